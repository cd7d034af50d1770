import numpy as np
import pytest
import rasterio
import rasterio.shutil
from affine import Affine
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.control import GroundControlPoint
from rasterio.enums import ColorInterp
from rasterio.rpc import RPC

from fuzzycore.errors import InputError
from fuzzycore.geodata import opening
from fuzzycore.geodata.opening import open_scene
from fuzzycore.geodata.windows import Window
from tests.rasters import TRANSFORM, write_raster

PIXELS = np.arange(1, 49, dtype=np.uint8).reshape(6, 8)
GAPS = PIXELS % 7 == 0
OPAQUE = np.where(GAPS, 0, 255).astype(np.uint8)
WITH_GAPS = np.where(GAPS, np.nan, PIXELS)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "image.tif"


def read(path, **options):
    scene = open_scene(path, **options)
    return scene.read(Window.whole(scene.grid))


def roles(path):
    return [band.role for band in open_scene(path).bands]


def test_unsigned_values_can_be_subtracted(path):
    before, after = read(write_raster(path, np.array([[[20]], [[10]]], dtype=np.uint8)))
    assert_array_equal(after - before, np.float32([[-10]]), strict=True)


@pytest.mark.parametrize(
    ("dtype", "fill", "tag"),
    [
        ("uint8", 0, 0),
        ("int16", -9999, -9999),
        ("uint32", 2**32 - 1, 2**32 - 1),
        ("float32", -9999.9, -9999.9),
        ("float32", np.nan, np.nan),
        ("float32", np.nan, None),
        ("float32", np.inf, None),
        ("float32", -3.4e38, None),
        ("float64", -1.7e308, -1.7e308),
    ],
)
def test_no_data_as_a_value(path, dtype, fill, tag):
    pixels = PIXELS.astype(dtype)
    pixels[GAPS] = fill
    assert_array_equal(read(write_raster(path, pixels, nodata=tag)), [WITH_GAPS])


def test_the_no_data_tag_can_be_added_to_or_overridden(path):
    write_raster(path, np.uint8([[0, 1, 2]]), nodata=0)
    assert_array_equal(read(path, nodata=2), [[[np.nan, 1, np.nan]]])
    assert_array_equal(read(path, use_nodata_tag=False), [[[0, 1, 2]]])
    assert open_scene(path, nodata=2).notes == ("pixels of value 0 or 2 are left out as no data",)


@pytest.mark.parametrize(
    ("count", "dtype", "nodata"),
    [(1, "uint8", None), (3, "uint8", None), (3, "uint8", 200), (6, "uint16", None), (3, "float32", None)],
)
def test_no_data_as_an_alpha_band(path, count, dtype, nodata):
    write_raster(path, np.array([*[PIXELS] * count, OPAQUE], dtype=dtype), nodata=nodata)
    with rasterio.open(path, "r+") as dataset:
        dataset.colorinterp = [*dataset.colorinterp[:-1], ColorInterp.alpha]
    assert_array_equal(read(path), [WITH_GAPS] * count)
    assert "masked or transparent pixels are left out as no data" in open_scene(path).notes


def test_an_infrared_band_that_gdal_marked_as_alpha_stays_a_band(path):
    pixels = np.array([PIXELS, PIXELS, PIXELS, PIXELS - 1])
    assert_array_equal(read(write_raster(path, pixels)), pixels)
    assert "varies like an image" in open_scene(path).notes[0]


@pytest.mark.parametrize("internal", [True, False])
def test_no_data_as_a_mask_band_beside_a_tag(path, internal):
    write_raster(path, [PIXELS, PIXELS], nodata=1)
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=internal), rasterio.open(path, "r+") as dataset:
        dataset.write_mask(OPAQUE)
    expected = np.array([np.where(PIXELS == 1, np.nan, WITH_GAPS)] * 2)
    assert_array_equal(read(path), expected)
    assert_array_equal(open_scene(path).read(Window(0, 0, 6, 8, 2)), expected[:, ::2, ::2])


def test_grey_as_three_bands_is_recognised(tmp_path):
    assert open_scene(write_raster(tmp_path / "grey.bmp", [PIXELS] * 3, driver="BMP")).is_grey()
    assert not open_scene(write_raster(tmp_path / "colour.tif", [PIXELS, PIXELS, PIXELS + GAPS])).is_grey()


def paletted(path, nodata=None):
    write_raster(path, 100 - PIXELS, nodata=nodata)
    with rasterio.open(path, "r+") as dataset:
        dataset.write_colormap(1, {index: (100 - index,) * 3 + (255,) for index in range(101)})
    return path


