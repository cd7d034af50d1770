"""One visitor's page: it passes actions to the tabs, and shows what they draw."""

import re
from collections.abc import Callable, Hashable
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

import panel as pn

from dashboard.downloads import offered, write_download
from dashboard.jobs import Dispatch, Latest, explain
from dashboard.maps.view import MapView
from dashboard.markup import TEMPLATES, Action, Markup, render
from dashboard.state import Session
from dashboard.tab import FollowUp, Screen, Tab, Task
from dashboard.tabs.accuracy.tab import AccuracyTab
from dashboard.tabs.classes.tab import ClassesTab
from dashboard.tabs.data.tab import DataTab
from dashboard.tabs.linguistic import LinguisticTab
from dashboard.tabs.membership import MembershipTab
from dashboard.tabs.query.tab import QueryTab
from dashboard.transfers import MAX_FILE_BYTES, MAX_VISITOR_BYTES, MAX_VISITOR_FILES
from fuzzycore.errors import InputError
from fuzzycore.progress import Progress
from fuzzycore.project.file import MAX_BYTES, from_bytes
from fuzzycore.project.recipe import Project

TABS: tuple[type[Tab], ...] = (DataTab, MembershipTab, LinguisticTab, ClassesTab, QueryTab, AccuracyTab)


class Page:
    def __init__(self, session: Session, dispatch: Dispatch) -> None:
        self.session = session
        self._tabs = {tab.title: tab(session) for tab in TABS}
        self._tab = self._shown_tab = next(iter(self._tabs.values()))
        self._screen = Screen("Opening the images…")
        self._action = Action("", "", None, 0)
        self._answered = 0
        self._progress: dict[str, tuple[str, float]] = {}
        self._drawing = Latest(dispatch, partial(self._report, "drawing"))
        self._exporting = Latest(dispatch, partial(self._report, "exporting"))
        self._counting = Latest(dispatch, partial(self._report, "counting"), background=True)
        self._working = Latest(dispatch, partial(self._report, "working"))
        self._followed_up: Hashable = None
        self._parts = {
            name: Markup(self.act) for name in ("header", "status", "controls", "details", "notes")
        }
        self._map = MapView(dispatch, self._pick, self._gesture, self._complain)
        self._show()
        self._draw()

    def template(self, visitor: str = "") -> pn.Template:
        page = pn.Template(TEMPLATES.loader.get_source(TEMPLATES, "page.html")[0])  # type: ignore[union-attr]
        for name, part in {**self._parts, "map": self._map}.items():
            page.add_panel(name, part)
        page.add_variable("upload_address", f"upload/{self.session.library.token}")
        page.add_variable("visitor", visitor)
        page.add_variable("upload_limits", (MAX_FILE_BYTES, MAX_VISITOR_BYTES, MAX_VISITOR_FILES))
        return page

    def close(self) -> None:
        for job in (self._drawing, self._exporting, self._counting, self._working):
            job.cancel()
        self._map.close()
        self.session.library.close()

    def act(self, action: Action) -> None:
        name = f"on_{action.name}"
        self._perform(action, getattr(self, name, None) or getattr(self._shown_tab, name, None))

    def _perform(self, action: Action, handler: Callable[[str, Any], Task | None] | None) -> None:
        session, before = self.session, self.session.project
        self._action = action
        session.error = session.notice = ""
        try:
            if handler is not None and (task := handler(action.argument, action.value)) is not None:
                self._working.submit(task, self._worked, partial(self._job_failed, "working"))
            if action.name not in ("undo", "cancel", "open_project"):
                session.include_steps(before)
            session.keep_sample(before)
        except InputError as error:
            session.project, session.error = before, self._explain(error)
        if any(getattr(session.project, key) != getattr(before, key) for key in ("dates", "grid", "change")):
            self._drawing.cancel()
        self._show_frame()
        self._draw()

    def on_tab(self, title: str, _: Any) -> None:
        self._tab = self._tabs.get(title, self._tab)

    def on_undo(self, *_: Any) -> None:
        self.session.undo()

    def on_unpick(self, *_: Any) -> None:
        self.session.picked = None

    def on_upload_failed(self, _: str, message: Any) -> None:
        raise InputError(str(message))

    def on_cancel(self, job: str, _: Any) -> None:
        self._progress.pop(job, None)
        others = {"exporting": self._exporting, "counting": self._counting, "working": self._working}
        if job in others:
            others[job].cancel()
            return
        self._drawing.cancel()
        if self.session.project == self.session.history.current:
            self._tab = next(iter(self._tabs.values()))
        self.session.revert()

    def on_open_project(self, _: str, labels: Any) -> None:
        library = self.session.library
        files = [library.path(str(label)) for label in labels]
        file = next((file for file in files if file.suffix.lower() == ".toml"), files[0])
        with file.open("rb") as stream:
            project = from_bytes(stream.read(MAX_BYTES + 1), file.name)
        project, moved = library.adopt(project, files)
        self.session.open(project)
        self.session.notice = f"Opened {file.name}" + (f", with {', '.join(moved)}." if moved else ".")

    def on_download(self, name: str, _: Any) -> None:
        write = partial(
            write_download,
            self.session,
            self.session.project,
            name,
            step=self._shown_tab.step,
            writer=self._screen.writers.get(name),
        )
        self._exporting.submit(write, self._deliver, partial(self._job_failed, "exporting"))

    def _deliver(self, file: Path) -> None:
        library = self.session.library
        self._parts["header"].download(
            f"download/{library.token}/{quote(file.relative_to(library.downloads).as_posix())}"
        )
        self._progress.pop("exporting", None)
        self._show_frame()

    def _job_failed(self, job: str, error: Exception) -> None:
        self._progress.pop(job, None)
        self._complain(error)

    def _worked(self, changes: dict[str, Any]) -> None:
        self._progress.pop("working", None)
        self._perform(
            Action("worked", "", None, self._action.number), lambda *_: self.session.edit(**changes)
        )

    def _explain(self, error: Exception) -> str:
        # A visitor has just used the control, and does not know its place in the project file.
        message = re.sub(r'^The setting "[\w.]+" is', "That value is", explain(error))
        return self.session.library.in_labels(message)

    def _complain(self, error: Exception) -> None:
        self.session.error = self._explain(error)
        self._show_frame()

    def _pick(self, row: int, col: int) -> None:
        self.session.picked = row, col
        self._draw()

    def _gesture(self, name: str, value: Any) -> None:
        self.act(Action(name, "", value, self._action.number))

    def _draw(self) -> None:
        tab, project, picked, action = self._tab, self.session.project, self.session.picked, self._action

        def work(progress: Progress) -> Screen:
            screen = tab.draw(project, picked, progress)
            self._map.prepare(screen.map)
            return screen

        self._drawing.submit(
            work, partial(self._drawn, tab, project, action), partial(self._failed, tab, project, action)
        )

    def _drawn(self, tab: Tab, project: Project, action: Action, screen: Screen) -> None:
        # An Undo may have come in meanwhile, which this older project must not reverse.
        if project == self.session.project or self._action.name != "undo":
            gradual = action.name == "type" or type(action.value) in (int, float)
            self.session.history.record(project, f"{action.name}:{action.argument}" if gradual else None)
        self._shown_tab, self._screen, self._answered = tab, screen, action.number
        self._progress.pop("drawing", None)
        self._follow_up(screen.next_work)
        self._show()

    def _follow_up(self, follow_up: FollowUp | None) -> None:
        key = follow_up and follow_up.key
        if key == self._followed_up:
            return
        self._followed_up = key
        self._counting.cancel()
        self._progress.pop("counting", None)
        if follow_up is not None:
            self._counting.submit(follow_up.work, self._counted, partial(self._job_failed, "counting"))

    def _counted(self, _: None) -> None:
        self._progress.pop("counting", None)
        self._draw()

    def _failed(self, tab: Tab, project: Project, action: Action, error: Exception) -> None:
        session = self.session
        self._progress.pop("drawing", None)
        if self._drawing.busy:
            return
        if project != session.history.current:
            session.revert()
            session.error, session.notice = self._explain(error), ""
            self._show_frame()
            self._draw()
            return
        screen = Screen(
            self._explain(error), tab.draw_without_result(project), render("empty.html", tab=tab.title)
        )
        self._drawn(tab, project, action, screen)

    def _report(self, job: str, task: str, done: float) -> None:
        self._progress[job] = task, done
        if job == "drawing" and self._tab is not self._shown_tab:
            self._shown_tab, self._screen = self._tab, Screen("Working on it…", map=self._screen.map)
            self._show()
        self._show_frame()

    def _show(self) -> None:
        screen = self._screen
        self._map.present(screen.map, self.session.picked if screen.explanation else None)
        self._parts["controls"].present(screen.controls, self._answered)
        self._parts["details"].present(screen.details, self._answered)
        self._parts["notes"].present(
            render("map_notes.html", content=screen.map, explanation=screen.explanation, stage=screen.stage)
        )
        self._show_frame()

    def _show_frame(self) -> None:
        session = self.session
        self._parts["header"].present(
            render(
                "header.html",
                tabs=list(self._tabs),
                current=self._tab.title,
                title=session.history.current.title,
                can_undo=session.history.can_undo,
                exports=offered(session.history.current, self._screen.exports),
            )
        )
        self._parts["status"].present(
            render("status.html", sentence=self._screen.sentence, session=session, progress=self._progress)
        )
