"""What the training pixels of a class look like, and how well two classes can be told apart."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from fuzzycore.arrays import Array

#: Below this Jeffries-Matusita distance, about one pixel in eight of the two classes is confused.
POORLY_SEPARATED = 1.0
_SINGULAR = 1e-9
_RIDGE = 1e-6
_CONSTANT_BAND = 0.01


@dataclass(frozen=True, eq=False)
class Signature:
    """Moments that can be added up, so that training areas of any size need no memory."""

    count: int
    mean: Array
    #: The sum of the outer products of the deviations from the mean.
    scatter: Array
    minimum: Array
    maximum: Array

    @classmethod
    def from_pixels(cls, pixels: Array) -> "Signature":
        """From valid pixels given as (band, pixel)."""
        pixels = pixels.astype(np.float64)
        minimum, maximum = pixels.min(axis=1), pixels.max(axis=1)
        # Rounding must not give a constant band a spread.
        mean = np.clip(pixels.mean(axis=1), minimum, maximum)
        centred = pixels - mean[:, None]
        return cls(pixels.shape[1], mean, centred @ centred.T, minimum, maximum)

    def __add__(self, other: "Signature") -> "Signature":
        count, gap = self.count + other.count, other.mean - self.mean
        return Signature(
            count,
            self.mean + gap * other.count / count,
            self.scatter + other.scatter + np.outer(gap, gap) * self.count * other.count / count,
            np.minimum(self.minimum, other.minimum),
            np.maximum(self.maximum, other.maximum),
        )

    @property
    def covariance(self) -> Array:
        """The sample covariance, with n − 1."""
        return self.scatter / max(self.count - 1, 1)

    @property
    def sd(self) -> Array:
        return np.sqrt(np.diag(self.covariance))

    def select(self, bands: list[int]) -> "Signature":
        return replace(
            self,
            mean=self.mean[bands],
            scatter=self.scatter[np.ix_(bands, bands)],
            minimum=self.minimum[bands],
            maximum=self.maximum[bands],
        )


def usable_covariances(signatures: Mapping[str, Signature]) -> tuple[dict[str, Array], list[str]]:
    """Each class's covariance, regularised only if it cannot be inverted, with a warning for those."""
    everything = list(signatures.values())
    pooled = sum(np.diag(each.scatter) for each in everything) / max(
        sum(each.count - 1 for each in everything), 1
    )
    between = np.var([each.mean - everything[0].mean for each in everything], axis=0)
    typical = np.where(pooled > 0, pooled, np.where(between > 0, between * _CONSTANT_BAND, 1.0))
    covariances, warnings, singular = {}, [], []
    for name, signature in signatures.items():
        covariance, bands = signature.covariance, len(signature.mean)
        constant = signature.minimum == signature.maximum
        if signature.count <= bands:
            covariance = (signature.scatter + np.diag(typical) * (bands + 1)) / (signature.count + bands)
            warnings.append(
                f'Class "{name}" has {signature.count} training pixel{"s" * (signature.count > 1)}, '
                f"and {bands} band{'s need' if bands > 1 else ' needs'} at least {bands + 1}, so its "
                "covariance is regularised towards the other classes' spread. "
                "Add training areas or use fewer bands."
            )
        elif (
            constant.any()
            or np.linalg.eigvalsh(covariance / np.outer(signature.sd, signature.sd))[0] < _SINGULAR
        ):
            covariance = covariance + np.diag(typical * np.where(constant, _CONSTANT_BAND, _RIDGE))
            singular.append(f'"{name}"')
        covariances[name] = covariance
    if singular:
        warnings.append(
            f"The covariance of {', '.join(singular)} is regularised, because a band is constant there "
            "or repeats others. Leave out such a band, or add more varied training areas."
        )
    return covariances, warnings


def jeffries_matusita(mean: Array, covariance: Array, other_mean: Array, other_covariance: Array) -> float:
    """From 0 for classes that look alike to 2 for classes that never overlap."""
    gap, average = mean - other_mean, (covariance + other_covariance) / 2
    sizes = [np.linalg.slogdet(each)[1] for each in (average, covariance, other_covariance)]
    bhattacharyya = gap @ np.linalg.solve(average, gap) / 8 + (sizes[0] - (sizes[1] + sizes[2]) / 2) / 2
    return float(2 * (1 - np.exp(-max(bhattacharyya, 0))))
