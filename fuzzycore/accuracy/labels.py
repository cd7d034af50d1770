"""Reference labels as people write them: words for change, and pairs of classes."""

import re
from collections.abc import Collection

from fuzzycore.fuzzy.names import fold

CHANGED, UNCHANGED = CHANGE_CLASSES = ("changed", "unchanged")
_WORDS = {
    CHANGED: ("changed", "change", "changes", "yes", "y", "true", "c"),
    UNCHANGED: (
        "unchanged",
        "nochange",
        "nochanges",
        "notchanged",
        "nonchange",
        "stable",
        "no",
        "n",
        "false",
        "u",
        "nc",
    ),
}
_NUMBERS = (("0", "1"), ("0", "255"), ("1", "2"))
_ARROW = re.compile(r"\s*(?:→|-+>|=>|>)\s*|[\s_]to[\s_]", re.IGNORECASE)


def as_change(
    labels: Collection[str], changed: float | None, unchanged: float | None
) -> dict[str, str] | None:
    """What each label means, or None if that is unclear. `changed` and `unchanged` name numbers outright."""
    given = {
        f"{value:g}": name
        for value, name in ((changed, CHANGED), (unchanged, UNCHANGED))
        if value is not None
    }
    if len(given) == 1 and len(rest := set(labels) - set(given)) <= 1:
        given |= dict.fromkeys(rest, CHANGED if changed is None else UNCHANGED)
        return given
    if len(given) == 2:
        return given
    for zero, one in _NUMBERS:
        if set(labels) <= {zero, one}:
            return {zero: UNCHANGED, one: CHANGED}
    meanings = {word: name for name, words in _WORDS.items() for word in words} | {
        "0": UNCHANGED,
        "1": CHANGED,
    }
    plain = {label: re.sub(r"[\s_-]", "", fold(label)) for label in labels}
    return (
        {label: meanings[word] for label, word in plain.items()}
        if set(plain.values()) <= set(meanings)
        else None
    )


def as_pair(label: str) -> tuple[str, str] | None:
    """
    >>> as_pair("forest -> bare soil"), as_pair("forest_to_urban"), as_pair("forest")
    (('forest', 'bare soil'), ('forest', 'urban'), None)
    """
    parts = _ARROW.split(label)
    return (parts[0], parts[1]) if len(parts) == 2 and all(parts) else None


def pair_name(before: str, after: str) -> str:
    return f"{before} → {after}"
