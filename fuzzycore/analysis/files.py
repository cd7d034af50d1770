"""The files of a project, opened once and put on one grid."""

from collections.abc import Callable, Collection
from pathlib import Path

from fuzzycore.analysis.prepare.alignment import stack_dates
from fuzzycore.analysis.prepare.opened import OpenFiles
from fuzzycore.analysis.prepare.scenes import prepare
from fuzzycore.geodata.scene import Scene
from fuzzycore.geodata.stack import Stack
from fuzzycore.geodata.vectors import VECTOR_SUFFIXES, files_of
from fuzzycore.project.dates import Date
from fuzzycore.project.recipe import Project


class Files(OpenFiles):
    def scene(self, date: Date, codes: bool = False) -> Scene:
        """The bands of a date that are in use, on its own grid."""
        return prepare(date, self, codes)

    def stack(
        self, project: Project, dates: tuple[Date, ...] | None = None, maps: Collection[str] = ()
    ) -> Stack:
        """Some dates of the project, by default all, on one grid. Those in `maps` are read as codes."""
        return stack_dates(project, dates or project.dates, self, maps)

    def pair(self, project: Project) -> Stack:
        """The dates of the change image. Cloud is no class there, so a cloud band marks gaps."""
        return stack_dates(project, project.compared, self, hide_cloud_band=True)

    def files_behind(self, project: Project, wanted: Callable[[Path], bool] = bool) -> list[Path]:
        """All that reading its paths reads, with sidecars and the members of products."""
        images = {path: date for date in project.dates for path in date.images}
        files = []
        for path in filter(wanted, dict.fromkeys(project.paths)):
            if path not in images and path.suffix.lower() in VECTOR_SUFFIXES:
                files += files_of(path)
            else:
                scene = self.image(path, images[path]) if path in images else self.open(path)
                files += [Path(state[0]) for state in scene.files if Path(state[0]).is_file()]
        return files
