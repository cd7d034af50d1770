"""The compiled loops of bilinear, cubic and average resampling. They weigh pixels as GDAL's warper does.

Places are in pixels of the whole source, whose first centre is 0.5, so that no result depends on the part
that was read. That part starts at `top` and `left`, and must reach a pixel past every kernel. A span is
the width of the box to average, or the factor by which a kernel is widened.
"""

import math

import numba
import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.geodata.grid import TIE

kernel = numba.njit(cache=True, nogil=True, error_model="numpy")
inlined = numba.njit(cache=True, nogil=True, error_model="numpy", inline="always")

#: Each kernel goes by its width, in spans.
AVERAGE, BILINEAR, CUBIC = 1, 2, 4


@inlined
def _weigh(kind: int, place: float, span: float, weights: Array) -> tuple[int, int]:
    """Fills in weights that add up to 1. Returns the first pixel that has one, and how many do."""
    if kind == AVERAGE:
        low, high = place - span / 2, place + span / 2
        first = math.floor(low + TIE)
        count = max(math.ceil(high - TIE) - first, 1)
        for tap in range(count):
            weights[tap] = 1.0 if count == 1 else min(high, first + tap + 1) - max(low, first + tap)
    else:
        first = math.floor(place - kind * span / 2 + 0.5 + TIE)
        count = math.floor(place + kind * span / 2 + 0.5 + TIE) - first
        for tap in range(count):
            away = abs(first + tap + 0.5 - place) / span
            if kind == BILINEAR:
                weights[tap] = max(1 - away, 0.0)
            elif away < 1:
                # Keys's kernel with a = -0.5, which reproduces a parabola.
                weights[tap] = 1 + away * away * (1.5 * away - 2.5)
            else:
                weights[tap] = -0.5 * (away - 1) * (2 - away) ** 2
    total = 0.0
    for tap in range(count):
        total += weights[tap]
    for tap in range(count):
        weights[tap] /= total
    return first, count


@kernel
def _beside_gaps(
    band: Array, top: int, left: int, kind: int, x: float, y: float, wide: float, high: float, work: Array
) -> float:
    """The value of a pixel some of whose neighbours hold no data, from those that do."""
    if kind == CUBIC and wide == 1 and high == 1:
        kind = BILINEAR
    while True:
        row, rows = _weigh(kind, y, high, work[0])
        col, cols = _weigh(kind, x, wide, work[1])
        total = weight = size = 0.0
        for down in range(rows):
            for across in range(cols):
                value = band[row - top + down, col - left + across]
                if not math.isnan(value):
                    share = work[0, down] * work[1, across]
                    total += share * value
                    weight += share
                    size += abs(share)
        # Where gaps leave mostly the negative lobes, the quotient would lie far beyond any value seen.
        if kind != CUBIC or weight > size / 2:
            return total / weight if weight > 0 else math.nan
        kind = BILINEAR


@inlined
def _stays_empty(band: Array, top: int, left: int, kind: int, x: float, y: float) -> bool:
    return kind != AVERAGE and math.isnan(band[math.floor(y + TIE) - top, math.floor(x + TIE) - left])


@kernel
def resample_anywhere(
    source: Array, top: int, left: int, kind: int, x: Array, y: Array, wide: Array, high: Array, out: Array
) -> None:
    """At places and spans of (row, col). Where a place is NaN, `out` is left alone."""
    work = np.empty((4, max(source.shape[1], source.shape[2])))
    spare, down_weights, across_weights = work[:2], work[2], work[3]
    for i in range(out.shape[1]):
        for j in range(out.shape[2]):
            at_x, at_y = x[i, j], y[i, j]
            if math.isnan(at_x) or math.isnan(at_y):
                continue
            row, rows = _weigh(kind, at_y, high[i, j], down_weights)
            col, cols = _weigh(kind, at_x, wide[i, j], across_weights)
            for band in range(len(source)):
                total = 0.0
                for down in range(rows):
                    line = 0.0
                    for across in range(cols):
                        # An unsigned index spares the test for a negative one.
                        value = source[band, np.uintp(row - top + down), np.uintp(col - left + across)]
                        line += across_weights[across] * value
                    total += down_weights[down] * line
                if math.isnan(total) and not _stays_empty(source[band], top, left, kind, at_x, at_y):
                    total = _beside_gaps(
                        source[band], top, left, kind, at_x, at_y, wide[i, j], high[i, j], spare
                    )
                out[band, i, j] = total


@kernel
def resample_upright(
    source: Array, top: int, left: int, kind: int, x: Array, y: Array, wide: float, high: float, out: Array
) -> None:
    """At an x for each column and a y for each row, none of them NaN: first down, then across."""
    taps = math.ceil(kind * max(wide, high)) + 2
    spare, down_weights = np.empty((2, taps)), np.empty(taps)
    across_weights = np.empty((len(x), taps))
    firsts, counts = np.empty(len(x), np.uintp), np.empty(len(x), np.uintp)
    for j in range(len(x)):
        col, cols = _weigh(kind, x[j], wide, across_weights[j])
        firsts[j], counts[j] = col - left, cols
    line = np.empty(source.shape[2])
    for number in range(len(source)):
        band = source[number]
        for i in range(len(y)):
            row, rows = _weigh(kind, y[i], high, down_weights)
            line[:] = 0
            for down in range(rows):
                weight, values = down_weights[down], band[row - top + down]
                for col in range(len(line)):
                    line[col] += weight * values[col]
            result = out[number, i]
            gaps = False
            for j in range(len(x)):
                total = 0.0
                for across in range(counts[j]):
                    total += across_weights[j, across] * line[firsts[j] + np.uintp(across)]
                result[j] = total
                gaps |= math.isnan(total)
            if gaps:
                for j in range(len(x)):
                    if math.isnan(result[j]) and not _stays_empty(band, top, left, kind, x[j], y[i]):
                        result[j] = _beside_gaps(band, top, left, kind, x[j], y[i], wide, high, spare)
