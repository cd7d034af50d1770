"""Bookmarks, and notes that are pinned to places."""

from itertools import count
from typing import Any

import numpy as np
from odc.geo.geobox import GeoBox

from dashboard.maps.places import Sight, note_tags
from dashboard.state import Session
from dashboard.tab import Tab
from fuzzycore.errors import InputError
from fuzzycore.fuzzy.names import find
from fuzzycore.geodata.drawing import to_stored
from fuzzycore.project.base import Settings
from fuzzycore.project.review import Bookmark

#: Pixels that show on each side of a place that is flown to, at least.
SURROUNDINGS = 30


class _Click(Settings):
    col: float
    row: float
    span: float


class ReviewEdits(Tab):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.pinning = False
        self.new_name = ""
        #: Of the map on screen.
        self.grid: GeoBox | None = None

    def _place(self, position: str, among: tuple[Any, ...]) -> int:
        if position not in map(str, range(len(among))):
            raise InputError("That entry is no longer there. Choose another.")
        return int(position)

    def _bookmark_at(self, position: str) -> Bookmark:
        bookmarks = self.session.project.bookmarks
        return bookmarks[self._place(position, bookmarks)]

    def _present_view(self, name: str) -> Bookmark:
        alone = self.session.project.edited(view={"compared_with": None})
        return alone.bookmarked(name, self.session.sight.stored or self._whole())

    def _whole(self) -> tuple[float, float, float, float] | None:
        return None if self.grid is None else Sight((0, 0, *self.grid.shape.wh), self.grid).stored

    def on_bookmark_name(self, _: str, name: Any) -> None:
        self.new_name = str(name or "")

    def on_add_bookmark(self, *_: Any) -> None:
        bookmarks = self.session.project.bookmarks
        taken = [each.name for each in bookmarks]
        usual = next(name for number in count(len(taken) + 1) if not find(name := f"View {number}", taken))
        self.session.edit(bookmarks=[*bookmarks, self._present_view(self.new_name.strip() or usual)])
        self.new_name = ""

    def on_update_bookmark(self, position: str, _: Any) -> None:
        old = self._bookmark_at(position)
        new = self._present_view(old.name)
        self.session.edit(bookmarks=[new if each is old else each for each in self.session.project.bookmarks])
        self.session.notice = f'"{old.name}" now has this view and these settings.'

    def on_remove_bookmark(self, position: str, _: Any) -> None:
        gone = self._bookmark_at(position)
        self.session.edit(bookmarks=[each for each in self.session.project.bookmarks if each is not gone])

    def on_bookmark(self, position: str, _: Any) -> None:
        session, bookmark = self.session, self._bookmark_at(position)
        session.project = session.project.at(bookmark)
        if bookmark.extent is not None:
            session.go_to(Sight(bookmark.extent))

    def on_left(self, _: str, choice: Any) -> None:
        """An image, or a bookmark by its position."""
        if type(choice) is int:
            self.session.edit(view={"compared_with": self._bookmark_at(str(choice)).name})
        else:
            self.session.edit(view={"compared_with": None, "review_left": choice})

    def on_pin(self, *_: Any) -> None:
        self.pinning = not self.pinning

    def on_point(self, _: str, value: Any) -> None:
        click, grid = _Click.from_values(value), self.grid
        if grid is None or not (0 <= click.col <= grid.width and 0 <= click.row <= grid.height):
            raise InputError("That place is outside the images. Click on them.")
        ((x, y),) = to_stored(np.array([click.col]), np.array([click.row]), grid)
        self.session.edit(notes=[*self.session.project.notes, {"x": x, "y": y}])
        self.pinning = False

    def on_type(self, position: str, text: Any) -> None:
        notes = list(self.session.project.notes)
        place = self._place(position, self.session.project.notes)
        notes[place] = notes[place].edited(text=text)
        self.session.edit(notes=notes)

    def on_remove_note(self, position: str, _: Any) -> None:
        notes = self.session.project.notes
        place = self._place(position, notes)
        self.session.edit(notes=[*notes[:place], *notes[place + 1 :]])

    def on_fly_to_note(self, position: str, _: Any) -> None:
        number = str(self._place(position, self.session.project.notes) + 1)
        tags = () if self.grid is None else note_tags(self.session.project, self.grid)
        place = next(((col, row) for col, row, text in tags if text == number), None)
        if place is None:
            raise InputError("That note lies outside these images.")
        (col, row), reach = place, 2 * SURROUNDINGS
        self.session.go_to(Sight((col - reach, row - reach, col + reach, row + reach), self.grid))
