"""A bounded place on disk for the entries of archives that cannot be read where they are."""

import contextlib
import hashlib
import json
import os
import shutil
import threading
import uuid
from collections.abc import Iterable
from pathlib import Path

from fuzzycore.errors import InputError
from fuzzycore.geodata.cache import cache_folder
from fuzzycore.geodata.products.archives import Entry, is_compressed_tar, read_chunks, read_entries
from fuzzycore.geodata.sources import file_state

#: The archives that were opened longest ago make room.
MAX_UNPACKED_BYTES = 32 * 2**30
# Threads that open the same archive wait for the first, and those that open others need not.
_locks = [threading.Lock() for _ in range(16)]


class Unpacked:
    """What has been taken from one state of an archive."""

    def __init__(self, archive: Path) -> None:
        self._archive = archive
        digest = hashlib.sha256(ascii(file_state(archive.resolve())).encode()).hexdigest()
        self._folder = cache_folder().absolute() / "unpacked" / digest[:24]
        self._lock = _locks[int(digest, 16) % len(_locks)]

    def entries(self) -> list[Entry]:
        """As `read_entries`. A compressed tar has no table of contents, so the one found is kept."""
        if not is_compressed_tar(self._archive):
            return read_entries(self._archive)
        kept = self._folder / "contents.json"
        with self._lock:
            with contextlib.suppress(OSError, ValueError, TypeError):
                return [Entry(*entry) for entry in json.loads(kept.read_bytes())]
            entries = read_entries(self._archive)
            with contextlib.suppress(OSError):
                self._prepare(0)
                kept.write_text(json.dumps(entries), encoding="ascii")
        return entries

    def path(self, entry: Entry) -> Path:
        return self._folder / "files" / entry.name

    def unpack(self, entries: Iterable[Entry]) -> None:
        with self._lock:
            needed = {entry for entry in entries if file_state(self.path(entry))[1] != entry.size}
            with contextlib.suppress(OSError):
                os.utime(self._folder)
            if not needed:
                return
            # Another process may be reading a file, or writing the same one.
            partial = self._folder / f"{uuid.uuid4().hex}.part"
            try:
                self._prepare(sum(entry.size for entry in needed))
                for entry, chunk in read_chunks(self._archive, needed):
                    with partial.open("ab") as file:
                        file.write(chunk)
                    if not chunk:
                        self.path(entry).parent.mkdir(parents=True, exist_ok=True)
                        partial.replace(self.path(entry))
            except (OSError, UnicodeError) as error:
                cause = getattr(error, "strerror", None) or "a name in it cannot be written"
                raise InputError(
                    f'"{self._archive.name}" cannot be unpacked into the cache: {cause}. Free some disk '
                    "space, set FUZZYCHANGE_CACHE to another folder, or unpack it yourself."
                ) from error
            finally:
                with contextlib.suppress(OSError):
                    partial.unlink()

    def _prepare(self, needed: int) -> None:
        self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        sizes = {folder: _size(folder) for folder in self._folder.parent.iterdir()}
        used = sum(sizes.values())
        for folder in sorted(sizes.keys() - {self._folder}, key=lambda folder: file_state(folder)[2]):
            if used + needed <= MAX_UNPACKED_BYTES:
                break
            shutil.rmtree(folder, ignore_errors=True)
            used -= sizes[folder]


def _size(folder: Path) -> int:
    files = (Path(parent, name) for parent, _, names in os.walk(folder) for name in names)
    return sum(max(file_state(file)[1], 0) for file in files)
