import json

import numpy as np
import pytest
from affine import Affine
from odc.geo.geobox import GeoBox
from scipy import ndimage
from skimage.registration import phase_cross_correlation

from fuzzycore.geodata.bands import Band
from fuzzycore.geodata.opening import open_scene
from fuzzycore.geodata.scene import Scene
from fuzzycore.geodata.sources import ArraySource
from fuzzycore.geodata.windows import Window
from fuzzycore.spectral.pair import Pair
from fuzzycore.spectral.shift import Shift, measure_shift
from tests.rasters import TRANSFORM

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
SHIFTS = [(1.5, 0), (0, 0), (0.3, -0.7), (-2.25, 1.5), (23.4, -31.8)]


def noise(seed, shape=(400, 400)):
    return np.random.default_rng(seed).normal(size=shape)


def landscape(seed=0, shape=(400, 400)):
    """Detail of every size, the larger the stronger, as on the ground."""
    frequency = np.hypot(np.fft.fftfreq(shape[0])[:, None], np.fft.rfftfreq(shape[1]))
    image = np.fft.irfft2(np.fft.rfft2(noise(seed, shape)) / (frequency + 0.005) ** 1.3, shape)
    return image / image.std()


def by_fourier(image, cols, rows):
    return np.fft.ifft2(ndimage.fourier_shift(np.fft.fft2(image), (rows, cols))).real


def by_spline(image, cols, rows):
    return ndimage.shift(image, (rows, cols), cval=np.nan)


