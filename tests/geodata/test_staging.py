"""Writers that are killed at a chosen step, and file systems that refuse things."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from fuzzycore.errors import InputError
from fuzzycore.geodata import claims
from fuzzycore.geodata.staging import staged

EARLIER = {"a.tif": "earlier", "a.tif.aux.xml": "earlier", "c.json": "earlier"}
NEW = {"a.tif": "new", "b.csv": "new", "c.json": "new"}
# For each line that it is sent, it writes in a fork that gets a signal just before a step on the disk.
WRITER = """
import itertools, os, signal, sys
from pathlib import Path
from fuzzycore.geodata.staging import staged

# A shell's background job inherits Ctrl+C as ignored.
signal.signal(signal.SIGINT, signal.default_int_handler)

def write(out, stop, step, links):
    steps = itertools.count()

    def watch(event, arguments):
        if event == "os.link" and not links:
            raise PermissionError
        if event in ("open", "os.mkdir", "os.link", "os.rename", "os.remove", "os.rmdir"):
            if next(steps) == step:
                os.kill(os.getpid(), stop)

    sys.addaudithook(watch)
    with staged(out) as staging:
        for name in ("a.tif", "b.csv", "c.json"):
            for letter in "new":
                with open(staging / name, "a") as file:
                    file.write(letter)

for line in sys.stdin:
    *numbers, out = line.rstrip().split(" ", 3)
    if not (child := os.fork()):
        try:
            write(Path(out), *map(int, numbers))
            os._exit(0)
        finally:
            os._exit(1)
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
"""


@pytest.fixture(scope="module")
def write_until():
    """Returns whether the signal stopped the writer."""
    if not hasattr(os, "fork"):
        pytest.skip("needs fork")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", WRITER], cwd=Path(__file__).parents[2], **pipes) as writer:

        def write(out, stop, step, links=True):
            print(int(stop), step, int(links), out, file=writer.stdin, flush=True)
            return int(writer.stdout.readline()) != 0

        yield write


def with_earlier(out):
    out.mkdir(exist_ok=True)
    for name, text in EARLIER.items():
        (out / name).write_text(text)
    return out


def files(out):
    return {file.name: file.read_text() for file in out.iterdir() if file.is_file()}


def hidden(out):
    return list(out.glob(".partial-*"))


def write(out, texts):
    with staged(out) as staging:
        for name, text in texts.items():
            (staging / name).write_text(text)


def stopped_at_each_step(write_until, tmp_path, stop, links=True):
    for step in range(200):
        out = with_earlier(tmp_path / str(step))
        if not write_until(out, stop, step, links):
            assert (files(out), hidden(out)) == (NEW, [])
            return
        yield out
    pytest.fail("The writer never finishes.")


def killed_between_moves(write_until, tmp_path):
    folders = stopped_at_each_step(write_until, tmp_path, signal.SIGKILL)
    return next(out for out in folders if files(out)["a.tif"] == "new")


def refuse(number):
    def call(*_):
        raise OSError(number, os.strerror(number))

    return call


@pytest.mark.parametrize("links", [True, False], ids=["hard links", "no hard links"])
def test_a_kill_at_any_step_leaves_whole_files_and_the_next_writer_one_result(write_until, tmp_path, links):
    left, repaired = [], []
    for out in stopped_at_each_step(write_until, tmp_path, signal.SIGKILL, links):
        left.append(files(out))
        assert set(files(out).values()) <= {"earlier", "new"}
        assert not links or {"a.tif", "c.json"} <= files(out).keys()
        write(out, {})
        repaired.append(files(out))
        assert not hidden(out)
    assert any(each not in (EARLIER, NEW) for each in left)
    assert repaired == [EARLIER] * repaired.count(EARLIER) + [NEW] * repaired.count(NEW)
    assert EARLIER in repaired and NEW in repaired


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_polite_stop_never_leaves_a_mix(write_until, tmp_path, stop):
    left = [files(out) for out in stopped_at_each_step(write_until, tmp_path, stop)]
    assert left == [EARLIER] * left.count(EARLIER) + [NEW] * left.count(NEW)
    assert EARLIER in left and NEW in left


def test_a_repair_spares_a_file_that_was_edited_since(write_until, tmp_path):
    out = killed_between_moves(write_until, tmp_path)
    (out / "c.json").write_text("edited")
    os.utime(out / "c.json", (later := out.stat().st_mtime + 60, later))
    write(out, {})
    assert files(out) == NEW | {"c.json": "edited"}


def test_a_killed_writer_is_never_finished_over_a_later_result(write_until, tmp_path):
    killed = killed_between_moves(write_until, tmp_path)
    out = with_earlier(tmp_path / "out")
    with staged(out) as staging:
        (staging / "c.json").write_text("latest")
        os.utime(staging / "c.json", (0, 0))
        hidden(killed)[0].rename(out / ".partial-meanwhile")
        os.utime(out / "c.json", (0, 0))
    write(out, {})
    assert files(out)["c.json"] == "latest"


def test_the_folder_of_a_live_writer_is_left_alone(write_until, tmp_path):
    with staged(tmp_path) as staging:
        (staging / "slow.tif").write_text("slow")
        write(tmp_path, {"quick.tif": "quick"})
        assert not write_until(tmp_path, signal.SIGKILL, -1)
    assert (files(tmp_path), hidden(tmp_path)) == (NEW | {"slow.tif": "slow", "quick.tif": "quick"}, [])


@pytest.mark.parametrize("links", [True, False], ids=["hard links", "no hard links"])
def test_a_file_that_another_program_holds_open_stops_them_all(tmp_path, monkeypatch, links):
    def replace(source, target):
        # As on Windows.
        return (refuse(errno.EACCES) if tmp_path / "c.json" in (source, target) else os.replace)(
            source, target
        )

    with_earlier(tmp_path)
    monkeypatch.setattr(Path, "replace", replace)
    if not links:
        monkeypatch.setattr(os, "link", refuse(errno.EPERM))
    with pytest.raises(InputError, match=r"c\.json.*Close any program"):
        write(tmp_path, NEW)
    assert (files(tmp_path), hidden(tmp_path)) == (EARLIER, [])


def test_without_locks_only_an_old_folder_is_removed(tmp_path, monkeypatch):
    monkeypatch.setattr(claims, "_lock", refuse(errno.ENOLCK))
    old = claims.Claim.new(tmp_path, ".partial-")
    old.release()
    os.utime(old.folder, (0, 0))
    with staged(tmp_path) as staging:
        (staging / "slow.tif").write_text("slow")
        write(tmp_path, {})
    assert (files(tmp_path), hidden(tmp_path)) == ({"slow.tif": "slow"}, [])
