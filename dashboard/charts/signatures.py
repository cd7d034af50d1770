"""What the classes look like in each band: their signatures, and their plateaus."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dashboard.charts.axes import Axis, Handle, polyline
from fuzzycore.analysis.cover.classification import Classification
from fuzzycore.geodata.scene import Scene
from fuzzycore.landcover.legend import CoverClass
from fuzzycore.landcover.plateau import Plateau

_MAX_BAND_LABELS = 8


class Line(NamedTuple):
    cover: CoverClass
    points: str
    #: The polygon of one standard deviation to each side.
    spread: str = ""


@dataclass(frozen=True)
class SignatureChart:
    x: Axis
    y: Axis
    bands: list[tuple[int, str]]
    lines: list[Line]

    @classmethod
    def from_classification(cls, cover: Classification, date: str) -> "SignatureChart | None":
        """Of the training pixels, or of the clusters' centres."""
        if date in cover.trained:
            bands = cover.trained[date].bands
            spectra = [
                (cover.legend.names.index(name), each.mean, each.sd)
                for name, each in cover.trained[date].signatures.items()
            ]
        elif date in cover.clustered:
            bands = cover.clustered[date].bands
            spectra = [
                (position, centre, centre * 0)
                for number, centre in enumerate(cover.clustered[date].centres, start=1)
                if (position := cover.legend.position_of(f"cluster_{number}")) is not None
            ]
        else:
            return None
        ends = np.array([[mean - sd, mean + sd] for _, mean, sd in spectra]) if spectra else np.zeros(1)
        x, y = Axis(-0.3, len(bands) - 0.7, 48, 404), Axis.around(ends.min(), ends.max(), 170, 6)
        # One band would give a line no length.
        places = np.arange(len(bands)) if len(bands) > 1 else np.array([-0.2, 0.2])
        lines = []
        for position, *values in spectra:
            mean, sd = (np.resize(each, len(places)) for each in values)
            spread = polyline(x, y, np.r_[places, places[::-1]], np.r_[mean - sd, (mean + sd)[::-1]])
            lines.append(Line(cover.legend.classes[position], polyline(x, y, places, mean), spread))
        labels = [(place, _band_name(cover.stack.scenes[date], band)) for place, band in enumerate(bands)]
        return cls(x, y, labels[:: -(-len(bands) // _MAX_BAND_LABELS)], lines)


@dataclass(frozen=True)
class PlateauChart:
    """Every class's curve in one band. `own` is that of the class which is being shaped."""

    number: int
    name: str
    x: Axis
    y: Axis
    lines: list[Line]
    own: Plateau | None

    @classmethod
    def for_each_band(cls, cover: Classification, date: str, name: str) -> list["PlateauChart"]:
        trained, charts = cover.trained[date], []
        classes = dict(zip(cover.legend.names, cover.legend.classes, strict=True))
        plateaus = trained.plateaus(cover.project.classes)
        for place, band in enumerate(trained.bands):
            curves = {each: own[place] for each, own in plateaus.items()}
            low = min(each.low - each.left for each in curves.values())
            high = max(each.high + each.right for each in curves.values())
            x, y = Axis.around(low, high, 40, 400), Axis(0, 1, 150, 34)
            lines = [Line(classes[each], _curve(plateau, x, y)) for each, plateau in curves.items()]
            charts.append(cls(band + 1, _band_name(trained.image.scene, band), x, y, lines, curves.get(name)))
        return charts

    @property
    def handles(self) -> dict[str, Handle]:
        if (own := self.own) is None:
            return {}
        return {
            "left": Handle("‹", own.low - own.left, self.x.low, own.low),
            "right": Handle("›", own.high + own.right, own.high, self.x.high),
        }


def _curve(plateau: Plateau, x: Axis, y: Axis) -> str:
    steps = np.linspace(0, 1, 14) ** 2
    values = np.r_[plateau.low - plateau.left * steps[::-1], plateau.high + plateau.right * steps]
    return polyline(x, y, np.r_[values[0], values, values[-1]], np.r_[0, plateau(values), 0])


def _band_name(scene: Scene, band: int) -> str:
    return scene.bands[band].role or f"band {band + 1}"
