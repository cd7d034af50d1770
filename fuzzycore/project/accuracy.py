"""The settings of accuracy assessment: references, maps to compare, the user's own sample, and fusion."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fuzzycore.errors import InputError
from fuzzycore.project.base import DateName, FilePath, Label, Name, Settings, check_distinct
from fuzzycore.project.classes import TrainingFile

Topic = Literal["change", "cover", "from-to"]
SourceName = Literal["sample", "file", "training"]
StrataName = Literal["linguistic", "from-to"]
Seed = Annotated[int, Field(ge=0, lt=2**32)]
Density = Annotated[float, Field(ge=0, le=1)]
MAX_POINTS = 5000


class OtherMap(Settings):
    """A map from elsewhere, to be ranked beside our own. One of land cover is of `date`."""

    name: Name
    path: FilePath
    topic: Topic = "change"
    date: DateName | None = None


class Accuracy(Settings):
    #: Which reference scores the maps. By default, the first of the three that there is.
    source: SourceName | None = None
    #: Known land cover. A file without `dates` or a column for each is of the date in its name, or the last.
    references: Annotated[tuple[TrainingFile, ...], Field(max_length=100)] = ()
    maps: Annotated[tuple[OtherMap, ...], Field(max_length=20)] = ()
    #: Decides which areas train, validate and test.
    seed: Seed = 0

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        check_distinct("maps", [each.name for each in self.maps])
        return self


class Densities(Settings):
    """How far to trust each detector on one from-to class, in place of its measured user's accuracy."""

    before: Label
    after: Label
    comparison: Density | None = None
    stacked: Density | None = None


class Fusion(Settings):
    densities: tuple[Densities, ...] = ()


class Stratum(Settings):
    name: Label
    pixels: Annotated[int, Field(ge=1)]
    hectares: Annotated[float, Field(ge=0)] | None = None


class Point(Settings):
    """In the coordinates of a drawn area. `label` is changed or unchanged, or the classes of both dates."""

    x: float
    y: float
    #: Counting from 1.
    stratum: Annotated[int, Field(ge=1)]
    label: Annotated[tuple[Label, ...], Field(min_length=1, max_length=2)] | None = None
    skipped: bool = False


class Sample(Settings):
    """It keeps the strata that it was drawn from, so it stays valid whatever becomes of that map."""

    id: Annotated[str, Field(pattern=r"^[0-9a-f]{8,32}$")]
    over: StrataName
    before: DateName
    after: DateName
    seed: Seed
    strata: Annotated[tuple[Stratum, ...], Field(min_length=1)]
    points: Annotated[tuple[Point, ...], Field(min_length=1, max_length=MAX_POINTS)]

    @model_validator(mode="after")
    def _points_fit(self) -> Self:
        for number, point in enumerate(self.points, start=1):
            if point.stratum > len(self.strata):
                raise InputError(
                    f"Point {number} is in stratum {point.stratum} of {len(self.strata)}. Correct it."
                )
            is_binary = point.label in (("changed",), ("unchanged",))
            if point.label and not (is_binary if self.over == "linguistic" else len(point.label) == 2):
                wanted = '["changed"] or ["unchanged"]' if self.over == "linguistic" else "two classes"
                raise InputError(f"The label of point {number} must be {wanted}. Correct it.")
        return self

    @property
    def labelled(self) -> int:
        return sum(point.label is not None for point in self.points)

    def with_point(self, position: int, point: Point) -> Self:
        return self.edited(points=(*self.points[:position], point, *self.points[position + 1 :]))


class OneMap(Settings):
    """A map to score against the project's reference. Such a project needs no dates."""

    path: FilePath
    #: Whether the reference is a random sample within each of the map's classes.
    stratified: bool = False
