"""Reference maps of change, in the codings that people use."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.errors import InputError
from fuzzycore.fuzzy.scales import NO_DATA
from fuzzycore.geodata.layer import Reader
from fuzzycore.geodata.scene import Scene
from fuzzycore.geodata.windows import Window, blocks, map_blocks

#: The values that a file may hold, and which of them mean unchanged and changed. The first match wins.
_CODINGS = (
    ({0, 1}, 0, 1),
    ({0, 255}, 0, 255),
    ({1, 2}, 1, 2),
    ({0, 1, 255}, 0, 1),
    ({0, 1, 2}, 1, 2),
    ({1, 2, 255}, 1, 2),
)
_LISTED_VALUES = 8


@dataclass(frozen=True, eq=False)
class Reference:
    """`read` gives 1 for changed, 0 for unchanged and `NO_DATA` for unlabelled; `reading` says how."""

    read: Reader
    reading: str

    @classmethod
    def from_codes(
        cls, scene: Scene, changed: float | None = None, unchanged: float | None = None
    ) -> "Reference":
        """One map that holds both labels. Its coding is recognised unless it is given."""
        found = count_values(scene)
        if not found:
            raise InputError(
                f'The reference "{scene.label}" has no labelled pixel on the images. '
                "Check that it covers the same place."
            )
        if changed is None or unchanged is None:
            unchanged, changed = _recognise(scene.label, found, unchanged, changed)
        reading = f'In "{scene.label}", {changed:g} is read as changed and {unchanged:g} as unchanged'
        others = " Other values are unlabelled." if set(found) - {changed, unchanged} else ""
        return cls(partial(_decode, scene, changed, unchanged), f"{reading}.{others}")

    @classmethod
    def from_masks(cls, changed: Scene, unchanged: Scene) -> "Reference":
        """Two partial masks, each of which marks its pixels with any value but 0."""
        return cls(
            partial(_combine, changed, unchanged),
            f'Pixels marked in "{changed.label}" are read as changed, and those in "{unchanged.label}" as '
            "unchanged. Pixels marked in neither or in both are unlabelled.",
        )


def count_values(scene: Scene) -> Counter[float]:
    """Pixels by value. Counting stops once there are too many values for a map of change."""
    if len(scene.bands) > 1 and not scene.is_grey():
        raise InputError(
            f'The reference "{scene.label}" has {len(scene.bands)} different bands, but must be one band of '
            "codes. Choose a map of changed and unchanged pixels."
        )
    found: Counter[float] = Counter()
    read: Callable[[Window], Array] = partial(scene.read, positions=[0])
    for _, block in map_blocks(read, blocks(scene.grid)):
        values, counts = np.unique(block[~np.isnan(block)], return_counts=True)
        found.update(dict(zip(values[:256].tolist(), counts[:256].tolist(), strict=True)))
        if len(found) > 255:
            break
    return found


def _recognise(
    label: str, found: Counter[float], unchanged: float | None, changed: float | None
) -> tuple[float, float]:
    given = unchanged if changed is None else changed
    if given is None:
        for values, zero, one in _CODINGS:
            if set(found) <= values:
                return zero, one
    elif len(rest := set(found) - {given}) == 1:
        return (given, rest.pop()) if changed is None else (rest.pop(), given)
    listed = ", ".join(f"{value:g}" for value in sorted(found)[:_LISTED_VALUES])
    more = " and more" if len(found) > _LISTED_VALUES else ""
    raise InputError(
        f'The reference "{label}" holds the values {listed}{more}, '
        "so it is unclear which mean change. Name the changed and the unchanged value (--changed-value and "
        "--unchanged-value, or under Reference map)."
    )


def _labels(changed: Array, unchanged: Array) -> Array:
    return np.where(changed == unchanged, np.uint8(NO_DATA), changed)


def _decode(scene: Scene, changed: float, unchanged: float, window: Window) -> Array:
    values = scene.read(window, [0])[0]
    return _labels(values == changed, values == unchanged)


def _combine(changed: Scene, unchanged: Scene, window: Window) -> Array:
    return _labels(*(np.nan_to_num(scene.read(window, [0])[0]) != 0 for scene in (changed, unchanged)))
