"""The page that ranks the methods, and its edits."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from dashboard.charts.accuracy import AccuracyCurve, condensed
from dashboard.cover_tab import CoverTab, pick
from dashboard.downloads import layer_writer, table_writer
from dashboard.maps.composites import composite
from dashboard.maps.inspector import describe_place
from dashboard.maps.outlines import markers
from dashboard.maps.pictures import MapContent, Picture
from dashboard.methods.accuracy import accuracy_notes
from dashboard.rendering import render
from dashboard.tab import FollowUp, Screen
from fuzzycore.analysis.assess.assessment import Assessment, assess
from fuzzycore.analysis.assess.methods import count_together
from fuzzycore.analysis.assess.report import tables_of
from fuzzycore.analysis.assess.views import disagreement_layer, outcome_layer, outcomes
from fuzzycore.analysis.cover.kinds import kinds_of
from fuzzycore.analysis.cover.training import is_vector
from fuzzycore.errors import Incomplete
from fuzzycore.fuzzy.names import find
from fuzzycore.geodata.layer import Layer
from fuzzycore.geodata.stack import Stack
from fuzzycore.geodata.windows import Window
from fuzzycore.progress import Progress
from fuzzycore.project.accuracy import MAX_POINTS
from fuzzycore.project.base import MAX_NAME
from fuzzycore.project.recipe import Project

_CUTS = [step / 20 for step in range(1, 20)]
_SIGMAS = [step / 10 for step in range(2, 31)]
_TABLES = {
    "ranking": "Ranked methods",
    "class_accuracy": "Accuracy and area by class",
    "error_matrices": "Error matrices",
}


class RankingPage(CoverTab):
    def _assess(self, project: Project, progress: Progress) -> Assessment:
        date = pick(project.view.date, [each.name for each in project.dates])
        return assess(project, project.view.topic, self.session.workspace, progress, date)

    def draw_ranking(self, project: Project, picked: tuple[int, int] | None, progress: Progress) -> Screen:
        try:
            assessment = self._assess(project, progress)
        except Incomplete as error:
            details = render("accuracy/empty.html", topic=project.view.topic)
            stack = self.session.workspace.stack(project)
            content = (
                MapContent(stack, self.backdrop(project, stack, project.compared[1].name))
                if self.is_image(project, project.compared[1].name)
                else None
            )
            return Screen(str(error), self.ranking_controls(project), details, content, exports={})
        ranking, view = assessment.ranking, project.view
        names = list(ranking.scores)
        method = pick(view.method, names)
        other = pick(view.other_method, [name for name in names if name != method])
        basis = view.basis or ranking.basis
        counts = np.bincount(ranking.true, minlength=len(ranking.classes))
        focus = pick(
            view.accuracy_class, ranking.classes, 0 if view.topic == "change" else int(counts.argmax())
        )
        matrix = ranking.scores[method].matrix_by(basis)
        layer = outcome_layer(assessment, method)
        if view.accuracy_layer == "disagreement" and other:
            layer = disagreement_layer(assessment, method, other)
        context = {
            "assessment": assessment,
            "ranking": ranking,
            "method": method,
            "other": other,
            "basis": basis,
            "focus": ranking.classes.index(focus),
            "matrix": matrix and condensed(matrix),
            "layer": layer,
        }
        uncounted = ranking.uncounted
        writers = {f"{name}.csv": table_writer(partial(self._table, project, name)) for name in _TABLES}
        return Screen(
            ranking.sentence,
            self.ranking_controls(project, **context),
            render("accuracy/ranking_details.html", project=project, **context, **_curves(assessment)),
            self._map(project, assessment, layer, method),
            _explain(assessment, picked),
            {f"{name}.csv": title for name, title in _TABLES.items()} | {f"{layer.name}.tif": layer.title},
            FollowUp(tuple(each.key for each in uncounted), partial(_count, assessment))
            if uncounted
            else None,
            writers | {f"{layer.name}.tif": layer_writer(layer)},
            render("accuracy/columns.html", project=project, **context) if view.all_columns else "",
            methods=accuracy_notes(method, matrix),
        )

    def _table(self, project: Project, name: str, progress: Progress) -> pd.DataFrame:
        _count(self._assess(project, progress), progress)
        return tables_of(self._assess(project, progress))[name]

    def _map(self, project: Project, assessment: Assessment, layer: Layer, method: str) -> MapContent:
        stack, samples, date = assessment.stack, assessment.ranking.samples, assessment.dates[-1]
        image = self.backdrop(project, stack, date) if self.is_image(project, date) else None
        dense = layer.name == "disagreement" or len(samples) > 0.5 * stack.grid.height * stack.grid.width
        content = MapContent(stack, Picture.from_layer(layer, clear=[0] if image and dense else []), image)
        if layer.name == "outcomes" and samples.clusters is None and len(samples) <= MAX_POINTS:
            return replace(
                content, markers=markers(samples.rows, samples.cols, *outcomes(assessment, method))
            )
        return content

    def is_image(self, project: Project, date: str) -> bool:
        return kinds_of(project, self.session.workspace)[date] == "image"

    def backdrop(self, project: Project, stack: Stack, date: str) -> Picture:
        first = project.compared[0].name
        return composite(stack, (first if self.is_image(project, first) else date, date), date, project.view)

    def ranking_controls(self, project: Project, **context: Any) -> str:
        library, columns = self.session.library, {}
        for each in (project.reference, *project.accuracy.references):
            if each is not None and is_vector(each.path):
                columns[each.path] = list(self.session.workspace.features(each.path).columns)
        return render(
            "accuracy/ranking_controls.html",
            project=project,
            images=library.images(),
            vectors=library.vectors(),
            label=library.label,
            columns=columns,
            **{"assessment": None, **context},
        )

    def on_topic(self, _: str, topic: Any) -> None:
        self.session.edit(
            view={
                "topic": topic,
                "accuracy_page": "ranking",
                "method": None,
                "other_method": None,
                "accuracy_class": None,
            }
        )

    def on_add_reference(self, _: str, value: Any) -> None:
        path, project = self.session.library.chosen(value), self.session.project
        if project.view.topic == "change":
            self.session.edit(reference=None)
            self.session.edit(reference=path and {"path": path})
        elif path is not None:
            self.session.edit(accuracy={"references": [*project.accuracy.references, {"path": path}]})
        if path is not None and project.sample is not None:
            self.session.edit(accuracy={"source": "file"})

    def on_known_cover(self, argument: str, value: Any) -> None:
        """Edit a reference's ``class_field`` or ``dates``, or ``remove`` it, given as ``key.position``."""
        key, _, position = argument.partition(".")
        references = [
            each.edited(**{key: value})
            if str(place) == position and key in ("class_field", "dates")
            else each
            for place, each in enumerate(self.session.project.accuracy.references)
            if (key, position) != ("remove", str(place))
        ]
        self.session.edit(accuracy={"references": references})

    def on_add_map(self, _: str, value: Any) -> None:
        project = self.session.project
        if (path := self.session.library.chosen(value)) is not None:
            maps, topic, name = project.accuracy.maps, project.view.topic, path.stem[: MAX_NAME - 4]
            name = f"{name} {len(maps) + 1}" if find(name, [each.name for each in maps]) else name
            date = (
                pick(project.view.date, [each.name for each in project.dates]) if topic == "cover" else None
            )
            self.session.edit(
                accuracy={"maps": [*maps, {"name": name, "path": path, "topic": topic, "date": date}]}
            )

    def on_remove_map(self, name: str, _: Any) -> None:
        self.session.edit(
            accuracy={"maps": [each for each in self.session.project.accuracy.maps if each.name != name]}
        )

    def on_adopt(self, key: str, value: Any) -> None:
        """Make a ``cut`` or a number of ``sigmas`` the project's threshold."""
        if key in ("cut", "sigmas"):
            self.session.edit(threshold={"method": "fuzzy" if key == "cut" else "sigma", key: value})
            self.session.notice = (
                f"The yes-or-no map now uses {'the cut' if key == 'cut' else 'n ='} {value:g}. "
                "It was chosen on these samples, so they overrate it a little."
            )

    def on_fit(self, name: str, _: Any) -> None:
        self.session.edit(membership={"fit": name, "curve": None})


def _count(assessment: Assessment, progress: Progress) -> None:
    count_together(assessment.ranking.uncounted, progress)


def _curves(assessment: Assessment) -> dict[str, Any]:
    profile = assessment.profile
    if profile is None or not assessment.ranking.has_two_classes:
        return {"profile": None}
    return {
        "profile": profile,
        "by_cut": AccuracyCurve.from_matrices(_CUTS, profile.by_cut(_CUTS)),
        "by_sigmas": AccuracyCurve.from_matrices(_SIGMAS, profile.by_sigmas(_SIGMAS)),
    }


def _explain(assessment: Assessment, picked: tuple[int, int] | None) -> str:
    if picked is None or not (place := describe_place(assessment.stack, picked)):
        return ""
    ranking, answers = assessment.ranking, {}
    for name in ranking.scores:
        method = ranking.methods[name]
        position = int(method.read(Window(*picked, 1, 1)).item())
        answers[name] = method.classes[position] if position < len(method.classes) else "no data"
    here = np.flatnonzero((ranking.samples.rows == picked[0]) & (ranking.samples.cols == picked[1]))
    truth = ranking.classes[ranking.true[here[0]]] if len(here) else None
    return render("accuracy/pixel.html", place=place, answers=answers, truth=truth)
