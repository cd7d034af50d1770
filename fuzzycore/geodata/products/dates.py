"""The day on which an image was taken, from its metadata or its name."""

import re
from collections.abc import Mapping
from datetime import date, timedelta

from fuzzycore.geodata.products.names import LANDSAT_ID

_FIRST_YEAR = 1920
_DATE = re.compile(r"(?<![0-9])([0-9]{4})([-_.:/]?)([0-9]{2})\2([0-9]{2})(?![0-9])")
#: TIFFTAG_DATETIME and EXIF_DateTime are missing on purpose: they tell when the file was saved.
_TAGS = (
    "acquisition_time", "acquisition_date", "acquisitiondatetime", "date_acquired", "sensing_time",
    "product_start_time", "nc_global#time_coverage_start",
)  # fmt: skip


def iso_date(text: str | None) -> str | None:
    """The date that a text starts with, year first.

    >>> iso_date("2023-08-15T09:57:57Z"), iso_date("2003:02:06 10:00"), iso_date("06/02/2003")
    ('2023-08-15', '2003-02-06', None)
    """
    match = _DATE.match((text or "").strip())
    try:
        return date(int(match[1]), int(match[3]), int(match[4])).isoformat() if match else None
    except ValueError:
        return None


def date_in_name(name: str) -> str | None:
    """The one full date in a name. The names of products say which of their dates counts.

    >>> [date_in_name(name) for name in ("a_2001-07-30.tif", "20010730_20130707", "LT50470272010279PAC01")]
    ['2001-07-30', None, '2010-10-06']
    """
    if landsat := LANDSAT_ID.search(name):
        if landsat["date"]:
            return iso_date(landsat["date"])
        new_year, day = iso_date(landsat["day"][:4] + "0101"), int(landsat["day"][4:])
        if new_year is None or not (1 <= day <= 366 and new_year < "9999"):
            return None
        return (date.fromisoformat(new_year) + timedelta(day - 1)).isoformat()
    if sentinel := re.search(r"MSIL(?:1C|2A)_([0-9]{8})T", name, re.IGNORECASE):
        return iso_date(sentinel[1])
    if re.search(r"S2[A-D]_(OPER|USER)_", name, re.IGNORECASE):
        # The early names of Sentinel-2 carry the day of processing.
        return None
    dates = set(filter(None, (iso_date(match[0]) for match in _DATE.finditer(name))))
    plausible = [day for day in dates if _FIRST_YEAR <= int(day[:4]) <= date.today().year]
    return plausible[0] if len(plausible) == 1 else None


def date_of(name: str, tags: Mapping[str, str]) -> str | None:
    """From tags with lower-case keys, else from the name, else from a camera's clock."""
    # GDAL puts the start of 1970 where a vendor's metadata give no time.
    tagged = (day for key in _TAGS if (day := iso_date(tags.get(key))) not in (None, "1970-01-01"))
    return next(tagged, None) or date_in_name(name) or iso_date(tags.get("exif_datetimeoriginal"))
