"""Work off the event loop, so that no visitor waits for another."""

import asyncio
import contextlib
import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from bokeh.document import Document
from panel.io import hold
from panel.io.state import set_curdoc, state

from dashboard import threads
from dashboard.turns import Turn
from fuzzycore.errors import Cancelled, InputError
from fuzzycore.progress import Progress, silent

_SECONDS_BETWEEN_REPORTS = 0.4
_PAUSE_SECONDS = 0.6
#: Runs a function on the event loop. Any thread may call it.
Dispatch = Callable[[Callable[[], None]], None]


def dispatcher(document: Document) -> Dispatch:
    """Call this on the event loop."""
    loop = asyncio.get_running_loop()

    def together(function: Callable[[], None]) -> None:
        with set_curdoc(document), hold(document):
            function()

    def once_loaded(function: Callable[[], None]) -> None:
        # An update is lost if it comes after the browser took its copy of the page, but before it is ready.
        with set_curdoc(document):
            state.onload(partial(together, function))

    def schedule(function: Callable[[], None]) -> None:
        if document.session_context is not None:
            document.add_next_tick_callback(partial(once_loaded, function))

    def dispatch(function: Callable[[], None]) -> None:
        # Added from another thread, a callback can fall into the events that Panel is just clearing.
        with contextlib.suppress(RuntimeError):  # The server has stopped.
            loop.call_soon_threadsafe(schedule, function)

    return dispatch


@dataclass
class _Job:
    work: Callable[[Progress], Any]
    done: Callable[[Any], None]
    failed: Callable[[Exception], None]
    cancelled: threading.Event = field(default_factory=threading.Event)


class Latest:
    """Runs one job at a time. Of the jobs that arrive meanwhile, only the last is run.

    `done`, `failed` and `report` are called on the event loop, from which the methods must be called.
    A job waits for its `Turn`, and its work may be begun more than once.

    `background` jobs leave the processor to the map at first. During a drag, the next step cancels them
    unstarted.
    """

    def __init__(self, dispatch: Dispatch, report: Progress = silent, background: bool = False) -> None:
        self._background = background
        self._dispatch = dispatch
        self._report = report
        self._running: _Job | None = None
        self._waiting: _Job | None = None

    @property
    def busy(self) -> bool:
        return self._running is not None

    def submit(
        self,
        work: Callable[[Progress], Any],
        done: Callable[[Any], None],
        failed: Callable[[Exception], None],
    ) -> None:
        self._waiting = _Job(work, done, failed)
        self._start()

    def cancel(self) -> None:
        """Stop the running job at its next report, and forget the waiting one."""
        self._waiting = None
        if self._running is not None:
            self._running.cancelled.set()

    def _start(self) -> None:
        if self._running is None and self._waiting is not None:
            self._running, self._waiting = self._waiting, None
            threads.start(partial(self._run, self._running))

    def _run(self, job: _Job) -> None:
        if self._background:
            job.cancelled.wait(_PAUSE_SECONDS)
        last = time.monotonic()

        def check() -> None:
            if job.cancelled.is_set():
                raise Cancelled

        def progress(task: str, done: float) -> None:
            nonlocal last
            check()
            if time.monotonic() - last > _SECONDS_BETWEEN_REPORTS:
                last = time.monotonic()
                self._dispatch(lambda: None if job.cancelled.is_set() else self._report(task, done))

        try:
            outcome = partial(job.done, Turn(progress, check, self._background).take(job.work))
        except Exception as error:
            # A visit that ends takes its files from under its jobs.
            if not (isinstance(error, InputError | Cancelled) or job.cancelled.is_set()):
                logging.getLogger(__name__).exception("A job failed")
            outcome = partial(job.failed, error)
        self._dispatch(partial(self._finish, job, outcome))

    def _finish(self, job: _Job, outcome: Callable[[], None]) -> None:
        self._running = None
        self._start()
        if not job.cancelled.is_set():
            outcome()


def explain(error: Exception) -> str:
    """What a visitor is told. Only our own errors are written for them."""
    if isinstance(error, InputError):
        return str(error)
    return "Something went wrong on the server, whose log has the details. Your work is unchanged."
