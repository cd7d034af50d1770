"""What a result was made from: its files, and every setting."""

import hashlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from fuzzycore.analysis.workspace import Workspace
from fuzzycore.errors import InputError
from fuzzycore.progress import Progress
from fuzzycore.project.recipe import Project

_CHUNK = 2**23
# Lists of places can run to thousands. The project file in the report has them all.
_LONGEST_LIST = 60


class Checksum(NamedTuple):
    label: str
    size: int
    sha256: str


def checksums(
    project: Project, workspace: Workspace, label: Callable[[Path], str], progress: Progress
) -> list[Checksum]:
    files, done, found = list(dict.fromkeys(workspace.files_behind(project))), 0, []
    try:
        total = sum(file.stat().st_size for file in files)
        for file in files:
            digest, start = hashlib.sha256(), done
            with file.open("rb") as stream:
                while chunk := stream.read(_CHUNK):
                    digest.update(chunk)
                    done += len(chunk)
                    progress("Taking checksums", min(done / max(total, 1), 1))
            found.append(Checksum(label(file), done - start, digest.hexdigest()))
    except OSError as error:
        name = Path(error.filename or "").name
        raise InputError(
            f'"{name}" can no longer be read: {error.strerror}. Put it back, and try again.'
        ) from error
    return found


def settings(project: Project) -> dict[str, list[tuple[str, str]]]:
    """By section, each key with its value, the defaults too."""
    values = project.model_dump(mode="json", exclude={"title", "credit", "view", "notes", "bookmarks"})
    return {section: list(_flat(section, value)) for section, value in values.items() if value}


def _flat(key: str, value: Any) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _flat(f"{key}.{name}", inner)
    elif isinstance(value, list) and len(value) > _LONGEST_LIST:
        yield key, f"{len(value):,} entries"
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        for number, inner in enumerate(value, start=1):
            yield from _flat(
                f"{key}.{number}", {name: each for name, each in inner.items() if each not in (None, [])}
            )
    else:
        yield key, _text(value)


def _text(value: Any) -> str:
    if isinstance(value, list):
        return (
            ", ".join(f"({_text(each)})" if isinstance(each, list) else _text(each) for each in value)
            or "none"
        )
    return "not set" if value in (None, "") else str(value).lower() if isinstance(value, bool) else str(value)
