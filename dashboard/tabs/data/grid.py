"""The page on the common grid: its pixels, the area of interest, and the shift between the dates."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

from dashboard.charts.footprints import Footprints
from dashboard.maps.inspector import explain_bands
from dashboard.methods.preparation import shift_note
from dashboard.state import Session
from dashboard.tab import Screen
from dashboard.tabs.data.page import DataPage, Survey
from fuzzycore.analysis.prepare.alignment import shift_between
from fuzzycore.analysis.prepare.facts import describe_grid
from fuzzycore.geodata.drawing import stored_outline
from fuzzycore.progress import Progress
from fuzzycore.project.dates import Grid
from fuzzycore.project.recipe import Project

_PEN = "#ffd54a"


class GridPage(DataPage):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._outlining = False

    def draw_grid(self, survey: Survey, picked: tuple[int, int] | None, progress: Progress) -> Screen:
        stack, outlining = survey.stack, self._outlining
        vectors = self.session.library.vectors()
        controls = self.render("grid_controls", survey, vectors=vectors, outlining=outlining)
        if stack is None:
            return Screen(
                survey.problem, controls, self.render("waiting", survey), self.swipe(survey, progress)
            )
        shifts = {
            (one, other): shift_between(stack.scenes[one], stack.scenes[other], self.session.workspace)
            for one, other in pairwise(stack.scenes)
        }
        grids = {name: describe_grid(scene) for name, scene in stack.originals.items()}
        details = self.render(
            "grid_details", survey, shifts=shifts, grids=grids, chart=Footprints.from_stack(stack)
        )
        if outlining:
            whole = self.session.workspace.stack(_unclipped(survey.project))
            content = self.swipe(replace(survey, stack=whole), progress)
            sentence = "Click the corners of the area to keep."
            return Screen(sentence, controls, details, content and replace(content, pen=_PEN))
        sentence = f"All dates lie on {describe_grid(next(iter(stack.scenes.values())))}."
        content, notes = self.swipe(survey, progress), [shift_note(shifts.values())]
        return Screen(sentence, controls, details, content, explain_bands(stack, picked), methods=notes)

    def on_clip(self, _: str, value: Any) -> None:
        self._outlining = False
        self.session.edit(grid={"clip": self.session.library.chosen(value), "outline": None})

    def on_drawing(self, *_: Any) -> None:
        self._outlining = not self._outlining

    def on_draw_area(self, _: str, corners: Any) -> None:
        grid = self.session.workspace.stack(_unclipped(self.session.project)).grid
        outline = stored_outline(Grid.from_values({"outline": corners}).outline or (), grid)
        self.session.edit(grid={"clip": None, "outline": outline})
        self._outlining = False


def _unclipped(project: Project) -> Project:
    return project.edited(grid={"clip": None, "outline": None})
