"""Windows that bring their pixels along, so that several maps share one read of them.

The pixels need not be neighbours: samples from all over a scene can be laid out as one column.
"""

from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field

from fuzzycore.arrays import Array
from fuzzycore.geodata.layer import Reader
from fuzzycore.geodata.recent import Recent
from fuzzycore.geodata.scene import Scene
from fuzzycore.geodata.windows import Window

_STEP_BYTES = 48 * 2**20


@dataclass(frozen=True, eq=False)
class _Supply:
    whole: Window
    read: Callable[[Scene], Array]
    bands: dict[Hashable, Array] = field(default_factory=dict)
    steps: OrderedDict[Hashable, Array] = field(default_factory=OrderedDict)


@dataclass(frozen=True)
class Supplied(Window):
    """For one thread, and for readers that look at no neighbour. Its strips share its supply."""

    supply: _Supply = field(kw_only=True, compare=False)

    @classmethod
    def from_block(cls, block: Window) -> "Supplied":
        supply = _Supply(block, lambda scene: scene.read(block))
        return cls(block.row, block.col, block.height, block.width, block.step, supply=supply)

    @classmethod
    def from_samples(cls, count: int, read: Callable[[Scene], Array]) -> "Supplied":
        """`read` gives a scene's (band, sample)."""
        supply = _Supply(Window(0, 0, count, 1), lambda scene: read(scene)[..., None])
        return cls(0, 0, count, 1, supply=supply)


def read_bands(scene: Scene, window: Window, positions: Sequence[int] | None = None) -> Array:
    """As `Scene.read`, but the result may be read-only."""
    if not isinstance(window, Supplied):
        return scene.read(window) if positions is None else scene.read(window, positions=positions)
    supply = window.supply
    if scene.identity not in supply.bands:
        supply.bands[scene.identity] = supply.read(scene)
    bands = supply.bands[scene.identity][:, *window.within(supply.whole)]
    bands.flags.writeable = False
    return (
        bands if positions is None or list(positions) == list(range(len(bands))) else bands[list(positions)]
    )


class Step(Recent):
    """A reader whose last results also serve the other maps of a supplied window."""

    def __init__(self, key: Hashable, read: Reader) -> None:
        # A grid is slow to hash, and a frozenset remembers its hash.
        super().__init__(frozenset([key]), read)

    def __call__(self, window: Window) -> Array:
        if not isinstance(window, Supplied):
            return super().__call__(window)
        steps, key = window.supply.steps, (self.key, window.row, window.height)
        values = steps.pop(key) if key in steps else super().__call__(window)
        values.flags.writeable = False
        steps[key] = values
        while sum(each.nbytes for each in steps.values()) > _STEP_BYTES:
            steps.popitem(last=False)
        return values
