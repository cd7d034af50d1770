"""The error matrix and the figures that follow from it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fuzzycore.arrays import Array


@dataclass(frozen=True, eq=False)
class ErrorMatrix:
    """Counts with the map in rows and the reference in columns. An undefined figure is None.

    >>> round(ErrorMatrix(("Changed", "Unchanged"), np.array([[53, 7], [14, 56]])).kappa, 3)
    0.678
    """

    classes: tuple[str, ...]
    counts: Array

    @property
    def total(self) -> int:
        return int(self.counts.sum())

    @property
    def overall_accuracy(self) -> float | None:
        return int(np.trace(self.counts)) / self.total if self.total else None

    @property
    def kappa(self) -> float | None:
        # Python's integers, because these products overflow 64 bits on billions of pixels.
        margins = zip(self.counts.sum(axis=1).tolist(), self.counts.sum(axis=0).tolist(), strict=True)
        chance = sum(mapped * true for mapped, true in margins)
        possible = self.total**2 - chance
        return (self.total * int(np.trace(self.counts)) - chance) / possible if possible else None

    def to_frame(self) -> pd.DataFrame:
        rows = pd.Index([f"Map: {name}" for name in self.classes], name="pixels")
        return pd.DataFrame(self.counts, rows, [f"Reference: {name}" for name in self.classes])
