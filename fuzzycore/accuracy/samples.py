"""Labelled pixels as arrays, and the values of a layer at them."""

import hashlib
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy
from odc.geo.geobox import GeoBox

from fuzzycore.accuracy.sources import KEY_SHIFT, Batch, Source
from fuzzycore.arrays import Array
from fuzzycore.geodata.burning import NO_LABEL
from fuzzycore.geodata.layer import Reader
from fuzzycore.geodata.windows import Window, map_blocks
from fuzzycore.lazy import cached_property
from fuzzycore.progress import Progress, silent

MAX_SAMPLES = 1_000_000
_BLOCK = 512
_READ_ONE_BY_ONE = 6
# Pixels that touch are one patch. Where patches are this few, or cover this much, tiles serve better.
_FEWEST_PATCHES, _LARGEST_PATCH = 12, 0.25


def digest_of(*arrays: Array | None) -> bytes:
    digest = hashlib.sha1(usedforsecurity=False)
    for array in arrays:
        digest.update(b"none" if array is None else array.tobytes())
    return digest.digest()


@dataclass(frozen=True, eq=False)
class Samples:
    """`labels` is (date, sample): positions in `names`, or `NO_LABEL`. `share` of all there are were kept.

    With `strata`, they are a probability sample, and `sizes` are the strata's hectares or else pixels.
    """

    rows: Array
    cols: Array
    units: Array
    labels: Array
    names: tuple[str, ...]
    share: float = 1.0
    strata: Array | None = None
    sizes: Array | None = None

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def places(self) -> Hashable:
        """Equal for samples at the same pixels."""
        return digest_of(self.rows.astype(np.int32), self.cols.astype(np.int32))

    @cached_property
    def digest(self) -> Hashable:
        """Equal for samples that are the same in all."""
        return self.places, self.names, digest_of(self.units, self.labels, self.strata, self.sizes)

    @cached_property
    def clusters(self) -> Array | None:
        """The units, unless each holds one sample."""
        return self.units if np.bincount(self.units).max(initial=0) > 1 else None

    @cached_property
    def weights(self) -> Array | None:
        """How much of its stratum each sample stands for, if they are a probability sample."""
        strata, sizes = self.strata, self.sizes
        return None if strata is None or sizes is None else sizes[strata] / np.bincount(strata)[strata]

    def select(self, keep: Array) -> "Samples":
        if keep.all():
            return self
        strata = None if self.strata is None else self.strata[keep]
        rows, cols, units = self.rows[keep], self.cols[keep], self.units[keep]
        return replace(self, rows=rows, cols=cols, units=units, labels=self.labels[:, keep], strata=strata)

    def lie_in(self, sources: Iterable[Source], grid: GeoBox) -> Array:
        own, found = self.rows.astype(np.int64) * grid.width + self.cols, np.zeros(len(self), dtype=bool)
        order = np.argsort(own)
        own = own[order]
        for batch in (batch for source in sources for batch in source.batches()):
            pixels = batch.keys >> KEY_SHIFT
            first, last = (np.searchsorted(own, pixels, side) for side in ("left", "right"))
            for offset in range((last - first).max(initial=0)):
                found[order[first[last - first > offset] + offset]] = True
        return found


def collect(by_date: Sequence[Sequence[Source]], grid: GeoBox, limit: int = MAX_SAMPLES) -> Samples:
    """The pixels that have a label at any date, thinned at random to `limit`. Later sources win."""
    sources = [source for each in by_date for source in each]
    names = tuple(dict.fromkeys(name for source in sources for name in source.names))
    origins = list(dict.fromkeys(source.origin for source in sources))
    share, found = 1.0, []
    for each in by_date:
        batches: list[Batch] = []
        for source in each:
            places = np.array([*map(names.index, source.names), NO_LABEL], dtype=np.int32)
            first = origins.index(source.origin) << 32
            for keys, labels, units in (_thinned(batch, share) for batch in source.batches()):
                batches.append(Batch(keys, places[labels], units.astype(np.int64) + first))
                while sum(len(batch.keys) for batch in batches) > limit:
                    share /= 2
                    batches = [_thinned(batch, share) for batch in batches]
        found.append(batches)
    found = [[_thinned(batch, share) for batch in batches] for batches in found]
    keys = np.sort(np.concatenate([np.zeros(0, np.int64), *(batch.keys for each in found for batch in each)]))
    keys = keys[np.diff(keys, prepend=-1) > 0]
    labels, units = np.full((len(found), len(keys)), NO_LABEL, dtype=np.int32), np.zeros(len(keys), np.int64)
    for date, batches in enumerate(found):
        for batch in batches:
            own = np.searchsorted(keys, batch.keys)
            labels[date, own], units[own] = batch.labels, batch.units
    pixels = keys >> KEY_SHIFT
    if (
        share == 1
        and 0 < len(keys) < grid.height * grid.width / 2
        and all(source.tiled for source in sources)
    ):
        units = _patches(pixels, labels, grid.width, units)
    rows, cols = (each.astype(np.int32) for each in np.divmod(pixels, grid.width))
    return Samples(
        rows, cols, np.unique(units, return_inverse=True)[1].astype(np.int32), labels, names, share
    )


