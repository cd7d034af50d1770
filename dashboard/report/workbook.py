"""Tables as one xlsx file."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

_LONGEST_NAME = 31
_CONTROLS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_workbook(tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    """A sheet for each table. Text stays text, even if it begins like a formula."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book, bold = Workbook(write_only=True), Font(bold=True)

    def cell(sheet: Any, value: Any, font: Font | None = None) -> Any:
        if not isinstance(value, str):
            return None if pd.isna(value) or math.isinf(value) else value
        made = WriteOnlyCell(sheet, _CONTROLS.sub("\ufffd", value))
        made.data_type = "s"
        if font is not None:
            made.font = font
        return made

    for name, table in tables.items():
        sheet = book.create_sheet(_sheet_name(name, book.sheetnames))
        sheet.freeze_panes = "A2"
        for number, (title, column) in enumerate(table.head(200).items(), start=1):
            longest = max(len(each) for each in (str(title), *column) if isinstance(each, str))
            sheet.column_dimensions[get_column_letter(number)].width = min(max(longest, 10) + 2, 50)
        sheet.append([cell(sheet, str(title), bold) for title in table.columns])
        for row in table.itertuples(index=False):
            sheet.append([cell(sheet, value) for value in row])
    book.save(path)


def _sheet_name(name: str, taken: list[str]) -> str:
    stem = re.sub(r"[\[\]:*?/\\']", "_", name)
    names = (
        stem[: _LONGEST_NAME - len(end)] + end for end in ("", *(f" {n}" for n in range(2, len(taken) + 2)))
    )
    return next(each for each in names if each.casefold() not in map(str.casefold, taken))
