"""Land-cover maps and membership stacks that stand in place of images."""

from collections.abc import Collection
from functools import partial

import numpy as np

from fuzzycore.analysis.cover.grading import Grading
from fuzzycore.analysis.cover.sharing import Step, read_bands
from fuzzycore.analysis.files import Files
from fuzzycore.arrays import Array
from fuzzycore.errors import InputError
from fuzzycore.fuzzy.names import fold
from fuzzycore.geodata.scene import Scene
from fuzzycore.geodata.windows import Window, blocks, map_blocks
from fuzzycore.landcover.legend import MAX_CLASSES, UNDEFINED
from fuzzycore.progress import Progress

_SLACK = 1e-3


def labels_of(scene: Scene, files: Files, renamed: Collection[str], progress: Progress) -> dict[int, str]:
    """The label of each code in a map: its name in the file, unless the user has `renamed` the code."""
    codes = files.fits.get(("codes", scene.identity), lambda: _find_codes(scene, progress))
    names = {code: name for code, name in scene.class_names.items() if name and str(code) not in renamed}
    return {code: names.get(code, str(code)) for code in codes if fold(names.get(code, "")) != UNDEFINED}


def _find_codes(scene: Scene, progress: Progress) -> list[int]:
    if len(scene.bands) > 1:
        raise InputError(
            f'"{scene.label}" has {len(scene.bands)} bands, but a map of classes has one. '
            "Save that band alone."
        )
    found = np.empty(0)
    for _, codes in map_blocks(
        partial(_distinct, scene), blocks(scene.grid), "Listing the classes", progress
    ):
        found = np.union1d(found, codes)
        if len(found) > MAX_CLASSES or not np.array_equal(found, np.rint(found)):
            raise InputError(
                f'"{scene.label}" is no map of classes: it holds fractions, or more than the limit of '
                f"{MAX_CLASSES} values. If it is an image, add training areas or use fuzzy c-means."
            )
    if not len(found):
        raise InputError(f'"{scene.label}" has no valid pixel on the other dates. Check its no-data value.')
    return found.astype(np.int64).tolist()


def _distinct(scene: Scene, window: Window) -> Array:
    values = scene.read(window)
    return np.unique(values[~np.isnan(values)])


def grade_map(scene: Scene, labels: dict[int, str]) -> Grading:
    read = Step(("bands", scene.identity), partial(read_bands, scene))
    return Grading(
        tuple(labels.values()), partial(_one_hot, read, list(labels)), ("map", scene.identity, tuple(labels))
    )


def _one_hot(read: Step, codes: list[int], window: Window) -> Array:
    values = read(window)
    memberships = (values == np.array(codes, dtype=np.float32)[:, None, None]).astype(np.float32)
    np.copyto(memberships, np.nan, where=np.isnan(values))
    return memberships


def grade_stack(scene: Scene) -> Grading:
    """Each band is a class, called by its description or else by its number. Percentages are divided."""
    labels = tuple(band.name.strip() or str(number) for number, band in enumerate(scene.bands, start=1))
    whole = 100.0 if np.nanmax(scene.overview, initial=0) > 2 else 1.0
    return Grading(labels, partial(_fractions, scene, whole), ("stack", scene.identity))


def _fractions(scene: Scene, whole: float, window: Window) -> Array:
    values = read_bands(scene, window) / np.float32(whole)
    if np.any((values < -_SLACK) | (values > 1 + _SLACK)):
        raise InputError(
            f'"{scene.label}" is read as memberships, but has values outside 0 to {whole:g}. '
            "Rescale it, or give its no-data value."
        )
    np.copyto(values, np.nan, where=np.isnan(values).any(axis=0))
    return values.clip(0, 1)
