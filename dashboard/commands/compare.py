"""``fuzzychange compare``."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from dashboard.commands.common import Layers, Out, option, work_out
from fuzzycore.errors import InputError


def compare(
    images: Annotated[
        list[str],
        typer.Argument(
            metavar="DATE=IMAGE...", help="Images, land-cover maps or membership stacks, in order."
        ),
    ],
    out: Out,
    training: Annotated[
        list[str] | None, option("[DATE=]FILE", "Training areas, as vectors or a raster. Repeatable.")
    ] = None,
    class_field: Annotated[
        str | None, option("NAME", "The column of classes; class_{date} for one at each date.")
    ] = None,
    classifier: Annotated[
        str, option("NAME", "mahalanobis, plateau, plateau-range, likelihood or cmeans.")
    ] = "mahalanobis",
    fuzziness: Annotated[float, option("P", "The exponent p = 1/(m − 1). Higher is crisper.")] = 1.25,
    clusters: Annotated[int, option("N", "For cmeans: how many.")] = 5,
    class_names: Annotated[
        str | None, option("LABEL=NAME,...", "Names for codes or clusters, as in 1=forest,2=built.")
    ] = None,
    query: Annotated[str, option("TEXT", 'Such as "forest@2001 AND NOT forest@2012".')] = "",
    operators: Annotated[str, option("NAME", "zadeh, product, lukasiewicz, drastic or yager.")] = "zadeh",
    cut: Annotated[float, option("X", "Areas count where the query's truth is above this.")] = 0.5,
    opening: Annotated[int | None, option("PIXELS", "Filter the answer with a diamond this wide.")] = None,
    rules: Annotated[str, option("TEXT", "IF ... THEN likelihood IS high, and so on.")] = "",
    tie_rules: Annotated[
        str, option("TEXT", "IF slope IS steep THEN pasture OVER cropland, and so on.")
    ] = "",
    elevation: Annotated[
        list[Path] | None, option("FILE", "Gives the layers elevation, slope and aspect.")
    ] = None,
    ancillary: Annotated[list[str] | None, option("NAME=FILE", "Any other layer. Repeatable.")] = None,
    bands: Annotated[str | None, option("N,...", "The bands of every date to use.")] = None,
    cloud_band: Annotated[
        int | None, option("N", "A band in which 2 and 4 mark cloud, as in Fmask. It adds the class cloud.")
    ] = None,
    nodata: Annotated[float | None, option("X", "A value that marks gaps, beside the files' own.")] = None,
    pixel_size: Annotated[float | None, option("METRES", "For images that have no CRS.")] = None,
    layers: Layers = None,
) -> None:
    """Classify each date, and map what became what.

    Example: fuzzychange compare 2001=a.tif 2012=b.tif --training areas.geojson
    --query "forest@2001 AND NOT forest@2012" --out result
    """
    from fuzzycore.project.recipe import Project, parse_bands, year_in
    from fuzzycore.project.shorthand import ancillary_layers, named_classes

    if class_field is not None and not training:
        raise InputError("--class-field names a column of the training areas. Add --training FILE.")
    if classifier.lower() == "cmeans" and training:
        raise InputError(
            "Fuzzy c-means uses no training areas. Leave out --training, or change --classifier."
        )
    if classifier.lower() != "cmeans" and clusters != 5:
        raise InputError("--clusters belongs to fuzzy c-means. Add --classifier cmeans.")
    shared = {"bands": parse_bands(bands), "cloud_band": cloud_band, "nodata": nodata}
    names = [_pair(entry, "--class-names", "1=forest") for entry in (class_names or "").split(",") if entry]
    if len(elevation or ()) > 1:
        raise InputError("--elevation takes one file. Join the tiles first, as with gdalbuildvrt.")
    files = _files(images)
    years = [year_in(path.stem) for _, path in files]
    by_year = None not in years and len(set(years)) == len(years)
    dates = zip(files, years if by_year else [path.stem for _, path in files], strict=True)
    others = {name or path.stem: path for name, path in _files(ancillary or ())}
    project = Project.from_values({
        "steps": ["compare"],
        "dates": [{"name": name or usual, "path": path, **shared} for (name, path), usual in dates],
        "grid": {"pixel_size": pixel_size},
        "classes": {
            "classifier": classifier, "fuzziness": fuzziness, "clusters": clusters, "tie_rules": tie_rules,
            "named": named_classes(dict(names)),
            "training": [
                {"path": path, "class_field": class_field, "dates": [date] if date else None}
                for date, path in _files(training or ())
            ],
        },
        "ancillary": ancillary_layers(elevation[0] if elevation else None, others),
        "query": {
            "text": query, "family": operators, "cut": cut,
            **({"opening": True, "opening_size": opening} if opening else {}),
        },
        "transitions": {"rules": rules},
    })  # fmt: skip
    work_out(project.with_paths(Path.absolute), out, layers, settle_kinds=True)


def _files(entries: Iterable[str]) -> list[tuple[str, Path]]:
    """From ``NAME=FILE``. The name is empty for a bare file, whose path may hold an equals sign too."""
    named = []
    for entry in entries:
        name, sign, file = entry.partition("=")
        bare = not sign or (len(entry) < 256 and Path(entry).is_file())
        named.append(("", Path(entry)) if bare else (name.strip(), Path(file).expanduser()))
    return named


def _pair(entry: str, flag: str, example: str) -> tuple[str, str]:
    key, _, value = (part.strip() for part in entry.partition("="))
    if not (key and value):
        raise InputError(f'{flag} does not understand "{entry}". Write it like {example}.')
    return key, value
