import pytest

from fuzzycore.project.file import read_project, to_text
from tests.inputs.visitor import Refused, Visitor
from tests.landscapes import image, project_from


@pytest.fixture
def worked_on(trained):
    return trained.edited(
        threshold={"cut": 0.3},
        notes=[{"x": 15.005, "y": 45.148, "text": "Felled"}],
        bookmarks=[trained.bookmarked("Start", None)],
    )


def test_a_project_that_was_moved_with_its_data_opens(worked_on, data, new_library):
    (data / "project.toml").write_text(to_text(worked_on, data), encoding="utf-8")
    moved = data.rename(data.with_name("elsewhere"))
    visitor = Visitor(read_project(moved), new_library(moved))
    visitor.use("tab:Query")
    assert visitor.session.project == worked_on.with_paths(lambda path: moved / path.name)
    assert "The project needs" not in visitor.text and "is forest in 2001" in visitor.text


def test_one_file_that_is_pointed_at_brings_those_beside_it(worked_on, data, library):
    (data / "new").mkdir()
    for path in worked_on.paths:
        path.rename(data / "new" / path.name)
    visitor = Visitor(worked_on, library)
    assert 'needs "0.tif" and 2 more' in visitor.text
    visitor.use("locate:0", "data/new/0.tif")
    assert visitor.session.project == worked_on.with_paths(lambda path: data / "new" / path.name)
    assert "The project needs" not in visitor.text


def test_a_missing_file_can_be_uploaded_and_a_wrong_one_changes_nothing(worked_on, data, library, tmp_path):
    lost = worked_on.dates[1].path.rename(tmp_path / "1.tif")
    visitor = Visitor(worked_on, library)
    assert read_project(visitor.download("project.toml")) == worked_on
    with pytest.raises(Refused, match="No missing file was found"):
        visitor.use("supply", visitor.upload(data / "areas.geojson")[:0])
    assert visitor.session.project == worked_on
    visitor.use("supply", visitor.upload(lost))
    assert visitor.session.project == worked_on.with_date(worked_on.dates[1], path=library.uploads / "1.tif")


def test_going_on_without_a_file_keeps_the_rest_and_can_be_undone(worked_on, data, library):
    (data / "areas.geojson").unlink()
    visitor = Visitor(worked_on, library)
    visitor.use("leave_out:0")
    assert visitor.session.project == worked_on.edited(classes={"training": []})
    visitor.use("undo")
    assert visitor.session.project == worked_on and 'needs "areas.geojson"' in visitor.text
    visitor.use("redo")
    assert visitor.session.project.classes.training == ()


def test_one_of_three_dates_can_be_left_out_but_not_one_of_two(data, library):
    project = project_from(
        data, {name: image(date) for date, name in enumerate("abc")}, change={"after": "c"}
    )
    for date in project.dates[1:]:
        date.path.unlink()
    visitor = Visitor(project, library)
    visitor.use("leave_out:1")
    assert visitor.session.project.dates == project.dates[:2]
    assert "leave_out" not in visitor.html
    with pytest.raises(Refused, match="two dates"):
        visitor.send("leave_out:0")
