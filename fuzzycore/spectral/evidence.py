"""Whether two dates differ by more than noise and brightness.

Every histogram has a split, so this asks the images instead. Each band of one date is predicted from the
same band of the other and a plane of illumination. A pixel stands out where its residual, alone or
averaged with its neighbours, is too large for noise and for a slightly non-linear response.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from odc.geo.geobox import GeoBox

from fuzzycore.arrays import Array
from fuzzycore.geodata.windows import Window, blocks, map_blocks
from fuzzycore.progress import Progress, silent
from fuzzycore.spectral.pair import Pair
from fuzzycore.spectral.sample import Sample
from fuzzycore.spectral.smoothing import coverage, smooth

_SIGMA = 1.5
#: Noise in standard deviations, and share of the contrast, that is allowed: averaged, then alone.
_ALLOWANCES = ((6.0, 0.1), (10.0, 0.25))
# Averaging leaves 0.19 of white noise. Sensors' noise is somewhat correlated, so allow four times that;
# a residual that is smoother still is change over a wide area, not noise.
_SMOOTHEST_NOISE = 0.75
_SATURATED = (0, 255, 65535)
_MAD_TO_SD = 1.4826
_FITTED_PIXELS = 2**16


@dataclass(frozen=True, eq=False)
class _View:
    """One band of one date: averaged, then as it is; and where the sensor's range clipped it."""

    scales: tuple[Array, Array]
    clipped: Array


@dataclass(frozen=True, eq=False)
class _Prediction:
    """One band of one date from the other date, and how far it may miss."""

    coefficients: Array
    mean: float
    contrast: float
    noise: tuple[float, float]

    @classmethod
    def from_views(cls, known: _View, wanted: _View, place: Array, valid: Array) -> "_Prediction":
        unclipped = valid & ~known.clipped & ~wanted.clipped
        chosen = np.flatnonzero(unclipped if unclipped.sum() > valid.sum() / 4 else valid)
        if len(chosen) > _FITTED_PIXELS:
            chosen = np.random.default_rng(0).choice(chosen, _FITTED_PIXELS)
        x, y = (
            np.stack([scale.ravel()[chosen] for scale in view.scales], dtype=float)
            for view in (known, wanted)
        )
        terms = np.column_stack([x[0], *place.reshape(2, -1)[:, chosen]])
        centres, spreads = terms.mean(axis=0), terms.std(axis=0)
        # Averaging a flat image leaves rounding errors, which predict nothing.
        spreads[spreads <= 1e-6 * np.abs(centres)] = np.inf
        slopes = np.linalg.lstsq((terms - centres) / spreads, y[0] - y[0].mean(), rcond=None)[0] / spreads
        averaged, alone = y - slopes[0] * x - terms[:, 1:] @ slopes[1:]
        noise = (
            min(_robust_sd(averaged), _SMOOTHEST_NOISE * float(np.std(alone - averaged))),
            _robust_sd(alone),
        )
        rounding = 1e-5 * float(np.abs(y).max()) + _quantum(y[1]) / 6
        return cls(
            np.append(slopes, np.median(averaged)),
            float(y[0].mean()),
            float(y[1].std()),
            (max(noise[0], rounding), max(noise[1], rounding)),
        )

    def misses(self, known: _View, wanted: _View, place: Array, covered: Array) -> Array:
        gain, down, across, offset = self.coefficients.astype(np.float32)
        plane = down * place[0] + across * place[1] + offset
        missed = np.zeros(covered.shape, dtype=bool)
        # Fewer neighbours average less noise away.
        noise = self.noise[0] / np.sqrt(covered), np.asarray(self.noise[1])
        for x, y, sd, (deviations, share) in zip(
            known.scales, wanted.scales, noise, _ALLOWANCES, strict=True
        ):
            residual = y - gain * x - plane
            # A clipped value stands for any more extreme one, so it can miss in one direction only.
            outward = residual * (y - self.mean) > 0
            explained = np.where(outward, known.clipped & (gain > 0), wanted.clipped)
            allowed = deviations * sd + share * (self.contrast + np.abs(y - self.mean))
            missed |= (np.abs(residual) > allowed) & ~(
                explained & (np.abs(residual) < allowed + 2 * self.contrast)
            )
        return missed


def share_standing_out(pair: Pair, sample: Sample, progress: Progress = silent) -> float:
    """About what share of the valid pixels differs beyond noise and brightness. 0 means none anywhere."""
    predictions: list[_Prediction] = []
    missed = _misses(sample, pair.grid, predictions)
    pixels = pair.grid.height * pair.grid.width
    if missed.any() or missed.size == pixels:
        return float(missed.sum() / sample.valid.sum())
    # A small change may lie between the patches.
    count = partial(_count_misses, pair, predictions)
    found = (
        count for _, count in map_blocks(count, blocks(pair.grid), "Looking for small changes", progress)
    )
    return next(filter(None, found), 0) / pixels


def _count_misses(pair: Pair, predictions: list[_Prediction], block: Window) -> int:
    return int(_misses(Sample.from_windows(pair, [block]), pair.grid, predictions).sum())


def _misses(sample: Sample, grid: GeoBox, predictions: list[_Prediction]) -> Array:
    """Where any band stands out. An empty list of `predictions` is filled from this sample."""
    covered = np.where(sample.valid, coverage(sample.valid, _SIGMA), np.float32(1))
    size = np.array(grid.shape, dtype=np.float32).reshape(2, 1, 1, 1)
    place = np.stack([np.mgrid[window.slices] for window in sample.windows], axis=1).astype(np.float32) / size
    missed = np.zeros(covered.shape, dtype=bool)
    for band, dates in enumerate(zip(sample.before, sample.after, strict=True)):
        before, after = (_view(date, covered) for date in dates)
        for number, (known, wanted) in enumerate([(before, after), (after, before)], start=2 * band):
            if number == len(predictions):
                predictions.append(_Prediction.from_views(known, wanted, place, sample.valid))
            missed |= predictions[number].misses(known, wanted, place, covered)
    return missed


def _view(values: Array, covered: Array) -> _View:
    clipped = np.isin(values, _SATURATED)
    near_clipped = coverage(clipped, _SIGMA) > 0.1 if clipped.any() else clipped
    return _View((smooth(values, _SIGMA, covered), values), clipped | near_clipped)


def _robust_sd(values: Array) -> float:
    return _MAD_TO_SD * float(np.median(np.abs(values - np.median(values))))


def _quantum(values: Array) -> float:
    """Whole numbers differ by rounding alone, unless they are so few that they must be classes."""
    levels = np.unique(values)
    return 1.0 if len(levels) > 8 and np.array_equal(levels, np.rint(levels)) else 0.0
