"""One date's memberships: in its own classes, and then in those that all dates share."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np

from fuzzycore.analysis.cover.sharing import Step, read_bands
from fuzzycore.arrays import Array
from fuzzycore.geodata.layer import Reader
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
        return np.isin(read_bands(self.band, window)[0], self.values)


@dataclass(frozen=True, eq=False)
class Grading:
    """`read` gives (label, row, col). `key` is equal for two gradings only if their values are."""

    labels: tuple[str, ...]
    read: Reader
    key: Hashable

    def in_legend(self, legend: Legend, cloud: CloudMask | None) -> Step:
        """Reads (class, row, col). Merged labels add up, and a class that this date lacks is 0."""
        positions = [legend.position_of(label) for label in self.labels]
        key: Hashable = (self.key, tuple(positions), len(legend))
        read = self.read
        if positions != list(range(len(legend))):
            read = partial(_gather, read, positions, len(legend))
        if cloud is not None:
            position = legend.position_of(CLOUD)
            read, key = partial(_cover, read, Step(cloud.key, cloud), position), (key, cloud.key, position)
        return Step(key, read)


def _gather(read: Reader, positions: Sequence[int | None], count: int, window: Window) -> Array:
    own = read(window)
    gathered = np.empty((count, *own.shape[1:]), dtype=np.float32)
    for position, membership in enumerate(gathered):
        parts = [own[label] for label, place in enumerate(positions) if place == position]
        if not parts:
            np.multiply(own[0], 0, out=membership)
        else:
            membership[...] = parts[0] if len(parts) == 1 else np.minimum(reduce(np.add, parts), 1)
    return gathered


def _cover(read: Reader, cloud: Reader, position: int | None, window: Window) -> Array:
    memberships, hidden = read(window), cloud(window)
    if position is None:
        return np.where(hidden, np.float32(np.nan), memberships)
    memberships = memberships * ~hidden
    memberships[position] += hidden
    return memberships
