from dataclasses import replace

from hypothesis import given, settings
from hypothesis import strategies as st

from dashboard.rendering import TEMPLATES
from dashboard.tabs.query.builder import apply_edit, to_blocks
from fuzzycore.fuzzy.queries.tree import ClassAt, Compare, Group, Is, Saved
from fuzzycore.fuzzy.queries.vocabulary import Vocabulary
from fuzzycore.fuzzy.queries.writing import to_text
from tests.dashboard.controls import find_controls

KNOWN = Vocabulary(
    ["forest", "bare soil", "Forêt", 'say "and"', "not", "<b>x</b>", "0"],
    ["2001", "late 2012"],
    {"slope": ["gentle", "very steep"], "magnitude": ["high", "very high"], "direction": ["changed"]},
    {"my loss": "forest@2001"},
)
classes, one_of = st.sampled_from(KNOWN.classes), st.sampled_from


def modified(queries):
    modifiers = st.lists(one_of(["NOT", "VERY", "SOMEWHAT"]), max_size=3).map(tuple)
    return st.builds(replace, queries, modifiers=modifiers)


operands = st.one_of(
    st.builds(ClassAt, classes, one_of(KNOWN.dates)),
    one_of([Is(name, term) for name, terms in KNOWN.variables.items() for term in terms]),
    st.builds(Is, st.just("direction"), classes, classes),
    st.builds(Compare, st.just("slope"), one_of(["<", "<=", "=", ">=", ">"]), st.floats(-1e6, 1e6, width=32)),
    st.just(Saved("my loss")),
)
queries = st.recursive(
    modified(operands),
    lambda parts: modified(
        st.builds(Group, one_of(["AND", "OR"]), st.lists(parts, min_size=2, max_size=3).map(tuple))
    ),
    max_leaves=8,
)


def shown_controls(query):
    """By place and name, as the page has them."""
    html = TEMPLATES.get_template("query/parts.html").module.builder(to_blocks(query, KNOWN), "query/")
    return {tuple(each.action.split("/")[2:]): each for each in find_controls(str(html))}


def click_together(controls, query, place=""):
    """Build what the controls show by the builder's own edits, starting from a part that is there."""

    def edit(name, value=None):
        return apply_edit(query, place, name, value, KNOWN)

    parts = sorted({key[0] for key in controls if key[0] and key[0].rpartition(".")[0] == place})
    for _ in parts[1:]:
        query = edit("add")
    for part in parts:
        query = click_together(controls, query, part)
    for name in ("operator", "subject", "condition", "date", "term", "to", "value"):
        if (control := controls.get((place, name))) is not None:
            query = edit(name, float(control.value) if name == "value" else control.value)
    if controls[place, "not"].value:
        query = edit("not")
    return edit("hedge", controls[place, "hedge"].value)


@settings(max_examples=150)
@given(queries)
def test_any_query_survives_text_to_builder_to_text(query):
    text = to_text(query)
    controls = shown_controls(KNOWN.read_query(text))
    rebuilt = click_together(controls, apply_edit(None, "", "add", None, KNOWN))
    assert to_text(rebuilt) == text


@settings(max_examples=60)
@given(queries, st.data())
def test_any_edit_in_the_builder_gives_a_text_that_reads_back(query, data):
    (place, name), control = data.draw(one_of(list(shown_controls(query).items())))
    edited = apply_edit(query, place, name, data.draw(one_of(control.options or [2.5])), KNOWN)
    assert edited is None or KNOWN.read_query(to_text(edited)) == edited
