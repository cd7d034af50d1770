"""From the rows of a table to points with attributes."""

import math
import re

import shapely
from pyproj import CRS

from fuzzycore.errors import InputError
from fuzzycore.geodata.vectors.content import DEGREES, Content, fit_degrees
from fuzzycore.geodata.vectors.refusals import bad_row, too_large
from fuzzycore.geodata.vectors.tables.numerals import column_text, decimal_marks, is_number, plain, readings
from fuzzycore.geodata.vectors.tables.rows import MAX_CELLS, Cell, Row, Table, shortened

_TOTAL = re.compile(r"(?:(?:grand |sub)?totals?|sum|summe|gesamt|average|mean) ?:?", re.I)


def as_points(table: Table, label: str) -> Content:
    check_rows(table)
    header, rows = table.header, table.rows
    used = {at for row in (header.row, *rows) for at, cell in enumerate(row.cells) if cell != ""}
    if len(used) * len(rows) > MAX_CELLS:
        raise too_large(label)
    coordinates = read_coordinates(table)
    # A table that mixes decimal marks settles nothing about a column of numbers such as 1,250.
    marks = _coordinate_marks(table) | decimal_marks(cell for row in rows for cell in row.cells)
    columns: dict[str, list[str]] = {}
    for at in sorted(used - {header.x, header.y}):
        name = str(header.row.at(at)) or f"Column {at + 1}"
        while name in columns:
            name += f" (column {at + 1})"
        columns[name] = column_text([row.at(at) for row in rows], marks)
    records = [{name: values[at] for name, values in columns.items()} for at in range(len(rows))]
    return list(shapely.points(coordinates)), records, CRS(DEGREES) if fit_degrees(coordinates) else None


def check_rows(table: Table) -> None:
    """Refuses a point that would pass for a title, and a total that would pass for a point."""
    header, rows = table.header, table.rows
    for row in table.titles:
        if is_number(row.at(header.x)) and is_number(row.at(header.y)):
            cause = f"it has coordinates above the header in row {header.row.number}. Move or delete it."
            raise bad_row(table.place, row.number, cause)
    if not rows:
        cause = "there are no points below this header. Add them, or choose another file."
        raise bad_row(table.place, header.row.number, cause)
    first = next(str(cell) for cell in rows[-1].cells if cell != "")
    if _TOTAL.fullmatch(first):
        cause = f'"{first}" marks a total, not a point. Delete the row, or rename it if it is a point.'
        raise bad_row(table.place, rows[-1].number, cause)


def _coordinate_cells(table: Table, row: Row) -> list[Cell]:
    cells = map(row.at, table.header.coordinates)
    return [cell.rstrip("°º ") if isinstance(cell, str) else cell for cell in cells]


def _coordinate_marks(table: Table) -> set[str]:
    return decimal_marks(cell for row in table.rows for cell in _coordinate_cells(table, row))


def read_coordinates(table: Table) -> list[list[float]]:
    """The numbers under `Header.coordinates`. Degrees cannot be in the thousands, so are never unclear."""
    header, marks = table.header, _coordinate_marks(table)
    cells = [_coordinate_cells(table, row) for row in table.rows]
    points = [[_as_decimal(cell) for cell in each[:2]] for each in cells]
    if not header.geographic and not fit_degrees(points):
        points = [[] for _ in cells]
    for row, each, point in zip(table.rows, cells, points, strict=True):
        point += [_as_length(cell, marks) for cell in each[len(point) :]]
        for at, value, limit in zip(header.coordinates, point, (360, 90, math.inf, math.inf), strict=False):
            if not math.isfinite(value):
                raise _unreadable(table, row, at)
            if header.geographic and abs(value) > limit:
                raise bad_row(
                    table.place,
                    row.number,
                    f"{_quoted(table, row, at)} lies beyond ±{limit}°. Correct it, and check that the two "
                    'columns are not swapped. If they are not in degrees, name them "X" and "Y".',
                )
    return points


def _as_decimal(cell: Cell) -> float:
    """Takes the one mark in "45,123" for a decimal mark."""
    if isinstance(cell, float):
        return cell
    return min(map(float, readings(cell).values()), key=abs, default=math.nan)


def _as_length(cell: Cell, marks: set[str]) -> float:
    if isinstance(cell, float):
        return cell
    # A point is a decimal point unless another coordinate shows otherwise.
    return float(plain(cell, marks or ({"."} if "." in cell else set())) or math.nan)


def _unreadable(table: Table, row: Row, at: int) -> InputError:
    text = str(row.at(at))
    if not text:
        cause = f'"{shortened(table.header.row.at(at))}" is empty. Fill it in, or delete the row.'
    elif len(meanings := set(readings(text).values())) > 1:
        cause = (
            f"{_quoted(table, row, at)} could mean {' or '.join(sorted(meanings))}. Write the coordinates "
            "with a decimal point, and without thousands separators."
        )
    else:
        degrees = table.header.geographic and at not in table.header.pixel
        example = "in decimal degrees, such as -12.5" if degrees else "as a plain number"
        cause = f"{_quoted(table, row, at)} is not a number. Write it {example}, or delete the row."
    return bad_row(table.place, row.number, cause)


def _quoted(table: Table, row: Row, at: int) -> str:
    return f'"{shortened(row.at(at))}" under "{shortened(table.header.row.at(at))}"'
