"""Names as people type them."""

import difflib
import unicodedata
from collections.abc import Iterable


def tidy(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).split())


def fold(name: str) -> str:
    """Equal for names that differ only in letter case, spacing or the encoding of accents.

    >>> fold(" Bare  Soil") == fold("bare soil")
    True
    """
    return tidy(name).casefold()


def find(name: str, known: Iterable[str]) -> str | None:
    """The known spelling of a name."""
    wanted = fold(name)
    return next((each for each in known if fold(each) == wanted), None)


def nearest(name: str, known: Iterable[str]) -> str | None:
    folded = {fold(each): each for each in known}
    # The year nearest to 2000 is 1999, although 2010 is spelled more like it.
    numbers = [each for each in folded if each.isdecimal() and len(each) == len(name) <= 8]
    if name.isdecimal() and numbers:
        return folded[min(numbers, key=lambda each: abs(int(each) - int(name)))]
    close = difflib.get_close_matches(fold(name), folded, n=1, cutoff=0.5)
    if not close and fold(name):
        close = [each for each in folded if fold(name) in each]
    return folded[close[0]] if close else None


def advise(name: str, known: Iterable[str]) -> str:
    """What to say after a name turned out to be unknown."""
    names = list(known)
    if not names:
        return "There is none to choose from."
    listed = ", ".join(names[:12]) + (", …" if len(names) > 12 else "")
    close = nearest(name, names)
    return f'Did you mean "{close}"? There are: {listed}.' if close else f"Choose one of: {listed}."
