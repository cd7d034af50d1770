"""The histogram of a change image, under its membership curve."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from dashboard.charts.axes import Axis, Handle, polyline
from fuzzycore.analysis.detection import Detection
from fuzzycore.project.detection import MethodName
from fuzzycore.spectral.histogram import Histogram
from fuzzycore.spectral.thresholds import Limits

_LEFT, _RIGHT, _TOP, _BOTTOM = 40, 372, 34, 250
_MARGIN = 0.06
_BINS = 200


@dataclass(frozen=True)
class HistogramChart:
    x: Axis
    y: Axis
    bars: str
    curve: str
    #: Heights on `y`, and the pixel counts that they stand for.
    count_ticks: list[tuple[float, str]]
    handles: list[Handle]
    lines: list[tuple[MethodName, float]]
    #: The stretches of the x axis that are marked as changed.
    changed: list[tuple[float, float]]

    @classmethod
    def from_detection(cls, detection: Detection, crisp: Mapping[MethodName, Limits]) -> "HistogramChart":
        histogram, curve = detection.image.histogram, detection.curve
        points = {name: value for name in "abc" if (value := getattr(curve, name)) is not None}
        low, high = min(histogram.edges[0], *points.values()), max(histogram.edges[-1], curve.c)
        x = Axis(float(low - (high - low) * _MARGIN), float(high + (high - low) * _MARGIN), _LEFT, _RIGHT)
        y = Axis(0, 1, _BOTTOM, _TOP)
        levels = detection.image.levels
        span = (math.ceil(x.low + 0.5), math.floor(x.high - 0.5)) if levels.is_whole else (x.low, x.high)
        if span[0] < span[1]:
            histogram = Histogram.from_levels(levels, _BINS, span)
        peak = float(histogram.counts.max())
        if detection.project.view.log_counts:
            heights = np.log1p(histogram.counts) / np.log1p(peak)
            ticks = [
                (math.log1p(10**power) / math.log1p(peak), 10.0**power)
                for power in range(int(math.log10(peak)) + 1)
            ]
        else:
            heights = histogram.counts / peak
            ticks = [(count / peak, count) for count in Axis(0, peak, 0, 1).ticks(4) if count % 1 == 0]
        values = np.union1d(
            np.linspace(x.low, x.high, 240), [*points.values(), *np.linspace(curve.b, curve.c, 60)]
        )
        gap, fences = 10.0**-x.places, [x.low, *points.values(), x.high]
        limits = detection.limits(detection.project.threshold.method)
        lower, upper = (
            None if each is None else min(max(each, x.low), x.high) for each in (limits.lower, limits.upper)
        )
        return cls(
            x,
            y,
            polyline(x, y, histogram.edges.clip(x.low, x.high).repeat(2), np.pad(heights.repeat(2), 1)),
            polyline(x, y, values, curve(values)),
            [(height, _short(count)) for height, count in ticks],
            [
                Handle(name, value, fences[place] + gap, fences[place + 2] - gap)
                for place, (name, value) in enumerate(points.items())
            ],
            [
                (method, limit)
                for method, pair in crisp.items()
                for limit in (pair.lower, pair.upper)
                if limit is not None and x.covers(limit)
            ],
            [span for span in ((x.low, lower), (upper, x.high)) if None not in span],  # type: ignore[misc]
        )


def _short(count: float) -> str:
    return next(
        (f"{count / size:g}{unit}" for size, unit in ((1e6, "M"), (1e3, "k")) if count >= size), f"{count:g}"
    )
