import math
import os
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fuzzycore.errors import InputError
from fuzzycore.geodata.opening import open_scene
from fuzzycore.geodata.sensors import known_sensor
from fuzzycore.geodata.windows import Window
from tests.products import CLEAR, CLOUD, NUMBERS, landsat_groups, mtl_text, pack, write_landsat
from tests.rasters import TRANSFORM, write_raster

LEVEL2 = np.array([(NUMBERS + band) * 2.75e-5 - 0.2 for band in range(1, 8)])


def part(folder, name):
    return folder / f"{folder.name}_{name}"


def hidden(scene):
    return scene.clouds.on_grid(scene.grid)(Window.whole(scene.grid))


@pytest.mark.parametrize("forms", [("txt",), ("xml",), ("json",), ()])
def test_level_2_number_18639_is_0_3126_and_fill_is_no_data(tmp_path, forms):
    scene = open_scene(write_landsat(tmp_path, numbers=[[18639, 0]], forms=forms))
    assert_allclose(scene.overview, [[[0.3126, np.nan]]] * 7, atol=5e-5)
    assert (scene.sensor, scene.acquired) == ("Landsat 8 OLI", "2021-05-03")
    assert scene.quantity == "surface reflectance"
    assert any("no MTL" in note for note in scene.notes) == (not forms)


@pytest.mark.parametrize("collection", [1, 2])
@pytest.mark.parametrize(
    ("sensor", "bands", "roles"),
    [
        ("MSS", "1234", "green red nir nir2"),
        ("TM", "123457", "blue green red nir swir1 swir2"),
        ("ETM+", "123457", "blue green red nir swir1 swir2"),
        ("OLI", "1234567", "coastal blue green red nir swir1 swir2"),
    ],
)
def test_level_1_gives_the_reflective_bands_at_the_top_of_the_atmosphere(
    tmp_path, collection, sensor, bands, roles
):
    scene = open_scene(write_landsat(tmp_path, sensor, 1, collection=collection))
    assert_allclose(scene.overview, [((NUMBERS + int(band)) * 0.002 - 0.01) / 0.5 for band in bands], 1e-5)
    assert [band.name for band in scene.bands] == [f"B{band}" for band in bands]
    assert [band.role for band in scene.bands] == roles.split()
    assert [band.role for band in scene.bands if band.auxiliary] == ["coastal"] * (sensor == "OLI")
    assert known_sensor(scene.sensor) == sensor
    assert (scene.quantity, scene.sun_elevation) == ("top-of-atmosphere reflectance", 30)
    assert scene.clouds.name == ("QA_PIXEL" if collection == 2 else "BQA")


def test_a_product_is_one_scene_in_all_its_forms(tmp_path):
    quality = np.where(NUMBERS % 5, CLEAR, CLOUD)
    folder = write_landsat(tmp_path / "outer" / "inner", quality=quality, forms=("txt", "xml", "json"))
    paths = [
        folder,
        *(part(folder, f"MTL.{form}") for form in ("txt", "xml", "json")),
        pack(folder, ".tar", inside=""),
        pack(folder, ".tar.gz", inside="."),
        pack(folder, ".tar.bz2"),
        pack(folder, ".zip", stored=True).rename(tmp_path / "stored, 1.zip"),
        pack(folder, ".zip", inside="a/b/c"),
        tmp_path / "outer",
    ]
    for path in paths:
        scene = pickle.loads(pickle.dumps(open_scene(path)))
        assert_allclose(scene.overview, LEVEL2, 1e-6)
        assert_array_equal(hidden(scene), quality == CLOUD)
        assert (scene.label, scene.grid.transform, scene.sun_elevation) == (path.name, TRANSFORM, 30)


def test_a_folder_that_holds_only_a_download_opens_as_that(tmp_path):
    (tmp_path / "downloads").mkdir()
    pack(write_landsat(tmp_path)).rename(tmp_path / "downloads" / "scene.tar")
    assert_allclose(open_scene(tmp_path / "downloads").overview, LEVEL2, 1e-6)


def test_the_current_folder_opens_under_its_name(tmp_path, monkeypatch):
    folder = write_landsat(tmp_path)
    monkeypatch.chdir(folder)
    assert open_scene(folder.relative_to(folder)).label == folder.name


