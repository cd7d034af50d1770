"""A map that can be scored, whatever made it."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial

import numpy as np

from fuzzycore.accuracy.samples import Samples, values_at
from fuzzycore.accuracy.sampling import Strata
from fuzzycore.analysis.compare.reading import SMALL
from fuzzycore.analysis.files import Files
from fuzzycore.arrays import Array
from fuzzycore.geodata.layer import Reader
from fuzzycore.geodata.stack import Stack
from fuzzycore.geodata.windows import Window, blocks, map_blocks
from fuzzycore.progress import Progress, silent


@dataclass(frozen=True, eq=False)
class Method:
    """`compute` gives positions in `classes`; any larger value is no data. `key` names all it depends on."""

    name: str
    classes: tuple[str, ...]
    compute: Reader
    key: Hashable
    stack: Stack
    files: Files
    #: Whether it learnt from the training areas.
    trained: bool = False

    @property
    def is_small(self) -> bool:
        return self.stack.grid.height * self.stack.grid.width <= SMALL

    def _whole(self, progress: Progress = silent) -> Array:
        """A small map is computed once, for its samples, its areas and the screen."""

        def compute() -> Array:
            whole = np.empty(self.stack.grid.shape, dtype=np.uint16)
            for window, values in map_blocks(
                self.compute, blocks(self.stack.grid, 384), f"Mapping by {self.name}", progress
            ):
                whole[window.slices] = values
            return whole

        return self.files.sampled.get(("map", self.key), compute)

    def read(self, window: Window) -> Array:
        return self._whole()[window.slices] if self.is_small else self.compute(window)

    def at(self, samples: Samples, progress: Progress) -> Array:
        if self.is_small:
            return self._whole(progress)[samples.rows, samples.cols]
        return self.files.sampled.get(
            ("at", self.key, samples.places), partial(values_at, self.compute, samples, progress)
        )

    @property
    def sizes(self) -> Array | None:
        """(pixels or hectares, class), if they take no wait."""
        return (
            self.count()
            if self.is_small
            else self.files.fits.peek(("sizes", self.key, self.stack.pixel_metres))
        )

    def count(self, progress: Progress = silent) -> Array:
        def count() -> Array:
            strata = Strata.from_map(
                self.read, len(self.classes), self.stack.grid, self.stack.areas, progress
            )
            return np.stack([strata.pixels, strata.sizes])

        return self.files.fits.get(("sizes", self.key, self.stack.pixel_metres), count)
