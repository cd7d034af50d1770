import pytest
from affine import Affine
from odc.geo.geobox import GeoBox

from fuzzycore.errors import InputError
from fuzzycore.geodata.grid import common_grid, is_placed, is_rotated, pixel_offset, window_grid
from fuzzycore.geodata.windows import Window
from tests.rasters import TRANSFORM


def grid(change=Affine.identity(), shape=(20, 30), crs="EPSG:32633"):  # noqa: B008
    return GeoBox(shape, TRANSFORM @ change, crs)


def test_bare_rows_and_columns_are_not_placed():
    assert not is_placed(GeoBox((2, 2), Affine.identity(), None))
    assert is_placed(grid(crs=None))


@pytest.mark.parametrize(("degrees", "rotated"), [(0, False), (1e-6, False), (1, True), (90, True)])
def test_rotation_counts_once_it_moves_a_pixel(degrees, rotated):
    assert is_rotated(grid(Affine.rotation(degrees))) == rotated


@pytest.mark.parametrize(
    ("other", "offset"),
    [
        (grid(Affine.translation(3, -2)), (-2, 3)),
        (grid(Affine.translation(2.999, 1e-9)), (0, 3)),
        (grid(Affine.translation(0.5, 0)), None),
        (grid(Affine.scale(1.01)), None),
        (grid(crs="EPSG:32634"), None),
    ],
)
def test_pixels_coincide_despite_rounding_but_not_despite_a_shift(other, offset):
    assert pixel_offset(other, grid()) == offset


def test_the_grid_of_a_thinned_window_covers_the_window():
    expected = grid(Affine.translation(4, 2) @ Affine.scale(2), (5, 6))
    assert window_grid(grid(), Window(2, 4, 10, 12, 2)) == expected


def test_the_common_grid_is_the_overlap_of_all_dates():
    grids = {"a": grid(), "b": grid(Affine.translation(5, -3)), "c": grid(Affine.translation(-2, 4))}
    assert common_grid(grids) == grid(Affine.translation(5, 4), (13, 23))


def test_the_coarsest_grid_wins_whatever_the_order():
    fine = grid(Affine.scale(1 / 3), (60, 90))
    assert common_grid({"a": fine, "b": grid()}) == common_grid({"a": grid(), "b": fine}) == grid()


@pytest.mark.parametrize(
    "flip", [Affine(1, 0, 0, 0, -1, 20), Affine(-1, 0, 30, 0, 1, 0), Affine(-1, 0, 30, 0, -1, 20)]
)
def test_a_mirrored_grid_is_turned_north_up(flip):
    assert common_grid({"a": grid(flip), "b": grid(flip)}) == grid()


def test_dates_that_share_a_rotation_keep_it():
    rotated = grid(Affine.rotation(20))
    assert common_grid({"a": rotated, "b": rotated}) == rotated


@pytest.mark.parametrize("crs", ["EPSG:32633", None])
def test_two_rotations_meet_on_an_upright_grid_in_their_own_crs(crs):
    common = common_grid({"a": grid(Affine.rotation(20), crs=crs), "b": grid(Affine.rotation(25), crs=crs)})
    assert common.crs == crs
    assert (common.transform.a, common.transform.b, common.transform.e) == pytest.approx((30, 0, -30))


@pytest.mark.parametrize("shift", [29.8, 30, 500])
def test_grids_that_share_no_pixel_centre_do_not_overlap(shift):
    with pytest.raises(InputError, match="do not overlap"):
        common_grid({"a": grid(), "b": grid(Affine.translation(shift, 0))})


def test_a_local_system_cannot_be_laid_over_a_projection():
    with pytest.raises(InputError, match="Quarry cannot be converted to EPSG:32633"):
        common_grid({"a": grid(), "b": grid(crs='LOCAL_CS["Quarry",UNIT["metre",1]]')})
