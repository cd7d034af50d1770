"""Finding the row that names the coordinates."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from fuzzycore.errors import InputError
from fuzzycore.fuzzy.names import fold
from fuzzycore.geodata.vectors.refusals import bad_row
from fuzzycore.geodata.vectors.tables.rows import Header, Row, shortened

_Names = tuple[re.Pattern[str], re.Pattern[str]]
_SEARCHED_ROWS = 100
_LONGEST_NAME = 80
# Only what leaves the meaning alone: "Longitude (°W)" or "Latitude (rad)" would be misread.
_DEGREES = r"decimal|deg(?:rees?)?|dd|gps|wgs ?(?:19)?84|epsg ?4326|in"
_LENGTHS = rf"{_DEGREES}|m|met(?:er|re)s?|ft|feet|utm|coord(?:inate)?s?"


def _name(name: str, extras: str) -> re.Pattern[str]:
    return re.compile(rf"(?:(?:{extras}) ?)*(?:{name})(?: ?(?:{extras}))*")


_LON_LAT = (
    _name("lon|long|lng|longitude?", f"{_DEGREES}|e|east|x"),
    _name("lat|latitude?", f"{_DEGREES}|n|north|y"),
)
_X_Y = [
    (_name(x, _LENGTHS), _name(y, _LENGTHS))
    for x, y in (("x", "y"), ("point ?x", "point ?y"), ("eastings?", "northings?"))
]
_MAP_X_Y = (_name("map ?x|x ?map", _LENGTHS), _name("map ?y|y ?map", _LENGTHS))
_PIXELS = r"image|img|source|src|px|pixels?|in"
_COL_ROW = (_name("col|column|pixel|sample", _PIXELS), _name("row|line", _PIXELS))
_SOURCE = "(?:pixel|source|src|image|img)"
_SOURCE_X_Y = (_name(f"{_SOURCE} ?x|x ?{_SOURCE}", _PIXELS), _name(f"{_SOURCE} ?y|y ?{_SOURCE}", _PIXELS))


class Layout(NamedTuple):
    """The columns that a kind of table must have."""

    as_header: Callable[[Row, str], Header | None]
    #: The cause and the next step if no row names them, with ``{}`` for the names that were found.
    missing: str
    separators: str = ",;\t|"


def find_header(rows: Iterator[Row], place: str, layout: Layout) -> tuple[list[Row], Header | None]:
    """The rows above the header, and the header. Those below it are left in the iterator."""
    titles: list[Row] = []
    for row in islice(rows, _SEARCHED_ROWS):
        if header := layout.as_header(row, place):
            return titles, header
        titles.append(row)
    return titles, None


def no_coordinates(place: str, rows: Sequence[Row], layout: Layout) -> InputError:
    """Quotes the likeliest header, which is the first of the fullest rows."""
    if not rows:
        return InputError(f"{place} is empty. Export or copy it again.")
    row = max(rows, key=lambda row: sum(cell != "" for cell in row.cells))
    names = [shortened(cell) for cell in row.cells if cell != ""]
    listed = ", ".join(names[:12]) + (", …" if len(names) > 12 else "")
    return bad_row(place, row.number, layout.missing.format(listed))


def counts_rows(header: Header) -> bool:
    """Whether control points are given by column and row, rather than by an X and a Y that may point up."""
    return _find_pair(header.row, "", [_COL_ROW]) == (*header.pixel, _COL_ROW)


def _find_pair(row: Row, place: str, pairs: Sequence[_Names]) -> tuple[int, int, _Names] | None:
    """The columns of the first pair of names that the row has."""
    names = [fold(str(cell)[:_LONGEST_NAME]) for cell in row.cells]
    # The brackets after X and Y may name any CRS.
    bare = [re.sub(r"[(\[].*[)\]]", "", name) for name in names]
    for pair in pairs:
        words = [re.sub(r"[\W_º]+", " ", name).strip() for name in (names if pair is _LON_LAT else bare)]
        xs, ys = ([at for at, name in enumerate(words) if axis.fullmatch(name)] for axis in pair)
        if not (xs and ys):
            continue
        for same in (xs, ys):
            if len(same) > 1:
                first, second = (shortened(row.cells[at]) for at in same[:2])
                cause = f'"{first}" and "{second}" name the same coordinate. Rename or delete one of them.'
                raise bad_row(place, row.number, cause)
        return xs[0], ys[0], pair
    return None


def _point_header(row: Row, place: str, pairs: Sequence[_Names] = (_LON_LAT, *_X_Y)) -> Header | None:
    found = _find_pair(row, place, pairs)
    return Header(row, found[0], found[1], found[2] is _LON_LAT) if found else None


def _link_header(row: Row, place: str) -> Header | None:
    # Beside eastings or map coordinates, a plain X and Y are more likely those of the image.
    header = _point_header(row, place, (_LON_LAT, _MAP_X_Y, *reversed(_X_Y)))
    pixel = _find_pair(row, place, (_COL_ROW, _SOURCE_X_Y))
    return replace(header, pixel=pixel[:2]) if header and pixel else None


POINTS = Layout(
    _point_header,
    'there is no pair of coordinate columns among: {}. Name two columns "longitude" and "latitude" '
    '(decimal degrees east and north), or "X" and "Y" (in the CRS of the images).',
)
LINKS = Layout(
    _link_header,
    'the four columns of control points are not among: {}. Name two columns "col" and "row" (pixels from '
    'the top left corner of the image), and two "X" and "Y", or "longitude" and "latitude".',
    ",;\t| ",
)
