"""Adding, renaming, recolouring, merging and deleting classes, and shaping their plateaus."""

from typing import Any

from dashboard.cover_tab import CoverTab, pick
from fuzzycore.errors import InputError
from fuzzycore.landcover.legend import CoverClass
from fuzzycore.project import renaming
from fuzzycore.project.classes import Widths


class LegendEdits(CoverTab):
    def find_class(self, name: object) -> CoverClass:
        for each in self.cover.legend.classes:
            if each.name == name:
                return each
        raise InputError(f'There is no class "{name}" any more. Choose another.')

    def on_add_class(self, _: str, name: Any) -> None:
        if name := str(name).strip():
            self.session.project = renaming.add_class(self.session.project, self.cover.legend, name)
            self.session.edit(view={"cover_class": name})

    def on_rename_class(self, old: str, new: Any) -> None:
        session = self.session
        if not str(new).strip():
            raise InputError(f'The class "{old}" needs a name. Type one, or delete the class.')
        session.project = renaming.rename_class(
            session.project, self.cover.legend, self.find_class(old), str(new)
        )

    def on_recolor_class(self, name: str, color: Any) -> None:
        self.session.project = renaming.recolor_class(self.session.project, self.find_class(name), color)

    def on_merge_class(self, name: str, into: Any) -> None:
        if into is not None and into != name:
            session = self.session
            session.project = renaming.merge_class(
                session.project, self.find_class(name), self.find_class(into)
            )
            session.notice = f'"{name}" is now part of "{into}". Undo parts them again.'

    def on_delete_class(self, name: str, _: Any) -> None:
        self.session.project = renaming.delete_class(self.session.project, self.find_class(name))
        self.session.notice = f'"{name}" is deleted, with the areas drawn for it. Undo brings it back.'

    def on_restore_classes(self, *_: Any) -> None:
        self.session.edit(classes={"ignored": []})

    def on_width(self, side: str, width: Any) -> None:
        """Set the ``left`` or ``right`` side of the plateau on screen; with ``.end``, by where it ends."""
        project, cover = self.session.project, self.cover
        view = cover.project.view
        date, name = pick(view.date, cover.dates), pick(view.cover_class, cover.legend.names)
        trained = cover.trained.get(date)
        side, _, by_end = side.partition(".")
        if trained is None or name not in trained.signatures or side not in ("left", "right"):
            return
        place = trained.bands.index(view.plateau_band - 1) if view.plateau_band - 1 in trained.bands else 0
        plateau = trained.plateaus(project.classes)[name][place]
        if by_end and isinstance(width, int | float):
            width = float(f"{max(plateau.low - width if side == 'left' else width - plateau.high, 0):.6g}")
        band = trained.bands[place] + 1
        own = {"name": name, "date": date, "band": band, "left": plateau.left, "right": plateau.right}
        others = [
            each for each in project.classes.widths if (each.name, each.date, each.band) != (name, date, band)
        ]
        self.session.edit(classes={"widths": [*others, Widths.from_values(own | {side: width})]})

    def on_reset_widths(self, *_: Any) -> None:
        self.session.edit(classes={"widths": []})
