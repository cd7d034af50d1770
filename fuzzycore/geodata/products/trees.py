"""Folders on disk and in archives, seen alike. An archive's entries have paths below its own."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple, Protocol

from rasterio.io import DatasetReader

from fuzzycore.errors import InputError
from fuzzycore.geodata.products import documents
from fuzzycore.geodata.products import names as naming
from fuzzycore.geodata.products.archives import Entry, read_chunks
from fuzzycore.geodata.products.unpacking import Unpacked
from fuzzycore.geodata.sources import FileState, file_state, open_self_contained, part_of_file

#: Raises `InputError` for a file that may not be read.
Guard = Callable[[Path], None]
#: These only make reading faster, and GDAL would open them as any format.
_NOT_UNPACKED = (".ovr", ".aux", ".rrd")
_READ_IN_PLACE = (".tif", ".tiff", ".jp2")


class Listing(NamedTuple):
    files: list[str]
    folders: list[str]


class Tree(Protocol):
    #: The state of each file on disk before it was read, and of each folder that was entered.
    states: dict[str, FileState]

    def listing(self, folder: Path) -> Listing:
        """The names in a folder, in natural order and without hidden ones."""

    def enter(self, folder: Path) -> Path:
        """Take a folder as part of the product."""

    def read(self, path: Path) -> bytes:
        """A metadata file."""

    def open(self, images: Sequence[Path]) -> list[DatasetReader]: ...


def _sorted(files: list[str], folders: list[str]) -> Listing:
    shown = ([name for name in names if not naming.is_hidden(name)] for names in (files, folders))
    return Listing(*(sorted(names, key=lambda name: (naming.natural_key(name), name)) for names in shown))


def _check_metadata_size(path: Path, size: int) -> None:
    if size > documents.MAX_METADATA_BYTES:
        raise InputError(
            f'"{path.name}" is too large for metadata. The limit is {documents.MAX_METADATA_BYTES:,} bytes. '
            "Download it again."
        )


def _check_sidecars(image: Path, names: Sequence[str]) -> None:
    """GDAL opens overviews and masks as any format, and so also as a VRT."""
    for name in naming.sidecars(image.name, names):
        if name.lower() in (f"{image.name}.ovr".lower(), f"{image.name}.msk".lower()):
            _check_sidecars(image.with_name(name), names)
            open_self_contained(str(image.with_name(name)), name, ["GTiff"]).close()


class Disk:
    def __init__(self, guard: Guard | None = None) -> None:
        self.states: dict[str, FileState] = {}
        self._guard = guard
        self._listings: dict[Path, Listing] = {}

    def _note(self, path: Path) -> None:
        if self._guard is not None:
            self._guard(path)
        self.states.setdefault(str(path), file_state(path))

    def listing(self, folder: Path) -> Listing:
        if folder not in self._listings:
            files: list[str] = []
            folders: list[str] = []
            try:
                with os.scandir(folder) as entries:
                    for entry in entries:
                        # Reading a pipe or a device might never end.
                        if entry.is_dir() or entry.is_file():
                            (folders if entry.is_dir() else files).append(entry.name)
            except OSError as error:
                raise _unreadable(folder, error) from error
            self._listings[folder] = _sorted(files, folders)
        return self._listings[folder]

    def enter(self, folder: Path) -> Path:
        self._note(folder)
        return folder

    def read(self, path: Path) -> bytes:
        self._note(path)
        try:
            _check_metadata_size(path, path.stat().st_size)
            return path.read_bytes()
        except OSError as error:
            raise _unreadable(path, error) from error

    def open(self, images: Sequence[Path]) -> list[DatasetReader]:
        for image in images:
            self._note_with_sidecars(image)
        datasets = []
        for image in images:
            _check_sidecars(image, self.listing(image.parent).files)
            datasets.append(open_self_contained(str(image), image.name))
            for name in datasets[-1].files:
                self._note(Path(name))
        return datasets

    def _note_with_sidecars(self, image: Path) -> None:
        self._note(image)
        for name in naming.sidecars(image.name, self.listing(image.parent).files):
            if len(name) > len(image.name) and naming.suffix(name) in (".ovr", ".msk"):
                self._note_with_sidecars(image.with_name(name))
            else:
                self._note(image.with_name(name))


def _unreadable(path: Path, error: OSError) -> InputError:
    return InputError(f'"{path.name}" cannot be read: {error.strerror}. Check it and its permissions.')


class Archive:
    def __init__(self, path: Path, guard: Guard | None = None) -> None:
        if guard is not None:
            guard(path)
        self.states = {str(path): file_state(path)}
        self._path = path
        self._unpacked = Unpacked(path)
        self._entries = {path / entry.name: entry for entry in self._unpacked.entries()}
        self._listings: dict[Path, Listing] = {}
        self._names = [tuple(entry.name.split("/")) for entry in self._entries.values()]

    def listing(self, folder: Path) -> Listing:
        if folder not in self._listings:
            depth = len(start := folder.parts[len(self._path.parts) :])
            inside = self._names if folder.is_relative_to(self._path) else []
            below = [name[depth:] for name in inside if name[:depth] == start]
            files = [name[0] for name in below if len(name) == 1]
            self._listings[folder] = _sorted(files, list({name[0] for name in below if len(name) > 1}))
        return self._listings[folder]

    def enter(self, folder: Path) -> Path:
        return folder

    def read(self, path: Path) -> bytes:
        entry = self._entries[path]
        _check_metadata_size(path, entry.size)
        if entry.held is not None:
            return entry.held.encode("latin-1")
        return b"".join(chunk for _, chunk in read_chunks(self._path, [entry]))

    def open(self, images: Sequence[Path]) -> list[DatasetReader]:
        needed = {image: self._to_unpack(image) for image in images}
        self._unpacked.unpack(entry for entries in needed.values() for entry in entries)
        return [self._open(image, entries) for image, entries in needed.items()]

    def _to_unpack(self, image: Path) -> list[Entry]:
        names = naming.sidecars(image.name, self.listing(image.parent).files)
        sidecars = [image.with_name(name) for name in names if naming.suffix(name) not in _NOT_UNPACKED]
        entry = self._entries[image]
        # To GDAL a part of no size is the whole rest of the file.
        if (
            entry.offset is not None
            and entry.size
            and not sidecars
            and image.suffix.lower() in _READ_IN_PLACE
        ):
            return []
        return [entry, *(self._entries[sidecar] for sidecar in sidecars)]

    def _open(self, image: Path, unpacked: list[Entry]) -> DatasetReader:
        entry = self._entries[image]
        if not unpacked:
            return open_self_contained(part_of_file(self._path, entry.offset or 0, entry.size), image.name)
        paths = [self._unpacked.path(each) for each in unpacked]
        _check_sidecars(paths[0], [path.name for path in paths])
        dataset = open_self_contained(str(paths[0]), image.name)
        if any(Path(name).resolve().parent != paths[0].resolve().parent for name in dataset.files):
            raise InputError(
                f'"{image.name}" points at a file outside "{self._path.name}". '
                "Save it as a GeoTIFF that holds its own pixels."
            )
        return dataset
