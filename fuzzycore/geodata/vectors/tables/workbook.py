"""Taking the rows out of an Excel workbook."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Callable, Iterator
from functools import cache
from itertools import islice
from typing import Any

from fuzzycore.errors import InputError
from fuzzycore.geodata.vectors.refusals import MAX_BYTES, bad_row, too_large, unreadable_table
from fuzzycore.geodata.vectors.tables.headers import Layout, find_header, no_coordinates
from fuzzycore.geodata.vectors.tables.rows import MAX_CELLS, Cell, Row, Table, cell_text

_EXCEL_ROWS = 2**20
# No cell's text can be this, as NUL is taken out.
_UNCALCULATED = "\0"


def read_workbook(content: bytes, label: str, layout: Layout) -> Table:
    """The first sheet with coordinates. Hidden sheets come last."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
                raise too_large(label)
        with warnings.catch_warnings():
            # They concern styles and extensions, not values.
            warnings.filterwarnings("ignore", module="openpyxl")
            return _first_table(content, label, layout)
    except InputError:
        raise
    # openpyxl has no error of its own for a damaged file.
    except Exception as error:
        raise unreadable_table(label) from error


def _first_table(content: bytes, label: str, layout: Layout) -> Table:
    # Slow to import, and most runs do not need it.
    import openpyxl

    @cache
    def book(values: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values, keep_links=False)

    empty: list[Table] = []
    others: list[tuple[str, list[Row]]] = []
    for sheet in sorted(book(False).worksheets, key=lambda sheet: sheet.sheet_state != "visible"):
        place = f'"{label}", sheet "{sheet.title}"'
        rows = _rows(sheet, lambda title: book(True)[title], label)
        titles, header = find_header(rows, place, layout)
        if header:
            table = Table(place, titles, header, [_calculated(row, place) for row in rows])
            if table.rows:
                return table
            empty.append(table)
        elif titles:
            others.append((place, titles))
    if empty:
        return empty[0]
    place, titles = max(others, key=lambda other: len(other[1]), default=(f'"{label}"', []))
    raise no_coordinates(place, titles, layout)


def _rows(sheet: Any, with_values: Callable[[str], Any], label: str) -> Iterator[Row]:
    """Among values alone, a formula that was never calculated would pass for an empty cell."""
    results, passed, count = None, 0, 0
    for number, cells in enumerate(_all_rows(sheet), 1):
        count += len(cells)
        if number > _EXCEL_ROWS or count > MAX_CELLS:
            raise too_large(label)
        values = [cell.value for cell in cells]
        if formulas := [at for at, cell in enumerate(cells) if cell.data_type == "f"]:
            results = results or _all_rows(with_values(sheet.title))
            stored, passed = next(islice(results, number - passed - 1, None)), number
            for at in formulas:
                missing = stored[at].value is None and stored[at].data_type == "n"
                values[at] = _UNCALCULATED if missing else stored[at].value
        row = Row(number, [_cell(value) for value in values])
        if row.filled:
            yield row


def _all_rows(sheet: Any) -> Iterator[Any]:
    # Some programs state too small a range, and the rest would be left out.
    sheet.reset_dimensions()
    return sheet.iter_rows()


def _calculated(row: Row, place: str) -> Row:
    if _UNCALCULATED in row.cells:
        cause = "a formula has no stored value. Open the workbook in a spreadsheet program, and save it."
        raise bad_row(place, row.number, cause)
    return row


def _cell(value: Any) -> Cell:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float) or value == _UNCALCULATED:
        return value
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return cell_text(str(value))
