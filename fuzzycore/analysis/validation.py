"""A change image against a reference map."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from odc.geo.geobox import GeoBox

from fuzzycore.accuracy.labels import CHANGE_CLASSES
from fuzzycore.accuracy.matrix import ErrorMatrix
from fuzzycore.accuracy.reference import Reference, count_values
from fuzzycore.accuracy.samples import Samples, each_batch, values_at
from fuzzycore.accuracy.sources import Source
from fuzzycore.analysis.change_image import ChangeImage
from fuzzycore.analysis.files import Files
from fuzzycore.arrays import Array
from fuzzycore.errors import InputError
from fuzzycore.geodata.layer import Reader
from fuzzycore.geodata.scene import Scene
from fuzzycore.geodata.stack import Stack
from fuzzycore.geodata.windows import Window, blocks, map_blocks
from fuzzycore.progress import Progress
from fuzzycore.project.detection import ReferenceMap
from fuzzycore.spectral.levels import Levels, Tally, to_level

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

    #: How the reference was understood.
    reading: str
    changed: Levels
    unchanged: Levels

    @classmethod
    def from_source(
        cls, image: ChangeImage, source: Source, reading: str, progress: Progress
    ) -> "Validation":
        """On every labelled pixel, in bounded memory."""
        grid, tallies = image.layer.grid, {name: Tally() for name in CHANGE_CLASSES}
        for parts in _by_label(image.layer.read, source, grid, progress):
            for name, values in zip(source.names, parts, strict=True):
                tallies[name].add(values)
        return cls(reading, *(tally.levels() for tally in tallies.values()))

    @classmethod
    def from_samples(cls, values: Array, changed: Array, reading: str) -> "Validation":
        return cls(reading, Levels.from_values(values[changed]), Levels.from_values(values[~changed]))

    def error_matrix(self, decide: Callable[[Array], Array]) -> ErrorMatrix:
        """For a rule that gives 1 for changed and 0 for unchanged levels."""
        counts = [
            [truth.pixels[decide(truth.values) == mapped].sum() for truth in (self.changed, self.unchanged)]
            for mapped in (1, 0)
        ]
        return ErrorMatrix(("changed", "unchanged"), np.array(counts, dtype=np.int64))


def _by_label(read: Reader, source: Source, grid: GeoBox, progress: Progress) -> Iterator[list[Array]]:
    """A part of the scene at a time: the values under each of the source's labels."""
    if source.raster is None:
        for samples in each_batch(source, grid, progress):
            values = values_at(read, samples)
            yield [values[samples.labels[0] == place] for place in range(len(source.names))]
        return
    read_codes, codes = source.raster

    def split(window: Window) -> list[Array]:
        values, labels = read(window), read_codes(window)
        return [values[labels == code] for code in codes]

    for _, parts in map_blocks(split, blocks(grid), "Reading the reference", progress):
        yield parts


def levels_at(image: ChangeImage, samples: Samples, files: Files, progress: Progress) -> tuple[Array, Array]:
    """The distinct change values at the samples, and each sample's position among them."""

    def read() -> tuple[Array, Array]:
        levels, places = np.unique(
            to_level(values_at(image.layer.read, samples, progress)), return_inverse=True
        )
        return levels, places.astype(np.int32)

    return files.sampled.get(("levels", image.identity, samples.places), read)
