"""All the tables of a project's accuracy, and the layers of its fusion."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, cycle
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fuzzycore.analysis.assess.assessment import Assessment, assess
from fuzzycore.analysis.assess.methods import count_together
from fuzzycore.analysis.compare.products import file_names
from fuzzycore.analysis.cover.fusion import DETECTORS, Fusion
from fuzzycore.analysis.reference.sample import to_table
from fuzzycore.analysis.workspace import Workspace
from fuzzycore.errors import Incomplete
from fuzzycore.fuzzy.palettes import MAGNITUDE, VIVID, spread
from fuzzycore.fuzzy.queries.starters import is_cloud
from fuzzycore.fuzzy.scales import NO_DATA
from fuzzycore.geodata.layer import Categories, Category, Layer, Ramp, pointwise
from fuzzycore.geodata.writing import write_layers
from fuzzycore.landcover.legend import UNDEFINED, CoverClass
from fuzzycore.lazy import cached_property
from fuzzycore.progress import Progress
from fuzzycore.project.accuracy import Topic
from fuzzycore.project.recipe import Project

_BLOCK = 256


def tables_of(assessment: Assessment) -> dict[str, pd.DataFrame]:
    scores = assessment.ranking.scores
    ranked = [
        {"rank": rank, "method": name, **score.row()} for rank, (name, score) in enumerate(scores.items(), 1)
    ]
    classes = [
        {"method": name, **row} for name, score in scores.items() for row in score.class_rows(assessment.unit)
    ]
    cells = [
        (name, score.classes[row], score.classes[col], int(score.matrix.counts[row, col]))
        for name, score in scores.items()
        for row, col in np.argwhere(score.matrix.counts).tolist()
    ]
    return {
        "ranking": pd.DataFrame(ranked),
        "class_accuracy": pd.DataFrame(classes),
        "error_matrices": pd.DataFrame(cells, columns=["method", "map", "reference", "samples"]),
    }


def densities_of(fusion: Fusion) -> pd.DataFrame:
    rows = []
    for position, (name, value) in enumerate(zip(fusion.names, fusion.lambdas, strict=True)):
        row: dict[str, Any] = {"class": name, "lambda": value}
        for detector, label in enumerate(DETECTORS):
            row |= {
                f"{label}_density": fusion.densities[detector, position],
                f"{label}_users_accuracy": fusion.measured[detector, position],
            }
        for part, (areas, pixels) in zip(
            ("training", "validation", "test"), fusion.sizes(position), strict=True
        ):
            row |= {f"{part}_areas": areas, f"{part}_pixels": pixels}
        rows.append(row)
    return pd.DataFrame(rows)


def fusion_layers(fusion: Fusion) -> dict[str, Layer]:
    grid, names, legend = fusion.cover.stack.grid, tuple(fusion.names), fusion.cover.legend.classes
    vivid = cycle(VIVID)

    def color(source: CoverClass, target: CoverClass) -> str:
        if is_cloud(source.name) or is_cloud(target.name):
            return "#9aa0a8"
        return spread((source.color, "#ffffff"), 5)[3] if source == target else next(vivid)

    colors = [color(legend[source], legend[target]) for source, target in fusion.pairs]
    entries = (
        *(Category(code, *entry) for code, entry in enumerate(zip(names, colors, strict=True), 1)),
        Category(0, UNDEFINED, "#555555"),
    )
    codes = np.full(NO_DATA + 1, NO_DATA, dtype=np.uint8)
    codes[: len(entries)] = [entry.code for entry in entries]
    hardened = pointwise(codes.take, fusion.hardened(fusion.fused))
    layers = [
        Layer("fusion", "Fused memberships", grid, fusion.fused, Ramp(0, 1, MAGNITUDE), names),
        Layer("fusion_classes", "Fused classes", grid, hardened, Categories(entries)),
        Layer(
            "stacked",
            "Memberships from the stacked dates",
            grid,
            fusion.stacked,
            Ramp(0, 1, MAGNITUDE),
            names,
        ),
    ]
    return {layer.name: layer for layer in layers}


@dataclass(frozen=True, eq=False)
class AccuracyReport:
    """`assessments` are by the suffix of their files."""

    assessments: dict[str, Assessment]
    fusion: Fusion | None
    sample: pd.DataFrame | None
    #: Why a table is missing.
    reasons: list[str]

    @classmethod
    def from_project(cls, project: Project, workspace: Workspace, progress: Progress) -> "AccuracyReport":
        asked: dict[str, tuple[Topic, str | None]] = {
            "change": ("change", None),
            "from_to": ("from-to", None),
        }
        asked |= {
            f"cover_{suffix}": ("cover", date)
            for date, suffix in file_names(date.name for date in project.dates).items()
        }
        uncounted, reasons, fusion = {}, [], None
        for suffix, (topic, date) in asked.items():
            try:
                uncounted[suffix] = assess(project, topic, workspace, progress, date).ranking.uncounted
            except Incomplete as error:
                reasons.append(str(error))
        count_together(chain.from_iterable(uncounted.values()), progress)
        assessments = {
            suffix: assess(project, topic, workspace, progress, date)
            for suffix, (topic, date) in asked.items()
            if suffix in uncounted
        }
        cover = workspace.classify(project, progress)
        with suppress(Incomplete):
            fusion = Fusion.from_classification(cover, workspace, progress)
        sample = project.sample and to_table(project.sample, cover.stack.grid, cover.legend)
        return cls(assessments, fusion, sample, reasons)

    @cached_property
    def layers(self) -> dict[str, Layer]:
        return {} if self.fusion is None else fusion_layers(self.fusion)

    @property
    def usual_layers(self) -> list[str]:
        return [name for name in self.layers if name == "fusion_classes"]

    def write(self, names: Sequence[str], directory: Path, progress: Progress) -> None:
        write_layers([self.layers[name] for name in names], directory, progress, _BLOCK)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {
            f"{name}_{suffix}": table
            for suffix, each in self.assessments.items()
            for name, table in tables_of(each).items()
        }
        if self.fusion is not None:
            tables["fusion_densities"] = densities_of(self.fusion)
        return tables if self.sample is None else tables | {"sample": self.sample}

    @property
    def sentence(self) -> str:
        titles = {"change": "Change", "from-to": "From-to", "cover": "Land cover"}
        sentences = [
            f"{titles[each.topic]}, {' to '.join(each.dates)}: {each.ranking.sentence}"
            for each in self.assessments.values()
        ]
        return " ".join(sentences or self.reasons[:1])

    @property
    def notes(self) -> list[str]:
        return list(
            dict.fromkeys(each for assessment in self.assessments.values() for each in assessment.warnings)
        )

    @property
    def summary(self) -> dict[str, Any]:
        def summarise(assessment: Assessment) -> dict[str, Any]:
            ranking = assessment.ranking
            return {
                "summary": ranking.sentence,
                "dates": list(assessment.dates),
                "source": assessment.truth.source,
                "samples": len(ranking.samples),
                "basis": ranking.basis,
                "kappa": {
                    name: score.figures(ranking.basis)["kappa"] for name, score in ranking.scores.items()
                },
                "notes": assessment.notes,
            }

        return {"accuracy": {suffix: summarise(each) for suffix, each in self.assessments.items()}}
