"""The commands whose speed is measured."""

from collections.abc import Callable

from benchmarks.processes import Command
from benchmarks.scene import DATES, Pair

BAND = 3
MEMORY_LIMIT_BYTES = 1.2e9
#: Of the pair on which every program first runs untimed, to compile and to load its libraries.
WARM_UP_SIZE = 512


def difference(pair: Pair) -> Command:
    return ["detect", *pair.images, "--index", "difference", "--band", str(BAND), "--layers", "possibility"]


def detect(pair: Pair) -> Command:
    return ["detect", *pair.images]


def compare(pair: Pair, layers: str = "transitions") -> Command:
    dates = [f"{date}={image}" for date, image in zip(DATES, pair.images, strict=True)]
    return ["compare", *dates, "--training", pair.training, "--layers", layers]


JOBS: dict[str, Callable[[Pair], Command]] = {"difference": difference, "detect": detect, "compare": compare}
