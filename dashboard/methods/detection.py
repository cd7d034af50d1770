"""Notes on the change image, the membership curve and the thresholds."""

from dashboard.methods.note import MADANIAN, METTERNICHT, MethodNote, formula, number
from fuzzycore.analysis.detection import Detection
from fuzzycore.project.detection import MethodName
from fuzzycore.spectral.indices import INDICES

_MAD = (
    "Canonical correlation finds the combinations of bands a and b in which the dates agree best. It is "
    "repeated with less weight on the pixels that seem changed. x is the distance from that agreement, in "
    "standard deviations s.",
    r"x = \sqrt{\sum_{i=1}^{%d} \left(\frac{b_i^T v_2 - a_i^T v_1}{s_i}\right)^2}",
)
_INDICES = {
    "auto": _MAD,
    "irmad": _MAD,
    "difference": ("The later value less the earlier.", "x = v_2 - v_1"),
    "ratio": ("The later value over the earlier.", r"x = \frac{v_2}{v_1}"),
    "log-ratio": ("A doubling and a halving lie equally far from 0.", r"x = \ln \frac{v_2}{v_1}"),
    "ndvi": (
        "The change in greenness, from the near infrared n and the red r.",
        r"x = \frac{n_2 - r_2}{n_2 + r_2} - \frac{n_1 - r_1}{n_1 + r_1}",
    ),
    "regression": (
        "What is left of the later value once the least-squares line has predicted it from the earlier.",
        r"x = v_2 - (g \, v_1 + o)",
    ),
    "pca": (
        "The differences of the bands, along the direction e in which they vary most.",
        r"x = \sum_{i=1}^{%d} e_i \, (d_i - \bar{d}_i)",
    ),
    "cva": ("The length of the change in all bands.", r"x = \sqrt{\sum_{i=1}^{%d} (v_{2,i} - v_{1,i})^2}"),
}
_SEARCHES = {
    "otsu": (
        "Otsu's threshold",
        "t separates the two sides of the histogram most, by their shares w and their means m.",
        r"t = \text{arg} \, \max \; w_0 \, w_1 \, (m_0 - m_1)^2",
    ),
    "kapur": (
        "Kapur's threshold",
        "t gives the two sides the most entropy together. p is a level's share of its own side.",
        r"t = \text{arg} \, \max \; (H_0 + H_1), \quad H = -\sum p \ln p",
    ),
    "liu": (
        "Liu's threshold",
        "As Kapur's, but each level's count is first divided by its membership in its own side, whose mean "
        "is m. C is the range of the levels.",
        r"t = \text{arg} \, \max \; (H_0 + H_1), \quad \mu = \frac{1}{1 + |x - m| / C}",
    ),
}


def index_note(detection: Detection) -> MethodNote:
    settings, image = detection.project.change, detection.image
    words, tex = _INDICES[settings.index]
    bands = ", ".join(map(str, image.bands))
    used = [f"v₁ is the earlier date and v₂ the later, in band{'s' * (len(image.bands) > 1)} {bands}."]
    used += ["Radar values are taken in logarithms, except by a formula that divides."] * settings.radar
    used += [f"v₂ is normalised first ({settings.normalize})."] * (settings.normalize != "none")
    used += [f"x is then smoothed by a Gaussian with σ = {image.sigma:g} pixels."] * bool(image.sigma)
    source = "Nielsen (2007), iteratively reweighted MAD" if tex == _MAD[1] else METTERNICHT
    parts = [words, formula(tex.replace("%d", str(len(image.bands)))), " ".join(used)]
    return MethodNote(INDICES[settings.index].title, parts, source)


def curve_note(detection: Detection) -> MethodNote:
    curve = detection.curve

    def limb(share: str, sharpness: float, inflection: float) -> list[str]:
        shape = rf"\lambda = {number(sharpness)}, \quad \nu = {number(inflection)}"
        return [formula(rf"u = {share}, \quad {shape}")]

    b, c = number(curve.b), number(curve.c)
    parts = [
        "Dombi's curve gives the membership μ of “no change”, and the possibility of change is 1 − μ.",
        formula(
            r"\mu = \frac{(1-\nu)^{\lambda-1} u^\lambda}"
            r"{(1-\nu)^{\lambda-1} u^\lambda + \nu^{\lambda-1} (1-u)^\lambda}"
        ),
        "From b to c it falls from 1 to 0:" if curve.a is not None else "It is 1 up to b, and 0 from c on:",
        *limb(rf"\frac{{{c} - x}}{{{c} - {b}}}", curve.sharpness_down, curve.inflection_down),
    ]
    if curve.a is not None:
        a = number(curve.a)
        rising = limb(rf"\frac{{x - {a}}}{{{b} - {a}}}", curve.sharpness_up, curve.inflection_up)
        parts += ["From a to b it rises from 0 to 1:", *rising]
    return MethodNote("The membership curve", parts, METTERNICHT)


def terms_note(detection: Detection) -> MethodNote:
    first, *_, last = terms = detection.scale.terms
    parts = [
        f"The membership μ of “no change” is cut into {len(terms)} terms. Each holds up to its upper break, "
        f"from “{first.name}” to “{last.name}”:",
        formula(r",\; ".join(number(term.upper) for term in terms)),
        "The weighted area counts each pixel's area A as far as its change is possible.",
        formula(r"A_w = \sum (1 - \mu) \, A"),
    ]
    return MethodNote(
        "The terms", parts, MADANIAN if detection.project.scale.name == "eight" else METTERNICHT
    )


def threshold_note(detection: Detection, method: MethodName) -> MethodNote:
    settings, levels, limits = detection.project.threshold, detection.image.levels, detection.limits(method)
    sides = [
        f"x {sign} {number(each)}"
        for sign, each in (("<", limits.lower), (">", limits.upper))
        if each is not None
    ]
    changed = ["So a pixel is changed where", formula(r" \quad\text{or}\quad ".join(sides))]
    if method == "fuzzy":
        words = "The cut turns the membership of “no change” into yes or no. The terms do not depend on it."
        return MethodNote(
            "The fuzzy cut", [words, formula(rf"\mu \le {number(settings.cut)}"), *changed], METTERNICHT
        )
    if method == "manual":
        return MethodNote("Manual limits", ["The limits are your own.", *changed], METTERNICHT)
    if method == "sigma":
        sign = r"\pm" if detection.image.signed else "+"
        numbers = (
            rf"{number(levels.mean)} {sign} {number(settings.sigmas)} \times {number(levels.variance**0.5)}"
        )
        words = "The mean and the standard deviation are those of all pixels, the changed ones included."
        return MethodNote(
            "Mean and n·σ", [words, formula(rf"\bar{{x}} {sign} n \sigma = {numbers}"), *changed], MADANIAN
        )
    title, words, tex = _SEARCHES[method]
    centred = " The histogram is of the distance from the median." * detection.image.signed
    source = "Otsu's method, the baseline that the split fit starts from" if method == "otsu" else MADANIAN
    return MethodNote(title, [words + centred, formula(tex), *changed], source)


def detection_notes(detection: Detection, *methods: MethodName) -> list[MethodNote]:
    """With the project's own threshold, and any other `methods`."""
    chosen = dict.fromkeys([detection.project.threshold.method, *methods])
    return [
        index_note(detection),
        curve_note(detection),
        *(threshold_note(detection, each) for each in chosen),
    ]
