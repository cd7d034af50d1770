import os
import sys

import pytest

from fuzzycore.analysis import change_image
from fuzzycore.analysis.explanation import explain_pixel
from fuzzycore.analysis.workspace import Workspace
from fuzzycore.geodata.layer import Remembered
from fuzzycore.geodata.sources import FileSource
from fuzzycore.geodata.windows import Window
from tests.rasters import write_raster


@pytest.mark.parametrize(
    "edit",
    [
        {"membership": {"curve": {"b": 1, "c": 3}}},
        {"threshold": {"cut": 0.01}},
        {"scale": {"name": "eight"}},
    ],
)
def test_tuning_reads_no_pixel_and_repeats_no_fit(edit, dates, project_of, tmp_path, monkeypatch):
    reference = write_raster(tmp_path / "reference.tif", dates[0][0] % 2)
    workspace, project = Workspace(), project_of(*dates, reference={"path": reference})
    first = workspace.detect(project)
    for owner, name in [(FileSource, "read"), (Remembered, "__call__"), (change_image, "fit_to_split")]:
        monkeypatch.setattr(owner, name, lambda *_, name=name: pytest.fail(f"{name} was called"))
    second = workspace.detect(project.edited(**edit))
    assert second.image is first.image
    assert (second.summary, len(second.areas)) != (first.summary, len(first.areas))


def test_a_replaced_file_is_read_again(dates, project_of):
    workspace, project = Workspace(), project_of(*dates)
    assert workspace.detect(project).summary["change_stands_out"]
    write_raster(project.dates[1].path, dates[0], compress="deflate")
    assert not workspace.detect(project).summary["change_stands_out"]


@pytest.mark.parametrize("in_place", [False, True], ids=["renamed over", "copied into"])
def test_a_replaced_file_of_the_same_size_and_time_is_read_again(dates, project_of, tmp_path, in_place):
    if sys.platform == "win32":
        pytest.skip("Windows keeps no time of an inode's change, and replaces no open file")
    workspace, project = Workspace(), project_of(*dates)
    assert workspace.detect(project).summary["change_stands_out"]
    path, other = project.dates[1].path, write_raster(tmp_path / "other.tif", dates[0])
    before = path.stat()
    path.write_bytes(other.read_bytes()) if in_place else other.replace(path)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert path.stat().st_size == before.st_size
    assert not workspace.detect(project).summary["change_stands_out"]


@pytest.mark.parametrize(("row", "col", "changed"), [(20, 45, True), (50, 5, False)])
def test_an_explanation_agrees_with_the_layers(row, col, changed, dates, project_of):
    result = Workspace().detect(project_of(*dates, change={"index": "difference", "band": 2}))
    why = explain_pixel(result, row, col)
    before, after = (int(date[1, row, col]) for date in dates)
    assert [(band.before, band.after) for band in why.bands if band.used] == [(before, after)]
    assert (why.change, why.changed) == (after - before, changed)
    assert why.term.code == result.layers["linguistic"].read(Window(row, col, 1, 1)).item()
