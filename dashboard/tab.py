"""What every tab is: a function from the project to a screen, and handlers that edit the project."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from dashboard.maps.pictures import MapContent
from dashboard.maps.previews import thin
from dashboard.methods.note import MethodNote
from dashboard.state import Session
from fuzzycore.errors import InputError
from fuzzycore.progress import Progress
from fuzzycore.project.recipe import Project, Step

_SECTIONS = (
    "grid",
    "change",
    "scale",
    "threshold",
    "view",
    "reference",
    "classes",
    "query",
    "transitions",
    "accuracy",
)
#: Writes a download to the path that it is given.
Writer = Callable[[Path, Progress], None]
#: Long work that a handler returns. It gives the edits to make once it is done, or what makes them.
Task = Callable[[Progress], dict[str, Any] | Callable[[], None]]


class FollowUp(NamedTuple):
    """Long work that replaces a screen's estimates. It goes on while redraws ask for the same `key`."""

    key: Hashable
    work: Callable[[Progress], None]


@dataclass(frozen=True)
class Screen:
    """`sentence` is plain text, and the other strings are HTML."""

    sentence: str
    controls: str = ""
    details: str = ""
    map: MapContent | None = None
    explanation: str = ""
    #: File names and what they hold, if they are not those of the change image.
    exports: dict[str, str] | None = None
    follow_up: FollowUp | None = None
    #: For those of `exports` that are no layer or table of the project's steps.
    writers: dict[str, Writer] = field(default_factory=dict)
    #: Shown in place of the map.
    stage: str = ""
    #: The step whose results are shown, if not that of the tab.
    step: Step | None = None
    methods: Sequence[MethodNote] = ()

    @property
    def next_work(self) -> FollowUp | None:
        """A preview on the map is replaced first."""
        if self.map is None or not (scenes := self.map.awaits):
            return self.follow_up
        return FollowUp(frozenset(scene.identity for scene in scenes), partial(thin, scenes))


class Tab:
    """The action ``name:argument`` calls the method ``on_name(argument, value)``, on the event loop."""

    title: ClassVar[str]
    step: ClassVar[Step | None] = None

    def __init__(self, session: Session) -> None:
        self.session = session

    def draw(self, project: Project, picked: tuple[int, int] | None, progress: Progress) -> Screen:
        """Runs off the event loop, and may take long."""
        raise NotImplementedError

    def draw_without_result(self, project: Project) -> str:
        """The controls with which a project that does not work can be put right."""
        return ""

    def on_set(self, setting: str, value: Any) -> None:
        """Edit ``section.key`` of the project."""
        section, _, key = setting.partition(".")
        if (
            section not in _SECTIONS
            or key.endswith("path")
            or key in ("training", "references", "maps", "clip")
        ):
            raise InputError(f'There is no setting "{setting}". Reload the page.')
        edit = self.session.edit_change_image if section == "change" else self.session.edit
        edit(**{section: {key: value}})
