"""Zip and tar files: their tables of contents, checked, and the bytes of their entries."""

import bz2
import contextlib
import gzip
import lzma
import stat
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Generator, Iterable, Iterator
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from fuzzycore.errors import InputError
from fuzzycore.geodata.products.documents import leads_outside
from fuzzycore.geodata.products.names import may_be_metadata

#: A SAFE has about 200 entries, and the multi-tile ones of 2016 a few thousand.
MAX_ARCHIVE_ENTRIES = 10_000
#: A Landsat or Sentinel-2 product has 1 to 2 GB, and the multi-tile ones of 2016 up to 8.
MAX_EXPANDED_BYTES = 16 * 2**30
_MAX_NAME_LENGTH = 1024
_CHUNK = 2**20
_DECOMPRESSORS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_FAULTS = (
    OSError, EOFError, ValueError, OverflowError, NotImplementedError, RecursionError, IndexError,
    struct.error, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError,
)  # fmt: skip


class Entry(NamedTuple):
    name: str
    size: int
    #: Where a tar's entry starts once the tar is decompressed, or the position of a zip's in its list.
    place: int
    #: Where its bytes lie in the file, if they are stored as they are.
    offset: int | None = None
    #: A small metadata file, as Latin-1, which saves decompressing a tar once more to reach it.
    held: str | None = None


def is_compressed_tar(path: Path) -> bool:
    with _reading(path):
        return _decompressor(path) is not None


def read_entries(path: Path) -> list[Entry]:
    """The files in an archive. One that is unsafe, incomplete or past a limit is refused."""
    entries: dict[str, Entry] = {}
    total = 0
    with _reading(path), contextlib.closing((_zip_entries if _is_zip(path) else _tar_entries)(path)) as found:
        for count, (entry, kind) in enumerate(found, start=1):
            total += entry.size
            _check_limits(path, count, total)
            if kind == "other" or leads_outside(entry.name) or len(entry.name) > _MAX_NAME_LENGTH:
                fault = "is a link or a special file" if kind == "other" else "leads outside the archive"
                raise InputError(
                    f'"{path.name}" is refused, because its entry {_shown(entry.name)} {fault}. '
                    "Pack the product's own files again, or download it again."
                )
            name = PurePosixPath(entry.name.replace("\\", "/"))
            if kind == "file" and name.parts:
                entries[str(name)] = entry._replace(name=str(name))
    return list(entries.values())


def read_chunks(path: Path, entries: Iterable[Entry]) -> Iterator[tuple[Entry, bytes]]:
    """The bytes of some entries, one entry after another. Each ends with an empty chunk."""
    with _reading(path), contextlib.ExitStack() as stack:
        archive = stack.enter_context(zipfile.ZipFile(path)) if _is_zip(path) else None
        stream = stack.enter_context(_open_stream(path))
        for entry in sorted(entries, key=lambda entry: entry.place):
            if archive is None:
                stream.seek(entry.place)
            else:
                stream = stack.enter_context(_open_zipped(archive, archive.infolist()[entry.place], path))
            left = entry.size
            while left:
                if not (chunk := stream.read(min(left, _CHUNK))):
                    raise EOFError
                left -= len(chunk)
                yield entry, chunk
            yield entry, b""


def _shown(name: str) -> str:
    return '"' + "".join(letter if letter.isprintable() else "?" for letter in name[:200]) + '"'


@contextlib.contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except PermissionError as error:
        raise InputError(f'"{path.name}" may not be read. Check its permissions.') from error
    except _FAULTS as error:
        raise InputError(
            f'"{path.name}" is truncated or damaged, or is no zip or tar archive. Download or copy it again.'
        ) from error


