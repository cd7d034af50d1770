"""The web server: a page for each visitor, and the routes that their files take."""

import contextlib
import errno
import ipaddress
import logging
import signal
import socket
import sys
import webbrowser
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

import panel as pn
from panel.io.server import get_server
from tornado.web import StaticFileHandler

from dashboard.app import Page
from dashboard.jobs import dispatcher
from dashboard.library import Library
from dashboard.maps.frames import warm_up
from dashboard.markup import STATIC
from dashboard.sample_store import COOKIE, LOCAL, SampleStore, visitor_from
from dashboard.state import Session, check_has_dates
from dashboard.terminal import progress_bar
from dashboard.transfers import Libraries, routes
from fuzzycore.analysis.cover.supervised import compile_classifiers
from fuzzycore.analysis.outcome import steps_of
from fuzzycore.analysis.workspace import Workspace
from fuzzycore.demo.files import write_demo
from fuzzycore.errors import Incomplete, InputError
from fuzzycore.geodata.cache import cache_folder
from fuzzycore.geodata.windows import BLOCK
from fuzzycore.project.file import FILE_NAME, read_project
from fuzzycore.project.recipe import Project

# Up to this size, the first result is worth a wait at start-up, so that no visitor has one.
_PREPARED_UP_TO = 4 * BLOCK**2
_LOOPBACK_NAMES = ("localhost", "127.0.0.1")


def serve(
    project_file: Path | None,
    port: int,
    address: str,
    data: Sequence[Path],
    origins: Sequence[str],
    open_browser: bool,
) -> None:
    """Serve until interrupted."""
    for folder in data:
        if not folder.is_dir():
            raise InputError(f'The data folder "{folder}" does not exist. Check the path.')
    port = _claim(address, port)
    readable = list(data)
    if project_file is None:
        project_file = _demo()
        readable.append(project_file.parent)
    project = read_project(project_file).with_paths(lambda path: path.parent.resolve() / path.name)
    check_has_dates(project)
    # Held for the server's life, so that every visitor finds its fits.
    workspace = Workspace()
    readable += _files_outside(readable, project, workspace)
    _prepare(project, workspace, readable)
    libraries, private = Libraries(), _is_loopback(address) and not origins

    def visit() -> pn.Template:
        assert pn.state.curdoc is not None
        library = Library(readable)
        libraries[library.token] = library
        owner = LOCAL if private else visitor_from(pn.state.cookies.get(COOKIE))
        page = Page(Session(project, library, SampleStore(owner)), dispatcher(pn.state.curdoc))
        pn.state.on_session_destroyed(lambda context: page.close())
        return page.template("" if private else f"{COOKIE}={owner}")

    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(message)s")
    hosts = _hosts(address)
    server = get_server(
        {"/": visit},
        port=port,
        address=address,
        websocket_origin=[*(f"{host}:{port}" for host in hosts), *origins],
        extra_patterns=[*routes(libraries), (r"/parts/(.*)", StaticFileHandler, {"path": str(STATIC)})],
        title="fuzzychange",
        start=False,
        show=False,
        verbose=False,
    )
    server.start()
    url = f"http://{hosts[0]}:{port}/"
    print(f"fuzzychange is at {url} (Ctrl+C stops it).", flush=True)
    if not _is_loopback(address):
        print("There is no login: whoever reaches this address can read the data folders.", flush=True)
    if open_browser:
        server.io_loop.run_in_executor(None, webbrowser.open, url)
    # Leaving by an exception lets the visitors' temporary files be removed.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    try:
        server.io_loop.start()
    except KeyboardInterrupt:
        print("Stopped.")


def _claim(address: str, port: int) -> int:
    """Fail before the slow start-up if the port cannot be had, and turn 0 into a free port."""
    try:
        family = socket.getaddrinfo(address, port)[0][0]
        with socket.create_server((address, port), family=family) as probe:
            return int(probe.getsockname()[1])
    except (OSError, UnicodeError) as error:
        if getattr(error, "errno", None) in (errno.EADDRINUSE, errno.EACCES):
            raise InputError(f"Port {port} is in use or not allowed. Choose another with --port.") from error
        raise InputError(
            f'This machine has no address "{address}". Leave out --address, or correct it.'
        ) from error


def _is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return address == "localhost"


def _hosts(address: str) -> list[str]:
    """The names under which a page may connect, the one to show first."""
    if address in ("0.0.0.0", "::"):
        return [*_LOOPBACK_NAMES, socket.gethostname().lower()]
    return list(dict.fromkeys([*([] if ":" in address else [address]), *_LOOPBACK_NAMES]))


def _demo() -> Path:
    folder = cache_folder() / f"demo-{version('fuzzychange')}" / "demo"
    project = folder / FILE_NAME
    if not project.is_file() or not all(path.is_file() for path in read_project(project).paths):
        print("Simulating the demo landscape, which is needed only once…", flush=True)
        with progress_bar() as progress:
            write_demo(folder, progress=progress)
    return project


def _files_outside(folders: Sequence[Path], project: Project, workspace: Workspace) -> list[Path]:
    """Whoever starts the server on a project opens its files to visitors, but not their neighbours."""
    files = [file.resolve() for file in (*project.paths, *workspace.files_behind(project))]
    return [file for file in files if not any(file.is_relative_to(folder.resolve()) for folder in folders)]


def _prepare(project: Project, workspace: Workspace, readable: Sequence[Path]) -> None:
    library = Library(readable)
    try:
        Workspace(library.allowed).files_behind(project)
    finally:
        library.close()
    # The Data tab tells what an unfinished project lacks.
    with contextlib.suppress(Incomplete):
        _fit_if_small(project, workspace)
    warm_up()
    compile_classifiers()


def _fit_if_small(project: Project, workspace: Workspace) -> None:
    grid = workspace.stack(project).grid
    if grid.height * grid.width <= _PREPARED_UP_TO:
        steps = steps_of(project, workspace)
        with progress_bar() as progress:
            if "detect" in steps:
                workspace.detect(project, progress)
            if "compare" in steps and not (cover := workspace.classify(project, progress)).problem:
                workspace.compare_classified(cover).figures(progress=progress)
