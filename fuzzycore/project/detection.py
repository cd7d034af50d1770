"""The settings of fuzzy thresholding, from the change image to the yes-or-no map."""

from dataclasses import asdict, astuple, replace
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from fuzzycore.errors import InputError
from fuzzycore.fuzzy.membership import PRESETS, MembershipCurve
from fuzzycore.fuzzy.scales import SCALES, LinguisticScale
from fuzzycore.project.base import BandNumber, DateName, FilePath, Settings
from fuzzycore.spectral.indices import IndexName
from fuzzycore.spectral.normalisation import NormalisationName

MAX_SMOOTH = 50
FitName = Literal["split", "histogram", "histogram-mode", "reference"]
ScaleName = Literal["ten", "ten-rounded", "eight"]
PaletteName = Literal["safe", "spectral", "grey"]
MethodName = Literal["fuzzy", "sigma", "kapur", "liu", "otsu", "manual"]


class Change(Settings):
    """The change image. Without `before` and `after`, the first two dates are compared."""

    before: DateName | None = None
    after: DateName | None = None
    index: IndexName = "auto"
    band: BandNumber | None = None
    red: BandNumber | None = None
    nir: BandNumber | None = None
    radar: bool = False
    normalize: NormalisationName = "none"
    smooth: Annotated[float, Field(ge=0, le=MAX_SMOOTH)] | None = None


class Curve(Settings):
    """A membership curve as the user set it. A magnitude image does not use its rising limb."""

    a: float | None = None
    b: float
    c: float
    sharpness_up: float = 2.0
    sharpness_down: float = 2.0
    inflection_up: float = 0.5
    inflection_down: float = 0.5

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        self.build(signed=False)
        return self

    @classmethod
    def from_curve(cls, curve: MembershipCurve) -> Self:
        return cls(**asdict(curve))

    def build(self, signed: bool) -> MembershipCurve:
        if signed and self.a is None:
            raise InputError(
                "This change image has negative and positive change, so the membership curve needs its lower "
                "end a. Give a, or fit the curve again."
            )
        return MembershipCurve(**{**dict(self), "a": self.a if signed else None})


class Membership(Settings):
    """`curve`, where given, stands in place of the fit."""

    fit: FitName = "split"
    curve: Curve | None = None

    @classmethod
    def from_text(cls, text: str) -> Self:
        """From the name of a fit or preset, or from ``a,b,c,λup,λdown,νup,νdown``. A magnitude needs no a."""
        word = text.strip().lower()
        if word in PRESETS:
            numbers = list(astuple(PRESETS[word]))
        elif word in get_args(FitName):
            return cls.from_values({"fit": word})
        else:
            try:
                a, *rest = word.replace("−", "-").split(",")
                numbers = [None if a.strip() in ("", "none", "null") else float(a), *map(float, rest)]
            except ValueError:
                numbers = []
        if len(numbers) != len(Curve.model_fields):
            raise InputError(
                f'The membership "{text}" is not understood. Give seven numbers, a,b,c,λup,λdown,νup,νdown, '
                "as in -234,37,253,1.7,1.3,0.95,0.9; or one of split, histogram, histogram-mode, "
                "reference, perth, falavarjan."
            )
        return cls.from_values({"curve": dict(zip(Curve.model_fields, numbers, strict=True))})


class Scale(Settings):
    """A named scale, of which `breaks`, `terms` and `colors` replace the parts that they name."""

    name: ScaleName = "ten"
    palette: PaletteName = "safe"
    breaks: tuple[float, ...] | None = None
    terms: tuple[Annotated[str, Field(max_length=100)], ...] | None = None
    colors: tuple[str, ...] | None = None

    @model_validator(mode="after")
    def _is_a_scale(self) -> Self:
        self.build()
        return self

    def build(self) -> LinguisticScale:
        named = SCALES[self.name]
        names = named.names if self.terms is None else self.terms
        breaks = named.breaks if self.breaks is None else self.breaks
        scale = replace(
            named, breaks=breaks, names=names, colors=self.colors or named.colors[:1] * len(names)
        )
        return scale if self.colors else scale.with_palette(self.palette)


class Threshold(Settings):
    """What makes the yes-or-no map: the cut on the membership, or a crisp threshold."""

    method: MethodName = "fuzzy"
    cut: Annotated[float, Field(ge=0, le=1)] = 0.5
    sigmas: Annotated[float, Field(gt=0, le=100)] = 1.0
    lower: float | None = None
    upper: float | None = None

    @model_validator(mode="after")
    def _has_limits(self) -> Self:
        if self.method == "manual" and self.lower is None and self.upper is None:
            raise InputError("The manual method has no limit. Give a lower limit, an upper one, or both.")
        if self.lower is not None and self.upper is not None and self.lower > self.upper:
            raise InputError(
                f"The lower limit, {self.lower:g}, is above the upper, {self.upper:g}. Swap them."
            )
        return self


class ReferenceMap(Settings):
    """Known change: a raster, or points or polygons. With `unchanged_path`, `path` marks only the changed."""

    path: FilePath
    unchanged_path: FilePath | None = None
    class_field: Annotated[str, Field(min_length=1, max_length=2000)] | None = None
    changed_value: float | None = None
    unchanged_value: float | None = None
    ignore_nodata: bool = False

    @model_validator(mode="after")
    def _values_differ(self) -> Self:
        if self.changed_value is not None and self.changed_value == self.unchanged_value:
            raise InputError(
                f"The value {self.changed_value:g} cannot mean both changed and unchanged. Correct one."
            )
        return self
