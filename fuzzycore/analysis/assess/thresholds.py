"""The methods that decide by the change value alone, and how their accuracy moves with their setting."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from fuzzycore.accuracy.labels import CHANGE_CLASSES, CHANGED, UNCHANGED
from fuzzycore.accuracy.matrix import ErrorMatrix
from fuzzycore.accuracy.samples import Samples
from fuzzycore.analysis.assess.methods import Method
from fuzzycore.analysis.detection import Detection
from fuzzycore.analysis.files import Files
from fuzzycore.analysis.validation import levels_at
from fuzzycore.arrays import Array
from fuzzycore.fuzzy.membership import MembershipCurve
from fuzzycore.fuzzy.scales import cut_membership
from fuzzycore.geodata.layer import pointwise
from fuzzycore.geodata.windows import Window
from fuzzycore.progress import Progress, silent
from fuzzycore.spectral.levels import to_level
from fuzzycore.spectral.thresholds import sigma_limits

Decide = Callable[[Array], Array]
_CUTS = (0.4, 0.5, 0.6)
_SIGMAS = (0.5, 1.0, 1.5, 2.0, 2.5, 3.0)


@dataclass(frozen=True, eq=False)
class Threshold(Method):
    """Its areas come from the table of levels, and its samples from one read that all such methods share."""

    detection: Detection = field(kw_only=True)
    decide: Decide = field(kw_only=True)

    def read(self, window: Window) -> Array:
        return self.compute(window)

    def at(self, samples: Samples, progress: Progress) -> Array:
        levels, places = levels_at(self.detection.image, samples, self.files, progress)
        return self.decide(levels).take(places)

    @property
    def sizes(self) -> Array:
        return self.count()

    def count(self, progress: Progress = silent) -> Array:
        def count() -> Array:
            levels = self.detection.image.levels
            marked, sizes = (
                self.decide(levels.values),
                levels.pixels if levels.hectares is None else levels.hectares,
            )
            return np.stack([np.bincount(marked, each, 2) for each in (levels.pixels, sizes)])

        return self.files.fits.get(("sizes", self.key), count)


def _cut(curve: MembershipCurve, cut: float, levels: Array) -> Array:
    return cut_membership(curve(levels), cut)


def _threshold(detection: Detection, files: Files, name: str, decide: Decide, key: object) -> Threshold:
    image = detection.image
    read = pointwise(decide, pointwise(to_level, image.layer.read))
    return Threshold(
        name, (UNCHANGED, CHANGED), read, (image.identity, key), detection.stack, files,
        detection=detection, decide=decide,
    )  # fmt: skip


def threshold_in_use(detection: Detection, files: Files) -> Threshold:
    own = detection.project.threshold
    if own.method == "fuzzy":
        decide = partial(_cut, detection.curve, own.cut)
        return _threshold(detection, files, "In use", decide, (detection.curve, own.cut))
    limits = detection.limits(own.method)
    return _threshold(detection, files, "In use", limits, limits)


def threshold_methods(detection: Detection, files: Files) -> list[Method]:
    image, own, method = detection.image, detection.project.threshold, partial(_threshold, detection, files)
    methods: list[Method] = [
        method(f"Fuzzy, cut {cut:g}", partial(_cut, detection.curve, cut), (detection.curve, cut))
        for cut in sorted({*_CUTS, own.cut})
    ]
    if detection.learnt is not None:
        # The only fair measure of the fit, as the samples that score it are now others.
        split = image.fitted_curve("split")
        methods.append(method("Fuzzy, split fit", partial(_cut, split, 0.5), (split, 0.5)))
    for sigmas in sorted({*_SIGMAS, own.sigmas}):
        limits = sigma_limits(image.levels, sigmas, image.signed)
        methods.append(method(f"Mean {'±' if image.signed else '+'} {sigmas:g} σ", limits, limits))
    for name in ("otsu", "kapur", "liu", "manual"):
        if name != "manual" or own.method == "manual":
            limits = detection.limits(name)
            methods.append(method(name.capitalize(), limits, limits))
    return methods


@dataclass(frozen=True, eq=False)
class Profile:
    """The samples by change value: (changed or unchanged, level), as counts or as the area they stand for."""

    detection: Detection
    levels: Array
    sizes: Array

    @classmethod
    def from_samples(
        cls, detection: Detection, samples: Samples, kept: Array, files: Files, weights: Array | None
    ) -> "Profile":
        levels, places = levels_at(detection.image, samples, files, silent)
        cells = samples.labels[0][kept] * len(levels) + places[kept]
        return cls(
            detection, levels, np.bincount(cells, weights, 2 * len(levels)).reshape(2, -1).astype(float)
        )

    def _matrix(self, marked: Array) -> ErrorMatrix:
        return ErrorMatrix(CHANGE_CLASSES, np.stack([self.sizes @ (marked == each) for each in (1, 0)]))

    def by_cut(self, cuts: Sequence[float]) -> list[ErrorMatrix]:
        memberships = self.detection.curve(self.levels)
        return [self._matrix(cut_membership(memberships, cut)) for cut in cuts]

    def by_sigmas(self, series: Sequence[float]) -> list[ErrorMatrix]:
        image = self.detection.image
        return [self._matrix(sigma_limits(image.levels, each, image.signed)(self.levels)) for each in series]

    def by_term(self) -> dict[int, tuple[float, float]]:
        """By code: the size of its truly changed samples, and of all."""
        codes = self.detection.scale.classify(self.detection.curve(self.levels))
        changed, unchanged = (np.bincount(codes, each, 256) for each in self.sizes)
        return {
            term.code: (changed[term.code], changed[term.code] + unchanged[term.code])
            for term in self.detection.scale.terms
        }
