"""The change image: fitted once, computed once, and then only read."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from fuzzycore.analysis.change_inputs import RATIOS, ChangeInputs
from fuzzycore.arrays import Array
from fuzzycore.errors import InputError
from fuzzycore.fuzzy.membership import MembershipCurve
from fuzzycore.fuzzy.palettes import CYCLIC, DIVERGING, MAGNITUDE
from fuzzycore.geodata.cache import CachedBlocks
from fuzzycore.geodata.layer import Layer, Ramp, Reader, Remembered, pointwise
from fuzzycore.geodata.stack import Stack
from fuzzycore.geodata.windows import THREADS, Window, blocks, map_blocks
from fuzzycore.lazy import cached_property
from fuzzycore.progress import Progress
from fuzzycore.project.detection import Change, FitName
from fuzzycore.spectral.evidence import Evidence
from fuzzycore.spectral.fits import fit_to_histogram, fit_to_split
from fuzzycore.spectral.histogram import Histogram
from fuzzycore.spectral.indices import INDICES, Formula, vector_direction
from fuzzycore.spectral.levels import Levels, Tally
from fuzzycore.spectral.normalisation import Normalisation
from fuzzycore.spectral.pair import Pair
from fuzzycore.spectral.smoothing import reach, smooth
from fuzzycore.spectral.thresholds import Limits, searched_limits

_IN_MEMORY_UP_TO = 2**21
# Anything larger would overflow as it is smoothed or rounded.
_LARGEST = 1e37


@dataclass(frozen=True, eq=False)
class _Chain:
    """The fitted steps from two dates to a change value."""

    pair: Pair
    normalisation: Normalisation | None
    formula: Formula
    sigma: float

    def __call__(self, window: Window) -> Array:
        outer = window.grown(reach(self.sigma), self.pair.grid)
        before, after = self.pair.read(outer)
        if self.normalisation is not None:
            after = self.normalisation(after)
        with np.errstate(over="ignore", invalid="ignore"):
            values = np.asarray(self.formula(before, after), dtype=np.float32)
        if max(np.fmax.reduce(values, axis=None), -np.fmin.reduce(values, axis=None)) > _LARGEST:
            values[np.abs(values) > _LARGEST] = np.nan
        return smooth(values, self.sigma)[window.within(outer)]


@dataclass(frozen=True, eq=False)
class ChangeImage:
    """A change image with its exact distribution. `direction` comes with the change vector."""

    layer: Layer
    direction: Layer | None
    signed: bool
    levels: Levels
    #: The share of pixels that differ by more than noise and brightness.
    standing_out: float
    bands: tuple[int, ...]
    sigma: float
    notes: tuple[str, ...]
    #: Stands for it in the keys of what is learnt from it, which must not keep it alive.
    identity: object = field(default_factory=object)
    _curves: dict[str, MembershipCurve] = field(default_factory=dict)
    _limits: dict[str, Limits] = field(default_factory=dict)

    @classmethod
    def from_stack(cls, stack: Stack, settings: Change, progress: Progress) -> "ChangeImage":
        index = INDICES[settings.index]
        inputs = ChangeInputs.from_stack(stack, settings, progress)
        # Neither fit can use more than one core.
        with ThreadPoolExecutor(1) as aside:
            evidence = aside.submit(Evidence.from_sample, inputs.pair, inputs.sample)
            chain = _fit(inputs, settings)
            read, levels = _compute(chain, stack, progress)
        title = _title(settings, chain)
        if not levels.count:
            raise InputError(
                f'"{title}" is undefined at every pixel, as it divides by 0. Choose another index or band.'
            )
        direction = None
        if settings.index == "cva":
            angles = CachedBlocks(replace(chain, formula=vector_direction, sigma=0.0), stack.grid)
            legend = (
                Ramp(0, 360, CYCLIC)
                if len(chain.pair.matches) == 2
                else Ramp(0, 180, DIVERGING[::-1], "brighter", "darker")
            )
            direction = Layer("direction", "Change-vector direction (degrees)", stack.grid, angles, legend)
        layer = Layer(
            "change_image", title, stack.grid, Remembered(read, 2 * THREADS), _ramp(levels, index.signed)
        )
        return cls(
            layer,
            direction,
            index.signed,
            levels,
            evidence.result().share_standing_out(progress),
            tuple(chain.pair.numbers),
            chain.sigma,
            chain.pair.notes,
        )

    @cached_property
    def positions(self) -> Reader:
        """Reads each pixel's position among the levels. The last windows are kept for the next curve."""
        return Remembered(pointwise(self.levels.positions, self.layer.read), THREADS + 1)

    @cached_property
    def histogram(self) -> Histogram:
        return Histogram.from_body(self.levels)

    def fitted_curve(self, fit: FitName) -> MembershipCurve:
        if fit not in self._curves:
            self._curves[fit] = (
                fit_to_split(self.levels, self.signed, self.standing_out)
                if fit == "split"
                else fit_to_histogram(self.levels, self.signed, at_mode=fit == "histogram-mode")
            )
        return self._curves[fit]

    def searched_limits(self, method: str) -> Limits:
        if method not in self._limits:
            self._limits[method] = searched_limits(self.levels, method, self.signed)
        return self._limits[method]


def _fit(inputs: ChangeInputs, settings: Change) -> _Chain:
    pair, normalisation = inputs.formula_pair, inputs.normalisation
    before, after = inputs.formula_sample.pixels
    formula = INDICES[inputs.index].fit(before, after if normalisation is None else normalisation(after))
    if settings.index in RATIOS and np.isnan(formula(before, after)).any():
        pair = pair.noting("Pixels where the ratio is undefined, as at a value of 0, are no data.")
    sigma = INDICES[settings.index].smooth if settings.smooth is None else settings.smooth
    return _Chain(pair, normalisation, formula, sigma)


def _compute(chain: _Chain, stack: Stack, progress: Progress) -> tuple[Reader, Levels]:
    grid = stack.grid
    read: Reader
    if grid.height * grid.width <= _IN_MEMORY_UP_TO:
        whole = np.empty(grid.shape, dtype=np.float32)
        for window, values in map_blocks(chain, blocks(grid), "Computing the change image", progress):
            whole[window.slices] = values
        read = partial(_cut_out, whole)
    else:
        read = CachedBlocks(chain, grid)
    tally = Tally()
    for window, values in map_blocks(read, blocks(grid), "Computing the change image", progress):
        tally.add(values, None if stack.areas is None else stack.areas.read(window))
    return read, tally.levels()


def _cut_out(whole: Array, window: Window) -> Array:
    return whole[window.slices]


def _title(settings: Change, chain: _Chain) -> str:
    index, numbers = INDICES[settings.index], chain.pair.numbers
    one_of_many = len(numbers) == 1 and (len(chain.pair.before.bands) > 1 and not chain.pair.before.is_grey())
    return (
        index.title + (f", band {numbers[0]}" if one_of_many else "") + (", smoothed" if chain.sigma else "")
    )


def _ramp(levels: Levels, signed: bool) -> Ramp:
    if not signed:
        low = float(levels.values[0])
        return Ramp(low, max(levels.quantile(0.99), low + 1e-6), MAGNITUDE)
    centre = levels.quantile(0.5)
    reach = max(levels.quantile(0.995) - centre, centre - levels.quantile(0.005)) or 1.0
    return Ramp(centre - reach, centre + reach, DIVERGING, "decrease", "increase")
