import json
import os
import shutil
import time
from pathlib import Path

import pytest

from dashboard.maps.places import Sight
from dashboard.saved import links, uploads
from dashboard.saved.links import Links, open_link
from dashboard.saved.record import Record
from dashboard.saved.visits import Visits
from dashboard.site import Site
from fuzzycore.errors import InputError
from tests.inputs.visitor import Visitor

FIXTURE = Path(__file__).with_name("record_version_1.json")


@pytest.fixture
def start(trained, data, state):
    """Starts a server's book of visits."""
    started = []
    yield lambda: started.append(Visits(trained, [data])) or started[-1]
    for visits in started:
        visits.end_all()


def upload(library, file, name):
    return library.path(library.shelve(Path(shutil.copy(file, library.incoming)), name))


def work_on_an_upload(visit):
    session = visit.session
    date = session.project.dates[1]
    own = upload(session.library, date.path, "mine.tif")
    session.project = session.project.with_date(date, path=own).edited(threshold={"cut": 0.3})
    session.tab, session.sight = "Query", Sight((15.0, 45.15, 15.01, 45.14))
    visit.keep()
    return own


def age(folder):
    past = time.time() - uploads.KEPT_SECONDS - 60
    for path in folder.rglob("*"):
        os.utime(path, (past, past))


def test_a_record_of_version_1_keeps_every_value(tmp_path):
    record, stored = Record.read(FIXTURE), json.loads(FIXTURE.read_text())
    plain = record.model_dump(mode="json", exclude={"project", "own"})
    assert plain == {key: stored[key] for key in stored.keys() - {"format_version", "project", "own"}}
    assert (record.project.threshold.cut, record.own.title) == (0.3, "Mine")
    record.write(tmp_path / "again.json")
    assert Record.read(tmp_path / "again.json") == record


@pytest.mark.parametrize(
    "content", [b"", b"[]", b"\xff", b'{"format_version": 2}', FIXTURE.read_bytes()[:300]]
)
def test_a_damaged_or_later_record_is_passed_over_and_left_alone(tmp_path, content):
    (tmp_path / "record.json").write_bytes(content)
    assert Record.read(tmp_path / "record.json") is None
    assert (tmp_path / "record.json").read_bytes() == content


def test_a_new_server_takes_up_the_work_and_its_uploads_for_its_owner_alone(start):
    first = start()
    visit = first.begin("ana")
    own = work_on_an_upload(visit)
    first.end_all()
    assert start().resume("ben", visit.name) is None
    assert start().resume("ben", f"../ana/{visit.name}") is None
    session = start().resume("ana", visit.name).session
    assert (session.project, session.tab, session.sight) == (
        visit.session.project,
        "Query",
        visit.session.sight,
    )
    assert session.library.has(own)


def test_two_windows_on_one_visit_go_their_own_ways(start):
    visits = start()
    old = visits.begin("ana")
    own = work_on_an_upload(old)
    new = visits.resume("ana", old.name)
    for visit, title in ((old, "Old"), (new, "New")):
        visit.session.edit(title=title)
        visit.keep()
    visits.end(old)
    assert own.exists()
    visits.end(new)
    assert [start().resume("ana", each.name).session.project.title for each in (old, new)] == ["Old", "New"]


def test_unused_uploads_go_with_the_visit_and_used_ones_after_a_week(start, state):
    visits = start()
    idle, busy = visits.begin("ana"), visits.begin("ana")
    unused, used = upload(idle.session.library, FIXTURE, "a.tif"), work_on_an_upload(busy)
    visits.end_all()
    uploads.sweep(())
    assert (unused.exists(), used.exists()) == (False, True)
    age(state)
    uploads.sweep(())
    assert not used.exists() and start().resume("ana", busy.name) is None


def test_a_link_lends_only_the_uploads_that_its_project_reads_until_it_is_withdrawn(start, state):
    visits = start()
    visit = visits.begin("ana")
    library = visit.session.library
    own, private = work_on_an_upload(visit), upload(library, FIXTURE, "private.tif")
    Visitor(visit.session.project, library, Site(owner="ana")).use("link:copy")
    (link,) = Links("ana").listed()
    visits.end_all()
    age(state)
    uploads.sweep(())

    guest = visits.begin("ben", open_link(link.token)).session
    assert guest.project == visit.session.project and not guest.read_only
    assert (guest.library.has(own), guest.library.has(private)) == (True, False)
    assert Links("ben").listed() == []
    Links("ben").withdraw(link.token)
    assert open_link(link.token) is not None
    Links("ana").withdraw(link.token)
    uploads.sweep(())
    assert open_link(link.token) is None and not own.exists()


def test_links_are_limited_in_number(trained, state, monkeypatch):
    monkeypatch.setattr(links, "MAX_LINKS", 2)
    assert len({Links("ana").make(Record(project=trained)) for _ in range(2)}) == 2
    with pytest.raises(InputError, match="Withdraw some"):
        Links("ana").make(Record(project=trained))
