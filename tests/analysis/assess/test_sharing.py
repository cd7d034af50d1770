"""Classifying only the samples, and counting all maps in one pass, give what each whole map gives."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fuzzycore.analysis.assess import methods
from fuzzycore.analysis.assess.assessment import assess
from fuzzycore.analysis.compare import reading
from fuzzycore.analysis.cover import fusion, sharing
from fuzzycore.analysis.workspace import Workspace
from fuzzycore.geodata.scene import Scene
from fuzzycore.geodata.windows import Window, blocks
from fuzzycore.progress import silent
from tests.landscapes import SHAPE, image
from tests.rasters import write_raster


@pytest.fixture
def large(known, tmp_path, monkeypatch):
    """With cloud, a tie rule and a filter, and treated as many blocks and strips."""
    monkeypatch.setattr(methods, "SMALL", 10)
    monkeypatch.setattr(methods, "_BLOCK", 25)
    monkeypatch.setattr(reading, "_MEMBERSHIPS_AT_ONCE", 3000)
    monkeypatch.setattr(fusion, "_MEMBERSHIPS_AT_ONCE", 1000)
    cloud = np.random.default_rng(0).random((1, *SHAPE)) < 0.05
    path = write_raster(tmp_path / "cloudy.tif", np.vstack([image(1, noise=400), cloud]))
    elevation = write_raster(tmp_path / "dem.tif", image(0)[0] / 20)
    return known.with_date(known.dates[1], path=path, cloud_band=4).edited(
        ancillary=[{"name": "slope", "path": elevation, "derive": "slope"}],
        classes={"tie_rules": "IF slope IS steep THEN pasture OVER forest", "tie_margin": 0.3},
        query={"text": "forest@2001", "opening": True},
    )


@pytest.mark.parametrize("topic", ["change", "from-to", "cover"])
@pytest.mark.parametrize("room", [True, False])
def test_samples_and_sizes_are_those_of_the_whole_map(large, topic, room, monkeypatch):
    if not room:
        monkeypatch.setattr(methods, "_GATHERED", 0)
        monkeypatch.setattr(sharing, "_STEP_BYTES", 0)
    ranking = assess(large, topic, Workspace()).ranking
    samples, uncounted = ranking.everything, ranking.uncounted
    assert len(uncounted) >= 4
    methods.count_together(uncounted, silent)
    for method in uncounted:
        whole, count = Window.whole(method.stack.grid), len(method.classes)
        values, hectares = method.compute(whole), method.stack.areas.read(whole).ravel()
        assert_array_equal(method.at(samples, silent), values[samples.rows, samples.cols], method.name)
        expected = [np.bincount(values.ravel(), each, count)[:count] for each in (None, hectares)]
        assert_allclose(method.sizes, expected, rtol=1e-12, err_msg=method.name)


def test_all_methods_share_one_read_of_each_block(large, monkeypatch):
    uncounted = assess(large, "from-to", Workspace()).ranking.uncounted
    reads, read = [], Scene.read
    monkeypatch.setattr(
        Scene, "read", lambda self, *more: reads.append((len(self.bands), more[0])) or read(self, *more)
    )
    methods.count_together(uncounted, silent)
    for block in blocks(uncounted[0].stack.grid, 25):
        assert reads.count((3, block)) == 2
