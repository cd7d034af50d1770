"""One visitor's page: it passes actions to the tabs, and shows what they draw."""

import re
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

import panel as pn
from panel.io.resources import parse_template

from dashboard import read_only
from dashboard.companions.opening import Opening
from dashboard.companions.sharing import Sharing
from dashboard.companions.teaching import Teaching
from dashboard.downloads import MAP, map_writer, offered, write_download
from dashboard.jobs import Dispatch, Latest, explain
from dashboard.maps.places import Sight
from dashboard.maps.view import MapView
from dashboard.markup import Action, Markup
from dashboard.rendering import TEMPLATES, render
from dashboard.saved.visits import Visit
from dashboard.serving.transfers import MAX_FILE_BYTES, MAX_VISITOR_BYTES, MAX_VISITOR_FILES
from dashboard.site import Site
from dashboard.state import Session
from dashboard.tab import FollowUp, Screen, Tab, Task
from dashboard.tabs.accuracy.tab import AccuracyTab
from dashboard.tabs.classes.tab import ClassesTab
from dashboard.tabs.data.tab import DataTab
from dashboard.tabs.linguistic import LinguisticTab
from dashboard.tabs.membership import MembershipTab
from dashboard.tabs.query.tab import QueryTab
from dashboard.tabs.review.tab import ReviewTab
from fuzzycore.errors import InputError
from fuzzycore.progress import Progress
from fuzzycore.project.recipe import Project

TABS: tuple[type[Tab], ...] = (
    *(DataTab, MembershipTab, LinguisticTab, ClassesTab, QueryTab, AccuracyTab, ReviewTab),
)
_PAGE = TEMPLATES.loader.get_source(TEMPLATES, "page.html")[0]  # type: ignore[union-attr]
_PARTS = ("header", "status", "controls", "details", "notes", "lesson")


