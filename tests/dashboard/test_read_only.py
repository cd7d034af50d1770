import random
import re
from contextlib import suppress

import pytest

from dashboard import read_only
from dashboard.app import TABS
from tests.dashboard.controls import find_controls
from tests.dashboard.tabs.test_any_use import some_value
from tests.inputs.visitor import Refused, Visitor


@pytest.fixture
def visitor(trained, library, state):
    strict = trained.edited(threshold={"cut": 0.1}).bookmarked("Strict", None)
    visitor = Visitor(trained.edited(bookmarks=[strict], notes=[{"x": 15.005, "y": 45.148}]), library)
    visitor.session.read_only = True
    return visitor


@pytest.mark.parametrize("tab", [tab.title for tab in TABS])
def test_no_control_changes_more_than_the_view(visitor, tab, state):
    start, chance, refused = visitor.session.project, random.Random(0), 0
    visitor.use(f"tab:{tab}")
    for control in find_controls(visitor.html):
        if control.action.startswith(("tab:", "download:", "bookmark:", "present")):
            continue
        if re.match(read_only.ALLOWED, control.action):
            with suppress(Refused):
                visitor.send(control.action, some_value(control, chance))
        else:
            with pytest.raises(Refused, match="read-only"):
                visitor.send(control.action, some_value(control, chance))
            refused += 1
        assert visitor.session.project.edited(view=start.view) == start, control.action
    assert refused and not state.exists()


@pytest.mark.parametrize("action", ["link:copy", "links", "open_project", "example:demo", "undo", "set:view"])
def test_what_the_page_does_not_offer_is_refused_too(visitor, action):
    with pytest.raises(Refused, match="read-only"):
        visitor.send(action)


def test_the_view_the_bookmarks_and_the_downloads_work(visitor):
    visitor.use("tab:Review")
    visitor.use("bookmark:0")
    visitor.use("set:view.review_layer", "query")
    project = visitor.session.project
    assert (project.threshold.cut, project.view.review_layer) == (0.1, "query")
    visitor.use("tab:Classes")
    visitor.use("show", ["membership", "water"])
    assert "Membership of water" in visitor.text
    assert visitor.download("report.html").stat().st_size > 10_000
