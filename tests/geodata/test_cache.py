import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from odc.geo.geobox import GeoBox

from fuzzycore.geodata.cache import CachedBlocks
from fuzzycore.geodata.windows import Window, blocks
from tests.rasters import TRANSFORM

GRID = GeoBox((100, 150), TRANSFORM, None)
WHOLE = Window.whole(GRID)
VALUES = np.random.default_rng(0).random((100, 150), dtype=np.float32)
VALUES[VALUES < 0.1] = np.nan


@pytest.fixture(autouse=True)
def root(tmp_path, monkeypatch):
    monkeypatch.setenv("FUZZYCHANGE_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


class Counted:
    def __init__(self):
        self.windows = []

    def __call__(self, window):
        self.windows.append(window)
        return VALUES[window.slices]


def bytes_in(folder):
    return sum(file.stat().st_size for file in folder.rglob("*") if file.is_file())


@st.composite
def windows(draw):
    lattice = draw(st.sampled_from([1, 2, 8, 32]))
    row, col = (draw(st.integers(0, side - 1)) // lattice * lattice for side in GRID.shape)
    height, width = draw(st.integers(1, GRID.height - row)), draw(st.integers(1, GRID.width - col))
    return Window(row, col, height, width, draw(st.integers(1, 5)) * lattice)


@pytest.mark.parametrize("block", [64, 50])
def test_any_window_equals_the_uncached_values(block):
    @settings(derandomize=True, deadline=None, max_examples=60, database=None)
    @given(windows())
    def check(window):
        cached = CachedBlocks(Counted(), GRID, block)
        computed, stored = cached(window), cached(window)
        assert_array_equal(computed, VALUES[window.slices], strict=True)
        assert_array_equal(stored, VALUES[window.slices], strict=True)

    check()


def test_each_block_is_computed_once_whole_and_only_when_needed():
    compute = Counted()
    cached = CachedBlocks(compute, GRID, 64)
    cached(Window(70, 70, 5, 5, 2))
    assert compute.windows == [Window(64, 64, 36, 64)]
    cached(Window.whole(GRID, 4))
    cached(WHOLE)
    assert sorted(compute.windows, key=lambda window: (window.row, window.col)) == blocks(GRID, 64)


def overwrite(path):
    with path.open("r+b") as file:
        file.seek(100)
        file.write(b"damage")


@pytest.mark.parametrize(
    ("damage", "lost"),
    [
        (overwrite, 1),
        (lambda path: os.truncate(path, 100), 1),
        (lambda path: path.write_bytes(bytes(path.stat().st_size)), 1),
        (lambda path: path.unlink(), 1),
        (lambda path: shutil.rmtree(path.parents[2]), 6),
    ],
    ids=["overwritten", "truncated", "zeroed", "deleted", "cache cleared"],
)
def test_a_damaged_entry_is_rebuilt_once(damage, lost):
    compute = Counted()
    cached = CachedBlocks(compute, GRID, 64)
    cached(WHOLE)
    damage(min(cached.folder.iterdir()))
    assert_array_equal(cached(WHOLE), VALUES)
    assert_array_equal(cached(WHOLE), VALUES)
    assert len(compute.windows) == 6 + lost


def test_the_oldest_layer_makes_room_and_still_reads(root):
    limit = 200_000
    layers = []
    for age in range(3):
        layers.append(CachedBlocks(Counted(), GRID, 64, limit))
        layers[-1](WHOLE)
        os.utime(layers[-1].folder, (age, age))
    assert [layer.folder.exists() for layer in layers] == [False, True, True]
    assert_array_equal(layers[0](WHOLE), VALUES)
    assert 2 * VALUES.nbytes < bytes_in(root) <= limit


@pytest.mark.parametrize("shape", [(100, 150), (1, 150)])
def test_the_bound_holds_to_the_byte(root, shape):
    grid = GeoBox(shape, TRANSFORM, None)

    def stored(limit):
        cached = CachedBlocks(Counted(), grid, 64, limit)
        assert_array_equal(cached(Window.whole(grid)), VALUES[: shape[0]])
        return bytes_in(root)

    size = stored(10**6)
    assert stored(size) == size > 0
    assert stored(size - 1) == 0


def test_a_cache_that_cannot_be_written_still_gives_values(root):
    root.write_text("a file where the folder should be")
    assert_array_equal(CachedBlocks(Counted(), GRID, 64)(WHOLE), VALUES)


def test_the_files_go_with_the_layer(root):
    cached = CachedBlocks(Counted(), GRID, 64)
    cached(WHOLE)
    assert bytes_in(root) > VALUES.nbytes
    del cached
    assert list((root / "layers").iterdir()) == []


HOLDER = """
from fuzzycore.geodata.cache import CachedBlocks
from tests.geodata.test_cache import GRID, WHOLE, Counted

cached = CachedBlocks(Counted(), GRID, 64)
cached(WHOLE)
print(cached.folder, flush=True)
input()
"""


def test_the_layers_of_another_process_go_once_it_is_killed():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", HOLDER], cwd=Path(__file__).parents[2], **pipes) as holder:
        folder = Path(holder.stdout.readline().strip())
        CachedBlocks(Counted(), GRID, 64)
        assert bytes_in(folder) > VALUES.nbytes
        holder.kill()
    assert folder.exists()
    CachedBlocks(Counted(), GRID, 64)
    assert not folder.exists()
