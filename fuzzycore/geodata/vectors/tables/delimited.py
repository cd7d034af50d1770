"""Splitting CSV and TSV into rows."""

import re
from collections.abc import Iterator

from fuzzycore.errors import InputError
from fuzzycore.geodata.vectors.content import decode
from fuzzycore.geodata.vectors.refusals import bad_row, unreadable_table
from fuzzycore.geodata.vectors.tables.headers import Layout, find_header, no_coordinates
from fuzzycore.geodata.vectors.tables.numerals import is_number
from fuzzycore.geodata.vectors.tables.rows import Header, Row, Table, cell_text

_DECLARED = re.compile(r'"?sep=([^\w\n"])"?[,;\t ]*(?=\n)', re.I)
_OPEN_QUOTE = "a quotation mark opens a cell, but does not close it. Close or remove it."


def as_text(content: bytes, label: str, code_page: str | None = None) -> str:
    """With one kind of line end, which also ends the last line."""
    try:
        text = decode(content, label, code_page)
    except UnicodeDecodeError as error:
        raise unreadable_table(label) from error
    # DOS programs end a file with Ctrl-Z.
    return re.sub(r"\r\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a")) + "\n"


def read_delimited(text: str, label: str, layout: Layout) -> Table:
    """The separator is the one that gives a header with coordinates."""
    place = f'"{label}"'
    separators = layout.separators
    if declared := _DECLARED.match(text):
        text, separators = text[declared.end() :], declared[1] + separators
    seen: list[Row] = []
    refusals = []
    for separator in separators:
        rows = split_rows(text, separator, place)
        try:
            titles, header = find_header(rows, place, layout)
        except InputError as refusal:
            refusals.append(refusal)
            continue
        if header:
            body = [_aligned(row, header, separator, place) for row in rows]
            return Table(place, titles, header, body)
        # Split at its spaces, any title would pass for the fullest row.
        if separator != " ":
            seen += titles
    if "\0" in text:
        raise unreadable_table(label)
    raise refusals[0] if refusals else no_coordinates(place, seen, layout)


def split_rows(text: str, separator: str, place: str) -> Iterator[Row]:
    """Not the csv module: it either refuses a space after a quote, or lets an open quote swallow rows."""
    end = rf"{re.escape(separator)}\n"
    field = re.compile(rf'(?:[^\S{end}]*+"((?:[^"]++|"")*+)"[^\S{end}]*+|([^{end}]*+))([{end}])')
    row = Row(1, [])
    line = 1
    for match in field.finditer(text):
        quoted, plain, ending = match.groups()
        if quoted is None and plain.lstrip().startswith('"') and plain.count('"') == 1:
            raise bad_row(place, line, _OPEN_QUOTE)
        if quoted and "\n" in quoted:
            if _holds_rows(quoted, separator, len(row.cells)):
                raise bad_row(place, line, _OPEN_QUOTE)
            line += quoted.count("\n")
        # A run of spaces is one separator.
        if separator != " " or plain != "":
            row.cells.append(cell_text(plain if quoted is None else quoted.replace('""', '"')))
        if ending == "\n":
            if row.filled:
                yield row
            line += 1
            row = Row(line, [])


def _holds_rows(quoted: str, separator: str, column: int) -> bool:
    """Two stray quotes in a column, such as ditto marks, make one cell of the rows between them."""
    lines = [line.split(separator) for line in quoted.split("\n")]
    numbers = sum(is_number(cell.strip()) for line in lines for cell in line)
    return len(lines[-1]) == column + 1 and numbers >= 2


def _aligned(row: Row, header: Header, separator: str, place: str) -> Row:
    """A separator within a value moves every later cell to the wrong column."""
    surplus = row.cells[len(header.row.cells) :]
    # Empty cells at the end are harmless, unless a decimal comma has pushed them there.
    split = (
        surplus
        and separator == ","
        and any(
            re.fullmatch(r"-?\d{1,3},\d+", f"{row.at(column)},{row.at(column + 1)}")
            for column in header.coordinates
        )
    )
    if split or any(surplus):
        mark = "a tab" if separator == "\t" else f'"{separator}"'
        raise bad_row(
            place,
            row.number,
            f"it has {len(row.cells)} cells, but the header has {len(header.row.cells)}. "
            f"Put values that contain {mark} in quotation marks, or name the extra column.",
        )
    return row
