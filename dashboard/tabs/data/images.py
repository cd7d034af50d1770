"""The page on the images: which they are, how they look, and what was done to them."""

import contextlib
import math
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

from dashboard.maps.composites import combinations, shown_bands
from dashboard.maps.inspector import explain_bands
from dashboard.state import Session
from dashboard.tab import FollowUp, Screen
from dashboard.tabs.data.cards import Card
from dashboard.tabs.data.page import DataPage, Survey
from fuzzycore.analysis.cover.columns import with_fixed_columns
from fuzzycore.analysis.cover.training import is_vector
from fuzzycore.analysis.prepare.description import described
from fuzzycore.analysis.reference.files import Reader
from fuzzycore.analysis.wording import format_number
from fuzzycore.errors import Incomplete, InputError
from fuzzycore.fuzzy.names import find
from fuzzycore.geodata.bands import ROLES
from fuzzycore.geodata.sensors import SENSORS
from fuzzycore.geodata.stack import Stack
from fuzzycore.progress import Progress
from fuzzycore.project.base import MAX_NAME
from fuzzycore.project.dates import NO_ROLE, Date
from fuzzycore.project.naming import day_in, name_dates, own_name, year_in
from fuzzycore.project.recipe import Project, parse_bands
from fuzzycore.project.renaming import remove_date, rename_date
from fuzzycore.spectral.pair import Pair


class ImagesPage(DataPage):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        #: The form for a new pair, which joins the project only when it is opened.
        self._draft: dict[str, Any] = {"before": None, "after": None, "radar": False}
        self._checked: Hashable = None

    def draw_images_first(
        self, project: Project, picked: tuple[int, int] | None, progress: Progress
    ) -> Screen:
        """Large images show at once. Their advice and the shares on their cards follow."""
        survey = self.survey(project, progress, hurry=True)
        if survey.stack is None or not survey.hurried:
            return self.draw_images(survey, picked, progress)
        key = (
            project.reference,
            survey.compared,
            *(scene.identity for scene in survey.stack.scenes.values()),
        )
        if key == self._checked:
            return self.draw_images(self.survey(project, progress), picked, progress)

        def check(progress: Progress) -> None:
            # The drawing that follows finds the results ready, or meets the same error and reports it.
            with contextlib.suppress(InputError):
                self.draw_images(self.survey(project, progress), None, progress)
            self._checked = key

        return replace(self.draw_images(survey, picked, progress), follow_up=FollowUp(key, check))

    def draw_images(self, survey: Survey, picked: tuple[int, int] | None, progress: Progress) -> Screen:
        project, stack, library = survey.project, survey.stack, self.session.library
        cards = []
        for number, date in enumerate(project.dates):
            progress("Reading the images", number / len(project.dates))
            cards.append(Card.from_date(date, survey, self.session.workspace))
        notes, warning = (
            ([], "") if stack is None or survey.hurried else self._notes(project, stack, progress)
        )
        details = self.render(
            "images_details",
            survey,
            cards=cards,
            notes=notes,
            warning=warning,
            scenes=library.scenes(),
            masks=[*library.images(), *library.vectors()],
            sensors=list(SENSORS),
            roles_offered=[NO_ROLE, *ROLES],
        )
        return Screen(
            survey.problem if stack is None else _sentence(stack, *survey.compared),
            self.images_controls(project, stack),
            details,
            self.swipe(survey, progress),
            "" if stack is None else explain_bands(stack, picked),
        )

    def _notes(self, project: Project, stack: Stack, progress: Progress) -> tuple[list[str], str]:
        """All that was done to the images, and what keeps them from being compared."""
        workspace, notes, warning = self.session.workspace, list(stack.notes), ""
        try:
            notes += Pair.from_scenes(*(stack.scenes[date.name] for date in project.compared)).notes
        except InputError as error:
            warning = str(error)
        if project.reference is not None:
            try:
                Reader(workspace.pair(project), workspace, progress, notes).change(project.reference)
            except Incomplete as error:
                warning = str(error)
        return notes, warning

    def images_controls(self, project: Project, stack: Stack | None) -> str:
        library, display = self.session.library, None
        if stack is not None:
            scene = stack.scenes[project.compared[0].name]
            display = {
                "scene": scene,
                "combinations": combinations(scene),
                "rgb": shown_bands(scene, project.view),
            }
        return self.render(
            "images_controls",
            Survey(project, stack),
            display=display,
            draft=self._draft,
            scenes=library.scenes(),
            images=library.images(),
        )

    def on_draft(self, key: str, value: Any) -> None:
        if key == "radar":
            self._draft[key] = bool(value)
        elif key in self._draft:
            path = self.session.library.chosen_scene(value)
            self._draft[key] = path and self.session.library.label(path)

    def on_open_pair(self, *_: Any) -> None:
        if not (self._draft["before"] and self._draft["after"]):
            raise InputError("A pair needs two images. Choose or upload the earlier and the later one.")
        paths = [self.session.library.path(self._draft[key]) for key in ("before", "after")]
        if gone := next((path for path in paths if not path.exists()), None):
            raise InputError(f'There is no file "{gone}" any more. Choose another, or upload it.')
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
        if (path := self.session.library.chosen_scene(value)) is not None:
            dates = self.session.project.dates
            taken = [date.name for date in dates]
            stem = own_name(path)
            names = (year_in(stem), day_in(stem), stem[:MAX_NAME], f"date {len(dates) + 1}")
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
        date = self.date_at(position)
        if key == "name":
            read = self.session.workspace.features
            fixed = with_fixed_columns(
                self.session.project, lambda path: read(path) if is_vector(path) else None
            )
            self.session.project = rename_date(fixed, date.name, date.edited(name=value).name)
        elif key == "sensor":
            self.edit_date(date, sensor=value, roles=None)
        elif key not in ("path", "tiles", "mask"):
            self.edit_date(date, **{key: parse_bands(str(value)) if key == "bands" else value})

    def on_role(self, argument: str, role: Any) -> None:
        """Of a date's band, given as ``position.number``. The band that had the role loses it."""
        position, _, chosen = argument.partition(".")
        date = self.date_at(position)
        bands = described(self.session.workspace.image(date.path, date), date).bands
        roles = [NO_ROLE if band.role in (None, role) else band.role for band in bands]
        self.edit_date(date, roles=[role if str(at + 1) == chosen else own for at, own in enumerate(roles)])

    def on_mask(self, position: str, value: Any) -> None:
        self.edit_date(self.date_at(position), mask=self.session.library.chosen(value), mask_values=None)

    def on_add_tile(self, position: str, value: Any) -> None:
        date = self.date_at(position)
        added = [path for path in self.session.library.chosen_scenes(value) if path not in date.images]
        self.edit_date(date, tiles=[*date.tiles, *added])

    def on_remove_tile(self, argument: str, _: Any) -> None:
        position, _, chosen = argument.partition(".")
        date = self.date_at(position)
        self.edit_date(date, tiles=[tile for at, tile in enumerate(date.tiles) if str(at) != chosen])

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
        side = format_number(float(f"{math.sqrt(math.prod(metres)):.3g}"))
        size = f"{across} × {down} km, in {size} of {side} m"
    return f"{len(stack.scenes)} dates share {size}. Drag the divider to compare {before} with {after}."