def test_two_products_in_one_folder_open_by_their_mtl(tmp_path):
    one, other = write_landsat(tmp_path, "TM", date="1998-03-08"), write_landsat(tmp_path)
    for file in one.iterdir():
        file.rename(other / file.name)
    with pytest.raises(InputError, match=f"2 Landsat products: .*{other.name}_MTL.*{one.name}_MTL"):
        open_scene(other)
    assert open_scene(other / f"{one.name}_MTL.txt").acquired == "1998-03-08"
    assert_allclose(open_scene(part(other, "MTL.txt")).overview, LEVEL2, 1e-6)


def test_a_folder_of_a_product_and_another_download_names_both(tmp_path):
    one = write_landsat(tmp_path / "dates")
    other = pack(write_landsat(tmp_path, "TM"))
    other.rename(one.with_name(other.name))
    with pytest.raises(InputError, match=f"several products or images: .*{one.name}.*{other.name}"):
        open_scene(one.parent)


def test_files_may_be_in_lower_case_and_the_mtl_renamed(tmp_path):
    folder = write_landsat(tmp_path, level=1)
    expected = open_scene(folder).overview
    part(folder, "MTL.txt").rename(folder / "scene_MTL.txt")
    for file in list(folder.iterdir()):
        file.rename(file.with_name(file.name.lower()))
    assert_array_equal(open_scene(folder).overview, expected)
    assert_array_equal(open_scene(folder / f"{folder.name}_b4.tif".lower()).overview, expected[[3]])


@pytest.mark.parametrize("by_mtl", [False, True])
def test_missing_bands_are_noted_and_noticed_when_they_come(tmp_path, by_mtl):
    folder = write_landsat(tmp_path)
    part(folder, "SR_B1.TIF").unlink()
    later = part(folder, "SR_B6.TIF").rename(tmp_path / "later")
    scene = open_scene(part(folder, "MTL.txt") if by_mtl else folder)
    assert_allclose(scene.overview, LEVEL2[[1, 2, 3, 4, 6]], 1e-6)
    assert "the product lacks bands B1, B6" in scene.notes
    assert scene.is_current()
    later.rename(part(folder, "SR_B6.TIF"))
    assert not scene.is_current()


def test_level_1_stays_in_numbers_until_its_mtl_comes(tmp_path):
    folder = write_landsat(tmp_path, "TM", 1, forms=())
    scene = open_scene(folder)
    assert_array_equal(scene.overview[5], NUMBERS + 7)
    assert (scene.quantity, scene.sensor, scene.acquired) == (None, "Landsat 5 TM", "2021-05-03")
    assert "stay digital numbers" in scene.notes[0]
    part(folder, "MTL.txt").write_text(mtl_text(landsat_groups("TM", 1)))
    assert not scene.is_current()
    assert open_scene(folder).identity != scene.identity


def test_a_result_saved_in_the_folder_leaves_the_identity_but_a_new_band_does_not(tmp_path):
    folder = write_landsat(tmp_path)
    identity = open_scene(folder).identity
    write_raster(folder / "change.tif", NUMBERS)
    assert open_scene(folder).identity == open_scene(folder, codes=True).identity == identity
    write_raster(part(folder, "SR_B4.TIF"), NUMBERS[:6])
    assert open_scene(folder).identity != identity


def test_an_early_mtl_gives_reflectance_through_radiance(tmp_path):
    folder = write_landsat(tmp_path, "TM", 1, collection=1, date="2005-01-04", numbers=[[101]])
    groups = landsat_groups("TM", 1, 1, "2005-01-04")
    gains = groups["RADIOMETRIC_RESCALING"]
    groups["RADIOMETRIC_RESCALING"] = {key: value for key, value in gains.items() if "RADIANCE" in key}
    part(folder, "MTL.txt").write_text(mtl_text(groups))
    expected = math.pi * (0.8 * 101 - 2) * 0.98329**2 / (1033 * 0.5)
    assert open_scene(folder).overview[3, 0, 0] == pytest.approx(expected, 1e-4)
    del groups["RADIOMETRIC_RESCALING"]
    ends = {"LMIN": -1.2, "LMAX": 202, "QCALMIN": 1, "QCALMAX": 255}
    groups["MIN_MAX_RADIANCE"] = {
        f"{key}_BAND{band}": value for key, value in ends.items() for band in "123457"
    }
    part(folder, "MTL.txt").write_text(mtl_text(groups))
    assert open_scene(folder).overview[3, 0, 0] == pytest.approx(expected, 1e-4)


def test_a_night_scene_gives_radiance(tmp_path):
    mtl = part(write_landsat(tmp_path, level=1, numbers=[[100]]), "MTL.txt")
    mtl.write_text(mtl.read_text().replace("30.0", "-12.5"))
    scene = open_scene(mtl)
    assert (scene.quantity, scene.overview[0, 0, 0]) == ("radiance", pytest.approx(78))


