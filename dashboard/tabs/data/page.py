"""What the pages of the Data tab share: the dates as far as they can be read, and the advice on them."""

from dataclasses import dataclass, field
from typing import Any

from dashboard.maps.composites import composite
from dashboard.maps.pictures import MapContent, Picture
from dashboard.maps.previews import is_large, needs_thinning, previews_of, thin
from dashboard.rendering import render
from dashboard.tab import Tab
from fuzzycore.analysis.cover.classification import class_maps
from fuzzycore.analysis.cover.kinds import kinds_of
from fuzzycore.analysis.prepare.advice import Advice, advise
from fuzzycore.analysis.prepare.alignment import alone
from fuzzycore.errors import Incomplete, InputError
from fuzzycore.geodata.stack import Stack, Unregistered
from fuzzycore.progress import Progress
from fuzzycore.project.dates import Date, Kind
from fuzzycore.project.recipe import Project
from fuzzycore.project.view import View

#: Settings of a date after which its values, and so any curve that was set by hand, mean something else.
_VALUES = frozenset({
    "bands", "nodata", "cloud_band", "time", "variables", "sensor", "roles", "gain", "offset", "reflectance",
    "sun_elevation", "irradiance", "transmittance", "dark_object",
})  # fmt: skip


@dataclass(frozen=True)
class Survey:
    """Without a `stack`, `problem` says what the user has yet to supply."""

    project: Project
    stack: Stack | None
    kinds: dict[str, Kind] = field(default_factory=dict)
    advice: list[Advice] = field(default_factory=list)
    problem: str = ""
    #: Whether all that needs the pixels is left for later, so that the map comes first.
    hurried: bool = False

    @property
    def compared(self) -> tuple[str, str]:
        before, after = self.project.compared
        return before.name, after.name


class DataPage(Tab):
    def survey(self, project: Project, progress: Progress, hurry: bool = False) -> Survey:
        """Only large images are worth a `hurry`."""
        workspace = self.session.workspace
        try:
            stack, kinds = workspace.stack(project), kinds_of(project, workspace)
        except Incomplete as error:
            unregistered = [Advice("points", "The images do not lie on each other yet.")]
            return Survey(project, None, {}, unregistered * isinstance(error, Unregistered), str(error))
        if hurry and any(map(is_large, stack.scenes.values())):
            return Survey(project, stack, kinds, hurried=True)
        thin((scene for name, scene in stack.scenes.items() if kinds[name] == "image"), progress)
        ready_made = [name for name, kind in kinds.items() if kind != "image"]
        progress("Checking the images", 0.0)
        return Survey(project, stack, kinds, advise(project, stack, workspace, ready_made))

    def render(self, template: str, survey: Survey, **context: Any) -> str:
        label = self.session.library.label
        return render(f"data/{template}.html", survey=survey, project=survey.project, label=label, **context)

    def swipe(self, survey: Survey, progress: Progress) -> MapContent | None:
        """The two compared dates, or one by itself while they cannot be laid over each other."""
        if survey.stack is None:
            return next(
                filter(None, (self.alone(survey.project, date) for date in survey.project.dates)), None
            )
        images = (survey.stack.scenes[date] for date in survey.compared if survey.kinds[date] != "map")
        # Together they take as long as one.
        previews_of(filter(needs_thinning, images))
        later, earlier = (
            self._class_map(survey, date, progress)
            if survey.kinds[date] == "map"
            else composite(survey.stack, survey.compared, date, survey.project.view)
            for date in reversed(survey.compared)
        )
        return MapContent(survey.stack, later, earlier, "swipe")

    def alone(self, project: Project, date: Date) -> MapContent | None:
        """One date on its own grid."""
        try:
            stack = alone(date, self.session.workspace)
        except Incomplete:
            return None
        return MapContent(
            stack, composite(stack, (date.name,) * 2, date.name, View(stretch=project.view.stretch))
        )

    def _class_map(self, survey: Survey, date: str, progress: Progress) -> Picture:
        """In the colours of its classes, whether or not the other dates can be classified yet."""
        workspace, project = self.session.workspace, survey.project
        maps = [name for name, kind in survey.kinds.items() if kind == "map"]
        stack = workspace.stack(project, maps=maps)
        layers = class_maps({name: stack.scenes[name] for name in maps}, project.classes, workspace, progress)
        return Picture.from_layer(layers[date])

    def date_at(self, position: str) -> Date:
        dates = self.session.project.dates
        if position not in map(str, range(len(dates))):
            raise InputError("That date is no longer there. Choose another.")
        return dates[int(position)]

    def edit_date(self, date: Date, **changes: Any) -> None:
        session = self.session
        in_use = date in session.project.compared and not _VALUES.isdisjoint(changes)
        edit = session.edit_change_image if in_use else session.edit
        edit(dates=session.project.with_date(date, **changes).dates)
