"""Saying why the grammar refused a text, and what would put it right."""

import re

from lark import UnexpectedToken

from fuzzycore.fuzzy.names import nearest
from fuzzycore.fuzzy.queries.grammar import KEYWORDS
from fuzzycore.fuzzy.queries.tree import Mistake

_EXPECTED = {
    "WORD": "a name", "LPAR": '"("', "RPAR": '")"', "AT": '"@" and a date', "_AND": "AND", "_OR": "OR",
    "_IS": "IS", "_IF": "IF", "_THEN": "THEN", "_OVER": "OVER",
}  # fmt: skip


def stray_character(text: str, place: int) -> Mistake:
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


def misplaced_token(text: str, error: UnexpectedToken) -> Mistake:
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
