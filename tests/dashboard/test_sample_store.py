import shutil
from pathlib import Path

import pytest

from dashboard.saved.samples import SampleStore
from dashboard.serving.login import visitor_from
from dashboard.state import Session
from fuzzycore.errors import InputError
from fuzzycore.project.recipe import Project

FIXTURE = Path(__file__).with_name("sample_version_1.json")


@pytest.fixture
def project(data, monkeypatch, tmp_path):
    monkeypatch.setenv("FUZZYCHANGE_STATE", str(tmp_path / "state"))
    for name in "ab":
        (data / f"{name}.tif").write_bytes(b"12345")
    return Project.from_values({"dates": [{"name": name, "path": data / f"{name}.tif"} for name in "ab"]})


@pytest.fixture
def visit(project, library):
    """A visitor who has the fixture's sample in store."""
    store = SampleStore("one")
    store.folder.mkdir(parents=True)
    shutil.copy(FIXTURE, store.folder / "0123456789abcdef.json")
    return lambda start=project: Session(start, library, SampleStore("one"))


def label(session, position, name):
    before, sample = session.project, session.project.sample
    session.edit(
        sample=sample.with_point(
            position, sample.points[position].edited(label=name and [name], skipped=False)
        )
    )
    session.keep_sample(before)


def labels(session):
    return [point.label and point.label[0] for point in session.project.sample.points]


def test_version_1_opens_whole_under_the_projects_names_for_the_dates(visit):
    sample = visit().project.sample
    assert (sample.before, sample.after, sample.seed, sample.strata[1].hectares) == ("a", "b", 7, 9.0)
    assert [(point.label, point.skipped, point.stratum) for point in sample.points] == [
        (("changed",), False, 2),
        (None, True, 1),
        (None, False, 1),
    ]


def test_two_windows_keep_each_others_labels_and_a_label_can_be_taken_back(visit):
    one, other = visit(), visit()
    label(one, 1, "unchanged")
    label(other, 2, "changed")
    label(one, 0, None)
    assert labels(visit()) == [None, "unchanged", "changed"]


def test_opening_an_older_save_loses_no_later_label(visit):
    session = visit()
    saved = session.project
    label(session, 2, "changed")
    before = session.project
    session.open(saved)
    session.keep_sample(before)
    assert labels(session) == labels(visit()) == ["changed", None, "changed"]


def test_other_images_and_other_visitors_get_nothing_and_a_damaged_file_harms_none(visit, project, library):
    (visit().store.folder / "ffffffff.json").write_text('{"format_version": 1, "images"')
    assert labels(visit())[0] == "changed"
    assert Session(project, library, SampleStore(visitor_from("../one"))).project.sample is None
    project.dates[0].path.write_bytes(b"another image")
    assert visit().project.sample is None
    assert visit().store.other_images(project) == ["a.tif and b.tif"]


def test_a_label_that_cannot_be_stored_is_refused_and_the_others_stay(visit, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    session = visit()
    with monkeypatch.context() as patch, pytest.raises(InputError, match="cannot store the sample"):
        patch.setattr("os.fsync", full)
        label(session, 2, "changed")
    assert labels(visit()) == ["changed", None, None]