def _check_limits(path: Path, count: int, total: int) -> None:
    if count > MAX_ARCHIVE_ENTRIES:
        limit = f"{MAX_ARCHIVE_ENTRIES:,} entries"
    elif total > MAX_EXPANDED_BYTES:
        limit = f"{MAX_EXPANDED_BYTES / 2**30:.3g} GiB when unpacked"
    else:
        return
    raise InputError(
        f'"{path.name}" is too large an archive. The limit is {limit}. Unpack it, and choose one product.'
    )


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(8)


def _is_zip(path: Path) -> bool:
    return _start(path).startswith((b"PK\x03\x04", b"PK\x05\x06"))


def _decompressor(path: Path) -> Any:
    # By content, because browsers decompress a download and keep its name.
    start = _start(path)
    return next((opener for magic, opener in _DECOMPRESSORS.items() if start.startswith(magic)), None)


def _open_stream(path: Path) -> IO[bytes]:
    opener = _decompressor(path)
    return path.open("rb") if opener is None else opener(path)


def _zip_entries(path: Path) -> Generator[tuple[Entry, str], None, None]:
    size = path.stat().st_size
    with zipfile.ZipFile(path) as archive, path.open("rb") as file:
        for place, info in enumerate(archive.infolist()):
            offset = None
            if info.compress_type == zipfile.ZIP_STORED and not info.flag_bits & 1:
                file.seek(info.header_offset)
                magic, name_length, extra_length = struct.unpack("<4s22xHH", file.read(30))
                offset = file.tell() + name_length + extra_length
                if magic != b"PK\x03\x04" or offset + info.file_size > size:
                    raise EOFError
            mode = stat.S_IFMT(info.external_attr >> 16)
            kind = "folder" if info.filename.endswith(("/", "\\")) else "file"
            # What was zipped from a pipe keeps that mode, but is a file like any other.
            plain = mode in (0, stat.S_IFREG, stat.S_IFDIR, stat.S_IFIFO)
            yield Entry(info.orig_filename, info.file_size, place, offset), kind if plain else "other"


def _open_zipped(archive: zipfile.ZipFile, info: zipfile.ZipInfo, path: Path) -> IO[bytes]:
    # Python expands the other methods without a bound, or not at all.
    if info.flag_bits & 1 or info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        cause = "needs a password" if info.flag_bits & 1 else "is compressed by an unusual method"
        raise InputError(f'"{path.name}" {cause}. Unpack it, and choose its folder.')
    return archive.open(info)


class _Headers:
    """A tar's stream that bounds what its headers may claim, and remembers the last one."""

    def __init__(self, stream: IO[bytes]) -> None:
        self.seek, self.tell, self._read = stream.seek, stream.tell, stream.read
        self.last = b""
        self._left = MAX_ARCHIVE_ENTRIES * 8 * tarfile.BLOCKSIZE

    def read(self, size: int) -> bytes:
        self._left -= size
        if not 0 <= size <= _CHUNK or self._left < 0:
            raise tarfile.ReadError
        self.last = self._read(size)
        return self.last


def _tar_entries(path: Path) -> Generator[tuple[Entry, str], None, None]:
    compressed, room = _decompressor(path) is not None, _CHUNK
    with _open_stream(path) as stream:
        headers: Any = _Headers(stream)
        with tarfile.open(fileobj=headers, mode="r:") as archive:
            for info in archive:
                kind = (
                    "folder" if info.isdir() else "file" if info.isreg() and not info.issparse() else "other"
                )
                if info.size < 0:
                    raise tarfile.ReadError
                held = None
                if (
                    compressed
                    and kind == "file"
                    and info.size < room
                    and may_be_metadata(Path(info.name).name)
                ):
                    stream.seek(info.offset_data)
                    held, room = stream.read(info.size).decode("latin-1"), room - info.size
                offset = None if compressed else info.offset_data
                yield Entry(info.name, info.size, info.offset_data, offset, held), kind
        # Python takes a missing or damaged header for the end of the archive.
        if headers.last != bytes(tarfile.BLOCKSIZE):
            raise EOFError
        # Reaching the end makes the decompressor compare its checksum.
        stream.read(_CHUNK)
