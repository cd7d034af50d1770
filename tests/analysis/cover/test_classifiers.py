import numpy as np
import pytest
from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis

from fuzzycore.analysis.workspace import Workspace
from fuzzycore.errors import InputError
from tests.landscapes import BOXES, NAMES, compared, image, project_from, trained_project, true_classes, whole
from tests.rasters import write_raster


def training_pixels(bands):
    boxes = BOXES.values()
    return [bands[:, top:bottom, left:right].reshape(len(bands), -1) for top, left, bottom, right in boxes]


def accuracy(comparison, name, date):
    return np.mean(whole(comparison, f"classes_{name}") == true_classes(date) + 1)


@pytest.mark.parametrize("exponent", [0.5, 1.25, 4])
def test_mahalanobis_from_files_matches_the_formula(tmp_path, exponent):
    bands = image(1).astype(np.float64)
    weights = []
    for pixels in training_pixels(bands):
        gaps = bands.reshape(3, -1).T - pixels.mean(axis=1)
        weights.append(np.einsum("ij,jk,ik->i", gaps, np.linalg.inv(np.cov(pixels)), gaps) ** -exponent)
    found = whole(compared(trained_project(tmp_path, classes={"fuzziness": exponent})), "membership_2012")
    np.testing.assert_allclose(found.reshape(3, -1), weights / np.sum(weights, axis=0), atol=1e-4)


def test_maximum_likelihood_from_files_matches_scikit_learn(tmp_path):
    images = {"2001": image(0, noise=500), "2012": image(1, noise=500)}
    samples = training_pixels(images["2012"].astype(np.float64))
    # It divides by n, so spread each class until that gives the sample covariance.
    widened = [
        (each - each.mean(axis=1)[:, None]) * (each.shape[1] / (each.shape[1] - 1)) ** 0.5
        + each.mean(axis=1)[:, None]
        for each in samples
    ]
    labels = np.repeat([1, 2, 3], [each.shape[1] for each in samples])
    model = QuadraticDiscriminantAnalysis(priors=[1 / 3] * 3).fit(np.hstack(widened).T, labels)
    found = whole(
        compared(trained_project(tmp_path, images, classes={"classifier": "likelihood"})), "classes_2012"
    )
    assert np.mean(found.ravel() == model.predict(images["2012"].reshape(3, -1).T)) > 0.999
    assert np.mean(found == true_classes(1) + 1) < 0.95


def test_a_plateau_takes_the_widths_that_the_user_sets(tmp_path):
    bands = image(0)[:1]
    widths = [{"name": "Forest", "date": "2001", "band": 1, "left": 0, "right": 300}]
    settings = {"classifier": "plateau-range", "widths": widths}
    found = whole(
        compared(trained_project(tmp_path, {"2001": bands, "2012": bands}, classes=settings)),
        "membership_2001",
    )
    own = training_pixels(bands)[0]
    above = np.maximum(bands[0] - own.max(), 0)
    expected = np.exp(-3 * above / 300) * (bands[0] >= own.min()) * (above <= 300)
    np.testing.assert_allclose(found[0], expected, atol=1e-4)
    assert ((expected > 0) & (expected < 1)).any()


def test_clusters_mean_the_same_under_another_illumination(tmp_path):
    images = {"2001": image(0, noise=60), "2012": image(1, noise=60) * 1.6 + 500}
    comparison = compared(project_from(tmp_path, images, classes={"classifier": "cmeans", "clusters": 3}))
    changed = whole(comparison, "classes_2001") != whole(comparison, "classes_2012")
    assert np.mean(changed == (true_classes(0) != true_classes(1))) > 0.99


def test_dates_with_different_bands_are_each_trained_on_their_own(tmp_path):
    later = np.concatenate([image(1)[::-1] / 10_000, image(2)[:2]])
    comparison = compared(trained_project(tmp_path, {"2001": image(0), "2012": later}))
    assert min(accuracy(comparison, "2001", 0), accuracy(comparison, "2012", 1)) > 0.95


def test_a_date_without_training_borrows_signatures_and_says_so(tmp_path):
    project = trained_project(tmp_path, {"2001": image(0, noise=80), "2012": image(1, noise=80) * 2 + 900})
    project = project.edited(classes={"training": [project.classes.training[0].edited(dates=["2001"])]})
    comparison = compared(project)
    assert accuracy(comparison, "2012", 1) > 0.95
    assert any("takes the signatures of 2001" in note for note in comparison.notes)


def test_each_date_reads_its_own_class_column(tmp_path):
    areas = [({"class_2001": name, "class_2012": name.upper()}, box) for name, box in BOXES.items()]
    areas.append(({"class_2001": "forest ", "class_2012": "pasture"}, (25, 2, 35, 12)))
    cover = Workspace().classify(trained_project(tmp_path, areas=areas))
    assert [name.lower() for name in cover.legend.names] == list(NAMES)
    counts = {date: [each.count for each in learnt.values()] for date, learnt in cover.learnt.items()}
    assert counts == {"2001": [268, 168, 168], "2012": [168, 268, 168]}


