import pytest

from fuzzycore.fuzzy.queries.starters import is_cloud, starters
from fuzzycore.fuzzy.queries.writing import to_text


def test_starters_use_the_users_own_classes():
    made = starters("oak", "bare soil", "1", "3", ["1", "2", "3"], ["oak", "bare soil", "Clouds", "shadow"])
    assert {title: to_text(query) for title, query in made.items()} == {
        "oak became bare soil": 'oak@1 AND "bare soil"@3',
        "loss of oak": "oak@1 AND NOT oak@3",
        "loss of oak, ignoring cloud": "oak@1 AND NOT (oak@3 OR Clouds@3 OR shadow@3)",
        "gain of bare soil": 'NOT "bare soil"@1 AND "bare soil"@3',
        "stable oak": "oak@1 AND oak@3",
        "oak changed and changed back": "oak@1 AND NOT oak@2 AND oak@3",
    }


def test_a_starter_that_cannot_be_made_says_why():
    made = starters("a", "b", "1", "2", ["1", "2"], ["a", "b"])
    assert made["loss of a, ignoring cloud"].startswith("This needs a class called cloud.")
    assert made["a changed and changed back"] == "This needs three dates."


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        ("1", "2", "a@1 AND NOT a@2 AND a@3"),
        ("4", "5", "a@3 AND NOT a@4 AND a@5"),
        ("1", "5", "a@1 AND NOT (a@2 AND a@3 AND a@4) AND a@5"),
    ],
)
def test_changing_back_spans_the_chosen_dates_and_at_least_three(before, after, expected):
    assert to_text(starters("a", "b", before, after, "12345", "ab")["a changed and changed back"]) == expected


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("CLOUD", True),
        ("cloud_shadow", True),
        ("thin cirrus", True),
        ("cloud forest", False),
        ("cover", False),
    ],
)
def test_cloud_is_known_by_its_name(name, expected):
    assert is_cloud(name) == expected
