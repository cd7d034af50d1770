"""The page on radiometry: calibration, haze and normalisation, with what they do to the values."""

from typing import Any

import numpy as np

from dashboard.charts.radiometry import Histograms, Scatter
from dashboard.maps.inspector import explain_bands
from dashboard.methods.preparation import calibration_note, normalisation_note
from dashboard.tab import Screen
from dashboard.tabs.data.cards import Card
from dashboard.tabs.data.page import DataPage, Survey
from fuzzycore.analysis.correction import Correction, typical_gap
from fuzzycore.analysis.wording import format_number
from fuzzycore.errors import InputError
from fuzzycore.progress import Progress


class RadiometryPage(DataPage):
    def draw_radiometry(self, survey: Survey, picked: tuple[int, int] | None, progress: Progress) -> Screen:
        project, workspace = survey.project, self.session.workspace
        date = next((date for date in project.dates if date.name == project.view.date), project.compared[0])
        context: dict[str, Any] = {
            "card": Card.from_date(date, survey, workspace),
            "at": project.dates.index(date),
        }
        controls, content = (
            self.render("radiometry_controls", survey, **context),
            self.swipe(survey, progress),
        )
        if survey.stack is None:
            return Screen(survey.problem, controls, self.render("waiting", survey), content)
        explanation = explain_bands(survey.stack, picked)
        try:
            correction = Correction.from_project(project, workspace, progress)
        except InputError as error:
            return Screen(str(error), controls, self.render("waiting", survey), content, explanation)
        before, after = survey.compared
        number = project.view.radiometry_band
        number = number if number in correction.numbers else correction.numbers[0]
        given, corrected = correction.of_band(number)
        altered = not np.array_equal(given, corrected)
        sentence = f"In band {number}, {after} is typically {_gap(given)} {before}"
        details = self.render(
            "radiometry_details",
            survey,
            number=number,
            numbers=correction.numbers,
            histograms=[Histograms.from_dates(each) for each in (given, corrected)[: 1 + altered]],
            scatter=Scatter.from_dates(corrected),
        )
        ending = f"; after correction, {_gap(corrected)} it." if altered else "."
        scene, in_file = context["card"].corrected, (date.bands or ())[number - 1 : number] or (number,)
        band = next(iter(scene.bands[in_file[0] - 1 :]), None) if scene else None
        notes = calibration_note(band), normalisation_note(project.change.normalize, corrected)
        return Screen(sentence + ending, controls, details, content, explanation, methods=notes)


def _gap(dates: np.ndarray) -> str:
    gap = float(f"{typical_gap(dates):.2g}")
    return f"{format_number(abs(gap))} {'above' if gap > 0 else 'below'}" if gap else "level with"
