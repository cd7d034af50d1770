"""Starting the server, and its routes."""

import gc
import logging
import signal
import sys
import webbrowser
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from panel.io.application import build_applications
from panel.io.server import get_server
from tornado.ioloop import PeriodicCallback
from tornado.web import RequestHandler, StaticFileHandler

from dashboard import examples
from dashboard.lessons.file import read_lessons
from dashboard.maps.basemap import Basemap
from dashboard.markup import STATIC
from dashboard.saved.visits import Visits
from dashboard.serving import readying, transfers
from dashboard.serving.addresses import claim, hosts_of, is_loopback, tidy_origins, tidy_prefix
from dashboard.serving.arrivals import OneAtATime
from dashboard.serving.door import Door
from dashboard.serving.login import Login
from dashboard.site import Site
from fuzzycore.errors import InputError

#: A visit ends once it has had no connection for this long. That includes the time that a page takes to load.
LINGER_SECONDS = 45
_SECONDS_BETWEEN_SWEEPS = 3600


@dataclass(frozen=True)
class Listening:
    address: str
    port: int
    origins: Sequence[str]
    prefix: str
    #: Whether other machines may come in without a login.
    public: bool


class _Health(RequestHandler):
    def get(self) -> None:
        self.set_header("Cache-Control", "no-store")
        self.finish("ok")


class _ToFolder(RequestHandler):
    """The page's addresses are relative, so its own must end in a slash."""

    def get(self) -> None:
        self.redirect(f"{self.request.path}/?{self.request.query}".rstrip("?"))


def serve(
    project_file: Path | None,
    data: Sequence[Path],
    listening: Listening,
    lesson_folders: Sequence[Path],
    basemap: Basemap | None,
    open_browser: bool,
) -> None:
    """Serve until interrupted."""
    for folder in data:
        if not folder.is_dir():
            raise InputError(f'The data folder "{folder}" does not exist. Check the path.')
    address, prefix, login = listening.address, tidy_prefix(listening.prefix), Login.from_environment()
    origins = [each for origin in listening.origins for each in tidy_origins(origin)]
    if not (is_loopback(address) or login or listening.public):
        raise InputError(
            f"Other machines can reach {address}, and there is no login. Set PANEL_BASIC_AUTH to a password; "
            "or add --public, if anyone may read the data folders and upload files."
        )
    port = claim(address, listening.port)
    site = Site(read_lessons(lesson_folders), basemap)
    project = readying.first_project(project_file)
    readable = [*data, *[examples.demo_folder()] * (project_file is None)]
    readable += readying.files_outside(readable, project)
    unlisted = [*examples.example_folders(), *readying.files_of_lessons(site.lessons.values(), readable)]
    rehearsal = readying.rehearse(project, readable)
    # All that exists by now stays, so the collections that follow each visit need not look through it.
    gc.collect()
    gc.freeze()
    visits = Visits(project, readable, unlisted)
    door = Door(
        visits, site, login, private=is_loopback(address) and not (origins or prefix or listening.public)
    )
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(message)s")
    hosts = hosts_of(address)
    server = _server(door, address, port, prefix, [*(f"{host}:{port}" for host in hosts), *origins])
    if prefix:
        # A container's health check does not know the prefix.
        server._tornado.add_handlers(r".*", [(r"/health", _Health)])
    server.start()
    visits.sweep()
    PeriodicCallback(visits.sweep, _SECONDS_BETWEEN_SWEEPS * 1000).start()
    url = f"http://{hosts[0]}:{port}{prefix}/"
    print(f"fuzzychange is at {url} (Ctrl+C stops it).", flush=True)
    if login is None and not door.private:
        print("There is no login: whoever reaches this server can read the data folders.", flush=True)
    if open_browser:
        server.io_loop.run_in_executor(None, webbrowser.open, url)
    # Leaving by an exception lets the visitors' work be kept, and their temporary files be removed.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    try:
        server.io_loop.start()
    except KeyboardInterrupt:
        print("Stopped.")
    finally:
        visits.end_all()
        rehearsal.library.close()


def _server(door: Door, address: str, port: int, prefix: str, origins: list[str]) -> Any:
    application = build_applications(lambda: door.page(), title="fuzzychange", location=False)["/"]
    application.add(OneAtATime())
    routes = [
        *transfers.routes(door.gate),
        (r"/parts/(.*)", StaticFileHandler, {"path": str(STATIC)}),
        (r"/health", _Health, {}),
        *[("", _ToFolder, {})] * bool(prefix),
    ]
    options: dict[str, Any] = {"root_path": f"{prefix}/", "cookie_path": prefix} if prefix else {}
    return get_server(
        {"/": application},  # type: ignore[dict-item]
        port=port,
        address=address,
        prefix=prefix,
        websocket_origin=origins,
        extra_patterns=routes,
        # A proxy says whether the visitor came by HTTPS, which the login's cookies and its way back follow.
        use_xheaders=not door.private,
        unused_session_lifetime_milliseconds=LINGER_SECONDS * 1000,
        check_unused_sessions_milliseconds=LINGER_SECONDS * 250,
        start=False,
        show=False,
        verbose=False,
        **(door.login.server_options if door.login else {}),
        **options,
    )
