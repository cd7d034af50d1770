"""Axes of an SVG chart."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Axis:
    """Values from `low` to `high`, drawn from `start` to `end`."""

    low: float
    high: float
    start: float
    end: float

    def __call__(self, value: Any) -> Any:
        return np.round(self.start + (value - self.low) / (self.high - self.low) * (self.end - self.start), 1)

    @classmethod
    def around(cls, low: float, high: float, start: float, end: float) -> "Axis":
        margin = (high - low) * 0.05 or abs(high) * 0.05 or 1.0
        return cls(float(low - margin), float(high + margin), start, end)

    @property
    def places(self) -> int:
        """Decimal places that a dragged value is rounded to."""
        return 3 - int(np.floor(np.log10(self.high - self.low)))

    def covers(self, value: float) -> bool:
        return self.low <= value <= self.high

    def ticks(self, about: int = 5) -> list[float]:
        """Round values along the axis.

        >>> Axis(-0.3, 9.7, 0, 100).ticks()
        [0.0, 2.0, 4.0, 6.0, 8.0]
        """
        rough = (self.high - self.low) / about
        steps = 10 ** np.floor(np.log10(rough)) * np.array([1, 2, 5, 10])
        step = steps[np.argmin(np.abs(np.log(steps / rough)))]
        return (np.arange(np.ceil(self.low / step), np.floor(self.high / step) + 1) * step + 0.0).tolist()


class Handle(NamedTuple):
    """A point of a curve that can be dragged between its neighbours."""

    name: str
    value: float
    lowest: float
    highest: float


def polyline(x: Axis, y: Axis, xs: ArrayLike, ys: ArrayLike) -> str:
    """The ``points`` of an SVG polyline or polygon."""
    points = zip(x(np.asarray(xs)).tolist(), y(np.asarray(ys)).tolist(), strict=True)
    return " ".join(f"{across},{down}" for across, down in points)
