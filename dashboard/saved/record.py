"""A visitor's project and where they were looking, as a file."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field

from dashboard.maps.places import Sight
from dashboard.saved.folder import write_json
from dashboard.state import Course, Session
from fuzzycore.project.base import Settings
from fuzzycore.project.file import from_stored, to_stored
from fuzzycore.project.recipe import Project
from fuzzycore.project.review import Extent

FORMAT_VERSION = 1
_PROJECTS = ("project", "own")


class Record(Settings):
    project: Project
    tab: str = "Data"
    extent: Extent | None = None
    picked: tuple[int, int] | None = None
    presenting: bool = False
    read_only: bool = False
    #: In a lesson: its name, the step, and the project that waits meanwhile.
    lesson: str | None = None
    step: int = 0
    own: Project | None = None
    #: The name of the folder of uploads, if a project needs it.
    home: Annotated[str, Field(pattern=r"^[\w-]+$")] | None = None
    #: Another visitor's uploads that a link gave out.
    borrowed: tuple[Path, ...] = ()

    @classmethod
    def from_session(cls, session: Session) -> Self:
        library, course, project = session.library, session.course, session.project
        paths = [*project.paths, *(course.own.paths if course else ())]
        return cls(
            project=project,
            tab=session.tab,
            extent=session.sight.stored,
            picked=session.picked,
            presenting=session.presenting,
            home=library.home.name if any(path.is_relative_to(library.uploads) for path in paths) else None,
            borrowed=tuple(library.borrowed),
            **({} if course is None else course._asdict()),
        )

    def restore_view(self, session: Session) -> None:
        session.tab, session.picked = self.tab, self.picked
        session.presenting, session.read_only = self.presenting, self.read_only
        if self.lesson is not None and self.own is not None:
            session.course = Course(self.lesson, self.step, self.own)
        if self.extent is not None:
            session.go_to(Sight(self.extent))

    def write(self, path: Path) -> None:
        values = self.model_dump(mode="json", exclude=set(_PROJECTS))
        projects = {key: to_stored(each) for key in _PROJECTS if (each := getattr(self, key)) is not None}
        write_json(path, {"format_version": FORMAT_VERSION, **values, **projects})

    @classmethod
    def read(cls, path: Path) -> Self | None:
        """None for a file that is gone, damaged or of a later version."""
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
            values: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
            if values.pop("format_version") == FORMAT_VERSION:
                projects = {key: from_stored(values[key], path.name) for key in _PROJECTS if key in values}
                return cls.from_values(values | projects)
        return None
