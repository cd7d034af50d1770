"""Fuzzy c-means over all dates at once, so that a cluster means the same at each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from fuzzycore.analysis.cover.bridging import Bridge, Image, thin
from fuzzycore.analysis.cover.grading import Grading
from fuzzycore.analysis.cover.supervised import grade_by_distance
from fuzzycore.analysis.files import Files
from fuzzycore.arrays import Array
from fuzzycore.errors import InputError
from fuzzycore.landcover.cmeans import fit_centres
from fuzzycore.landcover.distances import Distances
from fuzzycore.progress import Progress
from fuzzycore.project.classes import Classes
from fuzzycore.spectral.normalisation import Linear

_PIXELS = 12_000


def cluster_labels(settings: Classes) -> tuple[str, ...]:
    return tuple(f"cluster_{number}" for number in range(1, settings.clusters + 1))


@dataclass(frozen=True, eq=False)
class Clustered:
    """The centres as (cluster, band), in one date's own values. `gain` puts those on the shared scale."""

    image: Image
    bands: list[int]
    centres: Array
    gain: Array

    def grade(self, settings: Classes) -> Grading:
        whitening = np.repeat(np.diag(self.gain)[None], len(self.centres), axis=0)
        distances = Distances(self.centres, whitening)
        return grade_by_distance(
            cluster_labels(settings), self.image.scene, self.bands, distances, settings.fuzziness
        )


def cluster(
    images: Sequence[Image], settings: Classes, files: Files, progress: Progress
) -> dict[str, Clustered]:
    """By date. The later dates are first normalised to the earliest."""
    bridges = []
    for number, image in enumerate(images):
        progress("Normalising the dates", number / len(images))
        bridges.append(Bridge.between(images[0], image, files))
    shared = sorted(set.intersection(*(set(bridge.source_bands) for bridge in bridges)))
    if not shared:
        raise InputError(
            "The dates have no band in common, so they cannot share clusters. Add training areas."
        )
    views = []
    for image, bridge in zip(images, bridges, strict=True):
        kept = [bridge.source_bands.index(band) for band in shared]
        scale = Linear(bridge.scale.gain[kept], bridge.scale.offset[kept])
        views.append((image, [bridge.target_bands[place] for place in kept], scale))

    def sample() -> Array:
        count = _PIXELS // len(images)
        return np.hstack([scale(thin(image.clear_overview(bands), count)) for image, bands, scale in views])

    progress("Finding clusters", 0.0)
    key = ("clusters", *(image.key for image in images))
    options = settings.clusters, settings.fuzziness, settings.seed
    centres = files.fits.get((key, options), partial(fit_centres, files.fits.get(key, sample), *options))
    return {
        image.date: Clustered(image, bands, (centres - scale.offset) / scale.gain, scale.gain)
        for image, bands, scale in views
    }
