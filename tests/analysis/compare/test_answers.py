import numpy as np
import pytest
from scipy import ndimage

from fuzzycore.analysis.compare.explanation import PixelStory
from fuzzycore.errors import InputError
from fuzzycore.geodata.windows import Window
from tests.landscapes import compared, project_from, whole

LOSS = "(forest@1989 OR scrub@1989) AND NOT (forest@1993 OR cloud@1993)"


def asked(project, text, **settings):
    return compared(project.edited(query={"text": text, **settings}))


def test_the_cloud_proof_query_is_its_formula(project, stacks):
    (forest, scrub, _), _, (later, _, cloud) = stacks
    expected = np.minimum(np.maximum(forest, scrub), 1 - np.maximum(later, cloud))
    np.testing.assert_allclose(whole(asked(project, LOSS), "query"), expected, atol=1e-6)
    expected = (forest + scrub - forest * scrub) * (1 - later) * (1 - cloud)
    np.testing.assert_allclose(whole(asked(project, LOSS, family="product"), "query"), expected, atol=1e-6)


def test_the_crisp_answer_asks_the_hardened_maps(project, stacks):
    first, _, last = stacks.argmax(axis=1)
    expected = np.where(np.isnan(stacks[2, 0]), 255, (first != 2) & (last == 1))
    np.testing.assert_array_equal(whole(asked(project, LOSS, negation="sugeno"), "query_crisp"), expected)


def test_hedges_layers_and_saved_queries_combine(project, stacks, slope):
    saved = [{"name": "flat", "text": "slope IS gentle"}, {"name": "Usable", "text": "flat AND slope > 1"}]
    found = whole(asked(project, "VERY forest@1989 AND SOMEWHAT scrub@1991 AND usable", saved=saved), "query")
    parts = [stacks[0, 0] ** 2, stacks[1, 1] ** 0.5, np.interp(slope, [5, 15], [1, 0]), slope > 1]
    np.testing.assert_allclose(found, np.min(parts, axis=0), atol=1e-6)


@pytest.mark.parametrize("cut", [0, 0.3, 0.5, 0.555, 0.07, 1])
def test_areas_are_those_of_the_written_map(project, cut):
    comparison = asked(project, LOSS, cut=cut)
    truth, summary = whole(comparison, "query"), comparison.summary["query"]
    assert summary["pixels_above_cut"] == (truth > cut).sum() == (whole(comparison, "query_cut") == 1).sum()
    assert summary["crisp_pixels"] == (whole(comparison, "query_crisp") == 1).sum()
    assert summary["weighted_area_ha"] == pytest.approx(np.nansum(truth) * 0.09, rel=1e-3)
    assert summary["area_above_cut_ha"] == pytest.approx((truth > cut).sum() * 0.09, rel=1e-3)


def test_a_truth_equal_to_the_cut_is_not_above_it(tmp_path):
    stack = np.float32([[[0.3, 0.31]], [[0.7, 0.69]]])
    project = project_from(tmp_path, {"a": stack, "b": stack}, ["x", "y"])
    assert asked(project, "x@a", cut=0.3).summary["query"]["pixels_above_cut"] == 1


def test_the_filter_is_the_opening_with_a_diamond_of_7(project, stacks):
    diamond = ndimage.iterate_structure(ndimage.generate_binary_structure(2, 1), 3)
    comparison, inner = asked(project, "forest@1989", opening=True), np.s_[6:-6, 6:-6]
    expected = ndimage.grey_opening(stacks[0, 0], footprint=diamond)
    np.testing.assert_allclose(whole(comparison, "query")[inner], expected[inner])
    crisp = ndimage.binary_opening(stacks[0].argmax(axis=0) == 0, diamond)
    np.testing.assert_array_equal(whole(comparison, "query_crisp")[inner], crisp[inner])


def test_a_pixel_is_explained_part_by_part(project, stacks):
    comparison = asked(project, "forest@1989 AND NOT (forest@1993 OR cloud@1993)")
    story = PixelStory(comparison.reading.pixels(Window(7, 9, 1, 1)))
    was, (now, _, cloud) = stacks[0, 0, 7, 9], stacks[2, :, 7, 9]
    hidden = max(now, cloud)
    depths, texts, truths = zip(*story.parts(comparison.questions.query), strict=True)
    assert texts == ("AND", "forest@1989", "NOT", "OR", "forest@1993", "cloud@1993")
    assert depths == (0, 1, 1, 2, 3, 3)
    assert truths == pytest.approx([min(was, 1 - hidden), was, 1 - hidden, hidden, now, cloud])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("forest@1989 AND forrest@1993", r'position 17: There is no class "forrest"\. Did you mean "forest"'),
        ("forest@1994", 'Did you mean "1993"'),
        ("query", "would use itself"),
        ("(" * 500 + "forest@1989" + ")" * 500, "20 groups deep"),
        (" OR ".join(["forest@1989"] * 500), "200 operands"),
    ],
)
def test_a_mistake_is_refused_with_its_place_or_limit(project, text, message):
    with pytest.raises(InputError, match=message):
        asked(project, text)


def test_a_negation_that_breaks_de_morgan_is_noted(project):
    def noted(**settings):
        return any("De Morgan" in note for note in asked(project, LOSS, **settings).notes)

    assert noted(family="product", negation="sugeno") and not noted(family="product")
