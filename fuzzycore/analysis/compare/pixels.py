"""All that follows from the memberships in one window, each thing computed once."""

import operator
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np

from fuzzycore.analysis.compare.questions import MAGNITUDE_GRADES, Questions
from fuzzycore.arrays import Array
from fuzzycore.fuzzy.inference import GRADES, defuzzify
from fuzzycore.fuzzy.opening import open_patches
from fuzzycore.fuzzy.operators import Logic
from fuzzycore.fuzzy.queries.tree import ClassAt, Compare, Grade, Is, Operand, Preference, Query, Rule, Saved
from fuzzycore.fuzzy.queries.truth import evaluate
from fuzzycore.fuzzy.queries.vocabulary import CURRENT, DIRECTION, FUSION, MAGNITUDE
from fuzzycore.fuzzy.scales import NO_DATA
from fuzzycore.fuzzy.sets import partition
from fuzzycore.geodata.layer import Reader
from fuzzycore.geodata.windows import Window
from fuzzycore.landcover import transitions
from fuzzycore.landcover.hardening import harden, settle_ties
from fuzzycore.lazy import cached_property

_RELATIONS = {"<": operator.lt, "<=": operator.le, "=": operator.eq, ">=": operator.ge, ">": operator.gt}
_CRISP = Logic()


@dataclass(frozen=True)
class Firing:
    """How strongly a rule's THEN or ELSE applies."""

    rule: Rule
    conclusion: Grade | Preference
    strength: Array
    is_else: bool


