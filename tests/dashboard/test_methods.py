import html
import re

import pytest

from tests.inputs.visitor import Visitor
from tests.landscapes import true_classes
from tests.rasters import write_raster

RULES = "IF magnitude IS high THEN likelihood IS high"
INDICES = ("auto", "difference", "ratio", "log-ratio", "regression", "pca", "cva", "irmad")
CASES = [
    ("Membership", {"change": {"index": "ndvi", "red": 1, "nir": 2}}),
    *(("Membership", {"change": {"index": index}}) for index in INDICES),
    *(
        ("Linguistic map", {"threshold": {"method": each}})
        for each in ("fuzzy", "sigma", "otsu", "kapur", "liu")
    ),
    *(("Classes", {"classes": {"classifier": each}}) for each in ("mahalanobis", "plateau", "likelihood")),
    ("Classes", {"classes": {"classifier": "cmeans", "clusters": 3}, "query": {"text": ""}}),
    *(
        ("Query", {"query": {"family": each}})
        for each in ("zadeh", "product", "lukasiewicz", "drastic", "yager")
    ),
    ("Query", {"view": {"query_page": "transitions"}}),
    ("Query", {"view": {"query_page": "rules"}, "transitions": {"rules": RULES}}),
    ("Data", {"view": {"data_page": "radiometry"}, "change": {"normalize": "mean-sd"}}),
]


def notes_on(visitor, tab):
    visitor.use(f"tab:{tab}")
    return visitor.page._screen.details.partition('<div class="how"')[2]


def numbers_in(notes):
    return {float(each) for each in re.findall(r"<mn>([\d.]+)</mn>", notes)}


@pytest.mark.parametrize(("tab", "settings"), CASES, ids=str)
def test_each_method_has_a_folded_note_with_a_formula_and_a_source(trained, library, tab, settings):
    notes = notes_on(Visitor(trained.edited(**settings), library), tab).split("<details")[1:]
    assert notes
    for note in notes:
        assert " open>" not in note and "<math" in note and "Source: " in note
        # The converter passes on what it does not know.
        assert not re.search(r"\\[a-z]", html.unescape(note))


def test_formulas_follow_the_settings(trained, library, data):
    truth = write_raster(data / "truth.tif", (true_classes(0) != true_classes(1)).astype("uint8"))
    curve = {"a": -871, "b": 13, "c": 655, "sharpness_up": 1.7, "inflection_down": 0.85}
    project = trained.edited(change={"index": "difference"}, membership={"curve": curve})
    visitor = Visitor(project.edited(reference={"path": truth}), library)
    assert {871, 13, 655, 1.7, 0.85} <= numbers_in(notes_on(visitor, "Membership"))
    visitor.use("tab:Classes")
    visitor.use("set:classes.fuzziness", 2.75)
    assert 2.75 in numbers_in(notes_on(visitor, "Classes"))
    assert "<math" in notes_on(visitor, "Accuracy")
