"""One date's memberships: in its own classes, and then in those that all dates share."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.geodata.layer import Reader
from fuzzycore.geodata.recent import Recent
from fuzzycore.geodata.scene import Scene
from fuzzycore.geodata.windows import Window
from fuzzycore.landcover.legend import Legend

CLOUD = "cloud"


@dataclass(frozen=True, eq=False)
class CloudMask:
    """A band in which some values mark cloud or its shadow."""

    band: Scene
    values: tuple[int, ...]

    @property
    def key(self) -> Hashable:
        return "cloud", self.band.identity, self.values

    def __call__(self, window: Window) -> Array:
        return np.isin(self.band.read(window)[0], self.values)


@dataclass(frozen=True, eq=False)
class Grading:
    """`read` gives (label, row, col). `key` is equal for two gradings only if their values are."""

    labels: tuple[str, ...]
    read: Reader
    key: Hashable

    def in_legend(self, legend: Legend, cloud: CloudMask | None) -> Recent:
        """Reads (class, row, col). Merged labels add up, and a class that this date lacks is 0."""
        positions = [legend.position_of(label) for label in self.labels]
        key: Hashable = (self.key, tuple(positions), len(legend))
        read = self.read
        if positions != list(range(len(legend))):
            read = partial(_gather, read, positions, len(legend))
        if cloud is not None:
            position = legend.position_of(CLOUD)
            read, key = partial(_cover, read, Recent(cloud.key, cloud), position), (key, cloud.key, position)
        return Recent(key, read)


def _gather(read: Reader, positions: Sequence[int | None], count: int, window: Window) -> Array:
    own = read(window)
    gathered = np.repeat(own[:1] * 0, count, axis=0)
    for position, membership in zip(positions, own, strict=True):
        if position is not None:
            gathered[position] += membership
    return np.minimum(gathered, 1, out=gathered)


def _cover(read: Reader, cloud: Reader, position: int | None, window: Window) -> Array:
    memberships, hidden = read(window), cloud(window)
    if position is None:
        return np.where(hidden, np.float32(np.nan), memberships)
    memberships = memberships * ~hidden
    memberships[position] += hidden
    return memberships
