"""Band files of any other origin, of which only the names tell anything."""

import re
from collections.abc import Sequence
from pathlib import Path

from fuzzycore.errors import InputError
from fuzzycore.geodata.bands import ROLES
from fuzzycore.geodata.products import names as naming
from fuzzycore.geodata.products.dates import date_in_name
from fuzzycore.geodata.products.product import BandFile, Product

_TIMES = re.compile(
    r"(?<![a-z0-9])(before|after|pre|post|earlier|later|old|new|(?:t|time|date)[_ -]?\d(?![0-9]))(?![a-z])"
    r"|(?<![0-9])((?:19|20)\d\d)(?![0-9]|[_ -]?nm)"
)


def loose_product(folder: Path, images: Sequence[str]) -> Product:
    """`images` are in natural order."""
    told = [name for name in images if naming.band_number(name) or naming.band_role(name)]
    used = told if len(told) > 1 else list(images)
    _check_one_date(folder, used)
    roles = {name: naming.band_role(name) for name in used}
    if all(map(naming.band_number, used)):
        used.sort(key=lambda name: naming.natural_key(naming.band_number(name) or ""))
    elif all(roles.values()):
        used.sort(key=lambda name: ROLES.index(roles[name] or ""))
    notes = [f"its bands are the files {naming.quoted(used, 13)}, in this order"]
    if others := [name for name in images if name not in used]:
        notes.append(f"files not named as bands are left out: {naming.quoted(others)}")
    return Product(
        bands=tuple(BandFile(folder / name, naming.stem(name), roles[name]) for name in used),
        acquired=date_in_name(used[0]) or date_in_name(folder.name),
        notes=tuple(notes),
    )


def several_dates(label: str, names: Sequence[str]) -> InputError:
    return InputError(
        f'"{label}" holds images of several dates or places, such as {naming.quoted(names[:2])}, not the '
        "bands of one. Choose one file, or put the bands of each date in a folder of its own."
    )


def _check_one_date(folder: Path, names: Sequence[str]) -> None:
    # Hyperspectral bands may be named by wavelengths that look like years, but not all of them do.
    marks = {name: date_in_name(name) or tuple(_TIMES.findall(naming.stem(name).lower())) for name in names}
    dated = [name for name in names if isinstance(marks[name], str)]
    compared = names if all(marks.values()) else dated
    if differing := [name for name in compared if marks[name] != marks[compared[0]]]:
        raise several_dates(folder.name, [compared[0], *differing])
    seen: dict[str, str] = {}
    for name in names:
        band = naming.band_number(name) or naming.band_role(name) or name
        if band in seen:
            raise several_dates(folder.name, [seen[band], name])
        seen[band] = name
