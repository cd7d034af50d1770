"""The settings of the comparison after classification: queries, transitions and rules."""

from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from fuzzycore.errors import InputError
from fuzzycore.fuzzy.inference import Defuzzification
from fuzzycore.fuzzy.opening import Shape
from fuzzycore.fuzzy.operators import Family, Logic, Negation
from fuzzycore.fuzzy.queries.vocabulary import CURRENT
from fuzzycore.project.base import DateName, Label, Name, Settings, check_distinct

MAX_SAVED = 50
MAX_OPENING = 31


class SavedQuery(Settings):
    name: Name
    text: str


class Queries(Settings):
    """Texts are kept as typed, mistakes included, as only the images can tell which names exist."""

    text: str = ""
    family: Family = "zadeh"
    weight: Annotated[float, Field(gt=0, le=1e6)] = 2.0
    negation: Negation = "standard"
    negation_parameter: Annotated[float, Field(le=1e6)] = 2.0
    cut: Annotated[float, Field(ge=0, le=1)] = 0.5
    opening: bool = False
    #: Pixels across.
    opening_size: Annotated[int, Field(ge=3, le=MAX_OPENING)] = 7
    opening_shape: Shape = "diamond"
    saved: Annotated[tuple[SavedQuery, ...], Field(max_length=MAX_SAVED)] = ()

    @model_validator(mode="after")
    def _is_usable(self) -> Self:
        _ = self.logic
        check_distinct("saved queries", [each.name for each in self.saved], reserved=[CURRENT])
        if self.opening_size % 2 == 0:
            raise InputError(
                f"The filter is {self.opening_size} pixels across, but needs a middle. Use an odd size."
            )
        return self

    @property
    def logic(self) -> Logic:
        return Logic(self.family, self.weight, self.negation, self.negation_parameter)

    @property
    def radius(self) -> int:
        return self.opening_size // 2 if self.opening else 0


class Transitions(Settings):
    """Without `before` and `after`, the first date is compared with the last."""

    before: DateName | None = None
    after: DateName | None = None
    #: Between the five grades of magnitude. By default they divide its range evenly.
    breaks: tuple[float, float, float, float] | None = None
    #: The changes of class, from and to, that may be a pixel's direction. By default, all.
    pairs: tuple[tuple[Label, Label], ...] | None = None
    rules: str = ""
    defuzzification: Defuzzification = "centroid"

    @model_validator(mode="after")
    def _breaks_rise(self) -> Self:
        if self.breaks and not all(lower < upper for lower, upper in pairwise((0, *self.breaks, 1))):
            listed = ", ".join(f"{value:g}" for value in self.breaks)
            raise InputError(f"The grades end at {listed}, but must rise between 0 and 1. Reorder them.")
        return self
