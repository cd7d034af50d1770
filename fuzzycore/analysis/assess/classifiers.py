"""The methods that rest on a classification, and maps from elsewhere."""

from collections.abc import Sequence
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

from fuzzycore.accuracy.labels import CHANGED, UNCHANGED, as_pair, pair_name
from fuzzycore.accuracy.reference import Reference, count_values
from fuzzycore.analysis.assess.methods import Classifier, Method, Recoded
from fuzzycore.analysis.compare.products import by_transition, transition_codes
from fuzzycore.analysis.cover.classification import Classification
from fuzzycore.analysis.cover.fusion import Fusion
from fuzzycore.analysis.cover.held_out import TRAINING, VALIDATION, HeldOut, with_classifier
from fuzzycore.analysis.cover.ready_made import labels_of
from fuzzycore.analysis.cover.training import is_vector
from fuzzycore.analysis.files import Files
from fuzzycore.analysis.reference.truth import class_named
from fuzzycore.analysis.workspace import Workspace
from fuzzycore.arrays import Array
from fuzzycore.errors import Incomplete, InputError
from fuzzycore.fuzzy.queries.starters import is_cloud
from fuzzycore.geodata.layer import pointwise
from fuzzycore.geodata.scene import Scene
from fuzzycore.geodata.stack import Stack
from fuzzycore.landcover.legend import UNDEFINED, Legend
from fuzzycore.progress import Progress
from fuzzycore.project.accuracy import OtherMap
from fuzzycore.project.classes import ClassifierName

GAP = np.iinfo(np.uint16).max
CURRENT = "Query tab's transitions"
_CLASSIFIERS: dict[ClassifierName, str] = {
    "mahalanobis": "Mahalanobis",
    "plateau": "Plateau on mean ± SD",
    "plateau-range": "Plateau on the range",
    "likelihood": "Maximum likelihood",
}


def _variant(
    cover: Classification,
    classifier: ClassifierName,
    held_out: HeldOut | None,
    workspace: Workspace,
    progress: Progress,
) -> Classification:
    if held_out is None:
        return with_classifier(cover, classifier, workspace)
    return held_out.retrained([TRAINING, VALIDATION], classifier, progress)


def classes_of(name: str, cover: Classification, date: str, workspace: Workspace) -> Method:
    comparison = workspace.compare_classified(cover)
    read = comparison.reading.without_query.reader(lambda pixels: pixels.classes(date))
    classes, key = (*cover.legend.names, UNDEFINED), (comparison.questions.classes_key, date)
    return Classifier(name, classes, read, key, cover.stack, workspace, date in cover.trained)


def transitions_of(name: str, cover: Classification, workspace: Workspace) -> Method:
    comparison, names = workspace.compare_classified(cover), [*cover.legend.names, UNDEFINED]
    table = np.arange(len(names) ** 2, dtype=np.uint16).reshape(len(names), -1)
    read = comparison.reading.without_query.reader(partial(by_transition, table, GAP))
    classes = tuple(pair_name(*pair) for pair in product(names, repeat=2))
    return Classifier(
        name, classes, read, comparison.questions.transitions_key, cover.stack, workspace, bool(cover.trained)
    )


def cover_methods(
    cover: Classification, date: str, testing_on_training: bool, workspace: Workspace, progress: Progress
) -> list[Method]:
    if date not in cover.trained:
        return [
            classes_of(
                "Fuzzy c-means" if date in cover.clustered else f"The map of {date}", cover, date, workspace
            )
        ]
    held_out = HeldOut.from_training(cover, [date], workspace) if testing_on_training else None
    return [
        classes_of(name, _variant(cover, classifier, held_out, workspace, progress), date, workspace)
        for classifier, name in _CLASSIFIERS.items()
    ]


