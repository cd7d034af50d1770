"""Carrying what was learnt at one date over to another, whose sensor and light may differ."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from fuzzycore.analysis.cover.grading import CloudMask
from fuzzycore.analysis.cover.sharing import read_bands
from fuzzycore.analysis.files import Files
from fuzzycore.arrays import Array
from fuzzycore.errors import InputError
from fuzzycore.geodata.scene import Scene
from fuzzycore.geodata.windows import Window
from fuzzycore.landcover.signatures import Signature
from fuzzycore.spectral.normalisation import Linear, fit_normalisation
from fuzzycore.spectral.pair import Pair

_PIXELS = 50_000
_TRIMMINGS = 8


@dataclass(frozen=True, eq=False)
class Image:
    """A date that has to be classified."""

    date: str
    scene: Scene
    cloud: CloudMask | None

    @property
    def key(self) -> object:
        return self.scene.identity, self.cloud and self.cloud.key

    def read_clear(self, window: Window) -> Array:
        """All bands, with NaN under cloud."""
        values = read_bands(self.scene, window)
        return values if self.cloud is None else np.where(self.cloud(window), np.float32(np.nan), values)

    def clear_overview(self, bands: list[int]) -> Array:
        """Some bands of the thinned scene as (band, pixel), with NaN under cloud."""
        values = self.scene.overview[bands]
        if self.cloud is not None:
            values[:, self.cloud(self.scene.overview_window)] = np.nan
        return values.reshape(len(bands), -1)


def thin(pixels: Array, count: int) -> Array:
    """At most `count` of the valid pixels of (band, pixel), always the same ones."""
    pixels = pixels[:, ~np.isnan(pixels).any(axis=0)]
    if pixels.shape[1] <= count:
        return pixels
    return pixels[:, np.sort(np.random.default_rng(0).choice(pixels.shape[1], count, replace=False))]


@dataclass(frozen=True, eq=False)
class Bridge:
    """The bands that two images share, and what puts the target's values on the source's scale."""

    source_bands: list[int]
    target_bands: list[int]
    scale: Linear
    #: The covariance of what the scale does not explain, such as the season, on the source's scale.
    residual: Array

    @classmethod
    def between(cls, source: Image, target: Image, files: Files) -> "Bridge":
        return files.fits.get(("bridge", source.key, target.key), partial(cls._fit, source, target))

    @classmethod
    def _fit(cls, source: Image, target: Image) -> "Bridge":
        if source is target:
            bands = list(range(len(source.scene.bands)))
            return cls(
                bands, bands, Linear(np.ones(len(bands)), np.zeros(len(bands))), np.zeros((len(bands),) * 2)
            )
        try:
            ours, theirs = map(list, zip(*Pair.from_scenes(source.scene, target.scene).matches, strict=True))
        except InputError as error:
            raise InputError(
                f"{source.date} has {len(source.scene.bands)} bands and {target.date} has "
                f"{len(target.scene.bands)}, and their names do not say which correspond, so one cannot be "
                "classified by the other. Give each its own training areas, or list matching bands (--bands, "
                "or Bands on the date's card)."
            ) from error
        both = thin(np.concatenate([source.clear_overview(ours), target.clear_overview(theirs)]), _PIXELS)
        if not both.size:
            raise InputError(
                f"{source.date} and {target.date} have no clear pixel in common. Check their no-data values."
            )
        scale = fit_normalisation("irmad", both[: len(ours)], both[len(ours) :])
        assert isinstance(scale, Linear)
        return cls(ours, theirs, scale, _core_covariance(scale(both[len(ours) :]) - both[: len(ours)]))

    def carry(self, signature: Signature) -> Signature:
        """A signature of the source as it would look in the target's bands."""
        shared, gain = signature.select(self.source_bands), self.scale.gain
        mean, low, high = (
            (each - self.scale.offset) / gain for each in (shared.mean, shared.minimum, shared.maximum)
        )
        scatter = (shared.scatter + self.residual * (shared.count - 1)) / np.outer(gain, gain)
        slack = 2 * np.sqrt(np.diag(self.residual)) / np.abs(gain)
        return Signature(
            shared.count, mean, scatter, np.minimum(low, high) - slack, np.maximum(low, high) + slack
        )


def _core_covariance(residuals: Array) -> Array:
    """The mean square of the better half of (band, pixel), which leaves out real change and cloud."""
    residuals = residuals.astype(np.float64)
    core = np.ones(residuals.shape[1], dtype=bool)
    for _ in range(_TRIMMINGS):
        square = residuals[:, core] @ residuals[:, core].T / core.sum()
        distances = (np.linalg.pinv(square) @ residuals * residuals).sum(axis=0)
        core = distances <= np.median(distances)
    return square
