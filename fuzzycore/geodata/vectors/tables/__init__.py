"""Reading tables of points, as CSV, TSV or an Excel workbook."""

from fuzzycore.geodata.vectors.tables.reading import TABLE_SUFFIXES, read_table

__all__ = ["TABLE_SUFFIXES", "read_table"]
