import numpy as np
import pytest

from fuzzycore.analysis.assess.assessment import assess
from fuzzycore.analysis.cover.fusion import Fusion
from fuzzycore.analysis.cover.held_out import TEST, TRAINING, VALIDATION
from fuzzycore.analysis.workspace import Workspace
from fuzzycore.errors import InputError
from fuzzycore.geodata.windows import Window
from fuzzycore.progress import silent
from tests.landscapes import compared, image, trained_project, whole
from tests.rasters import write_raster

EVERYTHING = Window(0, 0, 40, 60)


def fuse(project):
    workspace = Workspace()
    return Fusion.from_classification(workspace.classify(project), workspace, silent)


def mahalanobis(pixels, groups):
    weights = []
    for group in groups:
        gaps = pixels.reshape(len(pixels), -1).T - group.mean(axis=1)
        weights.append(np.einsum("ij,jk,ik->i", gaps, np.linalg.inv(np.cov(group)), gaps) ** -1.25)
    return (weights / np.sum(weights, axis=0)).reshape(-1, 40, 60)


def test_the_detectors_densities_and_fusion_follow_the_paper(trained):
    fusion = fuse(trained)
    held_out, samples = fusion.held_out, fusion.held_out.samples
    assert fusion.names == ["forest → forest", "forest → pasture", "pasture → pasture", "water → water"]
    bands = np.concatenate([image(0, noise=400), image(1, noise=400)]).astype(np.float64)
    at_samples, learning = bands[:, samples.rows, samples.cols], held_out.parts == TRAINING
    stacked = mahalanobis(bands, [at_samples[:, learning & (fusion.classes == each)] for each in range(4)])
    before, after = (
        mahalanobis(
            bands[part],
            [at_samples[part][:, learning & (held_out.classes[date] == each)] for each in range(3)],
        )
        for date, part in enumerate((slice(3), slice(3, 6)))
    )
    natures = np.minimum(before[[0, 0, 1, 2]], after[[0, 1, 1, 2]])
    np.testing.assert_allclose(fusion.stacked(EVERYTHING), stacked, atol=1e-4)
    np.testing.assert_allclose(fusion.compared(EVERYTHING), natures, atol=1e-4)
    checking = held_out.parts == VALIDATION
    for densities, memberships in zip(fusion.densities, (natures, stacked), strict=True):
        mapped, true = (
            memberships.argmax(axis=0)[samples.rows, samples.cols][checking],
            fusion.classes[checking],
        )
        np.testing.assert_allclose(densities, [np.mean(true[mapped == each] == each) for each in range(4)])
    assert fusion.densities.min() < 1
    leading = np.where(natures > stacked, *fusion.densities[:, :, None, None])
    expected = np.maximum(np.minimum(np.maximum(natures, stacked), leading), np.minimum(natures, stacked))
    np.testing.assert_allclose(fusion.fused(EVERYTHING), expected, atol=1e-4)


def test_test_areas_neither_train_nor_weight_and_they_alone_score(trained):
    fusion = fuse(trained)
    samples, parts = fusion.held_out.samples, fusion.held_out.parts
    assert all(len(set(parts[samples.units == unit])) == 1 for unit in range(24))
    assert [areas for areas, _ in fusion.sizes(1)] == [3, 1, 2]
    scored = assess(trained, "from-to", Workspace()).ranking.samples
    assert scored.places == samples.select(parts == TEST).places
    before, later = fusion.fused(EVERYTHING), image(1, noise=400)
    later[:, scored.rows, scored.cols] = 9000
    write_raster(trained.dates[1].path, later)
    moved = (fuse(trained).fused(EVERYTHING) != before).any(axis=0)
    assert np.argwhere(moved).tolist() == np.column_stack([scored.rows, scored.cols]).tolist()


def test_the_users_densities_count_and_the_fusion_can_be_queried(trained):
    own = {"before": "Forest", "after": "pasture", "comparison": 0, "stacked": 1}
    project = trained.edited(fusion={"densities": [own]}, query={"text": "fusion IS forest TO pasture"})
    fusion = fuse(project)
    np.testing.assert_allclose(whole(compared(project), "query"), fusion.stacked(EVERYTHING)[1], atol=1e-6)
    stable = compared(project.edited(query={"text": "fusion IS unchanged"}))
    np.testing.assert_array_equal(whole(stable, "query"), fusion.fused(EVERYTHING)[[0, 2, 3]].max(axis=0))
    np.testing.assert_array_equal(whole(stable, "query_crisp"), fusion.fused(EVERYTHING).argmax(axis=0) != 1)


def test_a_class_with_one_tiny_area_is_regularised_and_takes_the_overall_accuracy(tmp_path, areas):
    areas.append(({"class_2001": "water", "class_2012": "forest"}, (30, 50, 31, 52)))
    fusion = fuse(trained_project(tmp_path, areas=areas))
    position = fusion.names.index("water → forest")
    assert '"water → forest" has 2 training pixels, and 6 bands need at least 7' in fusion.notes[0]
    assert (
        np.isnan(fusion.measured[:, position]).all()
        and (fusion.densities[:, position] == fusion.overall).all()
    )
    assert np.isfinite(fusion.fused(EVERYTHING)).all()


def test_without_an_area_that_changed_there_is_a_message_and_the_comparisons_still_rank(tmp_path, areas):
    project = trained_project(tmp_path, areas=[area for area in areas if len(set(area[0].values())) == 1])
    with pytest.raises(InputError, match="show 3, with 0 changes"):
        compared(project.edited(query={"text": "fusion IS changed"}))
    assert set(assess(project, "from-to", Workspace()).ranking.scores) == {
        "Crisp comparison",
        "Fuzzy comparison",
    }
