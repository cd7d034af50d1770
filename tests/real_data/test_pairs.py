import json
import subprocess
import sys

import numpy as np
import pytest
import rasterio
import xarray as xr
from sklearn.metrics import cohen_kappa_score

from fuzzycore import detect

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")


def read(path):
    with rasterio.open(path) as dataset:
        return dataset.read()


def kappa(change, reference):
    truth = read(reference)[0]
    labelled = (truth <= 1) & (change <= 1)
    return cohen_kappa_score(truth[labelled], change[labelled])


def test_taizhou_through_the_command(real_data, tmp_path):
    folder = real_data / "pairs" / "taizhou"
    arguments = ["detect", folder / "2000TM", folder / "2003TM", "--out", tmp_path]
    subprocess.run([sys.executable, "-m", "dashboard", *arguments], check=True)
    assert kappa(read(tmp_path / "change.tif")[0], folder / "reference.tif") >= 0.94


def test_the_mean_over_all_pairs(real_data):
    folder, kappas = real_data / "pairs", []
    for pair in json.loads((folder / "pairs.json").read_text()).values():
        result = detect(folder / pair["before"], folder / pair["after"], radar=pair["radar"])
        kappas.append(kappa(result.change.values, folder / pair["reference"]))
    assert np.mean(kappas) >= 0.75


@pytest.mark.parametrize("image", ["taizhou/2000TM", "szada/im1.bmp", "bern/bern_1.bmp"])
def test_a_real_scene_under_other_light_and_noise_is_unchanged(real_data, image):
    before = read(real_data / "pairs" / image)[:, :300, :300]
    after = np.random.default_rng(0).normal(1.2 * before + 10, 3).round().clip(0, 255)
    summary = detect(xr.DataArray(before), xr.DataArray(after)).summary
    assert summary["summary"].startswith("No change stands out")
    assert summary["changed_share"] < 0.01
