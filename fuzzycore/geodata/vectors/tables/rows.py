"""A table's rows, whatever format they came from."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from fuzzycore.fuzzy.names import tidy
from fuzzycore.geodata.vectors.refusals import MAX_BYTES

#: Empty cells take no room in a file, so its size does not bound the table's.
MAX_CELLS = MAX_BYTES // 8
#: A workbook's own numbers stay numbers, as their text could be read in two ways.
Cell = str | float
_ESCAPED = re.compile(r"'[=+\-@]")


class Row(NamedTuple):
    #: As an editor or a spreadsheet shows it.
    number: int
    cells: list[Cell]

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> bool:
        return any(cell != "" for cell in self.cells)


@dataclass(frozen=True)
class Header:
    row: Row
    x: int
    y: int
    #: Whether the names say that these are longitude and latitude.
    geographic: bool
    #: In a table of control points, the two columns that give the place in the image.
    pixel: tuple[int, ...] = ()

    @property
    def coordinates(self) -> tuple[int, ...]:
        return self.x, self.y, *self.pixel


@dataclass(frozen=True)
class Table:
    """Without its empty rows."""

    #: How a message names it.
    place: str
    titles: list[Row]
    header: Header
    rows: list[Row]


def cell_text(text: str) -> str:
    """Without stray spaces, or the apostrophe that keeps a spreadsheet from running it as a formula."""
    text = tidy(text.replace("\0", " ").replace("\ufeff", "").replace("\u200b", ""))
    return text[1:] if _ESCAPED.match(text) else text


def shortened(cell: Cell) -> str:
    text = str(cell)
    return text if len(text) <= 40 else f"{text[:39]}…"
