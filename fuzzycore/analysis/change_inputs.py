"""What a change index is fitted to: the chosen bands, a sample of them, and their normalisation."""

from dataclasses import dataclass

import numpy as np

from fuzzycore.analysis.band_choice import choose_bands, without_constant_bands
from fuzzycore.geodata.stack import Stack
from fuzzycore.progress import Progress
from fuzzycore.project.detection import Change
from fuzzycore.spectral.indices import INDICES, IndexName
from fuzzycore.spectral.normalisation import Normalisation, fit_normalisation
from fuzzycore.spectral.pair import Pair
from fuzzycore.spectral.sample import Sample

RATIOS = ("ratio", "log-ratio", "ndvi")
_NOTED_FILL = 0.05


@dataclass(frozen=True, eq=False)
class ChangeInputs:
    """Radar is in logarithms, except that a formula which divides takes the values themselves."""

    pair: Pair
    sample: Sample
    formula_pair: Pair
    formula_sample: Sample
    #: The index whose formula is used.
    index: IndexName
    normalisation: Normalisation | None

    @classmethod
    def from_stack(cls, stack: Stack, settings: Change, progress: Progress) -> "ChangeInputs":
        index = settings.index
        pair = choose_bands(Pair.from_scenes(*stack.scenes.values()), settings)
        sample = Sample.from_pair(pair, progress)
        if INDICES[index].bands == "all":
            pair, sample = without_constant_bands(pair, sample)
        pair = _noting_fill(pair, sample)
        formula_pair, formula_sample = pair, sample
        if settings.radar:
            pair = pair.in_logarithms(np.concatenate(sample.pixels))
            if pair.logarithm is not None:
                sample = Sample(sample.windows, pair.logarithm(sample.before), pair.logarithm(sample.after))
            # A ratio of logarithms means nothing, and their difference is the log-ratio.
            index = "difference" if index == "log-ratio" else index
            if index not in RATIOS or pair.logarithm is None:
                formula_pair, formula_sample = pair, sample
        progress("Fitting the change index", 0.0)
        normalisation = fit_normalisation(settings.normalize, *formula_sample.pixels)
        return cls(pair, sample, formula_pair, formula_sample, index, normalisation)


def _noting_fill(pair: Pair, sample: Sample) -> Pair:
    """Scenes often have a black border that nothing marks as no data, and it would mislead every fit."""
    share = np.mean(np.any([~date.any(axis=0) for date in sample.pixels], axis=0))
    if share < _NOTED_FILL:
        return pair
    return pair.noting(
        f"About {share:.0%} of the pixels are 0 at one date or both, and are compared like any others. "
        "If they are gaps, give 0 as the no-data value (--nodata 0, or on the date's card)."
    )
