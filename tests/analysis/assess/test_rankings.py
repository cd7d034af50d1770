import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import cohen_kappa_score

import fuzzycore
from fuzzycore.analysis.assess import methods
from fuzzycore.analysis.assess.assessment import assess
from fuzzycore.analysis.assess.drawing import Plan
from fuzzycore.analysis.assess.views import disagreement_layer, outcome_layer
from fuzzycore.analysis.export import export, to_csv
from fuzzycore.analysis.reference.sample import locate, to_geojson, to_table
from fuzzycore.analysis.workspace import Workspace
from fuzzycore.errors import InputError
from fuzzycore.geodata.windows import Window
from fuzzycore.progress import silent
from fuzzycore.project.file import from_bytes, to_text
from fuzzycore.project.renaming import rename_date
from tests.landscapes import (
    NAMES,
    compared,
    image,
    project_from,
    true_classes,
    whole,
    worked_out,
    write_areas,
)
from tests.rasters import TRANSFORM, write_raster

EVERYTHING = Window(0, 0, 40, 60)


def assessed(project, topic="change", date=None):
    return assess(project, topic, Workspace(), date=date)


def write_points(path, points):
    rows = [(*(TRANSFORM @ (col + 0.5, row + 0.5)), label) for row, col, label in points]
    pd.DataFrame(rows, columns=["X", "Y", "class"]).to_csv(path, index=False)
    return path


def outside_training(areas):
    outside = np.ones((40, 60), dtype=bool)
    for _, (top, left, bottom, right) in areas:
        outside[top:bottom, left:right] = False
    return outside


def test_each_threshold_scores_as_its_own_map_would(known, changed, areas):
    assessment = assessed(known.edited(threshold={"cut": 0.35}))
    scores, outside = assessment.ranking.scores, outside_training(areas)
    settings = {
        **{f"Fuzzy, cut {cut}": {"cut": cut} for cut in (0.35, 0.4, 0.5, 0.6)},
        **{f"Mean + {n:g} σ": {"method": "sigma", "sigmas": n} for n in (0.5, 1, 1.5, 2, 2.5, 3)},
        **{name: {"method": name.lower()} for name in ("Otsu", "Kapur", "Liu")},
    }
    for name, threshold in settings.items():
        detection = Workspace().detect(known.edited(threshold=threshold))
        mapped = whole(detection, "change")
        assert scores[name].matrix.kappa == pytest.approx(
            cohen_kappa_score(mapped[outside], changed[outside])
        ), name
        assert scores[name].areas_of(0)["mapped_area"] == pytest.approx(detection.changed[1])
    assert set(scores) - set(settings) == {
        "Crisp comparison",
        "Fuzzy comparison",
        "Stacked dates",
        "Fusion",
        "Query tab's transitions",
    }
    kappas = [score.matrix.kappa for score in scores.values()]
    assert kappas == sorted(kappas, reverse=True) and assessment.ranking.sentence.startswith(
        next(iter(scores))
    )
    assert "288 of the 2,400 reference samples lie in training areas" in assessment.warnings[0]
    assert assessment.profile.by_cut([0.4])[0].kappa == pytest.approx(scores["Fuzzy, cut 0.4"].matrix.kappa)
    assert assessment.profile.by_sigmas([2])[0].kappa == pytest.approx(scores["Mean + 2 σ"].matrix.kappa)
    terms, (truly, total) = whole(assessment.detection, "linguistic"), assessment.profile.by_term()[10]
    assert truly / total == pytest.approx(changed[outside & (terms == 10)].mean())


def test_each_classifier_scores_as_its_own_map_would(known, areas):
    scores, outside = assessed(known, "cover", "2012").ranking.scores, outside_training(areas)
    names = {
        "mahalanobis": "Mahalanobis",
        "likelihood": "Maximum likelihood",
        "plateau": "Plateau on mean ± SD",
        "plateau-range": "Plateau on the range",
    }
    for classifier, name in names.items():
        mapped = whole(compared(known.edited(classes={"classifier": classifier})), "classes_2012")
        assert scores[name].matrix.kappa == pytest.approx(
            cohen_kappa_score(mapped[outside], true_classes(1)[outside] + 1)
        )


