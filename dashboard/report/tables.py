"""A result's tables as a reader wants them: with titles, in words, and narrow enough for a page."""

import math
from typing import Any, NamedTuple

import pandas as pd

from fuzzycore.analysis.assess.assessment import Assessment
from fuzzycore.analysis.assess.scores import Score
from fuzzycore.analysis.compare.report import table_titles
from fuzzycore.analysis.outcome import Outcome
from fuzzycore.analysis.places.report import names_for, ranked
from fuzzycore.analysis.wording import format_hectares, format_number

_ROWS, _FEW, _MATRIX_CLASSES = 30, 10, 10
_DEGREES = ("kappa", "mean_", "max_", "peak_", "jeffries")
_HEADINGS = {"percent": "Share (%)", "id": "Patch", "jeffries_matusita": "Separability (0 to 2)"}


class Table(NamedTuple):
    title: str
    headings: list[str]
    #: Each cell's text, and whether it is a number.
    rows: list[list[tuple[str, bool]]]
    left_out: int

    @classmethod
    def from_frame(cls, title: str, frame: pd.DataFrame, most: int = _ROWS) -> "Table":
        frame = frame.dropna(axis=1, how="all") if len(frame) else frame
        rows = [
            [
                (_text(value, str(name)), not isinstance(value, str))
                for name, value in zip(frame, row, strict=True)
            ]
            for row in frame.head(most).itertuples(index=False)
        ]
        return cls(title, [_heading(str(name)) for name in frame], rows, max(len(frame) - most, 0))


def _heading(name: str) -> str:
    if ": " in name:
        return name
    words = name.removesuffix("_ha").replace("_", " ").capitalize()
    return _HEADINGS.get(name, words + " (ha)" * name.endswith("_ha"))


def _text(value: Any, column: str) -> str:
    if isinstance(value, str):
        return value
    if pd.isna(value) or math.isinf(value):
        return "undefined"
    if column.endswith("_ha"):
        return "−" * int(value < 0) + format_hectares(abs(value))
    if column == "percent" or column.endswith("(%)"):
        return f"{value:.1f}"
    if column.startswith(_DEGREES):
        return f"{value:.3f}".replace("-", "−")
    return f"{value:.5f}" if column in ("longitude", "latitude") else format_number(value)


def area_tables(result: Outcome) -> list[Table]:
    tables = []
    if result.detection is not None:
        tables.append(Table.from_frame("Area by term", _sized(result.detection.areas).drop(columns="code")))
    if result.comparison is not None:
        own = result.comparison.tables
        moved = own["transitions"]
        own["transitions"] = moved[moved.pixels > 0].sort_values("percent", ascending=False)
        if "separability" in own:
            # The pairs that are hardest to tell apart are those that matter.
            own["separability"] = own["separability"].sort_values("jeffries_matusita")
        for name, title in table_titles(result.comparison.questions).items():
            if name not in ("signatures", "flows"):
                tables.append(
                    Table.from_frame(
                        title,
                        _sized(own[name]).drop(columns="code", errors="ignore"),
                        _FEW if name == "separability" else _ROWS,
                    )
                )
    for places in result.places:
        source = places.survey.source
        of = "the query" if source.has_query else "change of class" if source.classes else "change"
        if places.zones is not None:
            zones = ranked(places.zones, "query" if source.has_query else "changed")
            tables.append(
                Table.from_frame(f"Zones by {of}", _sized(zones[["zone", "pixels", "area_ha", "percent"]]))
            )
        if places.patches is not None:
            patches = places.tables[names_for(bool(source.classes))[1]].drop(columns=["x", "y"])
            tables.append(Table.from_frame(f"The largest patches of {of}", _sized(patches), _FEW))
    return tables


def _sized(frame: pd.DataFrame) -> pd.DataFrame:
    """In hectares where they are known, and only otherwise in pixels."""
    known = any(str(name).endswith("_ha") and frame[name].notna().any() for name in frame)
    return frame[[name for name in frame if not (known and str(name).endswith("pixels"))]]


def ranking_tables(assessment: Assessment) -> list[Table]:
    ranking = assessment.ranking
    rows = [{"method": name, **_figures(score, ranking.basis)} for name, score in ranking.scores.items()]
    leader, score = next(iter(ranking.scores.items()))
    by_class = score_tables(score, ranking.basis, assessment.unit, leader)
    return [Table.from_frame("The methods, the best first", pd.DataFrame(rows)), *by_class]


def _percent(share: float | None) -> float | None:
    return None if share is None else 100 * share


def _figures(score: Score, basis: str) -> dict[str, float | None]:
    figures = score.figures(basis)
    return {
        "kappa": figures["kappa"],
        "kappa ± (95%)": figures["kappa_ci95"],
        "overall accuracy (%)": _percent(figures["overall_accuracy"]),
        "accuracy ± (%)": _percent(figures["overall_accuracy_ci95"]),
    }


def score_tables(score: Score, basis: str, unit: str, method: str) -> list[Table]:
    rows = []
    for position, name in enumerate(score.classes):
        figures, areas = score.figures_of(position, basis), score.areas_of(position)
        row = {
            "class": name,
            "user's accuracy (%)": _percent(figures["users_accuracy"]),
            "producer's accuracy (%)": _percent(figures["producers_accuracy"]),
            f"mapped_{unit}": areas["mapped_area"],
        }
        # Only a random sample can correct an area.
        adjusted = {f"adjusted_{unit}": areas["area"], f"± (95%)_{unit}": areas["area_ci95"]}
        rows.append(row | (adjusted if basis == "area_weighted" else {}))
    if len(rows) > _MATRIX_CLASSES:
        rows.sort(key=lambda row: row[f"mapped_{unit}"] or 0, reverse=True)
    tables = [Table.from_frame(f"By class: {method}", pd.DataFrame(rows), 2 * _FEW)]
    if len(score.classes) <= _MATRIX_CLASSES:
        counts = score.matrix.to_frame().reset_index(drop=True)
        counts.insert(0, "map", score.classes)
        matrix = Table.from_frame(f"Error matrix: {method}", counts)
        tables.append(matrix._replace(headings=["Map ↓ Reference →", *score.classes]))
    return tables
