"""The simulated pair that speed is measured on: six uint16 bands, six classes, tiled, without overviews.

Run from the top of the repository: python -m benchmarks.scene DIR
"""

import argparse
import json
from dataclasses import dataclass
from pathlib import Path

import rasterio.shutil

from dashboard.terminal import progress_bar
from fuzzycore.demo.files import write_demo
from fuzzycore.project.file import FILE_NAME, to_text
from fuzzycore.project.recipe import Project

SIZE = 7800
DATES = ("2001", "2012")
LAYOUTS = {"uncompressed": "none", "deflated": "deflate"}
_QUERY = "forest@2001 AND NOT forest@2012"


@dataclass(frozen=True)
class Pair:
    folder: Path

    @property
    def images(self) -> list[Path]:
        return [self.folder / f"image_{date}.tif" for date in DATES]

    @property
    def training(self) -> Path:
        return self.folder / "training.geojson"

    @property
    def project(self) -> Path:
        return self.folder / FILE_NAME


def demo_in(folder: Path, size: int = SIZE) -> Path:
    """The project of the whole demo at this size. It is simulated only once."""
    project = folder / str(size) / "demo" / FILE_NAME
    if not project.is_file():
        with progress_bar() as progress:
            write_demo(project.parent, size, progress=progress)
    return project


def pair_in(folder: Path, layout: str, size: int = SIZE) -> Pair:
    """The demo's first two dates in one of `LAYOUTS`. They are written only once."""
    pair = Pair(folder / str(size) / layout)
    if pair.project.is_file():
        return pair
    demo = Pair(demo_in(folder, size).parent)
    pair.folder.mkdir(exist_ok=True)
    for source, target in zip(demo.images, pair.images, strict=True):
        rasterio.shutil.copy(
            source, target, driver="GTiff", tiled=True, compress=LAYOUTS[layout], bigtiff="if_safer"
        )
    areas = json.loads(demo.training.read_text())
    for area in areas["features"]:
        area["properties"] = {f"class_{date}": area["properties"][f"class_{date}"] for date in DATES}
    pair.training.write_text(json.dumps(areas))
    project = Project.from_values({
        "dates": [{"name": date, "path": path.name} for date, path in zip(DATES, pair.images, strict=True)],
        "classes": {"training": [{"path": pair.training.name}]},
        "query": {"text": _QUERY},
    })  # fmt: skip
    pair.project.write_text(to_text(project))
    return pair


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.add_argument("--size", type=int, default=SIZE)
    arguments = parser.parse_args()
    for layout in LAYOUTS:
        print(pair_in(arguments.folder.resolve(), layout, arguments.size).folder)


if __name__ == "__main__":
    main()
