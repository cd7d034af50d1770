"""The page on control points: clicked on the two images in turn, or loaded."""

from dataclasses import replace
from typing import Any, NamedTuple

from pydantic import BaseModel, ConfigDict, ValidationError

from dashboard.maps.chips import chip
from dashboard.maps.pictures import Focus, MapContent
from dashboard.methods.preparation import registration_note
from dashboard.state import Session
from dashboard.tab import Screen
from dashboard.tabs.data.page import DataPage, Survey
from fuzzycore.analysis.prepare.registration import TOLERATED_ERROR, loaded_points
from fuzzycore.analysis.prepare.tying import Tying
from fuzzycore.errors import Incomplete, InputError
from fuzzycore.progress import Progress
from fuzzycore.project.recipe import Project

_CHIP = 61


class _Click(BaseModel):
    """Column and row of the map, and how many columns it showed."""

    model_config = ConfigDict(allow_inf_nan=False)
    col: float
    row: float
    span: float


class _Half(NamedTuple):
    """A point that has been clicked on the anchor, and awaits its partner."""

    dates: tuple[str, str]
    click: _Click


class RegistrationPage(DataPage):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._half: _Half | None = None

    def _tying(self, project: Project) -> Tying:
        return Tying.from_project(project, project.view.registered, self.session.workspace)

    def _pending(self, tying: Tying) -> _Click | None:
        half = self._half
        return half.click if half is not None and half.dates == tying.names else None

    def draw_registration(self, survey: Survey, _: tuple[int, int] | None, progress: Progress) -> Screen:
        project = survey.project
        try:
            tying = self._tying(project)
        except Incomplete:
            return Screen(survey.problem, self.render("pages", survey), self.render("waiting", survey))
        (anchor, moving), click, shown = tying.names, self._pending(tying), project.view.register_layer
        fixed, loose = (self.alone(project, date) for date in (tying.anchor, tying.date))
        assert fixed is not None and loose is not None
        context = {"tying": tying, "tolerated": TOLERATED_ERROR, "chip": None}
        content: MapContent | None
        if click is not None:
            sentence = f"Now click the same place in {moving}."
            context["chip"] = chip(fixed.top, fixed.stack.grid, int(click.row), int(click.col), _CHIP)
            guess = tying.expected(click.col, click.row, click.span)
            content = replace(loose, tags=_tags(tying.on_date), pointing=True, focus=guess and Focus(*guess))
        elif shown == "result" and survey.stack is not None:
            sentence = f"Drag the divider: edges should run straight from {anchor} into {moving}."
            pair = project.edited(change={"before": anchor, "after": moving})
            content = self.swipe(replace(survey, project=pair), progress)
        else:
            sentence = f"Click a sharp corner or crossing in {anchor} that you can find in {moving} too."
            content = replace(fixed, tags=_tags(tying.on_anchor), pointing=True)
        controls = self.render(
            "register_controls", survey, files=self.session.library.point_files(), **context
        )
        details = self.render("register_details", survey, **context)
        note = registration_note(len(tying.points), None if tying.fit is None else tying.fit.rmse)
        return Screen(sentence, controls, details, content, methods=[note])

    def on_point(self, _: str, value: Any) -> None:
        try:
            click = _Click.model_validate(value)
        except ValidationError as error:
            raise InputError("That click was not understood. Click again.") from error
        tying = self._tying(self.session.project)
        first = self._pending(tying)
        grid = (tying.fixed if first is None else tying.loose).grid
        if not (0 <= click.col < grid.width and 0 <= click.row < grid.height):
            raise InputError("That click lies outside the image. Click on the image.")
        self._half = _Half(tying.names, click) if first is None else None
        if first is not None:
            self.edit_date(tying.date, **tying.with_point((first.col, first.row), (click.col, click.row)))

    def on_drop_half(self, *_: Any) -> None:
        self._half = None

    def on_remove_point(self, position: str, _: Any) -> None:
        date = self._tying(self.session.project).date
        kept = [
            point for place, point in enumerate(date.control_points) if position not in ("all", str(place))
        ]
        self.edit_date(date, control_points=kept, control_crs=date.control_crs if kept else None)

    def on_load_points(self, _: str, value: Any) -> None:
        if (path := self.session.library.chosen(value)) is not None:
            self._half, date = None, self._tying(self.session.project).date
            self.edit_date(date, **loaded_points(path, date, self.session.workspace))


def _tags(places: list[tuple[float, float]]) -> tuple[tuple[float, float, str], ...]:
    return tuple((col, row, str(number)) for number, (col, row) in enumerate(places, start=1))
