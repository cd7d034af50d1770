"""Accuracy against a threshold's setting, and the error matrix as a heat map."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dashboard.charts.axes import Axis, polyline
from fuzzycore.accuracy.matrix import ErrorMatrix

_MOST_CLASSES, _MOST_PAIRS = 8, 6


@dataclass(frozen=True)
class AccuracyCurve:
    x: Axis
    y: Axis
    #: Each setting with its kappa, where that is defined.
    points: list[tuple[float, float]]
    lines: dict[str, str]

    @classmethod
    def from_matrices(cls, settings: Sequence[float], matrices: Sequence[ErrorMatrix]) -> "AccuracyCurve":
        figures = [{"kappa": matrix.kappa, **matrix.figures_of(0)} for matrix in matrices]
        series = {
            name: [
                (at, value)
                for at, each in zip(settings, figures, strict=True)
                if (value := each[name]) is not None
            ]
            for name in ("users_accuracy", "producers_accuracy", "kappa")
        }
        lowest = min((value for points in series.values() for _, value in points), default=0.0)
        x, y = (
            Axis.around(settings[0], settings[-1], 44, 404),
            Axis(min(np.floor(lowest * 10) / 10, 0.9), 1, 120, 8),
        )
        return cls(
            x,
            y,
            series["kappa"],
            {name: polyline(x, y, *np.reshape(points, (-1, 2)).T) for name, points in series.items()},
        )


def condensed(matrix: ErrorMatrix) -> ErrorMatrix:
    """The largest classes, and the rest as one, if there are more than a column can hold."""
    most = _MOST_PAIRS if any("→" in name for name in matrix.classes) else _MOST_CLASSES
    if len(matrix.classes) <= most:
        return matrix
    kept = np.sort(np.argsort(-matrix.counts.sum(axis=0), kind="stable")[: most - 1])
    gather = np.eye(len(matrix.classes), dtype=matrix.counts.dtype)[kept]
    gather = np.vstack([gather, 1 - gather.sum(axis=0)])
    return ErrorMatrix(
        (*(matrix.classes[each] for each in kept), "all others"), gather @ matrix.counts @ gather.T
    )
