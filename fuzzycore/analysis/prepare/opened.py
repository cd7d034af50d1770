"""The files of a project, each opened once."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fuzzycore.analysis.memo import Memo
from fuzzycore.geodata.access import AllowedFolders
from fuzzycore.geodata.opening import open_scene
from fuzzycore.geodata.scene import Scene
from fuzzycore.geodata.sources import file_state
from fuzzycore.geodata.vectors import Features, files_of, read_features
from fuzzycore.project.dates import Date

_OPEN_SCENES = 512


class OpenFiles:
    """`folders` confines it to a visitor's files.

    `arrays` are scenes that stand in for paths, and `untagged` the same scenes with their no-data values
    read as data.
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
        self.stacks, self._features = Memo(6), Memo(8)
        #: For what is learnt from the files and takes little memory.
        self.fits = Memo(512)
        #: For arrays of up to a million samples or pixels.
        self.sampled = Memo(40)

    def __getstate__(self) -> dict[str, Any]:
        # A worker needs only the scenes of its pass, and may be unable to see the others.
        return vars(self) | {"_scenes": {}}

    def open(self, path: Path, nodata: float | None = None, **options: Any) -> Scene:
        """As `open_scene`. A file that was replaced since it was last opened is opened anew."""
        if path in self._arrays:
            return (self._arrays if options.get("use_nodata_tag", True) else self._untagged)[path]
        key = (path, nodata, *sorted(options.items()))
        scene = self._scenes.get(key)
        if scene is None or not scene.is_current():
            if self._folders is not None:
                self._folders.check(path)
            scene = open_scene(path, nodata, **options)
        # Replaced rather than edited, as a map and an export may be at work at once.
        others = [entry for entry in self._scenes.items() if entry[0] != key]
        self._scenes = dict([*others[-_OPEN_SCENES:], (key, scene)])
        return scene

    def features(self, path: Path) -> Features:
        files = files_of(path)
        if self._folders is not None:
            for file in files:
                self._folders.check_inside(file)
        return self._features.get(("features", *map(file_state, files)), lambda: read_features(path))

    def image(self, path: Path, date: Date, **options: Any) -> Scene:
        """One of a date's files."""
        part = {key: value for key in ("time", "variables") if (value := getattr(date, key)) is not None}
        return self.open(path, **{"nodata": date.nodata, **part, **options})
