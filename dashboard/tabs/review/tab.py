"""One result with its headline figures, its largest patches, and the bookmarks and notes of a review."""

from dataclasses import replace
from typing import Any

from dashboard.findings import OF_CLASSES, Finding, find, layers_on_offer
from dashboard.maps.pictures import MapContent
from dashboard.maps.places import note_tags
from dashboard.rendering import render
from dashboard.state import Session
from dashboard.tab import Screen
from dashboard.tabs.review.beside import Beside
from dashboard.tabs.review.edits import ReviewEdits
from dashboard.tabs.review.patches import Largest, Patch
from fuzzycore.analysis.memo import Memo
from fuzzycore.analysis.places.survey import Survey
from fuzzycore.errors import Incomplete, InputError
from fuzzycore.progress import Progress
from fuzzycore.project.recipe import Project
from fuzzycore.project.view import ReviewLayer
from fuzzycore.project.zones import Patches

_FRAME = "#00e5ff"


class ReviewTab(ReviewEdits):
    title = "Review"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._surveyed = Memo(4)
        self._patches: tuple[Patch, ...] = ()
        self._flown_to: Patch | None = None

    def draw(self, project: Project, picked: tuple[int, int] | None, progress: Progress) -> Screen:
        workspace, view, presenting = self.session.workspace, project.view, self.session.presenting
        layers = layers_on_offer(project, workspace, progress)
        if not layers:
            raise Incomplete("There is no result to review yet. The Classes tab says what is missing.")
        layer = view.review_layer if view.review_layer in layers else next(iter(layers))
        shown = "images" if view.review_layer == "images" else layer
        finding = find(project, layer, workspace, progress)
        survey = Survey(finding.marked, None, (project.patches or Patches()).min_area, self._surveyed)
        largest = Largest.from_survey(survey, progress)
        beside, problem = (None, "") if shown == "images" else self._beside(project, layer, finding, progress)
        self.grid, self._patches = finding.stack.grid, largest.patches
        flown_to = self._flown_to if self._flown_to in largest.patches else None
        content = replace(
            _map(finding, shown, view.review_left, beside),
            tags=note_tags(project, finding.stack.grid),
            outlines=() if flown_to is None else ((_FRAME, flown_to.frame),),
            pointing=self.pinning and not presenting,
        )
        context = {
            "project": project,
            "layers": layers | {"images": "The two images"},
            "shown": shown,
            "dates": [date.label for date in finding.dates],
            "headlines": finding.headlines(progress),
            "largest": largest,
            "flown_to": flown_to,
            "beside": beside,
            "problem": problem,
            "presenting": presenting,
        }
        return Screen(
            "Click the place for the note." if content.pointing else finding.sentence,
            render("review/controls.html", pinning=self.pinning, new_name=self.new_name, **context),
            render("review/details.html", **context),
            content,
            exports={} if layer in OF_CLASSES else None,
            follow_up=finding.follow_up or (beside and beside.finding.follow_up) or largest.follow_up,
            step="compare" if layer in OF_CLASSES else "detect",
        )

    def _beside(
        self, project: Project, layer: ReviewLayer, own: Finding, progress: Progress
    ) -> tuple[Beside | None, str]:
        """Or what keeps the bookmark from being shown."""
        bookmark = next((each for each in project.bookmarks if each.name == project.view.compared_with), None)
        if bookmark is None:
            return None, ""
        try:
            return Beside.from_bookmark(bookmark, project, layer, own, self.session.workspace, progress), ""
        except InputError as error:
            return None, f'"{bookmark.name}" cannot be compared. {self.session.library.in_labels(str(error))}'

    def on_fly(self, position: str, _: Any) -> None:
        self._flown_to = self._patches[self._place(position, self._patches)]
        self.session.go_to(self._flown_to.sight)


def _map(finding: Finding, shown: str, left: str, beside: Beside | None) -> MapContent:
    stack, (earlier, later) = finding.stack, finding.dates
    if shown == "images":
        return MapContent(stack, later, earlier, "swipe")
    if beside is not None:
        ours = replace(finding.picture, label=f"{finding.picture.label}, now")
        return MapContent(stack, ours, replace(beside.finding.picture, label=beside.name), "split")
    if left != "none":
        return MapContent(stack, finding.picture, earlier if left == "before" else later, "swipe")
    over_image = later.legend is None and shown != "possibility"
    return MapContent(stack, finding.overlay, later) if over_image else MapContent(stack, finding.picture)
