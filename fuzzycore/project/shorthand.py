"""Settings from the short forms that the command line, Python and the dashboard share."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fuzzycore.errors import InputError
from fuzzycore.fuzzy.names import fold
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


def by_place(zones: Path | None, name_field: str | None, min_patch: float | None) -> dict[str, Any]:
    """The sections for zones and patches."""
    if name_field is not None and zones is None:
        raise InputError("A column of zone names is given, but no zones. Add their file (--zones).")
    return {
        "zones": None if zones is None else {"path": zones, "name_field": name_field},
        "patches": None if min_patch is None else {"min_area": min_patch},
    }
