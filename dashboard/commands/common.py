"""What the commands that write a result share."""

import contextlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dashboard.terminal import progress_bar

if TYPE_CHECKING:
    from fuzzycore.project.recipe import Project


def option(metavar: str, text: str) -> typer.models.OptionInfo:
    return typer.Option(metavar=metavar, help=text)


Out = Annotated[Path, option("DIR", "The folder to write to.")]
Layers = Annotated[
    str | None, option("NAME,...", "Write only these rasters, or all that there are with: all.")
]
Scheduler = Annotated[str | None, option("ADDRESS", "Compute on the Dask cluster that has this scheduler.")]


def on_cluster(scheduler: str | None, interactive: bool = False) -> contextlib.AbstractContextManager[None]:
    if scheduler is None:
        return contextlib.nullcontext()
    from fuzzycore.geodata.cluster import connection

    return connection.on_cluster(scheduler, interactive=interactive)


def work_out(
    project: "Project",
    out: Path,
    layers: str | None,
    with_project: bool = True,
    settle_kinds: bool = False,
    more: Callable[..., list[str]] | None = None,
) -> None:
    """`more` writes further files. It takes the result, the workspace, a folder and the progress."""
    from fuzzycore.analysis import outcome
    from fuzzycore.analysis.cover.kinds import with_kinds
    from fuzzycore.analysis.detection import LAYER_NAMES
    from fuzzycore.analysis.export import check_layer_names, export
    from fuzzycore.analysis.wording import format_figure
    from fuzzycore.analysis.workspace import Workspace

    names, workspace = None if layers is None else layers.split(","), Workspace()
    if names is not None and project.steps == ("detect",):
        # A slip of the pen must not wait for the change image.
        check_layer_names(names, LAYER_NAMES)
    with progress_bar() as progress:
        result = outcome.work_out(
            with_kinds(project, workspace) if settle_kinds else project, workspace, progress
        )
        others = None if more is None else partial(more, result, workspace)
        files = export(result, out, names, progress, with_project=with_project, more=others)
    if result.detection is not None:
        print(result.detection.sentence)
        if (matrix := result.detection.error_matrix) is not None:
            overall, kappa = format_figure(matrix.overall_accuracy, ".1%"), format_figure(matrix.kappa, ".3f")
            print(f"Against {matrix.total:,} labelled pixels: overall accuracy {overall}, kappa {kappa}.")
    for part in result.parts:
        if part is not result.detection:
            print(part.sentence)
    for line in result.map_score.area_lines if result.map_score else ():
        print(f"  {line}")
    for note in result.notes:
        print(f"Note: {note}")
    for warning in result.warnings:
        print(f"Warning: {warning}")
    print(f"Wrote to {out}: {', '.join(files)}")
