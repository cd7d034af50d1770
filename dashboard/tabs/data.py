"""The Data tab: which images, how they look, and what was done to them."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from dashboard.maps.composites import combinations, composite, shown_bands
from dashboard.maps.inspector import explain_bands
from dashboard.maps.pictures import MapContent, Picture
from dashboard.markup import render
from dashboard.state import Session
from dashboard.tab import Screen, Tab
from fuzzycore.analysis.cover.classification import class_maps
from fuzzycore.analysis.cover.columns import with_fixed_columns
from fuzzycore.analysis.cover.kinds import kinds_of
from fuzzycore.analysis.cover.training import is_vector
from fuzzycore.analysis.reference.files import Reader
from fuzzycore.analysis.wording import format_number
from fuzzycore.errors import Incomplete, InputError
from fuzzycore.fuzzy.names import find
from fuzzycore.geodata.grid import crs_name
from fuzzycore.geodata.scene import Scene
from fuzzycore.geodata.stack import Stack
from fuzzycore.progress import Progress
from fuzzycore.project.recipe import MAX_NAME, Date, Kind, Project, name_dates, parse_bands, year_in
from fuzzycore.project.renaming import remove_date, rename_date
from fuzzycore.spectral.pair import Pair


@dataclass(frozen=True)
class _Card:
    date: Date
    scene: Scene
    file: str
    crs: str
    valid_share: float
    #: Whether the share was counted on a thinned image.
    estimated: bool
    kind: Kind


class DataTab(Tab):
    title = "Data"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        #: The form for a new pair, which joins the project only when it is opened.
        self._draft: dict[str, Any] = {"before": None, "after": None, "radar": False}

    def draw(self, project: Project, picked: tuple[int, int] | None, progress: Progress) -> Screen:
        workspace = self.session.workspace
        stack = workspace.stack(project)
        cards, kinds = [], kinds_of(project, workspace)
        for number, date in enumerate(project.dates):
            progress("Reading the images", number / len(project.dates))
            cards.append(self._card(date, stack, kinds[date.name]))
        before, after = dates = project.compared[0].name, project.compared[1].name
        earlier = stack.scenes[before]
        notes, warning = list(stack.notes), ""
        try:
            notes += Pair.from_scenes(earlier, stack.scenes[after]).notes
        except InputError as error:
            warning = str(error)
        if project.reference is not None:
            reader = Reader(workspace.stack(project, project.compared), workspace, progress, notes)
            try:
                reader.change(project.reference)
            except Incomplete as error:
                warning = str(error)
        display = {
            "scene": earlier,
            "combinations": combinations(earlier),
            "rgb": shown_bands(earlier, project.view),
        }
        pictures = (
            self._class_map(project, date, progress)
            if kinds[date] == "map"
            else composite(stack, dates, date, project.view)
            for date in (after, before)
        )
        return Screen(
            _sentence(stack, before, after),
            self._controls(project, display),
            render("data_details.html", project=project, cards=cards, notes=notes, warning=warning),
            MapContent(stack, next(pictures), next(pictures), "swipe"),
            explain_bands(stack, picked),
        )

    def _class_map(self, project: Project, date: str, progress: Progress) -> Picture:
        """In the colours of its classes, whether or not the other dates can be classified yet."""
        workspace = self.session.workspace
        maps = [name for name, kind in kinds_of(project, workspace).items() if kind == "map"]
        stack = workspace.stack(project, maps=maps)
        layer = class_maps({name: stack.scenes[name] for name in maps}, project.classes, workspace, progress)[
            date
        ]
        return Picture.from_layer(layer)

    def draw_without_result(self, project: Project) -> str:
        return self._controls(project, None)

    def _controls(self, project: Project, display: dict[str, Any] | None) -> str:
        library = self.session.library
        return render(
            "data_controls.html",
            project=project,
            display=display,
            draft=self._draft,
            images=library.images(),
            label=library.label,
        )

    def _card(self, date: Date, stack: Stack, kind: Kind) -> _Card:
        aligned, scene = stack.scenes[date.name], stack.originals[date.name]
        valid = float(np.mean(~np.isnan(aligned.glance).any(axis=0)))
        file = self.session.library.label(date.path)
        return _Card(date, scene, file, crs_name(scene.grid), valid, aligned.overview_window.step > 1, kind)

    def on_draft(self, key: str, value: Any) -> None:
        if key == "radar":
            self._draft[key] = bool(value)
        elif key in self._draft:
            path = self.session.library.chosen(value)
            self._draft[key] = path and self.session.library.label(path)

    def on_open_pair(self, *_: Any) -> None:
        if not (self._draft["before"] and self._draft["after"]):
            raise InputError("A pair needs two images. Choose or upload the earlier and the later one.")
        paths = [self.session.library.path(self._draft[key]) for key in ("before", "after")]
        dates = [{"name": name, "path": path} for name, path in zip(name_dates(paths), paths, strict=True)]
        self.session.open(Project.from_values({"dates": dates, "change": {"radar": self._draft["radar"]}}))

    def on_compare(self, which: str, name: Any) -> None:
        before, after = (date.name for date in self.session.project.compared)
        pair = (name, after) if which == "before" else (before, name)
        # Choosing the other side's date swaps the two.
        pair = (after, before) if pair[0] == pair[1] else pair
        self.session.edit_change_image(change={"before": pair[0], "after": pair[1]})
        if {before, after} != {*pair}:
            self._drop_reference()

    def _drop_reference(self) -> None:
        if self.session.project.reference is not None:
            self.session.edit(reference=None)
            self.session.notice = (
                "The reference map was for the other pair of dates, so it is no longer used."
            )

    def on_channel(self, position: str, number: Any) -> None:
        project = self.session.project
        scene = self.session.workspace.stack(project).scenes[project.compared[0].name]
        rgb = [
            number if str(place) == position else band
            for place, band in enumerate(shown_bands(scene, project.view))
        ]
        self.session.edit(view={"rgb": rgb})

    def on_add_date(self, _: str, value: Any) -> None:
        if (path := self.session.library.chosen(value)) is not None:
            dates = self.session.project.dates
            taken = [date.name for date in dates]
            names = (year_in(path.stem), path.stem[:MAX_NAME], f"date {len(dates) + 1}")
            added = Date.from_values(
                {"name": next(each for each in names if each and not find(each, taken)), "path": path}
            )
            years = [year_in(date.name) or "" for date in (*dates, added)]
            in_order = all(years) and years[:-1] == sorted(years[:-1])
            place = sum(year <= years[-1] for year in years[:-1]) if in_order else len(dates)
            self._order([*dates[:place], added, *dates[place:]])

    def on_move_date(self, name: str, _: Any) -> None:
        """Put a date before the one that precedes it."""
        dates = list(self.session.project.dates)
        for place in range(1, len(dates)):
            if dates[place].name == name:
                dates[place - 1 : place + 1] = dates[place], dates[place - 1]
                self._order(dates)
                return

    def _order(self, dates: list[Date]) -> None:
        """The change image stays between the same two dates, the earlier of them first."""
        old = self.session.project.compared
        before, after = (date.name for date in dates if date in old)
        edit = self.session.edit if before == old[0].name else self.session.edit_change_image
        edit(dates=dates, change={"before": before, "after": after})

    def on_remove_date(self, name: str, _: Any) -> None:
        project = self.session.project
        shorter = dict(remove_date(project, name))
        if name in (date.name for date in project.compared):
            self.session.edit_change_image(**shorter | {"change": {"before": None, "after": None}})
            self._drop_reference()
        else:
            self.session.edit(**shorter)
        if project.sample is not None and self.session.project.sample is None:
            self.session.notice = "Your sample was of that date. It stays stored, and Undo brings it back."

    def on_date(self, argument: str, value: Any) -> None:
        """Edit one setting of the date at a position, given as ``key.position``."""
        key, _, position = argument.partition(".")
        project = self.session.project
        if key == "path" or position not in map(str, range(len(project.dates))):
            return
        old = project.dates[int(position)]
        new = old.edited(**{key: parse_bands(str(value)) if key in ("bands", "cloud_values") else value})
        dates = [new if date is old else date for date in project.dates]
        if key == "name":
            read = self.session.workspace.features
            fixed = with_fixed_columns(project, lambda path: read(path) if is_vector(path) else None)
            self.session.project = rename_date(fixed, old.name, new.name)
        elif old in project.compared and key in ("bands", "nodata", "cloud_band"):
            self.session.edit_change_image(dates=dates)
        else:
            self.session.edit(dates=dates)

    def on_reference(self, key: str, value: Any) -> None:
        path = self.session.library.chosen(value)
        if key == "unchanged_path":
            self.session.edit(reference={key: path})
        else:
            self.session.edit(reference=None)
            self.session.edit(reference=path and {"path": path})


def _sentence(stack: Stack, before: str, after: str) -> str:
    grid, metres = stack.grid, stack.pixel_metres
    size = f"{grid.width:,} × {grid.height:,} pixels"
    if metres is not None:
        across, down = (
            format_number(float(f"{side * count / 1000:.3g}"))
            for side, count in zip(metres, grid.shape.wh, strict=True)
        )
        size = f"{across} × {down} km, in {size} of {math.sqrt(math.prod(metres)):.3g} m"
    return f"{len(stack.scenes)} dates share {size}. Drag the divider to compare {before} with {after}."
