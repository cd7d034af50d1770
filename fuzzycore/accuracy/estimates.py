"""Accuracy and area from a sample, with 95% intervals that respect how it was taken."""

from dataclasses import dataclass, replace

import numpy as np

from fuzzycore.accuracy.matrix import ErrorMatrix
from fuzzycore.arrays import Array
from fuzzycore.lazy import cached_property

Z_95 = 1.96


def tally(columns: list[Array], counts: Array | None = None) -> tuple[list[Array], Array]:
    """The distinct rows of some columns of whole numbers from 0 up, and how often each occurs."""
    shape = [int(column.max(initial=0)) + 1 for column in columns]
    codes = np.ravel_multi_index(tuple(columns), shape)
    if np.prod(shape, dtype=float) <= 4 * len(codes):
        sums = np.bincount(codes, counts)
        distinct = np.flatnonzero(sums)
        sums = sums[distinct]
    else:
        distinct, places = np.unique(codes, return_inverse=True)
        sums = np.bincount(places, counts, len(distinct))
    return list(np.unravel_index(distinct, shape)), sums.astype(np.int64)


@dataclass(frozen=True, eq=False)
class Cells:
    """Samples, with those that are alike counted together.

    Samples of one unit, such as a polygon's pixels, are no independent evidence. Without `units`, all are.
    """

    mapped: Array
    true: Array
    counts: Array
    strata: Array
    units: Array | None = None

    @classmethod
    def from_samples(
        cls,
        mapped: Array,
        true: Array,
        strata: Array | None = None,
        units: Array | None = None,
        counts: Array | None = None,
    ) -> "Cells":
        zeros = np.zeros(len(mapped), dtype=np.uint8)
        columns = [mapped, true, zeros if strata is None else strata, zeros if units is None else units]
        (mapped, true, strata, own), counts = tally(columns, counts)
        return cls(mapped, true, counts, strata, None if units is None else own)

    def matrix(self, classes: tuple[str, ...], weights: Array | None = None) -> ErrorMatrix:
        sizes = self.counts if weights is None else self.counts * weights
        matrix = np.zeros((len(classes),) * 2, dtype=sizes.dtype)
        np.add.at(matrix, (self.mapped, self.true), sizes)
        return ErrorMatrix(classes, matrix)


@dataclass(frozen=True, eq=False)
class Estimate:
    """The stratified estimators of Olofsson et al., in Stehman's form, where strata need not be classes.

    `sizes` are those of the strata. One without a sample is left out, and counts towards `unsampled`.
    A margin is the half-width of a 95% interval.
    """

    classes: tuple[str, ...]
    cells: Cells
    sizes: Array
    #: Whether every pixel is labelled, which leaves no doubt about areas.
    census: bool = False

    @classmethod
    def by_counts(cls, classes: tuple[str, ...], cells: Cells) -> "Estimate":
        return cls(classes, replace(cells, strata=cells.strata * 0), np.array([cells.counts.sum()]))

    @cached_property
    def _samples(self) -> Array:
        return np.bincount(self.cells.strata, self.cells.counts, len(self.sizes))

    @property
    def size(self) -> float:
        return float(self.sizes[self._samples > 0].sum())

    @property
    def unsampled(self) -> float:
        return float(self.sizes[self._samples == 0].sum() / (self.sizes.sum() or 1))

    @cached_property
    def weights(self) -> Array:
        """The share of the area that one sample of each cell stands for."""
        return (self.sizes / np.maximum(self._samples, 1) / (self.size or 1))[self.cells.strata]

    @cached_property
    def matrix(self) -> ErrorMatrix:
        """In shares of the area."""
        return self.cells.matrix(self.classes, self.weights)

    @cached_property
    def _lone(self) -> Array:
        """The strata that hold one unit, and so do not show how much they vary."""
        cells = self.cells
        if cells.units is None:
            return self._samples == 1
        (strata, _), _ = tally([cells.strata, cells.units])
        return np.bincount(strata, minlength=len(self.sizes)) == 1

    def _margin(self, values: Array, span: float) -> float | None:
        """Of the area-weighted mean of `values`, which can differ by `span` at most."""
        cells, samples = self.cells, self._samples
        units = int(cells.counts.sum()) if cells.units is None else len(np.unique(cells.units))
        if units < 2:
            return None
        means = np.bincount(cells.strata, cells.counts * values, len(samples)) / np.maximum(samples, 1)
        errors = self.weights * (values - means[cells.strata])
        if cells.units is None:
            variance = (cells.counts * errors**2 * (samples / np.maximum(samples - 1, 1))[cells.strata]).sum()
        else:
            variance = (np.bincount(cells.units, cells.counts * errors) ** 2).sum() * units / (units - 1)
        # A lone sample's stratum is taken to vary as much as any can.
        variance += ((self.sizes[self._lone] / (self.size or 1) * span / 2) ** 2).sum()
        return Z_95 * float(np.sqrt(variance))

    @property
    def overall_margin(self) -> float | None:
        return self._margin(self.cells.mapped == self.cells.true, 1)

    @cached_property
    def kappa_margin(self) -> float | None:
        if self.matrix.kappa is None:
            return None
        if self.cells.units is None and len(self.sizes) == 1:
            return Z_95 * float(np.sqrt(self.cells.matrix(self.classes).kappa_variance or 0.0))
        values = self.matrix.kappa_gradient[self.cells.mapped, self.cells.true]
        return self._margin(values, float(np.ptp(values)))

    def area(self, position: int) -> tuple[float, float | None]:
        """The error-adjusted size of a class, and its margin."""
        margin = 0.0 if self.census else self._margin(self.cells.true == position, 1)
        share = float(self.matrix.counts[:, position].sum())
        return share * self.size, None if margin is None else margin * self.size
