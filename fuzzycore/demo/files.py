"""The demo as files: images, elevation, truth, training areas and a project."""

import json
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
import shapely
from affine import Affine
from odc.geo.geobox import GeoBox
from pyproj import Transformer

from fuzzycore.arrays import Array
from fuzzycore.demo.landscape import BANDS, CLASS_COLORS, CLASSES, DATES, MIN_SIZE, PIXEL_SIZE, Landscape
from fuzzycore.errors import InputError
from fuzzycore.fuzzy.scales import NO_DATA
from fuzzycore.geodata.layer import Category
from fuzzycore.geodata.staging import staged
from fuzzycore.geodata.windows import Window
from fuzzycore.geodata.writing import GeoTiff, write_geotiffs
from fuzzycore.progress import Progress, silent
from fuzzycore.project.file import FILE_NAME, to_text
from fuzzycore.project.recipe import Project
from fuzzycore.project.shorthand import ancillary_layers

SIZE = 768
SEED = 0
MAX_SIZE = 60_000
# Open ocean, so that nobody takes the landscape for a place.
_CRS, _WEST, _NORTH = "EPSG:32730", 350_010.0, 8_500_020.0
_BLOCK = 512
_INTERVALS = tuple(pairwise(DATES))
_FIRST, _LAST = DATES[0], DATES[-1]
_QUERY = f"forest@{_FIRST} AND NOT (forest@{_LAST} OR cloud@{_LAST} OR shadow@{_LAST})"
_SAVED = {"clear": f"NOT (cloud@{_LAST} OR shadow@{_LAST})"}
_TIE_RULES = "IF slope IS steep THEN pasture OVER cropland"
_RULES = """\
IF clear AND magnitude IS very high AND slope IS gentle THEN likelihood IS very high
IF clear AND (magnitude IS high OR magnitude IS very high AND slope IS steep) THEN likelihood IS high
IF clear AND magnitude IS medium THEN likelihood IS medium
IF magnitude IS low THEN likelihood IS low
IF magnitude IS "no change" OR SOMEWHAT NOT clear THEN likelihood IS very low
"""
_README = """\
Simulated data, made by `fuzzychange demo` with size {size} and seed {seed}. It shows no real place.

image_DATE.tif        six bands, reflectance x 10,000; the last date has a cloud and its shadow
elevation.tif         metres
training.geojson      training polygons, with a class column for each date
truth_cover_DATE.tif  the land cover that was simulated
truth_change_*.tif    1 where the cover changed or forest was thinned, else 0
truth_cloud.tif       0 clear, 1 cloud, 2 shadow, at the last date
project.toml          open it with `fuzzychange serve project.toml`
"""


def write_demo(directory: Path, size: int = SIZE, seed: int = SEED, progress: Progress = silent) -> Path:
    """Write the demo block by block, and return the path of its project."""
    if not MIN_SIZE <= size <= MAX_SIZE or not 0 <= seed < 2**32:
        raise InputError(
            f"The demo cannot have size {size} and seed {seed}. "
            f"Choose a size from {MIN_SIZE} to {MAX_SIZE:,} pixels and a seed from 0 to {2**32 - 1:,}."
        )
    landscape = Landscape(size, seed)
    grid = GeoBox((size, size), Affine(PIXEL_SIZE, 0, _WEST, 0, -PIXEL_SIZE, _NORTH), _CRS)
    project = Project.from_values({
        "title": "Demo: a simulated landscape",
        "dates": [{"name": date, "path": f"image_{date}.tif"} for date in DATES],
        "reference": {"path": f"truth_change_{DATES[0]}_{DATES[1]}.tif"},
        "classes": {"training": [{"path": "training.geojson"}], "tie_rules": _TIE_RULES},
        "ancillary": ancillary_layers(Path("elevation.tif"), {}),
        "query": {"text": _QUERY, "saved": [{"name": name, "text": text} for name, text in _SAVED.items()]},
        "transitions": {"rules": _RULES},
        "accuracy": {"references": [{"path": f"truth_cover_{date}.tif", "dates": [date]} for date in DATES]},
    })  # fmt: skip
    with staged(directory) as staging:
        write_geotiffs(_files(staging), grid, partial(_rasters, landscape), progress, _BLOCK)
        (staging / "training.geojson").write_text(_training(landscape, grid), encoding="utf-8")
        (staging / "README.txt").write_text(_README.format(size=size, seed=seed), encoding="utf-8")
        (staging / FILE_NAME).write_text(to_text(project), encoding="utf-8")
    return directory / FILE_NAME


def _files(folder: Path) -> list[GeoTiff]:
    simulated = {"SENSOR": "Simulated", "TIFFTAG_IMAGEDESCRIPTION": "Simulated data; no real place"}
    cover = [
        Category(code, *entry) for code, entry in enumerate(zip(CLASSES, CLASS_COLORS, strict=True), start=1)
    ]
    change = [Category(0, "unchanged", "#f2efe6"), Category(1, "changed", "#c22f45")]
    sky = [Category(0, "clear", "#7fb0d6"), Category(1, "cloud", "#ffffff"), Category(2, "shadow", "#333333")]

    def codes(name: str, title: str, categories: list[Category]) -> GeoTiff:
        return GeoTiff(
            folder / f"truth_{name}.tif", "uint8", NO_DATA, [f"Simulated {title}"], categories, simulated
        )

    return [
        *(
            GeoTiff(
                folder / f"image_{date}.tif", "uint16", 0, BANDS, tags={**simulated, "ACQUISITION_DATE": date}
            )
            for date in DATES
        ),
        *(codes(f"cover_{date}", f"land cover in {date}", cover) for date in DATES),
        *(
            codes(f"change_{one}_{other}", f"change from {one} to {other}", change)
            for one, other in _INTERVALS
        ),
        codes("cloud", f"cloud in {DATES[-1]}", sky),
        GeoTiff(folder / "elevation.tif", "float32", np.nan, ["Simulated elevation (m)"], tags=simulated),
    ]


def _rasters(landscape: Landscape, window: Window) -> list[Array]:
    block = landscape.block(*window.slices)
    return [*block.images, *block.cover, *block.changed, block.cloud, block.elevation]


def _training(landscape: Landscape, grid: GeoBox) -> str:
    to_degrees = Transformer.from_crs(_CRS, "EPSG:4326", always_xy=True)

    def place(pixels: Array) -> Array:
        return np.column_stack(to_degrees.transform(*(grid.transform @ tuple(pixels.T)))).round(7)

    features = [
        {
            "type": "Feature",
            "properties": {f"class_{date}": name for date, name in zip(DATES, area.classes, strict=True)},
            "geometry": shapely.geometry.mapping(
                shapely.geometry.polygon.orient(shapely.transform(area.polygon, place))
            ),
        }
        for area in landscape.training_areas()
    ]
    return json.dumps({"type": "FeatureCollection", "name": "Simulated training areas", "features": features})
