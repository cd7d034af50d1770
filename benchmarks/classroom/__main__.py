"""A class tunes the demo at once, over real websockets on loopback. Then many visits come and go.

Run on Linux, from the top of the repository: python -m benchmarks.classroom
"""

import argparse
import asyncio
import sys
import tempfile
import time
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import psutil

from benchmarks.classroom.census import watched
from benchmarks.classroom.client import Client, fetch
from benchmarks.classroom.departures import baseline, come_and_go, left_behind
from benchmarks.classroom.lesson import Result, Step, alone, follow, result_of, steps_of
from benchmarks.processes import finish, machine, peak_bytes

_INTERVAL_SECONDS = 5
_RESPONSE, _BURST, _LATECOMER = "Any action", "First map, all arriving at once", "First map, while all work"
#: For the 95th percentile, in seconds.
_LIMITS = {_RESPONSE: 2.0, _LATECOMER: 3.0}
_LATECOMERS = 3


@dataclass
class Lesson:
    url: str
    process: psutil.Process
    scripts: list[list[Step]]
    seconds: defaultdict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    cores: float = 0.0

    async def run(self) -> list[Result]:
        clients = await asyncio.gather(*(self._arrive(_BURST) for _ in self.scripts))
        duration = _INTERVAL_SECONDS * len(self.scripts[0])
        self.process.cpu_percent()
        await asyncio.gather(
            *(self._work(client, number) for number, client in enumerate(clients)),
            *(self._come_late(duration * (number + 0.5) / _LATECOMERS) for number in range(_LATECOMERS)),
            self._knock(duration),
        )
        self.cores = self.process.cpu_percent() / 100
        results = await asyncio.gather(*map(result_of, clients))
        await asyncio.gather(*(client.close() for client in clients))
        return results

    async def _arrive(self, name: str) -> Client:
        client, start = Client(self.url), time.perf_counter()
        await client.open()
        self.seconds[name].append(time.perf_counter() - start)
        return client

    async def _work(self, client: Client, number: int) -> None:
        # At random rather than evenly, so that some actions coincide.
        steps, delay = self.scripts[number], np.random.default_rng(number).uniform(0, _INTERVAL_SECONDS)
        for step, seconds in zip(steps, await follow(client, steps, _INTERVAL_SECONDS, delay), strict=True):
            self.seconds[_RESPONSE].append(seconds)
            self.seconds[step.kind].append(seconds)

    async def _come_late(self, delay: float) -> None:
        await asyncio.sleep(delay)
        await (await self._arrive(_LATECOMER)).close()

    async def _knock(self, duration: float) -> None:
        """A small file comes late only if the event loop is held up."""
        end = time.perf_counter() + duration
        while (start := time.perf_counter()) < end:
            await fetch(f"{self.url}parts/theme.js")
            self.seconds["A small file, for the event loop's pauses"].append(time.perf_counter() - start)
            await asyncio.sleep(0.2)


def teach(folder: Path, scripts: list[list[Step]]) -> tuple[list[Result], list[str]]:
    with watched(folder) as server:
        lesson = Lesson(server.server.url, psutil.Process(server.server.pid), scripts)
        idle = lesson.process.memory_info().rss
        results = asyncio.run(lesson.run())
        peak, log = peak_bytes(server.server.pid), server.complaints()
    print("| Seconds for | Count | Median | 95th percentile | Longest |\n|---|--:|--:|--:|--:|")
    for name, times in lesson.seconds.items():
        figures = " | ".join(f"{each:.2f}" for each in np.percentile(times, [50, 95, 100]))
        print(f"| {name} | {len(times)} | {figures} |")
    print(
        f"\nThe server kept {lesson.cores:.2f} cores busy. "
        f"It took {idle / 1e6:,.0f} MB before the first visitor, and {peak / 1e6:,.0f} MB at its peak."
    )
    misses = [
        f"{name}: {seconds:.2f} s at the 95th percentile, not under {limit:g} s."
        for name, limit in _LIMITS.items()
        if (seconds := np.percentile(lesson.seconds[name], 95)) >= limit
    ]
    return results, misses + [f"the server logged this:\n{log}"] * bool(log)


def repeat_alone(folder: Path, scripts: list[list[Step]], results: list[Result]) -> list[str]:
    """On a new server, which holds nothing that the class computed."""
    with watched(folder) as server:
        odd = [
            number
            for number, (steps, result) in enumerate(zip(scripts, results, strict=True))
            if asyncio.run(alone(server.server.url, steps)) != result
        ]
    same = len(results) - len(odd)
    print(f"{same} of {len(results)} ended with the project, figures and maps that they get alone.")
    return [f"visitor {number} ended differently in the class than alone." for number in odd]


def empty_out(folder: Path, visits: int) -> list[str]:
    with watched(folder) as server:
        before, process = baseline(server), psutil.Process(server.server.pid)
        idle = process.memory_info().rss
        asyncio.run(come_and_go(server.server.url, visits))
        left, log = left_behind(server, before), server.complaints()
        sizes = [
            f"{each / 1e6:,.0f} MB" for each in (idle, peak_bytes(process.pid), process.memory_info().rss)
        ]
    print(f"{visits} visits left {left.total()} objects and files.")
    print("The server went from {} by a peak of {} to {}.".format(*sizes))
    misses = [f"closed visits left {dict(left)}."] * bool(left)
    return misses + [f"the server logged this:\n{log}"] * bool(log)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--visitors", type=int, default=30, help="At once; 0 skips the class.")
    parser.add_argument("--actions", type=int, default=12, help="For each, five seconds apart.")
    parser.add_argument("--visits", type=int, default=100, help="That come and go; 0 skips them.")
    options = parser.parse_args()
    if not (0 <= options.visitors <= 100 and 1 <= options.actions <= 120 and 0 <= options.visits <= 1000):
        parser.error("the limits are 100 visitors, 1 to 120 actions and 1,000 visits")
    print(f"{options.visitors} visitors, {options.actions} actions each. {machine()}\n", flush=True)
    misses: list[str] = []
    with tempfile.TemporaryDirectory() as name:
        if scripts := [steps_of(number, options.actions) for number in range(options.visitors)]:
            results, misses = teach(Path(name), scripts)
            sys.stdout.flush()
            misses += repeat_alone(Path(name), scripts, results)
        if options.visits:
            misses += empty_out(Path(name), options.visits)
    finish(misses)


if __name__ == "__main__":
    main()
