"""From a file with a table to its points."""

from pathlib import Path

from fuzzycore.geodata.vectors.content import Content
from fuzzycore.geodata.vectors.refusals import old_workbook, unreadable_table
from fuzzycore.geodata.vectors.tables.delimited import as_text, read_delimited
from fuzzycore.geodata.vectors.tables.headers import POINTS
from fuzzycore.geodata.vectors.tables.points import as_points
from fuzzycore.geodata.vectors.tables.workbook import read_workbook

TABLE_SUFFIXES = frozenset({".csv", ".tsv", ".xlsx"})


def read_table(path: Path, label: str) -> Content:
    content = path.read_bytes()
    if is_workbook(content, path, label):
        return as_points(read_workbook(content, label, POINTS), label)
    return as_points(read_delimited(as_text(content, label), label, POINTS), label)


def is_workbook(content: bytes, path: Path, label: str) -> bool:
    """Goes by content, as people rename a workbook in the hope of converting it."""
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise old_workbook(label)
    if content.startswith(b"PK\3\4"):
        return True
    if path.suffix.lower() == ".xlsx":
        raise unreadable_table(label)
    return False
