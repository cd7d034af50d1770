"""Two dates' values in one band: their histograms, and one against the other."""

from dataclasses import dataclass

import numpy as np

from dashboard.charts.axes import Axis, polyline
from fuzzycore.arrays import Array

_LEFT, _RIGHT, _TOP = 52, 372, 8
_BINS, _DOTS = 64, 1500


def _span(values: Array) -> tuple[float, float]:
    """Without the clouds, which would leave the ground a corner of the chart."""
    low, first, third, high = np.quantile(values, [0.001, 0.1, 0.9, 0.999])
    reach = third - first or np.inf
    return float(max(low, first - reach)), float(min(high, third + reach))


@dataclass(frozen=True)
class Histograms:
    x: Axis
    y: Axis
    #: The ``points`` of a polygon for each date.
    shapes: list[str]

    @classmethod
    def from_dates(cls, dates: Array) -> "Histograms":
        x = Axis.around(*_span(dates), 12, _RIGHT)
        edges = np.linspace(x.low, x.high, _BINS + 1)
        if (dates == np.rint(dates)).all() and x.high - x.low > 2:
            # Bins that hold now one whole number and now two would show as a comb.
            edges = np.arange(np.ceil(x.low) - 0.5, x.high + 1, np.ceil((x.high - x.low) / _BINS))
        counts = [np.histogram(date, edges)[0] for date in dates]
        y = Axis(0, max(float(np.max(counts)), 1), 70, _TOP)
        steps = edges.clip(x.low, x.high).repeat(2)
        return cls(x, y, [polyline(x, y, steps, np.pad(each.repeat(2), 1)) for each in counts])


@dataclass(frozen=True)
class Scatter:
    """Both axes have one range, so that no change is the diagonal."""

    x: Axis
    y: Axis
    #: An SVG path of dots.
    cloud: str

    @classmethod
    def from_dates(cls, dates: Array) -> "Scatter":
        span = _span(dates)
        x, y = Axis.around(*span, _LEFT, _RIGHT), Axis.around(*span, 190, _TOP)
        shown = dates[:, ((dates >= x.low) & (dates <= x.high)).all(axis=0)][:, :_DOTS]
        return cls(x, y, "".join(f"M{point}h0" for point in polyline(x, y, *shown).split()))
