"""Progress on the terminal."""

import contextlib
import sys
import time
from collections.abc import Iterator

from rich.console import Console
from rich.progress import BarColumn, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as Bars

from fuzzycore.progress import Progress

_SECONDS_BETWEEN_LINES = 5.0


@contextlib.contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on a terminal. In a log, a line every few seconds, so that short work prints nothing."""
    if sys.stderr.isatty():
        columns = TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
        with Bars(*columns, console=Console(stderr=True), transient=True) as bars:
            bar = bars.add_task("Opening", total=1.000001)  # A finished bar would stop its clock.
            yield lambda task, done: bars.update(bar, description=task, completed=done)
        return
    last = time.monotonic()

    def log(task: str, done: float) -> None:
        nonlocal last
        if time.monotonic() - last >= _SECONDS_BETWEEN_LINES:
            last = time.monotonic()
            print(f"{task}: {done:.0%}", file=sys.stderr, flush=True)

    yield log
