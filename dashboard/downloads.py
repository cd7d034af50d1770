"""What a visitor can take home, written by the same code as on the command line."""

import shutil
import tempfile
import zipfile
from pathlib import Path

from dashboard.state import Session
from fuzzycore.analysis.cover.drawn import to_geojson
from fuzzycore.analysis.export import export
from fuzzycore.errors import InputError
from fuzzycore.geodata.writing import staged
from fuzzycore.progress import Progress
from fuzzycore.project.file import FILE_NAME, to_text
from fuzzycore.project.recipe import Project, Step

EVERYTHING = "fuzzychange.zip"
DRAWN_AREAS = "training_areas.geojson"
_SUMMARY = "summary.json"
_KEPT = 4


def offered(project: Project, own: dict[str, str] | None = None) -> dict[str, str]:
    """File names, and what each file holds. A tab may offer its `own` in place of the change image's."""
    return {
        EVERYTHING: "Main layers and all tables",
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


def write_download(
    session: Session, project: Project, name: str, progress: Progress, step: Step | None = None
) -> Path:
    """Write one of `offered`, or the project, into a new folder of the visitor's downloads.

    `step` is that of the tab in view, whose results the visitor expects even if the project omits it.
    """
    downloads = session.library.downloads
    for old in sorted(downloads.iterdir(), key=lambda folder: folder.stat().st_mtime)[:-_KEPT]:
        shutil.rmtree(old, ignore_errors=True)
    folder = Path(tempfile.mkdtemp(dir=downloads))
    if name == FILE_NAME:
        _write_text(folder, name, to_text(session.library.portable(project)))
    elif name == DRAWN_AREAS:
        _write_text(folder, name, _drawn_areas(session, project))
    elif name in (EVERYTHING, _SUMMARY):
        steps = session.workspace.steps(project)
        if step is not None and step not in steps and (step == "detect" or _has_classes(session, project)):
            project = project.edited(steps=("detect", "compare"))
        result = session.workspace.work_out(project, progress)
        export(result, folder, None if name == EVERYTHING else [], progress, with_project=False)
        if name == EVERYTHING:
            _pack(session, project, folder, progress)
    else:
        _write_one(session, project, name, folder, progress)
    return folder / name


def _has_classes(session: Session, project: Project) -> bool:
    return not session.workspace.classify(project).problem


def _write_one(session: Session, project: Project, name: str, folder: Path, progress: Progress) -> None:
    step = "detect" if name in _of_detection(project) else "compare"
    result = session.workspace.work_out(project.edited(steps=[step]), progress)
    stem, _, suffix = name.rpartition(".")
    if suffix == "tif" and stem in result.layers:
        with staged(folder) as staging:
            result.parts[0].write([stem], staging, progress)
    elif suffix == "csv" and stem in result.table_names:
        export(result, folder, [], progress, with_project=False)
    else:
        raise InputError(f'This project has no "{name}". Choose another export.')


def _drawn_areas(session: Session, project: Project) -> str:
    cover = session.workspace.classify(project)
    return to_geojson(project.classes.drawn, cover.legend, cover.dates)


def _write_text(folder: Path, name: str, text: str) -> None:
    with staged(folder) as staging:
        (staging / name).write_text(text, encoding="utf-8")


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
