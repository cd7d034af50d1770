"""Folders of uploads. One outlasts its visit only while unfinished work or a link needs it."""

import secrets
import shutil
import time
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from dashboard.saved.folder import state_folder

#: Unfinished work is kept for this long after it was last changed or opened.
KEPT_SECONDS = 7 * 24 * 3600


def home_for(name: str | None) -> Path | None:
    """The folder of that name, or a new one. None where the server may keep nothing."""
    home = state_folder() / "uploads" / (name or secrets.token_hex(16))
    with suppress(OSError):
        home.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        home.mkdir(exist_ok=True)
        home.touch()
        return home
    return None


def release(home: Path) -> None:
    """For a folder that no visit has open any more."""
    if not _holds_files(home) or not _needed([home]):
        shutil.rmtree(home, ignore_errors=True)


def sweep(open_homes: Collection[Path]) -> None:
    """Remove old unfinished work, and then the uploads that nothing needs."""
    for file in state_folder().glob("visits/*/*"):
        with suppress(OSError):
            if _is_old(file):
                file.unlink()
                file.parent.rmdir()
    # A newer folder may be open in another server.
    old = [
        home
        for home in state_folder().glob("uploads/*")
        if home.resolve() not in open_homes and _is_old(home)
    ]
    for home in set(old) - _needed(old):
        shutil.rmtree(home, ignore_errors=True)


def _is_old(path: Path) -> bool:
    with suppress(OSError):
        return time.time() - path.stat().st_mtime > KEPT_SECONDS
    return False


def _holds_files(home: Path) -> bool:
    return any(path.is_file() for path in home.rglob("*"))


def _needed(homes: Collection[Path]) -> set[Path]:
    """By their names in the text, so that a record of a later version keeps its files too."""
    root, needed = state_folder(), set()
    for file in (*root.glob("visits/*/*.json"), *root.glob("links/*.json")) if homes else ():
        with suppress(OSError):
            text = file.read_bytes()
            needed |= {home for home in homes if home.name.encode() in text}
    return needed
