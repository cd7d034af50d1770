"""Totals of one window, which add up to those of the scene."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from itertools import pairwise
from typing import Literal

import numpy as np

from fuzzycore.analysis.compare.pixels import Pixels
from fuzzycore.analysis.compare.products import LIKELIHOOD_GRADES, likelihood_grades
from fuzzycore.analysis.compare.questions import MAGNITUDE_GRADES, Questions
from fuzzycore.arrays import Array
from fuzzycore.fuzzy.scales import NO_DATA
from fuzzycore.landcover.tallies import count_codes, count_pairs, cuts_passed, weigh_degrees

Topic = Literal["cover", "transitions", "flows", "grades", "answer", "likelihood"]
#: The answer is counted between cuts this close, so that moving the cut needs no new count.
CUTS = 100


class Scales:
    """Weighs the pixels of a window. Each total is an array whose first axis is (pixels, hectares)."""

    def __init__(self, pixels: Pixels) -> None:
        areas = pixels.cover.stack.areas
        self.pixels = pixels
        self._hectares = np.zeros(pixels.window.shape) if areas is None else areas.read(pixels.window)
        self._crossed: dict[tuple[str, str], Array] = {}

    def count(self, codes: Array, bins: int) -> Array:
        """By code. Those from `bins` up are left out."""
        return count_codes(self.pixels.crop(codes), bins, self._hectares)[:, :bins]

    def cross(self, rows: Array, cols: Array) -> Array:
        """By the classes of two maps, which end with "undefined" and then no data."""
        crop, bins = self.pixels.crop, len(self.pixels.cover.legend) + 1
        return count_pairs(crop(rows), crop(cols), bins, self._hectares)

    def cross_dates(self, before: str, after: str) -> Array:
        """Kept, as the areas of classes, the flows and the transitions may all follow from one count."""
        if (before, after) not in self._crossed:
            self._crossed[before, after] = self.cross(*map(self.pixels.classes, (before, after)))
        return self._crossed[before, after]

    def weigh(self, degrees: Array) -> Array:
        """By plane. Each pixel counts as far as its degree."""
        return weigh_degrees(self.pixels.crop(degrees), self._hectares)


@dataclass(frozen=True)
class Measure:
    key: Hashable
    total: Callable[[Scales], Array]


def measures(questions: Questions) -> dict[Topic, Measure]:
    found: dict[Topic, Measure] = {
        "cover": Measure(("cover", questions.classes_key), _cover),
        "transitions": Measure(("transitions", questions.transitions_key), _transitions),
        "flows": Measure(("flows", questions.classes_key), _flows),
        "grades": Measure(("grades", questions.transitions_key), _grades),
    }
    if questions.query is not None:
        cut = questions.cover.project.query.cut
        cuts = tuple(cut if place == round(cut * CUTS) else place / CUTS for place in range(CUTS + 1))
        found["answer"] = Measure(("answer", questions.query_key, cuts), partial(_answer, cuts))
    if questions.rules:
        found["likelihood"] = Measure(("likelihood", questions.rules_key), _likelihood)
    return found


def take(chosen: Sequence[Measure], pixels: Pixels) -> list[Array]:
    scales = Scales(pixels)
    return [measure.total(scales) for measure in chosen]


def _cover(scales: Scales) -> Array:
    """(unit, date, hardened or weighted, class with undefined)."""
    pixels, dates = scales.pixels, scales.pixels.cover.dates
    totals = np.zeros((2, len(dates), 2, len(pixels.cover.legend) + 1))
    before, after = pixels.cover.project.interval
    crossed = scales.cross_dates(before, after)
    known = {before: crossed.sum(axis=2)[:, :-1], after: crossed.sum(axis=1)[:, :-1]}
    for place, date in enumerate(dates):
        totals[:, place, 0] = (
            known[date] if date in known else scales.count(pixels.classes(date), totals.shape[-1])
        )
        totals[:, place, 1, :-1] = scales.weigh(pixels.memberships(date))
    return totals


def _transitions(scales: Scales) -> Array:
    """(unit, from, to)."""
    pixels = scales.pixels
    if pixels.questions.pairs is None:
        return scales.cross_dates(*pixels.cover.project.interval)[:, :-1, :-1]
    return scales.cross(*pixels.ends)[:, :-1, :-1]


def _flows(scales: Scales) -> Array:
    """(unit, interval, from, to), over the pixels that have data at every date."""
    dates = scales.pixels.cover.dates
    classes = list(map(scales.pixels.classes, dates))
    gaps = reduce(np.maximum, classes) == NO_DATA
    if len(dates) > 2 and gaps.any():
        crossed = [scales.cross(np.where(gaps, NO_DATA, one), other) for one, other in pairwise(classes)]
    else:
        crossed = [scales.cross_dates(*pair) for pair in pairwise(dates)]
    return np.stack(crossed, axis=1)[..., :-1, :-1]


def _grades(scales: Scales) -> Array:
    return scales.count(scales.pixels.grades, len(MAGNITUDE_GRADES))


def _likelihood(scales: Scales) -> Array:
    return scales.count(likelihood_grades(scales.pixels), len(LIKELIHOOD_GRADES))


def _answer(cuts: tuple[float, ...], scales: Scales) -> Array:
    """(unit, ...): by how many cuts the answer is above; then where the crisp one holds; then weighted."""
    truth = scales.pixels.answer()
    sums = [scales.weigh(each[None]) for each in (scales.pixels.answer(crisp=True), truth)]
    return np.hstack([scales.count(cuts_passed(truth, cuts), CUTS + 1), *sums])
