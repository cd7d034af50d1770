"""What the benchmark needs of another program."""

import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import ClassVar, NamedTuple

import rasterio

from benchmarks.processes import Usage
from benchmarks.scene import Pair
from fuzzycore.arrays import Array


class Agreement(NamedTuple):
    text: str
    holds: bool


class Peer:
    """Making one prepares its inputs, untimed. `ours` holds our results of the same job."""

    name: ClassVar[str]
    program: ClassVar[str]
    package: ClassVar[str]
    #: A key of `JOBS`.
    job: ClassVar[str]
    #: How many times as fast ours must be. A peer without a target runs only on request.
    target: ClassVar[float | None] = None

    def __init__(self, pair: Pair, ours: Path, scratch: Path) -> None:
        self.pair, self.ours, self.scratch = pair, ours, scratch
        self.output = scratch / "peer.tif"

    @classmethod
    def is_installed(cls) -> bool:
        return shutil.which(cls.program) is not None

    @classmethod
    def version(cls) -> str:
        raise NotImplementedError

    def run(self) -> Usage:
        raise NotImplementedError

    def agreement(self) -> Agreement | None:
        """Of the last run with ours, if both can compute the same thing."""
        return None


def side_by_side(*paths: Path) -> Iterator[list[Array]]:
    """Every pixel of files on one grid, a strip at a time."""
    with rasterio.open(paths[0]) as first:
        height, width = first.shape
    for top in range(0, height, 1024):
        strips = []
        for path in paths:
            with rasterio.open(path) as dataset:
                strips.append(dataset.read(window=((top, min(top + 1024, height)), (0, width)), masked=True))
        yield strips
