"""Zones and patches, for the tabs that show a result: the fold, the table and the outlines."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from dashboard.maps.outlines import zone_outlines
from dashboard.maps.pictures import MapContent
from dashboard.rendering import render
from dashboard.state import Session
from dashboard.tab import FollowUp, Tab
from fuzzycore.analysis.compare.reading import SMALL
from fuzzycore.analysis.memo import Memo
from fuzzycore.analysis.places.marks import MarkedMap
from fuzzycore.analysis.places.report import patches_sentence, ranked, zone_warnings
from fuzzycore.analysis.places.survey import Survey
from fuzzycore.analysis.places.zone_layer import ZoneLayer, place_zones
from fuzzycore.errors import InputError
from fuzzycore.geodata.patches import FoundPatches
from fuzzycore.progress import Progress
from fuzzycore.project.recipe import Project
from fuzzycore.project.zones import Patches

_LISTED = 200


@dataclass(frozen=True)
class Places:
    """What a screen gains. `controls` and `details` are HTML, which the tab's templates place."""

    controls: str = ""
    details: str = ""
    outlines: tuple[tuple[str, str], ...] = ()
    follow_up: FollowUp | None = None

    def over(self, content: MapContent) -> MapContent:
        return replace(content, outlines=self.outlines)


class PlacesTab(Tab):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._surveyed, self._outlined = Memo(4), Memo(1)
        #: A count that was cancelled starts again only under a new key.
        self._attempt = 0
        self._last_drawn: Project | None = None
        self._vectors: list[str] = []

    def draw_places(self, project: Project, source: MarkedMap, measure: str, progress: Progress) -> Places:
        """The table shows the `measure` "changed" or "query". A large scene is counted afterwards."""
        library, grid = self.session.library, source.stack.grid
        zones, columns, problem = self._zones(project, source)
        survey = Survey(source, zones, project.patches.min_area if project.patches else None, self._surveyed)
        if grid.height * grid.width <= SMALL:
            survey.count(progress)
        table, patches = survey.table, survey.patches
        counting = (zones is not None and table is None) or (project.patches is not None and patches is None)
        outlines = (
            self._outlined.get(("outlines", zones.key), partial(zone_outlines, zones, grid)) if zones else ()
        )
        controls = render(
            "places/controls.html",
            project=project,
            files=self._files(project),
            chosen=project.zones and library.label(project.zones.path),
            columns=columns,
            zones=zones,
            min_area=(project.patches or Patches()).min_area,
            source=source,
        )
        details = render(
            "places/details.html",
            project=project,
            source=source,
            measure=measure,
            zones=zones,
            problem=problem,
            rows=None if table is None else ranked(table, measure).head(_LISTED).to_dict("records"),
            listed=_LISTED,
            warnings=[] if table is None else zone_warnings(table),
            outlined=outlines is not None,
            patches=patches_sentence(survey, patches) if isinstance(patches, FoundPatches) else None,
            too_many=patches if isinstance(patches, str) else None,
            counting=counting,
        )
        follow_up = FollowUp((survey.key, self._attempt), survey.count) if counting else None
        return Places(controls, details, outlines or (), follow_up)

    def _files(self, project: Project) -> list[str]:
        """Large data folders take too long to walk at each step of a slider."""
        last, self._last_drawn = self._last_drawn, project
        if last is None or project == last or project.paths != last.paths:
            self._vectors = self.session.library.vectors()
        return self._vectors

    def _zones(self, project: Project, source: MarkedMap) -> tuple[ZoneLayer | None, list[str], str]:
        """With the layer's columns, and what is wrong with it. It stays chosen, so that can be put right."""
        workspace = self.session.workspace
        columns: list[str] = []
        if project.zones is None:
            return None, columns, ""
        try:
            columns = [
                name for name, each in workspace.features(project.zones.path).columns.items() if any(each)
            ]
            return place_zones(project.zones, source.stack, workspace), columns, ""
        except InputError as error:
            return None, columns, self.session.library.in_labels(str(error))

    def on_zones(self, _: str, value: Any) -> None:
        path = self.session.library.chosen(value)
        self.session.edit(zones=None if path is None else {"path": path, "name_field": None})

    def on_zone_field(self, _: str, name: Any) -> None:
        if self.session.project.zones is not None:
            self.session.edit(zones={"name_field": name})

    def on_patches(self, _: str, wanted: Any) -> None:
        self.session.edit(patches={} if wanted else None)

    def on_min_patch(self, _: str, area: Any) -> None:
        self.session.edit(patches=Patches() if area is None else {"min_area": area})

    def on_count_places(self, *_: Any) -> None:
        self._attempt += 1
