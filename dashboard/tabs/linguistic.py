"""The Linguistic map tab: the result in words and hectares, and the cut into yes or no."""

from typing import Any

from dashboard.maps.composites import composite
from dashboard.maps.inspector import explain_change
from dashboard.maps.pictures import MapContent, Picture
from dashboard.methods.detection import terms_note, threshold_note
from dashboard.places import PlacesTab
from dashboard.rendering import render
from dashboard.state import Session
from dashboard.tab import Screen
from fuzzycore.analysis.detection import Detection
from fuzzycore.analysis.places.marks import MarkedMap
from fuzzycore.fuzzy.scales import Term
from fuzzycore.progress import Progress
from fuzzycore.project.recipe import Project


class LinguisticTab(PlacesTab):
    title = "Linguistic map"
    step = "detect"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._shown: Detection | None = None

    def draw(self, project: Project, picked: tuple[int, int] | None, progress: Progress) -> Screen:
        self._shown = detection = self.session.workspace.detect(project, progress)
        places = self.draw_places(project, MarkedMap.from_detection(detection), "changed", progress)
        return Screen(
            detection.sentence,
            render("linguistic_controls.html", project=project, detection=detection, places=places),
            render("linguistic_details.html", detection=detection, places=places),
            places.over(_map(detection)),
            explain_change(detection, picked),
            follow_up=places.follow_up,
            methods=[terms_note(detection), threshold_note(detection, project.threshold.method)],
        )

    def on_method(self, _: str, method: Any) -> None:
        threshold = self.session.project.threshold
        changes = {"method": method}
        if (
            method == "manual"
            and (threshold.lower, threshold.upper) == (None, None)
            and self._shown is not None
        ):
            limits = self._shown.limits(self._shown.project.threshold.method)
            changes |= {side: limit and float(f"{limit:.6g}") for side, limit in vars(limits).items()}
        self.session.edit(threshold=changes, view={"linguistic_layer": "change"})

    def on_scale(self, _: str, name: Any) -> None:
        if name is not None:
            self.session.edit(scale={"name": name, "breaks": None, "terms": None, "colors": None})

    def on_palette(self, _: str, name: Any) -> None:
        if name is not None:
            self.session.edit(scale={"palette": name, "colors": None})

    def on_term(self, argument: str, value: Any) -> None:
        """Edit the ``name``, ``color`` or ``upper`` break of the term at a position: ``key.position``."""
        key, _, position = argument.partition(".")
        if key in ("name", "color", "upper"):
            terms = self._terms()
            edited = [
                term._replace(**{key: value}) if str(place) == position else term
                for place, term in enumerate(terms)
            ]
            self._use(edited, keep_colors=key == "color")

    def on_remove_term(self, position: str, _: Any) -> None:
        self._use([term for place, term in enumerate(self._terms()) if str(place) != position])

    def on_add_term(self, *_: Any) -> None:
        terms = self._terms()
        place, widest = max(enumerate(terms), key=lambda entry: round(entry[1].upper - entry[1].lower, 9))
        new = widest._replace(name="New term", upper=round((widest.lower + widest.upper) / 2, 6))
        self._use([*terms[:place], new, *terms[place:]])

    def _terms(self) -> list[Term]:
        return self.session.project.scale.build().terms

    def _use(self, terms: list[Term], keep_colors: bool = False) -> None:
        own_colors = keep_colors or self.session.project.scale.colors is not None
        self.session.edit(
            scale={
                "terms": [term.name for term in terms],
                "breaks": [term.upper for term in terms[:-1]],
                "colors": [term.color for term in terms] if own_colors else None,
            }
        )


def _map(detection: Detection) -> MapContent:
    view, stack = detection.project.view, detection.stack
    layer = detection.layers[view.linguistic_layer]
    if view.backdrop == "none":
        return MapContent(stack, Picture.from_layer(layer))
    before, after = stack.scenes
    backdrop = composite(stack, (before, after), before if view.backdrop == "before" else after, view)
    if view.swipe:
        return MapContent(stack, Picture.from_layer(layer), backdrop, "swipe", view.opacity)
    unchanged = detection.scale.terms[-1].code if layer.name == "linguistic" else 0
    return MapContent(stack, Picture.from_layer(layer, clear=[unchanged]), backdrop, "overlay", view.opacity)
