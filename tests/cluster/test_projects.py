"""`run` and `serve` give the same results on a cluster as on threads."""

import json
import sys

import pytest
import rasterio
import shapely
from affine import Affine
from pyproj import Transformer

from dashboard.cli import main
from fuzzycore.analysis import change_image
from fuzzycore.demo.files import write_demo
from fuzzycore.geodata.cluster import passes
from fuzzycore.project.file import read_project, to_text
from tests.browser.driving import serving
from tests.rasters import content_of, write_raster


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """Just over one block wide and high, with a filtered query, rules, zones, patches and references."""
    file = write_demo(tmp_path_factory.mktemp("demo"), 265)
    for path in file.parent.glob("*.tif"):
        # Far quicker than simulating so many pixels.
        with rasterio.open(path) as small:
            pixels, finer = small.read().repeat(4, 1).repeat(4, 2), small.transform @ Affine.scale(1 / 4)
            kept = {"crs": small.crs, "nodata": small.nodata, "descriptions": small.descriptions}
        write_raster(path, pixels, transform=finer, **kept)
    with rasterio.open(file.parent / "elevation.tif") as dataset:
        left, bottom, right, top = Transformer.from_crs(dataset.crs, 4326, always_xy=True).transform_bounds(
            *dataset.bounds
        )
    halves = {
        "north": [(left, bottom), (left, top), (right, top)],
        "south": [(left, bottom), (right, top), (right, bottom)],
    }
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": shapely.Polygon(ring).__geo_interface__}
        for name, ring in halves.items()
    ]
    zones = file.with_name("zones.geojson")
    zones.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    edited = read_project(file).edited(
        steps=["detect", "compare"], query={"opening": True}, zones={"path": zones}, patches={"min_area": 2}
    )
    file.write_text(to_text(edited, file.parent), encoding="utf-8")
    return file


def run(project, out, *options):
    """All that it writes. The paths are relative to a folder where no worker runs."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(project.parent)
        # As in a full scene, the change image goes through the disk cache.
        patch.setattr(change_image, "_IN_MEMORY_UP_TO", 0)
        # Otherwise this process would remember the results of the run before.
        patch.setattr("fuzzycore.analysis.memo.Memo._shared", {})
        patch.setattr(
            sys, "argv", ["fuzzychange", "run", project.name, "--out", str(out), "--no-report", *options]
        )
        with pytest.raises(SystemExit) as stop:
            main()
    assert stop.value.code == 0
    # A GeoPackage holds the time of writing, and the project its own place.
    return {file.name: content_of(file) for file in out.iterdir() if file.suffix not in (".gpkg", ".toml")}


@pytest.fixture(scope="module")
def threaded(project, tmp_path_factory):
    files = run(project, tmp_path_factory.mktemp("threaded"))
    assert {"possibility.tif", "transitions.tif", "query.tif", "zones.csv", "transitions.csv"} <= files.keys()
    return files


def differing(files, expected):
    return [name for name in {*files, *expected} if files.get(name) != expected.get(name)]


def test_the_workers_make_the_same_files(cluster, project, threaded, tmp_path, monkeypatch):
    before, sent, pack = cluster.blocks_done(), [], passes.pack
    monkeypatch.setattr(passes, "pack", lambda function: sent.append(function) or pack(function))
    assert not differing(run(project, tmp_path, "--scheduler", cluster.address), threaded)
    assert all(done >= before[worker] + 10 for worker, done in cluster.blocks_done().items())
    # At least the change image, and an export and a count of zones for each of the two steps.
    assert len(sent) >= 5


def test_the_files_are_the_same_when_a_worker_is_killed(cluster, project, threaded, tmp_path, monkeypatch):
    submit, killed = passes._Pass._submit, []

    def submit_then_kill(self, key, *arguments):
        future = submit(self, key, *arguments)
        # By then each worker holds the parcel, or blocks of this pass, or both.
        if key.endswith("-5") and not killed:
            killed.append(key)
            cluster.kill_one()
        return future

    monkeypatch.setattr(passes._Pass, "_submit", submit_then_kill)
    assert not differing(run(project, tmp_path, "--scheduler", cluster.address), threaded)
    assert len(cluster.blocks_done()) == 1


def test_a_server_computes_its_project_on_the_workers(cluster, project):
    before = sum(cluster.blocks_done().values())
    with serving(project, "--scheduler", cluster.address) as server:
        assert sum(cluster.blocks_done().values()) > before
        assert "Computing here" not in server.log.read_text()
