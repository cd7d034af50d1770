"""The page that draws a sample, and the view in which it is labelled."""

from functools import partial
from typing import Any

import numpy as np

from dashboard.downloads import table_writer, text_writer
from dashboard.maps.chips import chip
from dashboard.maps.composites import combinations
from dashboard.maps.inspector import describe_place
from dashboard.maps.outlines import markers
from dashboard.maps.pictures import MapContent
from dashboard.methods.accuracy import AREA_NOTE
from dashboard.rendering import render
from dashboard.state import Session
from dashboard.tab import Screen, Task
from dashboard.tabs.accuracy.ranking import RankingPage
from fuzzycore.accuracy.labels import CHANGE_CLASSES
from fuzzycore.analysis.assess.drawing import Plan
from fuzzycore.analysis.reference.sample import locate, to_geojson, to_table
from fuzzycore.analysis.wording import between
from fuzzycore.errors import Incomplete, InputError
from fuzzycore.fuzzy.queries.starters import is_cloud
from fuzzycore.geodata.layer import Categories, Category
from fuzzycore.landcover.legend import Legend
from fuzzycore.progress import Progress
from fuzzycore.project.accuracy import MAX_POINTS, Sample, Seed, StrataName
from fuzzycore.project.base import Settings
from fuzzycore.project.recipe import Project

_CHIP_SIDES = (25, 101)
# S skips and Z undoes.
_KEYS = "1234567890abcdefghijklmnopqrtuvwxy"
_STATES = Categories(
    (
        Category(0, "To label", "#ffffff"),
        Category(1, "Labelled", "#1f5fb0"),
        Category(2, "Skipped", "#f5a623"),
    )
)


class _Draft(Settings):
    """The form for a new sample, which joins the project only when it is drawn."""

    over: StrataName = "linguistic"
    size: int | None = None
    seed: Seed = 0


def _next_point(sample: Sample) -> int | None:
    return next(
        (place for place, point in enumerate(sample.points) if not (point.label or point.skipped)), None
    )


