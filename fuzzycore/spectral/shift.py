"""How far two dates are out of register, measured on a few windows."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from odc.geo.geobox import GeoBox

from fuzzycore.arrays import Array
from fuzzycore.geodata.windows import Window
from fuzzycore.spectral.correlation import Peak, correlate
from fuzzycore.spectral.pair import Pair

_SMALLEST, _SHORT, _LARGEST = 32, 128, 256
_ACROSS = 3
_MAX_BANDS = 3
#: The bands that show the ground most sharply come first.
_ROLES = ("red", "nir", "swir1", "green", "swir2", "nir2")
# Among the 30,000 lags of unrelated images, the highest reaches about 4.5 standard deviations.
_CREDIBLE, _CERTAIN = 7, 20
_MAX_RIVALRY = 0.6
_LEAST_VALID = 0.1
# Across the scene, in the search for its valid part.
_PROBES = 64
# In pixels. Relief and shadows part true matches by about this much, and chance by far more.
_AGREEING = 2.0


class Shift(NamedTuple):
    """How far the later date's content lies to the right of and below the earlier's, in pixels."""

    cols: float
    rows: float
    #: The median distance of the windows' own shifts from it. Rotation or another scale makes it large.
    spread: float

    @property
    def pixels(self) -> float:
        return math.hypot(self.cols, self.rows)


def measure_shift(pair: Pair) -> Shift | None:
    """By phase correlation on up to nine windows. None unless the images clearly match at one shift."""
    grid = pair.grid
    if min(grid.height, grid.width) < _SMALLEST:
        return None
    bands = _sharpest_bands(pair)
    regular = _regular_windows(grid)
    read = cache(_read)
    windows = [window for window in regular if _valid(*read(bands[0], window)).mean() > _LEAST_VALID]
    # Finding the valid part reads rows all over the scene, which most scenes can do without.
    if 2 * len(windows) <= len(regular):
        windows = _valid_windows(bands[0], regular[0]) or windows
    found = _match(bands, windows, read)
    # One window among several that matches only faintly may show a drifting cloud, or chance.
    lone = len(found) == 1 and len(windows) > 2 and all(peak.strength < _CERTAIN for peak in found.values())
    if lone or not found:
        return None
    places = np.array([(window.col, window.row) for window in found], dtype=float)
    return _combined(places, np.array([(peak.cols, peak.rows) for peak in found.values()]))


def _match(
    bands: list[Pair], windows: list[Window], read: Callable[[Pair, Window], tuple[Array, Array]]
) -> dict[Window, Peak]:
    """The strongest credible peak of each window. Another season may leave little alike in one band."""
    found: dict[Window, Peak] = {}
    for band in bands:
        for window in windows:
            to_beat = found[window].strength if window in found else _CREDIBLE
            peak = correlate(*read(band, window)) if to_beat < _CERTAIN else None
            if peak and peak.strength > to_beat and peak.rivalry < _MAX_RIVALRY:
                found[window] = peak
        if 2 * sum(peak.strength >= _CERTAIN for peak in found.values()) > len(windows):
            break
    return found


def _sharpest_bands(pair: Pair) -> list[Pair]:
    """Pairs of one band each. Without roles they come from the middle, as the first are often hazy."""
    named = [number for role in _ROLES if (number := pair.number_of(role))]
    numbers = pair.numbers
    spread = [numbers[len(numbers) * sixths // 6] for sixths in (3, 4, 2, 0)]
    return [pair.select([number]) for number in list(dict.fromkeys(named + spread))[:_MAX_BANDS]]


def _regular_windows(grid: GeoBox) -> list[Window]:
    """They never overlap, so each is evidence of its own. They keep off the margins, often empty."""
    spans = []
    for side in (grid.height, grid.width):
        count = min(max(side // _SHORT, 1), _ACROSS)
        size = _fast_size(min(side // count, _LARGEST + 1))
        pitch = max(side // (count + 1), size)
        first = (side - size - pitch * (count - 1)) // 2
        spans.append([(first + number * pitch, size) for number in range(count)])
    return [Window(row, col, height, width) for row, height in spans[0] for col, width in spans[1]]


def _fast_size(most: int) -> int:
    """Differences are one pixel fewer, and their transform is fast if that has only small factors."""
    return next(size for size in range(most, 0, -1) if 30**8 % (size - 1) == 0)


def _read(band: Pair, window: Window) -> tuple[Array, Array]:
    before, after = band.read(window)
    return before[0], after[0]


def _valid(before: Array, after: Array) -> Array:
    return ~(np.isnan(before) | np.isnan(after))


def _valid_windows(band: Pair, like: Window) -> list[Window]:
    """Windows of one size on the valid pixels of a thinned image, each as far from the others as can be."""
    grid = band.grid
    step = max(min(like.shape) // 4, max(grid.height, grid.width) // _PROBES)
    valid = _valid(*_read(band, replace(Window.whole(grid, step), rough=True)))
    padded = np.pad(valid, 1).astype(int)
    around = sum(np.roll(padded, (down, across), (0, 1)) for down in (-1, 0, 1) for across in (-1, 0, 1))
    support = np.asarray(around)[1:-1, 1:-1][valid]
    size = np.array(like.shape)
    corners = np.clip(np.argwhere(valid) * step - size // 2, 0, (grid.height, grid.width) - size)
    windows: list[Window] = []
    apart = np.full(len(corners), 1e9)
    while len(windows) < _ACROSS**2 and (apart >= 1).any():
        # The inside of the valid part goes before its rim.
        row, col = corners[np.argmax(np.where(apart >= 1, support**3 * apart, 0))].tolist()
        windows.append(replace(like, row=row, col=col))
        apart = np.minimum(apart, (np.abs(corners - (row, col)) / size).max(axis=1))
    return windows


def _combined(places: Array, shifts: Array) -> Shift | None:
    """The mean of the windows that agree, or None if no shift, rotation or scale explains most of them."""
    away = np.hypot(*(shifts - np.median(shifts, axis=0)).T)
    if 2 * (away < _AGREEING).sum() > len(shifts):
        kept = away <= 3 * np.median(away) + 0.05
    else:
        kept = _on_one_plane(places, shifts)
        if kept.sum() < 4 or 2 * kept.sum() <= len(shifts):
            return None
    centre = shifts[kept].mean(axis=0)
    return Shift(float(centre[0]), float(centre[1]), float(np.median(np.hypot(*(shifts - centre).T))))


def _on_one_plane(places: Array, shifts: Array) -> Array:
    """The most windows that a first-order fit to three of them explains."""
    terms = np.column_stack([places, np.ones(len(places))])
    fits = (
        np.linalg.lstsq(terms[list(three)], shifts[list(three)])[0]
        for three in combinations(range(len(places)), 3)
    )
    explained = (np.hypot(*(terms @ fit - shifts).T) < _AGREEING for fit in fits)
    return max(explained, key=np.count_nonzero, default=np.zeros(len(places), dtype=bool))
