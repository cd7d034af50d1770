"""Every file and folder among the real products opens as GDAL's own reading has it, or says why not."""

import math
import re
import warnings
import zipfile

import numpy as np
import pytest
import rasterio
import rioxarray
from numpy.testing import assert_allclose
from rasterio.errors import NotGeoreferencedWarning
from rasterio.transform import RPCTransformer

from fuzzycore.errors import InputError
from fuzzycore.geodata.access import AllowedFolders
from fuzzycore.geodata.opening import open_scene
from fuzzycore.geodata.products.mtl import read_mtl
from fuzzycore.geodata.products.sentinel2_metadata import read_facts
from fuzzycore.geodata.sensors import known_sensor
from fuzzycore.geodata.windows import Window

CAUSES = (
    r"metadata only|complex values|holds \d+ (Landsat products|times)|holds several|holds images of several"
)
IMAGES = {".tif", ".img", ".jpg", ".png", ".nc"}


@pytest.fixture(scope="module")
def products(real_data):
    return real_data / "products"


def stored(path, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        with rasterio.open(path) as dataset:
            return dataset.read(masked=True, **options).astype(float).filled(np.nan), dataset.profile


def whole(scene):
    return scene.read(Window.whole(scene.grid))


def test_everything_opens_or_names_the_cause(products, tmp_path):
    folders, opened = AllowedFolders([products], tmp_path), 0
    for path in sorted(products.rglob("*")):
        is_image = path.suffix.lower() in {*IMAGES, ".tar", ".zip"}
        if not (is_image or path.is_dir() or re.search("_MTL|^MTD_", path.name)):
            continue
        try:
            folders.check(path)
            scene = open_scene(path)
        except InputError as error:
            assert re.search("complex values|2 times" if is_image else CAUSES, str(error)), path
            continue
        opened += 1
        assert scene.read(Window(0, 0, 1, 1)).shape == (len(scene.bands), 1, 1)
        assert scene.quantity is None or known_sensor(scene.sensor), path
    assert opened > 200


def test_ordinary_images_have_gdals_values_and_position(products):
    paths = [path for path in (products / "odd-rasters").rglob("*") if path.suffix in IMAGES - {".nc"}]
    paths = [path for path in paths if path.name != "cint16.tif"]
    assert len(paths) > 20
    for path in paths:
        scene = open_scene(path, codes=True)
        height, width = (min(side, 800) for side in scene.grid.shape)
        row, col = (scene.grid.height - height) // 2, (scene.grid.width - width) // 2
        values, profile = stored(path, window=((row, row + height), (col, col + width)))
        expected = [values[band.index - 1] * band.scale + band.offset for band in scene.bands]
        assert_allclose(scene.read(Window(row, col, height, width)), expected, 1e-6, err_msg=path.name)
        if not profile["transform"].is_identity:
            assert scene.grid.transform == profile["transform"]
            assert scene.grid.crs == (profile["crs"] and profile["crs"].to_wkt())


def test_images_without_a_grid_lie_where_their_points_or_their_model_say(products):
    path = next(products.rglob("test_rpcs.tif"))
    with rasterio.open(path) as dataset, RPCTransformer(dataset.rpcs) as model:
        place = model.xy(100, 200, dataset.rpcs.height_off)
    assert_allclose(~open_scene(path).grid.transform @ place, (200.5, 100.5), atol=0.2)
    path = next(products.rglob("cog_gcps.tif"))
    grid = open_scene(path).grid
    with rasterio.open(path) as dataset:
        misses = [
            math.dist(~grid.transform @ (each.x, each.y), (each.col, each.row)) for each in dataset.gcps[0]
        ]
    assert np.median(misses) < 0.01 * grid.width


@pytest.mark.parametrize(
    ("name", "time", "acquired"),
    [
        ("MODIS_ARRAY.nc", None, None),
        ("PLANET_SCOPE_3D.nc", 1, "2016-12-19"),
        ("PLANET_SCOPE_3D.nc", 2, "2016-12-29"),
        ("sentinel_2_L1C_geographic.nc", None, "2016-03-23"),
        ("tmmx_20190121.nc", None, "2019-01-21"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*_Unsigned attribute")
def test_netcdf_files_agree_with_xarray(products, name, time, acquired):
    path = next(products.rglob(name))
    scene = open_scene(path, time=time)
    with rioxarray.open_rasterio(path, mask_and_scale=True, decode_times=False) as opened:
        for band, values in zip(scene.bands, whole(scene), strict=True):
            expected = opened[band.name] if hasattr(opened, "data_vars") else opened
            assert_allclose(values, expected[(time or 1) - 1], 1e-6)
            assert_allclose(scene.grid.transform @ (0.5, 0.5), (expected.x[0], expected.y[0]))
    assert scene.acquired == acquired
    assert scene.grid.crs is not None


def test_landsat_values_follow_the_published_formulas(products):
    checked = 0
    for mtl in products.glob("landsat-c*/**/*_MTL.txt"):
        name, text = mtl.name.removesuffix("_MTL.txt"), mtl.read_text()
        level2 = "_L2" in name
        if not list(mtl.parent.glob(f"{name}*.TIF")):
            continue
        scene = open_scene(mtl)

        def entry(key, text=text):
            return float(re.search(rf"{key} = (\S+)", text)[1])

        for band, values in zip(scene.bands, whole(scene), strict=True):
            numbers, profile = stored(mtl.with_name(f"{name}_{'SR_' * level2}{band.name}.TIF"))
            numbers[numbers == 0] = np.nan
            gain, offset = (entry(f"REFLECTANCE_{term}_BAND_{band.name[1]}") for term in ("MULT", "ADD"))
            top = (gain * numbers + offset) / math.sin(math.radians(entry("SUN_ELEVATION")))
            assert_allclose(values, (numbers * 0.0000275 - 0.2 if level2 else top)[0], atol=1e-6)
            assert scene.grid.transform == profile["transform"]
        assert scene.acquired.replace("-", "") == name.split("_")[3]
        assert scene.clouds is not None
        checked += 1
    assert checked == 9


def test_a_tar_equals_its_folder(products):
    path = next(products.rglob("LE07*.tar"))
    assert_allclose(whole(open_scene(path)), whole(open_scene(path.with_suffix(""))), 0)


def test_all_forms_of_an_mtl_agree_and_give_gains_for_the_bands(products):
    paths = list(products.rglob("*_MTL.*"))
    assert len(paths) > 30
    for path in paths:
        mtl = read_mtl(path.read_bytes(), path.name)
        assert (
            mtl.acquired and mtl.sun_elevation and "4" in mtl.files.keys() & {*mtl.reflectance, *mtl.radiance}
        )
        if (text := path.with_suffix(".txt")).exists():
            assert mtl == read_mtl(text.read_bytes(), text.name)


def test_safe_metadata_list_the_offset_from_baseline_04_00(products):
    facts = [read_facts(path.read_bytes(), path.name) for path in products.rglob("MTD_MSIL*.xml")]
    offsets = {each.baseline: (each.quantification, each.offsets.get("B12")) for each in facts}
    assert offsets == {2.14: (1e4, None), 3.01: (1e4, None), 4.0: (1e4, -1000), 5.09: (1e4, -1000)}


def test_loose_sentinel_2_bands_are_their_numbers_over_10000(products):
    dates = {}
    for folder in (*products.glob("sentinel2-bands/S2*"), *products.glob("rennes-band-files/imgs_*")):
        scene = open_scene(folder)
        numbers, profile = stored(next(folder.glob("*B04.tif")))
        red = scene.read(Window.whole(scene.grid), [[band.role for band in scene.bands].index("red")])
        assert_allclose(red, np.where(numbers == 0, np.nan, numbers / 1e4), atol=1e-6)
        assert scene.grid.transform == profile["transform"]
        dates[scene.acquired] = len(scene.bands)
    assert dates == {"2023-08-15": 4, "2023-08-18": 4, None: 13, "2017-06-21": 13}


def test_the_zipped_safe_equals_gdals_reading_of_its_members(products):
    path = next(products.glob("sentinel2-safe/*.zip"))
    scene = open_scene(path)
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
    for band, values in zip(scene.bands, whole(scene), strict=True):
        member = next(name for name in names if "IMG_DATA" in name and name.endswith(f"{band.name}.jp2"))
        numbers, profile = stored(f"/vsizip/{path}/{member}")
        assert_allclose(values, np.where(numbers == 0, np.nan, numbers / 1e4)[0], atol=1e-6)
        assert scene.grid.transform == profile["transform"]
    assert (len(scene.bands), scene.acquired) == (13, "2021-07-13")
