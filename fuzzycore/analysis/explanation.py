"""Why one pixel has its value."""

from dataclasses import dataclass

import numpy as np

from fuzzycore.analysis.detection import Detection
from fuzzycore.fuzzy.scales import Term
from fuzzycore.geodata.windows import Window
from fuzzycore.spectral.levels import to_level
from fuzzycore.spectral.pair import Pair


@dataclass(frozen=True)
class BandValues:
    name: str
    before: float
    after: float
    used: bool


@dataclass(frozen=True)
class Explanation:
    """Each step from band values to the verdict. Where there is no data, `term` is None."""

    bands: tuple[BandValues, ...]
    change: float
    membership: float
    term: Term | None
    changed: bool


def explain_pixel(detection: Detection, row: int, col: int) -> Explanation:
    window = Window(row, col, 1, 1)
    pair = Pair.from_scenes(*detection.stack.scenes.values())
    before, after = (date.ravel().tolist() for date in pair.read(window))
    bands = []
    for number, earlier, later in zip(pair.numbers, before, after, strict=True):
        role = pair.before.bands[number - 1].role if len(pair.matches) > 1 else None
        bands.append(
            BandValues(f"{number} {role or ''}".strip(), earlier, later, number in detection.image.bands)
        )
    change = detection.image.layer.read(window)
    level = to_level(change)
    membership = detection.curve(level)
    code = detection.scale.classify(membership).item()
    term = next((term for term in detection.scale.terms if term.code == code), None)
    return Explanation(
        tuple(bands), change.item(), membership.item(), term, bool(np.all(detection.decide(level) == 1))
    )