def each_batch(source: Source, grid: GeoBox, progress: Progress) -> Iterator[Samples]:
    """All of a source's pixels, however many, a part at a time."""
    for batch in source.batches():
        if len(batch.keys):
            rows, cols = np.divmod(batch.keys >> KEY_SHIFT, grid.width)
            progress("Reading the reference", rows[0] / grid.height)
            yield Samples(rows, cols, batch.units, batch.labels[None], source.names)


def _thinned(batch: Batch, share: float) -> Batch:
    """By a hash of the pixel, so that every date and every block size keeps the same ones."""
    if share == 1:
        return batch
    mixed = (batch.keys >> KEY_SHIFT).astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ mixed >> np.uint64(31)) * np.uint64(0xBF58476D1CE4E5B9)
    keep = mixed < np.uint64(share * 2**64)
    return Batch(*(part[keep] for part in batch))


def _patches(pixels: Array, labels: Array, width: int, tiles: Array) -> Array:
    """A raster of labels is mostly polygons that were burnt, which this finds again."""
    pairs = []
    for step in (1, width):
        others = np.minimum(np.searchsorted(pixels, pixels + step), len(pixels) - 1)
        touching = (pixels[others] == pixels + step) & (labels[:, others] == labels).all(axis=0)
        touching &= (step == width) | (pixels % width < width - 1)
        pairs.append(np.stack([np.flatnonzero(touching), others[touching]]))
    ends = np.hstack(pairs)
    graph = scipy.sparse.coo_matrix(
        (np.ones(ends.shape[1], dtype=bool), tuple(ends)), shape=(len(pixels),) * 2
    )
    count, patches = scipy.sparse.csgraph.connected_components(graph, directed=False)
    if count < len(pixels) and (
        count < _FEWEST_PATCHES or np.bincount(patches).max() > _LARGEST_PATCH * len(pixels)
    ):
        return tiles
    return patches


def deal(units: Array, groups: Array, pattern: Sequence[int], seed: int) -> Array:
    """Each sample's part. The units of each group, in a seeded order, go to the parts in `pattern`."""
    _, firsts, owners = np.unique(units, return_index=True, return_inverse=True)
    shuffled = np.random.default_rng(seed).permutation(len(firsts))
    order = shuffled[np.argsort(groups[firsts][shuffled], kind="stable")]
    ordered = groups[firsts][order]
    parts = np.empty(len(firsts), dtype=np.uint8)
    parts[order] = np.take(pattern, np.arange(len(order)) - np.searchsorted(ordered, ordered), mode="wrap")
    return parts[owners]


def values_at(read: Reader, samples: Samples, progress: Progress = silent) -> Array:
    """(..., sample), reading only around them."""
    rows, cols = samples.rows, samples.cols
    cells = rows // _BLOCK * (cols.max(initial=0) // _BLOCK + 1) + cols // _BLOCK
    order = np.argsort(cells, kind="stable")
    groups: dict[Window, list[Array]] = {}
    for group in np.split(order, np.flatnonzero(np.diff(cells[order])) + 1):
        for part in np.split(group, len(group)) if 0 < len(group) <= _READ_ONE_BY_ONE else [group]:
            top, left = (int(each[part].min()) if len(part) else 0 for each in (rows, cols))
            height, width = (
                int(rows[part].max(initial=0)) - top + 1,
                int(cols[part].max(initial=0)) - left + 1,
            )
            groups.setdefault(Window(top, left, height, width), []).append(part)
    values = None
    for window, block in map_blocks(read, list(groups), "Reading the samples", progress):
        part = np.concatenate(groups[window])
        values = np.empty((*block.shape[:-2], len(rows)), block.dtype) if values is None else values
        values[..., part] = block[..., rows[part] - window.row, cols[part] - window.col]
    assert values is not None
    return values
