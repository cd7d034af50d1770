"""Maximum-likelihood classifiers. Only the two classifications are timed, not the training."""

import json
from pathlib import Path

import numpy as np
import rasterio

from benchmarks.jobs import compare
from benchmarks.peers.orfeo import Orfeo
from benchmarks.peers.peer import Agreement, Peer, side_by_side
from benchmarks.processes import Usage, measure, measure_ours, run
from benchmarks.scene import DATES, Pair
from fuzzycore.geodata.burning import NO_LABEL, burn
from fuzzycore.geodata.opening import open_scene
from fuzzycore.geodata.vectors import read_features

# GRASS keeps its signatures as text of six digits, which moves a few pixels between two classes.
_LEAST_SHARE = 0.999


def _class_codes(ours: Path) -> dict[str, int]:
    return json.loads((ours / "summary.json").read_text())["class_codes"]


def _write_training(pair: Pair, date: str, codes: dict[str, int], path: Path) -> None:
    """The very pixels that we train on, in our codes."""
    grid, areas = open_scene(pair.images[0]).grid, read_features(pair.training)
    labels = np.array(areas.columns[f"class_{date}"], dtype=object)
    numbers = np.array([codes[label] for label in labels[labels != ""]])
    with rasterio.open(pair.images[0]) as image:
        profile = {**image.profile, "count": 1, "dtype": "uint8", "nodata": 0, "compress": "deflate"}
    with rasterio.open(path, "w", **profile) as dataset:
        for window, burnt in burn(areas.in_pixels(grid)[labels != ""], numbers, grid):
            place = tuple((part.start, part.stop) for part in window.slices)
            dataset.write(np.where(burnt == NO_LABEL, 0, burnt).astype(np.uint8), 1, window=place)


class Maxlik(Peer):
    """It reads and writes its own format, with import and export untimed, and makes no transitions."""

    name, program, package, job, target = "GRASS i.maxlik twice", "grass", "grass-core", "compare", 2.0

    def __init__(self, pair: Pair, ours: Path, scratch: Path) -> None:
        super().__init__(pair, ours, scratch)
        self._session = (self.program, scratch / "grass" / "PERMANENT", "--exec")
        run([self.program, "-c", pair.images[0], scratch / "grass", "-e"])
        for date, image in zip(DATES, pair.images, strict=True):
            training = scratch / "training.tif"
            _write_training(pair, date, _class_codes(ours), training)
            bands = ",".join(f"image{date}.{band}" for band in range(1, 7))
            for step in (
                ["r.in.gdal", f"input={image}", f"output=image{date}"],
                ["r.in.gdal", f"input={training}", f"output=training{date}"],
                ["i.group", f"group=bands{date}", "subgroup=all", f"input={bands}"],
                ["i.gensig", f"trainingmap=training{date}", *self._signatures(date)],
            ):
                run([*self._session, *step])

    @staticmethod
    def _signatures(date: str) -> list[str]:
        return [f"group=bands{date}", "subgroup=all", f"signaturefile=signatures{date}"]

    @classmethod
    def version(cls) -> str:
        return run([cls.program, "--version"]).splitlines()[0]

    def run(self) -> Usage:
        return Usage.from_steps([
            measure(
                ["i.maxlik", *self._signatures(date), f"output=classes{date}", "--overwrite", "--quiet"],
                inside=self._session,
            )
            for date in DATES
        ])  # fmt: skip

    def agreement(self) -> Agreement:
        """The timed run gave fuzzy memberships, so ours runs again with the same classifier as theirs."""
        names, ours = [f"classes_{date}" for date in DATES], self.scratch / "likelihood"
        measure_ours([*compare(self.pair, ",".join(names)), "--classifier", "likelihood"], ours)
        equal = pixels = 0
        for date, name in zip(DATES, names, strict=True):
            run(
                [*self._session, "r.out.gdal", f"input=classes{date}", f"output={self.output}", "--overwrite"]
            )
            for one, other in side_by_side(ours / f"{name}.tif", self.output):
                equal += int(np.count_nonzero(np.ma.filled(one, 0) == np.ma.filled(other, 0)))
                pixels += one.size
        return Agreement(
            f"with `--classifier likelihood`, {equal / pixels:.3%} of the pixels get the same class",
            equal / pixels >= _LEAST_SHARE,
        )


class Bayes(Orfeo):
    """It trains on its own sample of our areas, so the classes are not compared."""

    name, program, job = "Orfeo classifier twice", "otbcli_ImageClassifier", "compare"

    def __init__(self, pair: Pair, ours: Path, scratch: Path) -> None:
        super().__init__(pair, ours, scratch)
        codes, areas = _class_codes(ours), scratch / "areas.geojson"
        features = json.loads(pair.training.read_text())["features"]
        for date, image in zip(DATES, pair.images, strict=True):
            coded = [
                {**feature, "properties": {"code": codes[label]}}
                for feature in features
                if (label := feature["properties"][f"class_{date}"])
            ]
            areas.write_text(json.dumps({"type": "FeatureCollection", "features": coded}))
            run([
                "otbcli_TrainImagesClassifier", "-io.il", image, "-io.vd", areas, "-sample.vfn", "code",
                "-classifier", "bayes", "-io.out", scratch / f"{date}.model",
            ])  # fmt: skip

    def run(self) -> Usage:
        return Usage.from_steps([
            self.apply("-in", image, "-model", self.scratch / f"{date}.model", "-out", self.output, "uint8")
            for date, image in zip(DATES, self.pair.images, strict=True)
        ])  # fmt: skip
