import numpy as np
import pytest
import skfuzzy
from sklearn.metrics import confusion_matrix

from fuzzycore.analysis.compare.explanation import PixelStory
from fuzzycore.errors import InputError
from fuzzycore.geodata.windows import Window
from tests.landscapes import compared, whole


def test_the_tables_follow_from_the_hardened_maps(project, stacks):
    valid, classes = ~np.isnan(stacks[2, 0]), stacks.argmax(axis=1)
    tables = compared(project).tables
    matrix = confusion_matrix(classes[0][valid], classes[2][valid])
    assert tables["transitions"].pixels.tolist() == matrix.ravel().tolist()
    np.testing.assert_allclose(tables["transitions"].area_ha, matrix.ravel() * 0.09, rtol=1e-3)
    flows = [confusion_matrix(classes[step][valid], classes[step + 1][valid]) for step in (0, 1)]
    assert tables["flows"].pixels.tolist() == np.ravel(flows).tolist()
    assert (
        tables["gains_and_losses"].gain_pixels.tolist() == (matrix.sum(axis=0) - matrix.diagonal()).tolist()
    )
    assert (
        tables["gains_and_losses"].loss_pixels.tolist() == (matrix.sum(axis=1) - matrix.diagonal()).tolist()
    )
    weighted = np.nansum(stacks, axis=(2, 3)).ravel()
    np.testing.assert_allclose(tables["class_areas"].weighted_pixels, weighted, rtol=1e-5)


@pytest.mark.parametrize("breaks", [None, (0.01, 0.1, 0.2, 0.6)])
def test_magnitude_and_its_grades(project, stacks, breaks):
    comparison = compared(project.edited(transitions={"after": "1991", "breaks": breaks}))
    expected = np.abs(stacks[1] - stacks[0]).sum(axis=0) / 3
    np.testing.assert_allclose(whole(comparison, "magnitude"), expected, atol=1e-6)
    grades = np.digitize(expected, breaks or np.arange(1, 5) * 2 / 3 / 5, right=True) + 1
    np.testing.assert_array_equal(whole(comparison, "magnitude_grades"), grades)
    assert comparison.tables["magnitude_grades"].pixels.tolist() == np.bincount(grades.ravel())[1:].tolist()


def test_only_allowed_changes_and_staying_compete_for_the_direction(project, stacks):
    comparison = compared(project.edited(transitions={"after": "1991", "pairs": [["Forest", "scrub"]]}))
    pairs = [(0, 0), (1, 1), (2, 2), (0, 1)]
    natures = np.array([np.minimum(stacks[0, source], stacks[1, target]) for source, target in pairs])
    np.testing.assert_allclose(whole(comparison, "strength"), natures.max(axis=0))
    assert set(np.unique(whole(comparison, "transitions"))) == {101, 202, 303, 102}
    with pytest.raises(InputError, match='Did you mean "scrub"'):
        compared(project.edited(transitions={"pairs": [["forest", "shrub"]]}))


def test_tie_rules_decide_near_ties_alone(project, stacks, slope):
    rules = "IF slope IS steep THEN scrub OVER forest ELSE forest OVER scrub"
    found = whole(compared(project.edited(classes={"tie_rules": rules, "tie_margin": 0.2})), "classes_1989")
    highest = stacks[0].argmax(axis=0)
    tied = (np.abs(stacks[0, 0] - stacks[0, 1]) <= 0.2) & (highest < 2) & (slope != 10)
    np.testing.assert_array_equal(found, np.where(tied, slope > 10, highest) + 1)
    assert (found != highest + 1).any()


def test_the_likelihood_matches_mamdani_inference_by_scikit_fuzzy(project, stacks, slope):
    rules = """
        IF forest@1989 AND slope IS gentle THEN likelihood IS very high
        IF scrub@1991 THEN likelihood IS medium ELSE likelihood IS low
        ELSE likelihood IS very low"""
    comparison = compared(project.edited(transitions={"rules": rules}))
    index, axis = whole(comparison, "likelihood"), np.linspace(0, 1, 2001)
    for row, col in np.random.default_rng(0).integers(0, (45, 70), (25, 2)).tolist():
        first = min(stacks[0, 0, row, col], np.interp(slope[row, col], [5, 15], [1, 0]))
        second = stacks[1, 1, row, col]
        strengths = {1.0: first, 0.5: second, 0.25: 1 - second, 0.0: 1 - max(first, second)}
        clipped = [
            np.fmin(skfuzzy.trimf(axis, [at - 0.25, at, at + 0.25]), top) for at, top in strengths.items()
        ]
        assert index[row, col] == pytest.approx(
            skfuzzy.defuzz(axis, np.max(clipped, axis=0), "centroid"), abs=1e-3
        )
        story = PixelStory(comparison.reading.pixels(Window(row, col, 1, 1)))
        assert [rule.strength for rule in story.rules] == pytest.approx(list(strengths.values()), abs=1e-6)


def test_a_pixel_that_fires_no_rule_is_undecided_and_a_gap_is_neither(project, stacks, slope):
    rules = "IF slope > 10 AND query THEN likelihood IS high"
    settings = {
        "transitions": {"rules": rules, "defuzzification": "maximum"},
        "query": {"text": "forest@1993"},
    }
    comparison = compared(project.edited(**settings))
    expected = np.where(np.isnan(stacks[2, 0]), 255, np.where(slope > 10, 4, 6))
    np.testing.assert_array_equal(whole(comparison, "likelihood_grades"), expected)
    assert (
        comparison.tables["likelihood_grades"].set_index("grade").pixels["undecided"] == (expected == 6).sum()
    )
    assert any("not a forecast" in note for note in comparison.notes)


def test_direction_as_an_operand_is_its_strength_where_it_holds(project, stacks):
    first, second, _ = stacks.argmax(axis=1)
    strength = np.minimum(*stacks[:2].max(axis=1))
    for text, holds in [("changed", first != second), ("forest TO scrub", (first == 0) & (second == 1))]:
        comparison = compared(
            project.edited(query={"text": f"direction IS {text}"}, transitions={"after": "1991"})
        )
        np.testing.assert_allclose(whole(comparison, "query"), strength * holds)
