"""Fuzzy sets on a measured quantity, such as "gentle" on slope."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.errors import InputError
from fuzzycore.fuzzy.layout import flat


@dataclass(frozen=True)
class Trapezoid:
    """Rises from 0 at `a` to 1 at `b`, and falls from 1 at `c` to 0 at `d`.

    Without `a` and `b` it is 1 all the way down, and without `c` and `d` all the way up.

    >>> Trapezoid(None, None, 5, 15)(np.array([0, 10, 20])).tolist()
    [1.0, 0.5, 0.0]
    """

    a: float | None
    b: float | None
    c: float | None
    d: float | None

    def __post_init__(self) -> None:
        points = [point for point in (self.a, self.b, self.c, self.d) if point is not None]
        paired = (self.a is None) == (self.b is None) and (self.c is None) == (self.d is None)
        if not points or not paired or not np.isfinite(points).all() or points != sorted(points):
            listed = ", ".join(
                "none" if point is None else f"{point:g}" for point in (self.a, self.b, self.c, self.d)
            )
            raise InputError(
                f"A fuzzy set has the corners {listed}, but needs a ≤ b ≤ c ≤ d. "
                "Leave out both a and b, or both c and d, for an open side."
            )

    def __call__(self, values: Array) -> Array:
        sides = (
            _side(values, sign, foot, top)
            for sign, foot, top in ((1, self.a, self.b), (-1, self.d, self.c))
            if foot is not None and top is not None
        )
        return reduce(np.minimum, sides)


def _side(values: Array, sign: int, foot: float, top: float) -> Array:
    from fuzzycore.fuzzy import kernels

    truth, start, width = np.empty(values.shape, dtype=np.float32), sign * foot, abs(top - foot)
    kernels.fill_side(flat(values), np.float32(sign), np.float32(start), np.float32(width), truth.reshape(-1))
    return truth


def partition(breaks: Sequence[float]) -> list[Trapezoid]:
    """Sets for the grades between rising breaks. They sum to 1, and neighbours cross at each break."""
    gaps = [upper - lower for lower, upper in pairwise((0, *breaks))]
    if not gaps or not all(gap > 0 for gap in gaps):
        raise InputError("The breaks between grades must be above 0, each above the last. Correct them.")
    blur = min(gaps) * 0.49
    edges = [(None, None), *((value - blur, value + blur) for value in breaks), (None, None)]
    return [Trapezoid(*lower, *upper) for lower, upper in pairwise(edges)]
