"""A visitor of the page, who sends what a browser would send."""

import html
import shutil
from queue import SimpleQueue

from dashboard.app import Page
from dashboard.markup import Action
from dashboard.site import Site
from dashboard.state import Session
from tests.dashboard.controls import find_controls

PATIENCE_SECONDS = 180


class Refused(Exception):
    """The page shows an error."""


class Visitor:
    def __init__(self, project, library, site=None):
        self.library, self.session = library, Session(project, library)
        self._events = SimpleQueue()
        self.page = Page(self.session, self._events.put, site or Site())
        self._settle()

    def _settle(self):
        """Be the event loop, until all is drawn."""
        page = self.page
        while any(job.busy for job in (page._drawing, page._exporting, page._working, page._map._drawing)):
            self._events.get(timeout=PATIENCE_SECONDS)()

    @property
    def html(self):
        return "\n".join(part.content["html"] for part in self.page._parts.values())

    @property
    def text(self):
        return html.unescape(self.html)

    def send(self, action, value=None):
        """Any action, even one that no control offers."""
        name, _, argument = action.partition(":")
        self.page.act(Action(name, argument, value, 0))
        self._settle()
        if self.session.error:
            raise Refused(self.session.error)

    def use(self, action, value=None):
        assert f'data-action="{action}"' in self.html, f"The page has no control {action}."
        self.send(action, value)

    def choose(self, action, path):
        """From a list of files, or by uploading one that is not listed."""
        label = self.library.label(path)
        offered = [each for one in find_controls(self.html) if one.action == action for each in one.options]
        self.use(action, label if label in offered else [label])

    def upload(self, *files):
        """Returns their labels."""
        received = self.library.incoming / "received"
        return [self.library.shelve(shutil.copy(file, received), file.name) for file in files]

    def open_pair(self, before, after):
        self.choose("draft:before", before)
        self.choose("draft:after", after)
        self.use("open_pair")

    def download(self, name):
        earlier = set(self.library.downloads.iterdir())
        self.use(f"download:{name}")
        (folder,) = set(self.library.downloads.iterdir()) - earlier
        return folder / name

    def look(self, columns, rows, size):
        """The RGBA pictures of the map, top one first, with this extent on a screen of `size` pixels."""
        view = self.page._map
        for plot in view._plots:
            if not plot._sources:
                plot.pane.get_root()
        view._handle_msg({"ground": view.ground["identity"], "extent": [0, 0, columns, rows], "size": size})
        self._settle()
        frames = [plot._frame for plot in view._plots]
        return [each.pixels if each.palette is None else each.palette[each.pixels] for each in frames]
