"""Why a vector file is refused, in the same words for every format."""

from fuzzycore.errors import InputError

MAX_BYTES = 256 * 2**20


def unreadable(label: str) -> InputError:
    return InputError(
        f'"{label}" cannot be read as points or polygons. It is truncated, damaged, or points at other '
        "files. Save it again as GeoJSON, GeoPackage, KML or a shapefile."
    )


def bad_syntax(label: str, language: str, line: int, column: int) -> InputError:
    return InputError(
        f'"{label}" is not valid {language} at line {line}, position {column}. It is truncated or was '
        "mistyped. Correct it there, or export it again."
    )


def unknown_crs(label: str) -> InputError:
    return InputError(f'The CRS of "{label}" is not understood. Save the file again with an EPSG code.')


def too_large(label: str) -> InputError:
    return InputError(
        f'"{label}" holds more than {MAX_BYTES // 2**20} MB, the limit for a vector file. '
        "Keep only the features and columns that you need."
    )


def bad_row(place: str, row: int, cause: str) -> InputError:
    """The place is the quoted name of a file, with its sheet if it has any."""
    return InputError(f"{place}, row {row}: {cause}")


def unreadable_table(label: str) -> InputError:
    return InputError(
        f'"{label}" cannot be read as a table. It is truncated, damaged, or in another format. '
        "Save it again as .xlsx or CSV."
    )


def old_workbook(label: str) -> InputError:
    return InputError(
        f'"{label}" is an old Excel workbook (.xls), or has a password. '
        "Save it as .xlsx or CSV, without a password."
    )
