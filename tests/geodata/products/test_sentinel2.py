import os
import pickle
import shutil

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_allclose, assert_array_equal

from fuzzycore.errors import InputError
from fuzzycore.geodata.opening import open_scene
from fuzzycore.geodata.sensors import SENSORS, known_sensor
from fuzzycore.geodata.sources import FileSource
from fuzzycore.geodata.windows import Window
from tests.products import (
    NUMBERS,
    SENTINEL2_METRES,
    pack,
    sentinel2_granule_xml,
    sentinel2_stac,
    write_safe,
    write_sentinel2_band,
)


def loose(folder, pattern="{}.tif", bands=("B02", "B03", "B04", "B08", "B11"), numbers=2000, **documents):
    for band in bands:
        write_sentinel2_band(folder / pattern.format(band), numbers, SENTINEL2_METRES.get(band, 10))
    for name, text in documents.items():
        (folder / ".".join(name.rsplit("_", 1))).write_text(text)
    return folder


@pytest.mark.parametrize(("level", "quantity"), [("1C", "top-of-atmosphere"), ("2A", "surface")])
def test_1000_at_baseline_03_01_equals_2000_at_04_00_whatever_the_dates(tmp_path, level, quantity):
    old = open_scene(write_safe(tmp_path, level, "03.01", date="2023-06-01", numbers=1000))
    new = open_scene(write_safe(tmp_path, level, "04.00", date="2018-06-01", numbers=2000))
    assert_allclose(old.overview, 0.1, 1e-6)
    assert_allclose(new.overview, old.overview, 1e-6)
    assert old.quantity == new.quantity == f"{quantity} reflectance"
    expected = [band for band in SENSORS["MSI"] if level == "1C" or band.name != "B10"]
    assert [(band.name, band.role) for band in new.bands] == [(band.name, band.role) for band in expected]
    assert {band.name for band in new.bands if band.auxiliary} | {"B10"} == {"B01", "B09", "B10"}


def test_a_safe_is_one_scene_in_all_its_forms_with_each_band_at_its_finest(tmp_path):
    numbers = np.where(NUMBERS == 21, 0, NUMBERS + 1000)
    cloudy = np.indices(NUMBERS.shape)[0] < 4
    folder = write_safe(tmp_path / "outer", numbers=numbers, classes=np.where(cloudy, 9, 4))
    granule = next((folder / "GRANULE").iterdir())
    paths = [
        folder,
        folder / "MTD_MSIL2A.xml",
        granule,
        granule / "MTD_TL.xml",
        granule / "IMG_DATA",
        pack(folder, ".zip", stored=True).rename(tmp_path / "stored.zip"),
        pack(folder, ".zip"),
        folder.parent,
    ]
    for path in paths:
        scene = pickle.loads(pickle.dumps(open_scene(path)))
        assert_allclose(scene.overview[1], np.where(numbers, NUMBERS / 1e4, np.nan), atol=1e-7)
        assert_allclose(scene.overview[-1], np.kron(NUMBERS[::2, ::2], np.ones((2, 2))) / 1e4, atol=1e-7)
        assert [band.source.grid.transform.a for band in scene.bands[:5]] == [60, 10, 10, 10, 20]
        assert_array_equal(scene.clouds.on_grid(scene.grid)(Window.whole(scene.grid)), cloudy)
        assert (scene.sensor, scene.acquired, scene.sun_elevation) == ("Sentinel-2A MSI", "2022-04-13", 30)
        assert (known_sensor(scene.sensor), scene.clouds.name) == ("MSI", "SCL")


def test_the_metadata_count_rather_than_the_name_and_each_band_has_its_offset(tmp_path):
    folder = write_safe(tmp_path, "1C")
    folder = folder.rename(folder.with_name(folder.name.replace("N0400", "N0301")))
    metadata = folder / "MTD_MSIL1C.xml"
    metadata.write_text(metadata.read_text().replace('"8">-1000', '"8">-500'))
    assert_allclose(open_scene(folder).overview[7:10, 0, 0], [0.1, 0.15, 0.1], 1e-6)


def test_one_band_of_a_safe_finds_the_metadata_above_it(tmp_path):
    scene = open_scene(next(write_safe(tmp_path).rename(tmp_path / "renamed").rglob("*B04_10m.jp2")))
    assert_allclose(scene.overview, np.full((1, 12, 12), 0.1), 1e-6)
    assert (scene.bands[0].role, scene.sensor, scene.clouds.name) == ("red", "Sentinel-2A MSI", "SCL")