def test_a_large_scene_ranks_first_and_counts_its_areas_later(known, monkeypatch):
    expected = assessed(known.edited(classes={"fuzziness": 2.01}), "from-to").ranking.scores
    expected = {name: (score.matrix.kappa, score.areas_of(0)) for name, score in expected.items()}
    monkeypatch.setattr(methods, "SMALL", 10)
    workspace, project = Workspace(), known.edited(classes={"fuzziness": 2.02})
    ranking = assess(project, "from-to", workspace).ranking
    assert ranking.scores["Fusion"].areas_of(0)["area"] is None
    methods.count_together(ranking.uncounted, silent)
    for name, score in assess(project, "from-to", workspace).ranking.scores.items():
        assert score.matrix.kappa == pytest.approx(expected[name][0], abs=0.005)
        assert score.areas_of(0) == pytest.approx(expected[name][1], abs=0.5)


def test_the_maps_of_outcomes_and_of_disagreement(known, changed, areas, tmp_path):
    own = np.roll(changed, 5, axis=1) * 255
    assessment = assessed(
        known.edited(
            accuracy={"maps": [{"name": "shifted", "path": write_raster(tmp_path / "own.tif", own)}]}
        )
    )
    layer = outcome_layer(assessment, "shifted (yours)")
    names, codes = {entry.code: entry.name for entry in layer.legend.entries}, layer.read(EVERYTHING)
    assert [names[codes[39, col]] for col in (0, 10, 22, 40)] == [
        "Miss",
        "Hit",
        "False alarm",
        "Rightly unchanged",
    ]
    np.testing.assert_array_equal(codes != 255, outside_training(areas))
    otsu = whole(Workspace().detect(known.edited(threshold={"method": "otsu"})), "change")
    np.testing.assert_array_equal(
        disagreement_layer(assessment, "Otsu", "shifted (yours)").read(EVERYTHING), otsu + 2 * (own > 0)
    )


def test_from_to_is_read_alike_from_two_columns_from_one_and_from_two_rasters(trained, tmp_path):
    boxes = {
        ("forest", "pasture"): (38, 0, 40, 20),
        ("Pasture", "pasture"): (30, 22, 33, 38),
        ("water", "water"): (30, 42, 33, 58),
    }
    rasters = np.zeros((2, 40, 60), np.uint8)
    for pair, (top, left, bottom, right) in boxes.items():
        rasters[:, top:bottom, left:right] = np.array([NAMES.index(name.lower()) + 1 for name in pair])[
            :, None, None
        ]
    forms = [
        [
            write_areas(
                tmp_path / "two.geojson",
                [({"c2001": one, "c2012": two}, box) for (one, two), box in boxes.items()],
            )
        ],
        [
            write_areas(
                tmp_path / "one.geojson", [({"class": " to ".join(pair)}, box) for pair, box in boxes.items()]
            )
        ],
        [
            write_raster(tmp_path / f"known_{year}.tif", each, nodata=0)
            for year, each in zip((2001, 2012), rasters, strict=True)
        ],
    ]
    matrices = [
        assessed(trained.edited(accuracy={"references": [{"path": path} for path in paths]}), "from-to")
        .ranking.scores["Fusion"]
        .matrix
        for paths in forms
    ]
    assert matrices[0].total == 136 and matrices[0].overall_accuracy > 0.8
    assert all(each.to_frame().equals(matrices[0].to_frame()) for each in matrices)


