"""Random queries, with names that are as awkward as users' files make them."""

from typing import get_args

from hypothesis import strategies as st

from fuzzycore.fuzzy.queries.tree import ClassAt, Compare, Group, Is, Modifier, Relation, Saved

ODD_NAMES = [
    "forest", "bare soil", "Forêt", "fore\u0302t", "森林", "जंगल", "2001", "2001-07-14", "-1", "1e5", "", " ",
    "and", "NOT", "Very", "else", "else-where", "notable", "ıf", "ſomewhat", "magnitude", "high", "very high",
    '5" pipe', '"', "farmer's", "“x”", "a@b", "(", "#1", "<b>x</b>", "=1+1", "back\\",
]  # fmt: skip
names = st.sampled_from(ODD_NAMES) | st.text(st.characters(exclude_characters="\n"), max_size=5)
modifiers = st.lists(st.sampled_from(get_args(Modifier)), max_size=2).map(tuple)
numbers = st.floats(allow_nan=False, allow_infinity=False)
operands = st.one_of(
    st.builds(ClassAt, names, names, modifiers=modifiers),
    st.builds(Is, names, names, st.none() | names, modifiers=modifiers),
    st.builds(Compare, names, st.sampled_from(get_args(Relation)), numbers, modifiers=modifiers),
    st.builds(Saved, names, modifiers=modifiers),
)
queries = st.recursive(
    operands,
    lambda parts: st.builds(
        Group,
        st.sampled_from(["AND", "OR"]),
        st.lists(parts, min_size=2, max_size=3).map(tuple),
        modifiers=modifiers,
    ),
    max_leaves=8,
)
