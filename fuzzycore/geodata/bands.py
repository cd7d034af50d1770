"""Bands: what each one measures, and which bands of two dates correspond."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from fuzzycore.arrays import Array
from fuzzycore.geodata.sources import Source

#: What a band can measure, in the order of wavelength. "nir2" is Sentinel-2's narrow B8A, or MSS's band 4.
ROLES = (
    "coastal", "blue", "green", "red", "rededge1", "rededge2", "rededge3", "nir", "nir2", "vapour", "cirrus",
    "swir1", "swir2", "thermal",
)  # fmt: skip
#: These see the air or its warmth more than the cover of the ground.
AUXILIARY_ROLES = ("coastal", "vapour", "cirrus", "thermal")
#: Role and its span of wavelengths in micrometres.
_WAVELENGTHS = {
    "blue": (0.455, 0.52),
    "green": (0.52, 0.60),
    "red": (0.62, 0.69),
    "nir": (0.79, 0.90),
    "swir1": (1.55, 1.75),
    "swir2": (2.08, 2.35),
}
_SYNONYMS = {"nearinfrared": "nir", "nir08": "nir", "swir16": "swir1", "swir22": "swir2"}


@dataclass(frozen=True, eq=False)
class Band:
    """One band of a source, with what turns its stored numbers into values."""

    source: Source
    index: int
    name: str
    role: str | None = None
    dtype: str = "float32"
    scale: float = 1.0
    offset: float = 0.0
    #: Whether it is used only when it is asked for by its number.
    auxiliary: bool = False
    #: Whether even a thinned read must decode all of its file.
    lacks_overviews: bool = False

    def decode(self, stored: Array) -> None:
        """Turn stored numbers into values, in place."""
        if self.scale == 0:
            stored *= 0
            stored += self.offset
        elif (self.scale, self.offset) != (1.0, 0.0):
            # In this order, an offset of whole counts rounds just as no offset does.
            stored += self.offset / self.scale
            stored *= self.scale


def guess_role(name: str, wavelength: str | None = None) -> str | None:
    """The role that a band's name or centre wavelength (in µm or nm) declares.

    A band number declares none: band 3 is red on one sensor and green on the next.

    >>> guess_role("Near infrared"), guess_role("B3", "665"), guess_role("B3")
    ('nir', 'red', None)
    """
    word = re.sub(r"[^a-z0-9]", "", name.lower())
    word = _SYNONYMS.get(word, word)
    if word in ROLES:
        return word
    try:
        centre = float(wavelength or "")
    except ValueError:
        return None
    centre = centre / 1000 if centre > 100 else centre
    return next((role for role, (low, high) in _WAVELENGTHS.items() if low <= centre < high), None)


def find_role(bands: Sequence[Band], role: str) -> int | None:
    """The position of the first band that has a role."""
    return next((position for position, band in enumerate(bands) if band.role == role), None)


def match_bands(before: Sequence[Band], after: Sequence[Band]) -> list[tuple[int, int]]:
    """Positions of the bands that correspond: by role where roles disagree, else in order."""
    same_roles = len(before) == len(after) and all(
        None in (one.role, other.role) or one.role == other.role
        for one, other in zip(before, after, strict=True)
    )
    if same_roles:
        return [(position, position) for position in range(len(before))]
    matches = [(find_role(before, role), find_role(after, role)) for role in ROLES]
    return sorted((one, other) for one, other in matches if one is not None and other is not None)
