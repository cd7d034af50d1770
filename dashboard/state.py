"""What belongs to one visitor."""

from contextlib import suppress
from typing import Any, NamedTuple

from dashboard.history import History
from dashboard.library import Library
from dashboard.maps.places import Sight
from dashboard.saved.samples import SampleStore
from fuzzycore.analysis.workspace import Workspace
from fuzzycore.errors import InputError
from fuzzycore.project.recipe import SECTIONS, Project


def check_has_dates(project: Project) -> None:
    if not project.dates:
        raise InputError(
            "This project scores one map, and has no images to show. Work it out with fuzzychange run, "
            "or add its map and its reference to another project on the Accuracy tab."
        )


class Course(NamedTuple):
    """Where a visitor is in a lesson, and their own project, which waits meanwhile."""

    lesson: str
    step: int
    own: Project


class Session:
    """A visitor's project, files and fits.

    `project` runs ahead of what is on screen. If it turns out not to work, `history` has the last that did.
    """

    def __init__(self, project: Project, library: Library, store: SampleStore | None = None) -> None:
        self.project = project
        self.store = store
        self.library = library
        self.workspace = Workspace(library.allowed)
        #: Row and column of the pixel that is explained.
        self.picked: tuple[int, int] | None = None
        self.tab = "Data"
        #: What the map shows, and whether it has yet to go there.
        self.sight = Sight()
        self.moving = False
        self.presenting = False
        self.read_only = False
        self.course: Course | None = None
        self.error = ""
        self.notice = ""
        #: HTML that lies over the page until the next action.
        self.dialog = ""
        with suppress(InputError):
            self.keep_sample(None)
        self.history = History(self.project)

    def keep_sample(self, before: Project | None) -> None:
        """Store the labels. Without `before` the project is newly opened, and takes up the stored ones."""
        if self.store is None:
            return
        if before is None and self.project.sample is None:
            if (stored := next(self.store.saved(self.project), None)) is not None:
                self.edit(sample=stored)
                self.notice = f"Your sample is back on the Accuracy tab, with {stored.labelled:,} labels."
        elif (
            kept := self.store.keep(self.project, before.sample if before else None)
        ) != self.project.sample:
            self.edit(sample=kept)

    def edit(self, **changes: Any) -> None:
        self.project = self.project.edited(**changes)

    def include_steps(self, before: Project) -> None:
        """A project that names its steps gains those whose settings were edited."""
        project = self.project
        if project.steps is not None and project.dates == before.dates and project.steps == before.steps:
            self.edit(
                steps=[
                    step
                    for step, sections in SECTIONS.items()
                    if step in project.steps
                    or any(getattr(project, section) != getattr(before, section) for section in sections)
                ]
            )

    def edit_change_image(self, **changes: Any) -> None:
        """Edit what the change values depend on. Limits that were set by hand mean nothing for new ones."""
        before = self.project
        self.edit(**changes)
        if self.project != before:
            manual = before.threshold.method == "manual"
            self.edit(
                membership={"curve": None},
                threshold={
                    "method": "fuzzy" if manual else before.threshold.method,
                    "lower": None,
                    "upper": None,
                },
            )

    def open(self, project: Project) -> None:
        check_has_dates(project)
        self.project, self.picked = project, None
        self.keep_sample(None)

    def go_to(self, sight: Sight) -> None:
        self.sight, self.moving = sight, True

    def revert(self) -> None:
        self.project = self.history.current

    def undo(self) -> None:
        if self.project == self.history.current:
            self.history.undo()
        self.revert()

    def redo(self) -> None:
        if self.project == self.history.current:
            self.history.redo()
            self.revert()
