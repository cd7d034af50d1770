import numpy as np
import pytest
import rasterio.warp
from affine import Affine
from numpy.testing import assert_allclose, assert_array_equal
from pyproj import Geod, Transformer
from rasterio.vrt import WarpedVRT
from scipy import ndimage

from fuzzycore import Image, InputError, compare, detect, run
from tests.rasters import TRANSFORM, write_raster
from tests.textures import moved

BARE = {"crs": None, "transform": None}
#: From the columns and rows of a photograph to those of the ground.
VIEW = Affine.translation(30, 10) @ Affine.rotation(8) @ Affine.scale(0.9)
CORNERS = [(5, 5), (140, 8), (10, 110), (135, 105), (70, 60)]


@pytest.fixture
def first(ground, tmp_path):
    return write_raster(tmp_path / "first.tif", ground)


def residue(result):
    """What is left of a difference between equal images, against their own spread of about 120."""
    return np.nanstd(result.change_image.values[8:-8, 8:-8])


@pytest.mark.parametrize("resampling", ["nearest", "bilinear", "average"])
@pytest.mark.parametrize("grid", [{"resolution": 70}, {"crs": 3035, "resolution": 25}, {"crs": "EPSG:4326"}])
def test_a_chosen_grid_has_the_values_of_gdals_warper(grid, resampling, first, ground, tmp_path):
    zeros = write_raster(tmp_path / "zeros.tif", ground * 0)
    ours = detect(zeros, first, index="difference", band=1, resampling=resampling, **grid).change_image
    target = {
        "crs": ours.rio.crs,
        "transform": ours.rio.transform(),
        "width": ours.shape[1],
        "height": ours.shape[0],
    }
    method = rasterio.warp.Resampling[resampling]
    with (
        rasterio.open(first) as source,
        WarpedVRT(source, resampling=method, tolerance=1e-9, nodata=np.nan, **target) as warped,
    ):
        theirs = warped.read(1)
    both = ndimage.binary_erosion(~np.isnan(ours.values + theirs), iterations=2)
    assert both.sum() > 0.85 * (~np.isnan(theirs)).sum()
    assert np.quantile(np.abs(ours.values - theirs)[both], 0.99) < 1.5
    if "resolution" in grid:
        assert ours.rio.resolution() == pytest.approx((grid["resolution"], -grid["resolution"]))


@pytest.mark.parametrize("grid", [{}, {"crs": 3857, "resolution": 10}, {"crs": 4326, "resolution": 10}])
def test_the_area_is_geodesic_on_any_grid(grid, first):
    corners = [TRANSFORM @ corner for corner in ((0, 0), (200, 0), (200, 160), (0, 160))]
    degrees = Transformer.from_crs(32633, 4326, always_xy=True).transform(*np.transpose(corners))
    hectares = abs(Geod(ellps="WGS84").polygon_area_perimeter(*degrees)[0]) / 1e4
    assert detect(first, first, index="difference", **grid).summary["valid_area_ha"] == pytest.approx(
        hectares, rel=1e-3
    )


def test_the_finer_date_can_give_the_grid(first, ground, tmp_path):
    coarse = write_raster(tmp_path / "coarse.tif", ground[:, ::2, ::2], transform=TRANSFORM @ Affine.scale(2))
    assert detect(first, coarse).possibility.shape == (80, 100)
    assert detect(first, coarse, grid="before").possibility.shape == (160, 200)
    with pytest.raises(InputError, match="the limit is"):
        detect(first, coarse, resolution=0.001)


def test_class_maps_are_never_interpolated(tmp_path):
    board = np.where(np.indices((30, 30)).sum(axis=0) % 2, 10, 80).astype(np.uint8)
    file = write_raster(tmp_path / "map.tif", board)
    result = compare({1: file, 2: file}, resolution=45, resampling="average")
    assert set(np.unique(result.classes_1.values)) == {10, 80}


@pytest.mark.parametrize("placing", [{}, BARE], ids=["georeferenced", "bare"])
def test_a_shift_is_warned_of_and_corrected_on_request(placing, ground, tmp_path):
    before = write_raster(tmp_path / "a.tif", ground, **placing)
    after = write_raster(tmp_path / "b.tif", moved(ground, 1.2, -0.9), **placing)
    plain, corrected = (
        detect(before, after, index="difference", correct_shift=asked) for asked in (False, True)
    )
    assert "b lies 1.5 pixels off a" in " ".join(plain.summary["warnings"])
    assert corrected.summary["warnings"] == []
    assert residue(corrected) < residue(plain) / 20
    assert "moved by 1.5" in " ".join(corrected.summary["notes"])


def test_an_offset_that_the_georeferencing_states_is_not_corrected_twice(first, ground, tmp_path):
    transform = TRANSFORM @ Affine.translation(0.4, 0.4)
    after = write_raster(tmp_path / "b.tif", moved(ground, 0.6, -0.4), transform=transform)
    assert residue(detect(first, after, index="difference", correct_shift=True)) < 3


@pytest.fixture
def photograph(ground, tmp_path):
    rows, cols = np.mgrid[:120, :150] + 0.5
    x, y = VIEW @ (cols, rows)
    bands = [ndimage.map_coordinates(band, [y - 0.5, x - 0.5], order=5, mode="reflect") for band in ground]
    return write_raster(tmp_path / "photograph.tif", np.array(bands), **BARE)


@pytest.mark.parametrize(
    "frame", [TRANSFORM, Affine.identity(), Affine.scale(1, -1)], ids=["map", "pixels", "qgis"]
)
def test_control_points_lay_a_photograph_on_the_other_date(frame, photograph, ground, tmp_path):
    anchor = write_raster(tmp_path / "anchor.tif", ground, **({} if frame is TRANSFORM else BARE))
    with pytest.raises(InputError, match="Register it by control points"):
        detect(anchor, photograph)
    points = [(*corner, *(frame @ VIEW @ corner)) for corner in CORNERS]
    result = detect(anchor, Image(photograph, control_points=points), index="difference", resampling="cubic")
    assert residue(result) < 3
    assert result.summary["valid_pixels"] == pytest.approx(120 * 150 * 0.81, rel=0.02)
    result.save(tmp_path / "out")
    assert_array_equal(run(tmp_path / "out").change_image, result.change_image)


def test_points_in_degrees_from_a_table_and_a_bad_one_among_them(first, photograph, tmp_path):
    degrees = Transformer.from_crs(32633, 4326, always_xy=True).transform
    rows = [(*corner, *degrees(*(TRANSFORM @ VIEW @ corner))) for corner in CORNERS]

    def result(rows):
        table = tmp_path / "points.csv"
        table.write_text("\n".join(["col,row,lon,lat", *(",".join(map(str, row)) for row in rows)]))
        return detect(first, Image(photograph, control_points=table), index="difference", resampling="cubic")

    assert residue(result(rows)) < 4
    assert "control points of photograph disagree" in " ".join(
        result([*rows, (74, 60, *rows[-1][2:])]).summary["warnings"]
    )


def test_tiles_are_masked_and_then_averaged(ground, tmp_path):
    west = write_raster(tmp_path / "west.tif", ground[:, :, :120])
    east = write_raster(
        tmp_path / "east.tif", ground[:, :, 100:] + 10, transform=TRANSFORM @ Affine.translation(100, 0)
    )
    joined = Image(west, tiles=[east], gain=2).to_xarray()
    assert_allclose(joined.values, 2 * (ground + np.repeat([0, 5, 10], [100, 20, 80])), rtol=1e-6)
