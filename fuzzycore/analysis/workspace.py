"""Where projects are worked out: the files that may be read, and the fits made so far."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from fuzzycore.accuracy.reference import Reference
from fuzzycore.analysis.change_image import ChangeImage
from fuzzycore.analysis.detection import Detection
from fuzzycore.analysis.memo import Memo
from fuzzycore.analysis.validation import Validation, read_reference
from fuzzycore.geodata.access import AllowedFolders
from fuzzycore.geodata.opening import open_scene
from fuzzycore.geodata.scene import Scene
from fuzzycore.geodata.stack import Stack
from fuzzycore.progress import Progress, silent
from fuzzycore.project.recipe import Date, Project

_OPEN_SCENES = 64


class Workspace:
    """Turns projects into results, repeating only the steps whose settings or files changed.

    `folders` confines it to a visitor's files. `arrays` are scenes that stand in for paths, and
    `untagged` the same scenes with their no-data values read as data.
    """

    def __init__(
        self,
        folders: AllowedFolders | None = None,
        arrays: Mapping[Path, Scene] | None = None,
        untagged: Mapping[Path, Scene] | None = None,
    ) -> None:
        self._folders = folders
        self._arrays = dict(arrays or {})
        self._untagged = {**self._arrays, **(untagged or {})}
        self._scenes: dict[tuple[Any, ...], Scene] = {}
        self._stacks, self._images, self._validations = Memo(3), Memo(3), Memo(3)

    def open(self, path: Path, nodata: float | None = None, **options: bool) -> Scene:
        """As `open_scene`. A file that was replaced since it was last opened is opened anew."""
        if path in self._arrays:
            return (self._arrays if options.get("use_nodata_tag", True) else self._untagged)[path]
        key = (path, nodata, *sorted(options.items()))
        scene = self._scenes.pop(key, None)
        if scene is None or not scene.is_current():
            if self._folders is not None:
                self._folders.check(path)
            scene = open_scene(path, nodata, **options)
        self._scenes = {**dict(list(self._scenes.items())[-_OPEN_SCENES:]), key: scene}
        return scene

    def stack(self, project: Project, dates: tuple[Date, ...] | None = None) -> Stack:
        """Some dates of the project, by default all, on one grid."""
        scenes = {}
        for date in dates or project.dates:
            scene = self.open(date.path, date.nodata)
            scenes[date.name] = scene.select(date.bands) if date.bands else scene
        key = ("stack", project.grid, *((name, scene.identity) for name, scene in scenes.items()))
        return self._stacks.get(key, lambda: Stack.from_scenes(scenes, project.grid.pixel_size))

    def reference(self, project: Project) -> Reference | None:
        """The map of known change, on the grid of the compared dates."""
        if (settings := project.reference) is None:
            return None
        stack = self.stack(project, project.compared)
        paths = [path for path in (settings.path, settings.unchanged_path) if path is not None]
        files = tuple(self.open(path, codes=True).identity for path in paths)
        key = ("reference", settings, files, stack.grid, *(scene.grid for scene in stack.originals.values()))
        return self._validations.get(key, lambda: read_reference(settings, stack, self.open))

    def detect(self, project: Project, progress: Progress = silent) -> Detection:
        """Fuzzy thresholding of the project's change image."""
        stack = self.stack(project, project.compared)
        # Before the long work, so that a bad reference fails at once.
        reference = self.reference(project)
        change = project.change.model_copy(update={"before": None, "after": None})
        key = ("change", change, project.grid, *(scene.identity for scene in stack.scenes.values()))
        image = self._images.get(key, lambda: ChangeImage.from_stack(stack, change, progress))
        detection = Detection(project, stack, image)
        if reference is None:
            return detection
        validation = self._validations.get(
            (key, reference), lambda: Validation.from_image(image, reference, progress)
        )
        return replace(detection, validation=validation)
