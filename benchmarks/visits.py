"""What the benchmarks of the page share: a browser, and the limit on the server's memory."""

import contextlib
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from tests.browser import driving as ui

LIMIT_BYTES = 1_200_000_000


def peak_bytes(pid: int) -> int:
    """The kernel's own high-water mark, which misses no spike as sampling would."""
    found = re.search(r"VmHWM:\s+(\d+) kB", Path(f"/proc/{pid}/status").read_text())
    assert found is not None
    return int(found[1]) * 1024


@contextlib.contextmanager
def browsing() -> Iterator[tuple[Browser, Path]]:
    """With a temporary folder, in which servers keep what they store for a visitor."""
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        os.environ["FUZZYCHANGE_STATE"] = folder
        yield ui.launch(playwright) or sys.exit(ui.NO_BROWSER), Path(folder)
