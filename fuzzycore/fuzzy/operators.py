"""AND, OR and NOT on degrees of truth. NaN stays NaN through all of them."""

import math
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
        if not self.weight > 0 or (self.negation == "yager" and not 0 < self.negation_parameter < math.inf):
            raise InputError("Yager's w must be a number above 0. Try 2.")
        if self.negation == "sugeno" and not -1 < self.negation_parameter < math.inf:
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
        return 1 - _bounded_norm(1 - a, 1 - b, float(self.weight))

    def either(self, a: Array, b: Array) -> Array:
        if self.family == "zadeh":
            return np.maximum(a, b)
        if self.family == "product":
            return np.minimum(a + b * (1 - a), 1)
        if self.family == "lukasiewicz":
            return np.minimum(a + b, 1)
        if self.family == "drastic":
            return np.maximum(np.maximum(a, b), np.minimum(a, b) > 0)
        return _bounded_norm(a, b, float(self.weight))

    def negate(self, a: Array) -> Array:
        parameter = float(self.negation_parameter)
        if self.negation == "sugeno":
            # 1 + λa, in a form that rounding cannot make 0 or smaller than the numerator.
            rest = 1 - a
            return rest / (rest + (1 + parameter) * a)
        if self.negation == "yager":
            return (1 - a**parameter) ** (1 / parameter)
        return 1 - a

    @property
    def obeys_de_morgan(self) -> bool:
        """Whether NOT (a AND b) equals NOT a OR NOT b."""
        is_standard = self.negation == "standard" or self.negation_parameter == (
            0 if self.negation == "sugeno" else 1
        )
        # These two families only compare degrees, and every negation reverses their order.
        return is_standard or self.family in ("zadeh", "drastic")


def _bounded_norm(a: Array, b: Array, weight: float) -> Array:
    """min(1, (aʷ + bʷ)^(1/w)), with the larger factored out so that a large w cannot underflow."""
    larger, smaller = np.maximum(a, b), np.minimum(a, b)
    with np.errstate(over="ignore", under="ignore"):
        growth = (1 + (smaller / np.where(larger > 0, larger, 1)) ** weight) ** (1 / weight)
        return np.minimum(larger * growth, 1)
