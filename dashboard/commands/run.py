"""``fuzzychange run``."""

import os
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dashboard.commands.common import Layers, Out, Scheduler, on_cluster, work_out
from fuzzycore.errors import InputError
from fuzzycore.progress import Progress

if TYPE_CHECKING:
    from fuzzycore.analysis.outcome import Outcome
    from fuzzycore.analysis.workspace import Workspace


def run(
    project: Annotated[Path, typer.Argument(help="A project.toml, or the folder that holds it.")],
    out: Out,
    layers: Layers = None,
    scheduler: Scheduler = None,
    no_report: Annotated[
        bool, typer.Option("--no-report", help="Write neither report.html nor tables.xlsx.")
    ] = False,
    png: Annotated[
        bool, typer.Option("--png", help="Also write the report's maps, with their legends.")
    ] = False,
) -> None:
    """Work out a saved project and its report, without a browser.

    Example: fuzzychange run project.toml --out result
    """
    from fuzzycore.project.file import FILE_NAME, read_project

    if png and no_report:
        raise InputError("--png writes the maps of the report. Leave out --no-report.")
    # Rewriting the file that is being run would lose its comments.
    own_folder = project.resolve() in (out.resolve(), out.resolve() / FILE_NAME)
    saved = read_project(project)
    for path in saved.paths:
        if not path.exists():
            raise InputError(
                f'The project needs "{path}", which is not there. Correct its path in the project; '
                "or, if it was uploaded to the dashboard, copy it beside the project file."
            )
    with on_cluster(scheduler):
        more = None if no_report else partial(_write_report, png)
        work_out(saved, out, layers, with_project=not own_folder, more=more)


def _write_report(
    png: bool, result: "Outcome", workspace: "Workspace", folder: Path, progress: Progress
) -> list[str]:
    from dashboard.report.document import Report

    files = [*result.project.paths, *workspace.files_behind(result.project)]
    return Report(result, workspace, partial(_label, files), progress).write(folder, png)


def _label(files: list[Path], path: Path) -> str:
    """From the folder that holds all the files."""
    try:
        return path.relative_to(os.path.commonpath([each.parent for each in files])).as_posix()
    except ValueError:  # On several drives.
        return path.name
