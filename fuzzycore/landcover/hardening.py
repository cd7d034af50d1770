"""From memberships, given as (class, ...), to one class for each pixel."""

from collections.abc import Iterable

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.fuzzy.layout import flat, planes


def harden(memberships: Array) -> Array:
    """The position of the highest membership as uint8, the first among equals.

    Where all are 0 it is the number of classes, for "undefined". No data is `NO_DATA`.
    """
    from fuzzycore.landcover import map_kernels

    positions = np.empty(memberships.shape[1:], dtype=np.uint8)
    map_kernels.fill_hardened(planes(memberships), positions.reshape(-1))
    return positions


def membership_in(memberships: Array, positions: Array) -> Array:
    """Each pixel's membership in the class at `positions`."""
    return np.take_along_axis(memberships, np.minimum(positions, len(memberships) - 1)[None], axis=0)[0]


def is_near_tie(memberships: Array, positions: Array, winner: int, loser: int, margin: float) -> Array:
    """Where one of two classes leads, and the other is within `margin` of it."""
    from fuzzycore.landcover import map_kernels

    ties, reach = np.empty(positions.shape, dtype=bool), np.float32(margin + 1e-6)
    first, second, tops = flat(memberships[winner]), flat(memberships[loser]), flat(positions, np.uint8)
    map_kernels.fill_near_ties(first, second, tops, int(winner), int(loser), reach, ties.reshape(-1))
    return ties


def settle_ties(memberships: Array, preferences: Iterable[tuple[int, int, Array]], margin: float) -> Array:
    """As `harden`, but each (winner, loser, where) decides near-ties that no earlier one has."""
    positions = harden(memberships)
    open_ties = np.ones(positions.shape, dtype=bool)
    for winner, loser, applies in preferences:
        settled = open_ties & applies & is_near_tie(memberships, positions, winner, loser, margin)
        positions[settled] = winner
        open_ties &= ~settled
    return positions


def confusion_index(memberships: Array) -> Array:
    """The second highest membership over the highest: 0 for a pure pixel, 1 for a tie or no class at all.

    >>> confusion_index(np.array([[0.6], [0], [0.3], [0.1]])).tolist()
    [0.5]
    """
    first, second = memberships[0], np.zeros_like(memberships[0])
    for membership in memberships[1:]:
        first, second = np.maximum(first, membership), np.maximum(second, np.minimum(first, membership))
    return np.divide(second, first, out=np.ones_like(first), where=first != 0)
