"""Patches of marked pixels that share a side, found block by block and joined across the seams."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import scipy

from fuzzycore.arrays import Array
from fuzzycore.geodata.code_sizes import CodeSizes
from fuzzycore.geodata.windows import Window
from fuzzycore.lazy import cached_property

#: What is known of a patch, or of a piece of one. `first` orders the pixels row by row.
_FIGURES = np.dtype([("pixels", "i8"), ("size", "f8"), ("sum", "f8"), ("peak", "f4"), ("first", "i8")])
_LOCATED = 20


def _reaches(sizes: Array, least: float) -> Array:
    # A hundred pixels of 0.01 ha make a hectare, however their sum is rounded.
    return sizes >= least * (1 - 1e-9)


def _merged(groups: Array, count: int, parts: dict[str, Array]) -> Array:
    figures = np.zeros(count, dtype=_FIGURES)
    for name in ("pixels", "size", "sum"):
        figures[name] = np.bincount(groups, parts[name], count)
    peak, first = np.zeros(count, dtype=np.float32), np.full(count, np.iinfo(np.int64).max)
    np.maximum.at(peak, groups, parts["peak"])
    np.minimum.at(first, groups, parts["first"])
    figures["peak"], figures["first"] = peak, first
    return figures


@dataclass(frozen=True, eq=False)
class _Mask:
    """A block's marked pixels at under a bit each, so that tracing need not compute them again."""

    window: Window
    packed: bytes
    #: The labels of the pieces that were kept.
    kept: Array

    def numbered(self, numbers: Array) -> Array:
        """The block with a number for each kept piece, and 0 elsewhere."""
        bits = np.frombuffer(zlib.decompress(self.packed), dtype=np.uint8)
        marked = np.unpackbits(bits, count=self.window.height * self.window.width)
        labels, count = scipy.ndimage.label(marked.reshape(self.window.shape))
        table = np.zeros(count + 1, dtype=np.int32)
        table[self.kept] = numbers
        return table[labels]


@dataclass(frozen=True, eq=False)
class Pieces:
    """What may become a patch in one block: all that is large enough, or reaches the block's edge."""

    mask: _Mask
    figures: Array
    codes: CodeSizes
    #: The piece at each pixel of the top, bottom, left and right edge, or −1.
    edges: tuple[Array, ...]
    #: How many are patches as they stand.
    whole: int

    @classmethod
    def from_block(
        cls, window: Window, marked: Array, sizes: Array, degrees: Array, codes: Array | None, least: float
    ) -> "Pieces":
        labels, count = scipy.ndimage.label(marked)
        edges = labels[0], labels[-1], labels[:, 0], labels[:, -1]
        at_edge = np.zeros(count + 1, dtype=bool)
        at_edge[np.concatenate(edges)] = True
        keep = at_edge | _reaches(np.bincount(labels[marked], sizes[marked], count + 1), least)
        keep[0] = False
        kept, piece_of = np.flatnonzero(keep), np.where(keep, np.cumsum(keep) - 1, -1)
        at = np.nonzero(keep[labels])
        pieces, size, degree = piece_of[labels[at]], sizes[at], degrees[at]
        first = (at[0] + window.row) << 32 | (at[1] + window.col)
        parts = {"pixels": np.ones(len(size)), "size": size, "sum": degree, "peak": degree, "first": first}
        return cls(
            _Mask(window, zlib.compress(np.packbits(marked).tobytes(), 1), kept),
            _merged(pieces, len(kept), parts),
            CodeSizes.from_parts([]) if codes is None else CodeSizes.from_entries(pieces, codes[at], size),
            tuple(piece_of[edge] for edge in edges),
            int((keep & ~at_edge).sum()),
        )


@dataclass(frozen=True, eq=False)
class FoundPatches:
    """The largest first. They are numbered from 1."""

    pixels: Array
    sizes: Array
    means: Array
    peaks: Array
    main_codes: Array
    _masks: list[tuple[_Mask, Array]]

    @classmethod
    def from_pieces(cls, blocks: list[Pieces], least: float) -> "FoundPatches":
        """`blocks` tile a grid, row by row."""
        starts = np.cumsum([0, *(len(block.figures) for block in blocks)])
        count, groups = scipy.sparse.csgraph.connected_components(_seams(blocks, starts), directed=False)
        pieces = np.concatenate([block.figures for block in blocks])
        figures = _merged(groups, count, {name: pieces[name] for name in _FIGURES.names or ()})
        # In single precision, the order in which blocks were added up decides no tie.
        order = np.lexsort((figures["first"], -figures["size"].astype(np.float32)))
        order = order[_reaches(figures["size"][order], least)]
        number_of = np.zeros(count, dtype=np.int32)
        number_of[order] = np.arange(1, len(order) + 1)
        numbered = list(zip(blocks, np.split(number_of[groups], starts[1:-1]), strict=True))
        codes = CodeSizes.from_parts([block.codes.renumbered(numbers - 1) for block, numbers in numbered])
        found = figures[order]
        return cls(
            found["pixels"],
            found["size"],
            found["sum"] / found["pixels"],
            found["peak"],
            codes.largest(len(order))[0],
            [(block.mask, numbers) for block, numbers in numbered],
        )

    def __len__(self) -> int:
        return len(self.pixels)

    @cached_property
    def largest(self) -> list[Window]:
        """The rectangles around the first few."""
        count = min(len(self), _LOCATED)
        starts, stops = np.full((count, 2), np.iinfo(np.int64).max), np.zeros((count, 2), dtype=np.int64)
        for mask, numbers in self._masks:
            if (wanted := np.where(numbers <= count, numbers, 0)).any():
                corner = np.array([mask.window.row, mask.window.col])
                for place, found in enumerate(scipy.ndimage.find_objects(mask.numbered(wanted))):
                    if found is not None:
                        starts[place] = np.minimum(
                            starts[place], corner + np.array([each.start for each in found])
                        )
                        stops[place] = np.maximum(
                            stops[place], corner + np.array([each.stop for each in found])
                        )
        return [Window(*row) for row in np.column_stack([starts, stops - starts]).tolist()]

    def strips(self) -> Iterator[Array]:
        """The grid from top to bottom, with the number of each pixel's patch, or 0."""
        for _, row in groupby(self._masks, key=lambda entry: entry[0].window.row):
            yield np.hstack([mask.numbered(numbers) for mask, numbers in row])


def _seams(blocks: list[Pieces], starts: Array) -> "scipy.sparse.coo_array":
    """Which pieces touch, by their places among those of all blocks."""
    place_of = {(block.mask.window.row, block.mask.window.col): place for place, block in enumerate(blocks)}
    links = [np.zeros((2, 0), dtype=np.int64)]
    for (row, col), place in place_of.items():
        _, bottom, _, right = blocks[place].edges
        below, beside = (row + len(right), col), (row, col + len(bottom))
        for own, corner, facing in ((bottom, below, 0), (right, beside, 2)):
            if (other := place_of.get(corner)) is not None:
                pairs = np.stack([own, blocks[other].edges[facing]])
                links.append(pairs[:, (pairs >= 0).all(axis=0)] + starts[[place, other], None])
    ends = np.hstack(links)
    return scipy.sparse.coo_array((np.ones(ends.shape[1], dtype=bool), tuple(ends)), shape=(starts[-1],) * 2)
