"""The one list of classes that all dates share."""

import colorsys
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import TypeVar

from fuzzycore.errors import InputError
from fuzzycore.fuzzy.names import find, fold, tidy
from fuzzycore.lazy import cached_property

T = TypeVar("T")

MAX_CLASSES = 99
UNDEFINED = "undefined"
_UNDEFINED_COLOR = "#555555"
_USUAL_COLORS = (
    (r"shadow", "#4d4d5c"),
    (r"cloud", "#e9e4f5"),
    (r"^non|^not\b|^other|^deforest", "#d9c38f"),
    (r"water|lake|river|sea\b", "#2b6cb0"),
    (r"forest|forêt|wood|\btree", "#1b6b3a"),
    (r"crop|agri|arable", "#e3c440"),
    (r"pasture|grass|herb|meadow", "#9ccb6b"),
    (r"bare|barren|soil|sand|clear", "#b9855a"),
    (r"urban|built|town|village|settle|city", "#d1383d"),
)
_OTHER_COLORS = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#cc79a7",
    "#56b4e9",
    "#d55e00",
    "#f0e442",
    "#882255",
    "#999933",
    "#332288",
)


@dataclass(frozen=True)
class CoverClass:
    """`labels` are what training files and maps call it. `code` is its value in written rasters."""

    name: str
    color: str
    code: int
    labels: tuple[str, ...]


@dataclass(frozen=True)
class Legend:
    classes: tuple[CoverClass, ...]

    @classmethod
    def from_labels(
        cls,
        labels: Iterable[str],
        declared: Sequence[tuple[str, str | None, Sequence[str]]] = (),
        ignored: Iterable[str] = (),
        codes: Mapping[str, int] | None = None,
        colors: Mapping[str, str] | None = None,
    ) -> "Legend":
        """The union of the `labels` that were found and the classes that the user `declared`.

        A declared class is its name, its colour if chosen, and the labels that it gathers. `codes` and
        `colors` are those of ready-made maps, by label, and are kept if they can be.
        """
        spellings = {fold(name): tidy(name) for name, _, _ in reversed(declared)}
        owners = spellings | {
            fold(label): spellings[fold(name)] for name, _, gathered in declared for label in gathered
        }
        dropped = {"", *map(fold, ignored)}
        members: dict[str, list[str]] = {}
        for label in labels:
            if fold(label) not in dropped:
                members.setdefault(owners.setdefault(fold(label), tidy(label)), []).append(fold(label))
        for name, _, gathered in declared:
            owner = spellings[fold(name)]
            members.setdefault(owner, []).extend(
                label for label in map(fold, gathered) if label not in dropped and owners[label] == owner
            )
        if len(members) > MAX_CLASSES:
            raise InputError(
                f"There are {len(members):,} classes, and the limit is {MAX_CLASSES}. "
                "Check that the class column or map holds classes, not identifiers."
            )
        own_codes = {fold(label): int(code) for label, code in (codes or {}).items() if 0 <= code < 254}
        own_colors = {fold(label): color for label, color in (colors or {}).items()}
        numbers = _distinct_codes([_first(found, own_codes) for found in members.values()])
        chosen = {spellings[fold(name)]: color for name, color, _ in declared if color}
        classes: list[CoverClass] = []
        for (name, found), code in zip(members.items(), numbers, strict=True):
            taken = {*chosen.values(), *(each.color for each in classes)}
            color = chosen.get(name) or _first(found, own_colors) or _color_for(name, taken)
            classes.append(CoverClass(name, color, code, tuple(dict.fromkeys(found))))
        return cls(tuple(classes))

    def __len__(self) -> int:
        return len(self.classes)

    @property
    def names(self) -> list[str]:
        return [each.name for each in self.classes]

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {label: position for position, each in enumerate(self.classes) for label in each.labels}

    def position_of(self, label: str) -> int | None:
        """The class that a label belongs to; None if it is left out."""
        return self._positions.get(fold(label))

    @property
    def with_undefined(self) -> tuple[CoverClass, ...]:
        """The classes, then the entry for pixels that belong to none."""
        code = 254 if any(each.code == 0 for each in self.classes) else 0
        name = f"{UNDEFINED} (no class)" if find(UNDEFINED, self.names) else UNDEFINED
        return (*self.classes, CoverClass(name, _UNDEFINED_COLOR, code, ()))


def _first(labels: Iterable[str], values: Mapping[str, T]) -> T | None:
    return next((values[label] for label in labels if label in values), None)


def _distinct_codes(wanted: Sequence[int | None]) -> list[int]:
    """Classes without a code take the lowest free ones. If any two clash, all are numbered anew."""
    taken = [code for code in wanted if code is not None]
    if len(set(taken)) < len(taken):
        return list(range(1, len(wanted) + 1))
    free = (code for code in count(1) if code not in taken)
    return [next(free) if code is None else code for code in wanted]


def _color_for(name: str, taken: set[str]) -> str:
    usual = [color for pattern, color in _USUAL_COLORS if re.search(pattern, name.lower())][:1]
    free = next((color for color in (*usual, *_OTHER_COLORS) if color not in taken), None)
    # Steps of the golden angle keep any number of hues apart.
    spare = colorsys.hls_to_rgb(len(taken) * 0.618 % 1, 0.5, 0.55)
    return free or "#" + bytes(round(255 * part) for part in spare).hex()
