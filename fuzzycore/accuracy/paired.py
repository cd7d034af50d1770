"""Whether one map is better than another, judged on the same samples."""

from dataclasses import dataclass

import numpy as np
import scipy

from fuzzycore.accuracy.estimates import tally
from fuzzycore.arrays import Array

LEVEL = 0.05
_RESAMPLES = 2000
_MAX_DRAWS = 10_000_000
# With fewer units, resampling them says more about itself than about the maps.
_FEWEST_UNITS = 8
_FEWEST_IN_A_POOL = 5


@dataclass(frozen=True)
class PairedTest:
    """`p` is two-sided, and None if there are too few samples to tell."""

    name: str
    p: float | None

    @property
    def is_significant(self) -> bool:
        return self.p is not None and self.p < LEVEL

    def __str__(self) -> str:
        if self.p is None:
            return "too few separate samples for a test"
        return f"{self.name}, {'p < 0.002' if self.p < 0.002 else f'p = {self.p:.2g}'}"


def mcnemar(first_alone: int, second_alone: int) -> float:
    """The exact test, from how many samples each map alone gets right.

    >>> round(mcnemar(9, 1), 4)
    0.0215
    """
    return min(
        2 * float(scipy.special.bdtr(min(first_alone, second_alone), first_alone + second_alone, 0.5)), 1.0
    )


def paired_test(
    first: Array,
    second: Array,
    true: Array,
    strata: Array | None = None,
    sizes: Array | None = None,
    units: Array | None = None,
) -> PairedTest:
    """McNemar's for plain points. With strata or units, a seeded bootstrap of the difference in kappa."""
    if strata is None and units is None:
        right, also = first == true, second == true
        return PairedTest("McNemar's test", mcnemar(int((right & ~also).sum()), int((also & ~right).sum())))
    zeros = np.zeros(len(true), dtype=np.uint8)
    groups = [zeros if each is None else each for each in (strata, units)]
    (*maps, true, stratum, unit), counts = tally([first, second, true, *groups])
    weights = np.ones(1) if sizes is None else sizes / np.maximum(np.bincount(stratum, counts, len(sizes)), 1)
    classes = int(max(each.max() for each in (*maps, true))) + 1
    one_hot = scipy.sparse.identity(classes, format="csr")
    parts = [*(one_hot[each] for each in (true, *maps)), np.column_stack([each == true for each in maps])]
    features = scipy.sparse.diags(weights[stratum]) @ scipy.sparse.hstack(parts, format="csr", dtype=float)
    random = np.random.default_rng(0)
    if units is None:
        name, count = "stratified bootstrap", int(counts.sum())
        draws: Array = np.zeros((min(_RESAMPLES, _MAX_DRAWS // len(counts) + 200), len(counts)))
        # A stratum of one or two points would be drawn the same nearly every time, so such are pooled.
        pools = np.where(np.bincount(stratum, counts)[stratum] < _FEWEST_IN_A_POOL, -1, stratum)
        differing = int(counts[maps[0] != maps[1]].sum())
        for each in np.unique(pools):
            own = counts[pools == each]
            draws[:, pools == each] = random.multinomial(own.sum(), own / own.sum(), len(draws))
    else:
        distinct, unit = np.unique(unit, return_inverse=True)
        name, count = "bootstrap of whole patches", len(distinct)
        differing = len(np.unique(unit[maps[0] != maps[1]]))
        features = scipy.sparse.csr_matrix((counts, (unit, np.arange(len(unit))))) @ features
        draws = random.multinomial(
            count, np.full(count, 1 / count), min(_RESAMPLES, _MAX_DRAWS // count + 200)
        )
    if count < _FEWEST_UNITS:
        return PairedTest(name, None)
    lead = _kappa_difference((features.T @ draws.T).T, classes)
    tail = min((lead <= 1e-12).sum(), (lead >= -1e-12).sum())
    # However weighty, a few disagreements can all fall one way by chance.
    return PairedTest(name, min(max(2 * (int(tail) + 1) / (len(lead) + 1), mcnemar(differing, 0)), 1.0))


def _kappa_difference(sums: Array, classes: int) -> Array:
    """From each resample's totals: by true class, by both maps' classes, and of their correct samples."""
    shares = sums / sums[:, :classes].sum(axis=1, keepdims=True)
    true, *maps = np.split(shares[:, :-2], 3, axis=1)
    chances = [(mapped * true).sum(axis=1) for mapped in maps]
    first, second = (
        (correct - chance) / np.maximum(1 - chance, 1e-12)
        for correct, chance in zip(shares[:, -2:].T, chances, strict=True)
    )
    return first - second
