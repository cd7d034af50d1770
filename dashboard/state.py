"""What belongs to one visitor."""

from typing import Any

from dashboard.history import History
from dashboard.library import Library
from fuzzycore.analysis.workspace import Workspace
from fuzzycore.project.recipe import SECTIONS, Project


class Session:
    """A visitor's project, files and fits.

    `project` runs ahead of what is on screen. If it turns out not to work, `history` has the last that did.
    """

    def __init__(self, project: Project, library: Library) -> None:
        self.project = project
        self.history = History(project)
        self.library = library
        self.workspace = Workspace(library.allowed)
        #: Row and column of the pixel that is explained.
        self.picked: tuple[int, int] | None = None
        self.error = ""
        self.notice = ""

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
        self.project, self.picked = project, None

    def revert(self) -> None:
        self.project = self.history.current

    def undo(self) -> None:
        if self.project == self.history.current:
            self.history.undo()
        self.revert()
