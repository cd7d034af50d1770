"""The commands as functions."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from fuzzycore.analysis.cover.kinds import with_kinds
from fuzzycore.analysis.outcome import work_out
from fuzzycore.analysis.workspace import Workspace
from fuzzycore.api.inputs import File, Image, Inputs, Raster
from fuzzycore.api.result import Result
from fuzzycore.errors import InputError
from fuzzycore.project.detection import Membership
from fuzzycore.project.file import read_project
from fuzzycore.project.naming import name_dates
from fuzzycore.project.recipe import Project
from fuzzycore.project.shorthand import ancillary_layers, by_place, named_classes


def detect(
    before: Image | Raster,
    after: Image | Raster,
    *,
    reference: Raster | None = None,
    reference_unchanged: Raster | None = None,
    class_field: str | None = None,
    radar: bool = False,
    index: str = "auto",
    band: int | None = None,
    red: int | None = None,
    nir: int | None = None,
    normalize: str = "none",
    smooth: float | None = None,
    membership: str | Sequence[float | None] = "split",
    scale: str = "ten",
    method: str = "fuzzy",
    cut: float = 0.5,
    sigmas: float = 1.0,
    lower: float | None = None,
    upper: float | None = None,
    pixel_size: float | None = None,
    changed_value: float | None = None,
    unchanged_value: float | None = None,
    ignore_reference_nodata: bool = False,
    grid: Any = None,
    crs: str | int | None = None,
    resolution: float | None = None,
    resampling: str | None = None,
    clip: File | None = None,
    correct_shift: bool = False,
    zones: File | None = None,
    zone_field: str | None = None,
    min_patch: float | None = None,
) -> Result:
    """Map how possible it is that each pixel changed between two images.

    Parameters
    ----------
    before, after
        Paths, or xarray objects: a DataArray of bands, or a Dataset with a variable for each band.
        An `Image` adds tiles, a mask, calibration or control points.
    reference
        Known change, to score the result. Only the fit to it alters the result.
    reference_unchanged, class_field
        A mask of unchanged pixels, beside which `reference` masks the changed ones; or the label column of
        a reference of points or polygons.
    radar, index, band, red, nir, normalize, smooth
        The change image, as on the command line. Bands count from 1.
    membership
        A fit ("split", "histogram", "histogram-mode", "reference"), or
        (a, b, c, λ up, λ down, ν up, ν down).
    scale
        The linguistic scale: "ten", "ten-rounded" or "eight".
    method, cut, sigmas, lower, upper
        The yes-or-no map: "fuzzy" with its `cut`, "sigma" with `sigmas`, "manual" with `lower` and
        `upper`, or "otsu", "kapur" or "liu".
    pixel_size
        Metres, for images that have no CRS.
    changed_value, unchanged_value, ignore_reference_nodata
        How to read a reference whose coding is not recognised, or whose no-data value is a label.
    grid, crs, resolution, resampling, clip, correct_shift
        The common grid, as on the command line. `grid` is "before" or "after", whose pixels are used.
    zones, zone_field, min_patch
        Polygons for a table of change by zone, with the column of their names; and the least area, in
        hectares, of the changed patches that are listed and saved.

    Raises
    ------
    InputError
        If an image or setting cannot be used.

    Examples
    --------
    >>> import numpy as np
    >>> before = xr.DataArray(np.random.default_rng(0).normal(100, 10, (50, 50)), dims=("y", "x"))
    >>> after = before.copy()
    >>> after[:10, :10] += 60
    >>> detect(before, after, index="difference").summary["changed_pixels"]
    100
    """
    if method != "manual" and (lower, upper) != (None, None):
        raise InputError('lower and upper are the limits of the manual method. Add method="manual".')
    if reference is None and reference_unchanged is not None:
        raise InputError("reference_unchanged is one of two masks. Pass that of change as reference.")
    inputs = Inputs()
    dates = [inputs.date(before, "before"), inputs.date(after, "after")]
    names = name_dates([date["path"] for date in dates])
    like = dict(zip(("before", "after"), names, strict=True)).get(str(grid), grid)
    curve = membership if isinstance(membership, str) else ",".join(map(str, membership))
    project = Project.from_values({
        "steps": ["detect"],
        "dates": [{"name": name, **date} for name, date in zip(names, dates, strict=True)],
        "grid": {
            "pixel_size": pixel_size, "like": like, "crs": crs, "resolution": resolution,
            "resampling": resampling, "clip": inputs.file(clip, "clip"), "correct_shift": correct_shift,
        },
        **by_place(inputs.file(zones, "zones"), zone_field, min_patch),
        "change": {
            "index": index, "band": band, "red": red, "nir": nir,
            "radar": radar, "normalize": normalize, "smooth": smooth,
        },
        "membership": Membership.from_text(curve),
        "scale": {"name": scale},
        "threshold": {"method": method, "cut": cut, "sigmas": sigmas, "lower": lower, "upper": upper},
        "reference": None if reference is None else {
            "path": inputs.place(reference, "reference"), "ignore_nodata": ignore_reference_nodata,
            "changed_value": changed_value, "unchanged_value": unchanged_value, "class_field": class_field,
            "unchanged_path": (
                None if reference_unchanged is None else inputs.place(reference_unchanged, "unchanged")
            ),
        },
    })  # fmt: skip
    return Result(work_out(project, inputs.workspace()), from_files=not inputs.arrays)


def compare(
    images: Mapping[Any, Image | Raster],
    *,
    training: Raster | Mapping[Any, Raster] | None = None,
    class_field: str | None = None,
    classifier: str = "mahalanobis",
    fuzziness: float = 1.25,
    clusters: int = 5,
    class_names: Mapping[Any, str] | None = None,
    query: str = "",
    operators: str = "zadeh",
    cut: float = 0.5,
    opening: int | None = None,
    rules: str = "",
    tie_rules: str = "",
    elevation: Raster | None = None,
    ancillary: Mapping[str, Raster] | None = None,
    bands: Sequence[int] | None = None,
    cloud_band: int | None = None,
    pixel_size: float | None = None,
    grid: Any = None,
    crs: str | int | None = None,
    resolution: float | None = None,
    resampling: str | None = None,
    clip: File | None = None,
    correct_shift: bool = False,
    zones: File | None = None,
    zone_field: str | None = None,
    min_patch: float | None = None,
) -> Result:
    """Classify each date, and map what became what.

    Parameters
    ----------
    images
        By date, in order: images, land-cover maps or membership stacks, as paths, xarray objects or `Image`.
    training, class_field
        A vector file or a raster of labels, or one for each date; and the column that holds the class.
    classifier, fuzziness, clusters
        "mahalanobis", "plateau", "plateau-range", "likelihood" or "cmeans", with its settings.
    class_names
        Names for the codes of a map, or for clusters.
    query, operators, cut, opening, rules, tie_rules
        As on the command line.
    elevation, ancillary
        Layers for queries and rules. Elevation also gives slope and aspect.
    bands, cloud_band
        The bands of every date to use, and one in which 2 and 4 mark cloud. They count from 1.
    pixel_size
        Metres, for images that have no CRS.
    grid, crs, resolution, resampling, clip, correct_shift
        The common grid, as on the command line. `grid` is a date, whose pixels are used.
    zones, zone_field, min_patch
        Polygons for a table of change by zone, with the column of their names; and the least area, in
        hectares, of the changed patches that are listed and saved.

    Raises
    ------
    InputError
        If an image, a setting or the query cannot be used.

    Examples
    --------
    >>> maps = {2001: xr.DataArray([[1, 1, 2]]), 2012: xr.DataArray([[1, 2, 2]])}
    >>> result = compare(maps, class_names={1: "forest"}, query="forest@2001 AND NOT forest@2012")
    >>> result.query.values.tolist()
    [[0.0, 1.0, 0.0]]
    """
    if not isinstance(images, Mapping) or isinstance(images, xr.Dataset):
        raise InputError("The images need their dates. Pass them like {2001: before, 2012: after}.")
    for name, given, example in (
        ("class_names", class_names, '{1: "forest"}'),
        ("ancillary", ancillary, '{"slope": path}'),
    ):
        if not isinstance(given, Mapping | None):
            raise InputError(f"{name} is a {type(given).__name__}. Pass a dictionary like {example}.")
    inputs = Inputs()
    by_date: Mapping[Any, Any] = {} if training is None else {None: training}
    if isinstance(training, Mapping) and not isinstance(training, xr.Dataset):
        by_date = training
    project = Project.from_values({
        "steps": ["compare"],
        "dates": [
            {"name": date, "bands": bands, "cloud_band": cloud_band, **inputs.date(image, str(date))}
            for date, image in images.items()
        ],
        "grid": {
            "pixel_size": pixel_size, "like": grid, "crs": crs, "resolution": resolution,
            "resampling": resampling, "clip": inputs.file(clip, "clip"), "correct_shift": correct_shift,
        },
        **by_place(inputs.file(zones, "zones"), zone_field, min_patch),
        "classes": {
            "classifier": classifier, "fuzziness": fuzziness, "clusters": clusters, "tie_rules": tie_rules,
            "named": named_classes({str(label): name for label, name in (class_names or {}).items()}),
            "training": [
                {
                    "path": inputs.place(areas, "training"), "class_field": class_field,
                    "dates": None if date is None else [date],
                }
                for date, areas in by_date.items()
            ],
        },
        "ancillary": ancillary_layers(
            None if elevation is None else inputs.place(elevation, "elevation"),
            {name: inputs.place(layer, name) for name, layer in (ancillary or {}).items()},
        ),
        "query": {
            "text": query, "family": operators, "cut": cut,
            **({"opening": True, "opening_size": opening} if opening else {}),
        },
        "transitions": {"rules": rules},
    })  # fmt: skip
    workspace = inputs.workspace()
    return Result(work_out(with_kinds(project, workspace), workspace), from_files=not inputs.arrays)


def assess(
    mapped: Raster,
    reference: Raster,
    *,
    class_field: str | None = None,
    stratified: bool = False,
    pixel_size: float | None = None,
    changed_value: float | None = None,
    ignore_reference_nodata: bool = False,
) -> Result:
    """Score a map of classes against a reference.

    Parameters
    ----------
    mapped
        One band of codes, as a path or an xarray object.
    reference, class_field
        A raster, or a file of points or polygons with the column that holds their class.
    stratified
        Whether the reference is a random sample within each class of the map. The figures are then
        weighted by area, and each class gets an error-adjusted area with its 95% interval.
    pixel_size
        Metres, for a map that has no CRS.
    changed_value, ignore_reference_nodata
        As for `detect`.

    Examples
    --------
    >>> assess(xr.DataArray([[3, 3, 4, 4]]), xr.DataArray([[3, 4, 4, 4]])).summary["overall_accuracy"]
    0.75
    """
    inputs = Inputs()
    project = Project.from_values({
        "steps": ["assess"],
        "map": {"path": inputs.place(mapped, "map"), "stratified": stratified},
        "reference": {
            "path": inputs.place(reference, "reference"), "class_field": class_field,
            "changed_value": changed_value, "ignore_nodata": ignore_reference_nodata,
        },
        "grid": {"pixel_size": pixel_size},
    })  # fmt: skip
    return Result(work_out(project, inputs.workspace()), from_files=not inputs.arrays)


def run(project: str | os.PathLike[str]) -> Result:
    """Work out a ``project.toml``, as saved by the dashboard or the command line."""
    return Result(work_out(read_project(Path(project)), Workspace()), from_files=True)