def test_points_outside_on_no_data_or_unlabelled_are_counted(tmp_path):
    later = image(1)
    later[:, 0] = np.nan
    points = [
        (30, 5, "yes"),
        (31, 6, "Yes"),
        (5, 30, "no"),
        (6, 50, "no"),
        (0, 3, "no"),
        (90, 3, "no"),
        (7, 7, ""),
    ]
    project = project_from(
        tmp_path, {"a": image(0), "b": later}, reference={"path": write_points(tmp_path / "p.csv", points)}
    )
    assessment = assessed(project)
    notes = " ".join(assessment.notes)
    assert len(assessment.ranking.samples) == 4 == Workspace().detect(project).error_matrix.total
    for counted in (
        "1 of the 7 samples",
        "lie outside the scene",
        "have no label",
        "1 samples lie where a map has no data",
        "Too few samples",
    ):
        assert counted in notes
    assert "level in the lead" in assessment.ranking.sentence
    assert not assessment.ranking.test("Otsu", "Mean + 3 σ").is_significant


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ([(90, 3, "no")], "All 1 samples .* lie outside"),
        ([(3, 3, "oak"), (4, 4, "elm")], "unclear which mean change"),
        ([(2, 3, "no")], "lie in training areas.*No sample is left"),
    ],
)
def test_a_reference_that_cannot_score_says_why(trained, tmp_path, points, message):
    with pytest.raises(InputError, match=message):
        assessed(trained.edited(reference={"path": write_points(tmp_path / "p.csv", points)}))


def test_a_one_class_reference_and_a_class_that_no_map_has(trained, tmp_path):
    path = write_points(tmp_path / "p.csv", [(row, 30, "urban") for row in range(25, 35)])
    assessment = assessed(trained.edited(accuracy={"references": [{"path": path}]}), "cover", "2012")
    score, classes = assessment.ranking.scores["Mahalanobis"], assessment.ranking.classes
    assert "one class" in assessment.ranking.sentence and "No map has the reference's urban" in " ".join(
        assessment.notes
    )
    assert score.figures_of(classes.index("urban"), "count")["users_accuracy"] is None
    assert score.figures_of(classes.index("pasture"), "count")["producers_accuracy"] is None


@pytest.mark.parametrize("index", ["auto", "difference"])
def test_a_curve_fitted_to_the_reference_is_scored_on_the_other_half_alone(tmp_path, changed, index):
    images = {"a": image(0, noise=300), "b": image(1, noise=300)}
    change = {"index": index, "band": 3, "smooth": 0}
    project = project_from(
        tmp_path,
        images,
        reference={"path": write_raster(tmp_path / "known.tif", changed)},
        change=change,
        membership={"fit": "reference"},
    )
    assessment, detection = assessed(project), Workspace().detect(project)
    samples, fitting = assessment.truth.samples, assessment.truth.halves(0)
    assert not (assessment.ranking.kept & fitting).any() and 0.4 < fitting.mean() < 0.6
    assert (
        detection.error_matrix.counts.tolist()
        == assessment.ranking.scores["Fuzzy, cut 0.5"].matrix.counts.tolist()
    )
    best = max(matrix.overall_accuracy for matrix in assessment.profile.by_sigmas(np.arange(0.2, 3, 0.1)))
    assert detection.error_matrix.overall_accuracy > best - 0.015
    # Were the scoring half to shape the curve, other images there would move it.
    images["b"][:, samples.rows[~fitting], samples.cols[~fitting]] += 500
    write_raster(project.dates[1].path, images["b"])
    assert index == "auto" or Workspace().detect(project).curve.crossings(0.5)[1] == pytest.approx(
        detection.curve.crossings(0.5)[1]
    )


def labelled(project, over, size):
    """With a sample that is labelled from the simulated truth."""
    workspace = Workspace()
    sample = Plan.from_project(project, over, workspace).draw(size, seed=0)
    rows, cols, _ = locate(sample.points, workspace.stack(project).grid)
    pairs = np.array(NAMES)[np.array([true_classes(date)[rows, cols] for date in (0, 1)])].T.tolist()
    labels = (
        pairs if over == "from-to" else [["unchanged" if one == two else "changed"] for one, two in pairs]
    )
    points = [point.edited(label=label) for point, label in zip(sample.points, labels, strict=True)]
    return project.edited(sample=sample.edited(points=points))


