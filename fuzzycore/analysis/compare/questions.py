"""What a project asks of its memberships: its query, rules and transitions, checked against its names."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import TypeVar

from fuzzycore.analysis.cover.classification import Classification
from fuzzycore.analysis.cover.fusion import Fusion
from fuzzycore.errors import Incomplete, InputError
from fuzzycore.fuzzy.names import advise, find
from fuzzycore.fuzzy.queries.limits import TooLarge
from fuzzycore.fuzzy.queries.parsing import parse_query, parse_rules
from fuzzycore.fuzzy.queries.tree import ClassAt, Mistake, Query, Rule, Saved, operands
from fuzzycore.fuzzy.queries.vocabulary import CURRENT, DIRECTION, FUSION, MAGNITUDE, Vocabulary
from fuzzycore.lazy import cached_property
from fuzzycore.project.recipe import Project

T = TypeVar("T")

MAGNITUDE_GRADES = ("no change", "low", "medium", "high", "very high")
DIRECTIONS = ("changed", "unchanged")
_TEXTS = {"tie_rules": "the tie rules", "query": "the query", "rules": "the likelihood rules"}


@dataclass(frozen=True, eq=False)
class Questions:
    """A text with a mistake counts as empty, and is listed in `mistakes`, so that the rest still works."""

    cover: Classification
    vocabulary: Vocabulary
    query: Query | None
    rules: tuple[Rule, ...]
    tie_rules: tuple[Rule, ...]
    mistakes: dict[str, InputError]
    #: Only if a text asks about it.
    fusion: Fusion | None

    @classmethod
    def from_classification(cls, cover: Classification, fuse: Callable[[], Fusion]) -> "Questions":
        project, legend = cover.project, cover.legend
        saved = {each.name: each.text for each in project.query.saved}
        vocabulary = Vocabulary(
            legend.names,
            cover.dates,
            {
                **{name: variable.set_names for name, variable in cover.variables.items()},
                MAGNITUDE: MAGNITUDE_GRADES,
                DIRECTION: DIRECTIONS,
                **({FUSION: DIRECTIONS} if set(project.interval) <= set(cover.trained) else {}),
            },
            saved | ({CURRENT: project.query.text} if project.query.text.strip() else {}),
            {label: each.name for each in legend.classes for label in each.labels if label.isdecimal()},
        )
        mistakes: dict[str, InputError] = {}

        def read(name: str, text: str, reader: Callable[[str], T]) -> T | None:
            try:
                return reader(text) if text.strip() else None
            except Mistake as mistake:
                mistakes[name] = mistake
                return None

        ties = read("tie_rules", project.classes.tie_rules, vocabulary.read_tie_rules)
        query = read("query", project.query.text, lambda text: vocabulary.read_query(text, (CURRENT,)))
        rules = read("rules", project.transitions.rules, vocabulary.read_likelihood_rules)
        fusion = None
        for name, queries in {"query": [query], "rules": [rule.condition for rule in rules or ()]}.items():
            if FUSION in _layers_in(queries, vocabulary):
                try:
                    fusion = fusion or fuse()
                except Incomplete as error:
                    mistakes[name] = Mistake(str(error))
        query, rules = (None if "query" in mistakes else query), (None if "rules" in mistakes else rules)
        for name in (name for pair in project.transitions.pairs or () for name in pair):
            if find(name, legend.names) is None:
                mistakes["pairs"] = InputError(
                    f'The allowed changes name a class "{name}", which does not exist. '
                    f"{advise(name, legend.names)}"
                )
        return cls(cover, vocabulary, query, rules or (), ties or (), mistakes, fusion)

    def check(self) -> None:
        """Raise the first mistake, with a mark under its place."""
        for name, mistake in self.mistakes.items():
            if not isinstance(mistake, Mistake):
                raise mistake
            raise _in_text(name, mistake) from mistake

    def gaps_in(self, which: str) -> list[str]:
        """Warnings about the layers in the "query" or the "rules" that cover only a part of the scene."""
        queries = [self.query] if which == "query" else [rule.condition for rule in self.rules]
        scene, used = next(iter(self.cover.stack.scenes.values())), _layers_in(queries, self.vocabulary)
        return [
            f'The layer "{name}" has no data on about {share:.0%} of the scene. There is no answer there, '
            "and shares are of the rest."
            for name, variable in self.cover.variables.items()
            if name in used and (share := variable.missing_share(scene)) >= 0.01
        ]

    @cached_property
    def pairs(self) -> list[tuple[int, int]] | None:
        """The positions from and to that may be a direction. Staying the same always may."""
        chosen, names = self.cover.project.transitions.pairs, self.cover.legend.names
        if chosen is None:
            return None
        found = [(find(source, names), find(target, names)) for source, target in chosen]
        changes = {
            (names.index(source), names.index(target)) for source, target in found if source and target
        }
        return sorted(changes | {(position, position) for position in range(len(names))})

    @property
    def largest_magnitude(self) -> float:
        return min(2 / len(self.cover.legend), 1.0) if self.cover.sums_to_one else 1.0

    @property
    def breaks(self) -> tuple[float, ...]:
        """Between the grades of magnitude."""
        even = tuple(self.largest_magnitude * fifths / 5 for fifths in range(1, 5))
        return self.cover.project.transitions.breaks or even

    @cached_property
    def _variables_key(self) -> Hashable:
        return tuple(variable.key for variable in self.cover.variables.values())

    @cached_property
    def classes_key(self) -> Hashable:
        """All that the memberships and the hardened classes depend on. The other keys build on it."""
        cover, project = self.cover, self.cover.project
        ties = self.tie_rules and (self.tie_rules, project.classes.tie_margin, self._variables_key)
        memberships = tuple((date, read.key) for date, read in cover.memberships.items())
        return memberships, tuple(cover.legend.names), ties, project.grid

    @property
    def transitions_key(self) -> Hashable:
        return self.classes_key, self.cover.project.interval, tuple(self.pairs or ()), self.breaks

    @property
    def query_key(self) -> Hashable:
        settings = self.cover.project.query
        opening = settings.radius, settings.opening_shape
        layers = self._variables_key, self.fusion and self.fusion.fused.key
        return self.transitions_key, layers, self.query, settings.saved, settings.logic, opening

    @property
    def rules_key(self) -> Hashable:
        return self.query_key, self.rules, self.cover.project.transitions.defuzzification


def check_limits(project: Project) -> None:
    """Unlike other mistakes, a text that is too large shows before the classes are trained."""
    for name, text, parse in (
        ("tie_rules", project.classes.tie_rules, parse_rules),
        ("query", project.query.text, parse_query),
        ("rules", project.transitions.rules, parse_rules),
    ):
        try:
            if text.strip():
                parse(text)
        except TooLarge as mistake:
            raise _in_text(name, mistake) from mistake
        except Mistake:
            continue  # It is better explained once the names are known.


def _in_text(name: str, mistake: Mistake) -> InputError:
    message = str(mistake)
    message = f", a{message[1:]}" if mistake.text else f": {message}"
    return InputError(f"In {_TEXTS[name]}{message}{_pointer(mistake)}")


def _layers_in(queries: Iterable[Query | None], known: Vocabulary) -> set[str]:
    found = set()
    for each in (operand for query in queries if query for operand in operands(query)):
        if isinstance(each, Saved):
            found |= _layers_in([known.read_saved(each.name)], known)
        elif not isinstance(each, ClassAt):
            found.add(each.variable)
    return found


def _pointer(mistake: Mistake) -> str:
    if not mistake.text:
        return ""
    before, marked, after = excerpt(mistake)
    return f"\n  {before}{marked}{after}\n  {' ' * len(before)}{'^' * max(len(marked), 1)}"


def excerpt(mistake: Mistake, reach: int = 45) -> tuple[str, str, str]:
    """The faulty text, between what stands before and after it on its line."""
    text = mistake.text.replace("\t", " ").replace("\r", " ")
    before = text[: mistake.start].rpartition("\n")[2]
    marked, broken, _ = text[mistake.start : mistake.end].partition("\n")
    after = "" if broken else text[mistake.end :].partition("\n")[0]
    return (
        before if len(before) <= reach else f"…{before[-reach:]}",
        marked[:reach],
        after if len(after) <= reach else f"{after[:reach]}…",
    )
