"""Files that are broken, too large, or lead where they must not."""

import errno
import io
import os
import select
import socket
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pytest
import rasterio
import shapely

import fuzzycore
from dashboard.downloads import EVERYTHING
from fuzzycore.analysis import export
from fuzzycore.analysis.cover.training import Training
from fuzzycore.geodata.products import archives
from fuzzycore.geodata.sources import FileSource
from tests.dashboard.test_transfers import announce, answer, connection, libraries  # noqa: F401
from tests.inputs.samples import AFTER, BEFORE, write_features, write_pair
from tests.inputs.visitor import Refused
from tests.products import pack, write_landsat
from tests.rasters import TRANSFORM, write_raster


def cut_short(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    return path


def without(path, sidecar):
    sidecar.unlink()
    return path


def written(path, content):
    path.write_bytes(content)
    return path


BROKEN = {
    "truncated.tif": lambda path: cut_short(write_raster(path, AFTER)),
    "truncated.png": lambda path: cut_short(write_raster(path, AFTER, driver="PNG")),
    "truncated.img": lambda path: cut_short(write_raster(path, AFTER, driver="ENVI")),
    "truncated.tar": lambda path: cut_short(pack(write_landsat(path.parent)).rename(path)),
    "web page.tif": lambda path: written(path, b"<html>Please log in</html>"),
    "empty.tif": lambda path: written(path, b""),
    "no header.img": lambda path: without(write_raster(path, AFTER, driver="ENVI"), path.with_suffix(".hdr")),
}


@pytest.mark.parametrize("name", BROKEN)
def test_a_broken_image_gets_one_message_that_names_it(ways, data, name):
    with pytest.raises(Refused, match=name):
        ways.detect(write_raster(data / "2001.tif", BEFORE), BROKEN[name](data / name))


def test_a_shapefile_that_lacks_a_sidecar_gets_one_message_that_names_it(ways, data):
    areas = write_features(data / "areas.shp", [("forest", shapely.box(2, 2, 9, 9))])
    with pytest.raises(Refused, match=r"areas\.shp.*\.dbf"):
        ways.compare(*write_pair(data), training=without(areas, data / "areas.dbf"))


def test_a_broken_image_or_a_full_disk_leaves_earlier_work_and_outputs_intact(ways, data, visit, monkeypatch):
    def contents():
        return {file.name: file.read_bytes() for file in out.iterdir()}

    def full(path, text):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    (before, after), visitor = write_pair(data), visit()
    broken = cut_short(write_raster(data / "broken.tif", AFTER))
    out = ways.command("detect", before, after).folder
    visitor.open_pair(before, after)
    earlier, project = contents(), visitor.session.project

    with pytest.raises(Refused, match=r"broken\.tif"):
        ways.command("detect", before, broken, out=out)
    with pytest.raises(Refused, match=r"broken\.tif"):
        visitor.open_pair(before, broken)
    # The tables come last, so the disk fills once the new rasters are written.
    monkeypatch.setattr(export, "write_text", full)
    with pytest.raises(Refused, match=f"{out.name}.*No space"):
        ways.command("detect", after, before, "--index=difference", out=out)
    with pytest.raises(fuzzycore.InputError, match=f"{out.name}.*No space"):
        fuzzycore.detect(after, before, index="difference").save(out)
    with pytest.raises(Refused, match=f"{EVERYTHING}.*disk may be full") as refusal:
        visitor.download(EVERYTHING)
    assert str(visitor.library.downloads) not in str(refusal.value)
    assert contents() == earlier
    assert visitor.session.project == project


@pytest.fixture(params=["absolute", "relative", "URL"])
def elsewhere(request, tmp_path):
    """An image that the server must not read. The URL is of a port of our own, which nobody may call."""
    secret = write_raster(tmp_path / "secret.tif", AFTER)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        url = f"/vsicurl/http://127.0.0.1:{listener.getsockname()[1]}/secret.tif"
        yield {"absolute": str(secret), "relative": "../secret.tif", "URL": url}[request.param]
        assert not select.select([listener], [], [], 0)[0]


def test_the_server_refuses_a_vrt_project_or_archive_entry_that_points_outside(visit, data, elsewhere):
    before, visitor = write_raster(data / "2001.tif", BEFORE), visit()
    project = visitor.session.project
    (data / "2012.vrt").write_text(
        '<VRTDataset rasterXSize="30" rasterYSize="24"><VRTRasterBand dataType="Byte" band="1"><SimpleSource>'
        f'<SourceFilename relativeToVRT="1">{elsewhere}</SourceFilename></SimpleSource></VRTRasterBand>'
        "</VRTDataset>"
    )
    with pytest.raises(Refused, match=r"2012\.vrt.*outside"):
        visitor.open_pair(before, data / "2012.vrt")

    dates = f"format_version = 1\n[[dates]]\nname = 'a'\npath = '{before}'\n[[dates]]\nname = 'b'\n"
    for keys in ("path = '{1}'", "path = '{0}'\nmask = '{1}'", "path = '{0}'\ntiles = ['{1}']"):
        (data / "project.toml").write_text(dates + keys.format(before, elsewhere))
        visitor.use("open_project", visitor.upload(data / "project.toml"))
        assert 'needs "secret.tif": missing, or outside' in visitor.text and visitor.page._screen.map is None
        for name in ("report.html", "possibility.tif"):
            with pytest.raises(Refused, match=r"secret\.tif.*outside"):
                visitor.send(f"download:{name}")
        with pytest.raises(Refused, match="needs all the project's files"):
            visitor.send("link:copy")
        visitor.use("undo")

    folder = write_landsat(data)
    with zipfile.ZipFile(zipped := pack(folder, ".zip"), "a") as archive:
        archive.writestr(elsewhere, "overwritten")
    with tarfile.open(linked := pack(folder, ".tar"), "a") as archive:
        link = tarfile.TarInfo("extra_B9.TIF")
        link.type, link.linkname = tarfile.SYMTYPE, elsewhere
        archive.addfile(link, io.BytesIO())
    for archive in (zipped, linked):
        with pytest.raises(Refused, match=f"{archive.name}.* is refused"):
            visitor.open_pair(before, archive)
    assert visitor.session.project == project


@pytest.fixture
def read(monkeypatch):
    """The files whose pixels have been read."""
    files, read = set(), FileSource.read

    def noting(self, *arguments, **options):
        files.add(self._dataset.name)
        return read(self, *arguments, **options)

    monkeypatch.setattr(FileSource, "read", noting)
    return files


def write_sparse(path, side, count):
    profile = {"crs": "EPSG:32633", "transform": TRANSFORM, "tiled": side > 256, "sparse_ok": True}
    rasterio.open(path, "w", "GTiff", side, side, count, dtype="uint8", **profile).close()
    return path


def write_crowded(path):
    with zipfile.ZipFile(pack(write_landsat(path.parent), ".zip").rename(path), "a") as archive:
        for number in range(archives.MAX_ARCHIVE_ENTRIES):
            archive.writestr(str(number), "")
    return path


def write_swelling(path):
    """Its list of contents announces 17 GiB."""
    with zipfile.ZipFile(pack(write_landsat(path.parent), ".zip").rename(path), "a") as archive:
        archive.writestr("large.TIF", "", zipfile.ZIP_DEFLATED)
        archive.getinfo("large.TIF").file_size = 17 * 2**30
    return path


TOO_LARGE = {
    "pixels.tif": (lambda path: write_sparse(path, 63_300, 1), "4,000,000,000 pixels"),
    "bands.tif": (lambda path: write_sparse(path, 8, 513), "512 bands"),
    "entries.zip": (write_crowded, "10,000 entries"),
    "unpacked.zip": (write_swelling, "16 GiB"),
}


@pytest.mark.parametrize("name", TOO_LARGE)
def test_a_raster_or_archive_past_its_limit_is_refused_before_any_pixel_is_read(ways, data, read, name):
    write, limit = TOO_LARGE[name]
    with pytest.raises(Refused, match=f"{name}.*{limit}"):
        ways.detect(write_raster(data / "2001.tif", BEFORE), write(data / name))
    # The others are those of the page's first project.
    assert {Path(file).name for file in read} - {"0.tif", "1.tif"} == {"2001.tif"}


@pytest.mark.parametrize(
    ("settings", "limit"),
    [
        ({"query": "a@2001 " + " " * 20_000 + "OR b@2012"}, "20,?000"),
        ({"query": "(" * 21 + "a@2001" + ")" * 21}, "20 groups"),
        ({"query": " OR ".join(["a@2001"] * 201)}, "200 operands"),
        ({"rules": "IF a@2001 THEN likelihood IS high\n" * 101}, "limit is 100"),
    ],
    ids=["length", "depth", "operands", "rules"],
)
def test_a_query_or_rule_list_past_its_limit_is_refused_before_the_classes_are_trained(
    ways, data, monkeypatch, settings, limit
):
    before, after = write_pair(data)
    areas = write_features(
        data / "a.gpkg", [("a", shapely.box(0, 0, 9, 9)), ("b", shapely.box(9, 9, 20, 16))]
    )
    with monkeypatch.context() as patch, pytest.raises(Refused, match=limit):
        patch.setattr(Training, "from_settings", lambda *_: pytest.fail("The training areas were read."))
        ways.python(fuzzycore.compare, {2001: before, 2012: after}, training=areas, **settings)
    with pytest.raises(Refused, match=limit):
        ways.compare(before, after, training=areas, **settings)


@pytest.mark.parametrize("source", ["map", "training"])
def test_more_classes_than_the_limit_are_refused(ways, data, source):
    codes = np.arange(100, dtype=np.uint8).reshape(10, 10)
    areas = [
        (f"plot {code}", shapely.Point(col + 0.5, row + 0.5)) for (row, col), code in np.ndenumerate(codes)
    ]
    settings = {"training": write_features(data / "plots.gpkg", areas)} if source == "training" else {}
    with pytest.raises(Refused, match=r"limit (is|of) 99"):
        ways.compare(*(write_pair(data) if settings else write_pair(data, codes, codes)), **settings)


@pytest.fixture
def library(visit):
    return visit().library


def test_an_upload_past_its_limit_is_refused_before_it_is_sent(connection, library):  # noqa: F811
    announce(connection, library.token, "scene.tif", 8 * 2**30 + 1)
    status, body = answer(connection)
    assert status == 413
    assert '"scene.tif" exceeds the limit of 8 G' in body["error"]
    assert library.bytes_held == 0
