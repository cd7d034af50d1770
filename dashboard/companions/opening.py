"""Opening a project or an example, and asking for the files that a project misses."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from dashboard import examples
from dashboard.companions import Companion
from dashboard.maps.places import Sight
from dashboard.rendering import render
from dashboard.tab import Screen, Task
from fuzzycore.demo.downloads import Unreachable
from fuzzycore.errors import InputError
from fuzzycore.progress import Progress
from fuzzycore.project.dropping import without_file
from fuzzycore.project.file import MAX_BYTES, from_bytes
from fuzzycore.project.recipe import Project


class Opening(Companion):
    def on_open_project(self, _: str, labels: Any) -> None:
        library = self.session.library
        files = [library.path(str(label)) for label in labels]
        file = next((file for file in files if file.suffix.lower() == ".toml"), files[0])
        with file.open("rb") as stream:
            project = from_bytes(stream.read(MAX_BYTES + 1), file.name)
        project, moved = library.adopt(project, files)
        self.session.open(project)
        self.session.notice = f"Opened {file.name}" + (f", with {', '.join(moved)}." if moved else ".")

    def on_example(self, name: str, _: Any) -> Task:
        def fetch(progress: Progress) -> Callable[[], None]:
            try:
                project = examples.demo(progress) if name == "demo" else examples.sample(name, progress)
            except Unreachable as error:
                return partial(self._offer_demo, error.cause)
            return partial(self._open, project)

        return fetch

    def _open(self, project: Project) -> None:
        self.session.open(project)
        self.session.go_to(Sight())

    def _offer_demo(self, cause: str) -> None:
        self.session.dialog = render("dialogs/offline.html", cause=cause)

    def draw_missing(self, project: Project) -> Screen | None:
        """In place of any tab, while a file is missing. The project keeps all its settings meanwhile."""
        library = self.session.library
        if not (missing := library.missing(project)):
            return None
        images = {date.path for date in project.dates}
        entries = [(path, path not in images or len(project.dates) > 2) for path in missing]
        files = list(dict.fromkeys([*library.scenes(), *library.images(), *library.vectors()]))
        names = f'"{missing[0].name}"' + (f" and {len(missing) - 1} more" if missing[1:] else "")
        return Screen(
            f"The project needs {names}: missing, or outside the folders that this server may read. "
            "All its settings are kept.",
            render("missing_controls.html", entries=entries, files=files),
            render("missing_details.html", project=project),
            exports={},
        )

    def _missing_at(self, position: str) -> Path:
        missing = self.session.library.missing(self.session.project)
        if position not in map(str, range(len(missing))):
            raise InputError("That file is no longer missing.")
        return missing[int(position)]

    def on_locate(self, position: str, value: Any) -> None:
        library, lost = self.session.library, self._missing_at(position)
        if (found := library.chosen_scene(value)) is None:
            return

        def replaced(path: Path) -> Path:
            # Files that lay together have most likely moved together.
            beside = found.parent / path.name
            moved = (
                path.parent == lost.parent
                and beside != found
                and not library.has(path)
                and library.has(beside)
            )
            return found if path == lost else beside if moved else path

        self.session.project = self.session.project.with_paths(replaced)

    def on_supply(self, _: str, labels: Any) -> None:
        session, library = self.session, self.session.library
        session.project, found = library.adopt(
            session.project, [library.path(str(each)) for each in labels or ()]
        )
        if not found and library.missing(session.project):
            raise InputError("No missing file was found by its name. Choose each in its own list.")

    def on_leave_out(self, position: str, _: Any) -> None:
        self.session.project = without_file(self.session.project, self._missing_at(position))
