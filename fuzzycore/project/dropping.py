"""A project without one of its files."""

from pathlib import Path
from typing import Any

from fuzzycore.project.base import Settings
from fuzzycore.project.recipe import Project
from fuzzycore.project.renaming import remove_date


def without_file(project: Project, path: Path) -> Project:
    """What cannot do without the file goes with it: a date, a layer, a reference. The rest stays."""
    for date in project.dates:
        if date.path == path:
            project = remove_date(project, date.name)
    kept: Project = _without(project, path)
    return kept


def _without(value: Any, path: Path) -> Any:
    if isinstance(value, Settings):
        if getattr(value, "path", None) == path:
            return None
        return value.from_values({key: _without(inner, path) for key, inner in value})
    if isinstance(value, tuple):
        return tuple(kept for each in value if (kept := _without(each, path)) is not None)
    return None if value == path else value
