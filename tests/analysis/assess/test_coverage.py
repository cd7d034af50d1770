"""On the simulated demo the truth is known, so an interval can be held to its 95%."""

import numpy as np
import pytest
import rasterio

from fuzzycore.accuracy.estimates import Cells, Estimate
from fuzzycore.accuracy.sampling import Strata, allocate, suggest_size
from fuzzycore.analysis.workspace import Workspace
from fuzzycore.demo.files import write_demo
from fuzzycore.project.file import read_project
from tests.landscapes import whole

SAMPLES = 500


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    project = read_project(write_demo(tmp_path_factory.mktemp("demo"), size=384))
    first = Workspace().detect(project)
    second = Workspace().detect(project.edited(change={"index": "ndvi"}, threshold={"method": "sigma"}))
    with rasterio.open(project.reference.path) as file:
        return first, whole(second, "change"), file.read(1)


@pytest.mark.parametrize("over", ["linguistic", "change"])
def test_intervals_cover_the_truth_for_the_stratifying_map_and_for_a_second(demo, over):
    detection, second, truth = demo
    grid, areas, values = detection.stack.grid, detection.stack.areas, whole(detection, over)
    strata = Strata.from_map(lambda window: values[window.slices], 11, grid, areas)
    stable = np.arange(11) == (10 if over == "linguistic" else 0)
    sizes = allocate(strata.pixels, stable, suggest_size(strata.pixels, stable))
    true_area = Strata.from_map(lambda window: truth[window.slices], 2, grid, areas).hectares[1]
    maps = {"stratifying": whole(detection, "change"), "second": second}
    covered = {(name, figure): 0 for name in maps for figure in ("area", "overall accuracy")}
    for seed in range(SAMPLES):
        rows, cols, own = strata.draw(sizes, seed)
        for name, mapped in maps.items():
            cells = Cells.from_samples(mapped[rows, cols], truth[rows, cols], own)
            estimate = Estimate(("unchanged", "changed"), cells, strata.hectares)
            area, margin = estimate.area(1)
            covered[name, "area"] += abs(area - true_area) <= margin
            error = estimate.matrix.overall_accuracy - np.mean(mapped == truth)
            covered[name, "overall accuracy"] += abs(error) <= estimate.overall_margin
    assert all(0.92 <= count / SAMPLES <= 0.98 for count in covered.values()), covered
