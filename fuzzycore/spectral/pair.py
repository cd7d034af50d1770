"""Two dates, band against band."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from odc.geo.geobox import GeoBox

from fuzzycore.arrays import Array
from fuzzycore.errors import InputError
from fuzzycore.geodata.bands import match_bands
from fuzzycore.geodata.scene import Scene
from fuzzycore.geodata.windows import Window

# Radar intensities span about this ratio; anything darker is noise, and its logarithm would dominate.
_RADAR_FLOOR = 1e-4


@dataclass(frozen=True)
class Logarithm:
    """Turns the multiplicative speckle of radar into additive noise, and keeps zeros finite."""

    shift: float
    floor: float

    def __call__(self, values: Array) -> Array:
        return np.log(np.maximum(values + np.float32(self.shift), np.float32(self.floor)))


@dataclass(frozen=True, eq=False)
class Pair:
    """Two scenes on one grid, and the positions of their corresponding bands."""

    before: Scene
    after: Scene
    matches: tuple[tuple[int, int], ...]
    logarithm: Logarithm | None = None
    notes: tuple[str, ...] = ()

    @classmethod
    def from_scenes(cls, before: Scene, after: Scene) -> "Pair":
        if _is_one_band(before) and _is_one_band(after):
            saved_as_colour = max(len(before.bands), len(after.bands)) > 1
            notes = ("Three equal bands are read as one grey band.",) if saved_as_colour else ()
            return cls(before, after, ((0, 0),), notes=notes)
        matches = match_bands(before.bands, after.bands) or _match_varying(before, after)
        if not matches:
            raise InputError(
                f'"{before.label}" has {len(before.bands)} bands and "{after.label}" has {len(after.bands)}, '
                "and their names and roles do not say which correspond. "
                "List the bands to use for each date, in "
                "matching order (--before-bands and --after-bands), or give their roles or the sensor "
                "(--roles, --sensor). On the Data tab, these are on the date's card."
            )
        in_order = [(position, position) for position in range(max(len(before.bands), len(after.bands)))]
        listed = ", ".join(f"{one + 1} with {other + 1}" for one, other in matches)
        return cls(
            before,
            after,
            tuple(matches),
            notes=() if matches == in_order else (f"Bands are matched {listed}.",),
        )

    @property
    def grid(self) -> GeoBox:
        return self.before.grid

    @property
    def numbers(self) -> list[int]:
        """The number of each matched band at the earlier date, counting from 1."""
        return [one + 1 for one, _ in self.matches]

    def number_of(self, role: str) -> int | None:
        """The number of the band that either date declares to have this role."""
        for one, other in self.matches:
            if role in (self.before.bands[one].role, self.after.bands[other].role):
                return one + 1
        return None

    def select(self, numbers: Sequence[int]) -> "Pair":
        """Only the bands with these numbers at the earlier date."""
        for number in numbers:
            if number not in self.numbers:
                listed = ", ".join(map(str, self.numbers))
                raise InputError(f"The two dates share no band {number}. Choose one of: {listed}.")
        return replace(self, matches=tuple(self.matches[self.numbers.index(number)] for number in numbers))

    def without_auxiliary(self) -> "Pair":
        usual = tuple(
            (one, other)
            for one, other in self.matches
            if not (self.before.bands[one].auxiliary and self.after.bands[other].auxiliary)
        )
        return replace(self, matches=usual or self.matches)

    def noting(self, note: str) -> "Pair":
        return replace(self, notes=(*self.notes, note))

    def in_logarithms(self, values: Array) -> "Pair":
        """This pair as radar, judged from some of its `values`."""
        if np.mean(values < 0) > 0.25:
            return self.noting("The radar values are negative, so they are taken to be decibels already.")
        if np.array_equal(values, np.rint(values)):
            return replace(self, logarithm=Logarithm(shift=1.0, floor=1.0))
        typical = float(np.median(np.abs(values[values != 0])))
        return replace(self, logarithm=Logarithm(shift=0.0, floor=typical * _RADAR_FLOOR))

    def read(self, window: Window) -> tuple[Array, Array]:
        """Both dates as float32 (band, row, col), with NaN for no data."""
        before = self.before.read(window, [one for one, _ in self.matches])
        after = self.after.read(window, [other for _, other in self.matches])
        if self.logarithm is None:
            return before, after
        return self.logarithm(before), self.logarithm(after)


def _is_one_band(scene: Scene) -> bool:
    return len(scene.bands) == 1 or scene.is_grey()


def is_constant(values: Array) -> bool:
    valid = values[~np.isnan(values)]
    return not valid.size or bool(valid.min() == valid.max())


def _match_varying(before: Scene, after: Scene) -> list[tuple[int, int]]:
    """One date may carry an extra band that holds nothing, such as an unmarked alpha band."""
    first, second = (
        [position for position, band in enumerate(scene.overview) if not is_constant(band)]
        for scene in (before, after)
    )
    differ_in_count = len(before.bands) != len(after.bands)
    return list(zip(first, second, strict=True)) if differ_in_count and len(first) == len(second) else []
