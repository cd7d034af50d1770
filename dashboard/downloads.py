"""What a visitor can take home, written by the same code as on the command line."""

import shutil
import tempfile
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd

from dashboard.maps.pictures import MapContent
from dashboard.report.document import REPORT, WORKBOOK, Report
from dashboard.report.png import write_png
from dashboard.report.sheets import sheets_of
from dashboard.report.workbook import write_workbook
from dashboard.state import Session
from dashboard.tab import Writer
from fuzzycore.analysis.cover.drawn import to_geojson
from fuzzycore.analysis.export import export, to_csv, write_text
from fuzzycore.analysis.outcome import steps_of, work_out
from fuzzycore.analysis.places.report import names_for
from fuzzycore.errors import InputError
from fuzzycore.geodata.layer import Layer
from fuzzycore.geodata.staging import staged
from fuzzycore.geodata.windows import Window
from fuzzycore.geodata.writing import write_layers
from fuzzycore.progress import Progress
from fuzzycore.project.file import FILE_NAME, to_text
from fuzzycore.project.recipe import Project, Step
from fuzzycore.project.zones import Patches

EVERYTHING = "fuzzychange.zip"
DRAWN_AREAS = "training_areas.geojson"
MAP = "map.png"
_SUMMARY = "summary.json"
_KEPT = 4
_BLOCK = 256
_MAP_SIDE = 1400


def offered(project: Project, own: dict[str, str] | None = None, has_map: bool = False) -> dict[str, str]:
    """File names, and what each file holds. A tab may offer its `own` in place of the change image's."""
    return {
        **({MAP: "The map as it shows, with its legend"} if has_map else {}),
        WORKBOOK: "This tab's tables",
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
    return files | of_places(project, compared=False)


def of_places(project: Project, compared: bool) -> dict[str, str]:
    """Patches are on offer even where the project does not ask for them."""
    zones, patches = names_for(compared)
    return ({} if project.zones is None else {f"{zones}.csv": "Change by zone"}) | {
        f"{patches}.gpkg": "Patches, in the images' CRS",
        f"{patches}.geojson": "Patches, in longitude and latitude",
        f"{patches}.csv": "Table of patches",
    }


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


def map_writer(content: MapContent, window: Window | None, sentence: str, credit: str) -> Writer:
    def write(path: Path, _: Progress) -> None:
        with staged(path.parent) as staging:
            write_png(sheets_of(content, window, _MAP_SIDE), sentence, credit, staging / path.name)

    return write


def write_download(
    session: Session,
    project: Project,
    name: str,
    progress: Progress,
    step: Step | None = None,
    writer: Writer | None = None,
) -> Path:
    """Write one of `offered`, the project or the report, into a new folder of the visitor's downloads.

    The archive and the summary are of `step`, which is that of the tab in view.
    """
    downloads = session.library.downloads
    for old in sorted(downloads.iterdir(), key=lambda folder: folder.stat().st_mtime)[:-_KEPT]:
        shutil.rmtree(old, ignore_errors=True)
    try:
        folder = Path(tempfile.mkdtemp(dir=downloads))
    except OSError as error:
        raise _no_room(name) from error
    try:
        _write(session, project, name, folder, progress, step, writer)
    except InputError as error:
        # A visitor neither chose this folder, nor may know it.
        if str(folder) in str(error):
            raise _no_room(name) from error
        raise
    return folder / name


def _no_room(name: str) -> InputError:
    return InputError(
        f'The server cannot write "{name}": its disk may be full. Ask for space to be freed there.'
    )


def _write(
    session: Session,
    project: Project,
    name: str,
    folder: Path,
    progress: Progress,
    step: Step | None,
    writer: Writer | None,
) -> None:
    if name == FILE_NAME:
        writer = text_writer(lambda _: to_text(session.library.portable(project)))
    elif name == DRAWN_AREAS:
        writer = text_writer(lambda _: _drawn_areas(session, project))
    elif name == REPORT:
        writer = text_writer(partial(_report, session, project))
    if writer is not None:
        writer(folder / name, progress)
    elif name in (EVERYTHING, _SUMMARY, WORKBOOK):
        steps = [step or steps_of(project, session.workspace)[0]]
        result = work_out(project.edited(steps=steps), session.workspace, progress)
        export(result, folder, None if name == EVERYTHING else [], progress, with_project=False)
        if name == EVERYTHING:
            _pack(session, project, folder, progress)
        elif name == WORKBOOK:
            with staged(folder) as staging:
                write_workbook(result.tables, staging / name)
    else:
        _write_one(session, project, name, folder, progress)


def _write_one(session: Session, project: Project, name: str, folder: Path, progress: Progress) -> None:
    step = "detect" if name in _of_detection(project) else "compare"
    stem, _, suffix = name.rpartition(".")
    of_zones, of_patches = (stem == each for each in names_for(step == "compare"))
    # No other file waits for their count, or fails with them.
    places = {
        "zones": project.zones if of_zones else None,
        "patches": (project.patches or Patches()) if of_patches else None,
    }
    result = work_out(project.edited(steps=[step], **places), session.workspace, progress)
    if suffix == "tif" and stem in result.layers:
        with staged(folder) as staging:
            result.mapping[0].write([stem], staging, progress)
    elif result.places and name in result.places[0].file_names:
        with staged(folder) as staging:
            result.places[0].write(name, staging, progress)
    elif suffix == "csv" and result.places:
        table_writer(lambda _: result.places[0].tables[stem])(folder / name, progress)
    elif suffix == "csv" and stem in result.table_names:
        export(result, folder, [], progress, with_project=False)
    else:
        raise InputError(f'This project has no "{name}". Choose another export.')


def _report(session: Session, project: Project, progress: Progress) -> str:
    result = work_out(project, session.workspace, progress)
    return Report(result, session.workspace, session.library.label, progress).html()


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
