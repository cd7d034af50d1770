"""The classes of a project, and every date's memberships in them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fuzzycore.analysis.cover.ancillary import Variable
from fuzzycore.analysis.cover.bridging import Image
from fuzzycore.analysis.cover.clustering import Clustered, cluster, cluster_labels
from fuzzycore.analysis.cover.grading import CLOUD, CloudMask, Grading
from fuzzycore.analysis.cover.kinds import kinds_of
from fuzzycore.analysis.cover.ready_made import grade_map, grade_stack, labels_of
from fuzzycore.analysis.cover.sharing import Step
from fuzzycore.analysis.cover.supervised import Trained, by_class, train
from fuzzycore.analysis.cover.training import Training
from fuzzycore.analysis.files import Files
from fuzzycore.analysis.prepare.masking import cloud_band
from fuzzycore.errors import Incomplete
from fuzzycore.fuzzy.names import fold
from fuzzycore.fuzzy.queries.starters import is_cloud
from fuzzycore.fuzzy.scales import NO_DATA
from fuzzycore.geodata.layer import Categories, Category, Layer, pointwise
from fuzzycore.geodata.scene import Scene
from fuzzycore.geodata.stack import Stack
from fuzzycore.landcover.hardening import harden
from fuzzycore.landcover.legend import MAX_CLASSES, Legend
from fuzzycore.landcover.signatures import Signature
from fuzzycore.lazy import cached_property
from fuzzycore.progress import Progress
from fuzzycore.project.classes import Classes
from fuzzycore.project.dates import Date, Kind
from fuzzycore.project.recipe import Project


@dataclass(frozen=True, eq=False)
class Classification:
    """With a `problem` there are no memberships yet, but all that the user needs in order to solve it."""

    project: Project
    stack: Stack
    kinds: dict[str, Kind]
    legend: Legend
    training: Training
    variables: dict[str, Variable]
    images: list[Image]
    #: All that the files and clusters call their classes.
    labels: list[str]
    #: By date, the signatures from its own training areas.
    learnt: dict[str, dict[str, Signature]] = field(default_factory=dict)
    trained: dict[str, Trained] = field(default_factory=dict)
    clustered: dict[str, Clustered] = field(default_factory=dict)
    #: By date, a reader of (class, row, col).
    memberships: dict[str, Step] = field(default_factory=dict)
    problem: str = ""

    @property
    def dates(self) -> list[str]:
        return list(self.kinds)

    @property
    def sums_to_one(self) -> bool:
        return not (self.trained and self.project.classes.classifier.startswith("plateau"))

    @cached_property
    def warnings(self) -> dict[str, list[str]]:
        """By date, what may spoil its classes."""
        return {
            date: [
                *(
                    f"Band {self._number(date, band)} holds codes rather than light. If it marks cloud, "
                    "say so (--cloud-band, or Edit on the date's card on the Data tab)."
                    for band in trained.mask_bands
                ),
                *trained.warnings(self.project.classes),
            ]
            for date, trained in self.trained.items()
        }

    def _number(self, date: str, position: int) -> int:
        """A band's number in its file."""
        own = next(each for each in self.project.dates if each.name == date)
        bands = self.stack.scenes[date].bands
        numbers = [number for number in own.bands or range(1, len(bands) + 2) if number != own.cloud_band]
        usual = [number for number, band in zip(numbers, bands, strict=False) if not band.auxiliary]
        return (usual or numbers)[position]

    def notes_on(self, date: str) -> list[str]:
        """What was assumed about one date."""
        notes = []
        if self.kinds[date] != "image":
            notes.append(
                f"It is read as {'a land-cover map' if self.kinds[date] == 'map' else 'memberships'}."
            )
        if date in self.clustered and date != (first := next(iter(self.clustered))):
            notes.append(f"It is normalised to {first}, so that each cluster means the same at both.")
        if (trained := self.trained.get(date)) is not None:
            if trained.lender is not None:
                notes.append(
                    f"It has too few classes of its own, so it takes the signatures of {trained.lender}, "
                    "adjusted to its brightness."
                )
            notes += [
                f"Band {self._number(date, band)} has one value in all training areas, and is left out."
                for band in trained.constant
            ]
            absent = [
                name for name in self.legend.names if name not in trained.signatures and not is_cloud(name)
            ]
            if absent:
                notes.append(f"It has no training pixel of {', '.join(absent)}, whose membership there is 0.")
        return notes

    @property
    def notes(self) -> list[str]:
        dated = [
            f"{date}: {note}"
            for date in self.dates
            for note in (*self.notes_on(date), *self.warnings.get(date, ()))
        ]
        found = set(map(fold, self.labels))
        unused = [
            f'Nothing has the label "{label}", which is named {entry.name}.'
            for entry in self.project.classes.named
            for label in entry.labels
            if fold(label) not in found
        ]
        return [*self.stack.notes, *self.training.notes, *dated, *unused]


