"""What the Classes tab shows."""

from dataclasses import replace
from typing import Any

from dashboard.charts.sets import SetChart
from dashboard.charts.signatures import PlateauChart, SignatureChart
from dashboard.cover_tab import exports, image_of, pick, quick_figures
from dashboard.downloads import DRAWN_AREAS
from dashboard.maps.inspector import explain_bands, explain_cover
from dashboard.maps.outlines import training_outlines
from dashboard.maps.pictures import MapContent, Picture
from dashboard.methods.comparison import classifier_notes
from dashboard.rendering import render
from dashboard.tab import Screen
from dashboard.tabs.classes.ancillary import AncillaryEdits
from dashboard.tabs.classes.legend import LegendEdits
from dashboard.tabs.classes.training import TrainingEdits
from fuzzycore.analysis.compare.comparison import Comparison
from fuzzycore.analysis.compare.views import one_class
from fuzzycore.analysis.cover.classification import Classification
from fuzzycore.analysis.cover.training import is_vector
from fuzzycore.geodata.layer import Layer
from fuzzycore.progress import Progress
from fuzzycore.project.recipe import Project

_NO_CLASSES = "There are no classes yet. Load or draw training areas, or let fuzzy c-means find clusters."


class ClassesTab(LegendEdits, TrainingEdits, AncillaryEdits):
    title = "Classes"

    def draw(self, project: Project, picked: tuple[int, int] | None, progress: Progress) -> Screen:
        cover, view = self.classify(project, progress), project.view
        date, name = pick(view.date, cover.dates), pick(view.cover_class, cover.legend.names)
        comparison = None if cover.problem else self.session.workspace.compare_classified(cover)
        figures, follow_up = (None, None) if comparison is None else quick_figures(comparison, ["cover"])
        shown = self._shown_layer(cover, date, comparison is not None)
        context = {
            **self._context(project),
            "cover": cover,
            "date": date,
            "name": name,
            "shown": shown,
            "figures": figures,
            "mistake": comparison and comparison.questions.mistakes.get("tie_rules"),
            **_charts(cover, date, name, shown, progress),
        }
        files = {} if comparison is None else exports(comparison, of_classes=True)
        if comparison is None:
            sentence = cover.problem if project.classes.can_classify else _NO_CLASSES
            explanation = explain_bands(cover.stack, picked)
        else:
            assert figures is not None
            sentence = figures.cover_sentence(date)
            explanation = explain_cover(comparison, picked, "classes/pixel.html", date=date)
        content = self._map(cover, date, name, shown, _layer(cover, comparison, date, name, shown))
        if content and shown == "classes" and figures and figures.class_count("cover") == len(cover.legend):
            content = replace(
                content, top=content.top.listing(exclude=[cover.legend.with_undefined[-1].code])
            )
        return Screen(
            sentence,
            render("classes/controls.html", **context),
            render("classes/details.html", **context),
            content,
            explanation,
            files | ({DRAWN_AREAS: "Drawn training areas"} if project.classes.drawn else {}),
            follow_up,
            methods=[] if comparison is None else classifier_notes(cover),
        )

    def draw_without_result(self, project: Project) -> str:
        return render("classes/controls.html", cover=None, **self._context(project))

    def _context(self, project: Project) -> dict[str, Any]:
        library, columns = self.session.library, {}
        for source in project.classes.training if self._cover and self._cover.project is project else ():
            if is_vector(source.path) and source.path in self.cover.training.columns:
                columns[source.path] = list(self.session.workspace.features(source.path).columns)
        return {
            "project": project,
            "images": library.images(),
            "vectors": library.vectors(),
            "label": library.label,
            "columns": columns,
            "drawing": self.drawing,
            "for_all_dates": self.is_for_all_dates,
        }

    def _shown_layer(self, cover: Classification, date: str, classified: bool) -> str:
        wanted, is_image = cover.project.view.classes_layer, cover.kinds[date] == "image"
        if wanted in ("ancillary", "set") and cover.variables:
            return wanted
        if not classified or (wanted == "image" and is_image):
            return "image"
        return wanted if wanted in ("membership", "confusion") else "classes"

    def _map(
        self, cover: Classification, date: str, name: str, shown: str, layer: Layer | None
    ) -> MapContent | None:
        view, image = cover.project.view, image_of(cover, date)
        if layer is not None:
            content = MapContent(cover.stack, Picture.from_layer(layer))
            if image is not None and (view.swipe or shown == "image" or view.opacity < 1):
                mode: Any = "swipe" if view.swipe and shown != "image" else "overlay"
                content = replace(content, bottom=image, mode=mode, opacity=view.opacity)
        elif image is not None:
            content = MapContent(cover.stack, image)
        else:
            return None
        drawing = self.drawing and name and date in cover.training.shapes and not cover.clustered
        outlined = drawing or (view.outlines and shown in ("image", "classes"))
        return replace(
            content,
            outlines=training_outlines(cover, date) if outlined else (),
            pen=self.find_class(name).color if drawing else None,
        )

    def on_set(self, setting: str, value: Any) -> None:
        super().on_set(setting, value)
        if setting in ("classes.clusters", "classes.seed") and self.session.project.classes.named:
            self.session.notice = "The clusters are found anew, so check that their names still fit."

    def on_show(self, _: str, value: Any) -> None:
        """A layer, with the class or ancillary layer that it is of."""
        match value:
            case ["membership", name]:
                self.session.edit(view={"classes_layer": "membership", "cover_class": name})
            case ["ancillary", name]:
                self.session.edit(view={"classes_layer": "ancillary", "ancillary": name})
            case [layer, None]:
                self.session.edit(view={"classes_layer": layer})


def _layer(
    cover: Classification, comparison: Comparison | None, date: str, name: str, shown: str
) -> Layer | None:
    view = cover.project.view
    if shown in ("ancillary", "set"):
        variable = cover.variables[pick(view.ancillary, list(cover.variables))]
        if shown == "set":
            return variable.set_layer(pick(view.ancillary_set, variable.set_names))
        return variable.layer("ancillary")
    if comparison is None or shown == "image":
        return cover.training.raster_layer(date, cover.legend) if view.outlines else None
    product = comparison.dated(shown, date)
    if shown == "membership":
        product = one_class(product, name, f"Membership of {name} in {date}")
    return comparison.layer(product)


def _charts(cover: Classification, date: str, name: str, shown: str, progress: Progress) -> dict[str, Any]:
    view, settings = cover.project.view, cover.project.classes
    charts: dict[str, Any] = {"sets": None, "plateaus": None}
    if shown in ("ancillary", "set"):
        variable = cover.variables[pick(view.ancillary, list(cover.variables))]
        charts["sets"] = SetChart.from_variable(
            variable, pick(view.ancillary_set, variable.set_names), progress
        )
    if date in cover.trained and settings.classifier.startswith("plateau"):
        charts["plateaus"] = PlateauChart.for_each_band(cover, date, name)
    return charts | {"signatures": SignatureChart.from_classification(cover, date)}
