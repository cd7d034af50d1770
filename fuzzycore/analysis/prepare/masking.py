"""The masks that a date names."""

import re
from pathlib import Path

import numpy as np

from fuzzycore.analysis.prepare.opened import OpenFiles
from fuzzycore.errors import Incomplete, InputError
from fuzzycore.geodata.areas import Area
from fuzzycore.geodata.grid import common_grid, is_placed
from fuzzycore.geodata.masks import BQA, EARLY_BQA, FMASK, PIXEL_QA, QA_PIXEL, SCL, CodeMask, Coding, Mask
from fuzzycore.geodata.mosaic import mosaic
from fuzzycore.geodata.scene import Scene
from fuzzycore.geodata.vectors import VECTOR_SUFFIXES
from fuzzycore.project.dates import Date

_MAX_CODES = 100
_BY_NAME = {
    "qa_pixel": (QA_PIXEL, "QA_PIXEL"),
    "pixel_qa": (PIXEL_QA, "pixel_qa"),
    # A scene's identifier, which the collections replaced with a longer one.
    r"l[cot]8\d{13}[a-z]{3}\d\d_bqa": (EARLY_BQA, "the BQA from before the collections"),
    "bqa": (BQA, "the BQA of Collection 1"),
    "scl": (SCL, "SCL"),
}


def named_mask(
    path: Path, values: tuple[int, ...] | None, image: Scene, files: OpenFiles
) -> tuple[Mask, str]:
    """The mask in a file, and a note on how it is read."""
    if path.suffix.lower() in VECTOR_SUFFIXES:
        unused = "" if values is None else ", all of them, as mask values apply only to a raster"
        return Area(files.features(path), inside=True), f'the polygons of "{path.name}" are masked{unused}'
    scene = files.open(path, codes=True, use_nodata_tag=False)
    if len(scene.bands) > 1 and not scene.is_grey():
        raise InputError(f'The mask "{scene.label}" has {len(scene.bands)} bands. Choose a mask of one band.')
    both_placed = is_placed(scene.grid) and is_placed(image.grid)
    if both_placed:
        common_grid({f'"{image.label}"': image.grid, f'its mask "{scene.label}"': scene.grid})
    elif scene.grid.shape != image.grid.shape:
        raise InputError(
            f'The mask "{scene.label}" is {scene.grid.width} × {scene.grid.height} pixels and '
            f'"{image.label}" '
            f"is {image.grid.width} × {image.grid.height}, and one has no georeferencing. "
            "Use a mask of the image's size."
        )
    coding, marks = _coding(scene, values, files)
    band, position = scene.bands[0], None if both_placed else image.grid
    mask = CodeMask(path.name, (scene.identity, coding, position), band.source, coding, band.index, position)
    return mask, f'pixels are masked where "{path.name}" {marks}'


def _coding(scene: Scene, values: tuple[int, ...] | None, files: OpenFiles) -> tuple[Coding, str]:
    if values is not None:
        return Coding(values), f"is {' or '.join(map(str, values))}"
    for pattern, (coding, name) in _BY_NAME.items():
        if re.search(rf"(?<![a-z]){pattern}(?![a-z])", scene.label.lower()):
            return coding, f"marks cloud, shadow or no data, read as {name}"
    codes = codes_of(scene, files)
    if len(codes[codes != 0]) <= 1:
        return Coding(), "is not 0"
    listed = ", ".join(f"{code:g}" for code in codes[:12]) + ", …" * (len(codes) > 12)
    raise Incomplete(
        f'The mask "{scene.label}" has the values {listed}, so it is unclear which of them mark cloud. '
        "Name those (--mask-values, or under Cloud and gaps on the date's card)."
    )


def codes_of(scene: Scene, files: OpenFiles) -> np.ndarray:
    """The distinct values of its first band, as far as a thinned copy shows them."""

    def look() -> np.ndarray:
        band = scene.read(scene.overview_window, [0])
        return np.unique(band[~np.isnan(band)])

    return files.fits.get(("distinct", scene.identity), look)


def cloud_band(date: Date, files: OpenFiles) -> tuple[Scene, tuple[int, ...]]:
    """The band of a date's own files that marks cloud, and the values with which it does."""
    assert date.cloud_band is not None
    tiles = [
        files.image(path, date, nodata=None, codes=True, use_nodata_tag=False).select([date.cloud_band])
        for path in date.images
    ]
    band = mosaic(tiles, codes=True) if date.tiles else tiles[0]
    if (count := len(codes_of(band, files))) > _MAX_CODES:
        raise InputError(
            f'Band {date.cloud_band} of "{band.label}" has {count:,} different values, '
            "so it is no cloud mask. Choose another."
        )
    return band, date.cloud_values or FMASK.values


def cloud_band_mask(date: Date, files: OpenFiles) -> Mask:
    scene, values = cloud_band(date, files)
    band = scene.bands[0]
    return CodeMask(
        f"band {date.cloud_band}", (scene.identity, values), band.source, Coding(values), band.index
    )
