"""A block function on its way to the workers, and what they do with it."""

import threading
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from importlib.metadata import version
from pathlib import Path
from pickle import loads
from typing import Any, NamedTuple

from fuzzycore.errors import InputError

PACKAGE = "fuzzychange"
_SHARE_IT = "Put it on storage that every worker reads under the same path, or leave out --scheduler."
#: A cached layer, by its number in the parcel, with one of its blocks and the values there.
Stored = tuple[int, Any, Any]
#: What the block in hand has put in a cache that the sender cannot see.
stored_apart: ContextVar[list[Stored]] = ContextVar("stored_apart")


class ClusterError(InputError):
    """The cluster cannot do work that this machine could."""


class Stamp(NamedTuple):
    """What all machines agree on about a shared file, unlike its inode."""

    size: int
    second: int


def stamp(path: str) -> Stamp | None:
    try:
        status = Path(path).stat()
    except OSError:
        return None
    return Stamp(status.st_size, status.st_mtime_ns // 10**9)


def check_version(who: str, theirs: object, ours: str) -> None:
    if theirs != ours:
        has = f"fuzzychange {theirs}" if isinstance(theirs, str) else "no fuzzychange"
        raise ClusterError(f"{who} has {has}, but this machine has {ours}. Install the same version there.")


class Parcel:
    """Each worker opens it once, so its files stay open there for the pass, and no longer."""

    def __init__(self, pickled: bytes, files: Mapping[str, Stamp], made_by: str) -> None:
        self._pickled, self._files, self._made_by = pickled, files, made_by
        self._function: Callable[[Any], Any] | None = None
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return Parcel, (self._pickled, self._files, self._made_by)

    def open(self) -> Callable[[Any], Any]:
        with self._lock:
            if self._function is None:
                # Workers may join at any time, so the check on connecting is not enough.
                check_version("A worker", version(PACKAGE), self._made_by)
                self._check_files()
                try:
                    self._function = loads(self._pickled)
                except OSError as error:
                    raise ClusterError(f"A worker cannot open an input: {error}. {_SHARE_IT}") from error
            return self._function

    def _check_files(self) -> None:
        for path, expected in self._files.items():
            if (found := stamp(path)) != expected:
                problem = "cannot find" if found is None else "sees a different file at"
                raise ClusterError(f'A worker {problem} "{path}". {_SHARE_IT}')


def compute_block(parcel: Parcel, window: Any) -> tuple[Any, list[Stored]]:
    stored: list[Stored] = []
    token = stored_apart.set(stored)
    try:
        return parcel.open()(window), stored
    finally:
        stored_apart.reset(token)
