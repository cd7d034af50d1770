import pytest

from fuzzycore.fuzzy.names import advise, find, nearest

KNOWN = ["Forêt", "bare soil", "Straße", "evergreen broadleaf oak", "1999", "2010"]


@pytest.mark.parametrize(
    ("typed", "expected"),
    [("FORE\u0302T", "Forêt"), (" Bare\tsoil", "bare soil"), ("STRASSE", "Straße"), ("foret", None)],
)
def test_a_name_is_found_whatever_its_case_and_spacing(typed, expected):
    assert find(typed, KNOWN) == expected


@pytest.mark.parametrize(
    ("typed", "expected"),
    [("foret", "Forêt"), ("oak", "evergreen broadleaf oak"), ("2000", "1999"), ("xyz", None), ("", None)],
)
def test_the_nearest_name(typed, expected):
    assert nearest(typed, KNOWN) == expected


def test_advice_suggests_lists_or_says_that_there_is_nothing():
    assert advise("urbn", ["urban", "sea"]) == 'Did you mean "urban"? There are: urban, sea.'
    assert advise("z", "abcdefghijklm") == "Choose one of: a, b, c, d, e, f, g, h, i, j, k, l, …."
    assert advise("z", []) == "There is none to choose from."
