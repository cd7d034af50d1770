"""Single passes on a cluster: what is sent, the disk cache, and all that can go wrong."""

import os
import shutil
import socket
import sys
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from odc.geo.geobox import GeoBox

from fuzzycore.errors import Cancelled, InputError
from fuzzycore.geodata.cache import CachedBlocks
from fuzzycore.geodata.cluster import connection, packing, passes
from fuzzycore.geodata.cluster.connection import on_cluster
from fuzzycore.geodata.opening import open_scene
from fuzzycore.geodata.windows import Window, blocks, map_blocks
from tests.browser.driving import eventually
from tests.rasters import TRANSFORM, write_raster

GRID = GeoBox((1200, 1200), TRANSFORM, None)
WINDOWS = blocks(GRID, 300)


def results(function, windows=WINDOWS, **options):
    return [result for _, result in map_blocks(function, windows, **options)]


def processes(windows=WINDOWS):
    return set(results(lambda window: os.getpid(), windows))


@pytest.fixture
def connected(cluster):
    with on_cluster(cluster.address):
        yield cluster


@pytest.fixture
def own_cluster(starting):
    with starting() as cluster:
        cluster.fill(1)
        yield cluster


@pytest.fixture
def unshared(tmp_path, monkeypatch):
    """A scene at a path that means another file on a worker: a relative one."""
    monkeypatch.chdir(tmp_path)
    return open_scene(write_raster(Path("upload.tif"), np.full(GRID.shape, 7, np.uint8), compress="deflate"))


def test_both_workers_compute_and_open_the_function_once(connected):
    calls = []

    def work(window):
        calls.append(window)
        return window, os.getpid(), len(calls)

    found = results(work)
    assert [window for window, _, _ in found] == WINDOWS
    workers = {pid for _, pid, _ in found} - {os.getpid()}
    assert len(workers) == 2
    for worker in workers:
        counts = sorted(count for _, pid, count in found if pid == worker)
        assert counts == list(range(2, 2 + len(counts)))
    eventually(lambda: not connected.tasks(), "the scheduler to forget the pass")


def test_what_is_small_or_for_the_screen_stays_here(cluster):
    with on_cluster(cluster.address, interactive=True):
        assert processes([replace(window, rough=True) for window in WINDOWS]) == {os.getpid()}
        assert processes(WINDOWS[:8]) == {os.getpid()}
        assert len(processes()) == 3
    with on_cluster(cluster.address):
        assert processes([Window(row, 0, 1, 1) for row in range(9)]) == {os.getpid()}
    assert processes() == {os.getpid()}


def test_an_error_on_a_worker_reaches_the_caller_unchanged(connected):
    def work(window):
        if window.row:
            raise InputError("The block is damaged.")

    with pytest.raises(InputError, match=r"^The block is damaged\.$"):
        results(work)


def test_cancel_is_noticed_while_the_workers_are_busy_and_drops_their_blocks(connected, tmp_path):
    def work(window):
        (tmp_path / f"{window.row}_{window.col}").touch()
        while (window.row or window.col) and not (tmp_path / "go").exists():
            time.sleep(0.01)

    def begun():
        return len(list(tmp_path.glob("*_*")))

    reports = []

    def cancel(task, done):
        reports.append(done)
        if len(reports) > 2 and begun() == 3:
            raise Cancelled

    try:
        with pytest.raises(Cancelled):
            results(work, progress=cancel)
        eventually(lambda: not connected.tasks(), "the scheduler to drop the blocks")
        waiting = partial(connected.client.run, lambda dask_worker: len(dask_worker.state.ready))
        eventually(lambda: not any(waiting().values()), "the workers to drop the blocks")
    finally:
        (tmp_path / "go").touch()
    assert len(processes()) == 3
    assert begun() == 3


