"""Links to the project and its view, and the code that reproduces a result."""

from collections.abc import Callable
from functools import partial
from typing import Any

from dashboard.companions import Companion
from dashboard.rendering import render
from dashboard.reproducing.call import Call
from dashboard.reproducing.python import as_python
from dashboard.reproducing.shell import as_command
from dashboard.saved.links import Links
from dashboard.saved.record import Record
from dashboard.tab import Task
from fuzzycore.analysis.outcome import steps_of
from fuzzycore.errors import InputError
from fuzzycore.progress import Progress
from fuzzycore.project.recipe import Step


class Sharing(Companion):
    #: Of the result on screen.
    step: Step | None = None

    def on_link(self, kind: str, _: Any) -> Task:
        library, record = self.session.library, Record.from_session(self.session)
        project = record.project
        if library.missing(project):
            raise InputError("A link needs all the project's files. Supply the missing ones first.")

        def make(_: Progress) -> Callable[[], None]:
            # Of all the uploads, a link gives out only those that its project reads.
            files = dict.fromkeys([*project.paths, *self.session.workspace.files_behind(project)])
            lent = [
                file for file in files if file.is_relative_to(library.uploads) or file in library.borrowed
            ]
            own = None if record.lesson is None else project
            shared = record.edited(read_only=kind == "read-only", home=None, borrowed=lent, own=own)
            return partial(self._show_links, Links(self.site.owner).make(shared))

        return make

    def on_links(self, *_: Any) -> None:
        self._show_links(None)

    def on_withdraw(self, token: str, _: Any) -> None:
        Links(self.site.owner).withdraw(token)
        self._show_links(None)

    def _show_links(self, new: str | None) -> None:
        links = Links(self.site.owner).listed()
        self.session.dialog = render(
            "dialogs/links.html", links=links, new=new, login=self.site.user is not None
        )

    def on_code(self, language: str, _: Any) -> Task:
        session, project, step = self.session, self.session.project, self.step

        def write(_: Progress) -> Callable[[], None]:
            portable = session.library.portable(project)
            call = Call.from_project(portable, step or steps_of(project, session.workspace)[0])
            dialog = render(
                "dialogs/code.html",
                python=language == "python",
                code=as_python(call) if language == "python" else as_command(call),
                uploaded=portable != project,
            )
            return partial(setattr, session, "dialog", dialog)

        return write
