"""Visits that end in different ways, and what they leave behind."""

import asyncio
import io
import time
import zipfile
from collections import Counter
from collections.abc import Awaitable, Callable

from benchmarks.classroom.census import Watched
from benchmarks.classroom.client import Client
from benchmarks.classroom.lesson import follow, steps_of
from tests.browser.driving import PATIENCE_SECONDS

_AT_ONCE = 5


async def _never_connects(client: Client, _: int) -> None:
    await client.request_page()


async def _tunes(client: Client, number: int) -> None:
    await client.open()
    await follow(client, steps_of(number, 2))
    await client.close()


async def _uploads_and_exports(client: Client, _: int) -> None:
    await client.open()
    label = await client.upload("saved.toml", await client.download("project.toml"))
    await client.act("open_project", [label], repaints=False)
    with zipfile.ZipFile(io.BytesIO(await client.download("fuzzychange.zip"))) as archive:
        archive.getinfo("possibility.tif")
    await client.close()


async def _leaves_during_a_job(client: Client, number: int) -> None:
    """With a change image of its own, which it asks to have exported."""
    await client.open()
    await client.act("set:change.smooth", 1 + number / 100, repaints=False)
    client.send("download:fuzzychange.zip")
    await client.act("tab:Data", repaints=False)
    client.send("tab:Accuracy")
    await client.close()


WAYS: tuple[Callable[[Client, int], Awaitable[None]], ...] = (
    *(_never_connects, _tunes, _uploads_and_exports, _leaves_during_a_job),
    *[_tunes] * 6,
)


async def come_and_go(url: str, visits: int) -> None:
    room = asyncio.Semaphore(_AT_ONCE)

    async def visit(number: int) -> None:
        async with room:
            await WAYS[number % len(WAYS)](Client(url), number)

    await asyncio.gather(*map(visit, range(visits)))


def baseline(server: Watched) -> Counter[str]:
    """What the server holds before any visit. Panel keeps the emptied document of the first for good."""
    return server.held() + Counter(Document=1)


def left_behind(server: Watched, before: Counter[str]) -> Counter[str]:
    """Waits for the server to let go of all that it did not hold `before`."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while (left := server.held() - before) and time.monotonic() < deadline:
        time.sleep(1)
    return left
