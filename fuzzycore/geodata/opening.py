"""Opening an image file or a product as a scene."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from odc.geo.geobox import GeoBox
from rasterio.enums import ColorInterp
from rasterio.io import DatasetReader

from fuzzycore.errors import InputError
from fuzzycore.geodata.bands import AUXILIARY_ROLES, Band, guess_role
from fuzzycore.geodata.grid import is_placed, outline
from fuzzycore.geodata.masks import CodeMask
from fuzzycore.geodata.paletted import Paletted
from fuzzycore.geodata.products.dates import date_of
from fuzzycore.geodata.products.finding import Found, find
from fuzzycore.geodata.products.loose import several_dates
from fuzzycore.geodata.products.netcdf import choose_layers
from fuzzycore.geodata.products.product import BandFile, Product, Scaling
from fuzzycore.geodata.scene import Scene
from fuzzycore.geodata.sources import (
    MAX_BANDS,
    FileSource,
    FileState,
    file_state,
    has_bare_degrees,
    open_dataset,
    sensor_model_points,
)

MAX_PIXELS = 4 * 10**9
_COLORS = ("red", "green", "blue")
#: Loose bands share at least this much of their ground. Tiles of a mosaic share less.
_SHARED_GROUND = 0.8


class _Options(NamedTuple):
    nodata: float | None
    use_nodata_tag: bool
    codes: bool
    time: int | None
    variables: tuple[str, ...] | None


def open_scene(
    path: Path,
    nodata: float | None = None,
    *,
    use_nodata_tag: bool = True,
    codes: bool = False,
    time: int | None = None,
    variables: tuple[str, ...] | None = None,
) -> Scene:
    """Open what GDAL reads, or a product's folder, archive or metadata file, without reading its pixels.

    `nodata` is one more value that marks gaps. With `codes`, a paletted image gives its indexes rather
    than its colours. `time`, which counts from 1, and `variables` choose from a NetCDF file.
    """
    options = _Options(nodata, use_nodata_tag, codes, time, variables)
    found = find(path)
    if found is None:
        dataset = open_dataset(path)
        files = tuple(file_state(name) for name in sorted({str(path), *dataset.files}))
        return _image(dataset, path.name, files, options)
    label = path.name if path.name not in ("", "..") else path.resolve().name
    datasets = found.open()
    files = _files(found, path)
    if isinstance(found.content, Path):
        scene = _image(datasets[0], found.content.name, files, options)
    elif len(found.content.bands) == 1 and datasets[0].count != 1:
        # A stack that was saved under the name of one of its bands.
        scene = _image(datasets[0], found.content.bands[0].path.name, files, options)
    else:
        # A product's bands hold no classes, and looking at them without overviews would be slow.
        scene = _product(found.content, datasets, label, files, options._replace(codes=False))
    return replace(scene, label=label)


def _files(found: Found, path: Path) -> tuple[FileState, ...]:
    states = dict(found.states)
    expected = found.content.absent if isinstance(found.content, Product) else ()
    for each in (path.absolute(), *(each for each in expected if each.parent.is_dir())):
        states.setdefault(str(each), file_state(each))
    return tuple(sorted(states.values()))


def _identity(files: Sequence[FileState], options: _Options) -> tuple[object, ...]:
    # Saving a result in a product's folder changes the folder, but no pixel.
    return tuple(state for state in files if not Path(state[0]).is_dir()), *options


def _tags(dataset: DatasetReader) -> dict[str, str]:
    tags = {
        **dataset.tags(ns="IMAGERY"),
        **dataset.tags(ns="EXIF"),
        **dataset.tags(),
        **dataset.tags(ns="ENVI"),
    }
    return {key.lower(): value for key, value in tags.items()}


def _image(dataset: DatasetReader, label: str, files: tuple[FileState, ...], options: _Options) -> Scene:
    layers = choose_layers(dataset, label, options.time, options.variables)
    bands: list[Band] = []
    sources = []
    for layer in layers:
        _check_supported(layer.dataset, label, sum(len(each.indexes) for each in layers))
        sources.append(_source(layer.dataset, label, options, layer.fill))
        found = _bands(layer.dataset, sources[-1], options.codes)
        bands += [band for band in found if band.index in layer.indexes or band.source is not sources[-1]]
    first, tags = layers[0].dataset, _tags(dataset)
    return Scene(
        label=label,
        grid=bands[0].source.grid,
        bands=tuple(bands),
        identity=(label, _identity(files, options)),
        files=files,
        sensor=tags.get("sensor_type") or tags.get("sensor"),
        acquired=next((layer.acquired for layer in layers if layer.acquired), None) or date_of(label, tags),
        notes=tuple(_notes(first, sources[0], bands)),
        class_names=_class_names(first) if options.codes else {},
        palette=_palette(first) if options.codes else {},
    )


def _source(dataset: DatasetReader, label: str, options: _Options, fill: float | None) -> FileSource:
    return FileSource(dataset, label, options.nodata, options.use_nodata_tag, options.codes, fill)


def _product(
    product: Product,
    datasets: Sequence[DatasetReader],
    label: str,
    files: tuple[FileState, ...],
    options: _Options,
) -> Scene:
    if options.time not in (None, 1) or options.variables:
        raise InputError(f'"{label}" has no time steps or variables to choose from. Leave those unset.')
    bands, notes, quantity = [], [], product.quantity
    for file, dataset in zip(product.bands, datasets, strict=False):
        _check_supported(dataset, file.path.name, dataset.count)
        source = _source(dataset, file.path.name, options, file.fill)
        band = _only_band(dataset, source, file, label)
        notes += _notes(dataset, source, [band])
        if file.scaling is not None and (band.scale, band.offset) == (1.0, 0.0):
            if _is_converted(band, file.scaling):
                notes.append(f"its bands were saved anew as {band.dtype}, and are read as they are")
                quantity = None
            else:
                band = replace(band, scale=file.scaling.scale, offset=file.scaling.offset)
                notes += filter(None, [product.scaling_note])
        auxiliary = product.sensor is not None and file.role in AUXILIARY_ROLES
        bands.append(replace(band, name=file.name, role=file.role or band.role, auxiliary=auxiliary))
    grid = _finest_grid(bands, product, label)
    identity = (tuple(product.images), _identity(files, options))
    clouds = None
    if product.clouds is not None:
        codes = FileSource(datasets[-1], product.clouds.path.name, use_nodata_tag=False, codes=True)
        clouds = CodeMask(product.clouds.name, (identity, product.clouds.name), codes, product.clouds.coding)
    return Scene(
        label=label,
        grid=grid,
        bands=tuple(bands),
        identity=identity,
        files=files,
        sensor=product.sensor,
        acquired=product.acquired if product.sensor else _tagged_date(product, datasets, label),
        notes=tuple(dict.fromkeys([*product.notes, *notes])),
        quantity=quantity,
        sun_elevation=product.sun_elevation,
        clouds=clouds,
    )


def _is_converted(band: Band, scaling: Scaling) -> bool:
    """Whether a band cannot hold the product's own numbers, which are integers that span its range."""
    return band.dtype.startswith("float") or (band.dtype == "uint8" and 255 * scaling.scale < 0.1)


