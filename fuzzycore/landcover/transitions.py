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

    `tops` are the hardened classes of both dates, which win among equals. With `pairs`, only those
    compete, and a pixel that none of them fits is undefined at both ends, as in `harden`.
    """
    own = np.minimum(membership_in(before, tops[0]), membership_in(after, tops[1]))
    if pairs is None:
        return *tops, own
    gaps = np.isnan(own)
    sources, targets = (np.where(gaps, np.uint8(NO_DATA), np.uint8(len(before))) for _ in range(2))
    strength = np.where(gaps, own, 0)
    for source, target in pairs:
        degree = nature(before, after, source, target)
        is_own = (tops[0] == source) & (tops[1] == target)
        better = (degree > strength) | (is_own & (degree == strength) & (degree > 0))
        sources[better], targets[better], strength[better] = source, target, degree[better]
    return sources, targets, strength


def membership_ratio(before: Array, after: Array) -> Array:
    """Later over earlier: 1 where both are 0, and NaN where only the earlier is."""
    with np.errstate(all="ignore"):
        ratio = np.where((before == 0) & (after == 0), 1, after / before)
    return np.where(np.isinf(ratio), np.nan, ratio)


def rank_of_top(after: Array, top_before: Array) -> Array:
    """The rank, at the later date, of the class that led at the earlier (Fisher and Pathirana).

    Equal memberships share the better rank. It is 0 where the earlier class is undefined.

    >>> rank_of_top(np.array([[0.05], [0.95], [0], [0]]), np.array([0], dtype=np.uint8)).tolist()
    [2]
    """
    own = membership_in(after, top_before)
    rank = (after > own).sum(axis=0, dtype=np.uint8) + np.uint8(1)
    rank[top_before == len(after)] = 0
    rank[(top_before == NO_DATA) | np.isnan(own)] = NO_DATA
    return rank
