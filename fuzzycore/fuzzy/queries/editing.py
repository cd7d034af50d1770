"""Changing a query: the builder's edits, and following a renamed class, date or layer."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Literal

from fuzzycore.fuzzy.names import fold
from fuzzycore.fuzzy.queries.grammar import WORD_CHARACTER
from fuzzycore.fuzzy.queries.limits import check_size, check_text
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
)
from fuzzycore.fuzzy.queries.writing import quote, to_text

#: The positions of a part in each group from the top down.
Place = Sequence[int]
NameKind = Literal["class", "date", "layer", "set", "saved"]


def edit_part(query: Query, place: Place, edit: Callable[[Query], Query | None]) -> Query | None:
    """Replace a part by what `edit` makes of it. None removes it, and a group left with one part dissolves.

    Raises `Mistake` if the result is past a limit, as its text could not be read back.
    """
    edited = _edit_part(query, place, edit)
    if edited is not None:
        _check_limits(edited)
    return edited


def _edit_part(query: Query, place: Place, edit: Callable[[Query], Query | None]) -> Query | None:
    if not place:
        return edit(query)
    if not isinstance(query, Group) or not 0 <= place[0] < len(query.parts):
        return query
    edited = _edit_part(query.parts[place[0]], place[1:], edit)
    parts = (*query.parts[: place[0]], *([] if edited is None else [edited]), *query.parts[place[0] + 1 :])
    if len(parts) == 1:
        return replace(parts[0], modifiers=query.modifiers + parts[0].modifiers)
    return replace(query, parts=parts)


def with_part(query: Query, part: Query) -> Group:
    """A group with one more part. A lone operand becomes an AND of both."""
    group = query if isinstance(query, Group) else Group("AND", (query,))
    group = replace(group, parts=(*group.parts, part))
    _check_limits(group)
    return group


def _check_limits(query: Query) -> None:
    check_size(query)
    check_text(to_text(query))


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
        text = _joined(_joined(text[: name.start], quote(new)), text[name.end :])
    return text


def _joined(left: str, right: str) -> str:
    """A name that loses its quotes must not run into the word beside it."""
    return left + (" " if re.fullmatch(f"{WORD_CHARACTER}{{2}}", left[-1:] + right[:1]) else "") + right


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
                    if isinstance(term, Name) and term.with_very:
                        yield "set", term.with_very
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
