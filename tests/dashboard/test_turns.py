import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from dashboard import turns
from dashboard.turns import WAITING, Lane, Turn
from fuzzycore.analysis.memo import Memo
from fuzzycore.errors import Cancelled
from tests.browser.driving import PATIENCE_SECONDS, eventually


class Job:
    """Runs `work` in its turn, in a thread of its own."""

    def __init__(self, work, background=False):
        self.reports, self.cancelled = [], False
        self.turn = Turn(self._progress, self._check, background)
        pool = ThreadPoolExecutor(1)
        self._future = pool.submit(self.turn.take, work)
        pool.shutdown(wait=False)

    def _check(self):
        if self.cancelled:
            raise Cancelled

    def _progress(self, *report):
        self._check()
        self.reports.append(report)

    def result(self):
        return self._future.result(PATIENCE_SECONDS)

    def wait_for(self, *report):
        eventually(lambda: report in self.reports, f"the report {report}")
        return self


@pytest.fixture(autouse=True)
def lanes(monkeypatch):
    """One place in each lane, and no rule that depends on the clock: a job is long if it says so."""
    monkeypatch.setattr(turns, "SHORT", Lane(1))
    monkeypatch.setattr(turns, "LONG", Lane(1))
    with monkeypatch.context() as patch:
        patch.setattr(Turn, "_is_long", lambda _, task, done: task == "Long")
        yield patch


@pytest.fixture
def release():
    event = threading.Event()
    yield event
    event.set()


def until(event, task, result=None):
    def work(progress):
        progress(task, 0.0)
        while not event.wait(0.01):
            progress(task, 0.5)
        return result

    return work


def test_long_jobs_queue_without_holding_their_memory_and_short_ones_pass_them(release):
    holding = []

    def work(progress):
        holding.append(1)
        try:
            return until(release, "Long", "done")(progress)
        finally:
            holding.pop()

    first = Job(work).wait_for("Long", 0.5)
    queued = [Job(work).wait_for(WAITING, 0.0) for _ in range(3)]
    assert len(holding) == 1
    assert Job(lambda _: "redrawn").result() == "redrawn"
    release.set()
    assert [job.result() for job in (first, *queued)] == ["done"] * 4


@pytest.mark.parametrize("task", ["Long", "Short"])
def test_a_queued_job_can_be_cancelled_and_gives_up_its_place(release, task):
    first = Job(until(release, task, 1)).wait_for(task, 0.5)
    second, third = Job(until(release, task, 2)), Job(until(release, task, 3))
    eventually(lambda: second.turn in (turns.LONG if task == "Long" else turns.SHORT)._queue, "the queue")
    second.cancelled = True
    with pytest.raises(Cancelled):
        second.result()
    release.set()
    assert (first.result(), third.result()) == (1, 3)


def test_jobs_start_in_their_order_but_background_work_lets_others_pass(release, monkeypatch):
    monkeypatch.setattr(turns, "_DEFERENCE_SECONDS", 3600)
    Job(until(release, "Short")).wait_for("Short", 0.5)
    order = []
    jobs = [Job(lambda _, name=name: order.append(name), name == "count") for name in ("count", "a", "b")]
    eventually(lambda: len(turns.SHORT._queue) == 3, "the queue")
    release.set()
    for job in jobs:
        job.result()
    assert order == ["a", "b", "count"]


@pytest.mark.parametrize(("stale_after", "admitted"), [(3600, 1), (0, 3)])
def test_jobs_that_never_report_make_way_but_only_for_a_few(monkeypatch, stale_after, admitted):
    monkeypatch.setattr(turns, "_STALE_SECONDS", stale_after)
    lane = Lane(1, overbooking=3)
    assert sum(lane.try_to_enter(Turn(print, print)) for _ in range(5)) == admitted


@pytest.mark.parametrize(
    ("reports", "is_long"),
    [
        ([(0, "Read", 0), (0.3, "Read", 0.05)], True),
        ([(0, "Read", 0), (0.3, "Read", 0.5)], False),
        ([(0, "Read", 0), (0.01, "Read", 0.001)], False),
        ([(0, "Read", 0), (3, "Read", 0.9)], False),
        ([(0, "Read", 0), (1, "Write", 0.01)], False),
        ([(0, "Read", 0), (6, "Write", 0)], True),
    ],
)
def test_a_job_is_judged_by_what_it_has_left(lanes, monkeypatch, reports, is_long):
    lanes.undo()
    clock = [0]
    monkeypatch.setattr(turns, "time", type("Clock", (), {"monotonic": lambda: clock[0]}))

    def work(progress):
        for clock[0], task, done in reports:
            progress(task, done)
        return not turns.LONG.try_to_enter(Turn(print, print))

    assert Job(work).result() == is_long


def test_a_report_from_after_the_job_takes_no_place():
    kept = Job(lambda progress: progress).result()
    kept("Long", 0.5)
    assert turns.LONG.try_to_enter(Turn(print, print))


def fitting(memo, release, name, task="Long"):
    return Job(lambda progress: memo.get(memo, lambda: until(release, task, name)(progress))).wait_for(
        task, 0.5
    )


@pytest.mark.parametrize("task", ["Long", "Short"])
def test_those_who_wait_for_a_shared_fit_see_its_progress_and_hold_up_no_one(release, monkeypatch, task):
    monkeypatch.setattr(turns, "SHORT", Lane(1 if task == "Long" else 2))
    memo = Memo(1)
    jobs = [fitting(memo, release, name, task) for name in "abcd"]
    assert Job(lambda _: "redrawn").result() == "redrawn"
    release.set()
    assert [job.result() for job in jobs] == ["a"] * 4


@pytest.mark.parametrize(("quitter", "stayer"), [("builder", "waiter"), ("waiter", "builder")])
def test_one_visitors_cancel_leaves_the_other_its_fit(release, quitter, stayer):
    memo = Memo(1)
    jobs = {name: fitting(memo, release, name) for name in ("builder", "waiter")}
    jobs[quitter].cancelled = True
    with pytest.raises(Cancelled):
        jobs[quitter].result()
    release.set()
    assert jobs[stayer].result() == stayer
