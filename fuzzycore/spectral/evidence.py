"""Whether two dates differ by more than noise and brightness.

Every histogram has a split, so this asks the images instead. Each band of one date is predicted from the
same band of the other, through a gently curved response and a plane of illumination. A pixel stands out
where its residual, alone or averaged with its neighbours, is too large for the noise at its brightness.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.geodata.windows import Window, blocks, map_blocks
from fuzzycore.progress import Progress, silent
from fuzzycore.spectral.noise import SIGMA, Noise, rounding_step
from fuzzycore.spectral.pair import Logarithm, Pair
from fuzzycore.spectral.sample import Sample
from fuzzycore.spectral.smoothing import coverage, smooth

#: Noise in standard deviations, and share of the contrast, that is allowed: averaged, then alone.
_ALLOWANCES = ((6.0, 0.1), (10.0, 0.25))
_SATURATED = np.array([0, 255, 65535], dtype=np.float32)
_FITTED_PIXELS = 2**16
# So that one step of rounding never stands out.
_STEPS_A_DEVIATION = 5
# A response fitted to fewer distinct values could bend to fit a change.
_LEVELS_FOR_A_CURVE = 16
# A straight line through this share of the pixels is believed if it fits them so many times better.
_KEPT, _BENT = 0.7, 2.0
# A parabola misses a real response by less than this share of the contrast.
_SLIGHT = 0.08
_TRIMMINGS = 4


@dataclass(frozen=True, eq=False)
class _View:
    """One band of one date: averaged, then as it is; and where the sensor's range clipped it."""

    scales: tuple[Array, Array]
    #: At each scale: clipped at the bottom, then at the top.
    clipped: tuple[Array, Array]
    #: Whether the values are logarithms of whole numbers, which rounding moves most where they are dark.
    log_of_whole: bool


@dataclass(frozen=True, eq=False)
class _Response:
    """A parabola in the other date's value, whose gain and offset each vary as a plane."""

    centre: float
    spread: float
    #: The fitted range, in spreads from the centre. The response runs on straight beyond it.
    span: tuple[float, float]
    coefficients: Array

    @classmethod
    def from_pixels(cls, x: Array, y: Array, place: Array, curved: bool) -> "_Response":
        centre, spread = float(x.mean()), float(x.std())
        # Averaging a flat image leaves rounding errors, which predict nothing.
        spread = spread if spread > 1e-6 * abs(centre) else np.inf
        z = (x - centre) / spread
        bend = z if curved else np.zeros_like(z)
        terms = np.column_stack([np.ones_like(z), *place, z, *(bend * place), bend * z])
        return cls(centre, spread, (float(z.min()), float(z.max())), _fit_past_change(terms, y))

    @property
    def gain(self) -> float:
        return float(self.coefficients[3]) / self.spread

    def __call__(self, x: Array, place: Array) -> Array:
        offset, down, across, gain, gain_down, gain_across, bend = self.coefficients.tolist()
        z = (x - self.centre) / self.spread
        slope = gain + gain_down * place[0] + gain_across * place[1] + bend * np.clip(z, *self.span)
        return offset + down * place[0] + across * place[1] + slope * z


def _fit_past_change(terms: Array, y: Array) -> Array:
    """Least squares; or on the best-fitting pixels alone, if a wide change has bent the fit to all."""

    def fit(chosen: Array | slice, used: Array) -> tuple[Array, Array]:
        coefficients = np.zeros(len(used))
        coefficients[used] = np.linalg.lstsq(terms[chosen][:, used], y[chosen], rcond=1e-6)[0]
        return coefficients, np.abs(y - terms @ coefficients)

    every = np.ones(terms.shape[1], dtype=bool)
    plain, misses = fit(slice(None), every)
    # One gain and one offset for the whole scene cannot follow a change in one corner of it.
    uniform = np.isin(np.arange(len(every)), (0, 3))
    _, left = fit(slice(None), uniform)
    for _ in range(_TRIMMINGS):
        trimmed, left = fit(left <= np.quantile(left, _KEPT), uniform)
    is_bent = max(_BENT * np.quantile(left, _KEPT), _SLIGHT * y.std()) < np.quantile(misses, _KEPT)
    return trimmed if is_bent else plain


