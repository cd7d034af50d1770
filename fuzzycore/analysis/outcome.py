"""All that a project yields, from each of its steps."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from fuzzycore.analysis.assess.one_map import MapScore, score_map
from fuzzycore.analysis.assess.report import AccuracyReport
from fuzzycore.analysis.compare.comparison import Comparison
from fuzzycore.analysis.compare.questions import check_limits
from fuzzycore.analysis.compare.report import table_titles
from fuzzycore.analysis.cover.kinds import kinds_of
from fuzzycore.analysis.detection import Detection
from fuzzycore.analysis.places.marks import MarkedMap
from fuzzycore.analysis.places.report import PlaceReport
from fuzzycore.analysis.places.zone_layer import name_zones
from fuzzycore.analysis.prepare.advice import advise
from fuzzycore.analysis.workspace import Workspace
from fuzzycore.geodata.layer import Layer
from fuzzycore.progress import Progress, silent
from fuzzycore.project.recipe import Project, Step


@dataclass(frozen=True, eq=False)
class Outcome:
    project: Project
    detection: Detection | None = None
    comparison: Comparison | None = None
    accuracy: AccuracyReport | None = None
    map_score: MapScore | None = None
    #: Zones and patches, for each step that has them.
    places: tuple[PlaceReport, ...] = ()
    #: What in the images may spoil the result.
    warnings: tuple[str, ...] = ()

    @property
    def mapping(self) -> list[Detection | Comparison | AccuracyReport]:
        """The parts that have layers."""
        return [part for part in (self.detection, self.comparison, self.accuracy) if part is not None]

    @property
    def parts(self) -> list[Detection | Comparison | AccuracyReport | MapScore | PlaceReport]:
        return [*self.mapping, *([] if self.map_score is None else [self.map_score]), *self.places]

    @property
    def layers(self) -> dict[str, Layer]:
        return {name: layer for part in self.mapping for name, layer in part.layers.items()}

    @property
    def usual_layers(self) -> list[str]:
        """Those that are written unless others are asked for."""
        return [name for part in self.mapping for name in part.usual_layers]

    @property
    def table_names(self) -> list[str]:
        """Unlike the tables themselves, these take no count."""
        ready = (self.detection, self.accuracy, self.map_score)
        names = [name for part in ready if part is not None for name in part.tables]
        names += [name for part in self.places for name in part.table_names]
        return names + ([] if self.comparison is None else list(table_titles(self.comparison.questions)))

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: table for part in self.parts for name, table in part.tables.items()}

    @property
    def sentence(self) -> str:
        return " ".join(part.sentence for part in self.parts)

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(note for part in self.parts for note in part.notes))

    @property
    def summary(self) -> dict[str, Any]:
        """What ``summary.json`` holds."""
        merged = {key: value for part in self.parts for key, value in part.summary.items()}
        return merged | {"summary": self.sentence, "notes": self.notes, "warnings": list(self.warnings)}


def steps_of(project: Project, workspace: Workspace) -> tuple[Step, ...]:
    """Those that the project names, or else all that it has the inputs for."""
    if project.steps is not None:
        return project.steps
    ready_made = any(date.kind in ("map", "memberships") for date in project.compared)
    has_classes = project.classes.can_classify or "image" not in kinds_of(project, workspace).values()
    scored = (
        project.accuracy.references or project.accuracy.maps or project.fusion.densities or project.sample
    )
    wanted: dict[Step, object] = {
        "detect": not ready_made,
        "compare": ready_made or has_classes,
        "assess": scored,
    }
    return tuple(step for step, has_inputs in wanted.items() if has_inputs)


def work_out(project: Project, workspace: Workspace, progress: Progress = silent) -> Outcome:
    if project.map is not None:
        return Outcome(project, map_score=score_map(project, workspace, progress))
    steps, comparison = steps_of(project, workspace), None
    # First, so that a mistake in the zones or in a query fails before the long work.
    if project.zones is not None and steps != ("assess",):
        name_zones(project.zones, workspace)
    if "compare" in steps:
        check_limits(project)
        comparison = workspace.compare(project, progress)
        comparison.questions.check()
    detection = workspace.detect(project, progress) if "detect" in steps else None
    accuracy = AccuracyReport.from_project(project, workspace, progress) if "assess" in steps else None
    maps = []
    if project.zones is not None or project.patches is not None:
        maps += [] if detection is None else [MarkedMap.from_detection(detection)]
        maps += [] if comparison is None else [MarkedMap.from_comparison(comparison)]
    places = tuple(PlaceReport.from_map(each, project, workspace, progress) for each in maps)
    advice = [] if detection is None else advise(project, detection.stack, workspace)
    if comparison is not None:
        ready_made = [name for name, kind in comparison.cover.kinds.items() if kind != "image"]
        # Each date has a classifier of its own, so unlike values do no harm.
        on_classes = advise(project, comparison.cover.stack, workspace, ready_made)
        advice += [each for each in on_classes if each.topic != "values"]
    warnings = tuple(dict.fromkeys(each.text for each in advice))
    return Outcome(project, detection, comparison, accuracy, places=places, warnings=warnings)
