"""The project: its dates, and the settings of each method."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from fuzzycore.errors import InputError
from fuzzycore.fuzzy.queries.vocabulary import DERIVED
from fuzzycore.project.accuracy import Accuracy, Fusion, OneMap, Sample
from fuzzycore.project.base import Settings, check_distinct
from fuzzycore.project.classes import Ancillary, Classes
from fuzzycore.project.comparison import Queries, Transitions
from fuzzycore.project.dates import Date, Grid
from fuzzycore.project.detection import Change, Membership, ReferenceMap, Scale, Threshold
from fuzzycore.project.review import BOOKMARKED, MAX_BOOKMARKS, MAX_NOTES, Bookmark, Extent, Note
from fuzzycore.project.view import View
from fuzzycore.project.zones import Patches, Zones

MAX_DATES = 50
MAX_ANCILLARY = 30
Step = Literal["detect", "compare", "assess"]
#: The sections of a project that belong to each step.
SECTIONS: dict[Step, tuple[str, ...]] = {
    "detect": ("change", "membership", "scale", "threshold", "reference"),
    "compare": ("classes", "ancillary", "query", "transitions"),
    "assess": ("accuracy", "fusion", "sample"),
}


class Project(Settings):
    """Everything that decides a result."""

    title: Annotated[str, Field(max_length=200)] = ""
    #: Whom the data are owed to. The page and the report show it.
    credit: Annotated[str, Field(max_length=2000)] = ""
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
    bookmarks: Annotated[tuple[Bookmark, ...], Field(max_length=MAX_BOOKMARKS)] = ()
    notes: Annotated[tuple[Note, ...], Field(max_length=MAX_NOTES)] = ()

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
        check_distinct("bookmarks", [each.name for each in self.bookmarks])
        pairs = [(section.before, section.after) for section in (self.change, self.transitions)]
        pairs += [] if self.sample is None else [(self.sample.before, self.sample.after)]
        served = [each.dates or () for each in (*self.classes.training, *self.accuracy.references)]
        served += [(each.date,) for each in self.accuracy.maps if each.date]
        served += [each.dates or () for each in self.classes.drawn]
        served += [(self.grid.like,)] if self.grid.like else []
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

    def with_date(self, date: Date, **changes: Any) -> Self:
        """A copy in which one date has other settings."""
        return self.edited(dates=[each.edited(**changes) if each == date else each for each in self.dates])

    def bookmarked(self, name: str, extent: Extent | None) -> Bookmark:
        """The present settings under a name."""
        own = {key: getattr(self.classes, key) for key in ("classifier", "fuzziness")}
        sections = {key: getattr(self, key) for key in BOOKMARKED}
        return Bookmark.from_values({"name": name, "extent": extent, **own, **sections})

    def at(self, bookmark: Bookmark) -> Self:
        """A copy with the settings of a bookmark."""
        own = {"classifier": bookmark.classifier, "fuzziness": bookmark.fuzziness}
        return self.edited(classes=own, **{key: getattr(bookmark, key) for key in BOOKMARKED})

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


def parse_bands(text: str | None) -> tuple[int, ...] | None:
    """Band numbers as a user lists them; None, for all bands, where the text is empty."""
    parts = (text or "").replace(";", " ").replace(",", " ").split()
    if not all(part.isascii() and part.isdigit() and len(part) < 6 for part in parts):
        raise InputError(f'"{text}" is not a list of band numbers. Write it like 1, 2, 3.')
    return tuple(map(int, parts)) or None