class SamplingPage(RankingPage):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._draft = _Draft()
        self._labelling = False
        #: The class of the earlier date, while that of the later is awaited.
        self._first: str | None = None
        self._decided: list[int] = []

    def draw_sampling(self, project: Project, picked: tuple[int, int] | None, progress: Progress) -> Screen:
        sample, workspace = project.sample, self.session.workspace
        stack = workspace.stack(project)
        legend = workspace.classify(project, progress).legend if sample and sample.over == "from-to" else None
        exports: dict[str, Any] = {"exports": {}}
        if sample is not None:
            table = partial(to_table, sample, stack.grid, legend)
            exports["exports"] = {
                "sample.csv": "Sample with labels and weights",
                "sample.geojson": "The same as points",
            }
            exports["writers"] = {
                "sample.csv": table_writer(lambda _: table()),
                "sample.geojson": text_writer(lambda _: to_geojson(table())),
            }
            if self._labelling and (position := _next_point(sample)) is not None:
                return self._labelling_view(project, sample, position, legend, exports)
        plan, problem = None, ""
        try:
            plan = Plan.from_project(project, self._draft.over, workspace, progress)
        except Incomplete as error:
            problem = str(error)
        store = self.session.store
        context = {
            "project": project,
            "sample": sample,
            "draft": self._draft,
            "plan": plan,
            "has_images": plan is None or all(self.is_image(project, date) for date in plan.dates),
            "elsewhere": store.other_images(project) if store else [],
            "problem": problem,
            "earlier": [each for each in store.saved(project) if not sample or each.id != sample.id]
            if store
            else [],
        }
        date = sample.after if sample else project.compared[1].name
        marks: tuple[tuple[str, str], ...] = ()
        if sample is None:
            size = plan.allocation(self._draft.size or plan.suggested).sum() if plan else 0
            sentence = problem or f"Label {size:,} random points to learn how far to trust the map."
        else:
            rows, cols, inside = locate(sample.points, stack.grid)
            states = np.array([1 if point.label else 2 * point.skipped for point in sample.points])
            marks = markers(rows[inside], cols[inside], states[inside], _STATES)
            sentence = f"{sample.labelled:,} of {len(sample.points):,} points are labelled."
        content = (
            MapContent(stack, self.backdrop(project, stack, date), markers=marks)
            if self.is_image(project, date)
            else None
        )
        return Screen(
            sentence,
            render("accuracy/sampling_controls.html", **context),
            render("accuracy/sampling_details.html", states=_STATES, **context),
            content,
            methods=[AREA_NOTE],
            **exports,
        )

    def _labelling_view(
        self, project: Project, sample: Sample, position: int, legend: Legend | None, exports: dict[str, Any]
    ) -> Screen:
        """Nothing here may show the map's own answer, or the point's stratum."""
        stack = self.session.workspace.stack(project)
        (row,), (col,), (inside,) = locate(sample.points[position : position + 1], stack.grid)
        chips = {
            date: [
                chip(self.backdrop(project, stack, date), stack.grid, int(row), int(col), side)
                for side in _CHIP_SIDES
            ]
            if inside and self.is_image(project, date)
            else []
            for date in (sample.before, sample.after)
        }
        choices: list[tuple[str, str, str, str | None]]
        if legend is None:
            choices = [(name, name.capitalize(), name[0], None) for name in CHANGE_CLASSES]
            question = f"Did the outlined pixels change {between(sample.before, sample.after)}?"
        else:
            ground = [each for each in legend.classes if not is_cloud(each.name)]
            choices = [
                (
                    each.labels[0] if each.labels else each.name,
                    each.name,
                    _KEYS[place : place + 1],
                    each.color,
                )
                for place, each in enumerate(ground)
            ]
            question = (
                f"What are the outlined pixels in {sample.before if self._first is None else sample.after}?"
            )
        context = {
            "project": project,
            "sample": sample,
            "chips": chips,
            "place": describe_place(stack, (int(row), int(col))) if inside else "Outside the scene",
            "sides": _CHIP_SIDES,
            "choices": choices,
            "first": next((name for label, name, *_ in choices if label == self._first), None),
            "combinations": combinations(stack.scenes[project.compared[0].name]),
        }
        return Screen(
            f"Point {position + 1:,} of {len(sample.points):,}. {question}",
            render("accuracy/labelling_controls.html", **context),
            render("accuracy/labelling_details.html", **context),
            stage=render("accuracy/chips.html", **context),
            **exports,
        )

    def on_draft(self, key: str, value: Any) -> None:
        draft = self._draft.edited(**{key: value})
        if draft.size is not None and not 1 <= draft.size <= MAX_POINTS:
            raise InputError(f"A sample may have from 1 to {MAX_POINTS:,} points. Choose a size between.")
        self._draft = draft

    def on_draw_sample(self, *_: Any) -> Task:
        project, draft, workspace = self.session.project, self._draft, self.session.workspace

        def draw(progress: Progress) -> dict[str, Any]:
            plan = Plan.from_project(project, draft.over, workspace, progress)
            return {
                "sample": plan.draw(draft.size or plan.suggested, draft.seed, progress),
                "accuracy": {"source": None},
            }

        self._labelling, self._decided = False, []
        return draw

    def on_resume_sample(self, identity: str, _: Any) -> None:
        store, project = self.session.store, self.session.project
        for each in store.saved(project) if store else ():
            if each.id == identity:
                self._decided = []
                self.session.edit(sample=each)

    def on_delete_sample(self, *_: Any) -> None:
        if self.session.store is not None:
            self.session.store.delete(self._sample)
        self.session.edit(sample=None)
        self.session.notice = "The sample is deleted, with its labels. Undo brings it back."

    def on_labelling(self, _: str, wanted: Any) -> None:
        self._labelling, self._first = bool(wanted), None
        sample = self._sample
        if wanted and _next_point(sample) is None:
            self.session.edit(
                sample=sample.edited(points=[point.edited(skipped=False) for point in sample.points])
            )

    def on_label(self, _: str, label: Any) -> None:
        if self._sample.over == "from-to" and self._first is None:
            self._first = str(label)
        else:
            self._decide(label=[label] if self._first is None else [self._first, label])

    def on_skip(self, *_: Any) -> None:
        self._decide(skipped=True)

    def on_unlabel(self, *_: Any) -> None:
        sample, halfway, self._first = self._sample, self._first is not None, None
        done = [place for place, point in enumerate(sample.points) if point.label or point.skipped]
        self._decided = [place for place in self._decided if place in done]
        if done and not halfway:
            place, self._labelling = (self._decided or done)[-1], True
            self.session.edit(
                sample=sample.with_point(place, sample.points[place].edited(label=None, skipped=False))
            )

    def _decide(self, **decision: Any) -> None:
        sample, self._first = self._sample, None
        if (place := _next_point(sample)) is not None:
            self.session.edit(sample=sample.with_point(place, sample.points[place].edited(**decision)))
            self._decided.append(place)

    @property
    def _sample(self) -> Sample:
        if self.session.project.sample is None:
            raise InputError("There is no sample. Draw one first.")
        return self.session.project.sample
