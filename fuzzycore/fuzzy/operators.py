"""AND, OR and NOT on degrees of truth. NaN stays NaN through all of them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.errors import InputError

Family = Literal["zadeh", "product", "lukasiewicz", "drastic", "yager"]
Negation = Literal["standard", "sugeno", "yager"]


@dataclass(frozen=True)
class Logic:
    """A family of AND and OR, and a negation. `weight` is Yager's w.

    `negation_parameter` is Sugeno's λ or Yager's w.

    >>> float(Logic("product").either(np.array(0.5), np.array(0.5)))
    0.75
    """

    family: Family = "zadeh"
    weight: float = 2.0
    negation: Negation = "standard"
    negation_parameter: float = 2.0

    def __post_init__(self) -> None:
        if self.weight <= 0 or (self.negation == "yager" and self.negation_parameter <= 0):
            raise InputError("Yager's w must be above 0. Try 2.")
        if self.negation == "sugeno" and self.negation_parameter <= -1:
            raise InputError(f"Sugeno's λ is {self.negation_parameter:g}, but must be above −1. Try 2.")

    def both(self, a: Array, b: Array) -> Array:
        if self.family == "zadeh":
            return np.minimum(a, b)
        if self.family == "product":
            return a * b
        if self.family == "lukasiewicz":
            return np.maximum(a + b - 1, 0)
        if self.family == "drastic":
            return np.minimum(a, b) * (np.maximum(a, b) == 1)
        return 1 - _bounded_norm(1 - a, 1 - b, self.weight)

    def either(self, a: Array, b: Array) -> Array:
        if self.family == "zadeh":
            return np.maximum(a, b)
        if self.family == "product":
            return np.minimum(a + b * (1 - a), 1)
        if self.family == "lukasiewicz":
            return np.minimum(a + b, 1)
        if self.family == "drastic":
            return np.maximum(np.maximum(a, b), np.minimum(a, b) > 0)
        return _bounded_norm(a, b, self.weight)

    def negate(self, a: Array) -> Array:
        parameter = self.negation_parameter
        if self.negation == "sugeno":
            return np.minimum((1 - a) / (1 + parameter * a), 1)
        if self.negation == "yager":
            return (1 - a**parameter) ** (1 / parameter)
        return 1 - a

    @property
    def obeys_de_morgan(self) -> bool:
        """Whether NOT (a AND b) equals NOT a OR NOT b."""
        a, b = np.meshgrid(*[np.linspace(0, 1, 17)] * 2)
        return bool(
            np.allclose(self.negate(self.both(a, b)), self.either(self.negate(a), self.negate(b)), atol=1e-6)
        )


def _bounded_norm(a: Array, b: Array, weight: float) -> Array:
    """min(1, (aʷ + bʷ)^(1/w)), with the larger factored out so that a large w cannot underflow."""
    larger, smaller = np.maximum(a, b), np.minimum(a, b)
    with np.errstate(over="ignore", under="ignore"):
        growth = (1 + (smaller / np.where(larger > 0, larger, 1)) ** weight) ** (1 / weight)
        return np.minimum(larger * growth, 1)
