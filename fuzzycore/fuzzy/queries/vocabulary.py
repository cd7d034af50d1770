"""The names that a query may use, and checking a query against them."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from fuzzycore.fuzzy.inference import GRADES
from fuzzycore.fuzzy.names import advise, find, fold, nearest
from fuzzycore.fuzzy.queries.parsing import parse_query, parse_rules
from fuzzycore.fuzzy.queries.tree import (
    ClassAt,
    Compare,
    Grade,
    Group,
    Is,
    Mistake,
    Name,
    Operand,
    Preference,
    Query,
    Rule,
    Saved,
    operands,
)
from fuzzycore.fuzzy.queries.writing import quote

DIRECTION = "direction"
MAGNITUDE = "magnitude"
FUSION = "fusion"
#: The layers that go from one class to another, and all those that follow from the classes.
PAIRED = (DIRECTION, FUSION)
DERIVED = (MAGNITUDE, *PAIRED)
#: The name by which rules refer to the project's own query.
CURRENT = "query"
MAX_SAVED_DEPTH = 10
#: Operands of a query or a list of rules with every saved query written out, which is the work to be done.
MAX_EXPANDED_OPERANDS = 2000
_ASK_FOR_A_PAIR = "Name two classes, as in direction IS {} TO B."


@dataclass(frozen=True)
class _Checked:
    """A saved query, with what the limits need to know of those that it uses in turn."""

    query: Query
    operands: int
    depth: int
    uses: frozenset[str]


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
    _read: dict[str, _Checked] = field(default_factory=dict, init=False)

    def read_query(self, text: str, within: tuple[str, ...] = ()) -> Query:
        """`within` names the saved queries that the text is a part of, and so may not use."""
        try:
            parsed = parse_query(text)
        except Mistake as mistake:
            raise self._unquoted(text, mistake.start) or mistake from None
        query = _Reader(self, text, within).query(parsed)
        self._count_operands([query])
        return query

    def _unquoted(self, text: str, place: int) -> Mistake | None:
        """The usual cause of a text that does not parse: a known name with spaces, without its quotes."""
        for name in (*self.classes, *self.dates, *self.variables, *self.saved):
            for found in re.finditer(rf"(?<![\w\"']){re.escape(name)}(?!\w)", text, re.IGNORECASE):
                if found.start() < place < found.end():
                    problem = f"The name {name} needs quotation marks."
                    return Mistake(problem, text, found.start(), found.end(), quote(name))
        return None

    def read_saved(self, name: str, within: tuple[str, ...] = ()) -> Query:
        known = self._read.get(name)
        # A query that passed on its own may still close a loop or a long chain here.
        if (
            known
            and len(within) + known.depth <= MAX_SAVED_DEPTH
            and known.uses.isdisjoint(map(fold, within))
        ):
            return known.query
        query = self.read_query(self.saved[name], (*within, name))
        inner = [self._read[operand.name] for operand in operands(query) if isinstance(operand, Saved)]
        self._read[name] = _Checked(
            query,
            self._count_operands([query]),
            1 + max((each.depth for each in inner), default=0),
            frozenset([fold(name)]).union(*(each.uses for each in inner)),
        )
        return query

    def _count_operands(self, queries: Sequence[Query]) -> int:
        count = sum(
            self._read[operand.name].operands if isinstance(operand, Saved) else 1
            for query in queries
            for operand in operands(query)
        )
        if count > MAX_EXPANDED_OPERANDS:
            raise Mistake(
                f"With its saved queries written out, this has {count:,} operands, and the limit is "
                f"{MAX_EXPANDED_OPERANDS:,}. Use fewer or shorter ones."
            )
        return count

    def read_likelihood_rules(self, text: str) -> tuple[Rule, ...]:
        reader = _Reader(self, text)
        rules = tuple(
            Rule(
                rule.condition and reader.query(rule.condition),
                reader.grade(rule.then),
                reader.grade(rule.otherwise),
            )
            for rule in parse_rules(text)
        )
        self._count_operands([rule.condition for rule in rules if rule.condition])
        return rules

    def read_tie_rules(self, text: str) -> tuple[Rule, ...]:
        """Their conditions may use ancillary layers only, as all else depends on their outcome."""
        ancillary = {name: sets for name, sets in self.variables.items() if name not in DERIVED}
        reader = _Reader(self, text)
        conditions = _Reader(Vocabulary(variables=ancillary), text, ancillary_only=True)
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
        if self.ancillary_only and not isinstance(query, Group):
            self._check_ancillary(query)
        match query:
            case Group(_, parts):
                return replace(query, parts=tuple(map(self.query, parts)))
            case ClassAt(name, date):
                return replace(query, name=self._class(name), date=self._one("date", date, known.dates))
            case Is(variable, term, to):
                found = self._one("layer", variable, known.variables)
                if to is None:
                    return self._in_set(replace(query, variable=found))
                if found not in PAIRED:
                    raise self._at(
                        variable, "Only direction and fusion go from one class TO another. Remove the TO."
                    )
                return replace(query, variable=found, term=self._class(term), to=self._class(to))
            case Compare(variable):
                if find(variable, known.variables) in PAIRED:
                    raise self._at(variable, f"Direction is not a number. {_ASK_FOR_A_PAIR.format('A')}")
                measured = [name for name in known.variables if name not in PAIRED]
                return replace(query, variable=self._one("layer", variable, measured))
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
        if conclusion is None:
            return None
        winner, loser = self._class(conclusion.winner), self._class(conclusion.loser)
        if winner == loser:
            raise self._at(
                conclusion.loser, f'"{winner}" cannot tie with itself. Name two different classes.'
            )
        return Preference(winner, loser)

    def _check_ancillary(self, operand: Operand) -> None:
        name = operand.name if isinstance(operand, ClassAt | Saved) else operand.variable
        if isinstance(operand, ClassAt | Saved) or fold(name) in DERIVED:
            raise self._at(name, "A tie rule can only ask about ancillary layers, as in slope IS steep.")

    def _in_set(self, query: Is) -> Is:
        """After IS, "very steep" means the set of that name if there is one, and else the hedge."""
        sets, term = self.known.variables[query.variable], query.term
        if isinstance(term, Name) and term.with_very and (whole := find(term.with_very, sets)):
            return replace(query, term=whole, modifiers=query.modifiers[:-1])
        if fold(term) == "very high" and not find(term, sets) and (high := find("high", sets)):
            return replace(query, term=high, modifiers=(*query.modifiers, "VERY"))
        if query.variable in PAIRED and not find(term, sets) and (source := find(term, self.known.classes)):
            raise self._at(term, f"Direction has two ends. {_ASK_FOR_A_PAIR.format(quote(source))}")
        return replace(query, term=self._one(f"set of {query.variable} called", term, sets))

    def _class(self, name: str) -> str:
        alias = find(name, self.known.aliases) if find(name, self.known.classes) is None else None
        return self._one("class", name, self.known.classes) if alias is None else self.known.aliases[alias]

    def _saved(self, name: str) -> str:
        known = self.known
        found = find(name, known.saved)
        if found is None:
            raise self._not_saved(name)
        if find(found, self.within) is not None:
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

    def _not_saved(self, name: str) -> Mistake:
        """A bare name is most often a class without its date, or a layer without its condition."""
        known = self.known
        date = quote(next(iter(known.dates), "date"))
        dated = {each: f"{quote(each)}@{date}" for each in (*known.classes, *known.aliases)}
        conditions = {
            layer: quote(layer) + (f" IS {quote(sets[0])}" if sets else " > 0")
            for layer, sets in known.variables.items()
        }
        for kind, need, examples in (("class", "a date", dated), ("layer", "a condition", conditions)):
            if (found := find(name, examples)) is not None:
                example = examples[found]
                return self._at(name, f'The {kind} "{found}" needs {need}, as in {example}.', example)
        mended = conditions | dated | {each: quote(each) for each in known.saved}
        names = [*known.saved, *known.classes, *known.variables]
        close = nearest(name, names)
        return self._at(
            name,
            f'There is no saved query, class or layer "{name}". {advise(name, names)}',
            close and mended[close],
        )

    def _one(self, kind: str, name: str, names: Collection[str]) -> str:
        found = find(name, names)
        if found is None:
            close = nearest(name, names)
            raise self._at(
                name, f'There is no {kind} "{name}". {advise(name, names)}', close and quote(close)
            )
        return found

    def _at(self, name: str, problem: str, instead: str | None = None) -> Mistake:
        return Mistake(problem, self.text, getattr(name, "start", 0), getattr(name, "end", 0), instead)