def transition_methods(
    cover: Classification,
    testing_on_training: bool,
    workspace: Workspace,
    progress: Progress,
    notes: list[str],
) -> list[Method]:
    """For the project's interval. The paper's four learn from the same areas, so none is favoured."""
    current = [] if testing_on_training else [transitions_of(CURRENT, cover, workspace)]
    if not set(cover.project.interval) <= set(cover.trained):
        return current
    try:
        fusion = Fusion.from_classification(cover, workspace, progress)
    except Incomplete as error:
        notes.append(str(error))
        held_out = (
            HeldOut.from_training(cover, cover.project.interval, workspace) if testing_on_training else None
        )
        own = cover.project.classes.classifier
        chosen: dict[str, ClassifierName] = {
            "Crisp comparison": "likelihood",
            "Fuzzy comparison": "mahalanobis" if own == "likelihood" else own,
        }
        return [
            transitions_of(name, _variant(cover, each, held_out, workspace, progress), workspace)
            for name, each in chosen.items()
        ]
    notes += [f"Stacked dates: {note}" for note in fusion.notes]
    crisp = transitions_of(
        "Crisp comparison", with_classifier(fusion.cover, "likelihood", workspace), workspace
    )
    classes = (*fusion.names, UNDEFINED)
    detectors = {"Fuzzy comparison": fusion.compared, "Stacked dates": fusion.stacked, "Fusion": fusion.fused}
    fuzzy = [
        Classifier(name, classes, fusion.hardened(read), ("hardened", read.key), cover.stack, workspace, True)
        for name, read in detectors.items()
    ]
    return [crisp, *fuzzy, *current]


def as_change(method: Method) -> Method:
    """A from-to map as yes or no. Where it sees cloud or no class, it has found no change."""

    def changes(name: str) -> bool:
        source, _, target = name.partition(" → ")
        return source != target and not any(
            each in (UNDEFINED, "") or is_cloud(each) for each in (source, target)
        )

    table = np.full(GAP + 1, GAP, dtype=np.uint16)
    table[: len(method.classes)] = list(map(changes, method.classes))
    read, key = pointwise(table.take, method.read), ("as change", method.key, method.classes)
    return Recoded(
        method.name, (UNCHANGED, CHANGED), read, key, method.stack, method.files, method.trained,
        original=method, table=table,
    )  # fmt: skip


def open_map(path: Path, files: Files, notes: list[str]) -> Scene:
    """A mask of change is often saved with 0 as no data, so that a GIS shows through it."""
    if is_vector(path):
        raise InputError(
            f'"{path.name}" holds points or polygons, but a map must be a raster. Give it as the reference.'
        )
    tagged, untagged = (files.open(path, codes=True, use_nodata_tag=use) for use in (True, False))

    def is_mask() -> bool:
        kept = count_values(tagged)
        return len(kept) == 1 and 0 not in kept and set(count_values(untagged)) == {0, *kept}

    if len(tagged.bands) == 1 and files.fits.get(("mask", tagged.identity), is_mask):
        notes.append(
            f'"{path.name}" has one value beside its no-data value 0, which is therefore read as a class.'
        )
        return untagged
    return tagged


def other_map(
    settings: OtherMap,
    stack: Stack,
    legend: Legend | None,
    workspace: Workspace,
    progress: Progress,
    notes: list[str],
) -> Method:
    scene = stack.lay_on(open_map(settings.path, workspace, notes), "map")
    if settings.topic == "change":
        try:
            reference = workspace.fits.get(("binary", scene.identity), partial(Reference.from_codes, scene))
        except InputError as error:
            raise InputError(
                f'"{scene.label}" is no yes-or-no map. '
                "Save it as one band with 1 for changed and 0 for unchanged."
            ) from error
        return Method(settings.name, (UNCHANGED, CHANGED), reference.read, scene.identity, stack, workspace)
    labels = labels_of(scene, workspace, (), progress)
    name = class_named if settings.topic == "cover" else _pair_named
    classes = tuple(name(label, legend) for label in labels.values())
    read = pointwise(partial(positions_of, list(labels)), partial(scene.read, positions=[0]))
    return Method(settings.name, classes, read, (scene.identity, tuple(labels)), stack, workspace)


def positions_of(codes: Sequence[int], bands: Array) -> Array:
    """Of the first band's values among rising codes."""
    return np.where(np.isin(bands[0], codes), np.searchsorted(codes, bands[0]), GAP).astype(np.uint16)


def _pair_named(label: str, legend: Legend | None) -> str:
    if (pair := as_pair(label)) is not None:
        return pair_name(*(class_named(each, legend) for each in pair))
    if legend is not None and label.isdecimal():
        for source, target in np.argwhere(transition_codes(legend) == min(int(label), GAP)).tolist():
            return pair_name(legend.with_undefined[source].name, legend.with_undefined[target].name)
    return label
