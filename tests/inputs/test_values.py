"""Pixel values: their types, gaps and bands."""

import numpy as np
import pytest
import rasterio
import shapely
from numpy.testing import assert_allclose, assert_array_equal

import fuzzycore
from tests.inputs.samples import AFTER, BEFORE, CHANGED, SHAPE, hectares, write_features, write_pair
from tests.inputs.visitor import Refused
from tests.rasters import write_raster


@pytest.mark.parametrize(
    ("before", "after"),
    [(np.uint8(20), np.uint8(10)), (np.uint16(65_535), np.int16(-32_000)), (np.int8(100), np.int8(-100))],
    ids=["uint8", "uint16 then int16", "int8"],
)
def test_a_difference_of_integers_does_not_wrap_around(ways, data, before, after):
    pair = write_pair(data, np.full(SHAPE, before), np.full(SHAPE, after))
    assert_array_equal(
        ways.detect(*pair, index="difference").raster("change_image"), int(after) - int(before)
    )


def write_with_gap(path, values, gap, form):
    """Except as NaN, the gap holds a value that would spoil any fit."""
    filled, opacity = np.where(gap, 255, values).astype(np.uint8), np.uint8(255) * ~gap
    if form == "value":
        return write_raster(path, filled, nodata=255)
    if form == "lowest float":
        lowest = np.finfo(np.float32).min
        return write_raster(path, np.where(gap, lowest, values).astype(np.float32), nodata=lowest)
    if form == "NaN":
        return write_raster(path, np.where(gap, np.nan, values).astype(np.float32))
    if form == "alpha":
        return write_raster(path, [*filled, opacity], photometric="RGB", alpha="yes")
    write_raster(path, filled)
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=form == "mask"), rasterio.open(path, "r+") as dataset:
        dataset.write_mask(opacity)
    return path


@pytest.mark.parametrize(
    "forms", [("value", "NaN"), ("alpha", "mask"), ("mask file", "lowest float")], ids=str
)
def test_no_data_in_any_form_is_out_of_every_fit_class_query_and_area(ways, data, forms):
    rows, cols = np.indices(SHAPE)
    pair = [
        write_with_gap(data / name, values, gap, form)
        for name, values, gap, form in zip(
            ("2001.tif", "2012.tif"), (BEFORE, AFTER), (rows >= 20, cols >= 25), forms, strict=True
        )
    ]
    cropped = write_pair(data / "cropped", BEFORE[:, :20, :25], AFTER[:, :20, :25])
    found, clean = ways.detect(*pair, index="cva"), fuzzycore.detect(*cropped, index="cva")
    assert found.summary["valid_pixels"] == 500
    assert found.summary["valid_area_ha"] == pytest.approx(hectares((0, 0, 25, 20)), rel=1e-4)
    assert found.summary["membership"] == pytest.approx(clean.summary["membership"])
    assert_array_equal(found.raster("change"), np.where((rows >= 20) | (cols >= 25), 255, CHANGED))

    # The second area reaches into both gaps.
    areas = [("new", shapely.box(10, 8, 20, 16)), ("old", shapely.box(20, 10, 30, 24))]
    training = write_features(data / "areas.gpkg", areas)
    found = ways.compare(*pair, training=training, query="old@2001 OR new@2012")
    signatures = found.table("signatures").query("`class` == 'old'")
    means = [BEFORE[:, 10:20, 20:].mean(axis=(1, 2)), AFTER[:, 10:, 20:25].mean(axis=(1, 2))]
    assert_allclose(signatures["mean"], np.concatenate(means), rtol=1e-6)
    assert found.summary["query"]["valid_pixels"] == found.summary["transitions"]["valid_pixels"] == 500


def write_grey(path, grey, form):
    if form == "three bands":
        return write_raster(path, [grey] * 3)
    if form == "constant band":
        return write_raster(path, [grey, np.full_like(grey, 7)])
    if form == "plain":
        return write_raster(path, grey)
    # The indices are in no order, as an image editor leaves them.
    shades = np.random.default_rng(len(form)).permutation(256)
    write_raster(path, np.argsort(shades).astype(np.uint8)[grey], photometric="palette")
    with rasterio.open(path, "r+") as dataset:
        dataset.write_colormap(1, {index: (shade, shade, shade, 255) for index, shade in enumerate(shades)})
    return path


@pytest.mark.parametrize(
    "forms",
    [("three bands",) * 2, ("palette", "plain"), ("three bands", "palette"), ("constant band",) * 2],
    ids=str,
)
def test_grey_as_three_bands_or_a_palette_or_beside_a_constant_band_is_the_plain_image(ways, data, forms):
    clean = fuzzycore.detect(*write_pair(data / "plain", BEFORE[0], AFTER[0]))
    before = write_grey(data / "2001.tif", BEFORE[0], forms[0])
    found = ways.detect(before, write_grey(data / "2012.tif", AFTER[0], forms[1]))
    assert_allclose(found.raster("possibility"), clean.possibility, atol=1e-6)
    assert found.summary["changed_pixels"] == clean.summary["changed_pixels"] >= CHANGED.sum()


def test_different_bands_are_matched_by_role(ways, data):
    before = write_raster(data / "2001.tif", BEFORE, descriptions=["green", "red", "nir"])
    bands = [AFTER[2], BEFORE[0, ::-1], AFTER[0], AFTER[1]]
    after = write_raster(data / "2012.tif", bands, descriptions=["NIR", "Blue", "Green", "Red"])
    found = ways.detect(before, after, index="cva")
    assert_allclose(found.raster("change_image"), np.linalg.norm(AFTER - BEFORE, axis=0), rtol=1e-6)
    assert "matched 1 with 3, 2 with 4, 3 with 1" in found.notes
    assert "matched 1 with 3, 2 with 4, 3 with 1" in found.text


def test_different_bands_without_roles_get_a_message_until_roles_are_given(ways, data):
    before, after = write_pair(data, BEFORE[:2], AFTER[::-1])
    with pytest.raises(Refused, match=r"2 bands.* 3"):
        ways.detect(before, after)

    def page(visitor):
        visitor.open_pair(before, after)
        for place, role in {"0.1": "green", "0.2": "red", "1.2": "red", "1.3": "green"}.items():
            visitor.use(f"role:{place}", role)
        visitor.use("tab:Linguistic map")
        return ways.export(visitor)

    images = (
        fuzzycore.Image(before, roles=["green", "red"]),
        fuzzycore.Image(after, roles=["", "red", "green"]),
    )
    found = ways.agreed(
        lambda: ways.python(fuzzycore.detect, *images),
        lambda: ways.command(
            "detect", before, after, "--roles=before=green,red", "--roles=after=none,red,green"
        ),
        page,
    )
    clean = fuzzycore.detect(*write_pair(data / "plain", BEFORE[:2], AFTER[:2]))
    assert_allclose(found.raster("possibility"), clean.possibility, atol=1e-6)


@pytest.mark.parametrize(
    "after",
    [BEFORE, BEFORE + np.random.default_rng(2).normal(0, 3, BEFORE.shape), BEFORE + 30, BEFORE * 1.3 + 12],
    ids=["identical", "noise", "brighter", "more contrast"],
)
def test_images_that_differ_by_nothing_noise_or_brightness_show_no_change(ways, data, after):
    found = ways.detect(*write_pair(data, BEFORE, after))
    assert found.summary["changed_pixels"] == 0
    assert found.summary["summary"].startswith("No change")
    assert found.summary["summary"] in found.shown
