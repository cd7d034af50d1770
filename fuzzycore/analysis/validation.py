"""A change image against a reference map."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fuzzycore.accuracy.matrix import ErrorMatrix
from fuzzycore.accuracy.reference import Reference, count_values
from fuzzycore.analysis.change_image import ChangeImage
from fuzzycore.arrays import Array
from fuzzycore.errors import InputError
from fuzzycore.geodata.scene import Scene
from fuzzycore.geodata.stack import Stack
from fuzzycore.geodata.windows import Window, blocks, map_blocks
from fuzzycore.progress import Progress
from fuzzycore.project.detection import ReferenceMap
from fuzzycore.spectral.levels import Levels, Tally

_OVERRIDE = "If 0 means unchanged, override it (--ignore-reference-nodata, or under Reference map)."


def read_reference(settings: ReferenceMap, stack: Stack, open_scene: Callable[..., Scene]) -> Reference:
    """The reference on the stack's grid."""
    if settings.unchanged_path is not None:
        masks = (
            stack.lay_on(open_scene(path, codes=True), "reference")
            for path in (settings.path, settings.unchanged_path)
        )
        return Reference.from_masks(*masks)
    tagged, untagged = (
        stack.lay_on(open_scene(settings.path, codes=True, use_nodata_tag=use), "reference")
        for use in (True, False)
    )
    values = settings.changed_value, settings.unchanged_value
    if settings.ignore_nodata:
        return Reference.from_codes(untagged, *values)
    kept = count_values(tagged)
    # Beside 1, the value 255 means unlabelled rather than a second class.
    one_class = len(kept) <= 1 or set(kept) == {1, 255}
    dropped = count_values(untagged)[0] if one_class and 0 not in kept else 0
    if dropped and not kept:
        raise InputError(
            f'The reference "{tagged.label}" has no labelled pixel: its no-data value is 0, which drops all '
            f"{dropped:,}. {_OVERRIDE}"
        )
    reference = Reference.from_codes(tagged, *values)
    if dropped:
        warning = f" Its no-data value is 0, which drops {dropped:,} pixels and leaves one class. {_OVERRIDE}"
        return replace(reference, reading=reference.reading + warning)
    return reference


@dataclass(frozen=True, eq=False)
class Validation:
    """The change values of the pixels known to be changed and unchanged, which score any threshold."""

    reference: Reference
    changed: Levels
    unchanged: Levels

    @classmethod
    def from_image(cls, image: ChangeImage, reference: Reference, progress: Progress) -> "Validation":
        changed, unchanged = Tally(), Tally()
        read = partial(_labelled_values, image, reference)
        for _, (ones, zeros) in map_blocks(read, blocks(image.layer.grid), "Reading the reference", progress):
            changed.add(ones)
            unchanged.add(zeros)
        return cls(reference, changed.levels(), unchanged.levels())

    def error_matrix(self, decide: Callable[[Array], Array]) -> ErrorMatrix:
        """For a rule that gives 1 for changed and 0 for unchanged levels."""
        counts = [
            [truth.pixels[decide(truth.values) == mapped].sum() for truth in (self.changed, self.unchanged)]
            for mapped in (1, 0)
        ]
        return ErrorMatrix(("changed", "unchanged"), np.array(counts, dtype=np.int64))


def _labelled_values(image: ChangeImage, reference: Reference, window: Window) -> tuple[Array, Array]:
    values, labels = image.layer.read(window), reference.read(window)
    return values[labels == 1], values[labels == 0]
