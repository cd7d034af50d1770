"""The ``fuzzychange`` command. Heavy imports wait inside each command, so that ``--help`` is quick."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dashboard.terminal import progress_bar
from fuzzycore.errors import InputError

if TYPE_CHECKING:
    from fuzzycore.project.recipe import Project

app = typer.Typer(
    help="Maps of how possible a land-cover change is.\n\nExample: fuzzychange serve",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)

Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")]
Layers = Annotated[
    str | None,
    typer.Option(
        metavar="NAME,...",
        help="Only these of change_image, possibility, linguistic, change, direction.",
    ),
]


def _option(metavar: str, text: str) -> typer.models.OptionInfo:
    return typer.Option(metavar=metavar, help=text)


@app.command()
def serve(
    project: Annotated[
        Path | None, typer.Argument(metavar="[PROJECT]", help="A project.toml; else the demo.")
    ] = None,
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="0 picks a free port.")] = 5006,
    address: Annotated[str, _option("A", "Where to listen. There is no login.")] = "127.0.0.1",
    data: Annotated[
        list[Path] | None, _option("DIR", "A folder whose images visitors may open. Repeatable.")
    ] = None,
    origin: Annotated[
        list[str] | None, _option("HOST:PORT", "Another name that visitors type. Repeatable.")
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Do not open a browser.")] = False,
) -> None:
    """Serve the dashboard.

    Example: fuzzychange serve --data ~/imagery
    """
    from dashboard.server import serve

    serve(project, port, address, data or [], origin or [], open_browser=not no_browser)


@app.command()
def detect(
    before: Annotated[Path, typer.Argument(help="The earlier image.")],
    after: Annotated[Path, typer.Argument(help="The later image.")],
    out: Out,
    reference: Annotated[Path | None, _option("FILE", "A map of known change, to score the result.")] = None,
    radar: Annotated[bool, typer.Option("--radar", help="Take logarithms first.")] = False,
    layers: Layers = None,
    index: Annotated[
        str, _option("NAME", "auto, difference, ratio, log-ratio, ndvi, regression, pca, cva or irmad.")
    ] = "auto",
    band: Annotated[int | None, _option("N", "Use only this band, counting from 1.")] = None,
    red: Annotated[int | None, _option("N", "The red band, for ndvi.")] = None,
    nir: Annotated[int | None, _option("N", "The near-infrared band, for ndvi.")] = None,
    normalize: Annotated[str, _option("NAME", "none, mean-sd, histogram or irmad.")] = "none",
    smooth: Annotated[float | None, _option("PIXELS", "Gaussian σ. By default 1 for auto, else 0.")] = None,
    membership: Annotated[
        str,
        _option(
            "CURVE",
            "a,b,c,λup,λdown,νup,νdown; a fit: split, histogram, histogram-mode; or perth, falavarjan.",
        ),
    ] = "split",
    scale: Annotated[str, _option("NAME", "ten, ten-rounded or eight.")] = "ten",
    palette: Annotated[str, _option("NAME", "safe, spectral or grey.")] = "safe",
    method: Annotated[
        str, _option("NAME", "For change.tif: fuzzy, sigma, kapur, liu, otsu or manual.")
    ] = "fuzzy",
    cut: Annotated[
        float, _option("X", 'For fuzzy: changed where the membership of "no change" is at most this.')
    ] = 0.5,
    sigmas: Annotated[float, _option("N", "For sigma: standard deviations from the mean.")] = 1.0,
    lower: Annotated[float | None, _option("X", "For manual: changed below this value.")] = None,
    upper: Annotated[float | None, _option("X", "For manual: changed above this value.")] = None,
    before_bands: Annotated[
        str | None, _option("N,...", "The bands of the earlier image to use, in order.")
    ] = None,
    after_bands: Annotated[str | None, _option("N,...", "The matching bands of the later image.")] = None,
    nodata: Annotated[float | None, _option("X", "A value that marks gaps, beside the files' own.")] = None,
    pixel_size: Annotated[float | None, _option("METRES", "For images that have no CRS.")] = None,
    reference_unchanged: Annotated[
        Path | None, _option("FILE", "A mask of unchanged pixels; --reference then masks the changed ones.")
    ] = None,
    changed_value: Annotated[float | None, _option("X", "The reference's value for changed.")] = None,
    unchanged_value: Annotated[float | None, _option("X", "The reference's value for unchanged.")] = None,
    ignore_reference_nodata: Annotated[
        bool, typer.Option("--ignore-reference-nodata", help="Read the reference's no-data value as a label.")
    ] = False,
) -> None:
    """Map the possibility of change between two images.

    Example: fuzzychange detect 2000.tif 2003.tif --out result
    """
    from fuzzycore.project.detection import Membership
    from fuzzycore.project.recipe import Project, name_dates, parse_bands

    about_reference = {
        "unchanged_path": reference_unchanged,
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
        "dates": [
            {"name": name, "path": path, "bands": parse_bands(bands), "nodata": nodata}
            for name, path, bands in dates
        ],
        "grid": {"pixel_size": pixel_size},
        "change": {
            "index": index, "band": band, "red": red, "nir": nir,
            "radar": radar, "normalize": normalize, "smooth": smooth,
        },
        "membership": Membership.from_text(membership),
        "scale": {"name": scale, "palette": palette},
        "threshold": {"method": method, "cut": cut, "sigmas": sigmas, "lower": lower, "upper": upper},
        "reference": {"path": reference, **about_reference} if reference else None,
    })  # fmt: skip
    _work_out(project.with_paths(Path.absolute), out, layers)


@app.command()
def run(
    project: Annotated[Path, typer.Argument(help="A project.toml, or the folder that holds it.")],
    out: Out,
    layers: Layers = None,
) -> None:
    """Work out a saved project, without a browser.

    Example: fuzzychange run project.toml --out result
    """
    from fuzzycore.project.file import FILE_NAME, read_project

    # Rewriting the file that is being run would lose its comments.
    own_folder = project.resolve() in (out.resolve(), out.resolve() / FILE_NAME)
    _work_out(read_project(project), out, layers, with_project=not own_folder)


@app.command()
def demo(
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write to.")],
    size: Annotated[int, _option("PIXELS", "The side of the square scene.")] = 768,
    seed: Annotated[int, _option("N", "Each seed gives another landscape.")] = 0,
) -> None:
    """Write a simulated landscape at three dates, with its truth.

    Example: fuzzychange demo demo --size 2000
    """
    from fuzzycore.demo.files import write_demo

    with progress_bar() as progress:
        project = write_demo(directory, size, seed, progress)
    print(f"Wrote a simulated landscape of {size:,} × {size:,} pixels to {directory}.")
    print(f"See it with: fuzzychange serve {project}")


def _work_out(project: "Project", out: Path, layers: str | None, with_project: bool = True) -> None:
    from fuzzycore.analysis.detection import LAYER_NAMES
    from fuzzycore.analysis.export import check_layer_names, export
    from fuzzycore.analysis.wording import format_figure
    from fuzzycore.analysis.workspace import Workspace

    names = None if layers is None else check_layer_names(layers.split(","), LAYER_NAMES)
    with progress_bar() as progress:
        result = Workspace().detect(project, progress)
        files = export(result, out, names, progress, with_project=with_project)
    print(result.sentence)
    if (matrix := result.error_matrix) is not None:
        print(
            f"Against {matrix.total:,} labelled pixels: overall accuracy "
            f"{format_figure(matrix.overall_accuracy, '.1%')}, kappa {format_figure(matrix.kappa, '.3f')}."
        )
    for note in result.notes:
        print(f"Note: {note}")
    print(f"Wrote to {out}: {', '.join(files)}")


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A Windows console may lack λ or ×.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="fuzzychange")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
