"""The names that a query may use, and checking a query against them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from fuzzycore.fuzzy.inference import GRADES
from fuzzycore.fuzzy.names import advise, find, nearest
from fuzzycore.fuzzy.queries.parsing import parse_query, parse_rules
from fuzzycore.fuzzy.queries.tree import (
    ClassAt,
    Compare,
    Grade,
    Group,
    Is,
    Mistake,
    Preference,
    Query,
    Rule,
    Saved,
)  # fmt: skip
from fuzzycore.fuzzy.queries.writing import quote

DIRECTION = "direction"
MAGNITUDE = "magnitude"
#: The name by which rules refer to the project's own query.
CURRENT = "query"
MAX_SAVED_DEPTH = 10


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """Reading a text gives a tree whose names are all spelled as here, or raises `Mistake`."""

    classes: Sequence[str] = ()
    dates: Sequence[str] = ()
    #: Layers, each with its fuzzy sets.
    variables: Mapping[str, Sequence[str]] = field(default_factory=dict)
    #: The text of each named query.
    saved: Mapping[str, str] = field(default_factory=dict)
    #: Other names of classes, such as their codes in a map.
    aliases: Mapping[str, str] = field(default_factory=dict)
    _read: dict[str, Query] = field(default_factory=dict, init=False)

    def read_query(self, text: str, within: tuple[str, ...] = ()) -> Query:
        return _Reader(self, text, within).query(parse_query(text))

    def read_saved(self, name: str, within: tuple[str, ...] = ()) -> Query:
        if name not in self._read:
            self._read[name] = self.read_query(self.saved[name], (*within, name))
        return self._read[name]

    def read_likelihood_rules(self, text: str) -> tuple[Rule, ...]:
        reader = _Reader(self, text)
        return tuple(
            Rule(
                rule.condition and reader.query(rule.condition),
                reader.grade(rule.then),
                reader.grade(rule.otherwise),
            )
            for rule in parse_rules(text)
        )

    def read_tie_rules(self, text: str) -> tuple[Rule, ...]:
        """Their conditions may use ancillary layers only, as all else depends on their outcome."""
        ancillary = {
            name: sets for name, sets in self.variables.items() if name not in (MAGNITUDE, DIRECTION)
        }
        reader, conditions = (
            _Reader(self, text),
            _Reader(Vocabulary(variables=ancillary), text, ancillary_only=True),
        )
        return tuple(
            Rule(
                rule.condition and conditions.query(rule.condition),
                reader.preference(rule.then),
                reader.preference(rule.otherwise),
            )
            for rule in parse_rules(text)
        )


@dataclass(frozen=True)
class _Reader:
    known: Vocabulary
    text: str
    within: tuple[str, ...] = ()
    ancillary_only: bool = False

    def query(self, query: Query) -> Query:
        known = self.known
        if self.ancillary_only and isinstance(query, ClassAt | Saved):
            raise self._at(
                query.name, "A tie rule can only ask about ancillary layers, as in slope IS steep."
            )
        match query:
            case Group(_, parts):
                return replace(query, parts=tuple(map(self.query, parts)))
            case ClassAt(name, date):
                return replace(query, name=self._class(name), date=self._one("date", date, known.dates))
            case Is(variable, term, to):
                found = self._one("layer", variable, known.variables)
                if to is None:
                    return replace(
                        query,
                        variable=found,
                        term=self._one(f"set of {found} called", term, known.variables[found]),
                    )
                if found != DIRECTION:
                    raise self._at(variable, "Only direction goes from one class TO another. Remove the TO.")
                return replace(query, variable=found, term=self._class(term), to=self._class(to))
            case Compare(variable):
                return replace(
                    query,
                    variable=self._one(
                        "layer", variable, [name for name in known.variables if name != DIRECTION]
                    ),
                )
            case Saved(name):
                return replace(query, name=self._saved(name))

    def grade(self, conclusion: Grade | Preference | None) -> Grade | None:
        if isinstance(conclusion, Preference):
            raise self._at(
                conclusion.winner,
                "This belongs among the tie rules. Conclude with likelihood IS high, or another grade.",
            )
        if conclusion is None:
            return None
        variable = self._one("conclusion about", conclusion.variable, ["likelihood"])
        return Grade(variable, self._one("grade", conclusion.term, GRADES))

    def preference(self, conclusion: Grade | Preference | None) -> Preference | None:
        if isinstance(conclusion, Grade):
            raise self._at(
                conclusion.variable, "A tie rule ends with two classes, as in pasture OVER cropland."
            )
        return conclusion and Preference(self._class(conclusion.winner), self._class(conclusion.loser))

    def _class(self, name: str) -> str:
        alias = find(name, self.known.aliases) if find(name, self.known.classes) is None else None
        return self._one("class", name, self.known.classes) if alias is None else self.known.aliases[alias]

    def _saved(self, name: str) -> str:
        known = self.known
        if find(name, known.saved) is None:
            if (found := find(name, known.classes) or find(name, known.aliases)) is not None:
                example = f"{quote(found)}@{quote(known.dates[0])}"
                raise self._at(name, f'The class "{found}" needs a date, as in {example}.', example)
            if (found := find(name, known.variables)) is not None:
                example = f"{quote(found)} IS {quote(known.variables[found][0])}"
                raise self._at(name, f'The layer "{found}" needs a set, as in {example}.', example)
            self._one("saved query or class", name, [*known.saved, *known.classes])
        found = self._one("saved query", name, known.saved)
        if found in self.within:
            raise self._at(
                name,
                f'The saved query "{found}" would use itself. Remove it here, or save under another name.',
            )
        if len(self.within) >= MAX_SAVED_DEPTH:
            raise self._at(
                name, f"Saved queries may use each other {MAX_SAVED_DEPTH} deep at most. Write this one out."
            )
        try:
            known.read_saved(found, self.within)
        except Mistake as mistake:
            raise self._at(name, f'In the saved query "{found}": {mistake.problem}') from mistake
        return found

    def _one(self, kind: str, name: str, names: Iterable[str]) -> str:
        found = find(name, names)
        if found is None:
            close = nearest(name, names)
            raise self._at(
                name, f'There is no {kind} "{name}". {advise(name, names)}', close and quote(close)
            )
        return found

    def _at(self, name: str, problem: str, instead: str | None = None) -> Mistake:
        return Mistake(problem, self.text, getattr(name, "start", 0), getattr(name, "end", 0), instead)
