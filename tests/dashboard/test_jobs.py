import asyncio
import queue
import threading
from unittest.mock import Mock

import pytest
from bokeh.document import Document
from panel.io.state import state

from dashboard import jobs
from dashboard.jobs import Latest, dispatcher, explain
from fuzzycore.errors import InputError

PATIENCE_SECONDS = 60


class Loop:
    """An event loop that runs only when told, so that the order of events is the test's."""

    def __init__(self):
        self.calls = queue.Queue()
        self.results, self.errors, self.reports = [], [], []
        self.latest = Latest(self.calls.put, lambda *report: self.reports.append(report))

    def submit(self, work):
        self.latest.submit(work, self.results.append, self.errors.append)

    def run(self):
        while self.latest.busy:
            self.calls.get(timeout=PATIENCE_SECONDS)()


@pytest.fixture
def loop():
    return Loop()


def test_work_runs_off_the_loop_and_answers_on_it(loop):
    threads = []
    loop.latest.submit(
        lambda _: threading.current_thread(),
        lambda worker: threads.extend([worker, threading.current_thread()]),
        loop.errors.append,
    )
    loop.run()
    assert [thread is threading.current_thread() for thread in threads] == [False, True]


def test_of_the_jobs_that_wait_only_the_last_runs(loop):
    ran = []
    for number in range(5):
        loop.submit(lambda _, number=number: ran.append(number) or number)
    loop.run()
    assert ran == loop.results == [0, 4]


def test_cancel_stops_the_running_job_and_forgets_the_waiting_one(loop, caplog):
    cancelled, reached = threading.Event(), []

    def work(progress):
        cancelled.wait(PATIENCE_SECONDS)
        progress("Working", 0.5)
        reached.append("the end")

    loop.submit(work)
    loop.submit(lambda _: reached.append("the next job"))
    loop.latest.cancel()
    cancelled.set()
    loop.run()
    assert reached == loop.results == loop.errors == caplog.records == []


def test_a_cancelled_result_is_dropped_and_later_work_still_runs(loop):
    loop.submit(lambda _: "old")
    loop.latest.cancel()
    loop.submit(lambda _: "new")
    loop.run()
    assert loop.results == ["new"]


@pytest.mark.parametrize(("seconds", "reports"), [(-1, [("Reading", 0), ("Reading", 1)]), (3600, [])])
def test_progress_is_reported_only_after_a_while(loop, monkeypatch, seconds, reports):
    monkeypatch.setattr(jobs, "_SECONDS_BETWEEN_REPORTS", seconds)
    loop.submit(lambda progress: [progress("Reading", done) for done in (0, 1)])
    loop.run()
    assert loop.reports == reports


@pytest.mark.parametrize(("error", "logged"), [(InputError("Add a band."), False), (KeyError("x"), True)])
def test_a_failure_is_passed_on_and_logged_only_if_it_is_ours(loop, caplog, error, logged):
    def fail(_):
        raise error

    loop.submit(fail)
    loop.submit(lambda _: "next")
    loop.run()
    assert (loop.errors, loop.results) == ([error], ["next"])
    assert bool(caplog.records) == logged


def test_a_visitor_reads_only_messages_that_were_written_for_them():
    assert explain(InputError("Add a band.")) == "Add a band."
    assert "secret" not in explain(OSError("/home/secret"))


def test_a_result_waits_until_the_page_is_ready_for_it(monkeypatch):
    monkeypatch.setattr(Document, "session_context", Mock(session=None))
    document, shown = Document(), []

    async def dispatch_from_a_worker():
        worker = threading.Thread(target=dispatcher(document), args=[lambda: shown.append("result")])
        worker.start()
        worker.join()
        assert not document.session_callbacks, "Only the event loop may touch the document."
        await asyncio.sleep(0)

    asyncio.run(dispatch_from_a_worker())
    document.session_callbacks[0].callback()
    assert shown == []
    state._on_load(document)  # Panel's answer to the browser's "document_ready".
    assert shown == ["result"]
