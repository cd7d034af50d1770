"""One case through Python, the command line and the page, which must agree."""

import html
import json
import sys
import zipfile
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import fuzzycore
from dashboard.cli import main
from dashboard.downloads import EVERYTHING
from fuzzycore.geodata.sources import open_quietly
from tests.inputs.visitor import Refused

#: For each keyword of `detect`: its tab and its control.
_CONTROLS = {
    "pixel_size": ("Data", "set:grid.pixel_size"),
    "reference": ("Data", "reference:path"),
    "reference_unchanged": ("Data", "reference:unchanged_path"),
    "ignore_reference_nodata": ("Data", "set:reference.ignore_nodata"),
    "class_field": ("Accuracy", "set:reference.class_field"),
    "index": ("Membership", "set:change.index"),
}


@dataclass
class Output:
    """A folder of results, and what the page showed on the way to them."""

    folder: Path
    shown: str = ""

    @property
    def summary(self):
        return json.loads((self.folder / "summary.json").read_text(encoding="utf-8"))

    @property
    def text(self):
        return html.unescape(self.shown)

    @property
    def notes(self):
        return " ".join(self.summary["notes"] + self.summary["warnings"])

    def table(self, name):
        return pd.read_csv(self.folder / f"{name}.csv", keep_default_na=False)

    def raster(self, name):
        with open_quietly(self.folder / f"{name}.tif") as dataset:
            return dataset.read().squeeze()


def _options(settings):
    for key, value in settings.items():
        yield f"--{key.replace('_', '-')}" + ("" if value is True else f"={value}")


class Ways:
    """`detect`, `compare` and `assess` give the output that all three ways agree on.

    If all three refuse the case with the same message, they raise `Refused` with it.
    """

    def __init__(self, folder, visit, capsys):
        self._folders = (folder / f"out{number}" for number in count())
        self._visit, self._capsys = visit, capsys

    def command(self, *arguments, out=None):
        out = out or next(self._folders)
        with (
            mock.patch.object(sys, "argv", ["fuzzychange", *map(str, arguments), "--out", str(out)]),
            pytest.raises(SystemExit) as stop,
        ):
            main()
        printed, complaint = self._capsys.readouterr()
        if stop.value.code:
            assert (stop.value.code, printed, complaint.count("Error: ")) == (2, "", 1)
            raise Refused(complaint.removeprefix("Error: ").strip())
        return Output(out, printed)

    def python(self, function, *arguments, **settings):
        out = next(self._folders)
        try:
            function(*arguments, **settings).save(out)
        except fuzzycore.InputError as error:
            raise Refused(str(error)) from error
        return Output(out)

    def export(self, visitor, shown=""):
        out = next(self._folders)
        with zipfile.ZipFile(visitor.download(EVERYTHING)) as archive:
            archive.extractall(out)
        return Output(out, shown + visitor.html)

    def detect(self, before, after, **settings):
        def page(visitor):
            visitor.open_pair(before, after)
            shown = visitor.html
            for key, value in settings.items():
                tab, action = _CONTROLS[key]
                if isinstance(value, Path) and value.suffix != ".tif" and key == "reference":
                    tab, action = "Accuracy", "add_reference"
                visitor.use(f"tab:{tab}")
                if key == "pixel_size":
                    visitor.use("set:view.data_page", "grid")
                (visitor.choose if isinstance(value, Path) else visitor.use)(action, value)
                shown += visitor.html
            visitor.use("tab:Linguistic map")
            return self.export(visitor, shown)

        return self.agreed(
            lambda: self.python(fuzzycore.detect, before, after, **settings),
            lambda: self.command("detect", before, after, *_options(settings)),
            page,
        )

    def compare(self, before, after, **settings):
        """The files are named after their years."""
        dates = {path.stem: path for path in (before, after)}

        def page(visitor):
            visitor.open_pair(before, after)
            visitor.use("tab:Classes")
            if "training" in settings:
                visitor.choose("add_training", settings["training"])
            shown = visitor.html
            visitor.use("tab:Query")
            for key, view in (("query", "query"), ("rules", "rules")):
                if key in settings:
                    visitor.use("set:view.query_page", view)
                    visitor.send(f"type:{key}", settings[key])
            return self.export(visitor, shown)

        return self.agreed(
            lambda: self.python(fuzzycore.compare, dates, **settings),
            lambda: self.command(
                "compare", *(f"{d}={path}" for d, path in dates.items()), *_options(settings)
            ),
            page,
        )

    def assess(self, mapped, reference):
        """The page scores a map among its own, so there the error matrix and kappa are compared."""
        python = self.python(fuzzycore.assess, mapped, reference)
        assert_same(python, self.command("assess", mapped, "--reference", reference))
        visitor = self._visit()
        visitor.open_pair(mapped, mapped)
        visitor.use("tab:Accuracy")
        visitor.use("topic", "cover")
        visitor.use("set:view.date", visitor.session.project.dates[-1].name)
        visitor.choose("add_reference", reference)
        cells = pd.read_csv(visitor.download("error_matrices.csv"), dtype={"map": str, "reference": str})
        matrix = python.summary["error_matrix"]
        names, counts = matrix["classes"], np.array(matrix["counts"])
        assert {
            (row.map.lstrip("'"), row.reference.lstrip("'")): row.samples for row in cells.itertuples()
        } == {(names[row], names[col]): counts[row, col] for row, col in np.argwhere(counts)}
        (kappa,) = pd.read_csv(visitor.download("ranking.csv"))["count_kappa"]
        assert kappa == pytest.approx(python.summary["kappa"])
        return Output(python.folder, visitor.html)

    def agreed(self, python, command, page):
        visitor, outcomes = self._visit(), []
        for way in (python, command, lambda: page(visitor)):
            try:
                outcomes.append(way())
            except Refused as refusal:
                outcomes.append(visitor.library.in_labels(str(refusal)))
        if any(isinstance(each, str) for each in outcomes):
            assert outcomes == [outcomes[0]] * 3
            raise Refused(outcomes[0])
        for other in outcomes[1:]:
            assert_same(outcomes[0], other)
        return outcomes[-1]


def assert_same(one, other):
    assert other.summary == one.summary
    for file in one.folder.glob("*.csv"):
        assert (other.folder / file.name).read_bytes() == file.read_bytes()
    for file in one.folder.glob("*.tif"):
        np.testing.assert_array_equal(other.raster(file.stem), one.raster(file.stem))
