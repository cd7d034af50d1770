import json

import pandas as pd
import pyogrio
from playwright.sync_api import expect

from fuzzycore.project.file import to_text
from tests.browser.driving import alert, choose, download, enter, field, switch_tab, table, the_map
from tests.landscapes import trained_project, write_areas


def test_uploaded_zones_give_a_table_and_patches_export(visit, serve, tmp_path):
    (folder := tmp_path / "project").mkdir()
    (folder / "project.toml").write_text(to_text(trained_project(folder), folder), encoding="utf-8")
    halves = [
        ({"owner": "East", "status": "open"}, (2, 30, 38, 58)),
        ({"owner": "<b>West</b>", "status": "closed"}, (0, 0, 40, 30)),
    ]
    page = visit(serve(folder / "project.toml"))
    switch_tab(page, "Linguistic map", "Change in words")
    page.locator("summary", has_text="Zones and patches").click()
    field(page, "Upload: Zones").set_input_files(write_areas(tmp_path / "estates.geojson", halves))
    expect(alert(page)).to_contain_text("It has: owner, status")
    choose(page, "Column of names", "owner")
    rows = table(page, "Change by zone")
    saved = pd.read_csv(download(page, "zones.csv", tmp_path)).set_index("zone")
    assert [row[0] for row in rows] == ["<b>West</b>", "East"]
    assert rows[0][2] == f"{saved.changed_area_ha['<b>West</b>']:.1f}"
    expect(the_map(page).locator(".sketch path").first).to_be_visible()

    enter(page, "Minimum area of a patch (ha)", 5)
    expect(page.locator(".places")).to_contain_text("One patch of change reaches 5 ha")
    assert pyogrio.read_info(download(page, "patches.gpkg", tmp_path))["features"] == 1

    switch_tab(page, "Query")
    assert "forest → pasture" in table(page, "Change of class by zone")[0][0]
    (patch,) = json.loads(download(page, "patches_compared.geojson", tmp_path).read_bytes())["features"]
    assert patch["properties"]["main_to"] == "pasture"
