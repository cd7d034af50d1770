"""The compiled loops that follow from memberships, given as (class, pixel). Import this on first use."""

import numba
import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.fuzzy.scales import NO_DATA

kernel = numba.njit(cache=True, nogil=True, error_model="numpy")
f32, i32 = np.float32, np.int32
_UNSIGNED, _INFINITY = 0x7FFFFFFF, 0x7F800000
# Small enough for the working arrays to stay in the processor's first cache.
_RUN = 1024
# Neighbours mostly share their bin, and would wait for each other if they shared its memory too.
COPIES = 4


@kernel
def fill_hardened(memberships: Array, positions: Array) -> None:
    classes, count = memberships.shape
    highest, best = np.empty(_RUN, i32), np.empty(_RUN, i32)
    for start in range(0, count, _RUN):
        size = min(_RUN, count - start)
        for i in range(size):
            highest[i], best[i] = 0, 0
        for k in range(classes):
            own = memberships[k, start:]
            for i in range(size):
                # Without their sign, floats are in the order of their bits, with NaN last.
                value = i32(f32(own[i]).view(i32) & _UNSIGNED)
                best[i], highest[i] = max(best[i], i32(k * (value > highest[i]))), max(highest[i], value)
        result = positions[start:]
        for i in range(size):
            special = i32(NO_DATA * (highest[i] > _INFINITY) + classes * (highest[i] == 0))
            result[i] = max(best[i], special)


@kernel
def fill_near_ties(
    first: Array, second: Array, positions: Array, one: int, other: int, margin: np.float32, ties: Array
) -> None:
    for i in range(len(ties)):
        close = (abs(first[i] - second[i]) <= margin) & (first[i] > 0) & (second[i] > 0)
        ties[i] = close & ((positions[i] == np.uint8(one)) | (positions[i] == np.uint8(other)))


@kernel
def fill_magnitude(before: Array, after: Array, magnitude: Array) -> None:
    classes, count = before.shape
    for start in range(0, count, _RUN):
        total = magnitude[start : start + _RUN]
        for i in range(len(total)):
            total[i] = 0
        for k in range(classes):
            earlier, later = before[k, start:], after[k, start:]
            for i in range(len(total)):
                total[i] += abs(later[i] - earlier[i])
        for i in range(len(total)):
            total[i] /= f32(classes)


@kernel
def fill_direction(
    before: Array, after: Array, pairs: Array, allowed: Array, sources: Array, targets: Array, strength: Array
) -> None:
    """`sources` and `targets` come holding the top classes. With no `allowed` table, those always stay."""
    last = len(before) - 1
    for i in range(len(strength)):
        top, next_top = sources[i], targets[i]
        if top == NO_DATA or next_top == NO_DATA:
            sources[i], targets[i], strength[i] = NO_DATA, NO_DATA, np.nan
            continue
        strength[i] = min(before[min(top, last), i], after[min(next_top, last), i])
        if not len(allowed) or (allowed[top, next_top] and strength[i] > 0):
            continue
        sources[i], targets[i], strength[i], holds_top = last + 1, last + 1, 0, False
        for pair in range(len(pairs)):
            source, target = pairs[pair, 0], pairs[pair, 1]
            degree, on_top = min(before[source, i], after[target, i]), source == top or target == next_top
            if degree > strength[i] or (degree == strength[i] and degree > 0 and on_top and not holds_top):
                sources[i], targets[i], strength[i], holds_top = source, target, degree, on_top


@kernel
def fill_looked_up(table: Array, rows: Array, cols: Array, found: Array) -> None:
    for i in range(len(found)):
        found[i] = table[rows[i], cols[i]]


@kernel
def add_counts(codes: Array, hectares: Array, totals: Array) -> None:
    """Into (code, copy, pixels or hectares), flattened."""
    for i in range(len(codes)):
        place = 2 * (COPIES * np.int64(codes[i]) + (i & (COPIES - 1)))
        pixels, area = totals[place] + 1, totals[place + 1] + hectares[i]
        totals[place], totals[place + 1] = pixels, area


@numba.njit(cache=True, nogil=True, fastmath={"reassoc", "contract"})
def add_degrees(degrees: Array, hectares: Array, totals: Array) -> None:
    """Into (pixels or hectares, plane). NaN counts as 0."""
    for start in range(0, len(hectares), _RUN):
        sizes = hectares[start : start + _RUN]
        for plane in range(len(degrees)):
            own, pixels, area = degrees[plane, start:], 0.0, 0.0
            for i in range(len(sizes)):
                degree = np.float64(own[i] if own[i] > 0 else f32(0))
                pixels += degree
                area += degree * sizes[i]
            totals[0, plane] += pixels
            totals[1, plane] += area


@kernel
def fill_cuts_passed(truth: Array, cuts: Array, passed: Array) -> None:
    steps = f32(len(cuts) - 1)
    for i in range(len(truth)):
        nearest = np.uint8(np.rint(min(truth[i], f32(1)) * steps) if truth[i] > 0 else 0)
        passed[i] = NO_DATA if np.isnan(truth[i]) else nearest + (truth[i] > cuts[nearest])