@pytest.mark.parametrize("shared", [True, False], ids=["shared cache", "separate caches"])
def test_what_the_workers_cache_is_there_for_the_map(connected, tmp_path, monkeypatch, shared):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FUZZYCHANGE_CACHE", str(tmp_path / "cache") if shared else "cache")
    cached = CachedBlocks(lambda window: np.full(window.shape, os.getpid(), np.float32), GRID, 300)
    makers = results(lambda window: cached(window)[0, 0])
    assert len(set(makers)) == 3
    assert_array_equal(cached(Window.whole(GRID, 300)).ravel(), makers)
    eventually(lambda: not list(connected.cache.glob("layers/*")), "the workers to remove their caches")
    assert_array_equal(cached(Window.whole(GRID, 300)).ravel(), makers)


def test_run_names_a_file_that_the_workers_cannot_see(connected, unshared):
    with pytest.raises(InputError, match=r'cannot find "upload\.tif".*same path'):
        results(unshared.read)


def test_run_names_a_file_that_was_replaced_since_it_was_opened(connected, tmp_path):
    scene = open_scene(write_raster(tmp_path / "image.tif", np.ones(GRID.shape, np.uint8)))
    write_raster(tmp_path / "other.tif", np.ones(GRID.shape, np.uint16)).replace(tmp_path / "image.tif")
    with pytest.raises(InputError, match=r"different file at .*image\.tif"):
        results(scene.read)


def test_a_server_reads_an_upload_itself(cluster, unshared, caplog):
    with on_cluster(cluster.address, interactive=True):
        assert_array_equal(results(unshared.read), np.full((16, 1, 300, 300), 7))
    assert caplog.text.count("upload.tif") == 1


def test_another_version_is_refused_on_connecting(cluster, tmp_path):
    def pretend(folder):
        sys.path.insert(0, folder)

    (tmp_path / "fuzzychange-0.0.1.dist-info").mkdir()
    (tmp_path / "fuzzychange-0.0.1.dist-info" / "METADATA").write_text("Name: fuzzychange\nVersion: 0.0.1\n")
    worker = min(cluster.client.nthreads())
    cluster.client.run(pretend, str(tmp_path), workers=[worker])
    try:
        with (
            pytest.raises(InputError, match=f'"{worker}" has fuzzychange 0.0.1'),
            on_cluster(cluster.address),
        ):
            pass
    finally:
        shutil.rmtree(tmp_path / "fuzzychange-0.0.1.dist-info")
        cluster.client.run(lambda: sys.path.pop(0), workers=[worker])


def test_another_version_is_refused_on_a_worker_that_joined_later(connected, monkeypatch):
    monkeypatch.setattr(packing, "version", lambda _: "99")
    with pytest.raises(InputError, match=r"A worker has fuzzychange .* this machine has 99"):
        processes()


def test_a_cluster_that_loses_its_workers_and_then_its_scheduler(own_cluster, monkeypatch):
    cluster = own_cluster
    monkeypatch.setattr(passes, "PATIENCE_SECONDS", 0.3)
    monkeypatch.setattr(connection, "_CONNECT_SECONDS", 3)
    with on_cluster(cluster.address, interactive=True):
        with on_cluster(cluster.address):
            cluster.kill_one()
            with pytest.raises(InputError, match="has no workers"):
                processes()
            with (
                pytest.raises(InputError, match=f"dask worker {cluster.address}"),
                on_cluster(cluster.address),
            ):
                pass
            with pytest.raises(InputError, match="connection to the scheduler was lost"):
                results(lambda window: None, progress=lambda _, done: done and cluster.scheduler.kill())
        assert processes() == {os.getpid()}


@pytest.mark.parametrize("address", ["tcp://127.0.0.1:{port}", "nonsense://127.0.0.1:{port}", "127.0.0.1:x"])
def test_an_address_without_a_scheduler_is_named(starting, address, monkeypatch):
    monkeypatch.setattr(connection, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = address.format(port=deaf.getsockname()[1])
        with (
            pytest.raises(InputError, match=f'No Dask scheduler answers at "{address}"'),
            on_cluster(address),
        ):
            pass


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"\[cluster\]"), on_cluster("tcp://127.0.0.1:1"):
        pass
