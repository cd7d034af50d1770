"""Rectangles of pixels, and running a function over all the blocks of a grid."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import TypeVar

from odc.geo.geobox import GeoBox

from fuzzycore.geodata import pools
from fuzzycore.progress import Progress, silent

BLOCK = 1024
THREADS = pools.THREADS

T = TypeVar("T")


@dataclass(frozen=True)
class Window:
    """A rectangle of a grid's pixels, of which every `step`-th row and column is wanted.

    A `rough` window is only to be looked at. It may be read from a file's own overviews, which is
    faster, but gives neighbouring or averaged pixels instead of exactly those.
    """

    row: int
    col: int
    height: int
    width: int
    step: int = 1
    rough: bool = False

    @classmethod
    def whole(cls, grid: GeoBox, step: int = 1) -> "Window":
        return cls(0, 0, grid.height, grid.width, step)

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns of the array that a read returns."""
        return -(-self.height // self.step), -(-self.width // self.step)

    @property
    def slices(self) -> tuple[slice, slice]:
        return (
            slice(self.row, self.row + self.height, self.step),
            slice(self.col, self.col + self.width, self.step),
        )

    def grown(self, margin: int, grid: GeoBox) -> "Window":
        """This window with a margin all round, as far as the grid reaches, that still holds its pixels."""
        steps = -(-margin // self.step)
        row, col = (start - min(steps, start // self.step) * self.step for start in (self.row, self.col))
        bottom = min(self.row + self.height + margin, grid.height)
        right = min(self.col + self.width + margin, grid.width)
        return replace(self, row=row, col=col, height=bottom - row, width=right - col)

    def strips(self, pixels: int) -> list["Window"]:
        """Parts from top to bottom, each of whole rows and of about so many pixels."""
        rows, bottom = max(pixels // self.shape[1], 1) * self.step, self.row + self.height
        return [
            replace(self, row=top, height=min(rows, bottom - top)) for top in range(self.row, bottom, rows)
        ]

    def within(self, outer: "Window") -> tuple[slice, slice]:
        """Where this window lies in an array read for `outer`, whose step divides this one's."""
        top, left = (self.row - outer.row) // outer.step, (self.col - outer.col) // outer.step
        stride = self.step // outer.step
        rows, cols = self.shape
        return slice(top, top + rows * stride, stride), slice(left, left + cols * stride, stride)


def blocks(grid: GeoBox, size: int = BLOCK) -> list[Window]:
    """The full-resolution windows that tile a grid, row by row."""
    return [
        Window(row, col, min(size, grid.height - row), min(size, grid.width - col))
        for row in range(0, grid.height, size)
        for col in range(0, grid.width, size)
    ]


def step_to_fit(grid: GeoBox, side: int) -> int:
    """The smallest power of two that brings the grid's longer side down to `side` pixels."""
    return 1 << (-(-max(grid.height, grid.width) // side) - 1).bit_length()


def map_blocks(
    function: Callable[[Window], T], windows: Sequence[Window], task: str = "", progress: Progress = silent
) -> Iterator[tuple[Window, T]]:
    """Yield each window with its result, in order, computed through Dask.

    Only a few blocks are computed ahead of the consumer, which bounds memory whatever the scene's size.
    `function` may run in another process, so it must pickle, and return all that it finds.
    """
    progress(task, 0.0)
    if len(windows) <= 1:
        for window in windows:
            yield window, function(window)
        progress(task, 1.0)
        return
    done, choose = 0.0, pools.elsewhere
    with (
        choose(function, windows, lambda: progress(task, done)) if choose else pools.threads(function) as pool
    ):
        waiting = iter(windows)
        started = deque(map(pool.start, islice(waiting, pool.ahead)))
        for number, window in enumerate(windows, start=1):
            yield window, started.popleft()()
            progress(task, done := number / len(windows))
            started.extend(map(pool.start, islice(waiting, 1)))
