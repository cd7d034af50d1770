"""Which polygons of a layer make up which zone."""

import re
from dataclasses import dataclass

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.errors import InputError
from fuzzycore.fuzzy.names import advise, find, fold
from fuzzycore.geodata.polygons import polygons_in
from fuzzycore.geodata.vectors import Features

MAX_ZONES = 50_000
_USUAL = ("name", "zone", "zone_name", "district", "reserve", "nom", "nombre", "nome", "naam", "label")
_LIKE_A_NAME = re.compile(r"name|(?<![a-z])(nom|nombre|nome|naam|nm)(?![a-z])")
_LIKE_A_NUMBER = re.compile(r"(?<![a-z])(f?id|objectid|code|no|nr|number)(?![a-z])")


@dataclass(frozen=True, eq=False)
class NamedPolygons:
    """`zones` gives each polygon's place in `names`, which are in the order of the file."""

    names: list[str]
    column: str | None
    polygons: Array
    zones: Array
    notes: list[str]

    @classmethod
    def from_features(cls, features: Features, field: str | None) -> "NamedPolygons":
        polygons, owners = polygons_in(features.geometries)
        if not len(polygons):
            raise InputError(
                f'"{features.label}" holds no polygons, and zones need an area. '
                "Choose a layer of polygons, or buffer its points or lines first."
            )
        used, feature_of = np.unique(owners, return_inverse=True)
        columns = {name: [values[place] for place in used] for name, values in features.columns.items()}
        column = _column(features.label, {name: each for name, each in columns.items() if any(each)}, field)
        given = [""] * len(used) if column is None else columns[column]
        labels = [name or f"feature {place + 1}" for name, place in zip(given, used, strict=True)]
        known: dict[str, tuple[int, str]] = {}
        zones = np.array([known.setdefault(fold(name), (len(known), name))[0] for name in labels])
        if len(known) > MAX_ZONES:
            raise InputError(
                f'"{features.label}" has {len(known):,} zones, and the limit is {MAX_ZONES:,}. '
                "Name them by a column with fewer values, or split the layer."
            )
        named = (
            "are numbered, as it has no names" if column is None else f'are named by its column "{column}"'
        )
        notes = [f'The zones of "{features.label}" {named}.']
        if column is not None and (blank := given.count("")):
            notes.append(f"Polygons without a name ({blank:,}) are each a zone, called by their number.")
        if others := len(features.geometries) - len(used):
            notes.append(f"Features without an area ({others:,}), such as points and lines, are no zones.")
        return cls([name for _, name in known.values()], column, polygons, zones[feature_of], notes)


def _column(label: str, columns: dict[str, list[str]], field: str | None) -> str | None:
    if field is not None:
        if (column := find(field, columns)) is None:
            raise InputError(f'"{label}" has no column "{field}" with values. {advise(field, columns)}')
        return column
    if not columns:
        return None
    for usual in _USUAL:
        if (column := find(usual, columns)) is not None:
            return column
    if alike := [name for name in columns if _LIKE_A_NAME.search(fold(name))]:
        # Of the names of a country, its provinces and their districts, the last tell the polygons apart.
        return max(alike, key=lambda name: len(set(columns[name]) - {""}))
    worded = [name for name, values in columns.items() if any(map(_is_worded, values))]
    candidates = worded or [name for name in columns if _LIKE_A_NUMBER.search(fold(name))][:1] or [*columns]
    if len(candidates) > 1:
        listed = ", ".join(list(columns)[:30]) + (", …" if len(columns) > 30 else "")
        raise InputError(
            f'It is unclear which column of "{label}" names its zones. It has: {listed}. '
            "Choose one (--zone-field, or under Zones and patches)."
        )
    return candidates[0]


def _is_worded(value: str) -> bool:
    # The exponent of a number is no word.
    return re.search(r"[^\W\d]", re.sub(r"(?<=\d)e[+-]\d+$", "", value)) is not None
