import re

import pytest

from fuzzycore.errors import InputError
from fuzzycore.landcover.legend import MAX_CLASSES, Legend


def codes(legend):
    return [each.code for each in legend.with_undefined]


def test_case_spacing_and_the_encoding_of_accents_make_no_new_class():
    labels = ["Forest", "forest ", "FOREST", "Forêt", "FORE\u0302T", "bare  soil", "Bare\u00a0Soil"]
    legend = Legend.from_labels(labels)
    assert legend.names == ["Forest", "Forêt", "bare soil"]
    assert [legend.position_of(label) for label in labels] == [0, 0, 0, 1, 1, 2, 2]


def test_names_stay_text():
    names = ["<b>x</b>", "=1+1", "007", "7", "nan"]
    assert Legend.from_labels(names).names == names


def test_blank_and_ignored_labels_are_left_out():
    legend = Legend.from_labels(["forest", " ", "Cloud"], ignored=["CLOUD"])
    assert legend.names == ["forest"]
    assert [legend.position_of(label) for label in ("", "cloud", "unheard of")] == [None] * 3


def test_unequal_class_lists_give_their_union_with_the_maps_own_codes():
    legend = Legend.from_labels(["10", "20", "10", "20", "40"], codes={"10": 10, "20": 20, "40": 40})
    assert legend.names == ["10", "20", "40"]
    assert codes(legend) == [10, 20, 40, 0]


def test_class_0_is_a_class_and_undefined_moves_aside():
    legend = Legend.from_labels(["0", "1"], codes={"0": 0, "1": 1})
    assert legend.position_of("0") == 0
    assert codes(legend) == [0, 1, 254]


@pytest.mark.parametrize(
    ("own", "expected"),
    [({"b": 1}, [2, 1, 3]), ({"a": 311, "b": 255, "c": 2}, [1, 3, 2]), ({"a": 5, "b": 5}, [1, 2, 3])],
)
def test_codes_are_distinct_and_fit_a_byte(own, expected):
    assert codes(Legend.from_labels("abc", codes=own)) == [*expected, 0]


def test_declared_classes_rename_merge_recolour_and_add():
    declared = [("Woods", "#010203", ["oak", "PINE"]), ("cloud", None, [])]
    legend = Legend.from_labels(["Oak", "water", "pine", "woods"], declared)
    assert legend.names == ["Woods", "water", "cloud"]
    assert [legend.position_of(label) for label in ("oak", "pine", "woods", "water")] == [0, 0, 0, 1]
    assert legend.classes[0].color == "#010203"


def test_two_classes_can_swap_names():
    legend = Legend.from_labels("ab", [("a", None, ["b"]), ("b", None, ["a"])])
    assert [legend.names[legend.position_of(label)] for label in "ab"] == ["b", "a"]


def test_a_maps_own_colour_yields_only_to_the_users():
    legend = Legend.from_labels("ab", [("a", "#111111", [])], colors={"A": "#222222", "B": "#333333"})
    assert [each.color for each in legend.classes] == ["#111111", "#333333"]


def test_the_most_classes_all_get_their_own_colour():
    legend = Legend.from_labels(f"forest {number}" for number in range(MAX_CLASSES))
    colors = {each.color for each in legend.with_undefined}
    assert len(colors) == MAX_CLASSES + 1
    assert all(re.fullmatch("#[0-9a-f]{6}", color) for color in colors)


def test_a_users_class_called_undefined_is_told_apart_from_no_class():
    legend = Legend.from_labels(["forest", "Undefined"])
    assert [each.name for each in legend.with_undefined] == ["forest", "Undefined", "undefined (no class)"]


def test_identifiers_in_place_of_classes_are_refused():
    with pytest.raises(InputError, match="100 classes, and the limit is 99"):
        Legend.from_labels(map(str, range(100)))
