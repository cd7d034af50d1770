"""The noise between two dates, by brightness, from residuals that may also hold change."""

from dataclasses import dataclass

import numpy as np

from fuzzycore.arrays import Array

#: The Gaussian σ, in pixels, over which residuals are averaged.
SIGMA = 1.5
MAD_TO_SD = 1.4826
# Averaging leaves 0.19 of white noise. Sensors' noise is somewhat correlated, so allow four times that.
_SMOOTHEST_NOISE = 0.75
# Noise that is smoother still looks like new land cover. It counts only where it is forgotten within
# so many pixels, and only up to this share of the image's contrast.
_LAG, _STRONGEST_SMOOTH_NOISE = 6, 0.15
#: Where brightness is divided: finely at the ends, where noise differs most from the rest.
_QUANTILES = np.array([0.002, 0.01, 0.04, 0.12, 0.25, 0.4, 0.6, 0.75, 0.88, 0.96, 0.99, 0.998])
_SMALLEST_GROUP = 48
_LEVELS_OF_A_SENSOR = 32


@dataclass(frozen=True, eq=False)
class Noise:
    """Standard deviations at rising levels of brightness: of averaged residuals, then of single ones."""

    levels: Array
    deviations: Array

    @classmethod
    def from_residuals(
        cls, averaged: Array, alone: Array, brightness: Array, chosen: Array, contrast: float, floor: float
    ) -> "Noise":
        """From (window, row, col) arrays, at the flat positions `chosen`."""
        steps, texture = _steps(averaged), _steps(brightness)
        # A wide change biases the fitted gain, which leaves some of the scene's texture in the residuals.
        if (energy := np.nansum(texture**2, dtype=float)) > 0:
            steps -= texture * (np.nansum(steps * texture, dtype=float) / energy)
        order = chosen[np.argsort(brightness.ravel()[chosen], kind="stable")]
        columns = np.stack([part.ravel()[order] for part in (brightness, averaged, alone, steps)])

        centre = np.median(columns[1])

        def measure(group: Array) -> tuple[float, float]:
            _, averaged, alone, steps = group
            plausible = _SMOOTHEST_NOISE * float(np.std(alone - averaged))
            if len(steps := steps[~np.isnan(steps)]) >= _SMALLEST_GROUP:
                # An even change over a wide area cancels between nearby pixels, and noise does not.
                local = _robust_sd(steps)
                plausible = max(min(plausible, 2 * local), min(local, _STRONGEST_SMOOTH_NOISE * contrast))
            return min(MAD_TO_SD * float(np.median(np.abs(averaged - centre))), plausible), _robust_sd(alone)

        groups = np.split(columns, _group_starts(len(order)), axis=1)
        least = np.maximum(measure(columns), floor)
        deviations = np.array([np.maximum(measure(group), least) for group in groups]).T
        return cls(np.array([np.median(group[0]) for group in groups]), deviations)

    def at(self, brightness: Array, scale: int) -> Array:
        """The larger of the deviations at the levels on either side."""
        above = np.searchsorted(self.levels, brightness)
        deviations = self.deviations[scale]
        return np.maximum(deviations.take(above - 1, mode="clip"), deviations.take(above, mode="clip"))


def _steps(values: Array) -> Array:
    """Differences between nearby pixels, scaled to the spread of one. NaN where there is no partner."""
    steps = np.full_like(values, np.nan)
    steps[..., :-_LAG, :-_LAG] = (values[..., _LAG:, _LAG:] - values[..., :-_LAG, :-_LAG]) / 2**0.5
    return steps


def _group_starts(count: int) -> list[int]:
    starts = [0]
    for start in (_QUANTILES * count).astype(int).tolist():
        if min(start - starts[-1], count - start) >= _SMALLEST_GROUP:
            starts.append(start)
    return starts[1:]


def _robust_sd(values: Array) -> float:
    return MAD_TO_SD * float(np.median(np.abs(values - np.median(values))))


def rounding_step(values: Array) -> float:
    """The step that values were rounded to; 0 for a few fractions or for a mask of 0 and 1."""
    levels = np.unique(values)
    if np.array_equal(levels, np.rint(levels)):
        return float(np.abs(levels).max() > 1)
    return float(np.median(np.diff(levels))) if len(levels) > _LEVELS_OF_A_SENSOR else 0.0
