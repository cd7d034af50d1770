"""How large a query or a list of rules may be."""

import re

from fuzzycore.fuzzy.queries.tree import Group, Mistake, Query, depth, operands

MAX_LENGTH = 20_000
MAX_DEPTH = 20
MAX_OPERANDS = 200
MAX_MODIFIERS = 8
MAX_RULES = 100


class TooLarge(Mistake):
    """A mistake whatever the names in the text turn out to mean."""


def check_text(text: str) -> None:
    """Runs before parsing, so that no text can make that slow or deep."""
    if len(text) > MAX_LENGTH:
        raise TooLarge(f"The text has {len(text):,} characters, and the limit is {MAX_LENGTH:,}. Shorten it.")
    level = 0
    # Closing quotes are optional here, or each unclosed one would search to the end of the line again.
    for mark in re.finditer(r"\"[^\"\n]*\"?|'[^'\n]*'?|“[^”\n]*”?|#[^\n]*|[()]", text):
        level += (mark[0] == "(") - (mark[0] == ")")
        if level > MAX_DEPTH:
            raise TooLarge(_too_deep().problem, text, mark.start(), mark.end())


def check_size(query: Query) -> None:
    if depth(query) > MAX_DEPTH:
        raise _too_deep()
    if sum(1 for _ in operands(query)) > MAX_OPERANDS:
        raise TooLarge(
            f"A query may have {MAX_OPERANDS} operands, and this one has more. Save parts of it by name."
        )
    if _most_modifiers(query) > MAX_MODIFIERS:
        raise TooLarge(f"The limit is {MAX_MODIFIERS} of NOT, VERY and SOMEWHAT in a row. Remove some.")


def _most_modifiers(query: Query) -> int:
    return max(
        [len(query.modifiers), *(map(_most_modifiers, query.parts) if isinstance(query, Group) else ())]
    )


def _too_deep() -> TooLarge:
    return TooLarge(
        f"A query may nest {MAX_DEPTH} groups deep, and this one is deeper. Save parts of it by name."
    )
