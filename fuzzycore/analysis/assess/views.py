"""Maps of where a method is right, and of where two disagree."""

from collections.abc import Sequence

import numpy as np

from fuzzycore.analysis.assess.assessment import Assessment
from fuzzycore.analysis.assess.ranking import positions_in
from fuzzycore.arrays import Array
from fuzzycore.fuzzy.scales import NO_DATA
from fuzzycore.geodata.layer import Categories, Category, Layer
from fuzzycore.geodata.windows import Window

_PALE, _SKY, _BLUE, _ORANGE, _RED = "#f2efe6", "#8fe3f0", "#1f5fb0", "#f5a623", "#c2185b"


def _legend(entries: Sequence[tuple[str, str]]) -> Categories:
    """The first is 0, which is where the image may show through."""
    return Categories(tuple(Category(code, *entry) for code, entry in enumerate(entries))[::-1])


def outcomes(assessment: Assessment, method: str) -> tuple[Array, Categories]:
    """Each scored sample's code, and their legend."""
    mapped, true = assessment.ranking.answers[method], assessment.ranking.true
    if assessment.topic != "change":
        return (mapped != true).astype(np.uint8), _legend([("Right", _SKY), ("Wrong", _RED)])
    names = [("Rightly unchanged", _SKY), ("False alarm", _ORANGE), ("Miss", _RED), ("Hit", _BLUE)]
    return ((mapped == 0) + 2 * (true == 0)).astype(np.uint8), _legend(names)


def outcome_layer(assessment: Assessment, method: str) -> Layer:
    samples, (codes, legend) = assessment.ranking.samples, outcomes(assessment, method)

    def read(window: Window) -> Array:
        rows, cols = samples.rows - window.row, samples.cols - window.col
        inside = (rows >= 0) & (rows < window.height) & (cols >= 0) & (cols < window.width)
        values = np.full(window.shape, NO_DATA, dtype=np.uint8)
        values[rows[inside] // window.step, cols[inside] // window.step] = codes[inside]
        return values

    return Layer("outcomes", f"{method} against the reference", assessment.stack.grid, read, legend)


def disagreement_layer(assessment: Assessment, one: str, other: str) -> Layer:
    """Over the whole scene, labelled or not."""
    first, second = (assessment.ranking.methods[name] for name in (one, other))
    binary = assessment.topic == "change"
    names = (*first.classes, *second.classes)
    tables = [positions_in(names, method.classes) for method in (first, second)]

    def read(window: Window) -> Array:
        ours, theirs = first.read(window), second.read(window)
        gaps = (ours >= len(first.classes)) | (theirs >= len(second.classes))
        codes = (
            ours + 2 * theirs
            if binary
            else tables[0].take(ours, mode="clip") != tables[1].take(theirs, mode="clip")
        )
        return np.where(gaps, np.uint8(NO_DATA), codes.astype(np.uint8))

    entries = [("They agree", _PALE), ("They disagree", _RED)]
    if binary:
        entries = [
            ("Changed by neither", _PALE),
            (f"Only by {one}", _ORANGE),
            (f"Only by {other}", _RED),
            ("Changed by both", _BLUE),
        ]
    return Layer("disagreement", "Where two methods disagree", assessment.stack.grid, read, _legend(entries))