def test_a_training_raster_trains_as_polygons_do(tmp_path):
    labels = np.zeros((40, 60), np.uint8)
    for code, (top, left, bottom, right) in enumerate(BOXES.values(), start=1):
        labels[top:bottom, left:right] = code
    project = trained_project(tmp_path)
    from_raster = project.edited(
        classes={"training": [{"path": write_raster(tmp_path / "labels.tif", labels)}]}
    )
    np.testing.assert_allclose(
        *(whole(compared(each), "membership_2012") for each in (project, from_raster)), atol=1e-6
    )


def test_too_few_training_pixels_are_regularised_with_a_warning_that_names_the_class(tmp_path):
    areas = [({"class": name}, (2, 45, 3, 47) if name == "water" else box) for name, box in BOXES.items()]
    comparison = compared(trained_project(tmp_path, areas=areas))
    assert any(
        '"water" has 2 training pixels, and 3 bands need at least 4' in note for note in comparison.notes
    )
    assert accuracy(comparison, "2001", 0) > 0.9


def test_a_duplicated_band_changes_no_membership(tmp_path):
    plain = whole(compared(trained_project(tmp_path)), "membership_2001")
    doubled = compared(trained_project(tmp_path, {"2001": image(0)[[0, 1, 2, 2]], "2012": image(1)}))
    np.testing.assert_allclose(whole(doubled, "membership_2001"), plain, atol=1e-3)
    assert any("regularised" in note for note in doubled.notes)


@pytest.mark.parametrize("classifier", ["mahalanobis", "plateau", "likelihood"])
def test_a_constant_band_changes_no_membership(tmp_path, classifier):
    settings = {"classes": {"classifier": classifier}}
    plain = whole(compared(trained_project(tmp_path, **settings)), "membership_2001")
    padded = np.concatenate([np.full((1, 40, 60), 7, np.float32), image(0)])
    comparison = compared(trained_project(tmp_path, {"2001": padded, "2012": image(1)}, **settings))
    np.testing.assert_allclose(whole(comparison, "membership_2001"), plain, atol=1e-6)
    assert "2001: Band 1 has one value in all training areas, and is left out." in comparison.notes


def test_classes_that_look_alike_get_a_warning(tmp_path):
    areas = [({"class": name}, box) for name, box in (BOXES | {"woods": (22, 2, 38, 15)}).items()]
    warnings = Workspace().classify(trained_project(tmp_path, areas=areas)).warnings
    assert len(warnings["2001"]) == 1 and '"forest" and "woods" cannot be told apart' in warnings["2001"][0]


def test_areas_outside_the_scene_are_counted(tmp_path):
    areas = [({"class": name}, box) for name, box in BOXES.items()]
    areas += [({"class": "water"}, (2, 55, 9, 70)), ({"class": "water"}, (2, 100, 9, 110))]
    notes = Workspace().classify(trained_project(tmp_path, areas=areas)).notes
    assert any("1 lie outside the images and 1 partly outside" in note for note in notes)


@pytest.mark.parametrize(
    ("areas", "message"),
    [
        ([({"class": "forest"}, BOXES["forest"])], "two classes"),
        ([({"class": "forest"}, (2, 100, 9, 110))], "lie outside the images"),
        ([({"one": "a", "two": "b"}, box) for box in BOXES.values()], "It has: one, two"),
    ],
)
def test_training_that_cannot_work_says_why(tmp_path, areas, message):
    with pytest.raises(InputError, match=message):
        compared(trained_project(tmp_path, areas=areas))


@pytest.mark.parametrize("classifier", ["mahalanobis", "plateau", "plateau-range", "likelihood", "cmeans"])
def test_no_data_at_one_date_stays_out_of_all_that_uses_it(tmp_path, classifier):
    later = image(1)
    later[1, :10] = np.nan
    name = "cluster_1" if classifier == "cmeans" else "forest"
    settings = {
        "classes": {"classifier": classifier},
        "query": {"text": f"NOT {name}@2012"},
        "transitions": {"rules": "IF magnitude IS high THEN likelihood IS high ELSE likelihood IS low"},
    }
    comparison = compared(trained_project(tmp_path, {"2001": image(0), "2012": later}, **settings))
    for name, layer in comparison.layers.items():
        values = whole(comparison, name)
        gaps = np.isnan(values) if layer.dtype == "float32" else values == layer.nodata
        assert gaps[..., :10, :].all() != name.endswith("2001"), name
        assert name == "ratio" or not gaps[..., 10:, :].any(), name
    summary = comparison.summary
    assert summary["transitions"]["valid_pixels"] == summary["query"]["valid_pixels"] == 30 * 60


def test_a_cloud_band_gives_the_class_cloud_and_keeps_it_out_of_training(tmp_path):
    mask = np.zeros((1, 40, 60), np.float32)
    mask[0, :8], mask[0, 8:10] = 4, 2
    later = np.concatenate([np.where(mask, 9000, image(1)), mask]).astype(np.float32)
    project = trained_project(tmp_path, {"2001": image(0), "2012": later})
    comparison = compared(project.edited(dates=[project.dates[0], project.dates[1].edited(cloud_band=4)]))
    assert comparison.cover.legend.names == [*NAMES, "cloud"]
    np.testing.assert_array_equal(whole(comparison, "membership_2012")[3], mask[0] > 0)
    assert not whole(comparison, "membership_2001")[3].any()
    assert comparison.cover.learnt["2012"]["forest"].count == 6 * 12
