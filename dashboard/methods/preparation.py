"""Notes on making two images alike: their values, and their places."""

from collections.abc import Iterable

from dashboard.methods.note import MethodNote, formula, number
from fuzzycore.arrays import Array
from fuzzycore.geodata.bands import Band
from fuzzycore.spectral.shift import Shift

_STANDARD = "A standard step of preparation, which none of the five papers originates"
_NORMALISATIONS = {
    "mean-sd": "The later date gets the mean m and the standard deviation s of the earlier.",
    "irmad": "As by mean m and standard deviation s, but of the pixels that IR-MAD finds unchanged.",
}


def calibration_note(band: Band | None) -> MethodNote:
    parts = [
        "A gain g and an offset o turn the stored number DN into radiance L. Reflectance divides by the "
        "sunlight E, at the sun's distance d and elevation θ, after any haze has been subtracted.",
        formula(r"L = g \cdot \text{DN} + o"),
        formula(r"\rho = \frac{\pi \, (L - L_{\text{haze}}) \, d^2}{\tau \, E \sin\theta}"),
    ]
    if band is not None:
        scaling = rf"v = {number(band.scale)} \cdot \text{{DN}} + {number(band.offset)}"
        parts += ["For this date and band, before any haze is subtracted, that comes to:", formula(scaling)]
    return MethodNote("Calibration", parts, _STANDARD)


def normalisation_note(name: str, corrected: Array) -> MethodNote:
    """`corrected` is (date, pixel) of one band."""
    if name == "histogram":
        words = (
            "Each later value is replaced by the earlier value of the same rank. F counts the values below."
        )
        return MethodNote("Normalisation", [words, formula(r"v_2' = F_1^{-1}(F_2(v_2))")], _STANDARD)
    (m1, m2), (s1, s2) = (
        map(number, each.tolist()) for each in (corrected.mean(axis=1), corrected.std(axis=1))
    )
    parts = [
        _NORMALISATIONS.get(name, _NORMALISATIONS["mean-sd"].replace("gets", "can be given")),
        formula(r"v_2' = m_1 + \frac{s_1}{s_2} \, (v_2 - m_2)"),
        "As this band stands now:",
        formula(rf"m_1 = {m1}, \; s_1 = {s1}, \quad m_2 = {m2}, \; s_2 = {s2}"),
    ]
    return MethodNote("Normalisation", parts, _STANDARD)


def shift_note(shifts: Iterable[Shift | None]) -> MethodNote:
    parts = [
        "A shift turns the phases of an image's Fourier transform F. So r has its peak at the shift.",
        formula(r"r = \mathcal{F}^{-1} \left( \frac{F_2 \, \overline{F_1}}{|F_2 \, \overline{F_1}|} \right)"),
    ]
    for shift in filter(None, shifts):
        across, down, length = (number(round(each, 2)) for each in (shift.cols, shift.rows, shift.pixels))
        parts.append(formula(rf"\sqrt{{{across}^2 + {down}^2}} = {length} \text{{ pixels}}"))
    return MethodNote("Phase correlation", parts, _STANDARD)


def registration_note(points: int, rmse: float | None) -> MethodNote:
    error = rf"\text{{RMSE}} = \sqrt{{\frac{{1}}{{{points or 'n'}}} \sum e^2}}"
    parts = [
        "Least squares fits a first-order map from column c and row r to the ground. It misses a point by e.",
        formula(r"x = a_0 + a_1 c + a_2 r, \quad y = b_0 + b_1 c + b_2 r"),
        formula(error + ("" if rmse is None else f" = {number(round(rmse, 2))}")),
    ]
    return MethodNote("Control points", parts, _STANDARD)
