"""The files that one visitor can choose from: the data folders, and their own uploads."""

import os
import secrets
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterator, Sequence
from itertools import count, islice
from pathlib import Path

from dashboard.listing import (
    SIDECARS,
    files_under,
    folders_under,
    has_features,
    has_points,
    is_image,
    name_for,
    scenes_under,
)
from fuzzycore.errors import InputError
from fuzzycore.geodata.access import AllowedFolders
from fuzzycore.geodata.products import is_product_archive, products_in
from fuzzycore.project.recipe import Project

MAX_LISTED = 2000
_MAX_VISITED = 50_000
_UPLOADS = "uploads"


class Library:
    """Visitors know a file by its label: the name of its data folder, then its path in there."""

    def __init__(
        self,
        data: Sequence[Path],
        home: Path | None = None,
        unlisted: Sequence[Path] = (),
        borrowed: Sequence[Path] = (),
    ) -> None:
        """The uploads lie in `home`, if they may outlast the visit.

        `unlisted` files can be read, but are not offered. Nor are the `borrowed` uploads of a link's maker.
        """
        #: Names this library in the addresses of uploads and downloads.
        self.token = secrets.token_urlsafe(24)
        self._folder = Path(tempfile.mkdtemp(prefix="fuzzychange-")).resolve()
        # Also after `close`, as a job that was still running may have made a folder again.
        weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)
        self.home, self.borrowed = (home or self._folder).resolve(), list(borrowed)
        self.uploads, self.incoming = self.home / _UPLOADS, self.home / "incoming"
        self.downloads = self._folder / "downloads"
        for folder in (self.uploads, self.downloads, self.incoming):
            folder.mkdir(exist_ok=True)
        self._shelf = self.uploads
        self._batches: dict[str, Path] = {}
        #: What has been uploaded, and not yet chosen for anything.
        self._fresh: set[Path] = set()
        sizes = [file.stat().st_size for file in files_under(self.uploads)]
        self.bytes_shelved, self.files_shelved = sum(sizes), len(sizes)
        self.allowed = AllowedFolders([*data, *unlisted, *borrowed], self.uploads)
        self._roots = {_UPLOADS: self.uploads}
        for root in dict.fromkeys(self.allowed.data):
            name = root.name or "root"
            self._roots[f"{name} ({len(self._roots)})" if name in self._roots else name] = root
        self._offered = list(dict.fromkeys([self.uploads, *self.allowed.data[: len(data)]]))

    def close(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)

    def shelve(self, received: Path, name: str) -> str:
        """Keep an upload, and return its label. It never replaces a file, which may be in use."""
        if (self._shelf / name).exists():
            self._shelf = self._new_shelf()
        self._fresh.add(self._shelf / name)
        return self._keep(received, self._shelf / name)

    def shelve_in_folder(self, received: Path, parts: Sequence[str], batch: str) -> str:
        """Keep one file of an uploaded folder, and return the folder's label. `parts` are its path."""
        if batch not in self._batches:
            self._batches[batch] = self._new_folder(parts[0])
        target = self._batches[batch].joinpath(*parts[1:])
        if target.exists():
            raise FileExistsError
        target.parent.mkdir(parents=True, exist_ok=True)
        self._keep(received, target)
        return self.label(self._batches[batch])

    def _keep(self, received: Path, target: Path) -> str:
        self.bytes_shelved += received.replace(target).stat().st_size
        self.files_shelved += 1
        return self.label(target)

    def _new_shelf(self) -> Path:
        shelves = (self.uploads / f"again {number}" for number in count(1))
        shelf = next(shelf for shelf in shelves if not shelf.exists())
        shelf.mkdir()
        return shelf

    def _new_folder(self, name: str) -> Path:
        folder = (self._new_shelf() if (self.uploads / name).exists() else self.uploads) / name
        folder.mkdir()
        return folder

    @property
    def bytes_held(self) -> int:
        return self.bytes_shelved + sum(file.stat().st_size for file in files_under(self.incoming))

    def label(self, path: Path) -> str:
        for name, root in self._roots.items():
            if path.is_relative_to(root):
                return (Path(name) / path.relative_to(root)).as_posix()
        return path.name

    def in_labels(self, message: str) -> str:
        """A message of the core, which knows files by their paths on the server, as a visitor knows them."""
        for name, root in self._roots.items():
            message = message.replace(f'"{root}{os.sep}', f'"{name}/')
        return message

    def path(self, label: str) -> Path:
        name, _, rest = label.partition("/")
        if name in self._roots:
            path = Path(os.path.normpath(self._roots[name] / rest))
            if self.allowed.contains(path):
                return path
        raise InputError(f'"{label}" is not among the files of this server. Choose it again, or upload it.')

    def _files(self) -> Iterator[Path]:
        return (file for root in self._offered for file in islice(files_under(root), _MAX_VISITED))

    def images(self) -> list[str]:
        return self._listed(is_image)

    def vectors(self) -> list[str]:
        return self._listed(has_features)

    def point_files(self) -> list[str]:
        return self._listed(has_points)

    def scenes(self) -> list[str]:
        """Images and products."""
        seen = (
            path
            for root in self._offered
            for path in islice(scenes_under(root, root != self.uploads), _MAX_VISITED)
        )
        found = (path for path in seen if path is not None and self.allowed.contains(path))
        return list(dict.fromkeys(self.label(path) for path in islice(found, MAX_LISTED)))

    def _listed(self, wanted: Callable[[Path], bool]) -> list[str]:
        found = (file for file in self._files() if wanted(file) and self.allowed.contains(file))
        return [self.label(file) for file in islice(found, MAX_LISTED)]

    def chosen(self, value: object) -> Path | None:
        """The file that was picked from a list, or the main one among files that were uploaded together."""
        if not value:
            return None
        files = self._paths(value)
        self._fresh.difference_update(files)
        main = _main(files)
        if len(main) > 1:
            raise InputError(
                f"{len(main)} files were uploaded, and are now in the list. Choose one of them there."
            )
        # A header that was forgotten at first completes the file that it belongs to.
        owners = (
            file
            for file in files[0].parent.iterdir()
            if files[0].stem in (file.name, file.stem) and (is_image(file) or has_features(file))
        )
        return main[0] if main else next(owners, files[0])

    def _paths(self, value: object) -> list[Path]:
        return [self.path(str(label)) for label in (value if isinstance(value, list) else [value])]

    def chosen_scene(self, value: object) -> Path | None:
        """As `chosen`, but band files that were uploaded together are one scene."""
        return self._gathered(value) or self.chosen(value)

    def chosen_scenes(self, value: object) -> list[Path]:
        """As `chosen_scene`, for any number of images."""
        if (product := self._gathered(value)) is not None:
            return [product]
        return _main(self._paths(value)) if value else []

    def _gathered(self, value: object) -> Path | None:
        """New uploads in a folder of their own, if they are the files of a product."""
        files = list(dict.fromkeys(self._paths(value))) if value else []
        names = [file.name for file in files]
        if len(set(names)) < max(len(files), 2) or not self._fresh.issuperset(files):
            return None
        if products_in(self.uploads, names) != [self.uploads]:
            return None
        folder = self._new_folder(name_for(files))
        for file in files:
            file.replace(folder / file.name)
        self._fresh.difference_update(files)
        return folder

    def portable(self, project: Project) -> Project:
        """The project for saving. Uploads go by name, so that it can lie beside them on another disk."""

        def convert(path: Path) -> Path:
            if path in self.borrowed:
                return Path(path.name)
            return path.relative_to(self.uploads) if path.is_relative_to(self.uploads) else path

        return project.with_paths(convert)

    def has(self, path: Path) -> bool:
        """Of a file outside the folders, a visitor must not learn whether it exists."""
        return path.is_absolute() and self.allowed.contains(path) and os.path.exists(path)  # noqa: PTH110

    def missing(self, project: Project) -> list[Path]:
        return [path for path in dict.fromkeys(project.paths) if not self.has(path)]

    def adopt(self, project: Project, companions: Sequence[Path] = ()) -> tuple[Project, list[str]]:
        """A visitor's project with its files found here, and the labels of those found by name alone.

        `companions` were uploaded along with it, and come first. What is not found keeps its path.
        """
        folders = (folder for root in self._offered for folder in islice(folders_under(root), _MAX_VISITED))
        files, names = [*self._files(), *folders], [path.name for path in set(project.paths)]
        brought = {file.name: file for file in companions if names.count(file.name) == 1}
        found = {path: brought.get(path.name) or self._find(path, files) for path in project.paths}
        # One file cannot stand for two that merely share its name.
        places = list(found.values())
        found = {here: there if places.count(there) == 1 else here for here, there in found.items()}
        moved = [self.label(there) for here, there in found.items() if here != there]
        return project.with_paths(found.__getitem__), moved

    def _find(self, path: Path, files: list[Path]) -> Path:
        if self.has(path):
            return Path(os.path.normpath(path))
        if not path.is_absolute() and ".." not in path.parts and self.has(self.uploads / path):
            return self.uploads / path
        for length in range(len(path.parts), 0, -1):
            if matches := [file for file in files if file.parts[-length:] == path.parts[-length:]]:
                return matches[0] if len(matches) == 1 else path
        return path


def _main(files: Sequence[Path]) -> list[Path]:
    """Without their sidecars."""
    known = [file for file in files if is_image(file) or has_features(file) or is_product_archive(file)]
    return known or [file for file in files if file.suffix.lower() not in SIDECARS]
