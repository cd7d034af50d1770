"""A server that tells, when signalled, which of its visitors' objects are alive."""

import contextlib
import gc
import json
import os
import re
import signal
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from tests.browser import driving as ui

_KINDS = (
    *("Page", "Session", "Library", "Workspace", "History", "Latest", "Turn", "MapView", "Markup", "Screen"),
    *("Document", "ServerSession", "Template", "figure", "ColumnDataSource", "ChangeImage", "CachedBlocks"),
    "Visit",
)
_COUNTED = re.compile(r"^Census: (.*)\n", re.MULTILINE)


class Watched(NamedTuple):
    server: ui.Server
    folder: Path

    def held(self) -> Counter[str]:
        """Objects by kind, and files. It collects no garbage: that is the server's task."""
        known = len(_COUNTED.findall(self.server.log.read_text()))
        os.kill(self.server.pid, signal.SIGUSR1)
        counts = ui.eventually(lambda: _COUNTED.findall(self.server.log.read_text())[known:], "the census")
        # A layer's blocks are stored whenever first needed, so only its folder counts.
        files = [*self.folder.glob("temporary/*"), *self.folder.glob("cache/layers/*")]
        files += self.folder.glob("state/uploads/*")
        return Counter(json.loads(counts[0])) + Counter({"file or folder": len(files)})

    def complaints(self) -> str:
        """All that the server has logged since it was ready."""
        return _COUNTED.sub("", self.server.log.read_text().partition("stops it).\n")[2])


@contextlib.contextmanager
def watched(folder: Path, *arguments: str | Path, hasty: bool = False) -> Iterator[Watched]:
    """It keeps all its files in `folder`. A `hasty` one ends a visit soon after its page has gone."""
    (folder / "temporary").mkdir(parents=True, exist_ok=True)
    own = [str(folder), "hasty" if hasty else "usual"]
    serve = ["serve", *map(str, arguments), "--port", "0", "--no-browser"]
    with ui.running([sys.executable, "-m", __name__, *own, *serve]) as server:
        yield Watched(server, folder)


def _count(*_: object) -> None:
    kinds = (kind for each in gc.get_objects() if (kind := type(each)).__name__ in _KINDS)
    # Jinja has a Markup and a Template too, and keeps some for all visitors.
    counts = Counter(
        kind.__name__ for kind in kinds if not kind.__module__.startswith(("jinja", "markupsafe"))
    )
    os.write(sys.stdout.fileno(), f"Census: {json.dumps(counts)}\n".encode())


def _serve() -> None:
    folder, pace = Path(sys.argv.pop(1)), sys.argv.pop(1)
    places = {"TMPDIR": "temporary", "FUZZYCHANGE_CACHE": "cache", "FUZZYCHANGE_STATE": "state"}
    os.environ.update({name: str(folder / place) for name, place in places.items()})
    signal.signal(signal.SIGUSR1, _count)
    from dashboard import cli
    from dashboard.serving import server

    if pace == "hasty":
        server.LINGER_SECONDS = 4
    cli.main()


if __name__ == "__main__":
    _serve()
