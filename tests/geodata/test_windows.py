import threading

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from odc.geo.geobox import GeoBox

from fuzzycore.errors import Cancelled, InputError
from fuzzycore.geodata.windows import THREADS, Window, blocks, map_blocks, step_to_fit
from tests.rasters import TRANSFORM

GRID = GeoBox((23, 31), TRANSFORM, None)
PIXELS = np.arange(23 * 31).reshape(23, 31)
WINDOWS = blocks(GRID, 4)


def test_blocks_cover_every_pixel_once():
    seen = np.concatenate([PIXELS[window.slices].ravel() for window in blocks(GRID, 10)])
    assert_array_equal(np.sort(seen), PIXELS.ravel())


@pytest.mark.parametrize("step", [1, 2, 3, 40])
def test_shape_is_that_of_the_slices(step):
    window = Window(2, 3, 19, 20, step)
    assert window.shape == PIXELS[window.slices].shape


def test_a_margin_stops_at_the_edge_of_the_grid():
    assert Window(1, 10, 20, 5).grown(3, GRID) == Window(0, 7, 23, 11)


@pytest.mark.parametrize("step", [1, 2, 4])
@pytest.mark.parametrize("start", [0, 1, 9])
def test_a_window_is_found_again_within_its_margin(start, step):
    window = Window(start, start, 11, 13, step)
    outer = window.grown(3, GRID)
    assert_array_equal(PIXELS[outer.slices][window.within(outer)], PIXELS[window.slices])


def test_a_window_is_found_within_a_finer_one():
    window, outer = Window(6, 8, 9, 13, 4), Window(2, 2, 20, 25, 2)
    assert_array_equal(PIXELS[outer.slices][window.within(outer)], PIXELS[window.slices])


@pytest.mark.parametrize(("side", "step"), [(100, 1), (31, 1), (30, 2), (16, 2), (15, 4), (7, 8)])
def test_step_to_fit_is_the_smallest_power_of_two(side, step):
    assert step_to_fit(GRID, side) == step


@pytest.mark.parametrize("count", [0, 1, 2, 9])
def test_results_come_in_order_and_progress_rises_to_one(count):
    reports = []
    results = map_blocks(lambda window: [window], WINDOWS[:count], "Adding", lambda *at: reports.append(at))
    assert list(results) == [(window, [window]) for window in WINDOWS[:count]]
    shares = [share for _, share in reports]
    assert (reports[0], reports[-1]) == (("Adding", 0), ("Adding", 1))
    assert shares == sorted(shares)


@pytest.mark.skipif(THREADS < 2, reason="needs two threads")
def test_order_holds_when_a_later_block_finishes_first():
    second_done = threading.Event()

    def work(window):
        if window == WINDOWS[0]:
            return second_done.wait(30)
        second_done.set()
        return "second"

    assert [result for _, result in map_blocks(work, WINDOWS[:2])] == [True, "second"]


def test_an_error_in_a_block_reaches_the_caller_unchanged():
    def work(window):
        if window == WINDOWS[5]:
            raise InputError("Block 5 is damaged.")

    with pytest.raises(InputError, match=r"^Block 5 is damaged\.$"):
        list(map_blocks(work, WINDOWS))


def test_cancelling_stops_after_the_blocks_that_were_ahead():
    computed = []

    def cancel(task, done):
        if done > 0:
            raise Cancelled

    with pytest.raises(Cancelled):
        list(map_blocks(computed.append, WINDOWS, progress=cancel))
    assert 1 <= len(computed) <= 2 * THREADS


def test_a_consumer_that_stops_leaves_the_rest_uncomputed():
    computed = []
    results = map_blocks(computed.append, WINDOWS)
    next(results)
    results.close()
    assert 1 <= len(computed) <= 2 * THREADS


@pytest.mark.skipif(THREADS < 2, reason="needs two threads")
def test_a_slow_block_holds_up_no_other_thread():
    last_ahead = threading.Event()

    def work(window):
        if window == WINDOWS[2 * THREADS - 1]:
            last_ahead.set()
        return window != WINDOWS[0] or last_ahead.wait(30)

    assert all(result for _, result in map_blocks(work, WINDOWS))


def test_a_block_may_run_a_pass_of_its_own():
    def work(outer):
        return sum(col for _, col in map_blocks(lambda inner: inner.col, WINDOWS[:3]))

    assert [total for _, total in map_blocks(work, WINDOWS[:9])] == [12] * 9
