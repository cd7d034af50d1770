"""``fuzzychange compare``."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from dashboard.commands.common import Layers, Out, option, work_out
from dashboard.commands.preparation import Preparation, split_name, with_options
from fuzzycore.errors import InputError


@with_options
def compare(
    preparation: Preparation,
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
    layers: Layers = None,
) -> None:
    """Classify each date, and map what became what.

    Example: fuzzychange compare 2001=a.tif 2012=b.tif --training areas.geojson
    --query "forest@2001 AND NOT forest@2012" --out result
    """
    from fuzzycore.project.naming import distinct_names
    from fuzzycore.project.recipe import Project, parse_bands
    from fuzzycore.project.shorthand import ancillary_layers, named_classes

    if class_field is not None and not training:
        raise InputError("--class-field names a column of the training areas. Add --training FILE.")
    if classifier.lower() == "cmeans" and training:
        raise InputError(
            "Fuzzy c-means uses no training areas. Leave out --training, or change --classifier."
        )
    if classifier.lower() != "cmeans" and clusters != 5:
        raise InputError("--clusters belongs to fuzzy c-means. Add --classifier cmeans.")
    names = [_pair(entry, "--class-names", "1=forest") for entry in (class_names or "").split(",") if entry]
    if len(elevation or ()) > 1:
        raise InputError("--elevation takes one file. Join the tiles first, as with gdalbuildvrt.")
    files = _files(images)
    paths = [path for _, path in files]
    dates = zip(files, distinct_names(paths) or [path.stem for path in paths], strict=True)
    others = {name or path.stem: path for name, path in _files(ancillary or ())}
    project = Project.from_values({
        "steps": ["compare"],
        **preparation.sections([
            {"name": name or usual, "path": path, "bands": parse_bands(bands)}
            for (name, path), usual in dates
        ]),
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
    """From ``NAME=FILE``. The name is empty for a bare file."""
    return [(name, Path(file).expanduser()) for name, file in map(split_name, entries)]


def _pair(entry: str, flag: str, example: str) -> tuple[str, str]:
    key, _, value = (part.strip() for part in entry.partition("="))
    if not (key and value):
        raise InputError(f'{flag} does not understand "{entry}". Write it like {example}.')
    return key, value