def coarsened(image, factor, col, row):
    height, width = ((side - 16) // factor for side in image.shape)
    part = image[row : row + height * factor, col : col + width * factor]
    return part.reshape(height, factor, width, factor).mean(axis=(1, 3))


def scene(values):
    values = values if values.ndim == 3 else values[None]
    grid = GeoBox(values.shape[1:], TRANSFORM, 32633)
    source = ArraySource(values, grid)
    return Scene("a", grid, tuple(Band(source, index + 1, "") for index in range(len(values))), object())


def measured(before, after):
    return measure_shift(Pair.from_scenes(scene(before), scene(after)))


def error(shift, cols, rows):
    return np.hypot(shift.cols - cols, shift.rows - rows)


def remaining(pair):
    shift, grid = measure_shift(pair), pair.grid
    back = GeoBox(grid.shape, grid.transform @ Affine.translation(-shift.cols, -shift.rows), grid.crs)
    return measure_shift(Pair(pair.before, pair.after.on_grid(grid, back, "cubic"), pair.matches)).pixels


GROUND = landscape()
ROWS, COLS = np.indices(GROUND.shape)
BLOBS = ndimage.gaussian_filter(noise(5), 8)


def test_the_length():
    assert Shift(3, -4, 1).pixels == 5


@pytest.mark.parametrize("move", [by_fourier, by_spline])
@pytest.mark.parametrize(("cols", "rows"), SHIFTS)
def test_a_known_shift_is_recovered(move, cols, rows):
    shift = measured(GROUND, move(GROUND, cols, rows))
    assert error(shift, cols, rows) < 0.05
    assert shift.spread < 0.05


@pytest.mark.parametrize(("factor", "col", "row"), [(2, 3, 0), (3, 1, 5), (4, 7, 1)])
def test_pixels_that_average_the_ground_at_an_offset(factor, col, row):
    shift = measured(coarsened(GROUND, factor, col, row), coarsened(GROUND, factor, 0, 0))
    assert error(shift, col / factor, row / factor) < 0.1


def test_the_result_is_that_of_scikit_image():
    before, after = GROUND + 0.1 * noise(1), by_fourier(GROUND, 4.37, -0.81) + 0.1 * noise(2)
    (rows, cols), *_ = phase_cross_correlation(after, before, upsample_factor=100)
    assert error(measured(before, after), cols, rows) < 0.03


def alike(change):
    return lambda before, after: (change(before), change(after))


def hiding(where, fill=np.nan):
    return alike(lambda image: np.where(where, fill, image))


HARDSHIPS = {
    "noise": lambda before, after: (before + 0.4 * noise(1), after + 0.4 * noise(2)),
    "brightness": lambda before, after: (before * 1e-4, after * 900 + 5000 + 9 * COLS),
    "inverted": lambda before, after: (before, -after),
    "change": lambda before, after: (before, np.where(BLOBS > 0.01, 3 + landscape(1), after)),
    "cloud masks": hiding(BLOBS > 0),
    "scan line gaps": hiding((ROWS + COLS // 8) % 16 < 4),
    "scattered gaps": hiding(noise(3) > 0.8),
    "undeclared fill": hiding((ROWS + COLS // 8) % 32 < 5, -9),
    "detector stripes": alike(lambda image: image + 0.5 * noise(4, (400, 1)) + 0.5 * noise(6, (1, 400))),
    "slanting stripes": alike(lambda image: image + 0.5 * ((ROWS + COLS / 5) % 16 < 4)),
    "blur": alike(lambda image: ndimage.gaussian_filter(image, 1.5)),
    "a useless band": lambda before, after: (np.stack([before, noise(1)]), np.stack([after, noise(2)])),
}


@pytest.mark.parametrize("name", HARDSHIPS)
@pytest.mark.parametrize(("cols", "rows"), [(1.5, 0), (0.3, -0.7), (-17.6, 9.2)])
def test_what_else_differs_or_lies_alike_does_not_pull_it(name, cols, rows):
    assert error(measured(*HARDSHIPS[name](GROUND, by_fourier(GROUND, cols, rows))), cols, rows) < 0.1


def test_one_window_has_no_spread():
    shift = measured(GROUND[:60, :90], by_fourier(GROUND, 1.5, 0)[:60, :90])
    assert error(shift, 1.5, 0) < 0.1
    assert shift.spread == 0


def test_a_part_that_moved_by_itself_is_outvoted():
    after = np.where((ROWS < 135) & (COLS < 270), by_fourier(GROUND, 12, 9), by_fourier(GROUND, 1.5, 0))
    assert error(measured(GROUND, after), 1.5, 0) < 0.05


def test_windows_that_contradict_each_other_give_none():
    assert measured(GROUND[:200, :300], np.roll(GROUND, 9, 0)[:200, :300]) is not None
    assert (
        measured(GROUND[:200, :300], np.where(COLS < 150, GROUND, np.roll(GROUND, 9, 0))[:200, :300]) is None
    )


@pytest.mark.parametrize("degrees", [0.3, 1.5])
def test_a_rotation_shows_as_spread(degrees):
    shift = measured(GROUND, ndimage.rotate(GROUND, degrees, reshape=False, cval=np.nan))
    assert shift.pixels < 0.2
    assert shift.spread == pytest.approx(np.radians(degrees) * 130, rel=0.2)


def test_a_small_valid_part_is_found():
    before, after = np.full((2, 2500, 2500), np.nan, dtype=np.float32)
    before[2050:2450, 30:430], after[2050:2450, 30:430] = GROUND, by_fourier(GROUND, 1.5, 0)
    assert error(measured(before, after), 1.5, 0) < 0.05


def test_a_full_scene_is_read_in_nine_windows_of_one_band(monkeypatch):
    pixels, read = [], ArraySource.read

    def counted(self, indexes, window):
        pixels.append(len(indexes) * np.prod(window.shape))
        return read(self, indexes, window)

    monkeypatch.setattr(ArraySource, "read", counted)
    dates = (np.tile(each.astype(np.float32), (8, 8)) for each in (GROUND, by_fourier(GROUND, 60.5, -44)))
    shift = measured(*(np.broadcast_to(each, (6, *each.shape)) for each in dates))
    assert error(shift, 60.5, -44) < 0.05
    assert sum(pixels) <= 2 * 9 * 257**2


PATTERN = np.sin(ROWS / 2) + np.sin(COLS / 3)
EDGE = 5.0 * (ROWS + 0.7 * COLS > 330)
UNMEASURABLE = {
    "flat": (np.ones((200, 200)),) * 2,
    "one date flat": (GROUND, 0 * GROUND),
    "a slope": (ROWS + 2.0 * COLS,) * 2,
    "empty": (GROUND, GROUND * np.nan),
    "no shared pixel": (np.where(COLS < 200, GROUND, np.nan), np.where(COLS < 200, np.nan, GROUND)),
    "tiny": (GROUND[:20, :20],) * 2,
    "one row": (GROUND[:1],) * 2,
    "noise": (noise(1), noise(2)),
    "noise under one mask": hiding(BLOBS > 0)(noise(1), noise(2)),
    "unrelated under one mask": hiding((ROWS + COLS // 8) % 16 < 4)(GROUND, landscape(1)),
    "a pattern": (PATTERN + 0.01 * noise(1), np.roll(PATTERN, 30, 0) + 0.01 * noise(2)),
    "one straight edge": (EDGE + 0.1 * noise(1), EDGE + 0.1 * noise(2)),
}


@pytest.mark.parametrize("name", UNMEASURABLE)
def test_no_figure_is_better_than_a_wrong_one(name):
    assert measured(*UNMEASURABLE[name]) is None


@pytest.mark.parametrize("side", [32, 50, 100, 260])
def test_unrelated_images_give_none(side):
    for seed in range(1, 11):
        assert measured(landscape(seed, (side, side)), landscape(seed + 50, (side, side))) is None


@pytest.mark.parametrize(("cols", "rows"), [(1.5, 0), (0.25, -0.75), (-7.3, 12.2)])
def test_cubic_resampling_removes_the_shift(cols, rows):
    assert remaining(Pair.from_scenes(scene(GROUND), scene(by_spline(GROUND, cols, rows)))) < 0.1


@pytest.mark.parametrize(
    "name", ["taizhou", "mulargia", "alaska", "bastrop", "szada", "rennes", "ottawa", "bern"]
)
def test_real_pairs(real_data, name):
    files = json.loads((real_data / "pairs" / "pairs.json").read_text())[name]
    pair = Pair.from_scenes(*(open_scene(real_data / "pairs" / files[date]) for date in ("before", "after")))
    before, after = (np.nan_to_num(each[len(each) // 2]) for each in pair.read(Window.whole(pair.grid)))
    own = measured(before, after)
    (rows, cols), *_ = phase_cross_correlation(after, before, upsample_factor=100)
    assert error(own, cols, rows) < 0.2
    assert error(measured(before, by_fourier(after, 1.5, 0)), own.cols + 1.5, own.rows) < 0.1
    assert error(measured(coarsened(before, 2, 3, 0), coarsened(before, 2, 0, 0)), 1.5, 0) < 0.1
    assert remaining(pair) < 0.1
