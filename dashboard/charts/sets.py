"""The fuzzy sets of an ancillary layer, over its histogram."""

from dataclasses import dataclass

import numpy as np

from dashboard.charts.axes import Axis, Handle, polyline
from fuzzycore.analysis.cover.ancillary import Variable
from fuzzycore.progress import Progress

_BINS = 80


@dataclass(frozen=True)
class SetChart:
    """The `handles` are the corners of the set that is `chosen`."""

    variable: Variable
    chosen: str
    x: Axis
    y: Axis
    bars: str
    curves: dict[str, str]
    handles: list[Handle]

    @classmethod
    def from_variable(cls, variable: Variable, chosen: str, progress: Progress) -> "SetChart":
        values = variable.sample(progress)
        corners = {
            each.name: {key: value for key in "abcd" if (value := getattr(each, key)) is not None}
            for each in variable.sets
        }
        every = [value for own in corners.values() for value in own.values()]
        body = np.quantile(values, [0.002, 0.998]).tolist() if values.size else []
        x, y = Axis.around(min(*every, *body), max(*every, *body), 40, 400), Axis(0, 1, 170, 34)
        counts, edges = np.histogram(values.astype(np.float64), _BINS, (x.low, x.high))
        bars = polyline(x, y, edges.repeat(2), np.pad((counts / max(counts.max(), 1)).repeat(2), 1))
        places = np.union1d(np.linspace(x.low, x.high, 180), every)
        curves = {name: polyline(x, y, places, variable.grade(name, places)) for name in corners}
        fences = [x.low, *corners[chosen].values(), x.high]
        handles = [
            Handle(key, value, fences[place], fences[place + 2])
            for place, (key, value) in enumerate(corners[chosen].items())
        ]
        return cls(variable, chosen, x, y, bars, curves, handles)
