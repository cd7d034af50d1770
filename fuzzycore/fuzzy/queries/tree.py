"""Queries and rules as trees. The text box and the builder are two views of one."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

from fuzzycore.errors import InputError

Modifier = Literal["NOT", "VERY", "SOMEWHAT"]
Relation = Literal["<", "<=", "=", ">=", ">"]


class Name(str):
    """A name that remembers where in the text it stood."""

    start = end = 0
    #: In ``slope IS very steep``, the other reading of steep: a set called "very steep".
    with_very: "Name | None" = None

    @classmethod
    def at(cls, name: str, start: int, end: int) -> "Name":
        placed = cls(name)
        placed.start, placed.end = start, end
        return placed


class Mistake(InputError):
    """A fault between the characters `start` and `end` of `text`."""

    def __init__(
        self, problem: str, text: str = "", start: int = 0, end: int = 0, instead: str | None = None
    ) -> None:
        self.problem, self.text, self.start, self.end = problem, text, start, max(end, start)
        #: What would probably put it right, as text.
        self.instead = instead
        line, column = text.count("\n", 0, start) + 1, start - text.rfind("\n", 0, start)
        place = f"line {line}, position {column}" if "\n" in text.strip() else f"position {column}"
        super().__init__(f"At {place}: {problem}" if text else problem)


@dataclass(frozen=True)
class _Modified:
    #: Applied from the last to the first, as they are read.
    modifiers: tuple[Modifier, ...] = field(default=(), kw_only=True)


@dataclass(frozen=True)
class ClassAt(_Modified):
    name: str
    date: str


@dataclass(frozen=True)
class Is(_Modified):
    """``slope IS gentle``; with `to`, ``direction IS forest TO urban``."""

    variable: str
    term: str
    to: str | None = None


@dataclass(frozen=True)
class Compare(_Modified):
    variable: str
    relation: Relation
    value: float


@dataclass(frozen=True)
class Saved(_Modified):
    name: str


@dataclass(frozen=True)
class Group(_Modified):
    """Two or more parts."""

    operator: Literal["AND", "OR"]
    parts: tuple["Query", ...]


Operand = ClassAt | Is | Compare | Saved
Query = Operand | Group


@dataclass(frozen=True)
class Grade:
    """``likelihood IS high``."""

    variable: str
    term: str


@dataclass(frozen=True)
class Preference:
    """``pasture OVER cropland``."""

    winner: str
    loser: str


@dataclass(frozen=True)
class Rule:
    """Without a condition, it is the ELSE of all other rules, and has only `otherwise`."""

    condition: Query | None
    then: Grade | Preference | None
    otherwise: Grade | Preference | None = None


def operands(query: Query) -> Iterator[Operand]:
    if isinstance(query, Group):
        for part in query.parts:
            yield from operands(part)
    else:
        yield query


def depth(query: Query) -> int:
    return 1 + max(map(depth, query.parts)) if isinstance(query, Group) else 0