class Page:
    def __init__(self, session: Session, dispatch: Dispatch, site: Site, visit: Visit | None = None) -> None:
        """The `visit` keeps the work for a reload."""
        self.session, self._site, self._visit = session, site, visit
        self._tabs = {tab.title: tab(session) for tab in TABS}
        self._shown_tab = self._tab
        self._opening, self._sharing = Opening(session, site), Sharing(session, site)
        self._teaching = Teaching(session, site)
        self._screen = Screen("Opening the images…")
        self._action = Action("", "", None, 0)
        self._answered = 0
        self._progress: dict[str, tuple[str, float]] = {}
        self._drawing = Latest(dispatch, partial(self._report, "drawing"))
        self._exporting = Latest(dispatch, partial(self._report, "exporting"))
        self._counting = Latest(dispatch, partial(self._report, "counting"), background=True)
        self._working = Latest(dispatch, partial(self._report, "working"))
        self._followed_up: Hashable = None
        self._parts = {name: Markup(self.act) for name in _PARTS}
        self._map = MapView(dispatch, self._pick, self._gesture, self._moved, self._complain, site.basemap)
        self._show()
        self._draw()

    @property
    def _tab(self) -> Tab:
        return self._tabs.get(self.session.tab) or self._tabs[DataTab.title]

    def template(self, cookie: str = "") -> pn.Template:
        page = pn.Template(parse_template(_PAGE))
        for name, part in {**self._parts, "map": self._map}.items():
            page.add_panel(name, part)
        page.add_variable("upload_address", f"upload/{self.session.library.token}")
        page.add_variable("cookie", cookie)
        page.add_variable("allowed", read_only.ALLOWED if self.session.read_only else "")
        page.add_variable("upload_limits", (MAX_FILE_BYTES, MAX_VISITOR_BYTES, MAX_VISITOR_FILES))
        return page

    def close(self) -> None:
        for job in (self._drawing, self._exporting, self._counting, self._working):
            job.cancel()
        self._map.close()

    def act(self, action: Action) -> None:
        owners = (self, self._opening, self._sharing, self._teaching, self._shown_tab)
        name = f"on_{action.name}"
        owner = next((each for each in owners if hasattr(each, name)), None)
        self.session.dialog = ""

        def handle() -> Task | None:
            if self.session.read_only:
                read_only.check_allowed(action)
            return None if owner is None else getattr(owner, name)(action.argument, action.value)

        self._perform(action, handle, edits=owner is self._shown_tab)

    def _perform(self, action: Action, handle: Callable[[], Task | None], edits: bool) -> None:
        """`edits` tells the work of a tab from what replaces the whole project, as Undo does."""
        session, before = self.session, self.session.project
        self._action = action
        session.error = session.notice = ""
        try:
            if (task := handle()) is not None:
                done = partial(self._worked, action.name, edits)
                self._working.submit(task, done, partial(self._job_failed, "working"))
            if session.read_only and action.name not in read_only.BRING_SETTINGS:
                session.project = before.edited(view=session.project.view)
            if edits:
                session.include_steps(before)
            session.keep_sample(before)
        except InputError as error:
            session.project, session.error = before, self._explain(error)
        if any(getattr(session.project, key) != getattr(before, key) for key in ("dates", "grid", "change")):
            self._drawing.cancel()
        self._show_frame()
        self._draw()

    def on_tab(self, title: str, _: Any) -> None:
        if title in self._tabs:
            self.session.tab, self.session.presenting = title, False

    def on_present(self, _: str, wanted: Any) -> None:
        self.session.tab, self.session.presenting = ReviewTab.title, bool(wanted)

    def on_undo(self, *_: Any) -> None:
        self.session.undo()

    def on_redo(self, *_: Any) -> None:
        self.session.redo()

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
            self.on_tab(DataTab.title, None)
        self.session.revert()

    def on_download(self, name: str, _: Any) -> None:
        screen, project = self._screen, self.session.project
        writer = screen.writers.get(name)
        if name == MAP and screen.map is not None:
            writer = map_writer(screen.map, self._map.window, screen.sentence, project.credit)
        write = partial(write_download, self.session, project, name, step=self._sharing.step, writer=writer)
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

    def _worked(self, name: str, edits: bool, outcome: dict[str, Any] | Callable[[], None]) -> None:
        self._progress.pop("working", None)
        finish = partial(self.session.edit, **outcome) if isinstance(outcome, dict) else outcome
        self._perform(Action(name, "", None, self._action.number), finish, edits)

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

    def _moved(self, sight: Sight) -> None:
        if not self.session.moving:
            self.session.sight = sight
            if self._visit is not None:
                self._visit.keep()

    def _gesture(self, name: str, value: Any) -> None:
        self.act(Action(name, "", value, self._action.number))

    def _draw(self) -> None:
        tab, project, picked, action = self._tab, self.session.project, self.session.picked, self._action

        def work(progress: Progress) -> Screen:
            screen = self._opening.draw_missing(project) or tab.draw(project, picked, progress)
            if screen.methods:
                screen = replace(screen, details=screen.details + render("how.html", notes=screen.methods))
            self._map.prepare(screen.map)
            return screen

        self._drawing.submit(
            work, partial(self._drawn, tab, project, action), partial(self._failed, tab, project, action)
        )

    def _drawn(self, tab: Tab, project: Project, action: Action, screen: Screen) -> None:
        # An Undo may have come in meanwhile, which this older project must not reverse.
        if project == self.session.project or self._action.name not in ("undo", "redo"):
            gradual = action.name == "type" or type(action.value) in (int, float)
            self.session.history.record(project, f"{action.name}:{action.argument}" if gradual else None)
        self._shown_tab, self._screen, self._answered = tab, screen, action.number
        self._progress.pop("drawing", None)
        self._sharing.step = screen.step or tab.step
        self._follow_up(screen.next_work)
        self._show()
        if self.session.moving and action is self._action and screen.map is not None:
            self.session.moving = False
            self._map.go_to(self.session.sight)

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
        session, screen = self.session, self._screen
        if self._visit is not None:
            self._visit.keep()
        header = render(
            "header.html",
            session=session,
            site=self._site,
            tabs=list(self._tabs),
            current=self._tab.title,
            visit=None if self._visit is None or session.read_only else self._visit.name,
            exports=offered(session.history.current, screen.exports, screen.map is not None),
        )
        self._parts["header"].present(header)
        self._parts["lesson"].present(self._teaching.draw())
        self._parts["status"].present(
            render("status.html", sentence=screen.sentence, session=session, progress=self._progress)
        )
