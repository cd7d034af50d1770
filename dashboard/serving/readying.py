"""What is done before the first visitor comes, so that none waits for it.

Run as a program, it leaves the demo and all compiled code in their caches, as for a container's image.
"""

import contextlib
from collections.abc import Iterable, Sequence
from pathlib import Path

import fuzzycore.spectral.kernels
import fuzzycore.spectral.level_keys  # noqa: F401  Importing them compiles their loops.
from dashboard import examples
from dashboard.app import TABS
from dashboard.lessons.file import Lesson
from dashboard.library import Library
from dashboard.maps.frames import warm_up
from dashboard.rendering import compile_templates
from dashboard.state import Session, check_has_dates
from dashboard.terminal import progress_bar
from fuzzycore.analysis.cover.supervised import compile_classifiers
from fuzzycore.analysis.outcome import steps_of
from fuzzycore.analysis.workspace import Workspace
from fuzzycore.errors import Incomplete, InputError
from fuzzycore.geodata.compiling import compile_geometry
from fuzzycore.geodata.windows import BLOCK
from fuzzycore.project.file import read_project
from fuzzycore.project.recipe import Project

# Up to this size, the first result is worth a wait at start-up.
_PREPARED_UP_TO = 4 * BLOCK**2


def first_project(file: Path | None) -> Project:
    if file is None:
        if not examples.has_demo():
            print("Simulating the demo landscape, which is needed only once…", flush=True)
        with progress_bar() as progress:
            return examples.demo(progress)
    project = read_project(file).with_paths(lambda path: path.parent.resolve() / path.name)
    check_has_dates(project)
    return project


def files_outside(folders: Sequence[Path], project: Project) -> list[Path]:
    """Whoever starts the server on a project opens its files to visitors, but not their neighbours."""
    files = [file.resolve() for file in (*project.paths, *Workspace().files_behind(project, Path.exists))]
    return [file for file in files if not any(file.is_relative_to(folder.resolve()) for folder in folders)]


def files_of_lessons(lessons: Iterable[Lesson], folders: Sequence[Path]) -> list[Path]:
    own = ((lesson, read_project(lesson.project)) for lesson in lessons if lesson.project is not None)
    projects = (lesson.settings_at(step, start) for lesson, start in own for step in range(len(lesson.steps)))
    return list(dict.fromkeys(file for project in projects for file in files_outside(folders, project)))


def rehearse(project: Project, readable: Sequence[Path]) -> Session:
    """While the session is held, all others find its results."""
    warm_up()
    compile_classifiers()
    compile_geometry()
    compile_templates()
    session = Session(project, Library(readable))
    workspace = session.workspace
    # A file that visitors could not read is told here rather than to each of them.
    workspace.files_behind(project, Path.exists)
    if missing := [path for path in project.paths if not path.exists()]:
        print(f'The project needs "{missing[0]}", which is not there. The page asks for it.', flush=True)
        return session
    # The Data tab tells what an unfinished project lacks.
    with contextlib.suppress(Incomplete), progress_bar() as progress:
        grid = workspace.stack(project).grid
        if grid.height * grid.width > _PREPARED_UP_TO:
            return session
        steps = steps_of(project, workspace)
        if "detect" in steps:
            workspace.detect(project, progress)
        if "compare" in steps and not (cover := workspace.classify(project, progress)).problem:
            workspace.compare_classified(cover).figures(progress=progress)
        for tab in TABS:
            # What does not work is told on its tab.
            with contextlib.suppress(InputError):
                tab(session).draw(project, None, progress)
    return session


if __name__ == "__main__":
    rehearse(first_project(None), [examples.demo_folder()]).library.close()