class Pixels:
    """Arrays cover `outer`, which has the margin that the filter needs. `crop` takes that off.

    The filter cannot work on thinned pixels. There, `filtered` reads the fuzzy and the crisp answer from
    elsewhere; without it, they are only a preview.
    """

    def __init__(
        self, questions: Questions, window: Window, filtered: tuple[Reader, Reader] | None = None
    ) -> None:
        self.questions, self.window, self._filtered = questions, window, filtered
        self.cover, self._project = questions.cover, questions.cover.project
        margin = 2 * self._project.query.radius if window.step == 1 and questions.query else 0
        self.outer = window.grown(margin, self.cover.stack.grid) if margin else window
        self._known: dict[Hashable, Array] = {}

    def crop(self, values: Array) -> Array:
        return values[..., *self.window.within(self.outer)]

    def _once(self, key: Hashable, compute: Callable[[], Array]) -> Array:
        if key not in self._known:
            self._known[key] = compute()
        return self._known[key]

    def memberships(self, date: str) -> Array:
        return self._once(("memberships", date), lambda: self.cover.memberships[date](self.outer))

    def classes(self, date: str) -> Array:
        """The hardened map, as positions in the legend."""
        margin = self._project.classes.tie_margin
        return self._once(
            ("classes", date), lambda: settle_ties(self.memberships(date), self._preferences, margin)
        )

    def measured(self, variable: str) -> Array:
        if variable == MAGNITUDE:
            return self.magnitude
        return self._once(("layer", variable), lambda: self.cover.variables[variable].read(self.outer))

    @cached_property
    def _preferences(self) -> list[tuple[int, int, Array]]:
        position = self.cover.legend.names.index
        return [
            (position(each.conclusion.winner), position(each.conclusion.loser), each.strength > 0.5)
            for each in self.tie_firings()
            if isinstance(each.conclusion, Preference)
        ]

    def tie_firings(self) -> Iterator[Firing]:
        # The map of classes must not depend on which operators a query happens to use.
        return self._fire(self.questions.tie_rules, _CRISP)

    @property
    def both(self) -> tuple[Array, Array]:
        """The memberships of the earlier and the later date."""
        before, after = self._project.interval
        return self.memberships(before), self.memberships(after)

    @cached_property
    def magnitude(self) -> Array:
        return transitions.magnitude(*self.both)

    @cached_property
    def grades(self) -> Array:
        """Positions in `MAGNITUDE_GRADES`. A grade includes its upper break."""
        grades = np.zeros(self.magnitude.shape, dtype=np.uint8)
        for limit in self.questions.breaks:
            grades += self.magnitude > limit
        grades[np.isnan(self.magnitude)] = NO_DATA
        return grades

    @cached_property
    def direction(self) -> tuple[Array, Array, Array]:
        """Source, target and strength."""
        before, after = map(self.classes, self._project.interval)
        return transitions.direction(*self.both, (before, after), self.questions.pairs)

    @cached_property
    def ends(self) -> tuple[Array, Array]:
        """Source and target alone, which cost far less. No data at one date may be so at its end only."""
        if self.questions.pairs is not None:
            return self.direction[:2]
        before, after = map(self.classes, self._project.interval)
        return before, after

    def truth(self, query: Query, crisp: bool = False) -> Array:
        """Unfiltered. The crisp truth takes each operand as 0 or 1."""
        logic = _CRISP if crisp else self._project.query.logic
        return evaluate(query, self._crisp_operand if crisp else self._operand, logic)

    def answer(self, crisp: bool = False) -> Array:
        """The project's query, after its filter."""
        return self._once(("answer", crisp), partial(self._answer, crisp))

    def _answer(self, crisp: bool) -> Array:
        settings, step = self._project.query, self.window.step
        assert self.questions.query is not None
        if settings.radius and step > 1 and self._filtered is not None:
            return self._filtered[crisp](self.window)
        truth = self.truth(self.questions.query, crisp)
        return open_patches(truth, round(settings.radius / step), settings.opening_shape)

    def _saved(self, name: str, crisp: bool) -> Array:
        if name == CURRENT:
            return self.answer(crisp)
        query = self.questions.vocabulary.read_saved(name)
        return self._once(("saved", name, crisp), partial(self.truth, query, crisp))

    def _operand(self, operand: Operand) -> Array:
        position = self.cover.legend.names.index
        match operand:
            case ClassAt(name, date):
                return self.memberships(date)[position(name)]
            case Saved(name):
                return self._saved(name, crisp=False)
            case Is(variable, _, _) if variable == FUSION:
                fused, chosen = self._fused(operand)
                return reduce(np.maximum, (fused[place] for place in chosen), fused[0] * 0)
            case Is(variable, _, _) if variable == DIRECTION:
                return self._crisp_operand(operand) * self.direction[2]
            case Is(variable, term) if variable == MAGNITUDE:
                return partition(self.questions.breaks)[MAGNITUDE_GRADES.index(term)](self.magnitude)
            case Is(variable, term):
                layer = self.cover.variables[variable]
                return layer.with_flat(layer.grade(term, self.measured(variable)), self.outer)
            case Compare(variable, relation, value):
                values = self.measured(variable)
                with np.errstate(over="ignore"):
                    truth = _as_truth(_RELATIONS[relation](values, np.float32(value)), np.isnan(values))
                if variable == MAGNITUDE:
                    return truth
                return self.cover.variables[variable].with_flat(truth, self.outer)

    def _crisp_operand(self, operand: Operand) -> Array:
        position = self.cover.legend.names.index
        match operand:
            case ClassAt(name, date):
                return _as_truth(self.classes(date) == position(name), self.classes(date) == NO_DATA)
            case Saved(name):
                return self._saved(name, crisp=True)
            case Is(variable, _, _) if variable == FUSION:
                fused, chosen = self._fused(operand)
                return _as_truth(np.isin(harden(fused), chosen), np.isnan(fused[0]))
            case Is(variable, term, to) if variable == DIRECTION:
                sources, targets, strength = self.direction
                if to is not None:
                    holds = (sources == position(term)) & (targets == position(to))
                else:
                    holds = ((sources != targets) == (term == "changed")) & (strength > 0)
                return _as_truth(holds, sources == NO_DATA)
            case Is(variable, term) if variable == MAGNITUDE:
                return _as_truth(self.grades == MAGNITUDE_GRADES.index(term), self.grades == NO_DATA)
        degree = self._operand(operand)
        return _as_truth(degree > 0.5, np.isnan(degree))

    def _fused(self, operand: Is) -> tuple[Array, list[int]]:
        """The fused memberships, and the positions of the from-to classes that are asked about."""
        fusion, names = self.questions.fusion, self.cover.legend.names
        assert fusion is not None
        chosen = [
            place
            for place, (source, target) in enumerate(fusion.pairs)
            if (names[source], names[target]) == (operand.term, operand.to)
            or (operand.to is None and (source != target) == (operand.term == "changed"))
        ]
        return self._once("fused", partial(fusion.fused, self.outer)), chosen

    def firings(self) -> Iterator[Firing]:
        return self._fire(self.questions.rules, self._project.query.logic)

    def _fire(self, rules: tuple[Rule, ...], logic: Logic) -> Iterator[Firing]:
        """A rule's own ELSE applies as far as its condition fails; the last, as far as all of them do."""
        strongest = np.zeros(self.outer.shape, dtype=np.float32)
        has_last_else = any(rule.condition is None for rule in rules)
        for rule in rules:
            truth = strongest if rule.condition is None else evaluate(rule.condition, self._operand, logic)
            if has_last_else:
                strongest = np.maximum(strongest, truth)
            if rule.then is not None:
                yield Firing(rule, rule.then, truth, False)
            if rule.otherwise is not None:
                yield Firing(rule, rule.otherwise, logic.negate(truth), True)

    @cached_property
    def likelihood(self) -> tuple[Array, Array]:
        """The index, which is NaN where no rule fires, and where there are gaps in the data."""
        strengths = np.zeros((len(GRADES), *self.outer.shape), dtype=np.float32)
        for firing in self.firings():
            assert isinstance(firing.conclusion, Grade)
            grade = strengths[GRADES.index(firing.conclusion.term)]
            np.maximum(grade, firing.strength, out=grade)
        gaps = reduce(np.logical_or, map(np.isnan, strengths))
        if all(rule.condition is None for rule in self.questions.rules):
            gaps = np.isnan(self.magnitude)
        index = defuzzify(strengths, self._project.transitions.defuzzification)
        index[gaps] = np.nan
        return index, gaps


def _as_truth(holds: Array, gaps: Array) -> Array:
    truth = holds.astype(np.float32)
    truth[gaps] = np.nan
    return truth
