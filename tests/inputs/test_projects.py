"""Project files as editors on Windows save them."""

import numpy as np
import pytest
import shapely

import fuzzycore
from tests.inputs.samples import CHANGED, write_features, write_pair
from tests.inputs.ways import assert_same
from tests.rasters import write_raster

TEXT = """\
# Relevé de la forêt
format_version = 1
title = "Forêt – été"

[[dates]]
name = "été 2001"
path = 'forêt/2001.tif'

[[dates]]
name = "été 2012"
path = "forêt/2012.tif"
mask = 'forêt/nuages.tif'

[change]
index = "cva"

[zones]
path = 'forêt/zones.geojson'
"""


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_project_saved_on_windows_gives_the_clean_result_by_run_and_by_open(ways, data, visit, encoding):
    folder = write_pair(data / "forêt")[0].parent
    write_raster(folder / "nuages.tif", np.uint8(np.indices(CHANGED.shape)[0] < 4))
    write_features(folder / "zones.geojson", [("ouest", shapely.box(0, 0, 15, 24))])
    (data / "clean.toml").write_text(TEXT, encoding="utf-8")
    clean = ways.command("run", data / "clean.toml")
    assert (clean.summary["valid_pixels"], clean.summary["changed_pixels"]) == (600, CHANGED.sum())

    text = TEXT.replace("'forêt/", "'forêt\\").replace('"forêt/', '"forêt\\\\').replace("\n", "\r\n")
    (saved := data / "saved.toml").write_bytes(text.encode(encoding))
    assert_same(clean, ways.command("run", saved))
    assert_same(clean, ways.python(fuzzycore.run, saved))

    visitor = visit()
    visitor.use("open_project", visitor.upload(saved))
    assert "Forêt – été" in visitor.text
    visitor.use("tab:Linguistic map")
    assert_same(clean, ways.export(visitor))
