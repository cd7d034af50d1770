"""Training areas dealt into parts, so that no pixel scores what it trained or weighted."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fuzzycore.accuracy.samples import Samples, collect, deal, values_at
from fuzzycore.accuracy.sources import Source
from fuzzycore.analysis.cover.classification import Classification
from fuzzycore.analysis.cover.supervised import train
from fuzzycore.analysis.files import Files
from fuzzycore.arrays import Array
from fuzzycore.geodata.burning import NO_LABEL
from fuzzycore.landcover.signatures import Signature
from fuzzycore.progress import Progress
from fuzzycore.project.classes import ClassifierName

TRAINING, VALIDATION, TEST = PARTS = range(3)
# A class with one area trains on it, and its second area is the first to be held out.
_WITH_TEST = (TRAINING, TEST, VALIDATION, TRAINING)
_WITHOUT_TEST = (TRAINING, VALIDATION, TRAINING)
_MAX_PIXELS = 400_000


def training_sources(cover: Classification, date: str) -> list[Source]:
    grid, training = cover.stack.grid, cover.training
    return [
        *(
            Source.from_raster(partial(scene.read, positions=[0]), labels, grid, scene.identity)
            for scene, labels in training.rasters.get(date, ())
        ),
        *(
            Source.from_shapes(placed.geometries, labels, grid, placed)
            for placed, labels in training.shapes.get(date, ())
        ),
    ]


@dataclass(frozen=True, eq=False)
class HeldOut:
    """The training pixels of all dates. `classes` is (date, sample), in positions of the legend."""

    cover: Classification
    samples: Samples
    classes: Array
    parts: Array
    key: Hashable
    files: Files

    @classmethod
    def from_training(cls, cover: Classification, dates: Sequence[str], files: Files) -> "HeldOut":
        """Areas are dealt by their classes at `dates`. Without a reference, some are for testing."""
        sources = [training_sources(cover, date) for date in cover.dates]
        key = ("training pixels", *(tuple(source.key for source in each) for each in sources))
        samples = files.sampled.get(key, partial(collect, sources, cover.stack.grid, _MAX_PIXELS))
        found = (cover.legend.position_of(name) for name in samples.names)
        positions = np.array([*(NO_LABEL if each is None else each for each in found), NO_LABEL])
        classes, settings = positions[samples.labels], cover.project.accuracy
        histories = np.zeros(len(samples), dtype=np.int64)
        for date in dates:
            histories = histories * 256 + classes[cover.dates.index(date)] + 1
        pattern = _WITH_TEST if cover.project.tests_on_training else _WITHOUT_TEST
        parts = deal(samples.units, histories, pattern, settings.seed)
        images = tuple(image.key for image in cover.images)
        identity = (
            key,
            images,
            tuple(cover.legend.names),
            positions.tobytes(),
            tuple(dates),
            pattern,
            settings.seed,
        )
        return cls(cover, samples, classes, parts, identity, files)

    def classes_at(self, date: str) -> Array:
        return self.classes[self.cover.dates.index(date)]

    def bands(self, date: str, progress: Progress) -> Array:
        """(band, sample), with NaN under cloud."""
        image = next(image for image in self.cover.images if image.date == date)
        read = partial(values_at, image.read_clear, self.samples, progress)
        return self.files.sampled.get(("bands", image.key, self.samples.places), read)

    def retrained(
        self, parts: Sequence[int], classifier: ClassifierName, progress: Progress
    ) -> Classification:
        """The classification that the areas of some parts give on their own."""

        def learn(date: str) -> dict[str, Signature]:
            bands = self.bands(date, progress)
            classes = np.where(np.isin(self.parts, parts), self.classes_at(date), NO_LABEL)
            return {
                self.cover.legend.names[place]: each for place, each in signatures_of(bands, classes).items()
            }

        dates = [image.date for image in self.cover.images]
        learnt = self.files.fits.get((self.key, tuple(parts)), lambda: {date: learn(date) for date in dates})
        return with_classifier(replace(self.cover, learnt=learnt), classifier, self.files)


def signatures_of(bands: Array, classes: Array) -> dict[int, Signature]:
    classes = np.where(np.isnan(bands).any(axis=0), NO_LABEL, classes)
    return {
        each: Signature.from_pixels(bands[:, classes == each])
        for each in np.unique(classes[classes != NO_LABEL]).tolist()
    }


def with_classifier(cover: Classification, classifier: ClassifierName, files: Files) -> Classification:
    """Another supervised classifier on what `cover` has learnt."""
    project = cover.project.edited(classes={"classifier": classifier})
    trained = train(cover.images, cover.learnt, files)
    memberships = {
        date: each.grade(project.classes, cover.legend).in_legend(cover.legend, each.image.cloud)
        for date, each in trained.items()
    }
    return replace(cover, project=project, trained=trained, memberships=cover.memberships | memberships)
