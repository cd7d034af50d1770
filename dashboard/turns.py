"""Whose work runs now: few jobs at once, so that memory is bounded, and short ones never behind long ones.

No one can tell beforehand which job is long. So each starts as a short one, and its reports show what it
is. One that finds no room among the long ones is unwound and later begun again, as to pause it would keep
its blocks in memory and its fits locked.
"""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from typing import TypeVar

from fuzzycore.analysis.memo import caller
from fuzzycore.errors import Cancelled
from fuzzycore.geodata.pools import THREADS
from fuzzycore.progress import Progress

WAITING = "Waiting for other work"
#: A job is long once a task of it has this much left, judged after a trial, or once it has run this long.
_SECONDS_LEFT, _TRIAL_SECONDS, _SECONDS_RUN = 2.0, 0.2, 5.0
#: A short job that is older no longer keeps the next from starting, up to so many times the places.
_STALE_SECONDS, _OVERBOOKING = 0.5, 3
#: Background work lets others pass for this long.
_DEFERENCE_SECONDS = 3.0
_POLL_SECONDS = 0.1
T = TypeVar("T")


class _Postponed(Cancelled):
    pass


class Lane:
    """Places that are given out in the order of `Turn.rank`."""

    def __init__(self, places: int, overbooking: int = 1) -> None:
        self._places, self._most = places, places * overbooking
        self._changed = threading.Condition()
        self._since: dict[Turn, float] = {}
        self._queue: set[Turn] = set()

    def _admit(self, turn: "Turn") -> bool:
        now = time.monotonic()
        fresh = sum(now - since < _STALE_SECONDS for since in self._since.values())
        full = fresh >= self._places or len(self._since) >= self._most
        if full or any(other.rank < turn.rank for other in self._queue):
            return False
        self._since[turn] = now
        return True

    def try_to_enter(self, turn: "Turn") -> bool:
        with self._changed:
            return self._admit(turn)

    def enter(self, turn: "Turn", meanwhile: Callable[[], None]) -> None:
        """`meanwhile` is called now and then, and may raise to give up."""
        with self._changed:
            self._queue.add(turn)
            try:
                while not self._admit(turn):
                    self._changed.wait(_POLL_SECONDS)
                    meanwhile()
            finally:
                self._queue.remove(turn)
                self._changed.notify_all()

    def leave(self, turn: "Turn") -> None:
        with self._changed:
            if self._since.pop(turn, None) is not None:
                self._changed.notify_all()


SHORT, LONG = Lane(max(THREADS, 2), _OVERBOOKING), Lane(2)


class Turn:
    """One job's way through the lanes. `check` and `progress` raise `Cancelled` to end it."""

    def __init__(self, progress: Progress, check: Callable[[], None], background: bool = False) -> None:
        self.rank = time.monotonic() + background * _DEFERENCE_SECONDS
        self.last_report = WAITING, 0.0
        self._progress, self._check = progress, check
        self._lane, self._idle = SHORT, False
        self._restart_clock()

    def take(self, work: Callable[[Progress], T]) -> T:
        """`work` may be begun more than once."""
        token = caller.set(self)
        try:
            while True:
                self._lane.enter(self, self._check if self._lane is SHORT else self._say_waiting)
                self._restart_clock()
                try:
                    self._check()
                    return work(self.report)
                except _Postponed:
                    continue
                finally:
                    self._lane.leave(self)
        finally:
            caller.reset(token)

    def report(self, task: str, done: float) -> None:
        self.last_report = task, done
        self._progress(task, done)
        # A lazy result may keep this callback, and call it from a later job.
        if caller.get() is self and self._lane is SHORT and not self._idle and self._is_long(task, done):
            SHORT.leave(self)
            self._lane = LONG
            if not LONG.try_to_enter(self):
                raise _Postponed

    @contextlib.contextmanager
    def waiting(self) -> Iterator[None]:
        """While a short job waits for another's fit, it needs no place."""
        if self._lane is LONG:
            yield
            return
        SHORT.leave(self)
        self._idle = True
        try:
            yield
        finally:
            self._idle = False
        self._restart_clock()
        if not SHORT.try_to_enter(self):
            raise _Postponed

    def _say_waiting(self) -> None:
        self._progress(WAITING, 0.0)

    def _restart_clock(self) -> None:
        self._began = time.monotonic()
        self._first_report = "", 0.0, self._began

    def _is_long(self, task: str, done: float) -> bool:
        now = time.monotonic()
        if task != self._first_report[0] or done < self._first_report[1]:
            self._first_report = task, done, now
        _, done_then, then = self._first_report
        rate_known = now - then >= _TRIAL_SECONDS and done > done_then
        left = (now - then) * (1 - done) / (done - done_then) if rate_known else 0.0
        return left > _SECONDS_LEFT or now - self._began > _SECONDS_RUN
