"""Real clusters on loopback, started as the docs say."""

import contextlib
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.browser.driving import eventually

DASK = [sys.executable, "-m", "dask"]


class Cluster:
    def __init__(self, folder, stack):
        import distributed

        self._folder, self._stack, self._workers = folder, stack, {}
        file = folder / "scheduler.json"
        self.scheduler = self._start(
            "scheduler", "--port", "0", "--scheduler-file", file, "--dashboard-address", "127.0.0.1:0"
        )

        def address():
            with contextlib.suppress(OSError, ValueError):
                return json.loads(file.read_text())["address"]

        self.address = eventually(address, "the scheduler")
        self.client = stack.enter_context(distributed.Client(self.address, set_as_default=False))

    def _start(self, *arguments):
        # Without routes, the HTTP server that Dask always starts serves nothing.
        quiet = {f"DASK_DISTRIBUTED__{role}__HTTP__ROUTES": "[]" for role in ("SCHEDULER", "WORKER")}
        own = {"FUZZYCHANGE_CACHE": str(self.cache), "DASK_TEMPORARY_DIRECTORY": str(self._folder)}
        with (self._folder / "log").open("ab") as log:
            process = subprocess.Popen(
                [*DASK, *map(str, arguments), "--host", "127.0.0.1", "--no-dashboard"],
                cwd=self._folder,
                env=os.environ | quiet | own | {"PYTHONPATH": str(Path(__file__).parents[2])},
                stdout=log,
                stderr=log,
            )
        self._stack.callback(process.wait)
        self._stack.callback(process.kill)
        return process

    @property
    def cache(self):
        return self._folder / "cache"

    def fill(self, count):
        """Start workers until there are so many."""
        while len(self._workers) < count:
            options = "--nthreads", "1", "--no-nanny", "--dashboard-address", "127.0.0.1:0"
            process = self._start("worker", self.address, *options)
            self._workers[process.pid] = process
        eventually(lambda: len(self.client.nthreads()) == count, "the workers")

    def kill_one(self):
        _, process = self._workers.popitem()
        process.kill()
        process.wait()

    def blocks_done(self):
        """By each living worker."""

        def count(dask_worker):
            return dask_worker.state.executed_count

        return self.client.run(count)

    def tasks(self):
        return self.client.run_on_scheduler(lambda dask_scheduler: list(dask_scheduler.tasks))


@pytest.fixture(scope="session")
def starting(unavailable, tmp_path_factory):
    try:
        import distributed  # noqa: F401
    except ImportError:
        unavailable('No dask.distributed. Install the extra "cluster".')

    @contextlib.contextmanager
    def start():
        with contextlib.ExitStack() as stack:
            yield Cluster(tmp_path_factory.mktemp("cluster"), stack)

    return start


@pytest.fixture(scope="module")
def running(starting):
    with starting() as cluster:
        yield cluster


@pytest.fixture
def cluster(running):
    """Two worker processes of one thread each."""
    running.fill(2)
    return running