@dataclass(frozen=True, eq=False)
class _Prediction:
    """One band of one date from the other date, and how far it may miss."""

    response: _Response
    noise: Noise
    bias: float
    mean: float
    contrast: float

    @classmethod
    def from_views(cls, known: _View, wanted: _View, place: Array, valid: Array) -> "_Prediction":
        unclipped = valid & ~(known.clipped[0] | wanted.clipped[0]).any(axis=0)
        usable = unclipped if unclipped.sum() > max(valid.sum() / 20, 32) else valid
        chosen = _some(usable)
        x, y = (view.scales[0].ravel()[chosen].astype(float) for view in (known, wanted))
        plain = [view.scales[1][valid][:: 1 + valid.size // _FITTED_PIXELS] for view in (known, wanted)]
        curved = all(len(np.unique(values)) >= _LEVELS_FOR_A_CURVE for values in plain)
        response = _Response.from_pixels(x, y, place.reshape(2, -1)[:, chosen], curved)
        averaged, alone = (
            truth - response(value, place) for value, truth in zip(known.scales, wanted.scales, strict=True)
        )
        contrast = float(plain[1].std(dtype=float))
        step = max(rounding_step(plain[1]), abs(response.gain) * rounding_step(plain[0]))
        floor = 1e-5 * float(np.abs(plain[1]).max()) + step / _STEPS_A_DEVIATION
        noise = Noise.from_residuals(averaged, alone, known.scales[0], _some(valid), contrast, floor)
        bias = float(np.median(averaged.ravel()[chosen]))
        return cls(response, noise, bias, float(plain[1].mean(dtype=float)), contrast)

    def misses(self, known: _View, wanted: _View, place: Array, covered: Array) -> Array:
        missed = np.zeros(covered.shape, dtype=bool)
        for scale, (deviations, share) in enumerate(_ALLOWANCES):
            x, y = known.scales[scale], wanted.scales[scale]
            residual = y - self.response(x, place) - self.bias
            slack = share * (self.contrast + np.abs(y - self.mean))
            # Few pixels exceed even the least noise, and only those need the noise at their brightness.
            suspect = np.abs(residual) > deviations * self.noise.deviations[scale].min() + slack
            residual, y = residual[suspect], y[suspect]
            sd = self.noise.at(known.scales[0][suspect], scale)
            if wanted.log_of_whole:
                sd = np.maximum(sd, np.exp(-np.minimum(x[suspect], y)) / _STEPS_A_DEVIATION)
            # Fewer neighbours average less noise away.
            allowed = deviations * (sd if scale else sd / np.sqrt(covered[suspect])) + slack[suspect]
            # A clipped value stands for any more extreme one, so it can miss in one direction only.
            (known_low, known_high), (low, high) = (
                view.clipped[scale][:, suspect] for view in (known, wanted)
            )
            allowed += 2 * self.contrast * np.where(residual > 0, known_high, known_low)
            missed[suspect] |= (np.abs(residual) > allowed) & ~np.where(residual > 0, low, high)
        return missed


@dataclass(frozen=True, eq=False)
class Evidence:
    """What a sample shows."""

    pair: Pair
    predictions: list[_Prediction]
    share: float
    is_whole: bool

    @classmethod
    def from_sample(cls, pair: Pair, sample: Sample) -> "Evidence":
        predictions: list[_Prediction] = []
        share = float(_misses(sample, pair, predictions).sum() / sample.valid.sum())
        return cls(pair, predictions, share, sample.windows == (Window.whole(pair.grid),))

    def share_standing_out(self, progress: Progress = silent) -> float:
        """About what share of the valid pixels differs beyond noise and brightness. 0 means none anywhere."""
        if self.share or self.is_whole:
            return self.share
        # A small change may lie between the patches.
        count, grid = partial(_count_misses, self.pair, self.predictions), self.pair.grid
        found = (count for _, count in map_blocks(count, blocks(grid), "Looking for small changes", progress))
        return next(filter(None, found), 0) / (grid.height * grid.width)


def _count_misses(pair: Pair, predictions: list[_Prediction], block: Window) -> int:
    return int(_misses(Sample.from_windows(pair, [block]), pair, predictions).sum())


def _misses(sample: Sample, pair: Pair, predictions: list[_Prediction]) -> Array:
    """Where any band stands out. An empty list of `predictions` is filled from this sample."""
    covered = np.where(sample.valid, coverage(sample.valid, SIGMA), np.float32(1))
    size = np.array(pair.grid.shape, dtype=np.float32).reshape(2, 1, 1, 1)
    place = np.stack([np.mgrid[window.slices] for window in sample.windows], axis=1).astype(np.float32)
    place = place / size - np.float32(0.5)
    missed = np.zeros(covered.shape, dtype=bool)
    for band, dates in enumerate(zip(sample.before, sample.after, strict=True)):
        before, after = (_view(date, covered, pair.logarithm) for date in dates)
        for number, (known, wanted) in enumerate([(before, after), (after, before)], start=2 * band):
            if number == len(predictions):
                predictions.append(_Prediction.from_views(known, wanted, place, sample.valid))
            missed |= predictions[number].misses(known, wanted, place, covered)
    return missed


def _view(values: Array, covered: Array, logarithm: Logarithm | None) -> _View:
    saturated = _SATURATED if logarithm is None else logarithm(_SATURATED)
    # 255 is an ordinary value in an image that goes beyond it.
    ends = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
    clipped, near_clipped = np.zeros((2, 2, *values.shape), dtype=bool)
    for side, limits in enumerate([saturated[:1], saturated[1:]]):
        if ends[side] in limits:
            clipped[side] = values == ends[side]
            near_clipped[side] = clipped[side] | (coverage(clipped[side], SIGMA) > 0.1)
    log_of_whole = logarithm is not None and logarithm.shift > 0
    return _View((smooth(values, SIGMA, covered), values), (near_clipped, clipped), log_of_whole)


def _some(mask: Array) -> Array:
    """Flat positions of enough of the marked pixels to fit to."""
    chosen = np.flatnonzero(mask)
    return np.random.default_rng(0).choice(chosen, _FITTED_PIXELS) if len(chosen) > _FITTED_PIXELS else chosen
