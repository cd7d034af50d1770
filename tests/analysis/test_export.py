import json

import numpy as np
import pandas as pd
import pytest
import rasterio
from numpy.testing import assert_allclose

from fuzzycore.analysis.export import export
from fuzzycore.errors import InputError
from tests.landscapes import worked_out
from tests.rasters import write_raster


def read(folder, name):
    with rasterio.open(folder / f"{name}.tif") as dataset:
        return dataset.read(1)


def dombi(x, a, b, c, sharpness_up, sharpness_down, inflection_up, inflection_down):
    def limb(u, sharpness, inflection):
        u = u.clip(0, 1)
        top = (1 - inflection) ** (sharpness - 1) * u**sharpness
        return top / (top + inflection ** (sharpness - 1) * (1 - u) ** sharpness)

    down = limb((c - x) / (c - b), sharpness_down, inflection_down)
    return down if a is None else np.where(x < b, limb((x - a) / (b - a), sharpness_up, inflection_up), down)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"change": {"index": "difference"}, "membership": {"fit": "histogram"}, "scale": {"name": "eight"}},
        {"change": {"index": "ratio"}, "scale": {"name": "ten-rounded"}, "threshold": {"cut": 0.8}},
        {"change": {"index": "pca"}, "threshold": {"method": "sigma"}},
        {"change": {"index": "cva", "normalize": "irmad"}, "threshold": {"method": "liu"}},
        {"change": {"index": "difference"}, "threshold": {"method": "manual", "lower": -3, "upper": 30}},
    ],
)
def test_tables_and_rasters_agree(settings, dates, project_of, tmp_path):
    before = dates[0].astype(np.float32)
    before[:, 50:, :7] = np.nan
    export(worked_out(project_of(before, dates[1], **settings)), tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    areas, change = pd.read_csv(tmp_path / "areas.csv"), read(tmp_path, "change")
    assert areas.pixels.tolist() == [(read(tmp_path, "linguistic") == code).sum() for code in areas.code]
    assert summary["valid_pixels"] == (change != 255).sum() == areas.pixels.sum() == 4800 - 70
    assert summary["changed_pixels"] == (change == 1).sum() > 0
    # On its central meridian, UTM shrinks lengths by 0.9996.
    assert_allclose(areas.area_ha, areas.pixels * 0.09 / 0.9996**2, rtol=1e-5)
    assert_allclose(summary["changed_area_ha"], (change == 1).sum() * 0.09 / 0.9996**2, rtol=1e-5)
    membership = dombi(read(tmp_path, "change_image").astype(float), **summary["membership"])
    assert_allclose(read(tmp_path, "possibility"), 1 - membership, atol=2e-4)


def test_names_stay_text_in_csv(dates, project_of, tmp_path):
    scale = {"breaks": [0.3, 0.6], "terms": ["=1+1", 'Forêt, "b"', "@x"]}
    export(worked_out(project_of(*dates, scale=scale)), tmp_path, [])
    assert pd.read_csv(tmp_path / "areas.csv").term.tolist() == ["'=1+1", 'Forêt, "b"', "'@x"]


def test_an_input_is_never_replaced(dates, project_of, tmp_path):
    project = project_of(write_raster(tmp_path / "change.tif", dates[0]), dates[1])
    with pytest.raises(InputError, match="would replace the input"):
        export(worked_out(project), tmp_path)
