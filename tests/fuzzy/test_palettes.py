import numpy as np
from skimage.color import rgb2lab

from fuzzycore.fuzzy.palettes import PALETTES, spread, to_rgb


def test_colours_become_channels():
    assert to_rgb(["#ff8000", "#0A0b0C"]).tolist() == [[255, 128, 0], [10, 11, 12]]


def test_spread_passes_through_the_colours_of_the_ramp():
    colors = spread(PALETTES["spectral"], 9)
    assert colors[::2] == PALETTES["spectral"]
    assert colors[1] == "#ff8000"


def test_the_spectral_palette_runs_red_yellow_green_cyan_blue():
    lit = (to_rgb(PALETTES["spectral"]) > 0).astype(int)
    assert lit.tolist() == [[1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 1, 1], [0, 0, 1]]


def test_the_safe_palette_can_be_ordered_by_lightness_alone():
    lightness = rgb2lab(to_rgb(spread(PALETTES["safe"], 10)))[:, 0]
    assert np.diff(lightness).min() > 5
