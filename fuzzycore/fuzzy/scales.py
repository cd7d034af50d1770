"""Linguistic scales: memberships of "no change" put into words, and the cut into yes or no."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fuzzycore.arrays import Array
from fuzzycore.errors import InputError
from fuzzycore.fuzzy.palettes import PALETTES, spread

NO_DATA = 255
MAX_TERMS = 50
# A membership that equals a break on paper may exceed it by a rounding error.
_TOLERANCE = 1e-12


def _exceeds(membership: Array, limit: float) -> Array:
    # A Python float is rounded to the array's type, so a float32 0.4 does not exceed 0.4.
    return membership > float(limit) + _TOLERANCE


class Term(NamedTuple):
    """One step of a scale: memberships above `lower`, up to and including `upper`."""

    code: int
    name: str
    color: str
    lower: float
    upper: float


@dataclass(frozen=True)
class LinguisticScale:
    """Breaks, terms and colours, all listed from membership 0 (change) to membership 1 (no change).

    Codes count from 1 in that order, or from the other end with `codes_from_no_change`.

    >>> SCALES["ten"].classify([0.1, 0.11, 1.0]).tolist()
    [1, 2, 10]
    """

    breaks: tuple[float, ...]
    names: tuple[str, ...]
    colors: tuple[str, ...]
    codes_from_no_change: bool = False

    def __post_init__(self) -> None:
        count = len(self.names)
        if not 2 <= count <= MAX_TERMS:
            raise InputError(
                f"A scale has 2 to {MAX_TERMS} terms, and this one has {count}. Change the list."
            )
        if len(self.breaks) != count - 1 or len(self.colors) != count:
            raise InputError(
                f"A scale of {count} terms needs {count - 1} breaks and {count} colours, and this one has "
                f"{len(self.breaks)} and {len(self.colors)}. Make the lists match."
            )
        if not all(lower < upper for lower, upper in pairwise((0, *self.breaks, 1))):
            listed = ", ".join(f"{value:g}" for value in self.breaks)
            raise InputError(f"The scale's breaks are {listed}, but must rise between 0 and 1. Reorder them.")
        if not all(name.strip() for name in self.names):
            raise InputError("A term of the scale is empty. Give every term a name.")
        for color in self.colors:
            if not re.fullmatch(r"#[0-9a-fA-F]{6}", color):
                raise InputError(f'"{color}" is not a colour. Write it as #rrggbb, such as #dd4a3c.')

    @property
    def terms(self) -> list[Term]:
        """The terms from change to no change."""
        count = len(self.names)
        codes = range(count, 0, -1) if self.codes_from_no_change else range(1, count + 1)
        rows = zip(codes, self.names, self.colors, (0.0, *self.breaks), (*self.breaks, 1.0), strict=True)
        return [Term(*row) for row in rows]

    def with_palette(self, palette: str) -> "LinguisticScale":
        if palette not in PALETTES:
            raise InputError(f'There is no palette "{palette}". Choose one of {", ".join(PALETTES)}.')
        return replace(self, colors=spread(PALETTES[palette], len(self.names)))

    def classify(self, membership: ArrayLike) -> Array:
        """The code of each membership's term as uint8, with `NO_DATA` for NaN."""
        membership = np.asarray(membership)
        rank = np.zeros(membership.shape, dtype=np.uint8)
        for limit in self.breaks:
            rank += _exceeds(membership, limit)
        codes = len(self.names) - rank if self.codes_from_no_change else rank + 1
        return np.where(np.isnan(membership), np.uint8(NO_DATA), codes)


def cut_membership(membership: ArrayLike, cut: float) -> Array:
    """1 where the membership of "no change" is at most `cut`, 0 above it, `NO_DATA` for NaN."""
    membership = np.asarray(membership)
    return np.where(np.isnan(membership), np.uint8(NO_DATA), ~_exceeds(membership, cut))


_TEN_TERMS = (
    "Changes",
    "Very likely changes",
    "Likely changes",
    "Fairly likely changes",
    "Neither nor",
    "Uncertain changes",
    "Somewhat unlikely changes",
    "Unlikely changes",
    "Very unlikely changes",
    "No changes",
)
_EIGHT_TERMS = (
    "Changes",
    "Extremely likely changes",
    "Very likely changes",
    "Likely changes",
    "Neither nor",
    "Unlikely changes",
    "Very unlikely changes",
    "No changes",
)
_TEN_COLORS = spread(PALETTES["safe"], 10)

SCALES = {
    "ten": LinguisticScale((0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9), _TEN_TERMS, _TEN_COLORS),
    "ten-rounded": LinguisticScale(
        (0.15, 0.25, 0.35, 0.45, 0.55, 0.65, 0.75, 0.85, 0.95), _TEN_TERMS, _TEN_COLORS
    ),
    "eight": LinguisticScale(
        (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8),
        _EIGHT_TERMS,
        spread(PALETTES["safe"], 8),
        codes_from_no_change=True,
    ),
}
