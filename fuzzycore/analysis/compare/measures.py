"""Totals of one window, which add up to those of the scene."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Literal

import numpy as np

from fuzzycore.analysis.compare.pixels import Pixels
from fuzzycore.analysis.compare.products import LIKELIHOOD_GRADES, likelihood_grades
from fuzzycore.analysis.compare.questions import MAGNITUDE_GRADES, Questions
from fuzzycore.arrays import Array
from fuzzycore.fuzzy.scales import NO_DATA

Topic = Literal["cover", "transitions", "flows", "grades", "answer", "likelihood"]
#: The answer is counted between cuts this close, so that moving the cut needs no new count.
CUTS = 100


class Scales:
    """Weighs the pixels of a window. Each total is an array whose first axis is (pixels, hectares)."""

    def __init__(self, pixels: Pixels) -> None:
        areas = pixels.cover.stack.areas
        self.pixels = pixels
        self._hectares = None if areas is None else areas.read(pixels.window).ravel()

    def count(self, codes: Array, bins: int) -> Array:
        """By code. Those from `bins` up are left out."""
        flat = self.pixels.crop(codes).astype(np.intp).ravel()
        counts = np.bincount(flat, minlength=bins)[:bins]
        hectares = counts * 0.0 if self._hectares is None else np.bincount(flat, self._hectares, bins)[:bins]
        return np.stack([counts, hectares])

    def cross(self, rows: Array, cols: Array, bins: int) -> Array:
        pairs = np.minimum(rows, bins).astype(np.uint16) * (bins + 1) + np.minimum(cols, bins)
        return self.count(pairs, (bins + 1) ** 2).reshape(2, bins + 1, bins + 1)[:, :bins, :bins]

    def weigh(self, degrees: Array) -> Array:
        """Each pixel counts as far as its degree."""
        flat = np.fmax(self.pixels.crop(degrees), 0, dtype=np.float64).ravel()
        return np.array(
            [flat.sum(), 0.0 if self._hectares is None else np.einsum("i,i", flat, self._hectares)]
        )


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
    pixels = scales.pixels
    totals = np.zeros((2, len(pixels.cover.dates), 2, len(pixels.cover.legend) + 1))
    for place, date in enumerate(pixels.cover.dates):
        totals[:, place, 0] = scales.count(pixels.classes(date), totals.shape[-1])
        totals[:, place, 1, :-1] = np.transpose([scales.weigh(each) for each in pixels.memberships(date)])
    return totals


def _transitions(scales: Scales) -> Array:
    """(unit, from, to)."""
    sources, targets, _ = scales.pixels.direction
    return scales.cross(sources, targets, len(scales.pixels.cover.legend) + 1)


def _flows(scales: Scales) -> Array:
    """(unit, interval, from, to), over the pixels that have data at every date."""
    cover = scales.pixels.cover
    classes = np.stack([scales.pixels.classes(date) for date in cover.dates])
    classes[:, classes.max(axis=0) == NO_DATA] = NO_DATA
    return np.stack([scales.cross(*pair, len(cover.legend) + 1) for pair in pairwise(classes)], axis=1)


def _grades(scales: Scales) -> Array:
    return scales.count(scales.pixels.grades, len(MAGNITUDE_GRADES))


def _likelihood(scales: Scales) -> Array:
    return scales.count(likelihood_grades(scales.pixels), len(LIKELIHOOD_GRADES))


def _answer(cuts: tuple[float, ...], scales: Scales) -> Array:
    """(unit, ...): by how many cuts the answer is above; then where the crisp one holds; then weighted."""
    truth = scales.pixels.answer()
    nearest = np.rint(np.fmax(truth, 0) * CUTS).astype(np.uint8)
    above = nearest + (truth > np.array(cuts, dtype=np.float32).take(nearest))
    above[np.isnan(truth)] = NO_DATA
    sums = [scales.weigh(scales.pixels.answer(crisp=True)), scales.weigh(truth)]
    return np.column_stack([scales.count(above, CUTS + 1), *sums])
