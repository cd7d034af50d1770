"""One table of a project: every method that can answer a question, against what is known of it."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fuzzycore.analysis.assess.classifiers import (
    CURRENT,
    as_change,
    cover_methods,
    other_map,
    transition_methods,
    transitions_of,
)
from fuzzycore.analysis.assess.methods import Method
from fuzzycore.analysis.assess.ranking import Ranking
from fuzzycore.analysis.assess.thresholds import Profile, threshold_in_use, threshold_methods
from fuzzycore.analysis.cover.classification import Classification
from fuzzycore.analysis.cover.held_out import training_sources
from fuzzycore.analysis.cover.kinds import kinds_of
from fuzzycore.analysis.detection import Detection
from fuzzycore.analysis.reference.truth import Truth, find_truth
from fuzzycore.analysis.workspace import Workspace
from fuzzycore.arrays import Array
from fuzzycore.errors import Incomplete
from fuzzycore.geodata.stack import Stack
from fuzzycore.lazy import cached_property
from fuzzycore.progress import Progress, silent
from fuzzycore.project.accuracy import Topic
from fuzzycore.project.recipe import Project


@dataclass(frozen=True, eq=False)
class Assessment:
    topic: Topic
    dates: tuple[str, ...]
    stack: Stack
    truth: Truth
    ranking: Ranking
    detection: Detection | None
    cover: Classification | None
    #: Which samples were left out, and why.
    warnings: list[str]
    _notes: list[str]

    @property
    def notes(self) -> list[str]:
        return [*self.truth.notes, *self.warnings, *self._notes, *self.ranking.notes]

    @property
    def unit(self) -> str:
        return "pixels" if self.stack.areas is None else "ha"

    @cached_property
    def profile(self) -> Profile | None:
        ranking = self.ranking
        if self.detection is None:
            return None
        return Profile.from_samples(
            self.detection, ranking.everything, ranking.kept, ranking.files, ranking.samples.weights
        )


def assess(
    project: Project, topic: Topic, workspace: Workspace, progress: Progress = silent, date: str | None = None
) -> Assessment:
    """For "cover", `date` is the one to score."""
    notes: list[str] = []
    methods: list[Method] = []
    detection, cover = None, None
    if topic == "change":
        dates: tuple[str, ...] = tuple(each.name for each in project.compared)
        cover = workspace.classify_compared(project, progress)
        stack = workspace.stack(project, project.compared)
    else:
        dates = project.interval if topic == "from-to" else (date or project.dates[-1].name,)
        cover = workspace.classify(project, progress)
        if cover.problem:
            raise Incomplete(
                cover.problem
                if project.classes.can_classify
                else "There are no classes to score yet. Make some on the Classes tab."
            )
        stack = cover.stack
    truth = find_truth(project, topic, dates, stack, lambda: cover, workspace, progress)
    on_training = truth.source == "training"
    if topic == "change":
        kinds = kinds_of(project, workspace)
        if cover is None or all(kinds[each] == "image" for each in dates):
            detection = workspace.detect(project, progress)
            methods += threshold_methods(detection, workspace)
        if cover is not None:
            methods += map(as_change, transition_methods(cover, on_training, workspace, progress, notes))
    elif cover is not None and topic == "cover":
        methods += cover_methods(cover, dates[0], on_training, workspace, progress)
    elif cover is not None:
        methods += transition_methods(cover, on_training, workspace, progress, notes)
    for each in project.accuracy.maps:
        if each.topic == topic and (topic != "cover" or each.date in (None, *dates)):
            own = other_map(each, stack, cover.legend if cover else None, workspace, progress, notes)
            methods.append(replace(own, name=f"{own.name} (yours)"))
    allowed, warnings = _untouched(
        truth, cover if any(each.trained for each in methods) else None, dates, workspace
    )
    if detection is not None and project.membership.fit == "reference":
        allowed &= ~truth.halves(project.accuracy.seed)
        notes.append(
            "The curve is fitted to half of the reference, so all methods are scored on the other half."
        )
    ranking = Ranking.from_methods(methods, truth.samples, allowed, workspace, progress, warnings)
    return Assessment(topic, dates, stack, truth, ranking, detection, cover, warnings, notes)


def assess_in_use(
    result: Detection | Classification, workspace: Workspace, progress: Progress = silent
) -> Ranking | None:
    """Only the map that the project's own settings give. None without a reference or a labelled sample."""
    project, cover = result.project, result if isinstance(result, Classification) else None
    topic: Topic = "from-to" if cover else "change"
    dates = project.interval if cover else tuple(each.name for each in project.compared)
    classes = (lambda: cover) if cover else partial(workspace.classify_compared, project, progress)
    if not (project.reference or project.sample or project.accuracy.references):
        return None
    with suppress(Incomplete):
        truth = find_truth(project, topic, dates, result.stack, classes, workspace, progress)
        if truth.source == "training":
            return None
        allowed, warnings = _untouched(truth, cover, dates, workspace)
        if isinstance(result, Classification):
            method: Method = transitions_of(CURRENT, result, workspace)
        else:
            method = threshold_in_use(result, workspace)
            if project.membership.fit == "reference":
                allowed &= ~truth.halves(project.accuracy.seed)
        return Ranking.from_methods([method], truth.samples, allowed, workspace, progress, warnings)
    return None


def _untouched(
    truth: Truth, cover: Classification | None, dates: tuple[str, ...], workspace: Workspace
) -> tuple[Array, list[str]]:
    """The samples that lie in no training area, and a warning about the others."""
    samples = truth.samples
    if cover is None or truth.source == "training":
        return np.ones(len(samples), dtype=bool), []
    teachers = {*dates, *(cover.trained[date].lender for date in dates if date in cover.trained)}
    sources = [source for date in cover.dates if date in teachers for source in training_sources(cover, date)]
    key = ("overlap", samples.places, *(source.key for source in sources))
    trained = workspace.sampled.get(key, partial(samples.lie_in, sources, cover.stack.grid))
    warning = (
        f"{trained.sum():,} of the {len(samples):,} reference samples lie in training areas. "
        "They would flatter the classifiers, and are left out for all methods."
    )
    return ~trained, [warning] * bool(trained.any())
