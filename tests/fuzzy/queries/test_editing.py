from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzzycore.fuzzy.queries.editing import edit_part, rename, with_part
from fuzzycore.fuzzy.queries.parsing import parse_query
from fuzzycore.fuzzy.queries.tree import ClassAt, Group, Saved
from fuzzycore.fuzzy.queries.writing import to_text
from tests.fuzzy.queries.strategies import ODD_NAMES, names, operands, queries


def places(query):
    yield ()
    for position, part in enumerate(getattr(query, "parts", ())):
        yield from ((position, *rest) for rest in places(part))


def rebuilt(query):
    """As the builder would make it, a part at a time."""
    if not isinstance(query, Group):
        return query
    group = with_part(Saved("first"), Saved("second"))
    for _ in query.parts[2:]:
        group = with_part(group, Saved("further"))
    for position, part in enumerate(query.parts):
        group = edit_part(group, [position], lambda _, part=part: rebuilt(part))
    return edit_part(group, [], lambda top: replace(top, operator=query.operator, modifiers=query.modifiers))


@settings(max_examples=200)
@given(queries)
def test_any_query_survives_text_to_builder_to_text(query):
    text = to_text(query)
    assert parse_query(text) == query
    assert to_text(rebuilt(parse_query(text))) == text


@given(queries.filter(lambda query: isinstance(query, Group)), st.none() | operands, st.data())
def test_whatever_an_edit_makes_reads_back(query, part, data):
    place = data.draw(st.sampled_from(list(places(query))[1:]))
    edited = edit_part(query, place, lambda _: part)
    assert parse_query(to_text(edited)) == edited


@pytest.mark.parametrize(
    ("place", "expected"),
    [
        ((1, 0), "a AND NOT VERY c AND d"),
        ((1,), "a AND d"),
        ((7,), "a AND NOT (b OR VERY c) AND d"),
        ((0, 0), "a AND NOT (b OR VERY c) AND d"),
    ],
)
def test_removing_a_part_dissolves_a_group_of_one_and_ignores_stale_places(place, expected):
    assert to_text(edit_part(parse_query("a AND NOT (b OR VERY c) AND d"), place, lambda _: None)) == expected


def test_removing_the_whole_query_leaves_none():
    assert edit_part(Saved("a"), (), lambda _: None) is None


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("class", '"n w"@x or x is x  OR y IS x or x>1 or x or direction is "n w" to y # x'),
        ("date", 'X@"n w" or x is x  OR y IS x or x>1 or x or direction is x to y # x'),
        ("layer", 'X@x or "n w" is x  OR y IS x or "n w">1 or x or direction is x to y # x'),
        ("set", 'X@x or x is x  OR y IS "n w" or x>1 or x or direction is x to y # x'),
        ("saved", 'X@x or x is x  OR y IS x or x>1 or "n w" or direction is x to y # x'),
    ],
)
def test_renaming_touches_one_meaning_and_leaves_the_rest_as_typed(kind, expected):
    text = "X@x or x is x  OR y IS x or x>1 or x or direction is x to y # x"
    assert rename(text, kind, "x", "n w", layer="y") == expected


@given(names)
def test_a_class_can_take_any_name(new):
    renamed = rename('b@1 AND"old name"@1', "class", "Old  name", new)
    assert parse_query(renamed).parts == (ClassAt("b", "1"), ClassAt(new, "1"))


@pytest.mark.parametrize("name", ODD_NAMES)
def test_every_odd_name_can_be_replaced(name):
    assert rename(to_text(ClassAt(name, "date")), "class", name, "new") == "new@date"


def test_renaming_follows_into_rules_and_sets_that_begin_with_very():
    rules = "IF a@1 THEN a OVER b ELSE b OVER a"
    assert rename(rules, "class", "a", "z", rules=True) == "IF z@1 THEN z OVER b ELSE b OVER z"
    assert rename("slope IS very steep", "set", "very steep", "cliff", layer="slope") == "slope IS cliff"


def test_text_with_a_mistake_is_left_alone():
    assert rename("a@1 AND", "class", "a", "z") == "a@1 AND"
