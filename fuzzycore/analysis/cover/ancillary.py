"""Ancillary layers on the grid, with their fuzzy sets."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fuzzycore.analysis.cover.sharing import Step, read_bands
from fuzzycore.analysis.files import Files
from fuzzycore.arrays import Array
from fuzzycore.fuzzy.names import fold
from fuzzycore.fuzzy.palettes import CYCLIC, MAGNITUDE
from fuzzycore.geodata.layer import Layer, Ramp
from fuzzycore.geodata.scene import Scene
from fuzzycore.geodata.stack import Stack
from fuzzycore.geodata.terrain import derive
from fuzzycore.geodata.windows import Window, blocks, map_blocks
from fuzzycore.lazy import cached_property
from fuzzycore.progress import Progress, silent
from fuzzycore.project.classes import Ancillary, FuzzySet

_UNITS = {"slope": "degrees", "slope-percent": "percent", "aspect": "degrees from north"}
_RELATIVE = ("low", "medium", "high")
_COMPASS = tuple(
    FuzzySet(name=name, a=centre - 67.5, b=centre - 22.5, c=centre + 22.5, d=centre + 67.5)
    for name, centre in (("north", 0), ("east", 90), ("south", 180), ("west", 270))
)
_SAMPLE = 100_000


def _slope_sets(gentle: float, steep: float) -> tuple[FuzzySet, ...]:
    return FuzzySet(name="gentle", c=gentle, d=steep), FuzzySet(name="steep", a=gentle, b=steep)


@dataclass(frozen=True, eq=False)
class Variable:
    """Making one reads no pixel. `source` is the raster that `scene` was derived from, or `scene` itself."""

    settings: Ancillary
    scene: Scene
    source: Scene
    files: Files

    @classmethod
    def from_settings(
        cls, settings: Ancillary, stack: Stack, pixel_size: float | None, files: Files
    ) -> "Variable":
        scene = source = files.open(settings.path, codes=True).select([settings.band])
        if settings.derive is not None:
            key = ("derived", source.identity, settings.derive, pixel_size)
            scene = files.fits.get(key, partial(derive, source, settings.derive, pixel_size))
        # Checking that it meets the images would take longer than the rest of an edit.
        place = stack.grid, *stack.positions.values()
        scene, source = (
            files.fits.get(("laid", each.identity, each.label, place), partial(stack.lay_on, each, "layer"))
            for each in (scene, source)
        )
        return cls(settings, scene, source, files)

    @property
    def key(self) -> Hashable:
        return self.scene.identity, self.settings

    @property
    def unit(self) -> str:
        return _UNITS.get(self.settings.derive or "", "")

    @cached_property
    def read(self) -> Step:
        return Step(("layer", self.scene.identity), partial(_first_band, self.scene))

    def sample(self, progress: Progress = silent) -> Array:
        """Valid values from all over the scene, in rising order."""

        def gather() -> Array:
            step = self.scene.overview_window.step
            windows = [replace(block, step=step) for block in blocks(self.scene.grid)]
            parts = map_blocks(self.read, windows, f"Reading {self.settings.name}", progress)
            values = np.sort(np.concatenate([part[~np.isnan(part)] for _, part in parts]))
            return values[np.linspace(0, len(values) - 1, min(len(values), _SAMPLE)).astype(int)]

        return self.files.fits.get(("sample", self.scene.identity), gather)

    def missing_share(self, scene: Scene) -> float:
        """About how much of a scene's valid pixels it has no value for."""

        def estimate() -> float:
            window = replace(scene.overview_window, rough=True)
            valid = ~np.isnan(scene.read(window, [0])[0])
            return float((valid & np.isnan(self.source.read(window)[0])).sum() / max(valid.sum(), 1))

        return self.files.fits.get(("missing", self.source.identity, scene.identity), estimate)

    @property
    def _fixed_sets(self) -> tuple[FuzzySet, ...] | None:
        kind = self.settings.derive or fold(self.settings.name)
        usual = {"slope": _slope_sets(5, 15), "slope-percent": _slope_sets(9, 27), "aspect": _COMPASS}
        return self.settings.sets or usual.get(kind)

    @property
    def set_names(self) -> list[str]:
        return [each.name for each in self._fixed_sets] if self._fixed_sets else list(_RELATIVE)

    @cached_property
    def sets(self) -> tuple[FuzzySet, ...]:
        """Unless they are given or usual, they cross near the thirds of the layer's values."""
        if self._fixed_sets:
            return self._fixed_sets
        values = self.sample() if self.sample().size else np.zeros(1)
        corners = np.quantile(values, [0.2, 0.45, 0.55, 0.8])
        if len(set(corners.tolist())) < 4:
            # Few values, as in a mask: its quantiles coincide, but its range can still be divided.
            corners = values[0] + (values[-1] - values[0] or 1) * np.array([0.2, 0.45, 0.55, 0.8])
        places = 2 - int(np.floor(np.log10(corners[-1] - corners[0])))
        a, b, c, d = (round(float(corner), places) for corner in corners)
        low, medium, high = _RELATIVE
        return (
            FuzzySet(name=low, c=a, d=b),
            FuzzySet(name=medium, a=a, b=b, c=c, d=d),
            FuzzySet(name=high, a=c, b=d),
        )

    def grade(self, name: str, values: Array) -> Array:
        """The membership of some values in a set. Directions wrap round at north."""
        shape = next(each for each in self.sets if each.name == name).build()
        if (self.settings.derive or fold(self.settings.name)) == "aspect" and None not in (shape.a, shape.d):
            return np.maximum(shape(values), np.maximum(shape(values - 360), shape(values + 360)))
        return shape(values)

    def with_flat(self, truth: Array, window: Window) -> Array:
        """Flat ground has no aspect, yet it is no gap: nothing that is said of its aspect is true."""
        if self.settings.derive != "aspect":
            return truth
        known = Step(("layer", self.source.identity), partial(_first_band, self.source))(window)
        return np.where(np.isnan(truth), known * 0, truth)

    def layer(self, name: str) -> Layer:
        values = self.sample()
        low, high = np.quantile(values, [0.01, 0.99]).tolist() if values.size else (0.0, 1.0)
        ramp = (
            Ramp(0, 360, CYCLIC)
            if self.settings.derive == "aspect"
            else Ramp(low, max(high, low + 1e-6), MAGNITUDE)
        )
        title = self.settings.name + (f" ({self.unit})" if self.unit else "")
        return Layer(name, title, self.scene.grid, self.read, ramp)

    def set_layer(self, name: str) -> Layer:
        def read(window: Window) -> Array:
            return self.with_flat(self.grade(name, self.read(window)), window)

        return Layer("set", f"{self.settings.name} IS {name}", self.scene.grid, read, Ramp(0, 1, MAGNITUDE))


def _first_band(scene: Scene, window: Window) -> Array:
    return read_bands(scene, window)[0]
