"""What a visitor can take home, written by the same code as on the command line."""

import shutil
import tempfile
import zipfile
from pathlib import Path

from dashboard.state import Session
from fuzzycore.analysis.export import export
from fuzzycore.errors import InputError
from fuzzycore.geodata.writing import staged
from fuzzycore.progress import Progress
from fuzzycore.project.file import FILE_NAME, to_text
from fuzzycore.project.recipe import Project

EVERYTHING = "fuzzychange.zip"
_KEPT = 4


def offered(project: Project) -> dict[str, str]:
    """File names, and what each file holds."""
    files = {
        EVERYTHING: "Everything",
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
    return files | {"summary.json": "Summary"}


def write_download(session: Session, project: Project, name: str, progress: Progress) -> Path:
    """Write one of `offered`, or the project, into a new folder of the visitor's downloads."""
    if name != FILE_NAME and name not in offered(project):
        raise InputError(f'This project has no "{name}". Choose another export.')
    downloads = session.library.downloads
    for old in sorted(downloads.iterdir(), key=lambda folder: folder.stat().st_mtime)[:-_KEPT]:
        shutil.rmtree(old, ignore_errors=True)
    folder = Path(tempfile.mkdtemp(dir=downloads))
    if name != FILE_NAME:
        layers = None if name == EVERYTHING else [name] if name.endswith(".tif") else []
        export(session.workspace.detect(project, progress), folder, layers, progress, with_project=False)
    files = sorted(folder.iterdir())
    text = to_text(session.library.portable(project))
    with staged(folder) as staging:
        (staging / FILE_NAME).write_text(text, encoding="utf-8")
        if name == EVERYTHING:
            # The rasters are compressed already.
            with zipfile.ZipFile(staging / name, "w") as archive:
                archive.writestr(FILE_NAME, text)
                for number, file in enumerate(files):
                    progress("Packing", number / len(files))
                    archive.write(file, file.name)
                    file.unlink()
    return folder / name
