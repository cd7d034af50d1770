"""Scoring one map from anywhere against one reference, on every labelled pixel."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fuzzycore.accuracy.estimates import Cells, tally
from fuzzycore.accuracy.labels import CHANGED, UNCHANGED, as_change, as_pair, pair_name
from fuzzycore.accuracy.samples import each_batch, values_at
from fuzzycore.accuracy.sources import Source
from fuzzycore.analysis.assess.classifiers import open_map, positions_of
from fuzzycore.analysis.assess.methods import Method
from fuzzycore.analysis.assess.ranking import positions_in
from fuzzycore.analysis.assess.scores import BASES, Score
from fuzzycore.analysis.cover.ready_made import labels_of
from fuzzycore.analysis.cover.training import is_vector
from fuzzycore.analysis.files import Files
from fuzzycore.analysis.reference.files import Reader
from fuzzycore.analysis.wording import format_figure
from fuzzycore.arrays import Array
from fuzzycore.errors import InputError
from fuzzycore.fuzzy.names import fold
from fuzzycore.geodata.layer import pointwise
from fuzzycore.geodata.stack import Stack
from fuzzycore.progress import Progress
from fuzzycore.project.detection import ReferenceMap
from fuzzycore.project.recipe import Project


@dataclass(frozen=True, eq=False)
class MapScore:
    score: Score
    stratified: bool
    unit: str
    notes: list[str]

    @property
    def basis(self) -> str:
        return BASES[self.stratified]

    @property
    def sentence(self) -> str:
        figures = self.score.figures(self.basis)
        margin = figures["overall_accuracy_ci95"]
        interval = "" if margin is None or not self.stratified else f" ± {margin:.1%}"
        return (
            f"Against {self.score.matrix.total:,} samples, "
            f"{'weighted by area' if self.stratified else 'by their counts'}: "
            f"overall accuracy {format_figure(figures['overall_accuracy'], '.1%')}{interval}, "
            f"kappa {format_figure(figures['kappa'], '.3f')}."
        )

    @property
    def area_lines(self) -> list[str]:
        lines = []
        for position, name in enumerate(self.score.classes if self.stratified else ()):
            mapped, area, margin = (
                format_figure(each, ",.1f") for each in self.score.areas_of(position).values()
            )
            lines.append(f"{name}: {area} ± {margin} {self.unit}, mapped as {mapped}.")
        return lines

    @property
    def summary(self) -> dict[str, Any]:
        score, classes = self.score, {}
        for position, name in enumerate(score.classes):
            areas = {
                key: value
                for key, value in score.areas_of(position).items()
                if self.stratified or key == "mapped_area"
            }
            classes[name] = {
                "samples": int(score.matrix.counts[:, position].sum()),
                **score.figures_of(position, self.basis),
                **{f"{key}_ha": None for key in areas},
                **{f"{key}_{self.unit}": value for key, value in areas.items()},
            }
        matrix = {
            "rows": "map",
            "columns": "reference",
            "classes": list(score.classes),
            "counts": score.matrix.counts.tolist(),
        }
        return {
            "summary": self.sentence,
            "samples": score.matrix.total,
            "basis": self.basis,
            **score.figures(self.basis),
            **{basis: score.figures(basis) for basis in BASES[: 1 + self.stratified]},
            "classes": classes,
            "error_matrix": matrix,
            "notes": self.notes,
        }

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        classes = pd.DataFrame(self.score.class_rows(self.unit))
        tables = {"error_matrix": self.score.matrix.to_frame("samples").reset_index()}
        if self.stratified and self.score.area_weighted is not None:
            tables["error_matrix_area_weighted"] = self.score.area_weighted.matrix.to_frame(
                "share of area"
            ).reset_index()
        else:
            classes = classes.loc[:, ~classes.columns.str.startswith("area_")]
        return tables | {"class_accuracy": classes}


def score_map(project: Project, files: Files, progress: Progress) -> MapScore:
    assert project.map is not None and project.reference is not None
    notes: list[str] = []
    scene, stratified = open_map(project.map.path, files, notes), project.map.stratified
    stack = Stack.from_scenes({"The map": scene}, project.grid.pixel_size)
    scene = stack.scenes["The map"]
    labels = labels_of(scene, files, (), progress)
    read = pointwise(partial(positions_of, list(labels)), scene.read)
    method = Method("the map", tuple(labels.values()), read, (scene.identity, tuple(labels)), stack, files)
    reader = Reader(stack, files, progress, [*notes, *stack.notes])
    source, names = _read(project.reference, labels | dict(scene.class_names), list(labels), reader)
    classes = tuple({fold(name): name for name in (*method.classes, *names, *method.classes)}.values())
    own = reader.collect([[source]]) if not source.tiled and not stratified else None
    places = positions_in(classes, method.classes), positions_in(classes, names)
    if own is not None and own.strata is not None:
        mapped = method.at(own, progress)
        columns = [mapped, own.labels[0], own.strata], np.ones(len(own), dtype=np.int64)
    else:
        own, columns = None, _cross(source, method, progress)
    (mapped, true, group), counts = columns
    valid = mapped < len(method.classes)
    if not valid.any():
        raise InputError(
            f'No sample of "{project.reference.path.name}" lies on a pixel of "{scene.label}" that has '
            "data. Check that both cover the same place."
        )
    if not valid.all():
        reader.notes.append(
            f"{counts[~valid].sum():,} samples lie where the map has no data, and are left out."
        )
    mapped, true, group, counts = (
        places[0][mapped[valid]],
        places[1][true[valid]],
        group[valid],
        counts[valid],
    )
    # The pixels of a stratified sample were drawn one by one, even if they come as a raster.
    apart = own is not None or (stratified and source.tiled) or np.bincount(group, counts).max() == 1
    cells = Cells.from_samples(mapped, true, None if own is None else group, None if apart else group, counts)
    sizes = np.stack([np.bincount(places[0], each, len(classes) + 1) for each in method.count(progress)])
    score = Score(classes, cells, sizes, own.sizes if own else None)
    stratified = stratified or own is not None
    if strangers := [name for name in classes if fold(name) not in set(map(fold, method.classes))]:
        reader.notes.append(
            f"The map has no class {', '.join(strangers[:12])}; it has {', '.join(method.classes[:12])}."
        )
    if len(np.unique(true)) == 1:
        reader.notes.append("The reference has one class, so kappa says nothing.")
    if stratified and score.unsampled_note:
        reader.notes.append(score.unsampled_note)
    return MapScore(
        score, stratified, "pixels" if stack.areas is None else "ha", list(dict.fromkeys(reader.notes))
    )


def _cross(source: Source, method: Method, progress: Progress) -> tuple[list[Array], Array]:
    """The distinct rows of map, reference and unit, and their counts, in bounded memory."""
    parts = [np.zeros((4, 0), dtype=np.int64)]
    for samples in each_batch(source, method.stack.grid, progress):
        mapped = np.minimum(values_at(method.read, samples), len(method.classes))
        columns, counts = tally([mapped, samples.labels[0], samples.units])
        parts.append(np.stack([*columns, counts]))
    *columns, counts = np.hstack(parts)
    return columns, counts


def _read(
    settings: ReferenceMap, known: dict[int, str], codes: list[int], reader: Reader
) -> tuple[Source, list[str]]:
    """The reference, and what each of its labels is called in the map, whose codes `known` names."""
    if is_vector(settings.path):
        features = reader.files.features(settings.path)
        source = reader.shapes(features, features.columns[reader.column(features, settings.class_field)])
    else:
        raster = reader.files.open(settings.path, codes=True, use_nodata_tag=not settings.ignore_nodata)
        scene = reader.stack.lay_on(raster.select([1]) if raster.is_grey() else raster, "reference")
        found = labels_of(scene, reader.files, (), reader.progress)
        # Names count only if the map has names too.
        found = (
            found
            if any(name != str(code) for code, name in known.items())
            else {code: str(code) for code in found}
        )
        source = Source.from_raster(scene.read, found, reader.stack.grid, scene.identity)
    in_map = as_change(list(known.values()), None, None) or {}
    binary = {meaning: label for label, meaning in in_map.items()}
    named = bool(binary) and not any(label.isdecimal() for label in in_map)
    told = (settings.changed_value, settings.unchanged_value, settings.unchanged_path) != (None, None, None)
    coded_otherwise = 0 in codes or not set(source.names) <= set(in_map)
    if binary and (named or told or (coded_otherwise and as_change(source.names, None, None))):
        if not named:
            reader.notes.append(f"In the map, {binary[CHANGED]} is read as changed.")
        binary = {CHANGED: CHANGED, UNCHANGED: UNCHANGED} | binary
        source = reader.change(settings)
        return source, [binary[name] for name in source.names]
    by_code = {str(code): name for code, name in known.items()}
    pairs = {label: pair_name(*pair) for label in source.names if (pair := as_pair(label))}
    return source, [by_code.get(label) or pairs.get(label, label) for label in source.names]
