"""The reference for one question: did it change, what is it, or what became what."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from fuzzycore.accuracy.labels import CHANGE_CLASSES, pair_name
from fuzzycore.accuracy.samples import Samples, deal
from fuzzycore.analysis.cover.classification import Classification
from fuzzycore.analysis.cover.held_out import TEST, HeldOut
from fuzzycore.analysis.files import Files
from fuzzycore.analysis.reference.files import Reader
from fuzzycore.analysis.reference.sample import labelled_points
from fuzzycore.arrays import Array
from fuzzycore.errors import Incomplete
from fuzzycore.fuzzy.names import find, fold
from fuzzycore.fuzzy.queries.starters import is_cloud
from fuzzycore.geodata.burning import NO_LABEL
from fuzzycore.geodata.stack import Stack
from fuzzycore.landcover.legend import Legend
from fuzzycore.progress import Progress
from fuzzycore.project.accuracy import SourceName, Topic
from fuzzycore.project.recipe import Project

_ASKED = {
    "change": "change from {} to {}",
    "cover": "the land cover of {}",
    "from-to": "the classes of {} and {}",
}


def class_named(label: str, legend: Legend | None) -> str:
    """By its name, by what a file calls it, or by its code in our rasters. An unknown label is itself."""
    if legend is None:
        return label
    position = legend.position_of(label)
    by_code = (each.name for each in legend.classes if str(each.code) == label)
    return find(label, legend.names) or (next(by_code, label) if position is None else legend.names[position])


@dataclass(frozen=True, eq=False)
class Truth:
    """The samples have one row of labels, and each has one."""

    samples: Samples
    source: SourceName
    #: All that could serve, of which `source` is one.
    sources: tuple[SourceName, ...]
    notes: tuple[str, ...]

    def halves(self, seed: int) -> Array:
        """Whether each sample may fit a curve. The others are kept for scoring it."""
        return deal(self.samples.units, self.samples.labels[0], (1, 0), seed) == 1


def find_truth(
    project: Project,
    topic: Topic,
    dates: Sequence[str],
    stack: Stack,
    cover: Callable[[], Classification | None],
    files: Files,
    progress: Progress,
) -> Truth:
    """`cover` is on the stack's grid. It is asked for only if classes matter."""
    reader, sample, settings = Reader(stack, files, progress), project.sample, project.accuracy
    offers: dict[SourceName, Callable[[], Samples]] = {}
    if sample is not None and sample.labelled and set(dates) <= {sample.before, sample.after}:
        own = (
            [[sample.before, sample.after].index(date) for date in dates] if sample.over == "from-to" else [0]
        )

        def from_sample() -> Samples:
            samples, notes = labelled_points(sample, stack)
            reader.notes[:] = notes
            return replace(samples, labels=samples.labels[own])

        if sample.over == "from-to" or topic == "change":
            offers["sample"] = from_sample
    if topic == "change" and project.reference is not None:
        change = project.reference
        offers["file"] = lambda: reader.collect([[reader.change(change)]])
    elif settings.references:
        names = [date.name for date in project.dates]
        read = [reader.cover(each, names, project.interval) for each in settings.references]
        by_date = [[each[date] for each in read if date in each] for date in dates]
        if all(by_date):
            offers["file"] = lambda: reader.collect(by_date)
    elif project.classes.can_classify and (offers or project.tests_on_training):
        trained = cover()
        if trained is not None and set(dates) <= set(trained.trained):
            offers["training"] = lambda: _held_out(trained, dates, reader)
    if not offers:
        asked = _ASKED[topic].format(*dates)
        advice = "Say which date each reference is of" if reader.notes else "Add a reference"
        problem = f"Nothing is known yet of {asked}."
        raise Incomplete(" ".join([problem, *reader.notes[-2:], f"{advice}, or draw and label a sample."]))
    source = settings.source if settings.source in offers else next(iter(offers))
    assert source is not None
    samples = offers[source]()
    samples = samples.select((samples.labels != NO_LABEL).all(axis=0))
    if topic == "change" and len(samples.labels) == 1:
        samples = _relabelled(samples, list(samples.names), CHANGE_CLASSES)
    else:
        known = cover()
        samples = _in_classes(samples, topic, known.legend if known else None, reader.notes)
    if not len(samples):
        raise Incomplete(
            f"No sample tells {_ASKED[topic].format(*dates)}. Add a reference, or draw and label a sample."
        )
    return Truth(samples, source, tuple(offers), tuple(dict.fromkeys(reader.notes)))


def _held_out(cover: Classification, dates: Sequence[str], reader: Reader) -> Samples:
    held_out = HeldOut.from_training(cover, dates, reader.files)
    labels = np.stack([held_out.classes_at(date) for date in dates])
    samples = replace(held_out.samples, labels=labels, names=tuple(cover.legend.names))
    reader.notes[:] = [
        "There is no reference, so about a quarter of the training areas are held out to test on, and the "
        "classifiers are trained again without them. Chosen areas are purer than the land, so expect less."
    ]
    return samples.select(held_out.parts == TEST)


def _relabelled(samples: Samples, names: Sequence[str], order: Sequence[str] = ()) -> Samples:
    """`names` replace those of the one row of labels. Those that are spelled alike become one."""
    spellings = {fold(name): name for name in reversed([*order, *names])}
    classes = tuple(dict.fromkeys(spellings[fold(name)] for name in (*order, *names)))
    positions = np.array([classes.index(spellings[fold(name)]) for name in names], dtype=np.int32)
    return replace(samples, labels=positions[samples.labels], names=classes)


def _in_classes(samples: Samples, topic: Topic, legend: Legend | None, notes: list[str]) -> Samples:
    names = [class_named(label, legend) for label in samples.names]
    if legend is not None:
        coded = [
            f"{label} as {name}"
            for label, name in zip(samples.names, names, strict=True)
            if label.isdecimal() and label != name
        ]
        notes += [f"The reference's codes are read: {', '.join(coded)}."] * bool(coded)
        unknown = [name for name in dict.fromkeys(names) if name not in legend.names]
        notes += [
            f"No map has the reference's {', '.join(unknown[:12])}. Rename a class if it means the same."
        ] * bool(unknown)
    samples = _relabelled(samples, names, legend.names if legend else ())
    if topic == "cover":
        return samples
    before, after = samples.labels
    if topic == "change":
        cloudy = np.array([is_cloud(name) for name in samples.names], dtype=bool)
        hidden = cloudy[before] | cloudy[after]
        return replace(samples, labels=(before == after)[None].astype(np.int32), names=CHANGE_CLASSES).select(
            ~hidden
        )
    pairs = tuple(pair_name(*pair) for pair in product(samples.names, repeat=2))
    return replace(samples, labels=(before * len(samples.names) + after)[None], names=pairs)
