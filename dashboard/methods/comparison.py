"""Notes on classifying, on queries, transitions and rules, and on fusion."""

import math

from dashboard.methods.note import DEER, HEGDE, MAHMOUDI, MethodNote, formula, number
from fuzzycore.analysis.compare.questions import Questions
from fuzzycore.analysis.cover.classification import Classification
from fuzzycore.analysis.cover.fusion import Fusion
from fuzzycore.project.comparison import Queries

_FAMILIES = {
    "zadeh": (r"\min(a, b)", r"\max(a, b)"),
    "product": (r"a \, b", r"a + b - a \, b"),
    "lukasiewicz": (r"\max(0, a + b - 1)", r"\min(1, a + b)"),
    "drastic": (
        r"\min(a, b) \text{ if } \max(a, b) = 1, \text{ else } 0",
        r"\max(a, b) \text{ if } \min(a, b) = 0, \text{ else } 1",
    ),
    "yager": (r"1 - \min(1, \sqrt[W]{(1-a)^{W} + (1-b)^{W}})", r"\min(1, \sqrt[W]{a^{W} + b^{W}})"),
}
_NEGATIONS = {"standard": "1 - a", "sugeno": r"\frac{1 - a}{1 + W \, a}", "yager": r"\sqrt[W]{1 - a^{W}}"}


def classifier_notes(cover: Classification) -> list[MethodNote]:
    hardening = MethodNote(
        "Hardening and the confusion index",
        [
            "The map of classes takes the highest membership. A tie rule may prefer a class that is within "
            f"{cover.project.classes.tie_margin:g} of it. The confusion index is 0 in a pure pixel, "
            "and 1 in a tie.",
            formula(r"\text{CI} = \frac{\mu_{\text{second}}}{\mu_{\text{first}}}"),
        ],
        HEGDE,
    )
    return [_classifier(cover), hardening] if cover.trained or cover.clustered else [hardening]


def _classifier(cover: Classification) -> MethodNote:
    settings = cover.project.classes
    distance = formula(r"d_i^2 = (v - m_i)^T S_i^{-1} (v - m_i)")
    signature = "Each class has the mean m and the covariance S of its training pixels."
    if settings.classifier == "likelihood":
        rule = formula(r"\text{class} = \text{arg} \, \min_i \; (d_i^2 + \ln |S_i|)")
        return MethodNote("Maximum likelihood", [signature, distance, "One class takes all:", rule], HEGDE)
    if settings.classifier.startswith("plateau"):
        top = "the training range" if settings.classifier == "plateau-range" else "the mean ± one deviation"
        fall = r"0.05^{\,e / w}" if settings.decay == "scaled" else r"\exp(-e)"
        words = (
            f"In each band the membership is 1 on {top}. At a distance e from that it falls as below, and "
            f"beyond the side's width w it is 0. The widths are multiplied by {settings.widening:g}, and the "
            "class's membership is the mean over the bands."
        )
        return MethodNote("Plateaus", [words, formula(rf"\mu = {fall}")], HEGDE)
    count = settings.clusters if settings.classifier == "cmeans" else "k"
    p = number(settings.fuzziness)
    shares = formula(rf"\mu_i = \frac{{(1 / d_i^2)^{{{p}}}}}{{\sum_{{j=1}}^{{{count}}} (1 / d_j^2)^{{{p}}}}}")
    if settings.classifier == "cmeans":
        words = "The centres m and the memberships are worked out from each other in turn, until they settle."
        return MethodNote("Fuzzy c-means", [words, formula(r"d_i^2 = \sum (v - m_i)^2"), shares], DEER)
    nearer = "The nearer a class, the larger its share of the pixel:"
    return MethodNote("Fuzzy Mahalanobis", [signature, distance, nearer, shares], DEER)


def query_note(settings: Queries) -> MethodNote:
    both, either = (tex.replace("W", number(settings.weight)) for tex in _FAMILIES[settings.family])
    negation = _NEGATIONS[settings.negation].replace("W", number(settings.negation_parameter))
    parts = [
        "Each class at a date is true as far as its membership. VERY squares a truth, and "
        "SOMEWHAT takes its root.",
        formula(rf"a \;\text{{AND}}\; b = {both}"),
        formula(rf"a \;\text{{OR}}\; b = {either}"),
        formula(rf"\text{{NOT}}\; a = {negation}"),
        f"The area counts where the truth is above {settings.cut:g}.",
    ]
    if settings.opening:
        parts.append(
            f"Before that, an opening takes the least and then the greatest truth within a "
            f"{settings.opening_shape} {settings.opening_size} pixels across, which removes thinner patches."
        )
    return MethodNote("Fuzzy logic across dates", parts, DEER)


def transitions_note(questions: Questions) -> MethodNote:
    count, breaks = len(questions.cover.legend), ", ".join(f"{each:.3g}" for each in questions.breaks)
    parts = [
        "A pixel went from a to b as far as it was a and is b. The strongest pair is its direction.",
        formula(r"\text{degree}(a \to b) = \min(\mu_{1,a}, \mu_{2,b})"),
        formula(rf"\text{{magnitude}} = \frac{{1}}{{{count}}} \sum_i |\mu_{{2,i}} - \mu_{{1,i}}|"),
        f"The five grades of magnitude meet at {breaks}.",
    ]
    return MethodNote("Direction and magnitude", parts, HEGDE)


def rules_note(questions: Questions) -> MethodNote:
    count, centroid = len(questions.rules), questions.cover.project.transitions.defuzzification == "centroid"
    parts = [
        "Each rule clips the triangle T of its grade at the truth w of its condition (Mamdani inference).",
        formula(rf"f(y) = \max_{{r = 1 \ldots {count or 'n'}}} \min(w_r, T_r(y))"),
        formula(
            r"L = \frac{\int y \, f(y) \, dy}{\int f(y) \, dy}"
            if centroid
            else r"L = \text{arg} \, \max_y f(y)"
        ),
        "The likelihood L is an expert's index, not a forecast.",
    ]
    return MethodNote("Likelihood by rules", parts, HEGDE)


def fusion_note(fusion: Fusion, position: int) -> MethodNote:
    """With the numbers of one from-to class."""
    (one, other), root = map(number, fusion.densities[:, position]), fusion.lambdas[position]
    solved = rf"\lambda = {number(root).strip('()')}" if math.isfinite(root) else r"\lambda = \infty"
    parts = [
        f"A detector is trusted by its density g, its user's accuracy. For {fusion.names[position]}:",
        formula(rf"\lambda + 1 = (1 + {one} \, \lambda)(1 + {other} \, \lambda)"),
        formula(solved),
        "The Sugeno integral takes the detectors from the highest membership h down:",
        formula(r"G_i = g_i + G_{i-1} + \lambda \, g_i \, G_{i-1}"),
        formula(r"\mu = \max_i \; \min(h_i, G_i)"),
    ]
    return MethodNote("Sugeno fusion", parts, MAHMOUDI)
