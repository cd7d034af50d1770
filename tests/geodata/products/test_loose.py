import zipfile

import numpy as np
import pytest
import rasterio
from affine import Affine
from numpy.testing import assert_array_equal

from fuzzycore.errors import InputError
from fuzzycore.geodata.opening import open_scene
from fuzzycore.geodata.products import finding, is_product_archive, products_in
from tests.products import landsat_id, pack, write_landsat
from tests.rasters import TRANSFORM, write_raster

PIXELS = np.arange(16, dtype=np.uint8).reshape(4, 4)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "site").mkdir()
    return tmp_path / "site"


def fill(folder, names):
    for position, name in enumerate(names.split()):
        write_raster(folder / name, PIXELS + position, driver="PNG" if name.endswith("png") else "GTiff")
    return folder


@pytest.mark.parametrize(
    ("bands", "others"),
    [
        ("B1.tif B2.tif B10.tif", "B1_QA.tif preview.tif view.png cloud_mask.tif .B3.tif"),
        ("St_Cloud_2001_band_2.tif St_Cloud_2001_band_11.tif", "dem.tif"),
        ("blue.tif green.tif red.tif nir.tif swir_1.tif", ""),
        ("layer2.tif layer10.tif", "thumbnail.tif"),
        ("850nm.tif 1950nm.tif 2010nm.tif", ""),
        ("b1.png b2.png", "preview.png"),
    ],
)
def test_loose_bands_are_one_scene_in_natural_order(folder, bands, others):
    fill(folder, f"{bands} {others}")
    (folder / "notes.txt").write_text("Field notes")
    for path in (folder, pack(folder, ".zip")):
        scene = open_scene(path)
        assert [band.name for band in scene.bands] == [name[:-4] for name in bands.split()]
        assert_array_equal(scene.overview, [PIXELS + position for position in range(len(scene.bands))])


def test_names_give_roles_and_the_date_and_the_finest_band_gives_the_grid(folder):
    fill(folder, "2001-07-30_nir.tif 2001-07-30_thermal.tif")
    write_raster(folder / "2001-07-30_red.tif", PIXELS[:2, :2], transform=TRANSFORM @ Affine.scale(2))
    scene = open_scene(folder)
    assert [(band.role, band.auxiliary) for band in scene.bands] == [
        ("red", False),
        ("nir", False),
        ("thermal", False),
    ]
    assert (scene.acquired, scene.sensor, scene.grid.transform) == ("2001-07-30", None, TRANSFORM)
    assert_array_equal(scene.overview[0], np.kron(PIXELS[:2, :2], np.ones((2, 2))))


@pytest.mark.parametrize(
    "names",
    [
        "2001.tif 2010.tif",
        "ndvi_20010730.tif ndvi_20010815.tif",
        "before.png after.png",
        "t1.tif t2.tif",
        "may_B1.tif may_B2.tif july_B1.tif july_B2.tif",
        "2001_red.tif 2010_nir.tif",
    ],
)
def test_a_folder_of_several_dates_is_refused(folder, names):
    with pytest.raises(InputError, match='"site" holds images of several dates'):
        open_scene(fill(folder, names))


def test_tags_also_show_several_dates(folder):
    for day, path in enumerate(list(fill(folder, "a.tif b.tif").iterdir()), start=1):
        with rasterio.open(path, "r+") as dataset:
            dataset.update_tags(ACQUISITION_DATE=f"2001-07-0{day}")
    with pytest.raises(InputError, match="several dates"):
        open_scene(folder)


@pytest.mark.parametrize(
    ("pixels", "profile", "message"),
    [
        ([PIXELS] * 2, {}, '"b.tif" has 2 bands of its own'),
        (PIXELS, {"transform": TRANSFORM @ Affine.translation(3, 0)}, "cover different ground"),
        (PIXELS, {"transform": None, "crs": None}, "not both are georeferenced"),
    ],
)
def test_images_that_are_no_bands_of_each_other_are_refused(folder, pixels, profile, message):
    write_raster(fill(folder, "a.tif") / "b.tif", pixels, **profile)
    with pytest.raises(InputError, match=message):
        open_scene(folder)


@pytest.mark.parametrize(
    ("name", "profile"),
    [
        ("image.tif", {}),
        ("image", {"driver": "ENVI"}),
        ("image.img", {"driver": "HFA"}),
        ("image.png", {"driver": "PNG"}),
        ("image.bmp", {"driver": "BMP", "worldfile": "YES"}),
    ],
)
def test_a_wrapped_image_opens_as_that_with_its_sidecars(folder, name, profile):
    (folder / "a" / "b").mkdir(parents=True)
    write_raster(folder / "a" / "b" / name, [PIXELS, PIXELS + 1, PIXELS + 2], **profile)
    fill(folder, "preview.png")
    for path in (folder, pack(folder, ".zip"), pack(folder, ".tar")):
        scene = open_scene(path)
        assert_array_equal(scene.overview, [PIXELS, PIXELS + 1, PIXELS + 2])
        assert (scene.label, scene.grid.transform) == (path.name, TRANSFORM)


def test_the_search_for_a_product_is_bounded(folder, monkeypatch):
    (folder / "loop").symlink_to(folder)
    with pytest.raises(InputError, match="no image and no product"):
        open_scene(folder)
    monkeypatch.setattr(finding, "MAX_FOLDERS", 3)
    with pytest.raises(InputError, match="The limit is 3"):
        open_scene(folder)


ONE, OTHER = landsat_id(), landsat_id("TM")


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (f"{ONE}_MTL.txt {ONE}_MTL.xml {ONE}_SR_B1.TIF", ["site"]),
        (f"{ONE}_SR_B1.TIF {ONE}_SR_B2.TIF", ["site"]),
        (f"{ONE}_MTL.json {ONE}_MTL.txt {OTHER}_MTL.xml", [f"{ONE}_MTL.txt", f"{OTHER}_MTL.xml"]),
        ("MTD_MSIL2A.xml GRANULE", ["site"]),
        ("B02.tif B03.tif SCL.tif", ["site"]),
        ("T33TWM_20230815T100031_B02.jp2 T33TWM_20230818T100031_B02.jp2", []),
        ("may_B1.tif july_B1.tif", []),
        ("before.tif after.tif training.gpkg", []),
    ],
)
def test_products_are_told_by_names_alone(folder, names, expected):
    assert [path.name for path in products_in(folder, names.split())] == expected


def test_a_zipped_shapefile_is_no_product(tmp_path):
    with zipfile.ZipFile(tmp_path / "areas.zip", "w") as archive:
        for name in ("areas.shp", "areas.dbf", "map.png"):
            archive.writestr(name, "")
    (tmp_path / "broken.zip").write_bytes(b"PK")
    folder = write_landsat(tmp_path)
    paths = [tmp_path / "areas.zip", tmp_path / "broken.zip", pack(folder, ".zip"), pack(folder, ".tar.gz")]
    assert [is_product_archive(path) for path in paths] == [False, False, True, True]
