import numpy as np

from dashboard.state import Session
from dashboard.tabs.data.tab import DataTab
from dashboard.tabs.query.tab import QueryTab
from fuzzycore.progress import silent
from tests.landscapes import BOXES, compared, image, trained_project, whole
from tests.rasters import write_raster


def test_renaming_a_date_keeps_the_class_column_that_its_name_had_found(library, data):
    areas = [({"class_2001": name, "class_2012": name}, box) for name, box in BOXES.items()]
    areas.append(({"class_2001": "forest", "class_2012": "pasture"}, (25, 2, 35, 12)))
    session = Session(trained_project(data, areas=areas), library)
    expected = whole(compared(session.project), "magnitude")
    DataTab(session).on_date("name.0", "then")
    np.testing.assert_array_equal(whole(compared(session.project), "magnitude"), expected)


def test_an_added_date_takes_its_place_in_time_and_can_be_moved(library, data):
    session = Session(trained_project(data), library)
    write_raster(data / "scene_2005.tif", image(0))
    DataTab(session).on_add_date("", "data/scene_2005.tif")
    assert [date.name for date in session.project.dates] == ["2001", "2005", "2012"]
    assert [date.name for date in session.project.compared] == ["2001", "2012"]
    DataTab(session).on_move_date("2005", None)
    assert [date.name for date in session.project.dates] == ["2005", "2001", "2012"]


def test_a_usual_question_follows_its_class_and_an_unquoted_name_is_put_right(library, data):
    named = [{"name": "open water", "labels": ["water"]}]
    session = Session(trained_project(data, classes={"named": named}), library)
    tab = QueryTab(session)
    tab.on_type("query", "forest@2001 AND NOT forest@2012")
    tab.draw(session.project, None, silent)
    tab.on_set("view.source", "pasture")
    assert session.project.query.text == "pasture@2001 AND NOT pasture@2012"
    tab.on_type("query", "NOT Open water@2012")
    tab.draw(session.project, None, silent)
    tab.on_correct("query", None)
    assert session.project.query.text == 'NOT "open water"@2012'


def test_a_layer_that_covers_a_part_of_the_scene_is_warned_of_where_it_is_used(library, data):
    layer = {"name": "slope", "path": write_raster(data / "west.tif", image(0)[0, :, :15])}
    session = Session(trained_project(data, ancillary=[layer], query={"text": "forest@2001"}), library)
    tab = QueryTab(session)
    assert "no data on" not in tab.draw(session.project, None, silent).details
    tab.on_type("query", "forest@2001 AND slope IS steep")
    assert "no data on about 75% of the scene" in tab.draw(session.project, None, silent).details
