import numpy as np
import pytest
from scipy import ndimage

from tests.landscapes import project_from
from tests.rasters import write_raster

NAMES = ("forest", "scrub", "cloud")


@pytest.fixture(scope="module")
def stacks():
    """Patchy memberships of three classes at three dates, with a gap at the last."""
    noise = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(3, 3, 45, 70)), (0, 0, 2, 2))
    weights = np.exp(12 * noise)
    stacks = (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)
    stacks[2, :, 20:24, 30:41] = np.nan
    return stacks


@pytest.fixture(scope="module")
def slope():
    return np.tile(np.linspace(0, 23, 70, dtype=np.float32), (45, 1))


@pytest.fixture(scope="module")
def project(tmp_path_factory, stacks, slope):
    folder = tmp_path_factory.mktemp("stacks")
    ancillary = [
        {"name": "slope", "path": write_raster(folder / "slope.tif", slope)},
        {"name": "rise", "path": write_raster(folder / "dem.tif", stacks[0, 0] * 200), "derive": "slope"},
    ]
    dates = dict(zip(("1989", "1991", "1993"), stacks, strict=True))
    return project_from(folder, dates, NAMES, ancillary=ancillary, steps=["compare"])
