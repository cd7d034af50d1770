"""The pixels that fits learn from: all of a small scene, or patches spread over a large one."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.errors import InputError
from fuzzycore.geodata.windows import Window, blocks, map_blocks, step_to_fit
from fuzzycore.lazy import cached_property
from fuzzycore.progress import Progress, silent
from fuzzycore.spectral.pair import Pair

WHOLE_UP_TO = 2**20
# Patches rather than scattered pixels, because telling noise from change needs neighbours.
_PATCH_SIDE = 48
_PATCHES_A_SIDE = 16
_TILE = 256
_ENOUGH_PIXELS = 20_000
_GLIMPSE_SIDE, _GLIMPSE_PATCHES = 256, 8


@dataclass(frozen=True, eq=False)
class Sample:
    """Equal windows of both dates as (band, window, row, col). A gap in any band is a gap in all."""

    windows: tuple[Window, ...]
    before: Array
    after: Array

    @classmethod
    def from_windows(cls, pair: Pair, windows: list[Window], progress: Progress = silent) -> "Sample":
        parts = [part for _, part in map_blocks(pair.read, windows, "Sampling the images", progress)]
        before, after = (np.stack(date, axis=1) for date in zip(*parts, strict=True))
        gaps = _gaps(before, after)
        before[:, gaps] = after[:, gaps] = np.nan
        return cls(tuple(windows), before, after)

    @classmethod
    def from_pair(cls, pair: Pair, progress: Progress = silent) -> "Sample":
        if pair.grid.height * pair.grid.width <= WHOLE_UP_TO:
            sample = cls.from_windows(pair, [Window.whole(pair.grid)], progress)
        else:
            sample = cls.from_windows(pair, _lattice(*pair.grid.shape), progress)
            if sample.valid.sum() < _ENOUGH_PIXELS and (found := _search(pair, _has_data, progress)):
                sample = cls.from_windows(pair, found, progress)
            # What varies only between the patches would be taken for a constant band, and never be seen.
            flat = _flat_values(sample)
            if flat and (found := _search(pair, partial(_departs, flat), progress)):
                sample = cls.from_windows(pair, [*sample.windows, *found[:: 1 + len(found) // 16]], progress)
        if not sample.valid.any():
            raise _nothing_valid(pair)
        return sample

    @cached_property
    def valid(self) -> Array:
        return ~np.isnan(self.before[0])

    @property
    def pixels(self) -> tuple[Array, Array]:
        """The valid pixels of both dates as (band, pixel)."""
        keep = self.valid.ravel()
        before, after = (
            date.reshape(len(date), -1).compress(keep, axis=1) for date in (self.before, self.after)
        )
        return before, after


def _nothing_valid(pair: Pair) -> InputError:
    cause = f'"{pair.before.label}" and "{pair.after.label}" have no pixel that is valid at both dates.'
    for scene in (pair.after, pair.before):
        if np.isnan(scene.overview).all():
            cause = f'"{scene.label}" has no valid pixel where the dates overlap.'
    if pair.before.clouds is None and pair.after.clouds is None:
        return InputError(f"{cause} Check the no-data values and masks, or choose other images.")
    return InputError(
        f"{cause} Cloud is masked. Choose a clearer image, or keep the clouds (--keep-clouds, "
        "or on the date's card)."
    )


def _gaps(before: Array, after: Array) -> Array:
    return np.asarray(np.isnan(before).any(axis=0) | np.isnan(after).any(axis=0))


def _lattice(
    height: int, width: int, patches: int = _PATCHES_A_SIDE, side: int = _PATCH_SIDE
) -> list[Window]:
    def starts(length: int) -> list[int]:
        count = max(min(patches, length // side), 1)
        centres = (np.arange(count) + 0.5) * length / count
        firsts = np.maximum(centres - side / 2, 0).astype(int)
        # Within one tile of the file, a patch needs only that one decoded.
        spills = np.maximum(firsts % _TILE + side - _TILE, 0) * (length > count * _TILE)
        return (firsts - spills).tolist()

    shape = min(side, height), min(side, width)
    return [Window(row, col, *shape) for row in starts(height) for col in starts(width)]


def glimpse(pair: Pair) -> tuple[Array, Array]:
    """Some pixels from all over both dates as (band, pixel), each with its own gaps. It costs little."""
    grid = pair.grid
    if grid.height * grid.width <= 4 * WHOLE_UP_TO:
        windows = [Window.whole(grid, step_to_fit(grid, _GLIMPSE_SIDE))]
    else:
        windows = _lattice(grid.height, grid.width, _GLIMPSE_PATCHES, _GLIMPSE_SIDE // _GLIMPSE_PATCHES)
    dates = zip(*(part for _, part in map_blocks(pair.read, windows)), strict=True)
    before, after = (np.concatenate([part.reshape(len(part), -1) for part in date], axis=1) for date in dates)
    return before, after


def _has_data(before: Array, after: Array) -> Array:
    return ~_gaps(before, after)


def _flat_values(sample: Sample) -> dict[tuple[int, int], float]:
    """By date and band, the value of each band that has only one."""
    return {
        (date, band): float(values[0])
        for date, bands in enumerate(sample.pixels)
        for band, values in enumerate(bands)
        if values.size and values.min() == values.max()
    }


def _departs(flat: dict[tuple[int, int], float], *dates: Array) -> Array:
    differs = [dates[date][band] != value for (date, band), value in flat.items()]
    return np.any(differs, axis=0) & _has_data(*dates)


def _search(pair: Pair, wanted: Callable[[Array, Array], Array], progress: Progress) -> list[Window]:
    """Patches with pixels that are so rare that the lattice all but misses them."""
    look = partial(_patches_in, pair, wanted)
    search = map_blocks(look, blocks(pair.grid), "Looking for pixels to learn from", progress)
    found = [patch for _, patches in search for patch in patches]
    return found[:: max(len(found) // _PATCHES_A_SIDE**2, 1)]


def _patches_in(pair: Pair, wanted: Callable[[Array, Array], Array], block: Window) -> list[Window]:
    marked = wanted(*pair.read(block))
    height, width = (min(_PATCH_SIDE, side) for side in pair.grid.shape)
    return [
        Window(
            min(block.row + row, pair.grid.height - height),
            min(block.col + col, pair.grid.width - width),
            height,
            width,
        )
        for row in range(0, block.height, height)
        for col in range(0, block.width, width)
        if marked[row : row + height, col : col + width].any()
    ]
