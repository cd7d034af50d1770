import numpy as np
from affine import Affine
from playwright.sync_api import expect

from tests.browser import driving as ui
from tests.rasters import TRANSFORM, write_raster


def test_each_bad_file_gets_one_message_and_the_work_stays(visit, server, data_folder, tmp_path):
    values = np.random.default_rng(0).integers(1, 255, (3, 200, 200), dtype=np.uint8)
    whole = write_raster(data_folder / "good.tif", values).read_bytes()
    write_raster(data_folder / "far.tif", values, transform=TRANSFORM @ Affine.translation(5000, 0))
    (data_folder / "truncated.tif").write_bytes(whole[: len(whole) // 2])
    (data_folder / "missing.tif").write_bytes(whole)
    page = visit(server)
    with ui.redraw(page):
        ui.choose(page, "Band combination", "Colour infrared")
    sentence, pixels = ui.sentence(page).inner_text(), ui.map_pixels(page)
    work = ui.download(page, "project.toml", tmp_path).read_text()

    for name, reason in {"missing": "no file", "truncated": "is truncated", "far": "do not overlap"}.items():
        ui.choose(page, "Earlier image", "data/good.tif")
        ui.choose(page, "Later image", f"data/{name}.tif")
        # The list has only files that exist, so this one goes once it is chosen.
        (data_folder / "missing.tif").unlink(missing_ok=True)
        ui.button(page, "Open pair").click()
        expect(ui.alert(page)).to_contain_text(f"{name}.tif")
        assert reason in ui.alert(page).inner_text()
        ui.button(page, "Dismiss").click()
        expect(ui.alert(page)).to_have_count(0)
        assert ui.download(page, "project.toml", tmp_path).read_text() == work
        expect(ui.sentence(page)).to_have_text(sentence)
        np.testing.assert_array_equal(ui.map_pixels(page), pixels)
