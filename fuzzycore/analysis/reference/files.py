"""Reference files as sources of labelled pixels."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from fuzzycore.accuracy.labels import CHANGED, UNCHANGED, as_change, as_pair
from fuzzycore.accuracy.samples import Samples, collect
from fuzzycore.accuracy.sources import Source
from fuzzycore.analysis.cover.columns import class_columns
from fuzzycore.analysis.cover.ready_made import labels_of
from fuzzycore.analysis.cover.training import Placed, is_vector
from fuzzycore.analysis.files import Files
from fuzzycore.analysis.validation import read_reference
from fuzzycore.errors import Incomplete, InputError
from fuzzycore.fuzzy.names import find, fold
from fuzzycore.geodata.grid import describe_extent
from fuzzycore.geodata.stack import Stack
from fuzzycore.geodata.vectors import Features
from fuzzycore.progress import Progress
from fuzzycore.project.classes import TrainingFile
from fuzzycore.project.detection import ReferenceMap

_CHANGE_COLUMNS = ("change", "changed", "reference", "truth", "ref", "is_change", "value")
_SIZE_COLUMNS = ("stratum_pixels", "stratum_area_ha")


@dataclass(eq=False)
class Reader:
    """Reads files onto one grid, and notes how it understood them."""

    stack: Stack
    files: Files
    progress: Progress
    notes: list[str] = field(default_factory=list)
    _features: list[Features] = field(default_factory=list)

    def shapes(self, features: Features, labels: Sequence[str]) -> Source:
        placed, count = Placed.from_features(features, self.stack, self.files), len(labels)
        if placed.outside == count:
            raise InputError(
                f'All {count:,} samples of "{features.label}" lie outside '
                f"{describe_extent('the scene', self.stack.grid)}. Check the file's CRS and the order of its "
                "coordinates, or choose another."
            )
        if placed.outside:
            self.notes.append(
                f'{placed.outside:,} of the {count:,} samples of "{features.label}" lie outside the scene.'
            )
        if blank := list(labels).count(""):
            self.notes.append(f'{blank:,} of the {count:,} samples of "{features.label}" have no label.')
        self._features.append(features)
        return Source.from_shapes(placed.geometries, labels, self.stack.grid, placed)

    def column(self, features: Features, name: str | None) -> str:
        """The one that holds the labels."""
        filled = [column for column, values in features.columns.items() if any(values)]
        usual = next(filter(None, (find(each, filled) for each in _CHANGE_COLUMNS)), None)
        if name is None and usual is not None and find("class", filled) is None:
            return usual
        return class_columns(features, name, [" "])[" "]

    def change(self, settings: ReferenceMap) -> Source:
        """Its labels are changed and unchanged."""
        if not is_vector(settings.path):
            paths = [path for path in (settings.path, settings.unchanged_path) if path is not None]
            origin = ("reference", settings, *(self.files.open(path, codes=True).identity for path in paths))
            read = partial(read_reference, settings, self.stack, self.files.open)
            placing = (self.stack.grid, *self.stack.positions.values())
            reference = self.files.fits.get((origin, placing), read)
            self.notes.append(reference.reading)
            return Source.from_raster(reference.read, {0: UNCHANGED, 1: CHANGED}, self.stack.grid, origin)
        features = self.files.features(settings.path)
        column = self.column(features, settings.class_field)
        labels = list(dict.fromkeys(filter(None, features.columns[column])))
        meanings = as_change(labels, settings.changed_value, settings.unchanged_value)
        if meanings is None:
            raise Incomplete(
                f'The column "{column}" of "{features.label}" holds {", ".join(labels[:8])}, '
                "so it is unclear "
                "which mean change. Use yes and no, or name another column or the two values (--class-field, "
                "--changed-value, or beside the reference)."
            )
        reading = ", ".join(f"{label} as {meanings[label]}" for label in labels if label in meanings)
        self.notes.append(f'In "{features.label}", "{column}" is read: {reading or "as unlabelled"}.')
        return self.shapes(features, [meanings.get(label, "") for label in features.columns[column]])

    def cover(
        self, settings: TrainingFile, dates: Sequence[str], interval: tuple[str, str]
    ) -> dict[str, Source]:
        """By date. Labels such as "forest to urban" are of the two dates given, or else of `interval`."""
        path, served = settings.path, list(settings.dates or dates)
        if is_vector(path):
            features = self.files.features(path)
            columns = class_columns(features, settings.class_field, served)
            if len(set(columns.values())) > 1 or len(columns) < len(served):
                read = ", ".join(f'"{column}" for {date}' for date, column in columns.items())
                self.notes.append(f'"{path.name}" is read from {read}.')
                return {date: self.shapes(features, features.columns[each]) for date, each in columns.items()}
            source = self.shapes(features, features.columns[columns[served[0]]])
        else:
            scene = self.stack.lay_on(self.files.open(path, codes=True), "reference")
            labels = labels_of(scene, self.files, (), self.progress)
            source = Source.from_raster(
                partial(scene.read, positions=[0]), labels, self.stack.grid, scene.identity
            )
        pairs = [pair for name in source.names if (pair := as_pair(name))]
        if pairs and len(pairs) == len(source.names):
            ends = served if settings.dates and len(served) == 2 else interval
            self.notes.append(f'"{path.name}" is read as changes from {ends[0]} to {ends[1]}.')
            return {
                date: replace(source, names=names, key=(source.key, names))
                for date, names in zip(ends, zip(*pairs, strict=True), strict=True)
            }
        if settings.dates is None:
            served = [date for date in dates if date.casefold() in path.stem.casefold()][-1:] or [dates[-1]]
            self.notes.append(f'"{path.name}" is read as the land cover of {served[0]}.')
        return dict.fromkeys(served, source)

    def collect(self, by_date: Sequence[Sequence[Source]]) -> Samples:
        key = ("reference pixels", *(tuple(source.key for source in each) for each in by_date))
        samples = self.files.sampled.get(key, partial(collect, by_date, self.stack.grid))
        if samples.share < 1:
            self.notes.append(
                f"The reference is so large that a random 1 in {1 / samples.share:.0f} of its pixels is used."
            )
        origins = {source.origin for each in by_date for source in each}
        if len(origins) == 1 and len(set(self._features)) == 1 and samples.clusters is None:
            return self._with_strata(samples, self._features[0], by_date)
        return samples

    def _with_strata(
        self, samples: Samples, features: Features, by_date: Sequence[Sequence[Source]]
    ) -> Samples:
        """A sample that was exported brings its strata along."""
        name, size = (
            find(each, features.columns) for each in ("stratum", _SIZE_COLUMNS[self.stack.areas is not None])
        )
        if name is None or size is None or samples.share < 1:
            return samples
        units = np.concatenate(
            [batch.units for each in by_date for source in each for batch in source.batches()]
        )
        owners = np.unique(units)[samples.units]
        names = list(map(fold, features.columns[name]))
        _, firsts, strata = np.unique(names, return_index=True, return_inverse=True)
        try:
            given = np.array(features.columns[size], dtype=float)
        except ValueError:
            given = np.full(len(names), np.nan)
        sizes = given[firsts]
        if (
            "" in names
            or not (np.isfinite(sizes) & (sizes > 0)).all()
            or not np.allclose(given, sizes[strata])
        ):
            raise InputError(
                f'Each row of "{features.label}" needs its stratum in "{name}", and in "{size}" that '
                "stratum's one size. Correct them, or remove both columns."
            )
        areas, grid = self.stack.areas, self.stack.grid
        scene = grid.height * grid.width * (1.0 if areas is None else float(areas.hectares.max()))
        if sizes.sum() > 1.01 * scene:
            raise InputError(
                f'The {len(sizes)} strata of "{features.label}" add up to more than the scene. '
                f'Check that each is spelled one way in "{name}", and that the sample is of this scene.'
            )
        self.notes.append(f'The samples are weighted by the strata in the columns "{name}" and "{size}".')
        return replace(samples, strata=strata[owners], sizes=sizes)
