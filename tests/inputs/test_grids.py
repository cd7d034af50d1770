"""Where images lie, and how large their pixels are."""

import numpy as np
import pytest
from affine import Affine
from numpy.testing import assert_array_equal

from tests.inputs.samples import AFTER, BEFORE, CHANGED, DIFFERENCE, SHAPE, hectares, write_pair
from tests.inputs.visitor import Refused
from tests.rasters import TRANSFORM, write_raster

LATER = AFTER[0]
#: The same zone with the false northing of the southern hemisphere.
SOUTHERN = {"crs": "EPSG:32733", "transform": Affine.translation(0, 10_000_000) @ TRANSFORM}
#: The later image on other grids.
GRIDS = {
    "10 m": (LATER.repeat(3, 0).repeat(3, 1), {"transform": TRANSFORM @ Affine.scale(1 / 3)}),
    "another CRS": (LATER, SOUTHERN),
    "south-up": (LATER[::-1], {"transform": TRANSFORM @ Affine(1, 0, 0, 0, -1, SHAPE[0])}),
    "a quarter turn": (np.rot90(LATER), {"transform": TRANSFORM @ Affine(0, -1, SHAPE[1], 1, 0, 0)}),
}


@pytest.mark.parametrize("form", GRIDS)
def test_the_same_ground_on_another_grid_is_aligned_with_a_note(ways, data, form):
    values, profile = GRIDS[form]
    before = write_raster(data / "2001.tif", BEFORE[0])
    found = ways.detect(before, write_raster(data / "2012.tif", values, **profile), index="difference")
    assert_array_equal(found.raster("change_image"), DIFFERENCE)
    assert "2012" in found.summary["notes"][0]
    assert found.summary["notes"][0] in found.text


@pytest.mark.parametrize(
    "move",
    [Affine.translation(0.5, 0.5), Affine.translation(6, 4), Affine.rotation(20, (15, 12))],
    ids=["half a pixel", "partial overlap", "rotated"],
)
def test_grids_that_are_moved_or_rotated_are_aligned_on_the_overlap_with_a_note(ways, data, move):
    def slope(move):
        cols, rows = move @ tuple(np.indices(SHAPE)[::-1] + 0.5)
        return (cols + rows).astype(np.float32)

    before = write_raster(data / "2001.tif", slope(Affine.identity()))
    after = write_raster(data / "2012.tif", slope(move) + 50, transform=TRANSFORM @ move)
    found = ways.detect(before, after, index="difference")
    # The nearest pixel is at most half a pixel away along each axis.
    assert np.nanmax(abs(found.raster("change_image") - 50)) <= 1
    cols, rows = ~move @ tuple(np.indices(SHAPE)[::-1] + 0.5)
    inside, touching = (
        ((abs(cols - 15) < 15 + margin) & (abs(rows - 12) < 12 + margin)).sum() for margin in (-0.01, 0.01)
    )
    assert inside <= found.summary["valid_pixels"] <= touching
    assert found.summary["notes"][0] in found.text


@pytest.mark.parametrize(
    ("profile", "named"),
    [
        ({"transform": TRANSFORM @ Affine.translation(SHAPE[1], 0)}, ["501,?800"]),
        ({"crs": "EPSG:32634"}, ["EPSG:32634"]),
        (
            {"crs": "EPSG:4326", "transform": Affine(0.01, 0, -71, 0, -0.01, -33)},
            ["EPSG:4326", "71", "33.24"],
        ),
    ],
    ids=["side by side", "the next zone", "another continent"],
)
def test_no_overlap_gets_a_message_with_both_extents_and_crss(ways, data, profile, named):
    with pytest.raises(Refused, match="overlap") as refusal:
        ways.detect(
            write_raster(data / "2001.tif", BEFORE), write_raster(data / "2012.tif", AFTER, **profile)
        )
    for part in ("EPSG:32633", "500,?000", "500,?900", "4,?999,?280", *named):
        refusal.match(part)


@pytest.mark.parametrize(("suffix", "driver", "size"), [("png", "PNG", None), ("bmp", "BMP", 20)])
def test_without_georeferencing_areas_are_in_pixels_unless_a_size_is_given(ways, data, suffix, driver, size):
    pair = [
        write_raster(data / f"{year}.{suffix}", values, crs=None, transform=None, driver=driver)
        for year, values in ((2001, BEFORE), (2012, AFTER))
    ]
    found = ways.detect(*pair, index="cva", **({"pixel_size": size} if size else {}))
    assert_array_equal(found.raster("change"), CHANGED)
    assert found.summary["changed_area_ha"] == (size and pytest.approx(80 * 0.04))
    assert found.summary["summary"].startswith("3.2" if size else "80 pixels")


@pytest.mark.parametrize(
    ("crs", "transform", "cell"),
    [
        ("EPSG:4326", Affine(0.01, 0, 10, 0, -0.01, 0.12), 123),
        ("EPSG:4326", Affine(0.01, 0, 10, 0, -0.01, 60.12), 62),
        ("EPSG:2263", Affine(1000, 0, 1_000_000, 0, -1000, 200_000), 9.29),
        ("EPSG:3857", Affine(1000, 0, 0, 0, -1000, 8_412_000), 25),
    ],
    ids=["degrees at the equator", "degrees at 60 N", "feet", "Web Mercator at 60 N"],
)
def test_degrees_feet_and_distorting_projections_give_true_hectares(ways, data, crs, transform, cell):
    found = ways.detect(*write_pair(data, crs=crs, transform=transform), index="cva")
    area = found.summary["changed_area_ha"]
    assert area == pytest.approx(hectares((10, 8, 20, 16), transform, crs), rel=1e-3)
    assert area / CHANGED.sum() == pytest.approx(cell, rel=0.01)
    assert found.table("areas")["area_ha"].sum() == pytest.approx(
        hectares((0, 0, 30, 24), transform, crs), 1e-3
    )
