"""The flow diagram: a column of classes for each date, joined by ribbons as wide as the land that moved."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fuzzycore.analysis.compare.figures import Figures
from fuzzycore.landcover.legend import CoverClass

_LEFT, _RIGHT, _TOP, _HEIGHT, _NODE = 72, 330, 20, 290, 8
_THINNEST = 0.15


class Node(NamedTuple):
    cover: CoverClass
    column: int
    x: float
    y: float
    height: float
    size: float


class Ribbon(NamedTuple):
    source: CoverClass
    target: CoverClass
    path: str
    size: float


@dataclass(frozen=True)
class FlowChart:
    dates: list[tuple[str, float]]
    nodes: list[Node]
    ribbons: list[Ribbon]

    @classmethod
    def from_figures(cls, figures: Figures) -> "FlowChart":
        cover, flows = figures.questions.cover, figures.sizes("flows")
        classes = cover.legend.with_undefined
        sizes = np.vstack([flows.sum(axis=2), flows[-1].sum(axis=0)])
        most = max(int((sizes > 0).sum(axis=1).max()) - 1, 1)
        gap = min(11.0, _HEIGHT / 3 / most)
        scale = (_HEIGHT - gap * most) / (sizes[0].sum() or 1)
        pitch = sizes * scale + gap * (sizes > 0)
        tops = _TOP + pitch.cumsum(axis=1) - pitch
        xs = np.linspace(_LEFT, _RIGHT, len(sizes)).round(1).tolist()
        nodes = [
            Node(classes[row], column, xs[column], round(tops[column, row], 1), size * scale, size)
            for (column, row), size in np.ndenumerate(sizes)
            if size
        ]
        ribbons = []
        for column, matrix in enumerate(flows * scale):
            starts = tops[column][:, None] + matrix.cumsum(axis=1) - matrix
            ends = tops[column + 1] + matrix.cumsum(axis=0) - matrix
            for row, col in np.argwhere(matrix > _THINNEST).tolist():
                path = _ribbon(
                    xs[column] + _NODE, starts[row, col], xs[column + 1], ends[row, col], matrix[row, col]
                )
                ribbons.append(Ribbon(classes[row], classes[col], path, flows[column, row, col]))
        # Changes are drawn last, over the land that stays.
        ribbons.sort(key=lambda ribbon: ribbon.source != ribbon.target)
        return cls(list(zip(cover.dates, xs, strict=True)), nodes, ribbons)


def _ribbon(left: float, start: float, right: float, end: float, width: float) -> str:
    middle = (left + right) / 2
    top = f"M{left:.1f},{start:.1f}C{middle:.1f},{start:.1f} {middle:.1f},{end:.1f} {right:.1f},{end:.1f}"
    start, end = start + width, end + width
    return f"{top}V{end:.1f}C{middle:.1f},{end:.1f} {middle:.1f},{start:.1f} {left:.1f},{start:.1f}Z"
