import json

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import cohen_kappa_score

import fuzzycore
from fuzzycore.errors import InputError
from tests.accuracy.test_published import OLOFSSON
from tests.landscapes import write_areas
from tests.rasters import write_raster


@pytest.mark.parametrize("form", ["csv", "xlsx", "tif"])
def test_olofssons_example_from_files(tmp_path, form):
    # A hundredth of the pixels, each a hundred times as large.
    mapped = np.repeat(np.uint8([1, 2, 3, 4]), [2000, 1500, 32_000, 64_500]).reshape(250, 400)
    known = np.zeros(mapped.size, np.uint8)
    for code, counts in enumerate(OLOFSSON, start=1):
        known[np.flatnonzero(mapped == code)[: counts.sum()]] = np.repeat([1, 2, 3, 4], counts)
    rows, cols = np.nonzero(known.reshape(mapped.shape))
    table, path = (
        pd.DataFrame({"x": cols + 0.5, "y": rows + 0.5, "truth": known[known > 0]}),
        tmp_path / f"known.{form}",
    )
    if form == "tif":
        write_raster(path, known.reshape(mapped.shape), nodata=0, crs=None, transform=None)
    else:
        (table.to_csv if form == "csv" else table.to_excel)(path, index=False)
    result = fuzzycore.assess(
        write_raster(tmp_path / "map.tif", mapped, crs=None, transform=None),
        path,
        stratified=True,
        pixel_size=300,
    )
    result.save(tmp_path / "out")
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    found = [(each["area_ha"], each["area_ci95_ha"]) for each in map(summary["classes"].get, "1234")]
    np.testing.assert_allclose(
        found, [(21_158, 6_158), (11_686, 3_756), (285_770, 15_510), (581_386, 16_282)], atol=1
    )
    assert (summary["overall_accuracy"], summary["count"]["overall_accuracy"]) == pytest.approx(
        (0.9465, 0.9172), abs=1e-4
    )
    assert (
        pd.read_csv(tmp_path / "out" / "error_matrix.csv", index_col=0).values.tolist() == OLOFSSON.tolist()
    )
    assert fuzzycore.run(tmp_path / "out").summary == summary


def test_every_pixel_of_a_raster_counts_over_the_union_of_classes(tmp_path):
    random = np.random.default_rng(0)
    mapped = random.integers(0, 4, (1100, 1100), dtype=np.uint8)
    known = np.where(random.random(mapped.shape) < 0.3, 7, mapped).astype(np.uint8)
    mapped[:10] = 255
    summary = fuzzycore.assess(
        write_raster(tmp_path / "m.tif", mapped, nodata=255), write_raster(tmp_path / "k.tif", known)
    ).summary
    assert summary["kappa"] == pytest.approx(
        cohen_kappa_score(mapped[10:].ravel(), known[10:].ravel()), abs=1e-12
    )
    assert (
        list(summary["classes"]) == ["0", "1", "2", "3", "7"]
        and summary["classes"]["7"]["users_accuracy"] is None
    )
    assert "11,000 samples lie where the map has no data, and are left out." in summary["notes"]


@pytest.mark.parametrize("codes", [(0, 1), (0, 255), (1, 2), ("no", "yes")])
@pytest.mark.parametrize("unchanged", [0, 1])
def test_a_map_of_change_understands_the_usual_codings(tmp_path, codes, unchanged):
    mapped = np.uint8([[0, 0, 0, 1, 1, 0]]) + unchanged
    known = [codes[each] for each in (0, 0, 0, 1, 1, 1)]
    if isinstance(codes[0], str):
        path = write_areas(
            tmp_path / "k.geojson",
            [({"change": label}, (0, col, 1, col + 1)) for col, label in enumerate(known)],
        )
    else:
        path = write_raster(tmp_path / "k.tif", np.uint8([known]))
    assert fuzzycore.assess(write_raster(tmp_path / "m.tif", mapped), path).summary["error_matrix"][
        "counts"
    ] == [[3, 1], [0, 2]]


def test_a_reference_whose_no_data_value_is_0_says_what_that_drops(tmp_path):
    mapped, known = (
        write_raster(tmp_path / f"{name}.tif", np.uint8([[0, 0, 1]]), nodata=gap)
        for name, gap in (("m", None), ("k", 0))
    )
    summary = fuzzycore.assess(mapped, known).summary
    assert summary["kappa"] is None and any("drops 2 pixels" in note for note in summary["notes"])


def test_a_map_that_holds_fractions_is_refused(tmp_path):
    fractions = write_raster(tmp_path / "m.tif", np.float32([[0.2, 0.7]]))
    with pytest.raises(InputError, match="no map of classes"):
        fuzzycore.assess(fractions, fractions)


@pytest.mark.parametrize(
    ("stratum", "size", "message"),
    [
        ("HIGH ", 2, None),
        ("hihg", 2, "add up to more"),
        ("", 2, "needs its stratum"),
        ("high", 1, "one size"),
    ],
)
def test_strata_that_a_table_brings_along_are_checked(tmp_path, stratum, size, message):
    rows = [
        (0.5, 0.5, 3, "high", 2),
        (1.5, 0.5, 4, stratum, size),
        (2.5, 0.5, 4, "low", 8),
        (3.5, 0.5, 4, "low", 8),
    ]
    pd.DataFrame(rows, columns=["x", "y", "class", "stratum", "stratum_pixels"]).to_csv(
        tmp_path / "s.csv", index=False
    )
    mapped = write_raster(tmp_path / "m.tif", np.uint8([[3, 3] + [4] * 8]), crs=None, transform=None)
    if message is None:
        assert fuzzycore.assess(mapped, tmp_path / "s.csv").summary["classes"]["4"][
            "area_pixels"
        ] == pytest.approx(9)
    else:
        with pytest.raises(InputError, match=message):
            fuzzycore.assess(mapped, tmp_path / "s.csv")
