"""Fuzzy thresholding of a change image: its layers, areas and summary."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fuzzycore.accuracy.matrix import ErrorMatrix
from fuzzycore.analysis.change_image import ChangeImage
from fuzzycore.analysis.validation import Validation
from fuzzycore.analysis.wording import between, format_area, format_share
from fuzzycore.arrays import Array
from fuzzycore.fuzzy.membership import MembershipCurve
from fuzzycore.fuzzy.palettes import PALETTES
from fuzzycore.fuzzy.scales import NO_DATA, LinguisticScale, cut_membership
from fuzzycore.geodata.layer import Categories, Category, Layer, Ramp, pointwise
from fuzzycore.geodata.stack import Stack
from fuzzycore.geodata.writing import write_layers
from fuzzycore.lazy import cached_property
from fuzzycore.progress import Progress
from fuzzycore.project.detection import MethodName
from fuzzycore.project.recipe import Project
from fuzzycore.spectral.fits import FitErrors
from fuzzycore.spectral.thresholds import Limits, sigma_limits

#: The layers that `detect` writes unless told otherwise, where the index has them.
LAYER_NAMES = ("change_image", "possibility", "linguistic", "change", "direction")
_YES_OR_NO = Categories((Category(1, "Changed", "#c22f45"), Category(0, "Unchanged", "#f2efe6")))
_METHODS = {
    "sigma": "the n·σ threshold",
    "manual": "the manual limits",
    "otsu": "Otsu's threshold",
    "kapur": "Kapur's threshold",
    "liu": "Liu's threshold",
}


@dataclass(frozen=True, eq=False)
class Detection:
    """What a project's curve, scale and threshold make of its change image. Making one reads no pixel."""

    project: Project
    stack: Stack
    image: ChangeImage
    validation: Validation | None = None
    #: The curve that was fitted to reference samples, if the project asks for that.
    learnt: MembershipCurve | None = None

    def __post_init__(self) -> None:
        # A curve that does not suit the image must fail now, not while it is drawn or written.
        _ = self.curve

    @cached_property
    def curve(self) -> MembershipCurve:
        membership = self.project.membership
        if membership.curve is not None:
            return membership.curve.build(self.image.signed)
        return self.fitted_curve

    @property
    def fitted_curve(self) -> MembershipCurve:
        return self.learnt or self.image.fitted_curve(self.project.membership.fit)

    @cached_property
    def scale(self) -> LinguisticScale:
        return self.project.scale.build()

    @property
    def fit_errors(self) -> FitErrors:
        return FitErrors.from_curve(self.curve, self.image.histogram)

    def limits(self, method: MethodName) -> Limits:
        """Where a method divides the change values. For "fuzzy", where the curve crosses the cut."""
        threshold = self.project.threshold
        if method == "fuzzy":
            return Limits(*self.curve.crossings(threshold.cut))
        if method == "manual":
            return Limits(threshold.lower, threshold.upper)
        if method == "sigma":
            return sigma_limits(self.image.levels, threshold.sigmas, self.image.signed)
        return self.image.searched_limits(method)

    def decide(self, levels: Array) -> Array:
        """1 for changed and 0 for unchanged, by the project's method."""
        threshold = self.project.threshold
        if threshold.method == "fuzzy":
            return cut_membership(self.curve(levels), threshold.cut)
        return self.limits(threshold.method)(levels)

    @cached_property
    def layers(self) -> dict[str, Layer]:
        image = self.image.layer

        def layer(name: str, title: str, by_level: Array, legend: Categories | Ramp) -> Layer:
            gap = np.float32(np.nan) if isinstance(legend, Ramp) else np.uint8(NO_DATA)
            table = np.append(by_level.astype(gap.dtype), gap)
            return Layer(name, title, image.grid, pointwise(table.take, self.image.positions), legend)

        ramp = Ramp(0, 1, PALETTES[self.project.scale.palette][::-1], "no change", "certain change")
        terms = Categories(tuple(Category(term.code, term.name, term.color) for term in self.scale.terms))
        layers = [
            image,
            layer("possibility", "Possibility of change", 1 - self._memberships, ramp),
            layer("linguistic", "Change in words", self._terms, terms),
            layer("change", "Changed or unchanged", self._marks(self.project.threshold.method), _YES_OR_NO),
            self.image.direction,
        ]
        return {layer.name: layer for layer in layers if layer is not None}

    @property
    def usual_layers(self) -> list[str]:
        return list(self.layers)

    def write(self, names: Sequence[str], directory: Path, progress: Progress) -> None:
        write_layers([self.layers[name] for name in names], directory, progress)

    @cached_property
    def _memberships(self) -> Array:
        return self.curve(self.image.levels.values)

    @cached_property
    def _terms(self) -> Array:
        return self.scale.classify(self._memberships)

    def _marks(self, method: MethodName) -> Array:
        """For each level, 1 if a method takes it for changed."""
        if method == "fuzzy":
            return cut_membership(self._memberships, self.project.threshold.cut)
        return self.limits(method)(self.image.levels.values)

    @cached_property
    def areas(self) -> pd.DataFrame:
        """A row for each term, in the order of its code, counted at full resolution."""
        levels, terms = self.image.levels, sorted(self.scale.terms)
        pixels, hectares = levels.totals_by(self._terms, len(terms) + 1)
        pixels, hectares = pixels[1:], None if hectares is None else hectares[1:]
        size = pixels if hectares is None or not hectares.any() else hectares
        return pd.DataFrame({
            "code": [term.code for term in terms],
            "term": [term.name for term in terms],
            "membership_above": [term.lower for term in terms],
            "membership_up_to": [term.upper for term in terms],
            "pixels": pixels,
            "area_ha": np.nan if hectares is None else hectares,
            "percent": 100 * size / size.sum(),
        })  # fmt: skip

    @cached_property
    def changed(self) -> tuple[int, float | None, float]:
        return self.changed_by(self.project.threshold.method)

    def changed_by(self, method: MethodName) -> tuple[int, float | None, float]:
        """The pixels, hectares, and share of the valid area that a method marks as changed."""
        levels = self.image.levels
        pixels, hectares = levels.totals_by(self._marks(method), 2)
        if hectares is None or not hectares.any():
            return int(pixels[1]), None, int(pixels[1]) / levels.count
        return int(pixels[1]), float(hectares[1]), float(hectares[1] / hectares.sum())

    def size_above(self, possibility: float) -> float:
        """In hectares, or else in pixels."""
        pixels, hectares = self.image.levels.totals_by(cut_membership(self._memberships, 1 - possibility), 2)
        return float(pixels[1] if hectares is None or not hectares.any() else hectares[1])

    @cached_property
    def error_matrix(self) -> ErrorMatrix | None:
        return None if self.validation is None else self.validation.error_matrix(self.decide)

    @property
    def sentence(self) -> str:
        """The result in plain words."""
        pixels, hectares, share = self.changed
        amount = f"{format_area(pixels, hectares)}, {format_share(share)} of the area"
        dates = between(*(date.name for date in self.project.compared))
        if not self.image.standing_out:
            anyway = f" The threshold in use still marks {amount}." if pixels else ""
            reason = "the images differ by no more than noise and brightness"
            return f"No change stands out {dates}: {reason}.{anyway}"
        method = self.project.threshold.method
        if method == "fuzzy":
            return f"{amount}, probably changed {dates}."
        return f"{amount}, changed {dates} by {_METHODS[method]}."

    @property
    def notes(self) -> list[str]:
        """All that was assumed, aligned, masked or rescaled."""
        reading = [] if self.validation is None else [self.validation.reading]
        return [*self.stack.notes, *self.image.notes, *reading]

    @property
    def summary(self) -> dict[str, Any]:
        """What ``summary.json`` holds."""
        levels, threshold, matrix = self.image.levels, self.project.threshold, self.error_matrix
        pixels, hectares, share = self.changed
        summary = {
            "summary": self.sentence,
            "change_stands_out": bool(self.image.standing_out),
            "valid_pixels": levels.count,
            "changed_pixels": pixels,
            "valid_area_ha": None if levels.hectares is None else float(levels.hectares.sum()),
            "changed_area_ha": hectares,
            "changed_share": share,
            "index": self.project.change.index,
            "bands": list(self.image.bands),
            "smooth": self.image.sigma,
            "membership": asdict(self.curve),
            "method": threshold.method,
            "cut": threshold.cut,
            "limits": asdict(self.limits(threshold.method)),
            "notes": self.notes,
        }
        if matrix is not None:
            summary |= {
                "labelled_pixels": matrix.total,
                "overall_accuracy": matrix.overall_accuracy,
                "kappa": matrix.kappa,
                "error_matrix": {
                    "rows": "map",
                    "columns": "reference",
                    "classes": list(matrix.classes),
                    "counts": matrix.counts.tolist(),
                },
            }
        return summary

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"areas": self.areas}
        if self.error_matrix is not None:
            tables["error_matrix"] = self.error_matrix.to_frame().reset_index()
        return tables
