"""Loading training files, and drawing training areas."""

from collections.abc import Sequence
from typing import Any, TypeVar

from dashboard.cover_tab import CoverTab, pick
from dashboard.state import Session
from fuzzycore.analysis.cover.drawn import draw_area
from fuzzycore.fuzzy.names import fold
from fuzzycore.fuzzy.queries.starters import is_cloud

T = TypeVar("T")


class TrainingEdits(CoverTab):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        #: Whether clicks on the map draw an area, rather than explain a pixel.
        self.drawing = False
        self._for_all_dates: dict[str, bool] = {}

    def is_for_all_dates(self, name: str) -> bool:
        """A cloud is there on one day only."""
        return self._for_all_dates.get(name, not is_cloud(name))

    def on_add_training(self, _: str, value: Any) -> None:
        if (path := self.session.library.chosen(value)) is not None:
            classes = self.session.project.classes
            classifier = "mahalanobis" if classes.classifier == "cmeans" else classes.classifier
            self.session.edit(
                classes={"training": [*classes.training, {"path": path}], "classifier": classifier}
            )

    def on_training(self, argument: str, value: Any) -> None:
        """Edit the ``class_field`` or ``dates`` of the file at a position, given as ``key.position``."""
        key, _, position = argument.partition(".")
        if key in ("class_field", "dates"):
            files = [
                each.edited(**{key: value}) if str(place) == position else each
                for place, each in enumerate(self.session.project.classes.training)
            ]
            self.session.edit(classes={"training": files})

    def on_column(self, argument: str, column: Any) -> None:
        """Choose the class column of one date, given as ``position.date``."""
        position, _, date = argument.partition(".")
        for place, source in enumerate(self.session.project.classes.training):
            if str(place) == position and isinstance(column, str):
                read = self.cover.training.columns.get(source.path, {})
                dates = [
                    each for each in source.dates or self.cover.dates if each in self.cover.training.shapes
                ]
                names = [column if each == date else read.get(each, column) for each in dates]
                if len(set(names)) > 1:
                    self.on_training(f"dates.{place}", dates)
                self.on_training(f"class_field.{place}", column if len(set(names)) == 1 else ",".join(names))

    def on_remove_training(self, position: str, _: Any) -> None:
        self.session.edit(classes={"training": _without(self.session.project.classes.training, position)})

    def on_drawing(self, *_: Any) -> None:
        self.drawing = not self.drawing
        self.session.picked = None
        self.session.edit(view={"classes_layer": "image" if self.drawing else "classes"})

    def on_for_all_dates(self, name: str, value: Any) -> None:
        self._for_all_dates[name] = bool(value)

    def on_draw_area(self, _: str, corners: Any) -> None:
        project, cover = self.session.project, self.cover
        date, name = pick(project.view.date, cover.dates), pick(project.view.cover_class, cover.legend.names)
        if not name:
            return
        labels = cover.legend.classes[cover.legend.names.index(name)].labels
        label = name if fold(name) in labels or not labels else labels[0]
        area = draw_area(corners, cover.stack.grid, label, None if self.is_for_all_dates(name) else date)
        self.session.edit(classes={"drawn": [*project.classes.drawn, area]})

    def on_remove_area(self, position: str, _: Any) -> None:
        self.session.edit(classes={"drawn": _without(self.session.project.classes.drawn, position)})


def _without(items: Sequence[T], position: str) -> list[T]:
    return [item for place, item in enumerate(items) if str(place) != position]
