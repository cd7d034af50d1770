"""The project: its dates, and the settings of each method."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from fuzzycore.errors import InputError
from fuzzycore.project.base import MAX_NAME, BandNumber, DateName, FilePath, Settings
from fuzzycore.project.detection import Change, Membership, ReferenceMap, Scale, Threshold
from fuzzycore.project.view import View

MAX_DATES = 50


class Date(Settings):
    """One image. `bands` picks and orders its bands, and `nodata` is one more value that marks gaps."""

    name: DateName
    path: FilePath
    bands: Annotated[tuple[BandNumber, ...], Field(min_length=1, max_length=512)] | None = None
    nodata: float | None = None


class Grid(Settings):
    #: Metres, for images that have no CRS.
    pixel_size: Annotated[float, Field(gt=0, le=1e6)] | None = None


class Project(Settings):
    """Everything that decides a result."""

    title: Annotated[str, Field(max_length=200)] = ""
    dates: Annotated[tuple[Date, ...], Field(max_length=MAX_DATES)]
    grid: Grid = Grid()
    change: Change = Change()
    membership: Membership = Membership()
    scale: Scale = Scale()
    threshold: Threshold = Threshold()
    reference: ReferenceMap | None = None
    view: View = View()

    @model_validator(mode="after")
    def _dates_exist(self) -> Self:
        names = [date.name for date in self.dates]
        if len(names) < 2:
            raise InputError("A project needs at least two dates. Add an image.")
        folded = [name.casefold() for name in names]
        for name in names:
            if folded.count(name.casefold()) > 1:
                raise InputError(f'Two dates are called "{name}". Give each its own name.')
        for chosen in (self.change.before, self.change.after):
            if chosen is not None and chosen not in names:
                raise InputError(f'There is no date "{chosen}". Choose one of: {", ".join(names)}.')
        if self.change.before is not None and self.change.before == self.change.after:
            raise InputError(
                f'"{self.change.before}" is both the earlier and the later date. Choose two dates.'
            )
        return self

    @property
    def compared(self) -> tuple[Date, Date]:
        """The earlier and the later date of the change image."""
        names, change = [date.name for date in self.dates], self.change
        before = names.index(change.before) if change.before else int(change.after == names[0])
        after = names.index(change.after) if change.after else (before + 1) % len(names)
        return self.dates[before], self.dates[after]

    def with_paths(self, convert: Callable[[Path], Path]) -> Self:
        """A copy with `convert` applied to every path."""

        def visit(value: Any) -> Any:
            if isinstance(value, Settings):
                return value.model_copy(update={key: visit(inner) for key, inner in value})
            if isinstance(value, tuple):
                return tuple(map(visit, value))
            return convert(value) if isinstance(value, Path) else value

        return visit(self)

    @property
    def paths(self) -> list[Path]:
        found: list[Path] = []

        def note(path: Path) -> Path:
            found.append(path)
            return path

        self.with_paths(note)
        return found


def name_dates(paths: Sequence[Path]) -> list[str]:
    """Names for a pair of images: their own where those differ, else "before" and "after"."""
    names = [path.stem.strip() for path in paths]
    distinct = len({name.casefold() for name in names}) == len(names)
    return (
        names
        if distinct and all(0 < len(name) <= MAX_NAME and name.isprintable() for name in names)
        else ["before", "after"]
    )


def parse_bands(text: str | None) -> tuple[int, ...] | None:
    """Band numbers as a user lists them; None, for all bands, where the text is empty."""
    parts = (text or "").replace(";", " ").replace(",", " ").split()
    if not all(part.isascii() and part.isdigit() and len(part) < 6 for part in parts):
        raise InputError(f'"{text}" is not a list of band numbers. Write it like 1, 2, 3.')
    return tuple(map(int, parts)) or None
