"""Training areas on the grid, and the signatures of their labels."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np
from odc.geo.geobox import GeoBox

from fuzzycore.analysis.cover.columns import class_columns
from fuzzycore.analysis.cover.drawn import as_features
from fuzzycore.analysis.cover.grading import CloudMask
from fuzzycore.analysis.cover.ready_made import labels_of
from fuzzycore.analysis.files import Files
from fuzzycore.arrays import Array
from fuzzycore.errors import Incomplete, InputError
from fuzzycore.fuzzy.names import fold
from fuzzycore.fuzzy.scales import NO_DATA
from fuzzycore.geodata.burning import NO_LABEL, burn, count_outside
from fuzzycore.geodata.grid import PixelMapping, crs_name, describe_extent, is_placed
from fuzzycore.geodata.layer import Categories, Category, Layer
from fuzzycore.geodata.locating import locate
from fuzzycore.geodata.scene import Scene
from fuzzycore.geodata.stack import Stack
from fuzzycore.geodata.vectors import VECTOR_SUFFIXES, Features
from fuzzycore.geodata.windows import Window, blocks
from fuzzycore.landcover.legend import MAX_CLASSES, Legend
from fuzzycore.landcover.signatures import Signature
from fuzzycore.progress import Progress
from fuzzycore.project.classes import Classes, TrainingFile

_TASK = "Reading the training areas"


def is_vector(path: Path) -> bool:
    """An old workbook counts, as that reader has the advice for it."""
    return path.suffix.lower() in VECTOR_SUFFIXES | {".xls"}


@dataclass(frozen=True, eq=False)
class Placed:
    """Geometries in columns and rows."""

    geometries: Array
    outside: int
    partly_outside: int

    @classmethod
    def from_features(cls, features: Features, stack: Stack, files: Files) -> "Placed":
        def place() -> Placed:
            geometries = features.in_pixels(stack.grid)
            return cls(geometries, *count_outside(geometries, stack.grid))

        return files.fits.get(("placed", features.identity, stack.grid), place)


@dataclass(eq=False)
class Training:
    """The labelled places of each date. A geometry whose label is empty has none at that date."""

    shapes: dict[str, list[tuple[Placed, tuple[str, ...]]]]
    rasters: dict[str, list[tuple[Scene, dict[int, str]]]]
    #: Those of the files in alphabetical order, then those that were only drawn.
    labels: list[str] = field(default_factory=list)
    #: By file and date, the column that was read; empty for a raster.
    columns: dict[Path, dict[str, str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    #: Why a file is not in use yet.
    problems: list[str] = field(default_factory=list)

    @classmethod
    def from_settings(
        cls, settings: Classes, dates: Sequence[str], stack: Stack, files: Files, progress: Progress
    ) -> "Training":
        training = cls({date: [] for date in dates}, {date: [] for date in dates})
        renamed = {fold(label) for entry in settings.named for label in entry.labels}
        for source in settings.training:
            served = [date for date in source.dates or dates if date in dates]
            training.columns.setdefault(source.path, {})
            if is_vector(source.path):
                training._add_vector(source, served, stack, files)
            else:
                whole = files.open(source.path, codes=True)
                scene = stack.lay_on(whole, "training raster")
                used = training._add_raster(source, served, scene, labels_of(scene, files, renamed, progress))
                key = ("outside", whole.identity, stack.grid, 0 in used)
                training.notes += files.fits.get(key, partial(_outside_notes, whole, stack.grid, 0 in used))
        training.labels.sort(key=_natural)
        if settings.drawn:
            placed = Placed.from_features(as_features(settings.drawn, stack.grid), stack, files)
            for date in dates:
                labels = [area.label if date in (area.dates or dates) else "" for area in settings.drawn]
                training.shapes[date].append((placed, tuple(labels)))
            training.labels += [area.label for area in settings.drawn]
        training.labels = list(dict.fromkeys(training.labels))
        training.notes = list(dict.fromkeys(training.notes))
        return training

    def _add_vector(self, source: TrainingFile, dates: Sequence[str], stack: Stack, files: Files) -> None:
        features = files.features(source.path)
        placed, count = Placed.from_features(features, stack, files), len(features.geometries)
        if placed.outside == count:
            system = features.crs.to_string()[:40] if features.crs else f"taken as {crs_name(stack.grid)}"
            raise InputError(
                f'All {count:,} training areas of "{features.label}" ({system}) lie outside the images: '
                f"{describe_extent('their overlap', stack.grid)}. Check the file's CRS, or choose another."
            )
        try:
            columns = class_columns(features, source.class_field, dates)
        except Incomplete as error:
            self.problems.append(str(error))
            return
        for date, column in columns.items():
            labels = tuple(features.columns[column])
            if len(found := set(map(fold, labels)) - {""}) > MAX_CLASSES:
                self.problems.append(
                    f'The column "{column}" of "{features.label}" has {len(found):,} different values, '
                    f"and the limit is {MAX_CLASSES} classes. Name the column that holds the class."
                )
                return
            self.shapes[date].append((placed, labels))
            self.labels += dict.fromkeys(filter(None, labels))
            self.columns[source.path][date] = column
            if blank := labels.count(""):
                self.notes.append(f'{blank:,} areas of "{features.label}" have no class in "{column}".')
        if source.class_field is None and columns:
            read = ", ".join(f'"{column}" for {date}' for date, column in columns.items())
            read = read if len(set(columns.values())) > 1 else f'"{next(iter(columns.values()))}"'
            self.notes.append(f'The classes of "{features.label}" are read from {read}.')
        if placed.outside or placed.partly_outside:
            self.notes.append(
                f'Of the {count:,} training areas of "{features.label}", {placed.outside:,} lie outside the '
                f"images and {placed.partly_outside:,} partly outside."
            )

    def _add_raster(
        self, source: TrainingFile, dates: Sequence[str], scene: Scene, labels: dict[int, str]
    ) -> dict[int, str]:
        """Returns the labels that are used."""
        if labels.get(0) == "0" and len(labels) > 2:
            labels = {code: label for code, label in labels.items() if code}
            self.notes.append(f'In "{scene.label}", 0 is read as unlabelled. Name that class to use it.')
        for date in dates:
            self.rasters[date].append((scene, labels))
            self.columns[source.path][date] = ""
        self.labels += labels.values()
        return labels

    def raster_layer(self, date: str, legend: Legend) -> Layer | None:
        """The pixels that a date's training rasters label, in the codes of their classes."""
        if not self.rasters.get(date):
            return None

        def read(window: Window) -> Array:
            codes = np.full(window.shape, NO_DATA, dtype=np.uint8)
            for scene, labels in self.rasters[date]:
                values = scene.read(window)[0]
                for code, label in labels.items():
                    if (position := legend.position_of(label)) is not None:
                        codes[values == code] = legend.classes[position].code
            return codes

        entries = tuple(Category(each.code, each.name, each.color) for each in legend.classes)
        return Layer("training", "Training areas", self.rasters[date][0][0].grid, read, Categories(entries))

    def learn(
        self, date: str, scene: Scene, cloud: CloudMask | None, files: Files, progress: Progress
    ) -> list[tuple[str, Signature]]:
        """The signature of each label that has valid pixels clear of cloud. A label may come twice."""
        image = scene.identity, cloud and cloud.key
        learnt: list[tuple[str, Signature]] = []
        if shapes := tuple(self.shapes[date]):
            learn = partial(_from_shapes, shapes, scene, cloud, progress)
            learnt += files.fits.get(("signatures", image, shapes), learn).items()
        for raster, labels in self.rasters[date]:
            learn_codes = partial(_from_raster, raster, list(labels), scene, cloud, progress)
            found = files.fits.get(("signatures", image, raster.identity, tuple(labels)), learn_codes)
            learnt += [(labels[code], signature) for code, signature in found.items()]
        return learnt