def test_the_first_satellites_number_their_bands_from_4(tmp_path):
    for band in range(4, 8):
        write_raster(tmp_path / f"LM30520251978217PAC03_B{band}.TIF", np.uint8([[band]]))
    scene = open_scene(tmp_path)
    assert {band.name: band.role for band in scene.bands} == {
        "B4": "green",
        "B5": "red",
        "B6": "nir",
        "B7": "nir2",
    }
    assert (scene.sensor, scene.acquired) == ("Landsat 3 MSS", "1978-08-05")


def test_collection_1_level_2_ignores_the_gains_of_the_mtl_beside_it(tmp_path):
    folder = write_landsat(tmp_path, "TM", 1, collection=1)
    for band in "123457":
        write_raster(part(folder, f"sr_band{band}.tif"), np.int16([[3126, 0, -9999]]))
    write_raster(part(folder, "pixel_qa.tif"), np.uint16([[66, 224, 80]]))
    scene = open_scene(folder)
    assert_allclose(scene.overview, [[[0.3126, 0, np.nan]]] * 6, 1e-6)
    assert_array_equal(hidden(scene), [[False, True, False]])
    assert scene.quantity == "surface reflectance"


def test_one_band_alone_has_the_scaling_of_its_product(tmp_path):
    folder = write_landsat(tmp_path)
    scene = open_scene(part(folder, "SR_B4.TIF"))
    assert_allclose(scene.overview, LEVEL2[[3]], 1e-6)
    assert (scene.bands[0].role, scene.sensor, scene.sun_elevation) == ("red", "Landsat 8 OLI", 30)
    assert str(folder) not in [state[0] for state in scene.files]
    assert open_scene(part(folder, "ST_B10.TIF")).overview[0, 0, 0] == pytest.approx(299.39, abs=0.01)
    assert open_scene(part(folder, "QA_PIXEL.TIF")).overview[0, 0, 0] == CLEAR


def test_a_stack_under_the_name_of_a_band_is_an_ordinary_image(tmp_path):
    path = write_raster(part(write_landsat(tmp_path), "SR_B1.TIF"), [NUMBERS] * 2)
    assert_array_equal(open_scene(path).overview, [NUMBERS] * 2)


@pytest.mark.parametrize("values", [np.float32([[0.25]]), np.uint8([[200]])])
def test_a_band_that_another_program_converted_is_not_rescaled_again(tmp_path, values):
    scene = open_scene(write_raster(part(write_landsat(tmp_path), "SR_B4.TIF"), values))
    assert (scene.overview[0, 0, 0], scene.quantity) == (values[0, 0], None)
    assert "saved anew" in scene.notes[-1]


def test_metadata_without_bands_say_so(tmp_path):
    folder = write_landsat(tmp_path)
    for file in folder.glob("*.TIF"):
        file.unlink()
    for path in (folder, part(folder, "MTL.txt"), pack(folder)):
        with pytest.raises(InputError, match=r"is metadata only: .*SR_B1\.TIF"):
            open_scene(path)


@pytest.mark.parametrize("suffix", [None, ".tar", ".zip"])
@pytest.mark.parametrize("kept", [0, 0.8])
@pytest.mark.parametrize("name", ["SR_B3.TIF", "MTL.txt"])
def test_a_truncated_member_is_named(tmp_path, suffix, kept, name):
    folder = write_landsat(tmp_path)
    os.truncate(part(folder, name), int(part(folder, name).stat().st_size * kept))
    with pytest.raises(InputError, match=f'_{name}" .* again'):
        open_scene(pack(folder, suffix) if suffix else folder)


@pytest.mark.parametrize("name", ["../other.tif", "/other.tif", r"..\other.tif", r"C:\other.tif"])
def test_a_file_name_that_leads_outside_is_refused(tmp_path, name):
    mtl = part(write_landsat(tmp_path), "MTL.txt")
    write_raster(tmp_path / "other.tif", NUMBERS)
    mtl.write_text(mtl.read_text().replace(f"{mtl.parent.name}_SR_B2.TIF", name))
    with pytest.raises(InputError, match="lies outside the product"):
        open_scene(mtl)


def test_a_product_has_no_time_steps(tmp_path):
    with pytest.raises(InputError, match="no time steps"):
        open_scene(write_landsat(tmp_path), time=2)
