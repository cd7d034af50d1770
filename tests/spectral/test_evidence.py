"""Pairs that differ only by noise and brightness show no change, and real change is still found."""

import numpy as np
import pytest
import xarray as xr
from scipy.ndimage import gaussian_filter

import fuzzycore
from fuzzycore import detect
from fuzzycore.demo.landscape import Landscape
from fuzzycore.spectral.indices import INDICES
from tests import landscapes


def field(rng, shape, sigma):
    values = gaussian_filter(rng.normal(size=shape), (0, sigma, sigma))
    return values / values.std()


NOISES = {
    "none": lambda rng, x: x,
    "weak": lambda rng, x: rng.normal(x, 0.3),
    "white": lambda rng, x: rng.normal(x, 2),
    "strong": lambda rng, x: rng.normal(x, 20),
    "correlated": lambda rng, x: x + 4 * field(rng, x.shape, 0.7),
    "shot": lambda rng, x: rng.poisson(x),
    "proportional": lambda rng, x: x * rng.normal(1, 0.08, x.shape),
    "speckle": lambda rng, x: x * rng.gamma(4, 1 / 4, x.shape),
    "single look": lambda rng, x: x * rng.exponential(size=x.shape),
}
LIGHTS = {
    "same": lambda x: x,
    "gain": lambda x: 1.15 * x + 8,
    "clipped": lambda x: 1.9 * x,
    "gamma": lambda x: 255 * (x / 255) ** 0.7,
    "ramp": lambda x: x * np.linspace(0.8, 1.2, x.shape[-1]),
}
TYPES = {
    "uint8": lambda x: np.rint(x).clip(0, 255).astype(np.uint8),
    "uint16": lambda x: np.rint(40 * x).clip(0, 65535).astype(np.uint16),
    "float": lambda x: x / 255,
}


def ground(kind="texture", bands=3, size=96):
    if kind == "demo":
        return Landscape(size, 0).block(slice(None), slice(None)).images[0, :bands] / 20
    rng, shape = np.random.default_rng(0), (bands, size, size)
    texture = 20 * (field(rng, (1, size, size), 3) + field(rng, shape, 2))
    return np.full(shape, 100.0) if kind == "flat" else (110 + texture).clip(5)


def compare(before, after, noise="white", dtype="uint16", **options):
    rng = np.random.default_rng(1)
    dates = (TYPES[dtype](NOISES[noise](rng, date)) for date in (before, after))
    return detect(*(xr.DataArray(date, dims=("band", "y", "x")) for date in dates), **options)


def assert_no_change(result):
    assert result.summary["summary"].startswith("No change stands out")
    assert result.summary["changed_share"] < 0.01


def assert_found(result, truth, at_least=0.9):
    marked = result.change.values == 1
    assert result.summary["change_stands_out"]
    assert marked[truth].mean() >= at_least
    assert marked[~truth].mean() < 0.03


def patch(x, rows, cols, step):
    truth = np.zeros(x.shape[1:], bool)
    truth[rows, cols] = True
    return x + truth * np.resize(step, len(x))[:, None, None], truth


@pytest.mark.parametrize("light", LIGHTS)
@pytest.mark.parametrize("noise", list(NOISES)[:7])
def test_noise_and_brightness_are_no_change(noise, light):
    turn = list(NOISES).index(noise), list(LIGHTS).index(light)
    x = ground(bands=(1, 3, 6)[turn[0] % 3])
    assert_no_change(compare(x, LIGHTS[light](x), noise, list(TYPES)[sum(turn) % 3]))


@pytest.mark.parametrize("noise", ["none", "white"])
@pytest.mark.parametrize("index", INDICES)
def test_no_index_finds_change_in_an_unchanged_landscape(index, noise):
    x = ground("demo", 6, 64)
    assert_no_change(compare(x, x if noise == "none" else 1.15 * x + 8, noise, index=index, red=3, nir=4))


@pytest.mark.parametrize("noise", ["none", "weak", "correlated"])
@pytest.mark.parametrize(("kind", "size"), [("flat", 8), ("flat", 96), ("texture", 8), ("texture", 20)])
def test_flat_and_tiny_images(kind, size, noise):
    x = ground(kind, size=size)
    assert_no_change(compare(x, x + 9, noise, "uint8"))


@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize("noise", ["speckle", "single look"])
def test_speckle_is_no_change(noise, dtype):
    x = ground("demo", 1)
    assert_no_change(compare(x, 1.9 * x, noise, dtype, radar=True))


@pytest.mark.parametrize("noise", ["none", "white"])
@pytest.mark.parametrize("bands", [1, 6])
@pytest.mark.parametrize("kind", ["flat", "texture"])
@pytest.mark.parametrize(
    ("rows", "cols", "step"),
    [
        pytest.param(slice(40, 45), slice(40, 45), [40, -40], id="small"),
        pytest.param(slice(30, 55), slice(30, 55), [10, -10], id="subtle"),
        pytest.param(slice(30, 55), slice(30, 55), [25, 0, 0, 0, 0, 0], id="one band"),
        pytest.param(slice(38), slice(None), [40, -40], id="two fifths"),
        pytest.param(slice(58), slice(None), [40, -40], id="three fifths"),
    ],
)
def test_change_is_found(rows, cols, step, kind, bands, noise):
    x = ground(kind, bands)
    after, truth = patch(x, rows, cols, step)
    assert_found(compare(x, after, noise), truth)


def test_new_cover_on_most_of_the_scene_is_found():
    x = ground(bands=6)
    after, truth = patch(1.1 * x, slice(58), slice(None), [0])
    after[:, truth] = x[:, ::-1, ::-1][:, truth] + 60
    assert_found(compare(x, after), truth, at_least=0.6)


@pytest.mark.parametrize(("kind", "noise"), [("flat", "none"), ("texture", "white")])
def test_a_patch_between_the_samples_of_a_large_scene_is_found(kind, noise):
    x = ground(kind, 1, 1300)
    after, truth = patch(x, slice(72, 90), slice(72, 90), [40])
    result = compare(x, after, noise)
    assert_found(result, truth)
    assert result.summary["changed_pixels"] < 2 * truth.sum()


def test_a_large_unchanged_scene():
    x = ground(bands=1, size=1100)
    assert_no_change(compare(x, 1.15 * x + 8))


@pytest.mark.parametrize("noise", [30, 160])
def test_a_change_that_fills_a_corner_does_not_pass_for_illumination(noise):
    before, after = (xr.DataArray(landscapes.image(date, noise), dims=("band", "y", "x")) for date in (0, 1))
    assert fuzzycore.detect(before, after).summary["changed_pixels"] == pytest.approx(400, abs=30)
