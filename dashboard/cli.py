"""The ``fuzzychange`` command. Heavy imports wait inside each command, so that ``--help`` is quick."""

import contextlib
import gc
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from dashboard.commands.assess import assess
from dashboard.commands.common import Layers, Out, option, work_out
from dashboard.commands.compare import compare
from dashboard.commands.detect import detect
from dashboard.commands.info import info
from dashboard.memory import limit_arenas
from dashboard.terminal import progress_bar
from fuzzycore.errors import InputError

app = typer.Typer(
    help="Maps of how possible a land-cover change is.\n\nExample: fuzzychange serve",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
Scheduler = Annotated[str | None, option("ADDRESS", "Compute on the Dask cluster that has this scheduler.")]


def _cluster(scheduler: str | None, interactive: bool = False) -> contextlib.AbstractContextManager[None]:
    if scheduler is None:
        return contextlib.nullcontext()
    from fuzzycore.geodata.cluster.connection import on_cluster

    return on_cluster(scheduler, interactive=interactive)


@app.command()
def serve(
    project: Annotated[
        Path | None, typer.Argument(metavar="[PROJECT]", help="A project.toml; else the demo.")
    ] = None,
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="0 picks a free port.")] = 5006,
    address: Annotated[str, option("A", "Where to listen. There is no login.")] = "127.0.0.1",
    data: Annotated[
        list[Path] | None, option("DIR", "A folder whose images visitors may open. Repeatable.")
    ] = None,
    origin: Annotated[
        list[str] | None, option("HOST:PORT", "Another name that visitors type. Repeatable.")
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Do not open a browser.")] = False,
    scheduler: Scheduler = None,
) -> None:
    """Serve the dashboard.

    Example: fuzzychange serve --data ~/imagery
    """
    from dashboard.server import serve

    with _cluster(scheduler, interactive=True):
        serve(project, port, address, data or [], origin or [], open_browser=not no_browser)


app.command()(detect)
app.command()(compare)
app.command()(assess)
app.command()(info)


@app.command()
def run(
    project: Annotated[Path, typer.Argument(help="A project.toml, or the folder that holds it.")],
    out: Out,
    layers: Layers = None,
    scheduler: Scheduler = None,
) -> None:
    """Work out a saved project, without a browser.

    Example: fuzzychange run project.toml --out result
    """
    from fuzzycore.project.file import FILE_NAME, read_project

    # Rewriting the file that is being run would lose its comments.
    own_folder = project.resolve() in (out.resolve(), out.resolve() / FILE_NAME)
    saved = read_project(project)
    for path in saved.paths:
        if not path.exists():
            raise InputError(
                f'The project needs "{path}", which is not there. Correct its path in the project; '
                "or, if it was uploaded to the dashboard, copy it beside the project file."
            )
    with _cluster(scheduler):
        work_out(saved, out, layers, with_project=not own_folder)


@app.command()
def demo(
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write to.")],
    size: Annotated[int, option("PIXELS", "The side of the square scene.")] = 768,
    seed: Annotated[int, option("N", "Each seed gives another landscape.")] = 0,
) -> None:
    """Write a simulated landscape at three dates, with its truth.

    Example: fuzzychange demo demo --size 2000
    """
    from fuzzycore.demo.files import write_demo

    with progress_bar() as progress:
        project = write_demo(directory, size, seed, progress)
    print(f"Wrote a simulated landscape of {size:,} × {size:,} pixels to {directory}.")
    print(f"See it with: fuzzychange serve {project}")


def main() -> None:
    limit_arenas()
    # Blocks are spread over the cores already, and BLAS's own threads would only spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # By default, looking for garbage among the modules takes a fifth of the time that importing them does.
    gc.set_threshold(50_000)
    for stream in (sys.stdout, sys.stderr):
        # A Windows console may lack λ or ×.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="fuzzychange")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    finally:
        # Or Python would search every module for garbage on its way out.
        gc.freeze()
