"""Making files appear whole or not at all.

No system renames several files at once. So a mark says that all are written before the first one moves,
and the next writer to the folder finishes the moves of a process that was killed between two of them.
"""

import contextlib
import os
import signal
import threading
from collections.abc import Iterator
from pathlib import Path

from rasterio._err import CPLE_BaseError
from rasterio.errors import RasterioError

from fuzzycore.errors import InputError
from fuzzycore.geodata.claims import Claim, abandoned

_PREFIX = ".partial-"
_NEW, _EARLIER, _MARK = "new", "earlier", "complete"
_STOPS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextlib.contextmanager
def staged(directory: Path) -> Iterator[Path]:
    """A hidden folder whose files move into `directory` together, once all are written."""
    try:
        directory.mkdir(parents=True, exist_ok=True)
        _repair(directory)
        claim = Claim.new(directory, _PREFIX)
        try:
            (claim.folder / _NEW).mkdir()
            yield claim.folder / _NEW
            # A writer that was killed meanwhile must not be finished later, over these files.
            _repair(directory)
            _publish(claim, directory)
        finally:
            # With the mark still there, a move could not be undone, and the next writer has to finish.
            if (claim.folder / _MARK).exists():
                claim.release()
            else:
                claim.remove()
    except (OSError, RasterioError, CPLE_BaseError) as error:
        cause = getattr(error, "strerror", None) or "the disk may be full"
        raise InputError(
            f'Cannot write to "{directory}": {cause}. Free some space, or choose another folder.'
        ) from error


def _publish(claim: Claim, directory: Path) -> None:
    new, earlier, mark = (claim.folder / name for name in (_NEW, _EARLIER, _MARK))
    names = sorted(file.name for file in new.iterdir())
    earlier.mkdir()
    for name in names:
        if (directory / name).is_dir():
            raise InputError(f'Cannot write "{directory / name}": it is a folder. Rename or remove it.')
        # A second name is the way back, and spares the move the slow freeing of the earlier file.
        with contextlib.suppress(OSError):
            os.link(directory / name, earlier / name)
            _start_flushing(new / name)
    with _stops_deferred():
        mark.touch()
        for count, name in enumerate(names, start=1):
            try:
                if (directory / name).exists() and not os.path.lexists(earlier / name):
                    (directory / name).replace(earlier / name)
                (new / name).replace(directory / name)
            except OSError as error:
                _undo(names[:count], new, earlier, directory)
                mark.unlink()
                raise InputError(
                    f'Cannot write "{directory / name}": {error.strerror}. '
                    "Close any program that has it open, or choose another folder."
                ) from error
        for name in names:
            _drop_statistics(directory / name)
        mark.unlink()
        claim.remove()


def _undo(names: list[str], new: Path, earlier: Path, directory: Path) -> None:
    for name in names:
        if not (new / name).exists():
            (directory / name).replace(new / name)
        if os.path.lexists(earlier / name) and not os.path.lexists(directory / name):
            (earlier / name).replace(directory / name)


def _repair(directory: Path) -> None:
    """Remove what killed writers left, after moving in the rest of any result that was complete."""
    for claim in abandoned(directory, f"{_PREFIX}*"):
        mark, new = claim.folder / _MARK, claim.folder / _NEW
        if mark.exists() and not new.is_symlink():
            for file in sorted(new.glob("*")):
                target = directory / file.name
                # What has been edited since is the user's.
                if not target.exists() or target.stat().st_mtime_ns <= mark.stat().st_mtime_ns:
                    _drop_statistics(target)
                    file.replace(target)
            for replaced in claim.folder.glob(f"{_EARLIER}/*"):
                _drop_statistics(directory / replaced.name)
        claim.remove()


def _drop_statistics(file: Path) -> None:
    """Those that a GIS kept for the earlier file would stretch the new one wrongly."""
    with contextlib.suppress(OSError):
        file.with_name(f"{file.name}.aux.xml").unlink()


def _start_flushing(file: Path) -> None:
    """Linux would do this during a move that replaces a file, which would then take far longer."""
    if hasattr(os, "posix_fadvise"):
        with file.open("rb") as opened:
            os.posix_fadvise(opened.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


@contextlib.contextmanager
def _stops_deferred() -> Iterator[None]:
    """Ctrl+C and a polite kill take effect afterwards. Only the main thread can arrange that."""
    is_main = threading.current_thread() is threading.main_thread()
    received: list[int] = []
    handlers = {
        stop: signal.signal(stop, lambda number, _: received.append(number))
        for stop in _STOPS
        if is_main and signal.getsignal(stop) is not None
    }
    try:
        yield
    finally:
        for stop, handler in handlers.items():
            signal.signal(stop, handler)
        for number in received:
            signal.raise_signal(number)
