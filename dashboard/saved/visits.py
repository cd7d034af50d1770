"""Unfinished work, which a reload, a lost connection or a new server takes up again."""

import logging
import re
import secrets
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from dashboard import threads
from dashboard.library import Library
from dashboard.saved import uploads
from dashboard.saved.folder import state_folder
from dashboard.saved.record import Record
from dashboard.saved.samples import SampleStore
from dashboard.state import Session
from fuzzycore.project.recipe import Project

_SECONDS_BETWEEN_WRITES = 1.0


def _file(owner: str, name: str) -> Path:
    return state_folder() / "visits" / owner / f"{name}.json"


class Visit:
    """A session under the name that stands in its page's address."""

    def __init__(self, session: Session, owner: str, name: str | None) -> None:
        self.session, self.owner = session, owner
        self.name = name or secrets.token_hex(8)
        #: Whether a later page has taken up this work, and its name.
        self.superseded = False
        self._noted = self._outlook()
        self._due = self._writing = False
        self._flags, self._disk = threading.Lock(), threading.Lock()

    def _outlook(self) -> tuple[object, ...]:
        session = self.session
        return session.project, session.tab, session.sight, session.picked, session.presenting, session.course

    def keep(self) -> None:
        """If anything has changed."""
        noted, self._noted = self._noted, self._outlook()
        if self._noted != noted:
            if self.superseded:
                # Both windows are in use, so each goes its own way.
                self.name, self.superseded = secrets.token_hex(8), False
            self.store()

    def store(self) -> None:
        with self._flags:
            self._due = not self.session.read_only
            if self._due and not self._writing:
                self._writing = True
                threads.start(self._write_while_due)

    def _write_while_due(self) -> None:
        while True:
            self.flush()
            time.sleep(_SECONDS_BETWEEN_WRITES)
            with self._flags:
                if not self._due:
                    self._writing = False
                    return

    def flush(self) -> None:
        with self._disk:
            due, self._due = self._due, False
            try:
                if due and not self.superseded:
                    Record.from_session(self.session).write(_file(self.owner, self.name))
            except (OSError, ValueError) as error:
                logging.getLogger(__name__).warning("A visitor's work cannot be kept: %s", error)


class Visits:
    """Those whose pages are open. Call it on the event loop."""

    def __init__(self, project: Project, data: Sequence[Path], unlisted: Sequence[Path] = ()) -> None:
        self._start, self._data, self._unlisted = Record(project=project), data, unlisted
        self._open: list[Visit] = []

    def resume(self, owner: str, name: str) -> Visit | None:
        earlier = next(
            (each for each in self._open if (each.owner, each.name, each.superseded) == (owner, name, False)),
            None,
        )
        if earlier is not None and not earlier.session.read_only:
            record = Record.from_session(earlier.session)
            visit = self._visit(owner, record.edited(home=earlier.session.library.home.name), name)
            visit.session.history, earlier.superseded = earlier.session.history.copy(), True
        elif re.fullmatch(r"[0-9a-f]{16}", name) and (stored := Record.read(_file(owner, name))):
            visit = self._visit(owner, stored, name)
        else:
            return None
        visit.store()
        return visit

    def begin(self, owner: str, linked: Record | None = None) -> Visit:
        return self._visit(owner, linked or self._start, None)

    def _visit(self, owner: str, record: Record, name: str | None) -> Visit:
        library = Library(self._data, uploads.home_for(record.home), self._unlisted, record.borrowed)
        session = Session(record.project, library, None if record.read_only else SampleStore(owner))
        record.restore_view(session)
        self._open.append(Visit(session, owner, name))
        return self._open[-1]

    def with_token(self, token: str) -> Visit | None:
        return next((each for each in self._open if each.session.library.token == token), None)

    def end(self, visit: Visit) -> None:
        with suppress(ValueError):
            self._open.remove(visit)
        visit.flush()
        if (home := visit.session.library.home) not in self._homes():
            uploads.release(home)
        visit.session.library.close()

    def end_all(self) -> None:
        for visit in list(self._open):
            self.end(visit)

    def sweep(self) -> None:
        threads.start(partial(uploads.sweep, self._homes()))

    def _homes(self) -> set[Path]:
        return {each.session.library.home for each in self._open}
