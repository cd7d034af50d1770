"""The usual questions, put in the user's own classes."""

import re
from collections.abc import Sequence
from dataclasses import replace

from fuzzycore.fuzzy.names import fold
from fuzzycore.fuzzy.queries.tree import ClassAt, Group, Query

_NO_CLOUD = "This needs a class called cloud. Draw one, or name a cloud mask band on the Data tab."


def is_cloud(name: str) -> bool:
    """Whether a class hides the ground rather than covers it."""
    words = set(re.split(r"[\W_]+", fold(name))) - {"", "and", "or", "thin", "thick", "mask", "cover"}
    return bool(words) and words <= {"cloud", "clouds", "cloudy", "cirrus", "haze", "shadow", "shadows"}


def starters(
    a: str, b: str, before: str, after: str, dates: Sequence[str], classes: Sequence[str]
) -> dict[str, Query | str]:
    """Queries by their titles. Where one cannot be made, the reason stands in its place."""

    def at(name: str, date: str, negated: bool = False) -> ClassAt:
        return ClassAt(name, date, modifiers=("NOT",) if negated else ())

    def both(*parts: Query) -> Group:
        return Group("AND", parts)

    clouds = [name for name in classes if is_cloud(name) and name != a]
    hidden = Group("OR", tuple(at(name, after) for name in (a, *clouds)), modifiers=("NOT",))
    ignoring_cloud = both(at(a, before), hidden) if clouds else _NO_CLOUD
    changed_back = _changed_back(a, before, after, dates) if len(dates) > 2 else "This needs three dates."
    return {
        f"{a} became {b}": both(at(a, before), at(b, after)),
        f"loss of {a}": both(at(a, before), at(a, after, negated=True)),
        f"loss of {a}, ignoring cloud": ignoring_cloud,
        f"gain of {b}": both(at(b, before, negated=True), at(b, after)),
        f"stable {a}": both(at(a, before), at(a, after)),
        f"{a} changed and changed back": changed_back,
    }


def _changed_back(name: str, before: str, after: str, dates: Sequence[str]) -> Group:
    """There at both ends, but not at every date between. Neighbouring dates are widened to three."""
    first, last = sorted((dates.index(before), dates.index(after)))
    first = min(first, len(dates) - 3)
    start, *between, end = (ClassAt(name, date) for date in dates[first : max(last, first + 2) + 1])
    throughout = between[0] if len(between) == 1 else Group("AND", tuple(between))
    return Group("AND", (start, replace(throughout, modifiers=("NOT",)), end))
