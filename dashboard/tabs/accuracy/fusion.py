"""The page that shows the fusion, and lets its densities be overridden."""

from typing import Any

import numpy as np

from dashboard.cover_tab import CoverTab, image_of, pick
from dashboard.downloads import layer_writer, table_writer
from dashboard.maps.inspector import describe_place
from dashboard.maps.pictures import MapContent, Picture
from dashboard.methods.comparison import fusion_note
from dashboard.rendering import render
from dashboard.state import Session
from dashboard.tab import Screen
from fuzzycore.analysis.assess.report import densities_of, fusion_layers
from fuzzycore.analysis.cover.fusion import DETECTORS, Fusion
from fuzzycore.errors import Incomplete
from fuzzycore.fuzzy.palettes import MAGNITUDE
from fuzzycore.geodata.layer import Layer, Ramp
from fuzzycore.geodata.windows import Window
from fuzzycore.progress import Progress
from fuzzycore.project.accuracy import Densities
from fuzzycore.project.recipe import Project

_EXPLAINED = 5


class FusionPage(CoverTab):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._pairs: list[tuple[str, str]] = []

    def draw_fusion(self, project: Project, picked: tuple[int, int] | None, progress: Progress) -> Screen:
        cover, view = self.classify(project, progress), project.view
        try:
            fusion = Fusion.from_classification(cover, self.session.workspace, progress)
        except Incomplete as error:
            image = image_of(cover, project.interval[1])
            controls = render("accuracy/fusion_controls.html", project=project, fusion=None)
            details = render("accuracy/fusion_details.html", fusion=None, problem=str(error))
            return Screen(
                "There is nothing to fuse yet.",
                controls,
                details,
                None if image is None else MapContent(cover.stack, image),
                exports={},
            )
        names = cover.legend.names
        self._pairs = [(names[source], names[target]) for source, target in fusion.pairs]
        changes = [place for place, (source, target) in enumerate(fusion.pairs) if source != target]
        name = pick(
            view.fusion_class, fusion.names, max(changes, key=lambda place: fusion.sizes(place)[0][1])
        )
        layers, shown = fusion_layers(fusion), view.fusion_layer
        if shown == "classes":
            image = image_of(cover, project.interval[1])
            stable = [0, *(place + 1 for place in range(len(fusion.pairs)) if place not in changes)]
            content = MapContent(
                cover.stack,
                Picture.from_layer(layers["fusion_classes"], clear=stable).listing(exclude=stable),
                image,
            )
        else:
            read = fusion.of_class(getattr(fusion, shown), fusion.names.index(name))
            content = MapContent(
                cover.stack,
                Picture.from_layer(
                    Layer(
                        shown, f"{shown.capitalize()}: {name}", cover.stack.grid, read, Ramp(0, 1, MAGNITUDE)
                    )
                ),
            )
        context = {"project": project, "fusion": fusion, "name": name, "pairs": self._pairs}
        writers = {f"{each}.tif": layer_writer(layer) for each, layer in layers.items()}
        before, after = project.interval
        return Screen(
            f"Two detectors are fused over {len(fusion.pairs)} from-to classes between {before} and "
            f"{after}, of which {len(changes)} are changes.",
            render("accuracy/fusion_controls.html", **context),
            render("accuracy/fusion_details.html", **context),
            content,
            _explain(fusion, picked),
            {f"{each}.tif": layer.title for each, layer in layers.items()}
            | {"fusion_densities.csv": "Densities and λ"},
            writers=writers | {"fusion_densities.csv": table_writer(lambda _: densities_of(fusion))},
            methods=[fusion_note(fusion, fusion.names.index(name))],
        )

    def on_density(self, argument: str, value: Any) -> None:
        """Override a detector's density for the class at a position, given as ``detector.position``."""
        detector, _, position = argument.partition(".")
        if detector in DETECTORS and position in map(str, range(len(self._pairs))):
            before, after = self._pairs[int(position)]
            own = {(each.before, each.after): each for each in self.session.project.fusion.densities}
            own[before, after] = own.get((before, after), Densities(before=before, after=after)).edited(
                **{detector: value}
            )
            self.session.edit(
                fusion={
                    "densities": [
                        each for each in own.values() if (each.comparison, each.stacked) != (None, None)
                    ]
                }
            )

    def on_measured_densities(self, *_: Any) -> None:
        self.session.edit(fusion={"densities": []})


def _explain(fusion: Fusion, picked: tuple[int, int] | None) -> str:
    if picked is None or not (place := describe_place(fusion.cover.stack, picked)):
        return ""
    values = np.array(
        [read(Window(*picked, 1, 1)).ravel() for read in (fusion.compared, fusion.stacked, fusion.fused)]
    )
    rows = {
        fusion.names[each]: values[:, each].tolist()
        for each in np.argsort(-values[2], kind="stable")[:_EXPLAINED]
    }
    return render("accuracy/fusion_pixel.html", place=place, rows=rows)
