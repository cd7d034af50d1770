"""Opening an image file as a scene."""

import re
from pathlib import Path

import numpy as np
from rasterio.enums import ColorInterp
from rasterio.io import DatasetReader

from fuzzycore.errors import InputError
from fuzzycore.geodata.bands import Band, guess_role
from fuzzycore.geodata.scene import Scene
from fuzzycore.geodata.sources import FileSource, file_state, open_dataset, open_quietly

MAX_PIXELS = 4 * 10**9
MAX_BANDS = 512
_COLORS = ("red", "green", "blue")


def open_scene(
    path: Path, nodata: float | None = None, *, use_nodata_tag: bool = True, codes: bool = False
) -> Scene:
    """Open what GDAL reads, without reading its pixels.

    `nodata` is one more value that marks gaps. With `codes`, a paletted image gives its indexes rather
    than its colours.
    """
    dataset = open_dataset(path)
    parts = [dataset] if dataset.count else _variables(dataset, path)
    bands: list[Band] = []
    sources = []
    for part in parts:
        _check_supported(part, path)
        sources.append(FileSource(part, path.name, nodata, use_nodata_tag, codes))
        bands += _bands(part, sources[-1], codes)
    files = tuple(file_state(name) for name in sorted({str(path), *dataset.files}))
    tags = {key.lower(): value for key, value in {**dataset.tags(), **dataset.tags(ns="ENVI")}.items()}
    return Scene(
        label=path.name,
        grid=bands[0].source.grid,
        bands=tuple(bands),
        identity=(files, nodata, use_nodata_tag, codes),
        files=files,
        sensor=tags.get("sensor_type") or tags.get("sensor"),
        acquired=tags.get("acquisition_time") or tags.get("acquisition_date"),
        notes=tuple(_notes(parts[0], sources[0], bands, nodata, use_nodata_tag)),
        class_names=_class_names(parts[0]) if codes else {},
        palette=_palette(parts[0]) if codes else {},
    )


def _class_names(dataset: DatasetReader) -> dict[int, str]:
    tags = (re.fullmatch(r"CLASS_(\d{1,9})", key) for key in dataset.tags(1))
    return {int(tag[1]): dataset.tags(1)[tag[0]] for tag in tags if tag}


def _palette(dataset: DatasetReader) -> dict[int, str]:
    if dataset.colorinterp[0] != ColorInterp.palette:
        return {}
    # Entries that nobody set are black.
    return {code: f"#{bytes(rgba[:3]).hex()}" for code, rgba in dataset.colormap(1).items() if any(rgba[:3])}


def _variables(container: DatasetReader, path: Path) -> list[DatasetReader]:
    """The variables of a NetCDF or HDF file, as the bands of one image."""
    parts = [open_quietly(name) for name in container.subdatasets[:MAX_BANDS]]
    if parts and all(part.count == 1 and part.shape == parts[0].shape for part in parts):
        return parts
    raise InputError(
        f'"{path.name}" holds {len(parts)} variables that do not form the bands of one image. '
        "Save one date as a GeoTIFF, or open the file with xarray and pass one date to fuzzycore.detect."
    )


def _check_supported(dataset: DatasetReader, path: Path) -> None:
    if any(dtype.startswith("complex") for dtype in dataset.dtypes):
        raise InputError(f'"{path.name}" holds complex values. Convert it to amplitude or intensity first.')
    if dataset.height * dataset.width > MAX_PIXELS or dataset.count > MAX_BANDS:
        raise InputError(
            f'"{path.name}" has {dataset.width:,} × {dataset.height:,} pixels and {dataset.count} bands. '
            f"The limit is {MAX_PIXELS:,} pixels and {MAX_BANDS} bands. Use a part of it."
        )


def _bands(dataset: DatasetReader, source: FileSource, codes: bool) -> list[Band]:
    if dataset.colorinterp[0] == ColorInterp.palette and not codes:
        table = dataset.colormap(1)
        palette = np.array([table[index] for index in range(len(table))], dtype=np.float32)
        # GDAL also shows the no-data entry as transparent, but whether that counts is for the source to say.
        palette[(palette[:, 3] == 0) & (np.arange(len(palette)) != dataset.nodata)] = np.nan
        return [
            Band(source, 1, role, role, "uint8", lookup=palette[:, channel])
            for channel, role in enumerate(_COLORS)
        ]
    bands = []
    for position, index in enumerate(dataset.indexes):
        color, tags = dataset.colorinterp[position].name, dataset.tags(index)
        if index == source.alpha:
            continue
        name = dataset.descriptions[position] or tags.get("NETCDF_VARNAME") or ""
        role = guess_role(name, tags.get("wavelength")) or (guess_role(color) if not name else None)
        scaling = dataset.scales[position], dataset.offsets[position]
        bands.append(Band(source, index, name, role, dataset.dtypes[position], *scaling))
    return bands


def _notes(
    dataset: DatasetReader, source: FileSource, bands: list[Band], nodata: float | None, use_nodata_tag: bool
) -> list[str]:
    notes = []
    values = {
        f"{value:g}" for value in (dataset.nodata if use_nodata_tag else None, nodata) if value is not None
    }
    if values:
        notes.append(f"pixels of value {' or '.join(sorted(values))} are left out as no data")
    if source.has_mask:
        notes.append("masked or transparent pixels are left out as no data")
    if source.alpha is None and ColorInterp.alpha in dataset.colorinterp[1:]:
        notes.append("the band marked as transparency varies like an image, and is read as one")
    if any((band.scale, band.offset) != (1.0, 0.0) for band in bands):
        notes.append("values are rescaled by the file's own scale and offset")
    if dataset.crs is None and len(dataset.gcps[0]) >= 3:
        notes.append("it is placed by a first-order fit to its control points")
    return notes
