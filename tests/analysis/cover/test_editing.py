import numpy as np
import pytest

from fuzzycore.analysis.cover.drawn import draw_area, to_geojson
from fuzzycore.analysis.workspace import Workspace
from fuzzycore.errors import InputError
from fuzzycore.project import renaming
from fuzzycore.project.file import from_bytes, to_text
from tests.landscapes import BOXES, compared, trained_project, whole


@pytest.fixture
def project(tmp_path):
    return trained_project(
        tmp_path,
        query={"text": "forest@2001 AND wet", "saved": [{"name": "wet", "text": "NOT water@2012"}]},
        transitions={
            "rules": "IF direction IS forest TO pasture THEN likelihood IS high",
            "pairs": [["forest", "pasture"]],
        },
    )


def classes(project):
    legend = Workspace().classify(project).legend
    return legend, dict(zip(legend.names, legend.classes, strict=True))


def test_a_renamed_class_or_date_keeps_every_result(project):
    legend, known = classes(project)
    renamed = renaming.rename_date(
        renaming.rename_class(project, legend, known["forest"], "old wood"), "2012", "now"
    )
    assert renamed.query.text == '"old wood"@2001 AND wet'
    assert classes(renamed)[0].classes[0].color == known["forest"].color
    for name in ("query", "likelihood", "transitions"):
        np.testing.assert_array_equal(whole(compared(renamed), name), whole(compared(project), name))


def test_merged_classes_are_trained_as_one(project, tmp_path_factory):
    _, known = classes(project)
    merged = renaming.merge_class(project, known["forest"], known["pasture"])
    areas = [({"class": "water" if name == "water" else "pasture"}, box) for name, box in BOXES.items()]
    as_one = trained_project(tmp_path_factory.mktemp("one"), areas=areas)
    np.testing.assert_allclose(
        *(whole(compared(each), "membership_2001") for each in (merged, as_one)), atol=1e-5
    )


def test_a_deleted_class_is_gone_until_it_is_added_again(project):
    deleted = renaming.delete_class(project, classes(project)[1]["water"])
    legend, _ = classes(deleted)
    assert legend.names == ["forest", "pasture"]
    with pytest.raises(InputError, match='no class "water"'):
        compared(deleted)
    assert (
        compared(renaming.add_class(deleted, legend, "Water")).summary["query"]
        == compared(project).summary["query"]
    )


def test_a_name_that_is_taken_is_refused(project):
    legend, known = classes(project)
    with pytest.raises(InputError, match="merge"):
        renaming.rename_class(project, legend, known["forest"], "WATER")


def test_drawn_areas_train_as_a_file_does_and_survive_saving_and_export(project, tmp_path):
    cover = Workspace().classify(project)
    drawn = [
        draw_area([(left, top), (right, top), (right, bottom), (left, bottom)], cover.stack.grid, name, None)
        for name, (top, left, bottom, right) in BOXES.items()
    ]
    expected = whole(compared(project), "membership_2001")
    drawn.append(draw_area([(2, 25), (12, 25), (12, 35)], cover.stack.grid, "pasture", "2012"))
    by_hand = from_bytes(to_text(project.edited(classes={"training": [], "drawn": drawn})).encode(), "saved")
    (tmp_path / "drawn.geojson").write_text(to_geojson(drawn, cover.legend, cover.dates))
    from_export = project.edited(classes={"training": [{"path": tmp_path / "drawn.geojson"}]})
    for each in map(compared, (by_hand, from_export)):
        np.testing.assert_allclose(whole(each, "membership_2001"), expected, atol=1e-6)
        assert each.cover.learnt["2012"]["pasture"].count > 168 + 40


@pytest.mark.parametrize("corners", [[(0, 0), (5, 5)], [(-9, 0), (-5, 5), (-5, 0)], "x", [(0, 0)] * 3, None])
def test_an_outline_that_is_no_area_of_the_image_is_refused(project, corners):
    with pytest.raises(InputError):
        draw_area(corners, Workspace().stack(project).grid, "forest", None)
