"""Numbers as they are written in different countries."""

import re
from collections.abc import Iterable

from fuzzycore.geodata.vectors.tables.rows import Cell

_BY_MARK = {
    mark: re.compile(
        rf"([-+]?)(?=[{mark}]?\d)(\d*|[1-9]\d{{0,2}}([{other} '’])\d{{3}}(?:\3\d{{3}})*)"
        rf"(?:[{mark}](\d+))?([eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
# The true minus sign, and what an East Asian keyboard types.
_ASCII = str.maketrans("−－＋．，０１２３４５６７８９", "--+.,0123456789")


def readings(text: str) -> dict[str, str]:
    """The number in plain form, for each decimal mark with which the text is one.

    >>> readings("1.234,5"), readings("1,234"), readings("1,2,3")
    ({',': '1234.5'}, {'.': '1234', ',': '1.234'}, {})
    """
    found = {}
    for mark, pattern in _BY_MARK.items():
        if match := pattern.fullmatch(text.translate(_ASCII)):
            sign, whole, grouping, fraction, power = match.groups("")
            whole = whole.replace(grouping, "") or "0"
            found[mark] = f"{sign}{whole}{'.' if fraction else ''}{fraction}{power}"
    return found


def is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or bool(readings(cell))


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """Those that some cell cannot be read without."""
    options = (readings(cell) for cell in set(cells) if isinstance(cell, str))
    return {mark for found in options if len(found) == 1 for mark in found}


def plain(text: str, marks: set[str]) -> str | None:
    """None unless it is a number, and either it or the decimal marks around it settle which."""
    found = readings(text)
    meanings = set(found.values())
    if len(meanings) > 1:
        meanings = {found[mark] for mark in marks}
    return meanings.pop() if len(meanings) == 1 else None


def column_text(cells: list[Cell], table_marks: set[str]) -> list[str]:
    """Numbers in one spelling. What may be a code or a list stays as it was typed.

    >>> column_text(["1,5", "2.0", "007", "n/a"], set()), column_text(["1.1", "1.10"], set())
    (['1.5', '2', '007', 'n/a'], ['1.1', '1.10'])
    """
    texts = {cell for cell in cells if isinstance(cell, str)}
    numbers: dict[str, str] = {}
    if not any(re.fullmatch(r"\d+([.,]\d+){2,}", text) and not readings(text) for text in texts):
        marks = decimal_marks(texts) or table_marks
        numbers = {
            text: number for text in texts if not re.match(r"\+|0\d", text) and (number := plain(text, marks))
        }
    short = {number: _without_zeros(number) for number in numbers.values()}
    fractions = [number for number in short.values() if "." in number]
    # Codes such as 1.1 and 1.10 must not become one class.
    if len(set(fractions)) == len(fractions):
        numbers = {text: short[number] for text, number in numbers.items()}
    else:
        numbers = {
            text: number if "." in short[number] else short[number] for text, number in numbers.items()
        }
    # Excel shows 15 digits; the rest is noise from its arithmetic.
    return [f"{cell:.15g}" if isinstance(cell, float) else numbers.get(cell, cell) for cell in cells]


def _without_zeros(number: str) -> str:
    return number.rstrip("0").rstrip(".") if "." in number and "e" not in number.lower() else number
