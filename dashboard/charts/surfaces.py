"""Small pictures of AND, OR and NOT."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dashboard.charts.axes import Axis, polyline
from dashboard.maps.chips import as_address
from fuzzycore.analysis.compare.products import WARM
from fuzzycore.arrays import Array
from fuzzycore.fuzzy.operators import Logic
from fuzzycore.fuzzy.palettes import spread, to_rgb

_SIDE = 72
_STEPS = 10


class Surfaces(NamedTuple):
    """Images as data addresses, and a curve in a square of 100."""

    both: str
    either: str
    negation: str


@lru_cache(maxsize=64)
def surfaces(logic: Logic) -> Surfaces:
    # The drastic family differs from a constant only on the edges, so these are drawn wide.
    degrees = np.pad(np.linspace(0, 1, _SIDE), 3, mode="edge")
    a, b = np.meshgrid(degrees, degrees[::-1])
    curve = polyline(Axis(0, 1, 0, 100), Axis(0, 1, 100, 0), degrees, logic.negate(degrees))
    return Surfaces(_image(logic.both(a, b)), _image(logic.either(a, b)), curve)


def _image(truth: Array) -> str:
    steps = np.minimum(truth * _STEPS, _STEPS - 1).astype(np.uint8)
    return as_address(to_rgb(spread(WARM, _STEPS))[steps])
