"""From text to trees. Nothing that a user types is ever run."""

import math
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedCharacters, UnexpectedToken, v_args

from fuzzycore.fuzzy.names import fold
from fuzzycore.fuzzy.queries.diagnosis import misplaced_token, stray_character
from fuzzycore.fuzzy.queries.grammar import GRAMMAR, KEYWORDS, WORD
from fuzzycore.fuzzy.queries.limits import (
    MAX_DEPTH,
    MAX_LENGTH,
    MAX_MODIFIERS,
    MAX_OPERANDS,
    MAX_RULES,
    TooLarge,
    check_size,
    check_text,
)
from fuzzycore.fuzzy.queries.tree import (
    ClassAt,
    Compare,
    Grade,
    Group,
    Is,
    Mistake,
    Modifier,
    Name,
    Preference,
    Query,
    Relation,
    Rule,
    Saved,
)

__all__ = [
    "KEYWORDS", "MAX_DEPTH", "MAX_LENGTH", "MAX_MODIFIERS", "MAX_OPERANDS", "MAX_RULES", "WORD",
    "check_size", "parse_query", "parse_rules",
]  # fmt: skip

_RELATIONS: dict[str, Relation] = {"<": "<", "<=": "<=", "≤": "<=", "=": "=", ">=": ">=", "≥": ">=", ">": ">"}


@v_args(inline=True)
class _Builder(Transformer):
    def query(self, query: Query) -> Query:
        return query

    def name(self, token: Token) -> Name:
        text = str(token)
        if token.type == "QUOTED":
            text = text[1:-1].replace('""', '"') if text[0] == '"' else text[1:-1]
        return Name.at(text, token.start_pos or 0, token.end_pos or 0)

    def any(self, *parts: Query) -> Group:
        return Group("OR", parts)

    def all(self, *parts: Query) -> Group:
        return Group("AND", parts)

    def modified(self, *items: Any) -> Query:
        *modifiers, query = items
        return replace(query, modifiers=(*(token.type for token in modifiers), *query.modifiers))

    def class_at(self, name: Name, date: Name) -> ClassAt:
        return ClassAt(name, date)

    def is_(self, variable: Name, *items: Any) -> Is:
        hedges = [item for item in items if isinstance(item, Token)]
        modifiers: tuple[Modifier, ...] = tuple(item.type for item in items[: len(hedges)])
        term, *to = items[len(hedges) :]
        if modifiers[-1:] == ("VERY",) and not to and term.end - term.start == len(term):
            term.with_very = Name.at(f"very {term}", hedges[-1].start_pos or 0, term.end)
            # "very high" is a grade of magnitude in its own right.
            if (fold(variable), fold(term)) == ("magnitude", "high"):
                return Is(
                    variable, Name.at("very high", term.with_very.start, term.end), modifiers=modifiers[:-1]
                )
        return Is(variable, term, *to, modifiers=modifiers)

    def compare(self, variable: Name, relation: Token, number: Token) -> Compare:
        try:
            value = float(number)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise Mistake(
                f'"{number}" is not a number. Write one like 12.5.',
                "",
                number.start_pos or 0,
                number.end_pos or 0,
            )
        return Compare(variable, _RELATIONS[str(relation)], value)

    def saved(self, name: Name) -> Saved:
        return Saved(name)

    def grade(self, *words: Any) -> Name:
        start = words[0].start_pos if isinstance(words[0], Token) else words[0].start
        end = words[-1].end_pos if isinstance(words[-1], Token) else words[-1].end
        return Name.at(" ".join(words), start or 0, end or 0)

    def grade_is(self, variable: Name, term: Name) -> Grade:
        return Grade(variable, term)

    def preference(self, winner: Name, loser: Name) -> Preference:
        return Preference(winner, loser)

    def rule(self, *items: Any) -> Rule:
        return Rule(*items)

    def fallback(self, conclusion: Grade | Preference) -> Rule:
        return Rule(None, None, conclusion)

    def rules(self, *rules: Rule) -> tuple[Rule, ...]:
        return rules


@cache
def _parser() -> Lark:
    return Lark(GRAMMAR, start=["query", "rules"], parser="lalr", lexer="basic", transformer=_Builder())


@lru_cache(maxsize=256)
def parse_query(text: str) -> Query:
    """
    >>> parse_query("not Forest@2001")
    ClassAt(modifiers=('NOT',), name='Forest', date='2001')
    """
    query: Query = _parse(text, "query")
    check_size(query)
    return query


@lru_cache(maxsize=64)
def parse_rules(text: str) -> tuple[Rule, ...]:
    """Rules of the form ``IF … THEN … [ELSE …]``. An ELSE that begins a line ends the list."""
    rules: tuple[Rule, ...] = _parse(text, "rules")
    if len(rules) > MAX_RULES:
        raise TooLarge(f"There are {len(rules)} rules, and the limit is {MAX_RULES}. Join some with OR.")
    for rule in rules:
        if rule.condition is not None:
            check_size(rule.condition)
    return rules


def _parse(text: str, start: str) -> Any:
    check_text(text)
    try:
        return _parser().parse(text, start=start)
    except Mistake as mistake:
        raise Mistake(mistake.problem, text, mistake.start, mistake.end) from None
    except UnexpectedCharacters as error:
        raise stray_character(text, error.pos_in_stream or 0) from None
    except UnexpectedToken as error:
        raise misplaced_token(text, error) from None
