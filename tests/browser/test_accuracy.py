import os
import signal

import pandas as pd
import pytest
import rasterio
from playwright.sync_api import expect
from sklearn.metrics import cohen_kappa_score

import fuzzycore
from fuzzycore.project.file import to_text
from tests.browser import driving as ui
from tests.landscapes import trained_project


def test_all_methods_are_compared_on_taizhou(visit, serve, real_data, tmp_path):
    folder = real_data / "pairs" / "taizhou"
    server = serve("--data", folder)
    page = visit(server)
    ui.open_pair(page, "taizhou/2000TM", "taizhou/2003TM")
    expect(ui.sentence(page)).to_contain_text("compare 2000 with 2003")
    ui.switch_tab(page, "Accuracy")
    expect(ui.sentence(page)).to_contain_text("Nothing is known yet")
    ui.choose(page, "Known change", "taizhou/reference.tif")
    expect(ui.sentence(page)).to_contain_text("leads with kappa")
    shown = {row[0]: float(row[1].split()[0]) for row in ui.table(page, "Ranked methods")}
    assert list(shown.values()) == sorted(shown.values(), reverse=True) and len(shown) == 12
    checks = {"Fuzzy, cut 0.4": {"cut": 0.4}, "Mean + 2 σ": {"method": "sigma", "sigmas": 2}}
    checks |= {name: {"method": name} for name in ("Otsu", "Kapur", "Liu")}
    with rasterio.open(folder / "reference.tif") as file:
        known = file.read(1, masked=True)
    for name, settings in checks.items():
        mapped = fuzzycore.detect(folder / "2000TM", folder / "2003TM", **settings).change.values
        assert shown[name] == pytest.approx(
            cohen_kappa_score(mapped[~known.mask], known.compressed()), abs=6e-4
        )
    with ui.redraw(page):
        ui.button(page, "Kapur").click()
    with ui.redraw(page):
        ui.button(page, "Disagreement").click()
    ui.button(page, "Use cut 0.75").click()
    expect(ui.button(page, "Fuzzy, cut 0.75")).to_be_visible()
    ui.button(page, "All columns").click()
    assert len(ui.table(page, "Agreement and area")) == 13
    assert page.locator(".stage").evaluate("stage => stage.scrollWidth <= stage.clientWidth")
    assert len(pd.read_csv(ui.download(page, "ranking.csv", tmp_path))) == 13


def test_labels_typed_on_the_keyboard_survive_a_killed_server(visit, serve, tmp_path, monkeypatch):
    monkeypatch.setenv("FUZZYCHANGE_STATE", str(tmp_path / "state"))
    project = tmp_path / "project.toml"
    project.write_text(to_text(trained_project(tmp_path)))

    def open_sample(server):
        page = visit(server)
        ui.switch_tab(page, "Accuracy")
        ui.button(page, "Sample").click()
        return page

    server = serve(project)
    page = open_sample(server)
    ui.button(page, "Draw the sample").click()
    ui.button(page, "Start labelling").click()
    expect(page.locator(".chipboard img")).to_have_count(4)
    expect(ui.the_map(page)).to_have_count(0)
    assert not any("changes" in text.lower() for text in page.locator(".markup").all_inner_texts())
    for key, point in [("c", 2), ("u", 3), ("s", 4), ("c", 5), ("z", 4), ("u", 5)]:
        page.keyboard.press(key)
        expect(ui.sentence(page)).to_contain_text(f"Point {point} of")
    page.close()
    os.kill(server.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
    server = serve(project)
    page = open_sample(server)
    expect(page.locator("#controls")).to_contain_text("3 labelled, 1 skipped")
    table = pd.read_csv(ui.download(page, "sample.csv", tmp_path), keep_default_na=False)
    assert table.change[:5].tolist() == ["changed", "unchanged", "", "unchanged", ""]
    assert table.weight.sum() == pytest.approx(40 * 60)
    ui.button(page, "Go on labelling").click()
    expect(ui.sentence(page)).to_contain_text("Point 5 of")
