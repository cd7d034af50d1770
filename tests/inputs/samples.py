"""A small pair whose change is known, and ways to save it."""

import numpy as np
import pyogrio.raw
import shapely
from pyproj import Geod, Transformer

from tests.rasters import TRANSFORM, write_raster

SHAPE = (24, 30)
CHANGED = np.zeros(SHAPE, dtype=np.uint8)
CHANGED[8:16, 10:20] = 1
BEFORE = np.random.default_rng(0).integers(40, 140, (3, *SHAPE), dtype=np.uint8)
AFTER = BEFORE + 80 * CHANGED + np.random.default_rng(1).integers(0, 3, BEFORE.shape, dtype=np.uint8)
#: What ``index="difference"`` gives for the first band.
DIFFERENCE = AFTER[0].astype(float) - BEFORE[0]


def write_pair(folder, before=BEFORE, after=AFTER, **profile):
    folder.mkdir(exist_ok=True)
    return (
        write_raster(folder / "2001.tif", before, **profile),
        write_raster(folder / "2012.tif", after, **profile),
    )


def on_ground(geometry, crs="EPSG:4326", transform=TRANSFORM, source="EPSG:32633"):
    """A geometry in columns and rows, in the coordinates of `crs`."""
    move = Transformer.from_crs(source, crs, always_xy=True).transform
    return shapely.transform(geometry, lambda xy: np.column_stack(move(*(transform @ tuple(xy.T)))))


def hectares(box, transform=TRANSFORM, crs="EPSG:32633"):
    """The geodesic area of a box in columns and rows."""
    outline = on_ground(shapely.segmentize(shapely.box(*box), 0.25), transform=transform, source=crs)
    return abs(Geod(ellps="WGS84").geometry_area_perimeter(outline)[0]) / 10_000


def write_features(path, labelled, crs="EPSG:4326", **options):
    """Pairs of a class and a geometry in columns and rows, through GDAL as a GIS would."""
    names, shapes = zip(*labelled, strict=True)
    placed = shapely.to_wkb([on_ground(each, crs) for each in shapes])
    driver = "KML" if path.suffix == ".kml" else None
    columns, kind = [np.array(names, dtype=object)], shapes[0].geom_type
    pyogrio.raw.write(path, placed, columns, ["class"], geometry_type=kind, crs=crs, driver=driver, **options)
    return path
