import numpy as np
import pytest
import shapely
from affine import Affine
from numpy.testing import assert_allclose, assert_array_equal

from fuzzycore import Image, InputError, detect
from tests.products import CLEAR, CLOUD, write_landsat, write_safe
from tests.rasters import TRANSFORM, write_raster
from tests.textures import write_polygon

TRIANGLE = [(10.2, 5.3), (90.6, 20.1), (30.4, 70.8)]


def gaps(source, **settings):
    return np.isnan(Image(source, **settings).to_xarray().values).any(axis=0)


@pytest.fixture
def file(ground, tmp_path):
    return write_raster(tmp_path / "image.tif", ground)


@pytest.fixture
def cloud():
    marked = np.zeros((160, 200), dtype=bool)
    marked[20:50, 40:100] = True
    return marked


def test_a_products_cloud_is_masked_unless_it_is_kept(tmp_path):
    cloudy = np.arange(144).reshape(12, 12) < 48
    landsat = write_landsat(tmp_path, quality=np.where(cloudy, CLOUD, CLEAR))
    for product in (landsat, write_safe(tmp_path, classes=np.where(cloudy, 9, 4))):
        assert_array_equal(gaps(product, bands=[2]), cloudy)
        assert not gaps(product, keep_clouds=True).any()


def test_each_flag_and_class_counts_as_the_agencies_define_it(tmp_path):
    image = write_raster(tmp_path / "image.tif", np.ones((1, 12)))
    flags = write_raster(tmp_path / "x_QA_PIXEL.TIF", np.uint16([2 ** np.arange(12)]))
    classes = write_raster(tmp_path / "T33_SCL_20m.tif", np.uint8([np.arange(12)]))
    assert np.flatnonzero(gaps(image, mask=flags)).tolist() == [0, 1, 2, 3, 4]
    assert np.flatnonzero(gaps(image, mask=classes)).tolist() == [0, 1, 3, 8, 9, 10]


@pytest.mark.parametrize(
    ("name", "hidden"),
    [
        ("LC08_L1TP_090084_20160121_20170405_01_T1_BQA.TIF", [0, 1]),
        ("LC80900842016021LGN00_BQA.TIF", [0, 3]),
        ("LC08_L1TP_090084_20160121_20170405_01_T1_pixel_qa.tif", [0, 2]),
    ],
)
def test_older_quality_bands_are_told_apart_by_name(tmp_path, name, hidden):
    image = write_raster(tmp_path / "image.tif", np.ones((1, 4)))
    flags = write_raster(tmp_path / name, np.uint16([[1, 1 << 4, 1 << 5, 3 << 14]]))
    assert np.flatnonzero(gaps(image, mask=flags)).tolist() == hidden


def test_a_named_mask_in_any_form(file, cloud, tmp_path):
    coarse = {"transform": TRANSFORM @ Affine.scale(2), "nodata": 0}
    masks = [
        write_raster(tmp_path / "coarse.tif", np.uint8(cloud[::2, ::2]), **coarse),
        write_raster(
            tmp_path / "bare.png", np.uint8([cloud * 255] * 3), crs=None, transform=None, driver="PNG"
        ),
        write_polygon(tmp_path / "drawn.geojson", [(40, 20), (100, 20), (100, 50), (40, 50)]),
    ]
    for mask in masks:
        assert_array_equal(gaps(file, mask=mask), cloud)


def test_a_mask_of_several_codes_is_not_guessed(file, cloud, tmp_path):
    mask = write_raster(tmp_path / "codes.tif", np.uint8(1 + cloud))
    with pytest.raises(InputError, match="values 1, 2, so it is unclear"):
        gaps(file, mask=mask)
    assert_array_equal(gaps(file, mask=mask, mask_values=[2]), cloud)


def test_a_cloud_band_marks_gaps_in_the_change_image(file, ground, cloud, tmp_path):
    later = write_raster(tmp_path / "later.tif", np.float32([*(ground + 5000 * cloud), 4 * cloud]))
    result = detect(file, Image(later, cloud_band=4))
    assert_array_equal(np.isnan(result.possibility.values), cloud)
    assert result.summary["changed_pixels"] == 0


def test_cloud_does_not_bleed_into_interpolated_pixels(cloud, tmp_path):
    flat = write_raster(
        tmp_path / "flat.tif", np.ones((160, 200)), transform=TRANSFORM @ Affine.translation(0.4, 0.4)
    )
    cloudy = Image(
        write_raster(tmp_path / "cloudy.tif", 1 + 99.0 * cloud),
        mask=write_raster(tmp_path / "m.tif", np.uint8(cloud)),
    )
    assert np.nanmax(np.abs(detect(flat, cloudy, index="difference", resampling="cubic").change_image)) < 1e-5


def test_a_clip_keeps_the_pixels_whose_centres_it_holds(file, ground, tmp_path):
    later = write_raster(tmp_path / "later.tif", ground * 2)
    result = detect(file, later, index="difference", clip=write_polygon(tmp_path / "area.geojson", TRIANGLE))
    rows, cols = np.mgrid[:160, :200] + 0.5
    expected = np.where(shapely.contains_xy(shapely.Polygon(TRIANGLE), cols, rows), ground[0], np.nan)
    assert_allclose(result.change_image.values, expected[5:71, 10:91])
    assert result.change_image.rio.transform() == TRANSFORM @ Affine.translation(10, 5)


def test_a_clip_beside_the_images_is_refused(file, tmp_path):
    area = write_polygon(tmp_path / "area.geojson", np.add(TRIANGLE, 900).tolist())
    with pytest.raises(InputError, match=r"area\.geojson.*holds no pixel.*EPSG:32633"):
        detect(file, file, clip=area)
