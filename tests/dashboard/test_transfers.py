import asyncio
import json
import threading
import time
import weakref
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import quote

import pytest
from tornado.httpserver import HTTPServer
from tornado.netutil import bind_sockets
from tornado.web import Application

from dashboard.serving import transfers

PATIENCE_SECONDS = 60
SERVER_LIMIT = 2**16


@pytest.fixture
def libraries(library):
    return weakref.WeakValueDictionary({library.token: library})


@pytest.fixture
def connection(libraries):
    """To a server of the two routes alone, on a free loopback port."""
    sockets, loop = bind_sockets(0, "127.0.0.1"), asyncio.new_event_loop()
    port, stop = sockets[0].getsockname()[1], asyncio.Event()

    async def gate(_, token):
        return transfers.Grant(libraries[token], True) if token in libraries else None

    async def serve():
        server = HTTPServer(Application(transfers.routes(gate)), max_body_size=SERVER_LIMIT)
        server.add_sockets(sockets)
        await stop.wait()
        server.stop()
        await server.close_all_connections()

    thread = threading.Thread(target=loop.run_until_complete, args=(serve(),))
    thread.start()
    with closing(HTTPConnection("127.0.0.1", port, timeout=PATIENCE_SECONDS)) as connection:
        yield connection
    loop.call_soon_threadsafe(stop.set)
    thread.join()
    loop.close()


def announce(connection, token, name, size, batch=None):
    """Send the headers alone, which is all that a refusal needs."""
    query = f"?batch={batch}" if batch else ""
    connection.request(
        "PUT", f"/upload/{token}/{quote(name, safe='')}{query}", headers={"Content-Length": size}
    )


def answer(connection):
    response = connection.getresponse()
    return response.status, json.load(response)


def put(connection, token, name, content, batch=None):
    announce(connection, token, name, len(content), batch)
    connection.send(content)
    return answer(connection)


def get(connection, token, path):
    connection.request("GET", f"/download/{token}/{path}")
    response = connection.getresponse()
    return response, response.read()


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.mark.parametrize("name", ["a.tif", "São Tomé #1 100%.tif"])
def test_an_upload_beyond_the_servers_usual_limit_arrives_whole(connection, library, name):
    content = bytes(range(256)) * SERVER_LIMIT
    assert put(connection, library.token, name, content) == (200, {"label": f"uploads/{name}"})
    assert (library.uploads / name).read_bytes() == content
    assert not any(library.incoming.iterdir())


def test_an_upload_streams_to_disk_and_leaves_nothing_if_it_breaks_off(connection, library):
    announce(connection, library.token, "a.tif", 1000)
    connection.send(bytes(400))
    wait_until(lambda: library.bytes_held == 400)
    assert library.images() == []
    connection.close()
    wait_until(lambda: not any(library.incoming.iterdir()))
    assert library.bytes_held == 0


@pytest.mark.parametrize("name", ["../a.tif", "b/a.tif", "b\\a.tif", "..", ".hidden", "a\0.tif", "é" * 101])
def test_a_name_that_is_not_plain_is_refused(connection, library, name):
    announce(connection, library.token, name, 1)
    status, body = answer(connection)
    assert status == 400
    assert "Rename the file" in body["error"]


def test_an_upload_needs_a_visitors_token(connection):
    announce(connection, "unknown", "a.tif", 1)
    status, body = answer(connection)
    assert status == 403
    assert "Reload" in body["error"]


def test_a_file_that_is_too_large_is_refused_before_it_is_sent(connection, library):
    announce(connection, library.token, "a.tif", transfers.MAX_FILE_BYTES + 1)
    status, body = answer(connection)
    assert status == 413
    assert "8 GB for one file" in body["error"]


def test_a_visitors_uploads_are_bounded_together(connection, library, monkeypatch):
    monkeypatch.setattr(transfers, "MAX_VISITOR_BYTES", 100)
    assert [put(connection, library.token, name, bytes(50))[0] for name in ("a.tif", "b.tif")] == [200, 200]
    announce(connection, library.token, "c.tif", 1)
    status, body = answer(connection)
    assert status == 413
    assert "all of your uploads" in body["error"]


def test_the_files_of_a_batch_form_one_folder_apart_from_an_earlier_one(connection, library):
    names = ["MTD.xml", "GRANULE/é 1/B02.jp2"]
    for batch, label in (("a", "uploads/S2.SAFE"), ("b", "uploads/again 1/S2.SAFE")):
        for name in names:
            sent = put(connection, library.token, f"S2.SAFE/{name}", (batch + name).encode(), batch)
            assert sent == (200, {"label": label})
    for batch, folder in (("a", "S2.SAFE"), ("b", "again 1/S2.SAFE")):
        for name in names:
            assert (library.uploads / folder / name).read_bytes() == (batch + name).encode()


@pytest.mark.parametrize(
    "name", ["a.tif", "../a.tif", "b/../../a.tif", "/b/a.tif", "b//a.tif", "b/.c/a.tif", "b/" * 12 + "a.tif"]
)
def test_a_path_in_a_batch_must_lead_down_from_its_folder(connection, library, name):
    announce(connection, library.token, name, 1, "a")
    status, body = answer(connection)
    assert status == 400
    assert name in body["error"]
    assert not any(library.uploads.iterdir())


@pytest.mark.parametrize("name", ["b/a.tif", "b/a.tif/c.tif"])
def test_a_batch_never_replaces_its_own_file(connection, library, name):
    put(connection, library.token, "b/a.tif", b"first", "a")
    status, body = put(connection, library.token, name, b"second", "a")
    assert status == 400
    assert f'"{name}" cannot be stored' in body["error"]
    assert (library.uploads / "b/a.tif").read_bytes() == b"first"
    wait_until(lambda: library.bytes_held == len(b"first"))


@pytest.mark.parametrize(("name", "batch"), [("c.tif", None), ("b/c.tif", "a")])
def test_the_number_of_a_visitors_files_is_bounded(connection, library, monkeypatch, name, batch):
    monkeypatch.setattr(transfers, "MAX_VISITOR_FILES", 2)
    assert put(connection, library.token, "a.tif", b"")[0] == 200
    assert put(connection, library.token, "b/a.tif", b"", "a")[0] == 200
    announce(connection, library.token, name, 1, batch)
    status, body = answer(connection)
    assert status == 413
    assert f'"{name}" exceeds the limit of 2 uploads' in body["error"]


def test_a_download_is_an_attachment_that_no_cache_keeps(connection, library):
    (library.downloads / "a.csv").write_bytes(b"1,2")
    response, content = get(connection, library.token, "a.csv")
    assert (response.status, content) == (200, b"1,2")
    assert response.headers["Content-Disposition"] == "attachment"
    assert response.headers["Cache-Control"] == "no-store"


def test_a_download_reaches_only_the_visitors_own_downloads(connection, library, libraries, new_library):
    other = new_library()
    libraries[other.token] = other
    (library.downloads / "a.csv").touch()
    (library.uploads / "b.tif").touch()
    assert get(connection, other.token, "a.csv")[0].status == 404
    assert get(connection, "unknown", "a.csv")[0].status == 404
    assert get(connection, library.token, "../uploads/b.tif")[0].status == 403