def _only_band(dataset: DatasetReader, source: FileSource, file: BandFile, label: str) -> Band:
    bands = _bands(dataset, source, codes=True)
    if len(bands) != 1:
        raise InputError(
            f'"{label}" holds several images, and "{file.path.name}" has {len(bands)} bands of its own, '
            "so they are not the bands of one date. Choose one file."
        )
    shown = _bands(dataset, source, codes=False)[0]
    is_grey = isinstance(shown.source, Paletted) and shown.source.is_grey
    return replace(bands[0], source=shown.source) if is_grey else bands[0]


def _tagged_date(product: Product, datasets: Sequence[DatasetReader], label: str) -> str | None:
    """The date of loose bands. Their tags may show what their names do not, that there are several."""
    days = {
        date_of("", _tags(each)): file.path.name for file, each in zip(product.bands, datasets, strict=True)
    }
    days.pop(None, None)
    if len(days) > 1:
        raise several_dates(label, list(days.values()))
    return next(iter(days), product.acquired)


def _finest_grid(bands: Sequence[Band], product: Product, label: str) -> GeoBox:
    grids = [band.source.grid for band in bands]
    whole = shapely.box(0, 0, grids[0].width, grids[0].height)
    sizes = []
    for grid, file in zip(grids, product.bands, strict=True):
        points = outline(grid, grids[0])
        footprint = shapely.make_valid(shapely.Polygon(points if len(points) > 3 else None))
        sizes.append(footprint.area / (grid.width * grid.height))
        least = 0 if product.sensor else _SHARED_GROUND * max(footprint.area, whole.area)
        if not (is_placed(grid) and is_placed(grids[0])) and grid != grids[0]:
            fault = "differ in size or place, and not both are georeferenced"
        elif footprint.intersection(whole).area <= least:
            fault = "cover different ground"
        else:
            continue
        raise InputError(
            f'"{product.bands[0].path.name}" and "{file.path.name}" in "{label}" {fault}, so they are '
            "not bands of one image. Choose the files one by one."
        )
    # Among near equals the first wins, whatever the rounding.
    return next(grid for grid, size in zip(grids, sizes, strict=True) if size <= 1.001 * min(sizes))