@pytest.mark.parametrize(
    ("pattern", "documents", "value", "note"),
    [
        ("{}.tif", {"item_json": sentinel2_stac(applied=True)}, 0.2, "the distributor has applied"),
        ("{}.jp2", {"item_json": sentinel2_stac(applied=True)}, 0.1, "-1000 in the metadata"),
        ("{}.tif", {"item_json": sentinel2_stac(applied=False)}, 0.1, "-1000 in the metadata"),
        ("{}.tif", {"item_json": sentinel2_stac()}, 0.1, "-1000 in the metadata"),
        ("{}.tif", {"item_json": sentinel2_stac("03.01")}, 0.2, "to surface reflectance"),
        ("{}.tif", {"metadata_xml": sentinel2_granule_xml()}, 0.1, "assumed not to be applied yet"),
        ("{}.tif", {"MTD_TL_xml": sentinel2_granule_xml(baseline="02.14")}, 0.2, "to surface reflectance"),
        (
            "{}.tif",
            {
                "granule_metadata_xml": sentinel2_granule_xml(date="2023-08-15"),
                "S2A_33TWM_json": sentinel2_stac(applied=True),
            },
            0.2,
            "the distributor has applied",
        ),
        ("T33TWM_20230815T100031_{}.jp2", {}, 0.2, "assuming no offset"),
        ("T33TWM_20170815T100031_{}.jp2", {"item_json": sentinel2_stac()}, 0.2, "assuming no offset"),
        ("S2A_MSIL2A_20230815T100031_N0509_T33TWM_{}.tif", {}, 0.1, "baseline 05.09"),
        ("Sentinel-2_L2A_{}_(Raw).tiff", {}, 2000, "read as they are"),
    ],
)
def test_the_offset_of_loose_bands_is_applied_once_and_the_note_says_why(
    tmp_path, pattern, documents, value, note
):
    folder = loose(tmp_path, pattern, **documents)
    for path, count in ((folder, 5), (folder / pattern.format("B04"), 1)):
        scene = open_scene(path)
        assert_allclose(scene.overview, np.full((count, 12, 12), value), 1e-6)
        assert any(note in each for each in scene.notes)


def test_a_scaling_in_the_file_itself_is_not_applied_twice(tmp_path):
    path = loose(tmp_path, item_json=sentinel2_stac()) / "B04.tif"
    with rasterio.open(path, "r+") as dataset:
        dataset.scales, dataset.offsets = [1e-4], [-0.1]
    assert_allclose(open_scene(tmp_path).overview, 0.1, 1e-6)


def test_files_named_after_the_assets_of_an_item_are_its_bands(tmp_path):
    scene = open_scene(loose(tmp_path, bands=("red", "swir16", "nir"), item_json=sentinel2_stac()))
    assert [band.name for band in scene.bands] == ["B04", "B08", "B11"]
    assert (scene.acquired, scene.sun_elevation) == ("2023-08-15", 30)
    assert scene.notes[0].startswith("the product lacks bands B01, B02, B03, B05")


def test_a_b02_alone_does_not_make_it_sentinel_2(tmp_path):
    scene = open_scene(loose(tmp_path, metadata_xml="<!DOCTYPE other><other/>"))
    assert (scene.sensor, scene.bands[0].role, scene.overview[0, 0, 0]) == (None, None, 2000)


def test_the_day_of_processing_in_an_early_name_is_not_the_date(tmp_path):
    scene = open_scene(loose(tmp_path, "S2A_OPER_MSI_L1C_TL_SIMU_20160706T155721_A000001_T33TWM_{}.tif"))
    assert (scene.acquired, scene.quantity) == (None, "top-of-atmosphere reflectance")


def test_bands_of_two_dates_are_refused(tmp_path):
    loose(loose(tmp_path, "T33TWM_20230815T100031_{}.tif"), "T33TWM_20230818T100031_{}.tif")
    with pytest.raises(InputError, match=r"several dates or tiles: .*20230815.*20230818"):
        open_scene(tmp_path)


def test_a_safe_of_several_tiles_says_to_choose_one(tmp_path):
    granule = next((write_safe(tmp_path, "1C") / "GRANULE").iterdir())
    shutil.copytree(granule, granule.with_name("second"))
    with pytest.raises(InputError, match=r"several tiles: .*second"):
        open_scene(tmp_path)
    assert_allclose(open_scene(granule).overview, 0.1, 1e-6)


def test_a_safe_without_metadata_goes_by_the_baseline_in_its_name(tmp_path):
    folder = write_safe(tmp_path, "1C")
    for path in list(folder.rglob("*.xml")):
        path.unlink()
    assert_allclose(open_scene(folder).overview, 0.1, 1e-6)


def test_a_safe_without_bands_or_with_damaged_metadata_says_so(tmp_path):
    folder = write_safe(tmp_path, "1C")
    metadata = folder / "MTD_MSIL1C.xml"
    text = metadata.read_text()
    metadata.write_text(text[:-40])
    with pytest.raises(InputError, match=r'"MTD_MSIL1C.xml" .* cut short'):
        open_scene(folder)
    metadata.write_text(text.replace("GRANULE/tile", "../.."))
    with pytest.raises(InputError, match="lies outside the product"):
        open_scene(folder)
    shutil.rmtree(next(folder.rglob("IMG_DATA")))
    with pytest.raises(InputError, match="is metadata only"):
        open_scene(folder)


def test_a_product_is_opened_again_without_decoding_until_a_band_changes(tmp_path, monkeypatch):
    folder = write_safe(tmp_path, "1C", numbers=np.random.default_rng(0).integers(1, 9999, (60, 60)))
    scene = open_scene(folder)
    with monkeypatch.context() as patch:
        patch.setattr(FileSource, "read", lambda *_: pytest.fail("Pixels were read"))
        assert open_scene(folder, codes=True).identity == scene.identity
    band = next(folder.rglob("T33*B04.jp2"))
    os.truncate(band, band.stat().st_size - 200)
    with pytest.raises(InputError, match=r'B04.jp2" is truncated'):
        open_scene(folder)
