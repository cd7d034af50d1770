"""What each visitor does with the demo, and what they are left with."""

import asyncio
import random
import time
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from benchmarks.classroom.client import Client

_QUERIES = [
    f"{one}@{before} {operator} {other}@{after}"
    for one in ("forest", "pasture", "cropland")
    for other in ("forest", "cropland", "urban")
    for operator in ("AND", "AND NOT", "OR")
    for before, after in ((2001, 2012), (2012, 2023))
]
#: By tab, each kind of edit with its action and its values. No value is one that the demo starts with.
_EDITS: dict[str, list[tuple[str, str, list[Any]]]] = {
    "Membership": [
        ("Curve slider", "curve:sharpness_down", [step / 10 for step in range(11, 90, 4)]),
        ("Curve slider", "curve:inflection_down", [step / 100 for step in range(21, 95, 4)]),
    ],
    "Linguistic map": [("Cut", "set:threshold.cut", [step / 100 for step in range(7, 95, 4)])],
    "Classes": [("Fuzziness", "set:classes.fuzziness", [step / 20 for step in range(6, 60, 3)])],
    "Query": [("Query edit", "type:query", _QUERIES)],
}
#: Layers that those edits change, unlike the ones that the tabs open with.
_VIEWS = {"view.linguistic_layer": "change", "view.classes_layer": "confusion"}
_SWITCH_SHARE, _PAN_SHARE = 0.25, 0.2


class Step(NamedTuple):
    kind: str
    #: Empty for a move of the map.
    action: str
    value: Any = None


class Result(NamedTuple):
    project: str
    #: By tab, the sentence, the tables and the picture.
    screens: dict[str, tuple[str, str, str]]


def _endless(chance: random.Random) -> Iterator[Step]:
    tab, values = "", dict[str, Any]()
    while True:
        draw = chance.random()
        if not tab or draw < _SWITCH_SHARE:
            tab = chance.choice([other for other in _EDITS if other != tab])
            yield Step("Tab switch", f"tab:{tab}")
        elif draw < _SWITCH_SHARE + _PAN_SHARE:
            yield Step("Pan and zoom", "", [chance.uniform(0.3, 0.7) for _ in range(3)])
        else:
            kind, action, choices = chance.choice(_EDITS[tab])
            values[action] = chance.choice([value for value in choices if value != values.get(action)])
            yield Step(kind, action, values[action])


def steps_of(visitor: int, count: int) -> list[Step]:
    return list(islice(_endless(random.Random(visitor)), count))


async def follow(client: Client, steps: list[Step], interval: float = 0, delay: float = 0) -> list[float]:
    """The seconds from when each step was due, so that a late answer also counts against the next."""
    for setting, value in _VIEWS.items():
        await client.act(f"set:{setting}", value, repaints=False)
    start, seconds = time.perf_counter() + delay, []
    for number, step in enumerate(steps):
        due = start + number * interval
        await asyncio.sleep(due - time.perf_counter())
        await (client.act(step.action, step.value) if step.action else client.look(*step.value))
        seconds.append(time.perf_counter() - due)
    return seconds


async def result_of(client: Client) -> Result:
    screens = {}
    await client.act("tab:Data")
    for tab in _EDITS:
        await client.act(f"tab:{tab}")
        await client.until(lambda: not client.sentence.startswith("About"), "the exact figures")
        screens[tab] = client.sentence, client.html("details"), client.picture
    return Result((await client.download("project.toml")).decode(), screens)


async def alone(url: str, steps: list[Step]) -> Result:
    client = Client(url)
    await client.open()
    await follow(client, steps)
    result = await result_of(client)
    await client.close()
    return result
