"""How the time and the peak memory of the commands grow with ten times the pixels.

Run on Linux, from the top of the repository: python -m benchmarks.scaling DIR
"""

import argparse
import itertools
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import rasterio

from benchmarks.jobs import JOBS, WARM_UP_SIZE
from benchmarks.processes import Usage, finish, machine, measure_ours
from benchmarks.scene import LAYOUTS, SIZE, Pair, pair_in

_TIME_LIMIT, _MEMORY_LIMIT = 12, 1.3
_STRIP = 256
_HEAD = (
    "| Job | Side (pixels) | Seconds | CPU seconds | Peak (MB) | Time grew | Memory grew |\n"
    "|---|--:|--:|--:|--:|--:|--:|"
)


def repeated(pair: Pair, size: int) -> Pair:
    """A larger pair of the same pixels over and over, since simulating it would take far longer."""
    larger = Pair(pair.folder.with_name(f"{pair.folder.name}-{size}"))
    if larger.training.is_file():
        return larger
    larger.folder.mkdir(exist_ok=True)
    for source, target in zip(pair.images, larger.images, strict=True):
        with rasterio.open(source) as small:
            profile = {**small.profile, "height": size, "width": size, "bigtiff": "if_safer"}
            with rasterio.open(target, "w", **profile, num_threads="all_cpus") as large:
                large.descriptions = small.descriptions
                large.update_tags(**small.tags())
                for top in range(0, size, _STRIP):
                    rows = np.arange(top, min(top + _STRIP, size)) % small.height
                    runs = np.split(rows, np.flatnonzero(np.diff(rows) < 0) + 1)
                    parts = [small.read(window=((run[0], run[-1] + 1), (0, small.width))) for run in runs]
                    strip = np.tile(np.concatenate(parts, axis=1), size // small.width + 1)[..., :size]
                    large.write(strip, window=((top, top + len(rows)), (0, size)))
    shutil.copy(pair.training, larger.training)
    return larger


def usage_of(job: str, pair: Pair) -> Usage:
    with tempfile.TemporaryDirectory(dir=pair.folder.parent) as scratch:
        return measure_ours(JOBS[job](pair), Path(scratch, "out"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="DIR", help="Holds the scenes; written if missing.")
    parser.add_argument("--size", type=int, default=SIZE)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--jobs", nargs="+", choices=JOBS, default=["detect", "compare"])
    parser.add_argument("--layout", choices=LAYOUTS, default="uncompressed")
    parser.add_argument("--tenfold", action="store_true", help="Also ten times the pixels: 15 GB of images.")
    options = parser.parse_args()
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    folder, size = options.folder.resolve(), options.size
    smaller, larger = round(size / 10**0.5), round(size * 10**0.5)
    pairs = {side: pair_in(folder, options.layout, side) for side in (smaller, size)}
    if options.tenfold:
        pairs[larger] = repeated(pairs[size], larger)
    rows, misses = [], []
    for job in options.jobs:
        print(f"{job}…", file=sys.stderr, flush=True)
        usage_of(job, pair_in(folder, options.layout, WARM_UP_SIZE))
        rounds = [{side: usage_of(job, pair) for side, pair in pairs.items()} for _ in range(options.repeats)]
        usages = {side: Usage.from_repeats([each[side] for each in rounds]) for side in pairs}
        rows.append(f"| {job} | {smaller:,} | {usages[smaller].cells} | | |")
        for (_, before), (side, usage) in itertools.pairwise(usages.items()):
            time, memory = usage.seconds / before.seconds, usage.peak_bytes / before.peak_bytes
            rows.append(f"| | {side:,} | {usage.cells} | {time:.1f}× | {memory:.2f}× |")
            misses += [
                f"{job}, up to {side:,} pixels a side: {what} grew {growth:.2f}-fold, and may {limit}-fold."
                for what, growth, limit in (("time", time, _TIME_LIMIT), ("memory", memory, _MEMORY_LIMIT))
                if growth > limit
            ]
    print(f"Input {options.layout}, medians of {options.repeats}. {machine()}", "", _HEAD, *rows, sep="\n")
    finish(misses)


if __name__ == "__main__":
    main()
