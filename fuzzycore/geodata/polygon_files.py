"""Writing polygons, given in columns and rows, as GeoPackage and GeoJSON."""

import json
import re
import shutil
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from odc.geo.geobox import GeoBox
from pyproj import Transformer
from pyproj.exceptions import ProjError

from fuzzycore.arrays import Array
from fuzzycore.geodata.ground import apply_affine
from fuzzycore.geodata.polygons import polygons_in
from fuzzycore.progress import Progress, silent

# About a millimetre.
_DECIMALS = 8
# An edge of this many pixels stays on its pixels in longitude and latitude.
_LONGEST_EDGE = 64
_AT_ONCE = 2000


def to_degrees(grid: GeoBox) -> Transformer | None:
    """To WGS 84 longitude and latitude, or None if the grid is not tied to the Earth."""
    try:
        return None if grid.crs is None else Transformer.from_crs(grid.crs.proj, 4326, always_xy=True)
    except ProjError:
        return None


def locate(grid: GeoBox, convert: Transformer | None, points: Array) -> Array:
    """Columns and rows in the grid's own coordinates, or in the degrees of `convert`."""
    x, y = apply_affine(grid.transform, *points.T)
    if convert is None:
        return np.column_stack([x, y])
    return np.column_stack(convert.transform(x, y)).round(_DECIMALS)


def write_geopackage(path: Path, polygons: Array, table: pd.DataFrame, grid: GeoBox) -> None:
    """One layer, named like the file, in the grid's CRS."""
    # It loads a second GDAL, which most runs do not need.
    import pyogrio.errors
    import pyogrio.raw

    shapes = np.empty(len(polygons), dtype=object)
    for start in range(0, len(polygons), _AT_ONCE):
        part = slice(start, start + _AT_ONCE)
        shapes[part] = shapely.to_wkb(shapely.transform(polygons[part], partial(locate, grid, None)))
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        # pyogrio reads a path as a URL, in which these characters have meanings.
        target = Path(folder, path.name) if re.search(r"[!?#;]", str(path.absolute())) else path.absolute()
        try:
            pyogrio.raw.write(
                str(target),
                shapes,
                [table[name].to_numpy(**_missing(table[name])) for name in table],
                list(table),
                layer=path.stem,
                driver="GPKG",
                geometry_type="Polygon",
                crs=grid.crs.to_wkt() if grid.crs else None,
                # Older releases of QGIS warn of any later version.
                dataset_options={"VERSION": "1.2"},
            )
            # GDAL only logs a write that fails while it closes the file.
            if pyogrio.read_info(target, force_feature_count=True)["features"] != len(polygons):
                raise OSError
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
            raise OSError from error
        shutil.move(target, path)


def _missing(column: pd.Series) -> dict[str, object]:
    return {} if column.dtype.kind in "if" else {"dtype": object, "na_value": None}


def write_geojson(
    path: Path, polygons: Array, table: pd.DataFrame, grid: GeoBox, progress: Progress = silent
) -> None:
    """As RFC 7946 has it. A grid with no place on the Earth keeps its coordinates, and the file says so."""
    convert = to_degrees(grid)
    head = {"type": "FeatureCollection", "name": path.stem}
    if convert is None:
        head["description"] = "Coordinates are those of the images, not longitude and latitude."
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        file.write(f'{json.dumps(head)[:-1]}, "features": [')
        for start in range(0, len(polygons), _AT_ONCE):
            progress("Writing the patches", start / len(polygons))
            part = slice(start, start + _AT_ONCE)
            shapes = polygons[part] if convert is None else _with_short_edges(polygons[part])
            shapes = shapely.transform(shapes, partial(locate, grid, convert))
            if convert is not None:
                west, _, east, _ = shapely.bounds(shapes).T
                for place in np.flatnonzero((west < -180) | (east > 180) | (east - west > 180)):
                    shapes[place] = _cut_at_date_line(shapes[place])
            records = table.iloc[part].to_json(orient="records", lines=True, force_ascii=False).split("\n")
            # Shells must run anticlockwise, which is against the normal form.
            for number, shape in enumerate(shapely.to_geojson(shapely.reverse(shapely.normalize(shapes)))):
                file.write(",\n" if start + number else "\n")
                file.write(f'{{"type":"Feature","properties":{records[number]},"geometry":{shape}}}')
        file.write("\n]}\n")


def _with_short_edges(polygons: Array) -> Array:
    # Not shapely's segmentize, which checks its result and so takes minutes over many holes.
    _, points, (rings, shells) = shapely.to_ragged_array(polygons)
    steps = np.append(np.ceil(np.abs(np.diff(points, axis=0)).max(axis=1) / _LONGEST_EDGE), 1)
    steps[rings[1:] - 1] = 1
    places = np.append(0, np.cumsum(steps)).astype(np.int64)
    filled = np.column_stack([np.interp(np.arange(places[-1]), places[:-1], each) for each in points.T])
    return shapely.from_ragged_array(shapely.GeometryType.POLYGON, filled, (places[rings], shells))


def _cut_at_date_line(polygon: shapely.Polygon) -> shapely.Geometry:
    if (np.abs(np.diff(shapely.get_coordinates(polygon.exterior)[:, 0])) > 180).any():
        polygon = shapely.transform(polygon, lambda points: points + [360, 0] * (points[:, :1] < 0))
    whole, world = shapely.make_valid(polygon), shapely.box(-180, -90, 180, 90)
    turns = [shapely.transform(whole, partial(np.add, [shift, 0])) for shift in (-360, 0, 360)]
    parts, _ = polygons_in(shapely.intersection(turns, world))
    return shapely.union_all(parts)