@pytest.mark.parametrize("suffix", ["csv", "geojson"])
def test_a_labelled_sample_weights_every_map_by_its_strata_and_so_does_its_export(tmp_path, suffix):
    plain = project_from(tmp_path, {"a": image(0, noise=400), "b": image(1, noise=400)})
    project = labelled(plain, "linguistic", 300)
    ranking = assessed(from_bytes(to_text(rename_date(project, "a", "then")).encode(), "saved")).ranking
    area, margin = ranking.scores["Otsu"].area_weighted.area(0)
    assert ranking.basis == "area_weighted" and "area-weighted kappa" in ranking.sentence
    assert abs(area - 400 * 0.09) < margin < 12
    assert ranking.scores["Mean + 3 σ"].area_weighted.area(0) == pytest.approx((area, margin))
    table = to_table(project.sample, Workspace().stack(project).grid)
    assert table.weight.sum() == pytest.approx(2400)
    path = tmp_path / f"sample.{suffix}"
    path.write_text(to_csv(table) if suffix == "csv" else to_geojson(table))
    again = assessed(plain.edited(reference={"path": path})).ranking
    assert again.scores["Otsu"].area_weighted.area(0) == pytest.approx((area, margin))
    export(worked_out(plain), tmp_path / "out")
    summary = fuzzycore.assess(tmp_path / "out" / "change.tif", path).summary
    assert (
        summary["classes"]["Changed"]["area_ha"],
        summary["classes"]["Changed"]["area_ci95_ha"],
    ) == pytest.approx((area, margin))


def test_a_from_to_sample_answers_all_three_questions_and_run_writes_them(trained, tmp_path):
    names = export(worked_out(labelled(trained, "from-to", 200)), tmp_path / "out")
    assert {
        "ranking_change.csv",
        "ranking_from_to.csv",
        "ranking_cover_2012.csv",
        "sample.csv",
        "fusion_densities.csv",
        "fusion_classes.tif",
    } <= set(names)
    table = pd.read_csv(tmp_path / "out" / "class_accuracy_from_to.csv").set_index(["method", "class"])
    row = table.loc["Fusion", "forest → pasture"]
    assert abs(row.area_ha - 36) < row.area_ci95_ha + 3 and row.count_f1 != row.area_weighted_f1


def test_the_same_labels_rank_alike_as_a_sample_and_as_a_file(trained, tmp_path):
    project = labelled(trained, "from-to", 120)
    path = tmp_path / "sample.csv"
    path.write_text(to_csv(to_table(project.sample, Workspace().stack(project).grid)), encoding="utf-8")
    kappas = [
        {
            name: score.area_weighted.matrix.kappa
            for name, score in assessed(each, "from-to").ranking.scores.items()
        }
        for each in (project, trained.edited(accuracy={"references": [{"path": path}]}))
    ]
    assert kappas[0] == pytest.approx(kappas[1])


def test_an_area_is_undefined_while_much_of_the_scene_has_no_labelled_stratum(tmp_path):
    project = labelled(project_from(tmp_path, {"a": image(0), "b": image(1)}), "linguistic", 100)
    points = [each.edited(label=each.label if each.stratum == 1 else None) for each in project.sample.points]
    assessment = assessed(project.edited(sample=project.sample.edited(points=points)))
    assert assessment.ranking.scores["Otsu"].areas_of(0)["area"] is None
    assert "so adjusted areas are undefined" in " ".join(assessment.notes)


def test_a_mask_whose_no_data_value_is_0_costs_no_sample(known, changed, tmp_path):
    own = {"name": "mask", "path": write_raster(tmp_path / "own.tif", changed, nodata=0)}
    ranking = assessed(known.edited(accuracy={"maps": [own]})).ranking
    assert ranking.scores["mask (yours)"].matrix.kappa == 1 and len(ranking.samples) == 2400 - 288
    assert ranking.scores["mask (yours)"].figures("count")["kappa_ci95"] is None
