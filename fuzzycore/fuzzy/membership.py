"""Dombi's membership curve for the fuzzy set "no change"."""

import math
from dataclasses import astuple, dataclass

import numpy as np
from numpy.typing import ArrayLike

from fuzzycore.arrays import Array
from fuzzycore.errors import InputError


def logit(share: ArrayLike) -> Array:
    """As SciPy's, whose import takes as long as reading a band of a full scene."""
    with np.errstate(divide="ignore"):
        return np.log(np.divide(share, np.subtract(1, share)))


def expit(log_odds: ArrayLike) -> Array:
    with np.errstate(over="ignore"):
        return 1 / (1 + np.exp(np.negative(log_odds)))


def dombi(share: ArrayLike, sharpness: float, inflection: float) -> Array:
    """Membership on one limb, `share` of the way from its end (0) to the standard point (1).

    >>> dombi([0, 0.8, 1], sharpness=3, inflection=0.8).round(6).tolist()
    [0.0, 0.8, 1.0]
    """
    return expit(sharpness * logit(np.clip(share, 0.0, 1.0)) + (1 - sharpness) * logit(inflection))


def inverse_dombi(membership: ArrayLike, sharpness: float, inflection: float) -> Array:
    """The share of the limb at which `dombi` gives `membership`."""
    return expit((logit(membership) - (1 - sharpness) * logit(inflection)) / sharpness)


@dataclass(frozen=True)
class MembershipCurve:
    """Membership of "no change": 1 at `b`, and 0 at and beyond `a` and `c`.

    Each limb has its own sharpness λ and inflection ν. Without `a` the curve has only the falling
    limb, as a magnitude image needs, and is 1 up to `b`.

    >>> MembershipCurve(a=-10, b=0, c=20)([-10, 0, 10]).tolist()
    [0.0, 1.0, 0.5]
    """

    a: float | None
    b: float
    c: float
    sharpness_up: float = 2.0
    sharpness_down: float = 2.0
    inflection_up: float = 0.5
    inflection_down: float = 0.5

    def __post_init__(self) -> None:
        if not all(math.isfinite(value) for value in astuple(self) if value is not None):
            raise InputError("The membership curve has a value that is not a finite number. Replace it.")
        if self.b >= self.c or (self.a is not None and self.a >= self.b):
            lower = "" if self.a is None else f"a = {self.a:g}, "
            raise InputError(
                f"The membership curve has {lower}b = {self.b:g} and c = {self.c:g}, "
                "but needs a < b < c. Put them in that order."
            )
        for sharpness in (self.sharpness_up, self.sharpness_down):
            if sharpness <= 0:
                raise InputError(f"The sharpness λ is {sharpness:g}, but must be above 0. Try 2.")
        for inflection in (self.inflection_up, self.inflection_down):
            if not 0 < inflection < 1:
                raise InputError(
                    f"The inflection ν is {inflection:g}, but must lie between 0 and 1. Try 0.9."
                )

    def __call__(self, values: ArrayLike) -> Array:
        """Memberships as float64. NaN stays NaN."""
        x = np.asarray(values, dtype=np.float64)
        membership = np.asarray(
            dombi((self.c - x) / (self.c - self.b), self.sharpness_down, self.inflection_down)
        )
        if self.a is not None:
            rising = x < self.b
            share = (x[rising] - self.a) / (self.b - self.a)
            membership[rising] = dombi(share, self.sharpness_up, self.inflection_up)
        return membership

    def crossings(self, membership: float) -> tuple[float | None, float]:
        """The change values at which the rising and the falling limb take `membership`."""
        down = float(inverse_dombi(membership, self.sharpness_down, self.inflection_down))
        upper = self.c - down * (self.c - self.b)
        if self.a is None:
            return None, upper
        up = float(inverse_dombi(membership, self.sharpness_up, self.inflection_up))
        return self.a + up * (self.b - self.a), upper


#: The curves that Metternicht and Gonzalez (Perth) and Madanian et al. (Falavarjan) tuned by eye.
PRESETS = {
    "perth": MembershipCurve(-234, 37, 253, 1.7, 1.3, 0.95, 0.9),
    "falavarjan": MembershipCurve(-10.2, 0.24, 13.3, 2.4, 2.6, 0.9, 0.95),
}