def test_a_grey_palette_gives_its_greys_or_its_codes(path):
    assert open_scene(paletted(path)).is_grey()
    assert_array_equal(read(path), [PIXELS] * 3)
    assert_array_equal(read(path, codes=True), [100 - PIXELS])


def test_the_no_data_entry_of_a_palette_can_be_overridden(path):
    assert_array_equal(read(paletted(path, nodata=99))[0, 0, :2], [np.nan, 2])
    assert_array_equal(read(path, use_nodata_tag=False)[0, 0, :2], [1, 2])


def test_the_colours_of_a_palette_are_interpolated_rather_than_its_indexes(path):
    with rasterio.open(write_raster(path, np.uint8([[0, 2]])), "r+") as dataset:
        dataset.write_colormap(1, {0: (10, 0, 0, 255), 1: (99, 99, 99, 255), 2: (30, 0, 8, 255)})
    scene = open_scene(path)
    between = scene.on_grid(scene.grid.translate_pix(0.5, 0), resampling="bilinear")
    assert_allclose(between.overview[:, 0, 0], [20, 0, 4])


def test_a_transparent_entry_of_a_palette_is_no_data(tmp_path):
    path = tmp_path / "image.png"
    profile = {"height": 1, "width": 2, "count": 1, "dtype": "uint8", "transform": TRANSFORM}
    with rasterio.open(path, "w", **profile) as dataset:
        dataset.write(np.uint8([[[0, 1]]]))
        dataset.write_colormap(1, {0: (9, 9, 9, 0), 1: (10, 20, 30, 255), 2: (0, 0, 0, 0)})
    assert_array_equal(read(path)[:, 0].T, [[np.nan] * 3, [10, 20, 30]])


def test_scale_and_offset_apply_after_no_data(path):
    write_raster(path, np.uint16([[0, 18639]]), nodata=0)
    with rasterio.open(path, "r+") as dataset:
        dataset.scales, dataset.offsets = [2.75e-5], [-0.2]
    assert_allclose(read(path), [[[np.nan, 0.3126]]], atol=5e-5)
    assert "rescaled" in open_scene(path).notes[-1]


def test_roles_come_from_descriptions_before_colours(tmp_path):
    assert roles(write_raster(tmp_path / "photo.tif", [PIXELS] * 3)) == ["red", "green", "blue"]
    named = write_raster(tmp_path / "named.tif", [PIXELS] * 3, descriptions=["NIR", "Red", "B3"])
    assert roles(named) == ["nir", "red", None]


def test_an_envi_header_gives_roles_sensor_and_date(tmp_path):
    path = write_raster(tmp_path / "image", [PIXELS] * 2, driver="ENVI")
    with (tmp_path / "image.hdr").open("a") as header:
        header.write("wavelength = {660, 835}\nsensor type = Landsat\nacquisition time = 2003-02-06\n")
    (tmp_path / "image.aux.xml").unlink(missing_ok=True)
    scene = open_scene(path)
    assert (roles(path), scene.sensor, scene.acquired) == (["red", "nir"], "Landsat", "2003-02-06")


def test_netcdf_variables_become_bands(path, tmp_path):
    write_raster(path, [PIXELS, PIXELS + 1])
    rasterio.shutil.copy(path, tmp_path / "image.nc", driver="netCDF")
    assert_array_equal(read(tmp_path / "image.nc"), [PIXELS, PIXELS + 1])


def test_control_points_place_an_image(path):
    corners = [(0, 0), (8, 0), (0, 6), (8, 6)]
    points = [GroundControlPoint(row, col, *(TRANSFORM @ (col, row))) for col, row in corners]
    scene = open_scene(write_raster(path, PIXELS, transform=None, gcps=points))
    assert scene.grid.transform.almost_equals(TRANSFORM)
    assert scene.grid.crs == "EPSG:32633"
    assert "control points" in scene.notes[0]


@pytest.mark.parametrize("name", ["Forêt 2001.tif", "a#1 100%.tif", "b!c.tif", "=1+1.tif"])
def test_any_file_name_opens(path, name):
    assert_array_equal(read(write_raster(path, PIXELS).rename(path.with_name(name))), [PIXELS])


def test_complex_values_are_refused(path):
    with pytest.raises(InputError, match=r'"image.tif" holds complex values'):
        open_scene(write_raster(path, PIXELS.astype(np.complex64)))


def test_metres_that_claim_to_be_degrees_are_refused(path):
    with pytest.raises(InputError, match=r'"image.tif" claims to be in degrees'):
        open_scene(write_raster(path, PIXELS, crs="EPSG:4326"))


