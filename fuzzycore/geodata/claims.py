"""Working folders that can be told from those of a killed process.

The owner locks a file in its folder, and the system lifts the lock however the process ends. Unlike a
process number, that also holds between containers and machines that share a disk.
"""

import contextlib
import errno
import os
import shutil
import sys
import time
import uuid
from collections.abc import Iterator
from pathlib import Path

_LOCK = "owner"
# Where a file system has no locks, only its age tells that a folder was left behind.
_UNLOCKED_SECONDS = 7 * 24 * 3600

if sys.platform == "win32":
    import msvcrt

    def _lock(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
else:
    import fcntl

    def _lock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


class Claim:
    """A hold on a folder. Raises `BlockingIOError` if another has it, in this process or any other."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._file = (folder / _LOCK).open("ab", buffering=0)
        #: False on a file system that has no locks.
        self.exclusive = True
        try:
            _lock(self._file.fileno())
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EACCES):
                self.release()
                raise BlockingIOError from error
            self.exclusive = False
        if not (folder / _LOCK).exists():
            # Its last holder removed it between our opening and our locking.
            self.release()
            raise BlockingIOError

    @classmethod
    def new(cls, parent: Path, prefix: str) -> "Claim":
        for _ in range(5):
            folder = parent / f"{prefix}{uuid.uuid4().hex[:12]}"
            folder.mkdir(mode=0o700)
            # Until it is locked, another process may take it for abandoned.
            with contextlib.suppress(BlockingIOError, FileNotFoundError):
                return cls(folder)
        raise OSError(errno.ENOLCK, os.strerror(errno.ENOLCK))

    def release(self) -> None:
        self._file.close()

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
        self.release()
        # Windows and NFS keep a file for as long as it is open.
        with contextlib.suppress(OSError):
            if sys.platform == "win32":
                (self.folder / _LOCK).unlink()
            self.folder.rmdir()


def abandoned(parent: Path, pattern: str) -> Iterator[Claim]:
    """Claim, one at a time, each matching folder whose owner is gone."""
    for folder in sorted(parent.glob(pattern)):
        try:
            if folder.is_symlink():
                continue
            is_old = time.time() - folder.stat().st_mtime > _UNLOCKED_SECONDS
            claim = Claim(folder)
        except OSError:
            continue
        try:
            if claim.exclusive or is_old:
                yield claim
        finally:
            claim.release()
