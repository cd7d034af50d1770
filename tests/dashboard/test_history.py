from types import SimpleNamespace

import pytest

from dashboard import history as module
from dashboard.history import History
from fuzzycore.project.recipe import Project

START = Project.from_values({"dates": [{"name": name, "path": f"{name}.tif"} for name in "ab"]})


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    clock = SimpleNamespace(seconds=100.0)
    monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: clock.seconds))
    return clock


def titled(title):
    return START.edited(title=str(title))


def undo_all(history):
    titles = []
    while history.can_undo:
        history.undo()
        titles.append(history.current.title)
    return titles


def test_undo_goes_back_one_edit_at_a_time_and_stops_at_the_start():
    history = History(START)
    for title in "xyz":
        history.record(titled(title))
    assert undo_all(history) == ["y", "x", ""]
    history.undo()
    assert history.current == START


def test_an_edit_that_changes_nothing_is_no_step():
    history = History(START)
    history.record(titled(""))
    assert not history.can_undo


def test_a_long_drag_is_one_step(clock):
    history = History(START)
    for value in range(10):
        clock.seconds += 0.5
        history.record(titled(value), "cut")
    assert history.current.title == "9"
    assert undo_all(history) == [""]


@pytest.mark.parametrize(("pause", "gesture"), [(2, "cut"), (0, "opacity"), (0, None)])
def test_a_pause_or_another_control_begins_a_step(clock, pause, gesture):
    history = History(START)
    history.record(titled("x"), "cut")
    clock.seconds += pause
    history.record(titled("y"), gesture)
    assert undo_all(history) == ["x", ""]


def test_a_drag_right_after_undo_can_be_undone():
    history = History(START)
    history.record(titled("x"), "cut")
    history.undo()
    history.record(titled("y"), "cut")
    assert undo_all(history) == [""]


def test_only_the_oldest_steps_are_forgotten():
    history = History(START)
    for value in range(250):
        history.record(titled(value))
    assert undo_all(history) == [str(value) for value in range(248, 48, -1)]


def test_looking_around_is_no_step():
    first = Project.from_values({"dates": [{"name": name, "path": name} for name in "ab"]})
    history = History(first)
    history.record(first.edited(title="edited"))
    history.record(history.current.edited(view={"date": "b"}))
    history.undo()
    assert history.current == first