def classify(project: Project, files: Files, progress: Progress) -> Classification:
    settings, kinds = project.classes, kinds_of(project, files)
    stack = files.stack(project, maps=[date for date, kind in kinds.items() if kind == "map"])
    clouds = {date.name: _cloud_mask(date, stack, files) for date in project.dates}
    images = [
        Image(date, stack.scenes[date].without_auxiliary(), clouds[date])
        for date, kind in kinds.items()
        if kind == "image"
    ]
    clustering = bool(images) and settings.classifier == "cmeans"
    in_use = settings if images and not clustering else Classes()
    training = Training.from_settings(in_use, [image.date for image in images], stack, files, progress)
    gradings, codes, colors = _ready_made(kinds, stack.scenes, settings, files, progress)
    learnt_labels = cluster_labels(settings) if clustering else training.labels
    more = [*learnt_labels, *[CLOUD] * any(clouds.values())]
    legend = _legend(gradings, more, codes, colors, settings, trainable=in_use is settings)
    variables = {
        each.name: Variable.from_settings(each, stack, project.grid.pixel_size, files)
        for each in project.ancillary
    }
    result = Classification(
        project,
        stack,
        kinds,
        legend,
        training,
        variables,
        images,
        [*(label for each in gradings.values() for label in each.labels), *more],
    )
    try:
        if clustering:
            result = replace(result, clustered=cluster(images, settings, files, progress))
            gradings |= {date: each.grade(settings) for date, each in result.clustered.items()}
        elif images:
            learnt = {
                image.date: by_class(
                    training.learn(image.date, image.scene, image.cloud, files, progress), legend
                )
                for image in images
            }
            result = replace(result, learnt=learnt)
            _check_training(result, images)
            result = replace(result, trained=train(images, learnt, files))
            gradings |= {date: each.grade(settings, legend) for date, each in result.trained.items()}
        if not len(legend):
            raise Incomplete("Every class has been deleted. Add one again by its name.")
    except Incomplete as error:
        return replace(result, problem=str(error))
    return replace(
        result, memberships={date: gradings[date].in_legend(legend, clouds[date]) for date in kinds}
    )


def class_maps(
    scenes: Mapping[str, Scene], settings: Classes, files: Files, progress: Progress
) -> dict[str, Layer]:
    """Ready-made maps by date, for looking at."""
    gradings, codes, colors = _ready_made(dict.fromkeys(scenes, "map"), scenes, settings, files, progress)
    legend = _legend(gradings, [], codes, colors, settings.edited(ignored=[]), trainable=False)
    entries = Categories(tuple(Category(each.code, each.name, each.color) for each in legend.classes))
    table = np.full(NO_DATA + 1, NO_DATA, dtype=np.uint8)
    table[: len(legend)] = [each.code for each in legend.classes]

    def layer(date: str) -> Layer:
        read = pointwise(table.take, pointwise(harden, gradings[date].in_legend(legend, None)))
        return Layer("classes", date, scenes[date].grid, read, entries)

    return {date: layer(date) for date in scenes}


def _legend(
    ready_made: Mapping[str, Grading],
    more: Sequence[str],
    codes: dict[str, int],
    colors: dict[str, str],
    settings: Classes,
    trainable: bool,
) -> Legend:
    labels = [label for grading in ready_made.values() for label in grading.labels]
    if all(label.removeprefix("-").isdecimal() for label in labels):
        labels.sort(key=int)
    labels += more
    codes = {label: int(label) for label in labels if label.isdecimal() and len(label) < 10} | codes
    return Legend.from_labels(labels, _declared(settings, labels, trainable), settings.ignored, codes, colors)


def _check_training(result: Classification, images: Sequence[Image]) -> None:
    if result.training.problems:
        raise Incomplete(result.training.problems[0])
    if not result.project.classes.can_classify:
        scene = images[0].scene
        # One band may have been meant as a map.
        as_map = f" A map of classes has whole numbers, and the limit is {MAX_CLASSES} classes."
        raise Incomplete(
            f'"{scene.label}" is an image, which has no classes until it is classified. '
            "Add training areas (--training), or use fuzzy c-means (--classifier cmeans)."
            + (as_map if len(scene.bands) == 1 else "")
        )


def _cloud_mask(date: Date, stack: Stack, files: Files) -> CloudMask | None:
    if date.cloud_band is None:
        return None
    band, values = cloud_band(date, files)
    laid = band.on_grid(stack.grid, stack.positions[date.name])
    return CloudMask(laid if stack.clip is None else laid.masked(stack.clip), values)


def _ready_made(
    kinds: Mapping[str, Kind],
    scenes: Mapping[str, Scene],
    settings: Classes,
    files: Files,
    progress: Progress,
) -> tuple[dict[str, Grading], dict[str, int], dict[str, str]]:
    """The dates that need no classifier, and the codes and colours of their labels."""
    renamed = {fold(label) for entry in settings.named for label in entry.labels}
    gradings: dict[str, Grading] = {}
    codes: dict[str, int] = {}
    colors: dict[str, str] = {}
    for date, kind in kinds.items():
        scene = scenes[date]
        if kind == "memberships":
            gradings[date] = grade_stack(scene)
        elif kind == "map":
            labels = labels_of(scene, files, renamed, progress)
            gradings[date] = grade_map(scene, labels)
            codes |= {label: code for code, label in labels.items()}
            colors |= {label: scene.palette[code] for code, label in labels.items() if code in scene.palette}
    return gradings, codes, colors


def _declared(
    settings: Classes, labels: Sequence[str], trainable: bool
) -> list[tuple[str, str | None, Sequence[str]]]:
    """The user's classes that have a label now in use, or await their first training area."""
    found = set(map(fold, labels))
    return [
        (entry.name, entry.color, entry.labels)
        for entry in settings.named
        if found & set(map(fold, (entry.name, *entry.labels))) or (trainable and not entry.labels)
    ]
