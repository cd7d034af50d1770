"""Comparing the memberships of two dates, each given as (class, ...)."""

from collections.abc import Sequence

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.fuzzy.scales import NO_DATA
from fuzzycore.landcover.hardening import membership_in


def magnitude(before: Array, after: Array) -> Array:
    """The mean absolute difference in membership. Memberships that sum to 1 cap it at 2/k."""
    return np.abs(after - before).mean(axis=0)


def nature(before: Array, after: Array, source: int, target: int) -> Array:
    """The degree to which a pixel went from one class to another."""
    return np.minimum(before[source], after[target])


def direction(
    before: Array, after: Array, tops: tuple[Array, Array], pairs: Sequence[tuple[int, int]] | None = None
) -> tuple[Array, Array, Array]:
    """The source and target of the largest nature, and that nature as its strength.

    `tops` are the hardened classes of both dates. No pair has a larger nature than theirs, except within
    a settled near-tie, so they win wherever they may. With `pairs`, only those compete, and a pixel that
    none of them fits is undefined at both ends, as in `harden`. No data at one date is no data at both ends.
    """
    own = np.minimum(membership_in(before, tops[0]), membership_in(after, tops[1]))
    gaps = np.isnan(own) | (tops[0] == NO_DATA) | (tops[1] == NO_DATA)
    if pairs is None:
        sources, targets, strength = tops[0].copy(), tops[1].copy(), own
    else:
        sources, targets, strength = _strongest_pair(before, after, tops, pairs)
        allowed = np.zeros(own.shape, dtype=bool)
        for source, target in pairs:
            allowed |= (tops[0] == source) & (tops[1] == target)
        allowed &= own > 0
        for result, values in zip((sources, targets, strength), (*tops, own), strict=True):
            np.copyto(result, values, where=allowed)
    sources[gaps], targets[gaps], strength[gaps] = NO_DATA, NO_DATA, np.nan
    return sources, targets, strength


def _strongest_pair(
    before: Array, after: Array, tops: tuple[Array, Array], pairs: Sequence[tuple[int, int]]
) -> tuple[Array, Array, Array]:
    """Among equals, the first pair that holds a date's own top class, or else the first."""
    sources, targets = (np.full(before.shape[1:], len(before), dtype=np.uint8) for _ in range(2))
    strength = np.zeros(sources.shape, dtype=np.result_type(before, after))
    holds_top = np.zeros(sources.shape, dtype=bool)
    for source, target in pairs:
        degree = nature(before, after, source, target)
        on_top = (tops[0] == source) | (tops[1] == target)
        better = (degree > strength) | ((degree == strength) & (degree > 0) & on_top & ~holds_top)
        sources[better], targets[better] = source, target
        np.copyto(holds_top, on_top, where=better)
        np.maximum(strength, degree, out=strength)
    return sources, targets, strength


def membership_ratio(before: Array, after: Array) -> Array:
    """Later over earlier: 1 where both are 0, and NaN where only the earlier is."""
    with np.errstate(all="ignore"):
        ratio = np.where((before == 0) & (after == 0), 1, after / before)
    return np.where(np.isinf(ratio), np.nan, ratio)


def rank_of_top(after: Array, top_before: Array) -> Array:
    """The rank, at the later date, of the class that led at the earlier (Fisher and Pathirana).

    Equal memberships share the better rank. It is 0 where either date is undefined.

    >>> rank_of_top(np.array([[0.05], [0.95], [0], [0]]), np.array([0], dtype=np.uint8)).tolist()
    [2]
    """
    own = membership_in(after, top_before)
    rank = (after > own).sum(axis=0, dtype=np.uint8) + np.uint8(1)
    rank[(top_before == len(after)) | (after.max(axis=0) == 0)] = 0
    rank[(top_before == NO_DATA) | np.isnan(own)] = NO_DATA
    return rank
