"""The time and the peak memory of whole processes, on Linux."""

import os
import platform
import re
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import rasterio

Command = Sequence[str | Path]
# The kernel counts the memory of whoever starts a process into that process's peak, so a small one does.
_STOPWATCH = """
import os, sys, time
start = time.perf_counter()
_, status, used = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ), 0)
with open(sys.argv[1], "w") as file:
    print(time.perf_counter() - start, used.ru_utime + used.ru_stime, used.ru_maxrss * 1024, file=file)
sys.exit(os.waitstatus_to_exitcode(status))
"""


class Usage(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_bytes: float

    @classmethod
    def from_repeats(cls, runs: Sequence["Usage"]) -> "Usage":
        """The median times, and the highest peak."""
        seconds, cpu_seconds, peaks = zip(*runs, strict=True)
        return cls(statistics.median(seconds), statistics.median(cpu_seconds), max(peaks))

    @classmethod
    def from_steps(cls, steps: Sequence["Usage"]) -> "Usage":
        seconds, cpu_seconds, peaks = zip(*steps, strict=True)
        return cls(sum(seconds), sum(cpu_seconds), max(peaks))

    @property
    def cells(self) -> str:
        return f"{self.seconds:.1f} | {self.cpu_seconds:.1f} | {self.peak_bytes / 1e6:,.0f}"


def run(command: Command, variables: Mapping[str, str] | None = None) -> str:
    """What the command printed. If it fails, so does the benchmark."""
    done = subprocess.run(
        command, env={**os.environ, **(variables or {})}, capture_output=True, text=True, check=False
    )
    if done.returncode:
        sys.exit(f"This failed: {' '.join(map(str, command))}\n{done.stdout}{done.stderr}")
    return done.stdout + done.stderr


def measure(command: Command, variables: Mapping[str, str] | None = None, inside: Command = ()) -> Usage:
    """`inside` starts a session for the command, and is not timed."""
    # Otherwise this run would pay for writing out the files of the one before.
    os.sync()
    with tempfile.NamedTemporaryFile("r") as figures:
        run([*inside, sys.executable, "-I", "-S", "-c", _STOPWATCH, figures.name, *command], variables)
        return Usage(*map(float, figures.read().split()))


def measure_ours(arguments: Command, out: Path) -> Usage:
    """A command of fuzzychange, with an empty layer cache."""
    with tempfile.TemporaryDirectory(dir=out.parent) as cache:
        command = [sys.executable, "-m", "dashboard", *arguments, "--out", out]
        return measure(command, {"FUZZYCHANGE_CACHE": cache})


def peak_bytes(pid: int) -> int:
    """The kernel's own high-water mark of a running process, which misses no spike as sampling would."""
    found = re.search(r"VmHWM:\s+(\d+) kB", Path(f"/proc/{pid}/status").read_text())
    assert found is not None
    return int(found[1]) * 1024


def machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    libraries = ", ".join(f"{name} {version(name)}" for name in ("fuzzychange", "numpy", "numba", "panel"))
    return (
        f"{len(os.sched_getaffinity(0))} cores of {model[1] if model else platform.machine()}, "
        f"{memory / 1e9:.0f} GB; Python {platform.python_version()}, {libraries}, "
        f"GDAL {rasterio.__gdal_version__}."
    )


def finish(misses: Sequence[str]) -> None:
    """Exit with an error that names each missed target."""
    if misses:
        sys.exit("\n".join(f"Missed: {miss}" for miss in misses))
