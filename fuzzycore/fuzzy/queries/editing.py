"""Changing a query: the builder's edits, and following a renamed class, date or layer."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Literal

from fuzzycore.fuzzy.names import fold
from fuzzycore.fuzzy.queries.parsing import parse_query, parse_rules
from fuzzycore.fuzzy.queries.tree import (
    ClassAt,
    Compare,
    Group,
    Is,
    Mistake,
    Name,
    Preference,
    Query,
    Saved,
    operands,
)  # fmt: skip
from fuzzycore.fuzzy.queries.writing import quote

#: The positions of a part in each group from the top down.
Place = Sequence[int]
NameKind = Literal["class", "date", "layer", "set", "saved"]


def edit_part(query: Query, place: Place, edit: Callable[[Query], Query | None]) -> Query | None:
    """Replace a part by what `edit` makes of it. None removes it, and a group left with one part dissolves."""
    if not place:
        return edit(query)
    if not isinstance(query, Group) or not 0 <= place[0] < len(query.parts):
        return query
    edited = edit_part(query.parts[place[0]], place[1:], edit)
    parts = (*query.parts[: place[0]], *([] if edited is None else [edited]), *query.parts[place[0] + 1 :])
    if len(parts) == 1:
        return replace(parts[0], modifiers=query.modifiers + parts[0].modifiers)
    return replace(query, parts=parts)


def with_part(query: Query, part: Query) -> Group:
    """A group with one more part. A lone operand becomes an AND of both."""
    return (
        replace(query, parts=(*query.parts, part))
        if isinstance(query, Group)
        else Group("AND", (query, part))
    )


def rename(text: str, kind: NameKind, old: str, new: str, *, rules: bool = False, layer: str = "") -> str:
    """Replace a name wherever it has that meaning, and leave all else as typed. A set belongs to `layer`."""
    try:
        names = list(_names_in_rules(text, layer) if rules else _names(parse_query(text), layer))
    except Mistake:
        return text
    found = [
        name for each, name in names if each == kind and isinstance(name, Name) and fold(name) == fold(old)
    ]
    for name in sorted(found, key=lambda name: -name.start):
        text = text[: name.start] + quote(new) + text[name.end :]
    return text


def _names(query: Query, layer: str) -> Iterator[tuple[NameKind, str]]:
    for operand in operands(query):
        match operand:
            case ClassAt(name, date):
                yield from (("class", name), ("date", date))
            case Is(_, term, str(to)):
                yield from (("class", term), ("class", to))
            case Is(variable, term):
                yield "layer", variable
                if fold(variable) == fold(layer):
                    yield "set", term
            case Compare(variable):
                yield "layer", variable
            case Saved(name):
                yield "saved", name


def _names_in_rules(text: str, layer: str) -> Iterator[tuple[NameKind, str]]:
    for rule in parse_rules(text):
        if rule.condition is not None:
            yield from _names(rule.condition, layer)
        for conclusion in (rule.then, rule.otherwise):
            if isinstance(conclusion, Preference):
                yield from (("class", conclusion.winner), ("class", conclusion.loser))
