"""Stratified random samples of a map's pixels."""

import math
from dataclasses import dataclass

import numpy as np
from odc.geo.geobox import GeoBox

from fuzzycore.arrays import Array
from fuzzycore.geodata.ground import GroundAreas
from fuzzycore.geodata.layer import Reader
from fuzzycore.geodata.windows import Window, blocks, map_blocks
from fuzzycore.progress import Progress, silent

FEWEST_IN_A_STRATUM = 10
_STANDARD_ERROR = 0.01
# The user's accuracies to plan for, as stable land is mapped better than change.
_STABLE, _CHANGING = 0.9, 0.7
_BLOCK = 512


def _spreads(stable: Array) -> Array:
    accuracy = np.where(stable, _STABLE, _CHANGING)
    return np.sqrt(accuracy * (1 - accuracy))


def suggest_size(pixels: Array, stable: Array) -> int:
    """Cochran's size for an overall accuracy within about 2 points, and enough for each stratum's least."""
    wanted = math.ceil((pixels @ _spreads(stable) / max(pixels.sum(), 1) / _STANDARD_ERROR) ** 2)
    return int(allocate(pixels, stable, wanted).sum())


def allocate(pixels: Array, stable: Array, size: int) -> Array:
    """Neyman's, but at least 10 in each stratum and at most its pixels. So it may exceed `size`."""
    pixels = np.rint(pixels).astype(np.int64)
    taken, claims = np.minimum(pixels, FEWEST_IN_A_STRATUM), pixels * _spreads(stable)
    for _ in range(min(size, int(pixels.sum())) - int(taken.sum())):
        taken[np.argmax(np.where(taken < pixels, claims / (taken + 0.5), -1))] += 1
    return taken


@dataclass(frozen=True, eq=False)
class Strata:
    """`read` gives each pixel's stratum. Any value from their number up is none."""

    read: Reader
    grid: GeoBox
    #: (block, stratum).
    by_block: Array
    hectares: Array | None

    @classmethod
    def from_map(
        cls, read: Reader, count: int, grid: GeoBox, areas: GroundAreas | None, progress: Progress = silent
    ) -> "Strata":
        def measure(window: Window) -> Array:
            values = np.minimum(read(window).ravel(), count, dtype=np.intp)
            weights = None if areas is None else areas.read(window).ravel()
            return np.stack([np.bincount(values, each, count + 1)[:count] for each in (None, weights)])

        parts = np.stack(
            [part for _, part in map_blocks(measure, blocks(grid, _BLOCK), "Counting every pixel", progress)]
        )
        return cls(
            read, grid, parts[:, 0].astype(np.int64), None if areas is None else parts[:, 1].sum(axis=0)
        )

    @property
    def pixels(self) -> Array:
        return self.by_block.sum(axis=0)

    @property
    def sizes(self) -> Array:
        """In hectares, or else in pixels."""
        return self.pixels if self.hectares is None else self.hectares

    def draw(self, sizes: Array, seed: int, progress: Progress = silent) -> tuple[Array, Array, Array]:
        """Rows, columns and strata, without replacement, in an order that does not betray the stratum."""
        random, ends = np.random.default_rng(seed), self.by_block.cumsum(axis=0)
        windows = blocks(self.grid, _BLOCK)
        wanted: dict[Window, list[tuple[int, Array]]] = {}
        for stratum, (pixels, size) in enumerate(zip(self.pixels.tolist(), sizes.tolist(), strict=True)):
            ranks = np.sort(random.choice(pixels, size, replace=False))
            owners = np.searchsorted(ends[:, stratum], ranks, side="right")
            for block in np.unique(owners).tolist():
                start = ends[block, stratum] - self.by_block[block, stratum]
                wanted.setdefault(windows[block], []).append((stratum, ranks[owners == block] - start))
        found = [np.zeros((3, 0), dtype=np.int64)]
        for window, values in map_blocks(self.read, list(wanted), "Drawing the sample", progress):
            for stratum, ranks in wanted[window]:
                rows, cols = np.divmod(np.flatnonzero(values == stratum)[ranks], window.width)
                found.append(np.stack([rows + window.row, cols + window.col, np.full(len(rows), stratum)]))
        rows, cols, strata = random.permutation(np.hstack(found), axis=1)
        return rows, cols, strata
