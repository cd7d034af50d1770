"""The Membership tab: the change image, and the curve that grades it."""

import math
from dataclasses import asdict
from typing import Any

from dashboard.charts.histogram import HistogramChart
from dashboard.maps.inspector import explain_change
from dashboard.maps.pictures import MapContent, Picture
from dashboard.methods.detection import detection_notes
from dashboard.rendering import render
from dashboard.state import Session
from dashboard.tab import Screen, Tab
from fuzzycore.analysis.detection import Detection
from fuzzycore.errors import InputError
from fuzzycore.fuzzy.membership import MembershipCurve
from fuzzycore.progress import Progress
from fuzzycore.project.detection import Membership, MethodName
from fuzzycore.project.recipe import Project
from fuzzycore.spectral.indices import INDICES

_CRISP: tuple[MethodName, ...] = ("sigma", "otsu", "kapur", "liu")


class MembershipTab(Tab):
    title = "Membership"
    step = "detect"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._shown: Detection | None = None

    def draw(self, project: Project, picked: tuple[int, int] | None, progress: Progress) -> Screen:
        self._shown = detection = self.session.workspace.detect(project, progress)
        methods: tuple[MethodName, ...] = (
            (*_CRISP, "manual") if project.threshold.method == "manual" else _CRISP
        )
        limits = {method: detection.limits(method) for method in methods}
        chart = HistogramChart.from_detection(detection, limits if project.view.crisp_lines else {})
        layer = detection.layers.get(project.view.membership_layer, detection.layers["possibility"])
        context = {
            "project": project,
            "detection": detection,
            "curve": _tidy(detection.curve),
            "layer": layer,
        }
        return Screen(
            detection.sentence,
            render(
                "membership_controls.html",
                index=INDICES[project.change.index],
                scene=self._bands(project),
                **context,
            ),
            render("membership_details.html", chart=chart, limits=limits, **context),
            MapContent(detection.stack, Picture.from_layer(layer)),
            explain_change(detection, picked),
            methods=detection_notes(detection, *methods),
        )

    def draw_without_result(self, project: Project) -> str:
        try:
            scene = self._bands(project)
        except InputError:
            return ""
        index = INDICES[project.change.index]
        return render("membership_controls.html", index=index, scene=scene, project=project, detection=None)

    def _bands(self, project: Project) -> Any:
        return self.session.workspace.stack(project, project.compared).scenes[project.compared[0].name]

    def on_fit(self, name: str, value: Any) -> None:
        membership = Membership.from_text(name or str(value or "split"))
        self.session.edit(membership=membership)
        if membership.fit.startswith("histogram"):
            # That fit follows the counts themselves, which a logarithm would hide.
            self.session.edit(view={"log_counts": False})

    def on_curve(self, key: str, value: Any) -> None:
        shown, project = self._shown, self.session.project
        if shown is None or shown.project.change != project.change:
            raise InputError("The change image is still being computed. Shape the curve once it shows.")
        own = project.membership.curve
        curve = dict(own) if own else _tidy(shown.fitted_curve)
        self.session.edit(membership={"curve": {**curve, key: value}})
        # Refuse a wrong order at once, rather than after the next drag has built on it.
        assert self.session.project.membership.curve is not None
        self.session.project.membership.curve.build(shown.image.signed)


def _tidy(curve: MembershipCurve) -> dict[str, float | None]:
    """The curve as its controls show it. A user's edit starts from these numbers, so they reproduce it."""
    narrowest = min(curve.c - curve.b, math.inf if curve.a is None else curve.b - curve.a)
    places = 3 - math.floor(math.log10(narrowest))
    tidy: dict[str, float | None] = {}
    for key, value in asdict(curve).items():
        digits = places if len(key) == 1 else 2 if key.startswith("sharpness") else 4
        rounded = None if value is None else round(value, digits)
        tidy[key] = value if len(key) > 1 and rounded in (0, 1) else rounded
    return tidy
