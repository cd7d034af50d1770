"""A map that can be scored, whatever made it."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from fuzzycore.accuracy.samples import Samples, values_at
from fuzzycore.analysis.compare.reading import SMALL
from fuzzycore.analysis.cover.sharing import Supplied
from fuzzycore.analysis.files import Files
from fuzzycore.arrays import Array
from fuzzycore.geodata.ground import GroundAreas
from fuzzycore.geodata.layer import Reader
from fuzzycore.geodata.scene import Scene
from fuzzycore.geodata.stack import Stack
from fuzzycore.geodata.windows import Window, blocks, map_blocks
from fuzzycore.landcover.tallies import count_codes
from fuzzycore.progress import Progress, silent

# Each thread holds the memberships of all methods for one block.
_BLOCK = 256
# The most values of one scene that are kept for the samples.
_GATHERED = 16_000_000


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
    def counted(self) -> "Method":
        """The method whose count gives this one's sizes."""
        return self

    @property
    def _sizes_key(self) -> Hashable:
        return "sizes", self.key, self.stack.pixel_metres

    @property
    def sizes(self) -> Array | None:
        """(pixels or hectares, class), if they take no wait."""
        return self.count() if self.is_small else self.files.fits.peek(self._sizes_key)

    def count(self, progress: Progress = silent) -> Array:
        return self.files.fits.get(self._sizes_key, lambda: _count([self], progress)[0])

    def keep(self, sizes: Array) -> None:
        self.files.fits.get(self._sizes_key, sizes.copy)


class Classifier(Method):
    """Its `compute` takes supplied windows, so it classifies the samples alone, from one shared read."""

    def at(self, samples: Samples, progress: Progress) -> Array:
        bands = max(len(scene.bands) for scene in self.stack.scenes.values())
        if self.is_small or not 0 < bands * len(samples) <= _GATHERED:
            return super().at(samples, progress)

        def gather(scene: Scene) -> Array:
            read = partial(values_at, scene.read, samples, progress)
            return self.files.sampled.get(("gathered", scene.identity, samples.places), read)

        def classify() -> Array:
            return self.compute(Supplied.from_samples(len(samples), gather))[:, 0]

        return self.files.sampled.get(("at", self.key, samples.places), classify)


@dataclass(frozen=True, eq=False)
class Recoded(Method):
    """Another method's classes, merged by a table. It shares that method's samples and count."""

    original: Method = field(kw_only=True)
    table: Array = field(kw_only=True)

    def at(self, samples: Samples, progress: Progress) -> Array:
        return self.table.take(self.original.at(samples, progress))

    @property
    def counted(self) -> Method:
        return self.original

    @property
    def sizes(self) -> Array | None:
        return None if self.original.sizes is None else self.count()

    def count(self, progress: Progress = silent) -> Array:
        places = self.table[: len(self.original.classes)]
        return np.stack(
            [np.bincount(places, each, len(self.classes)) for each in self.original.count(progress)]
        )


def count_together(methods: Iterable[Method], progress: Progress) -> None:
    """Count those that have no sizes yet, in one pass over each grid."""
    groups: dict[Hashable, dict[Hashable, Method]] = {}
    for method in (each.counted for each in methods if each.sizes is None):
        groups.setdefault((method.stack.grid, method.stack.pixel_metres), {})[method.key] = method
    for group in groups.values():
        for method, sizes in zip(group.values(), _count(list(group.values()), progress), strict=True):
            method.keep(sizes)


def _count(methods: Sequence[Method], progress: Progress) -> list[Array]:
    stack = methods[0].stack
    maps = [(each.read, len(each.classes), isinstance(each, Classifier)) for each in methods]
    measure, windows = partial(_count_block, maps, stack.areas), blocks(stack.grid, _BLOCK)
    totals = [np.zeros((2, len(each.classes))) for each in methods]
    for _, parts in map_blocks(measure, windows, "Counting every pixel", progress):
        totals = [total + part for total, part in zip(totals, parts, strict=True)]
    return totals


def _count_block(
    maps: Sequence[tuple[Reader, int, bool]], areas: GroundAreas | None, block: Window
) -> list[Array]:
    """Each map is its reader, its number of classes, and whether it takes a supplied window."""
    supplied, sizes = Supplied.from_block(block), np.ones(block.shape) if areas is None else areas.read(block)
    return [
        count_codes(read(supplied if shares else block), count, sizes)[:, :count]
        for read, count, shares in maps
    ]
