"""The files that one visitor can choose from: the data folders, and their own uploads."""

import os
import secrets
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from pathlib import Path

from fuzzycore.analysis.cover.training import is_vector
from fuzzycore.errors import InputError
from fuzzycore.geodata.access import AllowedFolders
from fuzzycore.project.recipe import Project

IMAGE_SUFFIXES = frozenset({
    ".tif", ".tiff", ".gtif", ".gtiff", ".img", ".jp2", ".nc", ".png", ".jpg", ".jpeg", ".bmp", ".gif",
    ".webp", ".pgm", ".ppm", ".vrt", ".asc", ".rst", ".sdat", ".bsq", ".bil", ".bip", ".dat", ".grb",
    ".grib2",
})  # fmt: skip
_SIDECARS = frozenset({
    ".hdr", ".xml", ".aux", ".ovr", ".msk", ".prj", ".tfw", ".pgw", ".jgw", ".bpw", ".j2w", ".wld", ".rrd",
    ".shx", ".dbf", ".cpg", ".sbn", ".sbx", ".qix", ".qpj", ".qmd",
})  # fmt: skip
MAX_LISTED = 2000
_MAX_VISITED = 50_000
_UPLOADS = "uploads"


class Library:
    """Visitors know a file by its label: the name of its data folder, then its path in there."""

    def __init__(self, data: Sequence[Path]) -> None:
        #: Whoever holds this may upload to and download from this library, and no other.
        self.token = secrets.token_urlsafe(24)
        self._folder = Path(tempfile.mkdtemp(prefix="fuzzychange-")).resolve()
        self.close = weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)
        self.uploads, self.downloads, self.incoming = (
            self._folder / name for name in (_UPLOADS, "downloads", "incoming")
        )
        for folder in (self.uploads, self.downloads, self.incoming):
            folder.mkdir()
        self._shelf = self.uploads
        self.allowed = AllowedFolders(data, self.uploads)
        self._roots = {_UPLOADS: self.uploads}
        for root in dict.fromkeys(self.allowed.data):
            name = root.name or "root"
            self._roots[f"{name} ({len(self._roots)})" if name in self._roots else name] = root

    def shelve(self, received: Path, name: str) -> str:
        """Keep an upload, and return its label. It never replaces a file, which may be in use."""
        if (self._shelf / name).exists():
            self._shelf = (
                self.uploads / f"again {sum(entry.is_dir() for entry in self.uploads.iterdir()) + 1}"
            )
            self._shelf.mkdir()
        return self.label(received.replace(self._shelf / name))

    @property
    def bytes_held(self) -> int:
        return sum(file.stat().st_size for folder in (self.uploads, self.incoming) for file in _walk(folder))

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
        return (file for root in self._roots.values() for file in islice(_walk(root), _MAX_VISITED))

    def images(self) -> list[str]:
        return self._listed(is_image)

    def vectors(self) -> list[str]:
        return self._listed(is_vector)

    def _listed(self, wanted: Callable[[Path], bool]) -> list[str]:
        found = (file for file in self._files() if wanted(file) and self.allowed.contains(file))
        return [self.label(file) for file in islice(found, MAX_LISTED)]

    def chosen(self, value: object) -> Path | None:
        """The file that was picked from a list, or the main one among files that were uploaded together."""
        if not value:
            return None
        files = [self.path(str(label)) for label in (value if isinstance(value, list) else [value])]
        main = [file for file in files if is_image(file) or is_vector(file)] or [
            file for file in files if file.suffix.lower() not in _SIDECARS
        ]
        if len(main) > 1:
            raise InputError(
                f"{len(main)} files were uploaded, and are now in the list. Choose one of them there."
            )
        # A header that was forgotten at first completes the file that it belongs to.
        owners = (
            file
            for file in files[0].parent.iterdir()
            if files[0].stem in (file.name, file.stem) and (is_image(file) or is_vector(file))
        )
        return main[0] if main else next(owners, files[0])

    def portable(self, project: Project) -> Project:
        """The project for saving. Uploads go by name, so that it can lie beside them on another disk."""
        return project.with_paths(
            lambda path: path.relative_to(self.uploads) if path.is_relative_to(self.uploads) else path
        )

    def adopt(self, project: Project, companions: Sequence[Path] = ()) -> tuple[Project, list[str]]:
        """A visitor's project with its files found here, and the labels of those found by name alone.

        `companions` were uploaded along with it, and come first.
        """
        files, names = list(self._files()), [path.name for path in set(project.paths)]
        brought = {file.name: file for file in companions if names.count(file.name) == 1}
        found = {path: brought.get(path.name) or self._find(path, files) for path in project.paths}
        moved = [self.label(there) for here, there in found.items() if here != there]
        return project.with_paths(found.__getitem__), moved

    def _find(self, path: Path, files: list[Path]) -> Path:
        if path.is_absolute() and self.allowed.contains(path) and path.exists():
            return Path(os.path.normpath(path))
        if not path.is_absolute() and ".." not in path.parts and (self.uploads / path).is_file():
            return self.uploads / path
        for length in range(len(path.parts), 0, -1):
            matches = [file for file in files if file.parts[-length:] == path.parts[-length:]]
            if len(matches) == 1:
                return matches[0]
            if matches:
                raise InputError(
                    f'The project needs "{path.name}", and several files here have that name. '
                    "Open the project again, and select its images along with it."
                )
        raise InputError(
            f'The project needs "{path.name}", which is missing or outside the folders that this server '
            "reads. Open the project again, and select its images along with it."
        )


def _walk(root: Path) -> Iterator[Path]:
    if root.is_file():
        yield root
    for folder, folders, names in os.walk(root):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        yield from (Path(folder, name) for name in sorted(names) if not name.startswith("."))


def is_image(path: Path) -> bool:
    """Judged by name alone. An ENVI image may have no suffix, but then has a header beside it."""
    if path.suffix.lower() in IMAGE_SUFFIXES:
        return True
    return any(path.with_name(f"{path.name}.{suffix}").exists() for suffix in ("hdr", "HDR"))
