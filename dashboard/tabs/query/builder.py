"""The visual builder: the controls that show a query's tree, and what each does to it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from fuzzycore.errors import InputError
from fuzzycore.fuzzy.queries.editing import Place, edit_part, with_part
from fuzzycore.fuzzy.queries.starters import is_cloud
from fuzzycore.fuzzy.queries.tree import (
    ClassAt,
    Compare,
    Group,
    Is,
    Operand,
    Query,
    Relation,
    Saved,
    operands,
)
from fuzzycore.fuzzy.queries.vocabulary import PAIRED, Vocabulary

_HEDGES = ((), ("VERY",), ("SOMEWHAT",))
_RELATIONS: tuple[Relation, ...] = ("<", "<=", "=", ">=", ">")
_OPERATORS = [("AND", "all of these (AND)"), ("OR", "any of these (OR)")]


class Control(NamedTuple):
    """A list of `options`, or without them a number."""

    field: str
    label: str
    value: Any
    options: Sequence[tuple[Any, str]] | None = None


@dataclass(frozen=True)
class Block:
    """A condition, or with `parts` a group. `place` counts from 1 and is empty for the whole."""

    place: str
    negated: bool
    hedge: Control
    controls: list[Control]
    parts: list["Block"] = field(default_factory=list)


def to_blocks(query: Query, known: Vocabulary, place: str = "") -> Block:
    negated = query.modifiers[:1] == ("NOT",)
    rest = query.modifiers[negated:]
    hedges = [(each, " ".join(each).lower() or "plain") for each in dict.fromkeys((*_HEDGES, rest))]
    hedge = Control("hedge", "Hedge", rest, hedges)
    if not isinstance(query, Group):
        return Block(place, negated, hedge, _controls(query, known))
    parts = [
        to_blocks(part, known, f"{place}.{number}".lstrip(".")) for number, part in enumerate(query.parts, 1)
    ]
    return Block(place, negated, hedge, [Control("operator", "Operator", query.operator, _OPERATORS)], parts)


def _controls(operand: Operand, known: Vocabulary) -> list[Control]:
    def subject(kind: str, name: str) -> Control:
        options = [(("class", each), each) for each in known.classes]
        options += [(("layer", each), f"{each} (layer)") for each in known.variables]
        options += [(("saved", each), f"{each} (saved)") for each in known.saved]
        return Control("subject", "Class or layer", (kind, name), options)

    def condition(variable: str, kind: str, name: str) -> list[Control]:
        options = [(("set", each), f"is {each}") for each in known.variables[variable]]
        if variable in PAIRED:
            options.append((("to", ""), "is from…"))
        else:
            options += [(("relation", each), each) for each in _RELATIONS]
        return [subject("layer", variable), Control("condition", "Condition", (kind, name), options)]

    match operand:
        case ClassAt(name, date):
            dates = [(each, f"in {each}") for each in known.dates]
            return [subject("class", name), Control("date", "Date", date, dates)]
        case Is(variable, term, str(to)):
            source = Control("term", "From class", term, [(each, each) for each in known.classes])
            target = Control("to", "To class", to, [(each, f"to {each}") for each in known.classes])
            return [*condition(variable, "to", ""), source, target]
        case Is(variable, term):
            return condition(variable, "set", term)
        case Compare(variable, relation, value):
            return [
                *condition(variable, "relation", relation),
                Control("value", "Value", str(value).removesuffix(".0")),
            ]
        case Saved(name):
            return [subject("saved", name)]


def apply_edit(query: Query | None, place: str, name: str, value: Any, known: Vocabulary) -> Query | None:
    """The query after the control `name` of a block got `value`. The button ``clear`` empties it."""
    if name == "clear":
        return None
    if name in ("add", "group"):
        part = _new_part(query, name, known)
        if query is None:
            return part
        return edit_part(query, _positions(place), lambda group: with_part(group, part))
    return query and edit_part(query, _positions(place), lambda part: _edit(part, name, value, known))


def _positions(place: str) -> Place:
    return [int(number) - 1 if number.isdecimal() else -1 for number in place.split(".") if number]


def _new_part(query: Query | None, name: str, known: Vocabulary) -> Query:
    """The likeliest next step: the same class as before, at the last date."""
    if not known.classes:
        if not known.variables:
            raise InputError("A tie rule asks about an ancillary layer. Add one on the Classes tab.")
        first = _in_first_set(next(iter(known.variables)), known)
        return first if name == "add" else Group("OR", (first, first))
    used = [each.name for each in operands(query) if isinstance(each, ClassAt)] if query else []
    ground = [each for each in known.classes if not is_cloud(each)]
    cover, date = (*used, *ground, *known.classes)[0], known.dates[-1 if query else 0]
    if name == "add":
        return ClassAt(cover, date)
    other = next((each for each in known.classes if each != cover), cover)
    return Group("OR", (ClassAt(cover, date), ClassAt(other, date)))


def _in_first_set(variable: str, known: Vocabulary) -> Is:
    return Is(variable, known.variables[variable][0])


def _edit(part: Query, name: str, value: Any, known: Vocabulary) -> Query | None:
    negated = part.modifiers[:1] == ("NOT",)
    match name, value, part:
        case "remove", _, _:
            return None
        case "not", _, _:
            return replace(part, modifiers=part.modifiers[1:] if negated else ("NOT", *part.modifiers))
        case "hedge", [*hedges], _ if all(each in ("NOT", "VERY", "SOMEWHAT") for each in hedges):
            return replace(part, modifiers=(*part.modifiers[:negated], *hedges))
        case "operator", "AND" | "OR", Group():
            return replace(part, operator=value)
        case _, _, Group():
            return part
    assert not isinstance(part, Group)
    return replace(_edit_operand(part, name, value, known), modifiers=part.modifiers)


def _edit_operand(part: Operand, name: str, value: Any, known: Vocabulary) -> Operand:
    match name, value, part:
        case "subject", ["class", str(cover)], ClassAt(_, date):
            return ClassAt(cover, date)
        case "subject", ["class", str(cover)], _:
            return ClassAt(cover, known.dates[-1])
        case "subject", ["layer", str(variable)], _ if variable in known.variables:
            return _in_first_set(variable, known)
        case "subject", ["saved", str(saved)], _:
            return Saved(saved)
        case "date", str(date), ClassAt(cover):
            return ClassAt(cover, date)
        case "condition", ["set", str(term)], Is(variable) | Compare(variable):
            return Is(variable, term)
        case "condition", ["relation", relation], Is(variable) | Compare(variable) if relation in _RELATIONS:
            return Compare(variable, relation, part.value if isinstance(part, Compare) else 0.0)
        case "condition", ["to", _], Is(variable):
            return Is(variable, known.classes[0], known.classes[-1])
        case "term", str(source), Is(variable, _, target):
            return Is(variable, source, target)
        case "to", str(target), Is(variable, source):
            return Is(variable, source, target)
        case "value", int() | float(), Compare():
            return replace(part, value=float(value))
    return part
