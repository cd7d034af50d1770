"""Tables that link places in an image to places on the ground, as people and GIS programs write them."""

import re
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError

from fuzzycore.arrays import Array
from fuzzycore.errors import InputError
from fuzzycore.fuzzy.names import fold
from fuzzycore.geodata.vectors.content import DEGREES
from fuzzycore.geodata.vectors.refusals import bad_row, unknown_crs
from fuzzycore.geodata.vectors.tables.delimited import as_text, read_delimited, split_rows
from fuzzycore.geodata.vectors.tables.headers import LINKS, counts_rows
from fuzzycore.geodata.vectors.tables.numerals import is_number
from fuzzycore.geodata.vectors.tables.points import check_rows, read_coordinates
from fuzzycore.geodata.vectors.tables.reading import is_workbook
from fuzzycore.geodata.vectors.tables.rows import Header, Row, Table, shortened
from fuzzycore.geodata.vectors.tables.workbook import read_workbook

_CRS_LINE = re.compile(r'^[ \t"]*# ?CRS ?:(.*)$', re.I | re.M)
_TITLE_ROWS = 20
_SWITCH = re.compile(r"enabled?|use|used|active")
_ON = re.compile(r"1([.,]0+)?|true|yes|y|on")
_OFF = re.compile(r"0([.,]0+)?|false|no|n|off")


class Links(NamedTuple):
    #: (n, 2), as the file has them.
    sources: Array
    targets: Array
    crs: CRS | None
    #: How the sources are headed: as column and row, as an X and a Y (QGIS), or not at all (ArcGIS).
    heading: Literal["rows", "axes", "none"]


def read_links(path: Path, label: str) -> Links:
    """Without those that are switched off."""
    content = path.read_bytes()
    crs = bare = None
    if is_workbook(content, path, label):
        table = read_workbook(content, label, LINKS)
        # A workbook made from a QGIS file has the line of the CRS spread over the cells of a row.
        for row in table.titles:
            crs = crs or _declared_crs(",".join(map(str, row.cells)), label)
    else:
        # Only the numbers matter, and they are the same in every code page.
        text = as_text(content, label, "latin-1")
        crs = _declared_crs(text, label)
        text = _CRS_LINE.sub("", text)
        bare = _without_header(text, f'"{label}"')
        table = bare or read_delimited(text, label, LINKS)
    check_rows(table)
    numbers = np.array(read_coordinates(_enabled(table)))
    if table.header.geographic and not (crs and crs.is_geographic):
        crs = CRS(DEGREES)
    heading: Literal["rows", "axes"] = "rows" if counts_rows(table.header) else "axes"
    return Links(numbers[:, 2:], numbers[:, :2], crs, "none" if bare else heading)


def _declared_crs(text: str, label: str) -> CRS | None:
    line = _CRS_LINE.search(text)
    definition = " ".join(line[1].split()).strip(' ,;"') if line else ""
    if not definition:
        return None
    try:
        return CRS.from_user_input(definition)
    except (CRSError, UnicodeError) as error:
        raise unknown_crs(label) from error


def _without_header(text: str, place: str) -> Table | None:
    """Rows of four numbers: the place in the image, then that on the ground."""
    # The comma comes last, as it may be the decimal mark.
    for separator in "\t;| ,":
        rows = (_trimmed(row) for row in split_rows(text, separator, place))
        try:
            first = next((row for row in islice(rows, _TITLE_ROWS) if not _is_title(row)), None)
        except InputError:
            continue
        # Three numbers make no header, so the fourth cell is a mistake in a point.
        if first and len(first.cells) == 4 and sum(map(is_number, first.cells)) >= 3:
            body = [first, *rows]
            for row in body:
                if len(row.cells) != 4:
                    cause = f"it has {len(row.cells)} cells, but the first point has 4. Correct or delete it."
                    raise bad_row(place, row.number, cause)
            names = Row(first.number, ["source X", "source Y", "map X", "map Y"])
            return Table(place, [], Header(names, 2, 3, False, (0, 1)), body)
    return None


def _trimmed(row: Row) -> Row:
    filled = [at for at, cell in enumerate(row.cells) if cell != ""]
    return Row(row.number, row.cells[filled[0] : filled[-1] + 1])


def _is_title(row: Row) -> bool:
    """Neither a mistyped point, nor a header, which may put the columns in another order."""
    text = " ".join(map(str, row.cells))
    return len(row.cells) < 4 and len(re.findall(r"[\d.,]*\d", text)) < 3 + bool(re.search("[a-z]{3}", text))


def _enabled(table: Table) -> Table:
    names = table.header.row.cells
    column = next((at for at, name in enumerate(names) if _SWITCH.fullmatch(fold(str(name)))), None)
    if column is None:
        return table
    rows = []
    for row in table.rows:
        word = fold(str(row.at(column)))
        if _ON.fullmatch(word) or not word:
            rows.append(row)
        elif not _OFF.fullmatch(word):
            cause = f'"{shortened(word)}" under "{names[column]}" is neither 1 nor 0. Write one of these.'
            raise bad_row(table.place, row.number, cause)
    if not rows:
        cause = f'every point is switched off under "{names[column]}". Set at least three to 1.'
        raise bad_row(table.place, table.header.row.number, cause)
    return replace(table, rows=rows)
