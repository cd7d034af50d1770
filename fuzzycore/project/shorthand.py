"""Settings from the short forms that the command line, Python and the dashboard share."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pyproj import CRS

from fuzzycore.errors import InputError
from fuzzycore.fuzzy.names import fold
from fuzzycore.geodata.control_points import read_control_points
from fuzzycore.project.classes import Ancillary, ClassEntry


def ancillary_layers(elevation: Path | None, others: Mapping[str, Path]) -> list[Ancillary]:
    """Elevation brings its slope and aspect, unless one of the `others` has that name."""
    layers: list[dict[str, object]] = [{"name": name, "path": path} for name, path in others.items()]
    if elevation is not None:
        terrain = {"elevation": None, "slope": "slope", "aspect": "aspect"}
        layers += [
            {"name": name, "path": elevation, "derive": derive}
            for name, derive in terrain.items()
            if name not in map(fold, others)
        ]
    return [Ancillary.from_values(layer) for layer in layers]


def named_classes(names: Mapping[str, str]) -> list[ClassEntry]:
    """From the name for each label. Labels that get the same name are merged."""
    labels: dict[str, list[str]] = {}
    spellings: dict[str, str] = {}
    for label, name in names.items():
        labels.setdefault(spellings.setdefault(fold(str(name)), name), []).append(label)
    return [ClassEntry.from_values({"name": name, "labels": own}) for name, own in labels.items()]


def loaded_points(path: Path) -> dict[str, Any]:
    """A date's settings for the control points in a file. The project then holds them itself."""
    points, crs = read_control_points(path)
    return {"control_points": [tuple(point) for point in points], "control_crs": crs_text(crs)}


def crs_text(crs: CRS | None) -> str | None:
    if crs is None:
        return None
    code = crs.to_authority(min_confidence=100)
    return ":".join(code) if code and code[1].isdecimal() else crs.to_wkt()


def by_place(zones: Path | None, name_field: str | None, min_patch: float | None) -> dict[str, Any]:
    """The sections for zones and patches."""
    if name_field is not None and zones is None:
        raise InputError("A column of zone names is given, but no zones. Add their file (--zones).")
    return {
        "zones": None if zones is None else {"path": zones, "name_field": name_field},
        "patches": None if min_patch is None else {"min_area": min_patch},
    }
