"""The project: its dates, and the settings of each method."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from fuzzycore.errors import InputError
from fuzzycore.fuzzy.queries.vocabulary import DERIVED
from fuzzycore.project.accuracy import Accuracy, Fusion, OneMap, Sample
from fuzzycore.project.base import MAX_NAME, BandNumber, DateName, FilePath, Settings, check_distinct
from fuzzycore.project.classes import Ancillary, Classes
from fuzzycore.project.comparison import Queries, Transitions
from fuzzycore.project.detection import Change, Membership, ReferenceMap, Scale, Threshold
from fuzzycore.project.view import View
from fuzzycore.project.zones import Patches, Zones

MAX_DATES = 50
MAX_ANCILLARY = 30
Kind = Literal["image", "map", "memberships"]
Step = Literal["detect", "compare", "assess"]
#: The sections of a project that belong to each step.
SECTIONS: dict[Step, tuple[str, ...]] = {
    "detect": ("change", "membership", "scale", "threshold", "reference"),
    "compare": ("classes", "ancillary", "query", "transitions"),
    "assess": ("accuracy", "fusion", "sample"),
}


class Date(Settings):
    """One image. `bands` picks and orders its bands, and `nodata` is one more value that marks gaps."""

    name: DateName
    path: FilePath
    bands: Annotated[tuple[BandNumber, ...], Field(min_length=1, max_length=512)] | None = None
    nodata: float | None = None
    #: By default, as its content suggests.
    kind: Kind | None = None
    #: A band of the file that marks cloud, by default with Fmask's values 2 and 4.
    cloud_band: BandNumber | None = None
    cloud_values: Annotated[tuple[int, ...], Field(min_length=1)] | None = None


class Grid(Settings):
    #: Metres, for images that have no CRS.
    pixel_size: Annotated[float, Field(gt=0, le=1e6)] | None = None


class Project(Settings):
    """Everything that decides a result."""

    title: Annotated[str, Field(max_length=200)] = ""
    #: What `run` works out. By default, all that the project has the inputs for.
    steps: Annotated[tuple[Step, ...], Field(min_length=1)] | None = None
    dates: Annotated[tuple[Date, ...], Field(max_length=MAX_DATES)] = ()
    map: OneMap | None = None
    grid: Grid = Grid()
    change: Change = Change()
    membership: Membership = Membership()
    scale: Scale = Scale()
    threshold: Threshold = Threshold()
    reference: ReferenceMap | None = None
    classes: Classes = Classes()
    ancillary: Annotated[tuple[Ancillary, ...], Field(max_length=MAX_ANCILLARY)] = ()
    query: Queries = Queries()
    transitions: Transitions = Transitions()
    accuracy: Accuracy = Accuracy()
    fusion: Fusion = Fusion()
    sample: Sample | None = None
    zones: Zones | None = None
    patches: Patches | None = None
    view: View = View()

    @model_validator(mode="after")
    def _dates_exist(self) -> Self:
        names = [date.name for date in self.dates]
        if self.map is not None:
            if names or self.reference is None:
                raise InputError("A project that scores one map has a reference and no dates. Correct it.")
        elif len(names) < 2:
            raise InputError("A project needs at least two dates. Add an image.")
        check_distinct("dates", names)
        check_distinct("ancillary layers", [each.name for each in self.ancillary], DERIVED)
        pairs = [(section.before, section.after) for section in (self.change, self.transitions)]
        pairs += [] if self.sample is None else [(self.sample.before, self.sample.after)]
        served = [each.dates or () for each in (*self.classes.training, *self.accuracy.references)]
        served += [(each.date,) for each in self.accuracy.maps if each.date]
        served += [each.dates or () for each in self.classes.drawn]
        for chosen in (name for group in (*pairs, *served) for name in group):
            if chosen is not None and chosen not in names:
                raise InputError(f'There is no date "{chosen}". Choose one of: {", ".join(names)}.')
        for before, after in pairs:
            if before is not None and before == after:
                raise InputError(f'"{before}" is both the earlier and the later date. Choose two dates.')
        return self

    @property
    def compared(self) -> tuple[Date, Date]:
        """The earlier and the later date of the change image."""
        names, change = [date.name for date in self.dates], self.change
        before = names.index(change.before) if change.before else int(change.after == names[0])
        after = names.index(change.after) if change.after else (before + 1) % len(names)
        return self.dates[before], self.dates[after]

    @property
    def interval(self) -> tuple[str, str]:
        """The names of the earlier and the later date of the transitions."""
        names, chosen = [date.name for date in self.dates], self.transitions
        before = chosen.before or next(name for name in names if name != chosen.after)
        return before, chosen.after or next(name for name in reversed(names) if name != before)

    @property
    def tests_on_training(self) -> bool:
        """Whether some training areas are kept for testing, as nothing else tells the land cover."""
        sampled = self.sample is not None and self.sample.over == "from-to" and self.sample.labelled
        return not self.accuracy.references and (not sampled or self.accuracy.source == "training")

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


def year_in(name: str) -> str | None:
    """
    >>> list(map(year_in, ["lu_1985", "LE70220492002106EDC00", "S2_20190412", "1985_1991", "a12000"]))
    ['1985', '2002', '2019', None, None]
    """
    if landsat := re.match(r"L[A-Z]\d{7}((?:19|20)\d\d)\d{3}[A-Z]{3}", name):
        return landsat[1]
    years = set(re.findall(r"(?<!\d)((?:19|20)\d\d)(?:[01]\d[0-3]\d)?(?!\d)", name))
    return years.pop() if len(years) == 1 else None


def name_dates(paths: Sequence[Path]) -> list[str]:
    """Names for a pair of images: the first that differ of their years, their own, before and after."""
    years = [year for path in paths if (year := year_in(path.stem))]
    names = years if len(set(years)) == len(paths) else [path.stem.strip() for path in paths]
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
