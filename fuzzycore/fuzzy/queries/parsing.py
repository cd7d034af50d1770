"""From text to trees. Nothing that a user types is ever run."""

import math
import re
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedCharacters, UnexpectedToken, v_args

from fuzzycore.fuzzy.names import fold, nearest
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
    depth,
    operands,
)

MAX_LENGTH = 20_000
MAX_DEPTH = 20
MAX_OPERANDS = 200
MAX_MODIFIERS = 8
MAX_RULES = 100
KEYWORDS = ("AND", "OR", "NOT", "VERY", "SOMEWHAT", "IS", "TO", "IF", "THEN", "ELSE", "OVER")
# Some systems write an accent as a character of its own, which \w leaves out.
WORD_CHARACTER = "[\\w.+\\-\u0300-\u036f]"
WORD = rf"[-+]?[\w.]{WORD_CHARACTER}*"
_RELATIONS: dict[str, Relation] = {"<": "<", "<=": "<=", "≤": "<=", "=": "=", ">=": ">=", "≥": ">=", ">": ">"}

_GRAMMAR = rf"""
query: any
rules: rule* fallback?
rule: _IF any _THEN conclusion (_ELSE conclusion)?
fallback: _LAST_ELSE conclusion
?conclusion: name _IS grade -> grade_is
    | name _OVER name -> preference
grade: (name | VERY)+

?any: all (_OR all)*
?all: unit (_AND unit)*
?unit: modifier+ operand -> modified
    | operand
?operand: "(" any ")"
    | name "@" name -> class_at
    | name _IS modifier* name (_TO name)? -> is_
    | name RELATION WORD -> compare
    | name -> saved
?modifier: NOT | VERY | SOMEWHAT
name: WORD | QUOTED

_AND: "and"i
_OR: "or"i
NOT: "not"i
VERY: "very"i
SOMEWHAT: "somewhat"i
_IS: "is"i
_TO: "to"i
_IF: "if"i
_THEN: "then"i
_ELSE: "else"i
_OVER: "over"i
_LAST_ELSE.2: /(?:^|\n)[^\S\n]*else(?!{WORD_CHARACTER})/i
RELATION: "<=" | ">=" | "<" | ">" | "=" | "≤" | "≥"
WORD: /{WORD}/i
QUOTED: /"(?:[^"\n]|"")*"|'[^'\n]*'|“[^”\n]*”/
%ignore /\n|[^\S\n]+/
%ignore /#[^\n]*/
"""
_EXPECTED = {
    "WORD": "a name", "LPAR": '"("', "RPAR": '")"', "AT": '"@" and a date', "_AND": "AND", "_OR": "OR",
    "_IS": "IS", "_IF": "IF", "_THEN": "THEN", "_OVER": "OVER",
}  # fmt: skip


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
    return Lark(_GRAMMAR, start=["query", "rules"], parser="lalr", lexer="basic", transformer=_Builder())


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
        raise Mistake(f"There are {len(rules)} rules, and the limit is {MAX_RULES}. Join some with OR.")
    for rule in rules:
        if rule.condition is not None:
            check_size(rule.condition)
    return rules


def check_size(query: Query) -> None:
    if depth(query) > MAX_DEPTH:
        raise _too_deep()
    if sum(1 for _ in operands(query)) > MAX_OPERANDS:
        raise Mistake(
            f"A query may have {MAX_OPERANDS} operands, and this one has more. Save parts of it by name."
        )
    if _most_modifiers(query) > MAX_MODIFIERS:
        raise Mistake(f"The limit is {MAX_MODIFIERS} of NOT, VERY and SOMEWHAT in a row. Remove some.")


def _most_modifiers(query: Query) -> int:
    return max(
        [len(query.modifiers), *(map(_most_modifiers, query.parts) if isinstance(query, Group) else ())]
    )


def _too_deep() -> Mistake:
    return Mistake(
        f"A query may nest {MAX_DEPTH} groups deep, and this one is deeper. Save parts of it by name."
    )


def _parse(text: str, start: str) -> Any:
    if len(text) > MAX_LENGTH:
        raise Mistake(f"The text has {len(text):,} characters, and the limit is {MAX_LENGTH:,}. Shorten it.")
    level = 0
    # Closing quotes are optional here, or each unclosed one would search to the end of the line again.
    for mark in re.finditer(r"\"[^\"\n]*\"?|'[^'\n]*'?|“[^”\n]*”?|#[^\n]*|[()]", text):
        level += (mark[0] == "(") - (mark[0] == ")")
        if level > MAX_DEPTH:
            raise Mistake(_too_deep().problem, text, mark.start(), mark.end())
    try:
        return _parser().parse(text, start=start)
    except Mistake as mistake:
        raise Mistake(mistake.problem, text, mistake.start, mistake.end) from None
    except UnexpectedCharacters as error:
        raise _stray(text, error.pos_in_stream or 0) from None
    except UnexpectedToken as error:
        raise _misplaced(text, error) from None


def _stray(text: str, place: int) -> Mistake:
    character = text[place]
    word = {"&": "AND", "|": "OR", "!": "NOT", "~": "NOT"}.get(character)
    if character in "\"'“":
        return Mistake(
            "This quotation mark is never closed. Close it after the name.", text, place, place + 1
        )
    if character == ",":
        return Mistake(
            "A comma has no meaning here. Write numbers like 12.5, and join parts with AND or OR.",
            text,
            place,
            place + 1,
        )
    advice = (
        f"Write {word} instead." if word else "Remove it, or put the name that holds it in quotation marks."
    )
    end = place + (2 if text[place : place + 2] in ("&&", "||") else 1)
    return Mistake(
        f'"{text[place:end]}" has no meaning here. {advice}', text, place, end, word and f" {word} "
    )


def _misplaced(text: str, error: UnexpectedToken) -> Mistake:
    accepted = set(error.accepts or error.expected)
    wanted = " or ".join(words for kind, words in _EXPECTED.items() if kind in accepted)
    if error.token.type == "$END":
        end = len(text.rstrip())
        return Mistake(f"The text ends too early. Add {wanted}.", text, end, end)
    token, end = str(error.token).strip(), error.token.end_pos or 0
    start = end - len(token)
    if error.token.type == "_IF" and "$END" in accepted and re.search(r"(?im)^[^\S\n]*else\b", text[:start]):
        return Mistake(
            "An ELSE that begins a line ends the rules. Move it to the end, or onto the line of its IF.",
            text,
            start,
            end,
        )
    is_word = error.token.type == "WORD"
    # In "crop land@2001", land is no misspelt AND.
    may_be_keyword = is_word and len(token) < 6 and not text[end:].lstrip().startswith("@")
    keyword = (
        nearest(token, [word for word in KEYWORDS if f"_{word}" in accepted]) if may_be_keyword else None
    )
    if keyword:
        return Mistake(
            f'"{token}" is not understood here. Did you mean {keyword}?', text, start, end, keyword
        )
    advice = f"Put {wanted} in its place or before it." if wanted else "Remove it."
    if is_word and accepted & {"AT", "_TO", "_OVER"}:
        advice += " A name with spaces needs quotation marks."
    elif token.upper() in KEYWORDS and "WORD" in accepted:
        advice += " As a name, it needs quotation marks."
    return Mistake(f'"{token}" cannot stand here. {advice}', text, start, end)
