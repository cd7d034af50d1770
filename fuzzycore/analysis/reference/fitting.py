"""The membership curve that half of a reference gives, and the other half to score it on."""

import numpy as np

from fuzzycore.analysis.change_image import ChangeImage
from fuzzycore.analysis.files import Files
from fuzzycore.analysis.reference.truth import Truth
from fuzzycore.analysis.validation import Validation, levels_at
from fuzzycore.errors import Incomplete
from fuzzycore.fuzzy.membership import MembershipCurve
from fuzzycore.progress import Progress
from fuzzycore.spectral.fits import fit_to_samples

_FEWEST = 3


def fit_curve(
    image: ChangeImage, truth: Truth, seed: int, files: Files, progress: Progress
) -> tuple[MembershipCurve, Validation | None]:
    """A stratified sample gets no validation here, as its plain counts would mislead."""
    samples = truth.samples

    def fit() -> tuple[MembershipCurve, Validation | None]:
        levels, places = levels_at(image, samples, files, progress)
        values, changed, half = levels[places].astype(np.float64), samples.labels[0] == 0, truth.halves(seed)
        fitting = half & ~np.isnan(values)
        counts = int((fitting & changed).sum()), int((fitting & ~changed).sum())
        if min(counts) < _FEWEST:
            raise Incomplete(
                f"The half of the reference that fits the curve has {counts[0]:,} changed and {counts[1]:,} "
                f"unchanged samples, and needs {_FEWEST} of each. Label more, or fit the curve to the split."
            )
        weights = np.ones(len(values)) if samples.weights is None else samples.weights
        curve = fit_to_samples(
            values[fitting], changed[fitting], weights[fitting], image.fitted_curve("split")
        )
        reading = " ".join([*truth.notes, "The curve is fitted to one half of it, and scored on the other."])
        scored = Validation.from_samples(values[~half], changed[~half], reading)
        return curve, scored if samples.strata is None else None

    return files.sampled.get(("curve", image.identity, samples.digest, seed), fit)
