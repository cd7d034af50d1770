"""What a visitor can take home, written by the same code as on the command line."""

import shutil
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from dashboard.state import Session
from dashboard.tab import Writer
from fuzzycore.analysis.cover.drawn import to_geojson
from fuzzycore.analysis.export import export, to_csv, write_text
from fuzzycore.analysis.outcome import steps_of, work_out
from fuzzycore.errors import InputError
from fuzzycore.geodata.layer import Layer
from fuzzycore.geodata.writing import staged, write_layers
from fuzzycore.progress import Progress
from fuzzycore.project.file import FILE_NAME, to_text
from fuzzycore.project.recipe import Project, Step

EVERYTHING = "fuzzychange.zip"
DRAWN_AREAS = "training_areas.geojson"
_SUMMARY = "summary.json"
_KEPT = 4
_BLOCK = 256


def offered(project: Project, own: dict[str, str] | None = None) -> dict[str, str]:
    """File names, and what each file holds. A tab may offer its `own` in place of the change image's."""
    return {
        EVERYTHING: "This tab's main layers and tables",
        **(_of_detection(project) if own is None else own),
        _SUMMARY: "Summary",
    }


def _of_detection(project: Project) -> dict[str, str]:
    files = {
        "possibility.tif": "Possibility of change",
        "linguistic.tif": "Change in words",
        "change.tif": "Changed or unchanged",
        "change_image.tif": "Change image",
    }
    if project.change.index == "cva":
        files["direction.tif"] = "Change-vector direction"
    files["areas.csv"] = "Area by term"
    if project.reference is not None:
        files["error_matrix.csv"] = "Error matrix"
    return files


def text_writer(make: Callable[[Progress], str]) -> Writer:
    def write(path: Path, progress: Progress) -> None:
        text = make(progress)
        with staged(path.parent) as staging:
            write_text(staging / path.name, text)

    return write


def table_writer(make: Callable[[Progress], pd.DataFrame]) -> Writer:
    return text_writer(lambda progress: to_csv(make(progress)))


def layer_writer(layer: Layer) -> Writer:
    def write(path: Path, progress: Progress) -> None:
        with staged(path.parent) as staging:
            write_layers([layer], staging, progress, _BLOCK)

    return write


def write_download(
    session: Session,
    project: Project,
    name: str,
    progress: Progress,
    step: Step | None = None,
    writer: Writer | None = None,
) -> Path:
    """Write one of `offered`, or the project, into a new folder of the visitor's downloads.

    The archive and the summary are of `step`, which is that of the tab in view.
    """
    downloads = session.library.downloads
    for old in sorted(downloads.iterdir(), key=lambda folder: folder.stat().st_mtime)[:-_KEPT]:
        shutil.rmtree(old, ignore_errors=True)
    folder = Path(tempfile.mkdtemp(dir=downloads))
    if name == FILE_NAME:
        writer = text_writer(lambda _: to_text(session.library.portable(project)))
    elif name == DRAWN_AREAS:
        writer = text_writer(lambda _: _drawn_areas(session, project))
    if writer is not None:
        writer(folder / name, progress)
    elif name in (EVERYTHING, _SUMMARY):
        steps = [step or steps_of(project, session.workspace)[0]]
        result = work_out(project.edited(steps=steps), session.workspace, progress)
        export(result, folder, None if name == EVERYTHING else [], progress, with_project=False)
        if name == EVERYTHING:
            _pack(session, project, folder, progress)
    else:
        _write_one(session, project, name, folder, progress)
    return folder / name


def _write_one(session: Session, project: Project, name: str, folder: Path, progress: Progress) -> None:
    step = "detect" if name in _of_detection(project) else "compare"
    result = work_out(project.edited(steps=[step]), session.workspace, progress)
    stem, _, suffix = name.rpartition(".")
    if suffix == "tif" and stem in result.layers:
        with staged(folder) as staging:
            result.mapping[0].write([stem], staging, progress)
    elif suffix == "csv" and stem in result.table_names:
        export(result, folder, [], progress, with_project=False)
    else:
        raise InputError(f'This project has no "{name}". Choose another export.')


def _drawn_areas(session: Session, project: Project) -> str:
    cover = session.workspace.classify(project)
    return to_geojson(project.classes.drawn, cover.legend, cover.dates)


def _pack(session: Session, project: Project, folder: Path, progress: Progress) -> None:
    files = sorted(folder.iterdir())
    # The rasters are compressed already.
    with staged(folder) as staging, zipfile.ZipFile(staging / EVERYTHING, "w") as archive:
        archive.writestr(FILE_NAME, to_text(session.library.portable(project)))
        if project.classes.drawn:
            archive.writestr(DRAWN_AREAS, _drawn_areas(session, project))
        for number, file in enumerate(files):
            progress("Packing", number / len(files))
            archive.write(file, file.name)
            file.unlink()
