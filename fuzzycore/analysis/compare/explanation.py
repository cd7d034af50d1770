"""Why one pixel has its class, its answer and its likelihood."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from fuzzycore.analysis.compare.pixels import Firing, Pixels
from fuzzycore.analysis.compare.products import LIKELIHOOD_GRADES, likelihood_grades
from fuzzycore.analysis.compare.questions import MAGNITUDE_GRADES
from fuzzycore.arrays import Array
from fuzzycore.fuzzy.queries.tree import Group, Query
from fuzzycore.fuzzy.queries.writing import conclusion_text, to_text
from fuzzycore.fuzzy.scales import NO_DATA
from fuzzycore.landcover.hardening import confusion_index, harden
from fuzzycore.landcover.legend import CoverClass
from fuzzycore.landcover.transitions import rank_of_top


class Part(NamedTuple):
    depth: int
    text: str
    truth: float


class Fired(NamedTuple):
    condition: str
    conclusion: str
    strength: float


@dataclass(frozen=True)
class PixelStory:
    """For a window of one pixel. Where there is no data, numbers are NaN and the rest is None."""

    pixels: Pixels

    def _value(self, values: Array) -> float:
        return self.pixels.crop(values).item()

    def _class(self, positions: Array) -> CoverClass | None:
        position = int(self._value(positions))
        return None if position == NO_DATA else self.pixels.cover.legend.with_undefined[position]

    def memberships(self, date: str) -> list[float]:
        return self.pixels.crop(self.pixels.memberships(date)).ravel().tolist()

    def class_at(self, date: str) -> CoverClass | None:
        return self._class(self.pixels.classes(date))

    def overruled(self, date: str) -> CoverClass | None:
        """The class with the highest membership, if a tie rule chose another."""
        highest = self._class(harden(self.pixels.memberships(date)))
        return None if highest == self.class_at(date) else highest

    def confusion(self, date: str) -> float:
        return self._value(confusion_index(self.pixels.memberships(date)))

    @property
    def layers(self) -> dict[str, float]:
        return {name: self._value(self.pixels.measured(name)) for name in self.pixels.cover.variables}

    @property
    def direction(self) -> tuple[CoverClass | None, CoverClass | None, float]:
        sources, targets, strength = self.pixels.direction
        return self._class(sources), self._class(targets), self._value(strength)

    @property
    def magnitude(self) -> tuple[float, str | None]:
        grade = int(self._value(self.pixels.grades))
        return self._value(self.pixels.magnitude), None if grade == NO_DATA else MAGNITUDE_GRADES[grade]

    @property
    def rank(self) -> int:
        before, after = self.pixels.cover.project.interval
        return int(self._value(rank_of_top(self.pixels.memberships(after), self.pixels.classes(before))))

    def answer(self, crisp: bool = False) -> float:
        return self._value(self.pixels.answer(crisp))

    def parts(self, query: Query, depth: int = 0) -> Iterator[Part]:
        """Each part of a query with its truth, the whole before what it is made of."""
        truth = self._value(self.pixels.truth(query))
        bare = replace(query, modifiers=())
        if query.modifiers:
            yield Part(depth, " ".join(query.modifiers), truth)
            yield from self.parts(bare, depth + 1)
        elif isinstance(query, Group):
            yield Part(depth, query.operator, truth)
            for part in query.parts:
                yield from self.parts(part, depth + 1)
        else:
            yield Part(depth, to_text(query), truth)

    def _fired(self, firings: Iterable[Firing]) -> list[Fired]:
        def condition(firing: Firing) -> str:
            if firing.rule.condition is None:
                return "ELSE"
            return f"{'UNLESS' if firing.is_else else 'IF'} {to_text(firing.rule.condition)}"

        return [
            Fired(condition(each), conclusion_text(each.conclusion), self._value(each.strength))
            for each in firings
        ]

    @property
    def rules(self) -> list[Fired]:
        return self._fired(self.pixels.firings())

    @property
    def tie_rules(self) -> list[Fired]:
        return self._fired(self.pixels.tie_firings())

    @property
    def likelihood(self) -> tuple[float, str | None]:
        grade = int(self._value(likelihood_grades(self.pixels)))
        return self._value(self.pixels.likelihood[0]), None if grade == NO_DATA else LIKELIHOOD_GRADES[grade]
