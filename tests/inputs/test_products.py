"""Landsat and Sentinel-2 products, and their scaling."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.products import (
    NUMBERS,
    pack,
    sentinel2_granule_xml,
    sentinel2_stac,
    write_landsat,
    write_safe,
    write_sentinel2_band,
)
from tests.rasters import write_raster

LANDSAT_GAIN = 2.75e-5


def test_sentinel2_baselines_before_and_after_the_offset_show_no_change(ways, data):
    before = write_safe(data, baseline="03.01", date="2021-04-13", numbers=1000)
    found = ways.detect(before, pack(write_safe(data, baseline="04.00", numbers=2000), ".zip"), index="cva")
    assert_allclose(found.raster("change_image"), 0, atol=1e-6)
    assert found.summary["changed_pixels"] == 0


def write_bands(folder, numbers):
    for band, values in numbers.items():
        write_sentinel2_band(folder / f"{band}.tif", values)
    return folder


def write_distributed(data, date, numbers, applied):
    """As one distributor has them: JPEG 2000 named .tif, placed by sidecars, and a STAC item."""
    folder = data / f"S2A_33TWM_{date.replace('-', '')}_0_L2A"
    folder.mkdir()
    form = {"driver": "JP2OpenJPEG", "codec": "JP2", "reversible": "YES", "quality": 100}
    for band in ("B02", "B03", "B04", "B08", "SCL"):
        values = np.full(numbers.shape, 4, dtype=np.uint8) if band == "SCL" else numbers
        write_raster(folder / f"{band}.tif", values, crs=None, transform=None, **form)
        (folder / f"{band}.tif.aux.xml").write_text(
            "<PAMDataset><SRS>EPSG:32633</SRS><GeoTransform>500000, 10, 0, 5000000, 0, -10</GeoTransform>"
            '<PAMRasterBand band="1"><NoDataValue>0</NoDataValue></PAMRasterBand></PAMDataset>'
        )
    (folder / f"{folder.name}.json").write_text(sentinel2_stac("05.09", date, applied))
    (folder / "granule_metadata.xml").write_text(sentinel2_granule_xml("2A", "05.09", date))
    return folder


@pytest.mark.parametrize(("applied", "added"), [(True, 0), (False, 1000)])
def test_a_listed_offset_that_is_already_applied_is_not_applied_twice(ways, data, applied, added):
    # Between two such dates a wrong offset would cancel, so the earlier one has none.
    before = write_safe(data, baseline="03.01", date="2021-08-15", numbers=1000)
    found = ways.detect(
        before, write_distributed(data, "2023-08-15", NUMBERS + 1000 + added, applied), index="cva"
    )
    # Each of four bands is brighter by the same.
    assert_allclose(found.raster("change_image"), 2 * NUMBERS / 10_000, atol=1e-6)
    assert ("which the distributor has applied" in found.text) == applied


def test_landsat_level2_is_scaled_by_its_own_gain_and_not_that_of_level1(ways, data):
    # The first number is a reflectance of 0.02.
    before = write_landsat(data, "TM", date="1998-05-03", numbers=np.full((12, 12), 8000), forms=["xml"])
    found = ways.detect(before, write_landsat(data, numbers=np.full((12, 12), 18_639)), index="difference")
    assert_allclose(found.raster("change_image") + 0.02, 0.3126, atol=5e-5)


FORMS = {
    "folder": lambda folder: folder,
    "MTL": lambda folder: next(folder.glob("*_MTL.txt")),
    "XML": lambda folder: next(folder.glob("*_MTL.xml")),
    "JSON": lambda folder: next(folder.glob("*_MTL.json")),
    "tar": lambda folder: pack(folder, ".tar", inside=""),
    "zip": lambda folder: pack(folder, ".zip"),
}


@pytest.mark.parametrize("forms", [("folder", "MTL"), ("XML", "tar"), ("zip", "JSON")], ids=str)
def test_a_product_in_any_form_is_one_scene(ways, data, forms):
    metadata = ("txt", "xml", "json")
    before = write_landsat(data, date="2020-05-03", numbers=NUMBERS + 9000, forms=metadata)
    after = write_landsat(data, numbers=NUMBERS + 10_000, forms=metadata)
    found = ways.detect(FORMS[forms[0]](before), FORMS[forms[1]](after), index="cva")
    assert_allclose(
        found.raster("change_image"), 1000 * LANDSAT_GAIN * len(found.summary["bands"]) ** 0.5, 1e-4
    )
    assert len(found.summary["bands"]) >= 6


def test_loose_band_files_are_one_scene_with_b2_before_b10(ways, data, visit):
    before = write_bands(data / "2001", {f"B{band}": NUMBERS for band in (2, 10, 11)})
    after = write_bands(data / "2012", {f"B{band}": NUMBERS + band for band in (2, 10, 11)})
    found = ways.detect(before, after, index="difference")
    assert_allclose(found.raster("change_image"), 2)

    visitor = visit()
    for side, folder in (("before", before), ("after", after)):
        visitor.use(f"draft:{side}", visitor.upload(*sorted(folder.iterdir())))
    visitor.use("open_pair")
    visitor.use("tab:Membership")
    visitor.use("set:change.index", "difference")
    assert_allclose(ways.export(visitor).raster("change_image"), 2)
