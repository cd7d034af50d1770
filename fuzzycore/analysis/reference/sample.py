"""The user's own sample: on the grid, and as a table to take away."""

import json
from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely
from odc.geo.geobox import GeoBox

from fuzzycore.accuracy.samples import Samples
from fuzzycore.arrays import Array
from fuzzycore.geodata.burning import NO_LABEL
from fuzzycore.geodata.drawing import crs_for
from fuzzycore.geodata.stack import Stack
from fuzzycore.geodata.vectors import Features
from fuzzycore.landcover.legend import Legend
from fuzzycore.project.accuracy import Point, Sample


def locate(points: Sequence[Point], grid: GeoBox) -> tuple[Array, Array, Array]:
    """Rows, columns, and whether they are on the grid."""
    shapes = shapely.points([(point.x, point.y) for point in points])
    cols, rows = np.floor(
        shapely.get_coordinates(Features("the sample", shapes, {}, crs_for(grid)).in_pixels(grid))
    ).T
    inside = (rows >= 0) & (rows < grid.height) & (cols >= 0) & (cols < grid.width)
    return np.where(inside, rows, 0).astype(np.int32), np.where(inside, cols, 0).astype(np.int32), inside


def labelled_points(sample: Sample, stack: Stack) -> tuple[Samples, list[str]]:
    """With one row of labels for change, or two for the classes of both dates; and notes."""
    rows, cols, inside = locate(sample.points, stack.grid)
    width = 1 if sample.over == "linguistic" else 2
    names = tuple(dict.fromkeys(name for point in sample.points for name in point.label or ()))
    labels = np.array(
        [[*map(names.index, point.label or ())] or [NO_LABEL] * width for point in sample.points]
    ).T
    measured = stack.areas is not None and all(each.hectares is not None for each in sample.strata)
    sizes = np.array([each.hectares if measured else each.pixels for each in sample.strata], dtype=float)
    if stack.areas is not None and not measured:
        sizes *= stack.areas.hectares.mean()
    strata = np.array([point.stratum - 1 for point in sample.points])
    samples = Samples(rows, cols, np.arange(len(rows)), labels, names, strata=strata, sizes=sizes)
    skipped = sum(point.skipped for point in sample.points)
    notes = [
        f"{sample.labelled:,} of the sample's {len(rows):,} points are labelled"
        + (f", and {skipped:,} skipped." if skipped else ".")
    ]
    if not inside.all():
        notes.append(f"{(~inside).sum():,} points lie outside the scene.")
    return samples.select(inside), notes


def to_table(sample: Sample, grid: GeoBox, legend: Legend | None = None) -> pd.DataFrame:
    """`weight` is the pixels that a point stands for, among those that were drawn."""

    def named(label: str) -> str:
        position = None if legend is None else legend.position_of(label)
        return label if legend is None or position is None else legend.names[position]

    drawn = np.bincount([point.stratum for point in sample.points]).tolist()
    x, y = ("x", "y") if crs_for(grid) is None else ("longitude", "latitude")
    columns = (
        ["change"] if sample.over == "linguistic" else [f"class_{sample.before}", f"class_{sample.after}"]
    )
    rows = []
    for number, point in enumerate(sample.points, start=1):
        stratum = sample.strata[point.stratum - 1]
        labels = point.label if sample.over == "linguistic" else [named(each) for each in point.label or ()]
        rows.append({
            "point": number, x: point.x, y: point.y,
            **dict(zip(columns, labels or [""] * len(columns), strict=True)),
            "skipped": int(point.skipped), "stratum": stratum.name, "stratum_pixels": stratum.pixels,
            "stratum_area_ha": stratum.hectares, "weight": stratum.pixels / drawn[point.stratum],
        })  # fmt: skip
    return pd.DataFrame(rows)


def to_geojson(table: pd.DataFrame) -> str:
    x, y = table.columns[1:3]
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [row.pop(x), row.pop(y)]},
            "properties": row,
        }
        for row in table.to_dict("records")
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False) + "\n"
