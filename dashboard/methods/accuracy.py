"""Notes on the figures of accuracy."""

from dashboard.methods.note import METTERNICHT, MethodNote, formula, number
from fuzzycore.accuracy.matrix import ErrorMatrix

AREA_NOTE = MethodNote(
    "Error-adjusted area",
    [
        "Stratum i has the share W of the area A, and n samples, of which a share f is truly of the class.",
        formula(r"A \sum_i W_i f_i \; \pm \; 1.96 \, A \sqrt{\sum_i W_i^2 \frac{f_i (1 - f_i)}{n_i - 1}}"),
        "This holds only for samples that are random within the strata.",
    ],
    "Olofsson et al. (2014); Stehman (2014) where the strata are another map's",
)


def accuracy_notes(method: str, matrix: ErrorMatrix | None) -> list[MethodNote]:
    parts = [
        "Kappa is the agreement with the reference, beyond what chance would give with the same totals.",
        formula(r"\kappa = \frac{p_o - p_c}{1 - p_c}"),
    ]
    if matrix is not None and matrix.kappa is not None:
        shares = matrix.counts / matrix.total
        observed, chance = number(shares.trace()), number(shares.sum(axis=0) @ shares.sum(axis=1))
        filled = rf"\kappa = \frac{{{observed} - {chance}}}{{1 - {chance}}} = {number(matrix.kappa)}"
        parts += [f"For {method}:", formula(filled)]
    return [MethodNote("Kappa", parts, METTERNICHT), AREA_NOTE]
