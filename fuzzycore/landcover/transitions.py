"""Comparing the memberships of two dates, each given as (class, ...)."""

from collections.abc import Sequence

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.fuzzy.layout import flat, planes
from fuzzycore.fuzzy.scales import NO_DATA
from fuzzycore.landcover.hardening import membership_in


def magnitude(before: Array, after: Array) -> Array:
    """The mean absolute difference in membership. Memberships that sum to 1 cap it at 2/k."""
    from fuzzycore.landcover import map_kernels

    before, after = np.broadcast_arrays(before, after)
    mean = np.empty(before.shape[1:], dtype=np.float32)
    map_kernels.fill_magnitude(planes(before), planes(after), mean.reshape(-1))
    return mean


def nature(before: Array, after: Array, source: int, target: int) -> Array:
    """The degree to which a pixel went from one class to another."""
    return np.minimum(before[source], after[target])


def direction(
    before: Array, after: Array, tops: tuple[Array, Array], pairs: Sequence[tuple[int, int]] | None = None
) -> tuple[Array, Array, Array]:
    """The source and target of the largest nature, and that nature as its strength.

    `tops` are the hardened classes of both dates. No pair has a larger nature than theirs, except within
    a settled near-tie, so they win wherever they may. With `pairs`, only those compete, and a pixel that
    none of them fits is undefined at both ends, as in `harden`. Among equals it is the first pair that
    holds a date's own top class, or else the first. No data at one date is no data at both ends.
    """
    from fuzzycore.landcover import map_kernels

    listed = np.array(pairs or (), dtype=np.uint8).reshape(-1, 2)
    allowed = np.zeros((0, 0) if pairs is None else (len(before) + 1,) * 2, dtype=bool)
    allowed[*listed.T] = True
    sources, targets = (np.array(each, dtype=np.uint8, order="C") for each in tops)
    strength = np.empty(sources.shape, dtype=np.float32)
    results = (each.reshape(-1) for each in (sources, targets, strength))
    map_kernels.fill_direction(planes(before), planes(after), listed, allowed, *results)
    return sources, targets, strength


def look_up(table: Array, gap: int, sources: Array, targets: Array) -> Array:
    """As uint16, from a table of (from, to). No data at either end gives `gap`."""
    from fuzzycore.landcover import map_kernels

    full, found = np.full((NO_DATA + 1,) * 2, gap, dtype=np.uint16), np.empty(sources.shape, dtype=np.uint16)
    full[: len(table), : len(table)] = table
    map_kernels.fill_looked_up(full, flat(sources, np.uint8), flat(targets, np.uint8), found.reshape(-1))
    return found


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
