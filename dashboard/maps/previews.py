"""Large images without overviews: a coarse look at once, and the one pass that replaces it."""

import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import chain, zip_longest
from weakref import WeakKeyDictionary

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.geodata.scene import Scene
from fuzzycore.geodata.windows import BLOCK, THREADS, Window
from fuzzycore.progress import Progress

# A scene of up to this many pixels is read while the visitor waits.
_READ_AT_ONCE = 4 * BLOCK**2
# Divides the usual sides of a file's tiles, so that a patch costs the decoding of only one.
_PATCH = 16
_FEWEST_CELLS, _MOST_CELLS = 3, 32
_SECONDS = 0.6
_previews: WeakKeyDictionary[Scene, "Preview"] = WeakKeyDictionary()


def is_large(scene: Scene) -> bool:
    return scene.grid.height * scene.grid.width > _READ_AT_ONCE


def needs_thinning(scene: Scene) -> bool:
    lacking = is_large(scene) and any(band.lacks_overviews for band in scene.bands)
    return lacking and bool(scene.thinned.missing)


def thin(scenes: Iterable[Scene], progress: Progress) -> None:
    """Give overviews to those that need them. After a cancel, it goes on where it stopped."""
    own = [[(scene, block) for block in scene.thinned.missing] for scene in scenes if needs_thinning(scene)]
    # In turn, because threads that read the same file through GDAL wait for each other.
    work = list(filter(None, chain.from_iterable(zip_longest(*own))))
    if not work:
        return
    pool = ThreadPoolExecutor(THREADS)
    try:
        for done, _ in enumerate(pool.map(lambda each: _fill(*each), work)):
            progress("Reading the images", done / len(work))
    finally:
        pool.shutdown(cancel_futures=True)


def _fill(scene: Scene, block: Window) -> None:
    scene.thinned.fill(lambda window: scene.read(replace(window, rough=True)), block)


@dataclass(frozen=True, eq=False)
class Preview:
    """The scene cut into a few cells, each known only by a small patch at its middle."""

    height: int
    width: int
    #: As (band, cell's row, cell's column, pixel).
    patches: Array

    def read(self, positions: list[int], window: Window) -> Array:
        """Each cell has the mean of its patch."""
        patches = self.patches[positions]
        with np.errstate(invalid="ignore"):
            means = np.nansum(patches, axis=-1) / (~np.isnan(patches)).sum(axis=-1, dtype=np.float32)
        rows, cols = (
            np.arange(part.start, part.stop, part.step) * cells // length
            for part, cells, length in zip(
                window.slices, means.shape[1:], (self.height, self.width), strict=True
            )
        )
        return means.take(cols, axis=2).take(rows, axis=1)


def previews_of(scenes: Iterable[Scene]) -> list[Preview]:
    scenes = list(scenes)
    if new := [scene for scene in dict.fromkeys(scenes) if scene not in _previews]:
        with ThreadPoolExecutor(THREADS) as pool:
            _previews.update(zip(new, pool.map(_look_at, new), strict=True))
    return [_previews[scene] for scene in scenes]


def _look_at(scene: Scene) -> Preview:
    """As many cells as there is time for, since a tile costs from microseconds to a tenth of a second."""
    height, width = scene.grid.shape
    shape = min(_PATCH, height), min(_PATCH, width)
    start = time.perf_counter()
    _patches(scene, _FEWEST_CELLS, shape)
    each = (time.perf_counter() - start) / _FEWEST_CELLS**2
    cells = min(max(int((_SECONDS / each) ** 0.5), _FEWEST_CELLS), _MOST_CELLS)
    return Preview(height, width, _patches(scene, cells, shape))


def _patches(scene: Scene, cells: int, shape: tuple[int, int]) -> Array:
    rows, cols = (
        [min((2 * cell + 1) * length // (2 * cells) // side * side, length - side) for cell in range(cells)]
        for length, side in zip(scene.grid.shape, shape, strict=True)
    )
    parts = [scene.read(Window(row, col, *shape)) for row in rows for col in cols]
    return np.stack(parts, axis=1).reshape(len(scene.bands), cells, cells, -1)
