"""Results must not depend on how the scene is cut up, and a map must cost only what it shows."""

from dataclasses import replace

import numpy as np
import pytest
import rasterio
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzzycore.analysis.compare import comparison as comparison_module
from fuzzycore.analysis.compare import reading
from fuzzycore.analysis.compare.measures import measures, take
from fuzzycore.analysis.export import export
from fuzzycore.analysis.workspace import Workspace
from fuzzycore.geodata import tiff, writing
from fuzzycore.geodata.scene import Scene
from fuzzycore.geodata.windows import Window, blocks
from tests.landscapes import compared, trained_project, whole, worked_out

QUERY = "forest@1989 AND NOT (forest@1993 OR cloud@1993) OR rise IS steep AND magnitude IS high"
RULES = "IF query THEN likelihood IS high\nIF direction IS changed THEN likelihood IS low"


@pytest.fixture(scope="module")
def asking(project):
    return project.edited(
        query={"text": QUERY, "opening": True, "opening_size": 5},
        transitions={"rules": RULES},
        classes={"tie_rules": "IF rise IS steep THEN scrub OVER forest"},
    )


@settings(max_examples=12)
@given(
    block=st.integers(9, 60),
    size=st.sampled_from([3, 7, 15]),
    shape=st.sampled_from(["diamond", "square"]),
    family=st.sampled_from(["zadeh", "product", "lukasiewicz", "drastic", "yager"]),
)
def test_no_layer_or_total_depends_on_the_block_size(asking, block, size, shape, family):
    comparison = compared(
        asking.edited(query={"opening_size": size, "opening_shape": shape, "family": family})
    )
    grid, chosen = comparison.cover.stack.grid, list(measures(comparison.questions).values())
    everything = comparison.reading.pixels(Window.whole(grid))
    parts = [comparison.reading.pixels(window) for window in blocks(grid, block)]
    for name, product in comparison.products.items():
        expected = product.derive(everything)
        for part in parts:
            found = part.crop(product.derive(part))
            np.testing.assert_allclose(found, expected[..., *part.window.slices], atol=1e-6, err_msg=name)
    for total, *shares in zip(take(chosen, everything), *(take(chosen, part) for part in parts), strict=True):
        np.testing.assert_allclose(np.sum(shares, axis=0), total, rtol=1e-6)


@pytest.mark.parametrize("classifier", ["mahalanobis", "plateau", "likelihood", "cmeans"])
def test_memberships_do_not_depend_on_the_window(tmp_path, classifier):
    comparison = compared(trained_project(tmp_path, classes={"classifier": classifier}))
    layer, expected = comparison.layers["membership_2012"], whole(comparison, "membership_2012")
    for window in [*blocks(layer.grid, 17), Window(3, 5, 30, 41, step=4)]:
        np.testing.assert_allclose(layer.read(window), expected[:, *window.slices], atol=1e-6)


def test_a_window_too_large_for_memory_is_read_in_strips(asking, monkeypatch):
    comparison = compared(asking)
    expected = whole(comparison, "query")
    monkeypatch.setattr(reading, "_MEMBERSHIPS_AT_ONCE", 2500)
    assert len(comparison.reading.strips(Window.whole(comparison.cover.stack.grid))) > 10
    np.testing.assert_array_equal(whole(compared(asking), "query"), expected)


def test_files_hold_what_the_layers_give_and_the_same_totals(asking, tmp_path, monkeypatch):
    expected = compared(asking)
    monkeypatch.setattr(comparison_module, "block_size", lambda _: 16)
    for module in (tiff, writing):
        monkeypatch.setattr(module, "TILE", 16)
    result = worked_out(asking.edited(query={"cut": 0.4321}))
    export(result, tmp_path, ["all"])
    for name in expected.layers.keys() - {"query_cut"}:
        with rasterio.open(tmp_path / f"{name}.tif") as file:
            np.testing.assert_array_equal(file.read().squeeze(), whole(expected, name), err_msg=name)
    assert result.summary["query"]["pixels_above_cut"] == (whole(expected, "query") > 0.4321).sum()


def test_a_large_scene_gives_estimates_and_a_preview_until_it_is_counted(asking, monkeypatch):
    monkeypatch.setattr(reading, "SMALL", 100)
    monkeypatch.setattr(comparison_module, "_ESTIMATED_ON", 40)
    comparison = compared(asking.edited(query={"text": "scrub@1991"}))
    truth, zoomed_out = whole(comparison, "query"), Window(0, 0, 45, 70, step=4, rough=True)
    first = comparison.first_figures(["answer"])
    assert first.query_sentence.startswith("About ") and comparison.reading.is_preview
    assert first.answers["above the cut"].pixels == pytest.approx((truth > 0.5).sum(), rel=0.5)
    assert not np.array_equal(comparison.layers["query"].read(zoomed_out), truth[::4, ::4])
    comparison.count(["answer"], lambda *_: None)
    final = comparison.first_figures(["answer"])
    assert final.exact and comparison.left_to_count(["answer"]) is None
    assert final.answers["above the cut"].pixels == (truth > 0.5).sum()
    np.testing.assert_array_equal(comparison.layers["query"].read(zoomed_out), truth[::4, ::4])


def test_an_edit_reads_no_pixel_that_the_map_has_read_already(tmp_path, monkeypatch):
    project, workspace = trained_project(tmp_path, query={"text": "forest@2001"}), Workspace()
    workspace.compare(project)
    visible, reads, read = Window(5, 5, 20, 20, rough=True), [], Scene.read
    monkeypatch.setattr(
        Scene, "read", lambda self, window, **more: reads.append(window) or read(self, window, **more)
    )
    edits = [{}, {"classes": {"fuzziness": 3}}, {"query": {"text": "NOT water@2001"}}]
    maps = [workspace.compare(project.edited(**edit)).layers["query"].read(visible) for edit in edits]
    assert reads == [visible]
    assert not np.array_equal(maps[0], maps[1]) and not np.array_equal(maps[0], maps[2])
    exact = workspace.compare(project).layers["query"].read(replace(visible, rough=False))
    np.testing.assert_array_equal(maps[0], exact)
