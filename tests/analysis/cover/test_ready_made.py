import numpy as np
import pytest

from fuzzycore.analysis.export import export
from fuzzycore.errors import InputError
from fuzzycore.project.recipe import Project
from tests.landscapes import compared, image, project_from, trained_project, true_classes, whole, worked_out


def maps(folder, before, after, **settings):
    return project_from(folder, {"a": np.uint16([before]), "b": np.uint16([after])}, **settings)


def test_unequal_class_lists_and_a_class_0_give_tables_over_the_union(tmp_path):
    comparison = compared(maps(tmp_path, [0, 1, 2, 3, 3], [0, 4, 2, 3, 1], query={"text": "0@a OR 4@b"}))
    summary = comparison.summary["transitions"]
    assert summary["classes"] == ["0", "1", "2", "3", "4"]
    assert summary["pixels"] == [[1, 0, 0, 0, 0], [0, 0, 0, 0, 1], [0, 0, 1, 0, 0], [0, 1, 0, 1, 0], [0] * 5]
    assert whole(comparison, "classes_b").tolist() == [[0, 4, 2, 3, 1]]
    assert whole(comparison, "transitions").tolist() == [[0, 104, 202, 303, 301]]
    assert whole(comparison, "query").tolist() == [[1, 1, 0, 0, 0]]


@pytest.mark.parametrize("codes", [(10, 80), (99, 210), (311, 512)])
def test_every_transition_has_its_own_code_which_the_table_explains(tmp_path, codes):
    low, high = codes
    before, after = [low, low, high, high], [low, high, low, high]
    comparison = compared(maps(tmp_path, before, after))
    table = comparison.tables["transitions"].set_index("code").loc[whole(comparison, "transitions")[0]]
    assert (table["from"].tolist(), table["to"].tolist()) == (list(map(str, before)), list(map(str, after)))


def test_codes_can_be_named_and_merged_and_still_be_asked_for(tmp_path):
    named = [{"name": "forest", "labels": [1, 2]}]
    project = maps(
        tmp_path, [1, 2, 3], [3, 1, 3], classes={"named": named}, query={"text": "Forest@a AND 2@b"}
    )
    assert whole(compared(project), "query").tolist() == [[0, 1, 0]]


@pytest.mark.parametrize("scale", [1, 100])
def test_membership_stacks_are_matched_by_the_names_of_their_bands(tmp_path, scale):
    first = np.float32([[[0.95]], [[0.05]], [[0]]]) * scale
    project = project_from(tmp_path, {"a": first, "b": first}, ["forest", "scrub", "water"])
    (tmp_path / "other").mkdir()
    other = project_from(tmp_path / "other", {"a": first, "b": first}, ["Scrub", "Forest", "urban"])
    comparison = compared(project.edited(dates=[project.dates[0], other.dates[1]]))
    assert comparison.cover.legend.names == ["forest", "scrub", "water", "urban"]
    figures = [whole(comparison, name).item() for name in ("rank", "strength", "magnitude", "transitions")]
    assert figures == pytest.approx([2, 0.95, 1.8 / 4, 102])
    np.testing.assert_allclose(whole(comparison, "difference").ravel(), [-0.9, 0.9, 0, 0], atol=1e-6)
    np.testing.assert_allclose(whole(comparison, "ratio").ravel(), [1 / 19, 19, 1, 1], rtol=1e-5)


@pytest.mark.parametrize("kind", ["classes", "membership"])
def test_our_own_outputs_work_as_inputs(tmp_path, kind):
    first = worked_out(trained_project(tmp_path, steps=["compare"]))
    export(first, tmp_path / "out")
    dates = [{"name": date, "path": tmp_path / "out" / f"{kind}_{date}.tif"} for date in ("2001", "2012")]
    again = compared(Project.from_values({"dates": dates}))
    assert again.summary["transitions"] == first.summary["transitions"]


def test_a_map_can_be_compared_with_an_image(tmp_path):
    named = [
        {"name": name, "labels": [code, name]} for code, name in enumerate(("forest", "pasture", "water"))
    ]
    images = {"2001": true_classes(0).astype(np.uint8), "2012": image(1)}
    comparison = compared(trained_project(tmp_path, images, classes={"named": named}))
    assert comparison.summary["transitions"]["pixels"][0][1] == pytest.approx(400, abs=15)


def test_an_image_without_training_says_what_it_needs(tmp_path):
    with pytest.raises(InputError, match=r"0\.tif.* is an image.*--training.*cmeans"):
        compared(project_from(tmp_path, {"a": image(0), "b": image(1)}))


def test_a_map_of_too_many_values_is_refused_with_the_limit(tmp_path):
    project = maps(tmp_path, range(300), range(300))
    with pytest.raises(InputError, match="limit of 99"):
        compared(project.edited(dates=[date.edited(kind="map") for date in project.dates]))
