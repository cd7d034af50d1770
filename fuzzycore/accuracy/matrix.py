"""The error matrix and the figures that follow from it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fuzzycore.arrays import Array


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole > 0 else None


@dataclass(frozen=True, eq=False)
class ErrorMatrix:
    """Counts or areas, with the map in rows and the reference in columns. An undefined figure is None.

    >>> round(ErrorMatrix(("Changed", "Unchanged"), np.array([[53, 7], [14, 56]])).kappa, 3)
    0.678
    """

    classes: tuple[str, ...]
    counts: Array

    @property
    def total(self) -> float:
        return self.counts.sum().item()

    def _margins(self, position: int) -> tuple[float, float, float]:
        """Correct, mapped and true, as Python's numbers: their products overflow 64 bits on a billion."""
        counts = self.counts
        return (
            counts[position, position].item(),
            counts[position].sum().item(),
            counts[:, position].sum().item(),
        )

    @property
    def overall_accuracy(self) -> float | None:
        return _ratio(np.trace(self.counts).item(), self.total)

    @property
    def kappa(self) -> float | None:
        rows, cols = self.counts.sum(axis=1).tolist(), self.counts.sum(axis=0).tolist()
        total = sum(rows)
        # What chance would get wrong, which is exactly 0 for one class, even in floats.
        possible = sum(mapped * (sum(cols) - true) for mapped, true in zip(rows, cols, strict=True))
        wrong = self.counts[~np.eye(len(rows), dtype=bool)].sum().item()
        return 1 - total * wrong / possible if possible > 0 else None

    @property
    def kappa_gradient(self) -> Array:
        """How kappa moves with the share of each cell. Kappa must be defined."""
        shares = self.counts / self.total
        rows, cols = shares.sum(axis=1), shares.sum(axis=0)
        observed, chance = np.trace(shares), rows @ cols
        return (np.eye(len(rows)) * (1 - chance) - np.add.outer(cols, rows) * (1 - observed)) / (
            1 - chance
        ) ** 2

    @property
    def kappa_variance(self) -> float | None:
        """By the delta method, for counts from a simple random sample."""
        if self.kappa is None:
            return None
        shares, gradient = self.counts / self.total, self.kappa_gradient
        return float((shares * (gradient - (shares * gradient).sum()) ** 2).sum() / self.total)

    @property
    def quantity_disagreement(self) -> float | None:
        return _ratio(np.abs(self.counts.sum(axis=1) - self.counts.sum(axis=0)).sum().item() / 2, self.total)

    @property
    def allocation_disagreement(self) -> float | None:
        lesser = np.minimum(self.counts.sum(axis=1), self.counts.sum(axis=0))
        return _ratio((lesser - self.counts.diagonal()).sum().item(), self.total)

    def figures(self) -> dict[str, float | None]:
        names = ("overall_accuracy", "kappa", "quantity_disagreement", "allocation_disagreement")
        return {name: getattr(self, name) for name in names}

    def figures_of(self, position: int) -> dict[str, float | None]:
        """Those of one class. Its conditional kappa is the user's, over the map's row."""
        (correct, mapped, true), total = self._margins(position), self.total
        users, producers = _ratio(correct, mapped), _ratio(correct, true)
        others = np.delete(self.counts, position, axis=1).sum().item()
        return {
            "users_accuracy": users,
            "producers_accuracy": producers,
            "accuracy_product": None if users is None or producers is None else users * producers,
            "omission": _ratio(true - correct, true),
            "commission": _ratio(mapped - correct, mapped),
            "f1": _ratio(2 * correct, mapped + true),
            "conditional_kappa": _ratio(total * correct - mapped * true, mapped * others),
        }

    def to_frame(self, unit: str = "pixels") -> pd.DataFrame:
        rows = pd.Index([f"Map: {name}" for name in self.classes], name=unit)
        return pd.DataFrame(self.counts, rows, [f"Reference: {name}" for name in self.classes])