def _class_names(dataset: DatasetReader) -> dict[int, str]:
    tags = (re.fullmatch(r"CLASS_(\d{1,9})", key) for key in dataset.tags(1))
    return {int(tag[1]): dataset.tags(1)[tag[0]] for tag in tags if tag}


def _palette(dataset: DatasetReader) -> dict[int, str]:
    if dataset.colorinterp[0] != ColorInterp.palette:
        return {}
    # Entries that nobody set are black.
    return {code: f"#{bytes(rgba[:3]).hex()}" for code, rgba in dataset.colormap(1).items() if any(rgba[:3])}


def _check_supported(dataset: DatasetReader, label: str, count: int) -> None:
    if any(dtype.startswith("complex") for dtype in dataset.dtypes):
        raise InputError(f'"{label}" holds complex values. Convert it to amplitude or intensity first.')
    if dataset.height * dataset.width > MAX_PIXELS or count > MAX_BANDS:
        raise InputError(
            f'"{label}" has {dataset.width:,} × {dataset.height:,} pixels and {count} bands. '
            f"The limit is {MAX_PIXELS:,} pixels and {MAX_BANDS} bands. Use a part of it."
        )


def _bands(dataset: DatasetReader, source: FileSource, codes: bool) -> list[Band]:
    if dataset.colorinterp[0] == ColorInterp.palette and not codes:
        table = dataset.colormap(1)
        palette = np.array([table[index] for index in range(len(table))], dtype=np.float32)
        # GDAL also shows the no-data entry as transparent, but whether that counts is for the source to say.
        palette[(palette[:, 3] == 0) & (np.arange(len(palette)) != dataset.nodata)] = np.nan
        colors = Paletted(source, palette[:, : len(_COLORS)])
        return [
            Band(colors, index, role, role, "uint8", lacks_overviews=True)
            for index, role in enumerate(_COLORS, start=1)
        ]
    bands = []
    for position, index in enumerate(dataset.indexes):
        color, tags = dataset.colorinterp[position].name, dataset.tags(index)
        if index == source.alpha:
            continue
        name = dataset.descriptions[position] or tags.get("NETCDF_VARNAME") or ""
        role = guess_role(name, tags.get("wavelength")) or (guess_role(color) if not name else None)
        scaling = dataset.scales[position], dataset.offsets[position]
        dtype, lacking = dataset.dtypes[position], not dataset.overviews(index)
        bands.append(Band(source, index, name, role, dtype, *scaling, lacks_overviews=lacking))
    return bands


def _notes(dataset: DatasetReader, source: FileSource, bands: list[Band]) -> list[str]:
    notes = []
    if values := {f"{value:g}" for value in source.nodata_values}:
        notes.append(f"pixels of value {' or '.join(sorted(values))} are left out as no data")
    if source.has_mask:
        notes.append("masked or transparent pixels are left out as no data")
    if source.alpha is None and ColorInterp.alpha in dataset.colorinterp[1:]:
        notes.append("the band marked as transparency varies like an image, and is read as one")
    if any((band.scale, band.offset) != (1.0, 0.0) for band in bands):
        notes.append("values are rescaled by the file's own scale and offset")
    if dataset.crs is None and len(dataset.gcps[0]) >= 3:
        notes.append("it is placed by a first-order fit to its control points")
    elif has_bare_degrees(dataset):
        notes.append("its longitudes and latitudes are taken to be those of WGS 84")
    elif sensor_model_points(dataset):
        notes.append("it is placed roughly by its sensor model (RPC), without correction for the terrain")
    return notes