def test_pixels_of_no_size_are_refused(path):
    with pytest.raises(InputError, match=r'"image.tif" has pixels of size 0'):
        open_scene(write_raster(path, PIXELS, transform=Affine(30, 30, 0, 30, 30, 0)))


@pytest.mark.parametrize(
    ("limit", "value", "text"), [("MAX_PIXELS", 47, "47 pixels"), ("MAX_BANDS", 1, "1 bands")]
)
def test_an_image_past_a_limit_is_refused(path, monkeypatch, limit, value, text):
    monkeypatch.setattr(opening, limit, value)
    with pytest.raises(InputError, match=f"The limit is .*{text}"):
        open_scene(write_raster(path, [PIXELS] * 2))


@pytest.mark.parametrize(
    ("name", "suffix"), [("image", "ADD"), ("image.bsq", "ADD"), ("image.dat", "REPLACE")]
)
def test_an_envi_image_opens_by_its_header(tmp_path, name, suffix):
    image = write_raster(tmp_path / name, [PIXELS] * 2, driver="ENVI", suffix=suffix)
    write_raster(tmp_path / "image.tif", PIXELS + 1)
    header = next(tmp_path.glob("*.hdr"))
    assert_array_equal(read(header), [PIXELS] * 2)
    assert {str(image), str(header)} <= {state[0] for state in open_scene(header).files}


def test_a_header_without_its_image_says_so(tmp_path):
    write_raster(tmp_path / "image.bsq", PIXELS, driver="ENVI").unlink()
    with pytest.raises(InputError, match=r'"image.hdr" only describes an image'):
        open_scene(tmp_path / "image.hdr")


@pytest.mark.parametrize("placed", [False, True])
@pytest.mark.parametrize(
    ("name", "driver", "world"),
    [
        ("a.png", "PNG", "a.pgw"),
        ("a.jpg", "JPEG", "a.jgw"),
        ("a.bmp", "BMP", "a.bpw"),
        ("a.jp2", "JP2OpenJPEG", "a.j2w"),
    ],
)
def test_a_picture_opens_with_or_without_a_world_file(tmp_path, name, driver, world, placed):
    grey = np.full((3, 8, 8), 100, dtype=np.uint8)
    path = write_raster(tmp_path / name, grey, driver=driver, crs=None, transform=None)
    if placed:
        (tmp_path / world).write_text("30\r\n0\r\n0\r\n-30\r\n500015\r\n4999985\r\n")
    assert_array_equal(read(path), grey)
    assert open_scene(path).grid.transform == (TRANSFORM if placed else Affine.identity())


@pytest.mark.parametrize(
    ("name", "tags", "expected"),
    [
        ("site_2001-07-30.tif", {}, "2001-07-30"),
        ("site_20010730T1015.tif", {"TIFFTAG_DATETIME": "2020:01:02 03:04:05"}, "2001-07-30"),
        ("site_20200102.tif", {"ACQUISITION_DATE": "2001-07-30T10:15:00Z"}, "2001-07-30"),
        ("LE07_L1TP_195025_20010730_20170204_01_T1_stack.tif", {}, "2001-07-30"),
        ("site.tif", {"TIFFTAG_DATETIME": "2020:01:02 03:04:05", "EXIF_DateTime": "2020:01:02"}, None),
        ("site.tif", {"ACQUISITION_DATE": "01/02/2001"}, None),
        ("change_20010730_20130707.tif", {}, None),
        ("tile_45120304_2001.tif", {}, None),
        ("site_20011330.tif", {}, None),
    ],
)
def test_the_date_comes_from_tags_or_from_an_unmistakable_name(tmp_path, name, tags, expected):
    with rasterio.open(write_raster(tmp_path / name, PIXELS), "r+") as dataset:
        dataset.update_tags(**tags)
    assert open_scene(tmp_path / name).acquired == expected


def test_a_sensor_model_places_an_image_roughly(path):
    def term(position, factor=1.0):
        return [factor * (each == position) for each in range(20)]

    model = RPC(
        height_off=500, height_scale=100, lat_off=45, lat_scale=0.003, long_off=10, long_scale=0.004,
        line_off=2.5, line_scale=3, samp_off=3.5, samp_scale=4,
        line_num_coeff=term(2, -1), line_den_coeff=term(0), samp_num_coeff=term(1), samp_den_coeff=term(0),
    )  # fmt: skip
    scene = open_scene(write_raster(path, PIXELS, transform=None, crs=None, rpcs=model))
    assert scene.grid.transform.almost_equals(Affine(0.001, 0, 9.996, 0, -0.001, 45.003), 1e-7)
    assert scene.grid.crs == "EPSG:4326"
    assert "without correction for the terrain" in scene.notes[0]
