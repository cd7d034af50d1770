"""``fuzzychange detect``."""

from pathlib import Path
from typing import Annotated

import typer

from dashboard.commands.common import Layers, Out, option, work_out
from dashboard.commands.preparation import Preparation, with_options
from fuzzycore.errors import InputError


@with_options
def detect(
    preparation: Preparation,
    before: Annotated[Path, typer.Argument(help="The earlier image, or product.")],
    after: Annotated[Path, typer.Argument(help="The later image.")],
    out: Out,
    reference: Annotated[Path | None, option("FILE", "Known change, to score the result.")] = None,
    radar: Annotated[bool, typer.Option("--radar", help="Take logarithms first.")] = False,
    layers: Layers = None,
    index: Annotated[
        str, option("NAME", "auto, difference, ratio, log-ratio, ndvi, regression, pca, cva or irmad.")
    ] = "auto",
    band: Annotated[int | None, option("N", "Use only this band, counting from 1.")] = None,
    red: Annotated[int | None, option("N", "The red band, for ndvi.")] = None,
    nir: Annotated[int | None, option("N", "The near-infrared band, for ndvi.")] = None,
    normalize: Annotated[str, option("NAME", "none, mean-sd, histogram or irmad.")] = "none",
    smooth: Annotated[float | None, option("PIXELS", "Gaussian σ. By default 1 for auto, else 0.")] = None,
    membership: Annotated[
        str,
        option(
            "CURVE",
            "a,b,c,λup,λdown,νup,νdown; a fit: split, histogram, histogram-mode, reference; or perth, "
            "falavarjan.",
        ),
    ] = "split",
    scale: Annotated[str, option("NAME", "ten, ten-rounded or eight.")] = "ten",
    palette: Annotated[str, option("NAME", "safe, spectral or grey.")] = "safe",
    method: Annotated[
        str, option("NAME", "For change.tif: fuzzy, sigma, kapur, liu, otsu or manual.")
    ] = "fuzzy",
    cut: Annotated[
        float, option("X", 'For fuzzy: changed where the membership of "no change" is at most this.')
    ] = 0.5,
    sigmas: Annotated[float, option("N", "For sigma: standard deviations from the mean.")] = 1.0,
    lower: Annotated[float | None, option("X", "For manual: changed below this value.")] = None,
    upper: Annotated[float | None, option("X", "For manual: changed above this value.")] = None,
    before_bands: Annotated[
        str | None, option("N,...", "The bands of the earlier image to use, in order.")
    ] = None,
    after_bands: Annotated[str | None, option("N,...", "The matching bands of the later image.")] = None,
    reference_unchanged: Annotated[
        Path | None, option("FILE", "A mask of unchanged pixels; --reference then masks the changed ones.")
    ] = None,
    class_field: Annotated[str | None, option("NAME", "The label column of a reference of points.")] = None,
    changed_value: Annotated[float | None, option("X", "The reference's value for changed.")] = None,
    unchanged_value: Annotated[float | None, option("X", "The reference's value for unchanged.")] = None,
    ignore_reference_nodata: Annotated[
        bool, typer.Option("--ignore-reference-nodata", help="Read the reference's no-data value as a label.")
    ] = False,
) -> None:
    """Map the possibility of change between two images.

    In options, DATE is before or after. Without it, they apply to both.

    Example: fuzzychange detect 2000.tif 2003.tif --out result
    """
    from fuzzycore.project.detection import Membership
    from fuzzycore.project.naming import name_dates
    from fuzzycore.project.recipe import Project, parse_bands

    about_reference = {
        "unchanged_path": reference_unchanged,
        "class_field": class_field,
        "changed_value": changed_value,
        "unchanged_value": unchanged_value,
        "ignore_nodata": ignore_reference_nodata or None,
    }
    about_reference = {key: value for key, value in about_reference.items() if value is not None}
    if about_reference and reference is None:
        raise InputError("An option describes the reference, but there is none. Add --reference FILE.")
    if method != "manual" and (lower, upper) != (None, None):
        raise InputError("--lower and --upper are the limits of the manual method. Add --method manual.")
    if method != "sigma" and sigmas != 1.0:
        raise InputError("--sigmas sets the threshold of the sigma method. Add --method sigma.")
    dates = zip(name_dates([before, after]), (before, after), (before_bands, after_bands), strict=True)
    project = Project.from_values({
        "steps": ["detect"],
        **preparation.sections([
            {"name": name, "path": path, "bands": parse_bands(bands)} for name, path, bands in dates
        ]),
        "change": {
            "index": index, "band": band, "red": red, "nir": nir,
            "radar": radar, "normalize": normalize, "smooth": smooth,
        },
        "membership": Membership.from_text(membership),
        "scale": {"name": scale, "palette": palette},
        "threshold": {"method": method, "cut": cut, "sigmas": sigmas, "lower": lower, "upper": upper},
        "reference": {"path": reference, **about_reference} if reference else None,
    })  # fmt: skip
    work_out(project.with_paths(Path.absolute), out, layers)
