"""Finding the row that names the coordinates."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice

from fuzzycore.errors import InputError
from fuzzycore.fuzzy.names import fold
from fuzzycore.geodata.vectors.refusals import bad_row
from fuzzycore.geodata.vectors.tables.rows import Header, Row, shortened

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


def find_header(rows: Iterator[Row], place: str) -> tuple[list[Row], Header | None]:
    """The rows above the header, and the header. Those below it are left in the iterator."""
    titles: list[Row] = []
    for row in islice(rows, _SEARCHED_ROWS):
        if header := _as_header(row, place):
            return titles, header
        titles.append(row)
    return titles, None


def no_coordinates(place: str, rows: Sequence[Row]) -> InputError:
    """Quotes the likeliest header, which is the first of the fullest rows."""
    if not rows:
        return InputError(f"{place} is empty. Export or copy it again.")
    row = max(rows, key=lambda row: sum(cell != "" for cell in row.cells))
    names = [shortened(cell) for cell in row.cells if cell != ""]
    listed = ", ".join(names[:12]) + (", …" if len(names) > 12 else "")
    return bad_row(
        place,
        row.number,
        f'there is no pair of coordinate columns among: {listed}. Name two columns "longitude" and '
        '"latitude" (decimal degrees east and north), or "X" and "Y" (in the CRS of the images).',
    )


def _as_header(row: Row, place: str) -> Header | None:
    names = [fold(str(cell)[:_LONGEST_NAME]) for cell in row.cells]
    # The brackets after X and Y may name any CRS.
    bare = [re.sub(r"[(\[].*[)\]]", "", name) for name in names]
    for pair in (_LON_LAT, *_X_Y):
        words = [re.sub(r"[\W_º]+", " ", name).strip() for name in (names if pair is _LON_LAT else bare)]
        xs, ys = ([at for at, name in enumerate(words) if axis.fullmatch(name)] for axis in pair)
        if not (xs and ys):
            continue
        for same in (xs, ys):
            if len(same) > 1:
                first, second = (shortened(row.cells[at]) for at in same[:2])
                cause = f'"{first}" and "{second}" name the same coordinate. Rename or delete one of them.'
                raise bad_row(place, row.number, cause)
        return Header(row, xs[0], ys[0], pair is _LON_LAT)
    return None
