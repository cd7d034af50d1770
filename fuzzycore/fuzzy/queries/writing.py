"""From trees to text that parses back to them, and to plain sentences."""

import re

from fuzzycore.fuzzy.inference import GRADES
from fuzzycore.fuzzy.queries.grammar import KEYWORDS, WORD
from fuzzycore.fuzzy.queries.tree import ClassAt, Compare, Grade, Group, Is, Preference, Query, Rule, Saved

_HEDGES = {"NOT": "not", "VERY": "clearly", "SOMEWHAT": "somewhat"}
_RELATIONS = {"<": "below", "<=": "up to", "=": "equal to", ">=": "at least", ">": "above"}
_KEYWORD = re.compile("|".join(KEYWORDS), re.IGNORECASE)
_LIKE_GRAMMAR = re.compile(
    r"[,()]|\b(and|or|nor|not|in|to|both|either|neither|clearly|somewhat)\b", re.IGNORECASE
)


def quote(name: str) -> str:
    if re.fullmatch(WORD, name) and not _KEYWORD.fullmatch(name):
        return name
    # A name cannot span lines, and names are matched whatever their spacing.
    return '"{}"'.format(name.replace('"', '""').replace("\n", " "))


def _number(value: float) -> str:
    return str(float(value)).removesuffix(".0")


def _spoken(name: str) -> str:
    """A name such as "trees and shrubs" must not read as a part of the sentence."""
    return f"“{name}”" if _LIKE_GRAMMAR.search(name) else name


def to_text(query: Query, nested: bool = False) -> str:
    match query:
        case Group(operator, parts):
            text = f" {operator} ".join(to_text(part, nested=True) for part in parts)
            text = f"({text})" if nested or query.modifiers else text
        case ClassAt(name, date):
            text = f"{quote(name)}@{quote(date)}"
        case Is(variable, term, to):
            text = f"{quote(variable)} IS {quote(term)}" + ("" if to is None else f" TO {quote(to)}")
        case Compare(variable, relation, value):
            text = f"{quote(variable)} {relation} {_number(value)}"
        case Saved(name):
            text = quote(name)
    return " ".join([*query.modifiers, text])


def conclusion_text(conclusion: Grade | Preference) -> str:
    if isinstance(conclusion, Grade):
        term = conclusion.term
        return f"{quote(conclusion.variable)} IS {term if term in GRADES else quote(term)}"
    return f"{quote(conclusion.winner)} OVER {quote(conclusion.loser)}"


def rule_text(rule: Rule) -> str:
    parts = []
    if rule.condition is not None and rule.then is not None:
        parts.append(f"IF {to_text(rule.condition)} THEN {conclusion_text(rule.then)}")
    if rule.otherwise is not None:
        parts.append(f"ELSE {conclusion_text(rule.otherwise)}")
    return " ".join(parts)


def to_words(query: Query, nested: bool = False) -> str:
    """A phrase that completes "Land that is …".

    >>> from fuzzycore.fuzzy.queries.parsing import parse_query
    >>> to_words(parse_query("forest@2001 AND NOT (forest@2012 OR cloud@2012)"))
    'forest in 2001, and neither forest nor cloud in 2012'
    """
    hedges = [_HEDGES[modifier] for modifier in query.modifiers]
    match query:
        case Group():
            negated = query.modifiers[-1:] == ("NOT",)
            words = _group_words(query, negated, nested or bool(hedges))
            hedges = hedges[: len(hedges) - negated]
        case ClassAt(name, date):
            words = f"{_spoken(name)} in {_spoken(date)}"
        case Is(variable, term, to) if variable.lower() == "fusion":
            words = f"going from {_spoken(term)} to {_spoken(to)}" if to else _spoken(term)
            words += " by the fusion"
        case Is(_, term, str(to)):
            words = f"going from {_spoken(term)} to {_spoken(to)}"
        case Is(variable, term):
            words = _spoken(term)
            words = words if variable.lower() == "direction" else f"of {words} {_spoken(variable)}"
        case Compare(variable, relation, value):
            words = f"of {_spoken(variable)} {_RELATIONS[relation]} {_number(value)}"
        case Saved(name):
            words = f"found by “{name}”"
    return " ".join([*hedges, words])


def _group_words(group: Group, negated: bool, nested: bool) -> str:
    parts = [to_words(part, nested=True) for part in group.parts]
    # In "not forest or cloud in 2001", nothing would show where the "not" ends.
    classes = [part for part in group.parts if isinstance(part, ClassAt) and not part.modifiers]
    date = ""
    if len(classes) == len(parts) and len({part.date for part in classes}) == 1:
        date = f" in {_spoken(classes[0].date)}"
        parts = [words.removesuffix(date) for words in parts]
    # Words have no precedence, so a group inside a group inside a group needs brackets.
    parts = [
        f"({words})" if nested and isinstance(part, Group) else words
        for part, words in zip(group.parts, parts, strict=True)
    ]
    if group.operator == "OR":
        opening, joint = ("neither ", " nor ") if negated else ("either ", " or ")
    else:
        opening, joint = "both " if len(parts) == 2 else "all of ", " and "
        opening = f"not {opening}" if negated else opening
    if not nested:
        opening, joint = "", joint if date else f",{joint}"
    return opening + joint.join(parts) + date
