import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from odc.geo.geobox import GeoBox

from dashboard.maps.frames import BLANK, Viewport, draw_frame
from dashboard.maps.pictures import Picture
from fuzzycore.geodata.layer import Layer, Ramp
from fuzzycore.geodata.windows import Window
from tests.rasters import TRANSFORM


def grid_of(height, width):
    return GeoBox((height, width), TRANSFORM, "EPSG:32633")


def draw(values, viewport):
    """The frame's pixels are the values themselves, unpainted."""
    palette = np.zeros((256, 4), dtype=np.uint8) if values.dtype == np.uint8 else None
    picture = Picture("", lambda window: values[window.slices][None], lambda bands: bands[0], palette)
    return draw_frame(picture, grid_of(*values.shape), viewport)


@given(st.floats(-500, 7000), st.floats(-500, 7000), st.floats(0.7, 200))
def test_the_window_covers_what_is_visible_at_about_the_screens_resolution(left, top, scale):
    right, bottom = left + 900 * scale, top + 800 * scale
    window = Viewport(left, top, right, bottom, 900, 800).window(grid_of(7800, 7800))
    sides = (window.col, window.width, left, right), (window.row, window.height, top, bottom)
    for start, length, first, last in sides:
        assert 0 <= max(first, 0) - start < window.step
        assert 0 <= start + length - min(last, 7800) < 1
        # Only then does a pan keep the same pixels, and find them in the overviews.
        assert start % window.step == 0
    assert window.step.bit_count() == 1
    assert 0.6 * scale < window.step <= max(1.26 * scale, 1)


def test_nothing_is_read_beside_the_grid():
    picture = Picture("", pytest.fail, pytest.fail)
    assert draw_frame(picture, grid_of(50, 50), Viewport(60, 0, 110, 50, 100, 100)) is BLANK


def test_zoomed_in_every_pixel_is_sent_as_it_is():
    values = np.arange(10_000, dtype=np.float32).reshape(100, 100)
    frame = draw(values, Viewport(10.5, 20.5, 30.5, 29.5, 800, 360))
    assert frame.window == Window(row=20, col=10, height=10, width=21)
    np.testing.assert_array_equal(frame.pixels, values[20:30, 10:31])


@pytest.mark.parametrize("continuous", [False, True])
def test_zoomed_out_only_continuous_values_are_averaged(continuous):
    values = np.random.default_rng(0).choice(np.array([1, 9], "f4" if continuous else "u1"), (150, 150))
    pixels = draw(values, Viewport(0, 0, 150, 150, 100, 100)).pixels
    assert pixels.shape == (100, 100)
    assert (set(pixels.flat) == {1, 9}) != continuous


@pytest.mark.parametrize("gap", [np.uint8(255), np.float32("nan")])
def test_a_gap_stays_a_gap_and_in_its_corner(gap):
    values = np.ones((300, 600), dtype=gap.dtype)
    values[:60, :120] = gap
    gaps = np.zeros((100, 200), dtype=bool)
    gaps[:20, :40] = True
    pixels = draw(values, Viewport(0, 0, 600, 300, 200, 100)).pixels
    np.testing.assert_array_equal(~np.isclose(pixels, 1), gaps)


@pytest.mark.parametrize(("low", "high"), [(0, 1), (-30, 12.5), (1e-4, 2e-4)])
def test_a_ramp_is_sent_as_the_nearest_of_its_colours(low, high):
    shares = np.array([[-1e9, 0, 0.1, 0.4, 0.999, 1, 1e9, np.nan]])
    values = np.float32(low + shares * (high - low))
    ramp = Ramp(low, high, ("#000000", "#ffffff"))
    picture = Picture.from_layer(Layer("", "", grid_of(1, 8), lambda window: values, ramp))
    frame = draw_frame(picture, grid_of(1, 8), Viewport(0, 0, 8, 1, 8, 1))
    np.testing.assert_array_equal(frame.pixels, [[0, 0, 25, 102, 254, 254, 254, 255]])
    np.testing.assert_array_equal(frame.palette[frame.pixels][0, :, 3], [255] * 7 + [0])
