"""Change indices: one number a pixel from the bands of two dates, later minus earlier."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.spectral.irmad import fit_alteration

IndexName = Literal["auto", "difference", "ratio", "log-ratio", "ndvi", "regression", "pca", "cva", "irmad"]
#: Takes the earlier and the later date as (band, ...), and is NaN where either is.
Formula = Callable[[Array, Array], Array]


def difference(before: Array, after: Array) -> Array:
    return after[0] - before[0]


def ratio(before: Array, after: Array) -> Array:
    """NaN where the earlier value is 0."""
    return _quotient(after[0], before[0])


def log_ratio(before: Array, after: Array) -> Array:
    """The natural logarithm of the ratio; NaN unless that is positive."""
    quotient = ratio(before, after)
    return np.log(np.where(quotient > 0, quotient, np.nan))


def ndvi_difference(before: Array, after: Array) -> Array:
    """Takes red, then near infrared."""
    earlier, later = (_quotient(nir - red, nir + red) for red, nir in (before, after))
    return later - earlier


def vector_magnitude(before: Array, after: Array) -> Array:
    return np.linalg.norm(after - before, axis=0)


def vector_direction(before: Array, after: Array) -> Array:
    """Degrees; NaN where nothing differs.

    With two bands it runs from the first towards the second, up to 360. Otherwise it is the angle to
    an equal brightening of all bands, up to 180.
    """
    change = after - before
    length = np.linalg.norm(change, axis=0)
    if len(change) == 2:
        return np.where(length > 0, np.degrees(np.arctan2(change[1], change[0])) % 360, np.nan)
    return np.degrees(np.arccos(np.clip(_quotient(change.sum(axis=0), length * len(change) ** 0.5), -1, 1)))


def _quotient(top: Array, bottom: Array) -> Array:
    with np.errstate(all="ignore"):
        quotient = top / bottom
    return np.where(np.isinf(quotient), np.nan, quotient)


@dataclass(frozen=True)
class Residual:
    """The later value less its least-squares prediction from the earlier."""

    gain: float
    offset: float

    @classmethod
    def from_pixels(cls, before: Array, after: Array) -> "Residual":
        x, y = before[0].astype(np.float64), after[0].astype(np.float64)
        gain = np.mean((x - x.mean()) * (y - y.mean())) / x.var() if np.ptp(x) else 0.0
        return cls(float(gain), float(y.mean() - gain * x.mean()))

    def __call__(self, before: Array, after: Array) -> Array:
        return after[0] - (self.gain * before[0].astype(np.float64) + self.offset)


@dataclass(frozen=True, eq=False)
class Component:
    """The first principal component of the band differences, signed so that brightening is positive."""

    loadings: Array
    mean: float

    @classmethod
    def from_pixels(cls, before: Array, after: Array) -> "Component":
        change = after.astype(np.float64) - before
        loadings = np.linalg.eigh(np.atleast_2d(np.cov(change, bias=True)))[1][:, -1]
        loadings = loadings if loadings.sum() >= 0 else -loadings
        return cls(loadings, float(loadings @ change.mean(axis=1)))

    def __call__(self, before: Array, after: Array) -> Array:
        return np.einsum("b,b...->...", self.loadings, after - before) - self.mean


@dataclass(frozen=True)
class Index:
    """What an index needs and gives. `fit` learns its formula from valid pixels given as (band, pixel)."""

    title: str
    bands: Literal["one", "red and nir", "all"]
    #: False for a magnitude, where only large values mean change.
    signed: bool
    fit: Callable[[Array, Array], Formula]
    #: The Gaussian σ in pixels, unless the user gives one.
    smooth: float = 0.0


def _fixed(formula: Formula) -> Callable[[Array, Array], Formula]:
    return lambda before, after: formula


def _fit_recommended(before: Array, after: Array) -> Formula:
    return fit_alteration(before, after, consistent=True)


INDICES: dict[IndexName, Index] = {
    "auto": Index("IR-MAD distance", "all", False, _fit_recommended, smooth=1.0),
    "difference": Index("Difference", "one", True, _fixed(difference)),
    "ratio": Index("Ratio", "one", True, _fixed(ratio)),
    "log-ratio": Index("Log-ratio", "one", True, _fixed(log_ratio)),
    "ndvi": Index("NDVI difference", "red and nir", True, _fixed(ndvi_difference)),
    "regression": Index("Regression residual", "one", True, Residual.from_pixels),
    "pca": Index("First component of the differences", "all", True, Component.from_pixels),
    "cva": Index("Change-vector magnitude", "all", False, _fixed(vector_magnitude)),
    "irmad": Index("IR-MAD distance", "all", False, fit_alteration),
}
