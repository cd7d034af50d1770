"""The settings of classification: training areas, classes, the classifier and ancillary layers."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fuzzycore.fuzzy.sets import Trapezoid
from fuzzycore.geodata.terrain import Derivative
from fuzzycore.landcover.legend import MAX_CLASSES
from fuzzycore.landcover.plateau import Decay
from fuzzycore.project.base import BandNumber, DateName, FilePath, Label, Name, Settings, check_distinct

ClassifierName = Literal["mahalanobis", "plateau", "plateau-range", "likelihood", "cmeans"]
#: The exponent p = 1/(m − 1).
Fuzziness = Annotated[float, Field(ge=0.05, le=100)]
MAX_DRAWN = 2000
MAX_CORNERS = 1000
MAX_SETS = 12
Dates = Annotated[tuple[DateName, ...], Field(min_length=1)]


class TrainingFile(Settings):
    """Points, polygons or a raster of labels, for `dates` or else for all.

    `class_field` is a column, one with ``{date}`` in its name, or a list of one for each date.
    """

    path: FilePath
    class_field: Annotated[str, Field(min_length=1, max_length=2000)] | None = None
    dates: Dates | None = None


class DrawnArea(Settings):
    """A polygon in longitude and latitude, or in the images' coordinates if those are not on the Earth."""

    label: Label
    points: Annotated[tuple[tuple[float, float], ...], Field(min_length=3, max_length=MAX_CORNERS)]
    dates: Dates | None = None


class ClassEntry(Settings):
    """A class that the user added, renamed, recoloured or merged. `labels` are what the files call it."""

    name: Name
    color: Annotated[str, Field(pattern=r"^#[0-9a-fA-F]{6}$")] | None = None
    labels: tuple[Label, ...] = ()


class Widths(Settings):
    """The sides of one plateau, in the units of its band."""

    name: Label
    date: DateName
    band: BandNumber
    left: Annotated[float, Field(ge=0)]
    right: Annotated[float, Field(ge=0)]


class Classes(Settings):
    classifier: ClassifierName = "mahalanobis"
    fuzziness: Fuzziness = 1.25
    clusters: Annotated[int, Field(ge=2, le=30)] = 5
    seed: Annotated[int, Field(ge=0, lt=2**32)] = 0
    widening: Annotated[float, Field(ge=0, le=100)] = 1.0
    decay: Decay = "scaled"
    tie_rules: str = ""
    tie_margin: Annotated[float, Field(ge=0, le=1)] = 0.1
    #: Labels of files that are left out.
    ignored: tuple[Label, ...] = ()
    training: Annotated[tuple[TrainingFile, ...], Field(max_length=200)] = ()
    drawn: Annotated[tuple[DrawnArea, ...], Field(max_length=MAX_DRAWN)] = ()
    named: Annotated[tuple[ClassEntry, ...], Field(max_length=2 * MAX_CLASSES)] = ()
    widths: tuple[Widths, ...] = ()

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        check_distinct("classes", [entry.name for entry in self.named])
        return self

    @property
    def can_classify(self) -> bool:
        return bool(self.training or self.drawn) or self.classifier == "cmeans"


class FuzzySet(Settings):
    """A trapezoid. Leave out a and b, or c and d, for an open side."""

    name: Name
    a: float | None = None
    b: float | None = None
    c: float | None = None
    d: float | None = None

    @model_validator(mode="after")
    def _is_a_set(self) -> Self:
        self.build()
        return self

    def build(self) -> Trapezoid:
        return Trapezoid(self.a, self.b, self.c, self.d)


class Ancillary(Settings):
    """One band of a raster, or the slope or aspect of its elevations. Without `sets`, it gets the usual."""

    name: Name
    path: FilePath
    band: BandNumber = 1
    derive: Derivative | None = None
    sets: Annotated[tuple[FuzzySet, ...], Field(min_length=1, max_length=MAX_SETS)] | None = None

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        check_distinct(f'sets of "{self.name}"', [each.name for each in self.sets or ()])
        return self