def _outside_notes(raster: Scene, grid: GeoBox, with_zero: bool) -> list[str]:
    """A large raster is judged by a sample, as it may cover a country."""
    if not (is_placed(raster.grid) and is_placed(grid)) or raster.grid == grid:
        return []
    values, window = raster.glance[0], raster.overview_window
    labelled = ~np.isnan(values) & (with_zero | (values != 0))
    rows, cols = (np.arange(part.start, part.stop, part.step) for part in window.slices)
    x, y = locate(PixelMapping(raster.grid, grid), rows, cols)
    outside = int((labelled & ~((x >= 0) & (x < grid.width) & (y >= 0) & (y < grid.height))).sum())
    if not outside:
        return []
    count, total = (f"{number * window.step**2:,}" for number in (outside, labelled.sum()))
    about = "about " * (window.step > 1)
    return [
        f'Of {about or "the "}{total} labelled pixels of "{raster.label}", '
        f"{about}{count} lie outside the images."
    ]


def _natural(label: str) -> list[tuple[int, str]]:
    return [(len(part) if part.isdigit() else 99, part) for part in re.findall(r"\d+|\D+", fold(label))]


def _from_shapes(
    shapes: Sequence[tuple[Placed, Sequence[str]]], scene: Scene, cloud: CloudMask | None, progress: Progress
) -> dict[str, Signature]:
    geometries = np.concatenate([placed.geometries for placed, _ in shapes])
    labels = np.array([label for _, each in shapes for label in each], dtype=object)
    names, numbers = np.unique(labels[labels != ""], return_inverse=True)
    burnt = burn(geometries[labels != ""], numbers, scene.grid)
    return {names[number]: each for number, each in _signatures(burnt, scene, cloud, progress).items()}


def _from_raster(
    raster: Scene, codes: Sequence[int], scene: Scene, cloud: CloudMask | None, progress: Progress
) -> dict[int, Signature]:
    def numbered() -> Iterator[tuple[Window, Array]]:
        for window in blocks(scene.grid):
            values = raster.read(window)[0]
            yield window, np.where(np.isin(values, codes), np.searchsorted(codes, values), NO_LABEL)

    return {codes[number]: each for number, each in _signatures(numbered(), scene, cloud, progress).items()}


def _signatures(
    labelled: Iterable[tuple[Window, Array]], scene: Scene, cloud: CloudMask | None, progress: Progress
) -> Mapping[int, Signature]:
    signatures: dict[int, Signature] = {}
    for window, numbers in labelled:
        progress(_TASK, window.row / scene.grid.height)
        usable = numbers != NO_LABEL
        if not usable.any():
            continue
        bands = scene.read(window)
        usable &= ~np.isnan(bands).any(axis=0)
        if cloud is not None:
            usable &= ~cloud(window)
        pixels, numbers = bands[:, usable], numbers[usable]
        for number in np.unique(numbers).tolist():
            part = Signature.from_pixels(pixels[:, numbers == number])
            signatures[number] = signatures[number] + part if number in signatures else part
    return signatures
