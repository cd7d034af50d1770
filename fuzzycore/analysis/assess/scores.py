"""All the figures of one map against a reference."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fuzzycore.accuracy.estimates import Cells, Estimate
from fuzzycore.accuracy.matrix import ErrorMatrix
from fuzzycore.analysis.wording import format_share
from fuzzycore.arrays import Array
from fuzzycore.lazy import cached_property

BASES = ("count", "area_weighted")
#: With a larger share of the scene in strata that have no sample, an adjusted area is undefined.
MOST_UNSAMPLED = 0.02


@dataclass(frozen=True, eq=False)
class Score:
    """`mapped` is (pixels or size, class) with one more class for the rest; None until they are counted.

    `strata` are the sizes of the sample's own. Without them, the map's classes stand in as strata.
    """

    classes: tuple[str, ...]
    cells: Cells
    mapped: Array | None
    strata: Array | None

    @cached_property
    def matrix(self) -> ErrorMatrix:
        return self.cells.matrix(self.classes)

    @cached_property
    def count(self) -> Estimate:
        return Estimate.by_counts(self.classes, self.cells)

    @cached_property
    def area_weighted(self) -> Estimate | None:
        cells = self.cells
        if self.strata is not None:
            return Estimate(self.classes, cells, self.strata)
        if self.mapped is None:
            return None
        census = cells.units is not None and cells.counts.sum() == self.mapped[0].sum()
        return Estimate(self.classes, replace(cells, strata=cells.mapped), self.mapped[1], census)

    def matrix_by(self, basis: str) -> ErrorMatrix | None:
        return (
            self.matrix
            if basis == "count"
            else None
            if self.area_weighted is None
            else self.area_weighted.matrix
        )

    def figures(self, basis: str) -> dict[str, float | None]:
        estimate, matrix = getattr(self, basis), self.matrix_by(basis)
        if matrix is None:
            return dict.fromkeys([*self.matrix.figures(), "overall_accuracy_ci95", "kappa_ci95"])
        # Samples without one error give a variance of 0, which is no interval.
        margins = {"overall_accuracy_ci95": estimate.overall_margin, "kappa_ci95": estimate.kappa_margin}
        return matrix.figures() | {
            name: each if each and each > 1e-9 else None for name, each in margins.items()
        }

    @property
    def unsampled_note(self) -> str:
        share = 0.0 if self.area_weighted is None else self.area_weighted.unsampled
        outcome = (
            "adjusted areas are undefined" if share > MOST_UNSAMPLED else "are left out of adjusted areas"
        )
        joint = "so" if share > MOST_UNSAMPLED else "and"
        return f"Strata with {format_share(share)} of the area have no sample, {joint} {outcome}." * bool(
            share
        )

    def figures_of(self, position: int, basis: str) -> dict[str, float | None]:
        matrix = self.matrix_by(basis)
        return (
            dict.fromkeys(self.matrix.figures_of(position)) if matrix is None else matrix.figures_of(position)
        )

    def areas_of(self, position: int) -> dict[str, float | None]:
        """In hectares, or else in pixels."""
        estimate = self.area_weighted
        known = estimate is not None and estimate.unsampled <= MOST_UNSAMPLED
        area, margin = estimate.area(position) if estimate is not None and known else (None, None)
        mapped = None if self.mapped is None else float(self.mapped[1, position])
        return {"mapped_area": mapped, "area": area, "area_ci95": margin}

    def row(self) -> dict[str, Any]:
        named = {f"{basis}_{name}": value for basis in BASES for name, value in self.figures(basis).items()}
        return {"samples": self.matrix.total, **named}

    def class_rows(self, unit: str) -> list[dict[str, Any]]:
        rows = []
        for position, name in enumerate(self.classes):
            row = {"class": name, "samples": int(np.sum(self.matrix.counts[:, position]))}
            for basis in BASES:
                row |= {f"{basis}_{key}": value for key, value in self.figures_of(position, basis).items()}
            rows.append(row | {f"{key}_{unit}": value for key, value in self.areas_of(position).items()})
        return rows
