import pytest

from dashboard import places
from dashboard.downloads import offered, write_download
from dashboard.state import Session
from dashboard.tabs.linguistic import LinguisticTab
from dashboard.tabs.query.tab import QueryTab
from fuzzycore.progress import silent
from tests.dashboard.controls import find_controls
from tests.landscapes import trained_project, write_areas

AREAS = [
    ({"owner": "East", "status": "open"}, (0, 30, 40, 60)),
    ({"owner": "<b>West</b>", "status": "closed"}, (0, 0, 40, 30)),
]


@pytest.fixture
def session(library, data):
    write_areas(data / "zones.geojson", AREAS)
    return Session(trained_project(data, query={"text": "forest@2001 AND NOT forest@2012"}), library)


def draw(tab):
    return tab.draw(tab.session.project, None, silent)


def with_zones(tab):
    tab.on_zones("", "data/zones.geojson")
    tab.on_zone_field("", "owner")
    return tab


@pytest.mark.parametrize("kind", [LinguisticTab, QueryTab])
def test_an_unclear_layer_stays_chosen_until_its_column_is_named(kind, session):
    tab = kind(session)
    tab.on_zones("", "data/zones.geojson")
    screen = draw(tab)
    (columns,) = (each for each in find_controls(screen.controls) if each.action == "zone_field")
    assert "It has: owner, status" in screen.details and columns.options == [None, "owner", "status"]
    # The fault of the zones keeps no other file back.
    assert write_download(session, session.project, "areas.csv", silent).is_file()
    tab.on_zone_field("", "owner")
    screen = draw(tab)
    assert screen.details.index("&lt;b&gt;West") < screen.details.index("East")
    assert "30.0,40.0" in screen.map.outlines[0][1] and screen.follow_up is None


@pytest.mark.parametrize(("kind", "section"), [(LinguisticTab, "threshold"), (QueryTab, "query")])
def test_a_large_scene_is_counted_afterwards_and_shows_no_stale_figure(kind, section, session, monkeypatch):
    monkeypatch.setattr(places, "SMALL", 0)
    tab = with_zones(kind(session))
    tab.on_min_patch("", 2)
    for cut in (0.37, 0.73):
        session.edit(**{section: {"cut": cut}})
        waiting = draw(tab)
        assert "being counted" in waiting.details
        assert (
            "with data" not in waiting.details
            and "2 ha" not in waiting.details.partition("Patches</h2>")[2][:200]
        )
        assert draw(tab).follow_up.key == waiting.follow_up.key
        tab.on_count_places()
        assert draw(tab).follow_up.key != waiting.follow_up.key
        waiting.follow_up.work(silent)
        counted = draw(tab)
        assert counted.follow_up is None and "being counted" not in counted.details
        assert "with data" in counted.details and "2 ha, and cover" in counted.details


@pytest.mark.parametrize(("kind", "suffix"), [(LinguisticTab, ""), (QueryTab, "_compared")])
def test_patches_can_be_exported_without_being_asked_for(kind, suffix, session):
    tab = with_zones(kind(session))
    files = {
        name for name in offered(session.project, draw(tab).exports) if name.startswith(("zones", "patch"))
    }
    assert files == {f"zones{suffix}.csv", *(f"patches{suffix}.{end}" for end in ("gpkg", "geojson", "csv"))}
    for name in files:
        content = write_download(session, session.project, name, silent).read_bytes()
        assert (b"East" if name.startswith("zones") else b"mean_truth" if suffix else b"mean_poss") in content
