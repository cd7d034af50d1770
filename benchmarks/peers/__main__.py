"""Time our commands in turn with the other programs that are installed, and compare the results.

Run on Linux, from the top of the repository: python -m benchmarks.peers DIR
"""

import argparse
import shutil
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from benchmarks.jobs import JOBS, MEMORY_LIMIT_BYTES, WARM_UP_SIZE
from benchmarks.peers.classifiers import Bayes, Maxlik
from benchmarks.peers.curve import BandMath, GdalCalc
from benchmarks.peers.orfeo import Alteration
from benchmarks.peers.peer import Agreement, Peer
from benchmarks.processes import Usage, finish, machine, measure_ours
from benchmarks.scene import LAYOUTS, SIZE, Pair, pair_in

PEERS: tuple[type[Peer], ...] = (GdalCalc, BandMath, Alteration, Maxlik, Bayes)
_HEAD = (
    "| Job | Input | Program | Seconds | CPU seconds | Peak (MB) | Ours is faster by | Target |\n"
    "|---|---|---|--:|--:|--:|--:|--:|"
)


@dataclass
class Race:
    job: str
    layout: str
    ours: Usage
    theirs: dict[type[Peer], Usage]
    agreements: dict[type[Peer], Agreement]

    def rows(self) -> list[str]:
        return [f"| {self.job} | {self.layout} | fuzzychange | {self.ours.cells} | | |"] + [
            f"| | | {peer.name} | {usage.cells} | {usage.seconds / self.ours.seconds:.2f}× "
            f"| {f'{peer.target:g}×' if peer.target else ''} |"
            for peer, usage in self.theirs.items()
        ]

    def misses(self) -> list[str]:
        found = [
            f"{usage.seconds / self.ours.seconds:.2f}× as fast as {peer.name}, not {peer.target:g}×"
            for peer, usage in self.theirs.items()
            if peer.target and usage.seconds < peer.target * self.ours.seconds
        ]
        found += [
            f"against {peer.name}, {each.text}" for peer, each in self.agreements.items() if not each.holds
        ]
        if self.ours.peak_bytes >= MEMORY_LIMIT_BYTES:
            found.append(f"{self.ours.peak_bytes / 1e9:.2f} GB, not under {MEMORY_LIMIT_BYTES / 1e9:g} GB")
        return [f"{self.job}, {self.layout}: {miss}." for miss in found]


def race(job: str, pair: Pair, kinds: list[type[Peer]], repeats: int, check: bool = True) -> Race:
    """Taking turns spreads a slow spell of the machine over all programs."""
    with tempfile.TemporaryDirectory(dir=pair.folder.parent) as scratch:
        out = Path(scratch, "ours")
        ours: list[Usage] = []
        theirs: dict[Peer, list[Usage]] = {}
        for image in pair.images:
            _read_through(image)
        for _ in range(repeats):
            shutil.rmtree(out, ignore_errors=True)
            ours.append(measure_ours(JOBS[job](pair), out))
            theirs = theirs or {kind(pair, out, Path(tempfile.mkdtemp(dir=scratch))): [] for kind in kinds}
            for peer, runs in theirs.items():
                runs.append(peer.run())
        return Race(
            job,
            pair.folder.name,
            Usage.from_repeats(ours),
            {type(peer): Usage.from_repeats(runs) for peer, runs in theirs.items()},
            {type(peer): found for peer in theirs if check and (found := peer.agreement())},
        )


def _read_through(path: Path) -> None:
    """So that whoever goes first does not fetch the file from the disk for the others."""
    with path.open("rb") as file:
        while file.read(2**24):
            pass


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="DIR", help="Holds the scene; it is written if missing.")
    parser.add_argument("--size", type=int, default=SIZE)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--jobs", nargs="+", choices=JOBS, default=list(JOBS))
    parser.add_argument("--layouts", nargs="+", choices=LAYOUTS, default=list(LAYOUTS))
    parser.add_argument("--extras", action="store_true", help="Also Orfeo's slow BandMath and classifier.")
    options = parser.parse_args()
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    folder = options.folder.resolve()
    wanted = [peer for peer in PEERS if peer.job in options.jobs and (peer.target or options.extras)]
    installed = [peer for peer in wanted if peer.is_installed()]
    races = []
    for job in options.jobs:
        kinds = [peer for peer in installed if peer.job == job]
        race(job, pair_in(folder, options.layouts[0], WARM_UP_SIZE), kinds, repeats=1, check=False)
        for layout in options.layouts:
            print(f"{job}, {layout}…", file=sys.stderr, flush=True)
            races.append(race(job, pair_in(folder, layout, options.size), kinds, options.repeats))
    print(f"{options.size:,} × {options.size:,} × 6, medians of {options.repeats}. {machine()}")
    print(*dict.fromkeys(f"{peer.version()}." for peer in installed))
    print("", _HEAD, *(row for each in races for row in each.rows()), "", sep="\n")
    for each in races:
        for peer, agreement in each.agreements.items():
            print(f"- {peer.name}, {each.layout}: {agreement.text}.")
    for peer in wanted:
        if peer not in installed:
            print(f"- {peer.name} is not installed, so it did not run. Debian has it in {peer.package}.")
    finish([miss for each in races for miss in each.misses()])


if __name__ == "__main__":
    main()
