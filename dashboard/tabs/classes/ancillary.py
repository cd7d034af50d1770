"""Adding ancillary layers, and shaping their fuzzy sets."""

from collections.abc import Iterable, Sequence
from itertools import count
from typing import Any

import numpy as np

from dashboard.cover_tab import CoverTab, pick
from fuzzycore.analysis.cover.ancillary import Variable
from fuzzycore.errors import InputError
from fuzzycore.fuzzy.names import find
from fuzzycore.fuzzy.queries.vocabulary import DERIVED
from fuzzycore.project.base import MAX_NAME
from fuzzycore.project.classes import Ancillary, FuzzySet
from fuzzycore.project.renaming import follow_name
from fuzzycore.project.shorthand import ancillary_layers


class AncillaryEdits(CoverTab):
    def on_add_layer(self, kind: str, value: Any) -> None:
        if (path := self.session.library.chosen(value)) is None:
            return
        layers = list(self.session.project.ancillary)
        stem = path.stem[: MAX_NAME - 4]
        added = ancillary_layers(path, {}) if kind == "elevation" else ancillary_layers(None, {stem: path})
        for layer in added:
            layers.append(layer.edited(name=_free(layer.name, [each.name for each in layers])))
        shown = layers[-2 if kind == "elevation" else -1].name
        self.session.edit(ancillary=layers, view={"classes_layer": "ancillary", "ancillary": shown})

    def on_remove_layer(self, name: str, _: Any) -> None:
        self.session.edit(ancillary=[each for each in self.session.project.ancillary if each.name != name])

    def on_layer(self, key: str, value: Any) -> None:
        """Edit the ``name``, ``band`` or ``derive`` of the layer on screen."""
        old = self._settings
        if key == "name":
            new = old.edited(name=value)
            # The usual sets go by a layer's name, and must not change with it.
            self._replace(new.edited(sets=self._sets))
            self.session.project = follow_name(self.session.project, "layer", old.name, new.name)
            self.session.edit(view={"ancillary": new.name})
        elif key in ("band", "derive"):
            self._replace(old.edited(**{key: value}, sets=None))

    def on_corner(self, argument: str, value: Any) -> None:
        """Move ``a``, ``b``, ``c`` or ``d`` of a set, given as ``corner.set``. None opens that side."""
        corner, _, name = argument.partition(".")
        if corner not in tuple("abcd"):
            return
        partner = {"a": "b", "b": "a", "c": "d", "d": "c"}[corner]

        def moved(each: FuzzySet) -> FuzzySet:
            both = value is None or getattr(each, partner) is None
            return each.edited(**dict.fromkeys((corner, partner) if both else (corner,), value))

        self._use([moved(each) if each.name == name else each for each in self._sets], name)

    def on_rename_set(self, old: str, new: Any) -> None:
        name, layer = self._sets[0].edited(name=new).name, self._settings.name
        self._use([each.edited(name=name) if each.name == old else each for each in self._sets], name)
        self.session.project = follow_name(self.session.project, "set", old, name, layer)

    def on_add_set(self, *_: Any) -> None:
        values = self._variable.sample()
        corners = np.quantile(values, [0.2, 0.4, 0.6, 0.8]) if values.size else range(4)
        name = _free("new", [each.name for each in self._sets])
        a, b, c, d = (float(f"{corner:.4g}") for corner in corners)
        self._use([*self._sets, FuzzySet(name=name, a=a, b=b, c=c, d=d)], name)

    def on_remove_set(self, name: str, _: Any) -> None:
        if len(self._sets) == 1:
            raise InputError("A layer needs one set at least. Add another first, or remove the layer.")
        self._use([each for each in self._sets if each.name != name], None)

    def on_show_set(self, name: str, _: Any) -> None:
        self.session.edit(view={"classes_layer": "set", "ancillary_set": name})

    @property
    def _variable(self) -> Variable:
        cover = self.cover
        if not cover.variables:
            raise InputError("There is no ancillary layer. Add one first.")
        return cover.variables[pick(cover.project.view.ancillary, list(cover.variables))]

    @property
    def _settings(self) -> Ancillary:
        """Those of the layer on screen, with any edits that are not drawn yet."""
        shown = self._variable.settings
        return next((each for each in self.session.project.ancillary if each.name == shown.name), shown)

    @property
    def _sets(self) -> tuple[FuzzySet, ...]:
        return self._settings.sets or self._variable.sets

    def _replace(self, new: Ancillary) -> None:
        old = self._settings
        self.session.edit(ancillary=[new if each is old else each for each in self.session.project.ancillary])

    def _use(self, sets: Sequence[FuzzySet], shown: str | None) -> None:
        self._replace(self._settings.edited(sets=sets))
        self.session.edit(view={"classes_layer": "set", "ancillary_set": shown})


def _free(name: str, taken: Iterable[str]) -> str:
    names = (name if number == 1 else f"{name}_{number}" for number in count(1))
    return next(each for each in names if find(each, [*taken, *DERIVED]) is None)
