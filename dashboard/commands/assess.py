"""``fuzzychange assess``."""

from pathlib import Path
from typing import Annotated

import typer

from dashboard.commands.common import Out, option, work_out


def assess(
    mapped: Annotated[Path, typer.Argument(metavar="MAP", help="A raster of classes, or of change.")],
    reference: Annotated[Path, option("FILE", "Points, polygons, a raster, CSV or xlsx.")],
    out: Out,
    class_field: Annotated[str | None, option("NAME", "The reference's column of classes.")] = None,
    stratified: Annotated[
        bool, typer.Option("--stratified", help="The samples are random within each class of the map.")
    ] = False,
    pixel_size: Annotated[float | None, option("METRES", "For a map that has no CRS.")] = None,
    changed_value: Annotated[
        float | None, option("X", "For a map of change: the reference's value for it.")
    ] = None,
    ignore_reference_nodata: Annotated[
        bool, typer.Option("--ignore-reference-nodata", help="Read the reference's no-data value as a label.")
    ] = False,
) -> None:
    """Score a map against a reference, and estimate its true areas.

    Example: fuzzychange assess change.tif --reference points.csv --stratified --out accuracy
    """
    from fuzzycore.project.recipe import Project

    project = Project.from_values({
        "steps": ["assess"],
        "map": {"path": mapped, "stratified": stratified},
        "reference": {
            "path": reference, "class_field": class_field,
            "changed_value": changed_value, "ignore_nodata": ignore_reference_nodata,
        },
        "grid": {"pixel_size": pixel_size},
    })  # fmt: skip
    work_out(project.with_paths(Path.absolute), out, None)
