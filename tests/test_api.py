import numpy as np
import pytest
import rioxarray
import xarray as xr
from affine import Affine
from numpy.testing import assert_array_equal

import fuzzycore
from fuzzycore import InputError, detect
from tests.rasters import TRANSFORM, write_raster


@pytest.fixture(scope="module")
def paths(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("api"), np.random.default_rng(0)
    dates = np.uint16(rng.uniform(500, 1500, (3, 40, 50)) + rng.normal(0, 20, (2, 3, 40, 50)))
    dates[1, :, 10:25, 10:25] += 500
    dates[0, :, 35:] = 9
    return [write_raster(folder / f"{n}.tif", dates[n], nodata=9) for n in (0, 1)]


def opened(paths, **options):
    return [rioxarray.open_rasterio(path, **options) for path in paths]


@pytest.mark.parametrize(
    "options", [{}, {"masked": True}, {"chunks": {"x": 16, "y": 16}}, {"band_as_variable": True}]
)
def test_xarray_equals_paths(paths, options):
    result, expected = detect(*opened(paths, **options)), detect(*paths)
    xr.testing.assert_equal(result.layers, expected.layers)
    assert result.areas.equals(expected.areas)
    assert (result.change.rio.crs, result.change.rio.transform()) == ("EPSG:32633", TRANSFORM)
    assert (result.change.values == result.change.rio.nodata).sum() == 250


def test_a_sliced_array_keeps_its_place(paths):
    before, after = (date.isel(y=slice(4, 30, 2), x=slice(7, None)) for date in opened(paths))
    result = detect(before, after, index="difference", band=2).change_image
    whole = detect(*paths, index="difference", band=2).change_image
    assert_array_equal(result, whole.sel(x=before.x, y=before.y))
    assert result.rio.transform() == TRANSFORM @ Affine(1, 0, 7, 0, 2, 3.5)


def test_bare_dimensions(paths):
    result = detect(*(xr.DataArray(date.values) for date in opened(paths, masked=True)))
    assert_array_equal(result.possibility, detect(*paths).possibility)
    assert (result.possibility.rio.crs, result.summary["changed_area_ha"]) == (None, None)


def test_a_saved_result_runs_again(paths, tmp_path):
    result = detect(*paths, index="cva", membership=(None, 50, 900, 2, 2, 0.5, 0.5))
    result.save(tmp_path)
    assert fuzzycore.run(tmp_path).summary == result.summary
    assert_array_equal(opened([tmp_path / "direction.tif"])[0][0], result.direction)


def test_arrays_leave_no_project(paths, tmp_path):
    detect(*opened(paths)).save(tmp_path, ["change"])
    assert {path.name for path in tmp_path.iterdir()} == {"change.tif", "areas.csv", "summary.json"}


def test_the_no_data_of_a_reference_array_can_be_overridden(paths):
    reference = xr.DataArray(np.zeros((40, 50), np.uint8), attrs={"_FillValue": 0})
    reference[10:25, 10:25] = 1
    assert "drops 1,775 pixels" in detect(*paths, reference=reference).summary["notes"][-1]
    assert detect(*paths, reference=reference, ignore_reference_nodata=True).summary["kappa"] > 0.9


def test_misuse_is_explained(paths):
    with pytest.raises(InputError, match="wrap it in xarray"):
        detect(np.ones((3, 3)), paths[1])
    with pytest.raises(InputError, match='method="manual"'):
        detect(*paths, upper=3)
    with pytest.raises(AttributeError, match='no "direction"'):
        _ = detect(*paths).direction


def test_layers_with_other_bands_keep_their_own(demo_project):
    result = fuzzycore.run(demo_project)
    layers = result.layers[["membership_2001", "fusion"]]
    assert [layer.dims[0] for layer in layers.values()] == ["band", "band_fusion"]
    for name, layer in layers.items():
        assert_array_equal(layer, getattr(result, name), err_msg=name)
