"""Names for dates, from the names of their files."""

import re
from collections.abc import Sequence
from pathlib import Path

from fuzzycore.project.base import MAX_NAME

_DAY = r"((?:19|20)\d\d)([01]\d)([0-3]\d)"
# Their names hold the day of processing too, after that of acquisition.
_PRODUCT = re.compile(rf"(?:L[A-Z]\d\d_\w{{4}}_\d{{6}}|S2[A-D]_MSIL\w\w)_{_DAY}", re.I)


def day_in(name: str) -> str | None:
    """
    >>> list(map(day_in, ["LT05_L2SP_090084_19980308_20200909_02_T1", "S2A_33TWM_20230815_0", "lu_1985"]))
    ['1998-03-08', '2023-08-15', None]
    """
    if product := _PRODUCT.search(name):
        return "-".join(product.groups())
    days = set(re.findall(rf"(?<!\d){_DAY}(?!\d)", name))
    return "-".join(days.pop()) if len(days) == 1 else None


def year_in(name: str) -> str | None:
    """
    >>> list(map(year_in, ["lu_1985", "LE70220492002106EDC00", "S2_20190412", "1985_1991", "a12000"]))
    ['1985', '2002', '2019', None, None]
    """
    if landsat := re.match(r"L[A-Z]\d{7}((?:19|20)\d\d)\d{3}[A-Z]{3}", name) or _PRODUCT.search(name):
        return landsat[1]
    years = set(re.findall(r"(?<!\d)((?:19|20)\d\d)(?:[01]\d[0-3]\d)?(?!\d)", name))
    return years.pop() if len(years) == 1 else None


def own_name(path: Path) -> str:
    """Every Sentinel-2 product calls its metadata the same, so that goes by its folder."""
    return (path.parent if path.name.upper().startswith("MTD_") else path).stem.strip()


def distinct_names(paths: Sequence[Path]) -> list[str] | None:
    """The first that tell the images apart of their years, their days and their own names."""
    stems = [own_name(path) for path in paths]
    for names in ([year_in(stem) or "" for stem in stems], [day_in(stem) or "" for stem in stems], stems):
        usable = all(0 < len(name) <= MAX_NAME and name.isprintable() for name in names)
        if usable and len({name.casefold() for name in names}) == len(names):
            return names
    return None


def name_dates(paths: Sequence[Path]) -> list[str]:
    """Names for a pair of images."""
    return distinct_names(paths) or ["before", "after"]
