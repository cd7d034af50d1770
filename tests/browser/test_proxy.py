"""Behind a real nginx, with the very lines that the manual gives."""

import os
import re
import shutil
import socket
import subprocess

import numpy as np
import pytest

from tests.browser import driving as ui
from tests.browser.test_login import as_user, asks_for_a_login
from tests.rasters import write_raster
from tests.servers import free_port

AROUND = """
daemon off; master_process off; pid nginx.pid; events {}
http {
    access_log off;
    client_body_temp_path body; proxy_temp_path proxy;
    fastcgi_temp_path other; uwsgi_temp_path other; scgi_temp_path other;
    server { listen 127.0.0.1:%d; location / { return 404; } %s }
}
"""


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture
def proxy(unavailable, tmp_path):
    """The port of nginx, and the one that it passes on to."""
    program = shutil.which("nginx", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    if program is None:
        unavailable("No nginx was found. Install nginx-light.")
    outer, inner = free_port(), free_port()
    manual = (ui.ROOT / "docs" / "serving.md").read_text(encoding="utf-8")
    lines = re.search(r"```nginx\n(.*?)```", manual, re.DOTALL)[1].replace(":5006", f":{inner}")
    (tmp_path / "nginx.conf").write_text(AROUND % (outer, lines))
    with subprocess.Popen([program, "-p", tmp_path, "-c", "nginx.conf", "-e", "nginx.log"]) as process:
        ui.eventually(lambda: process.poll() is not None or is_listening(outer), "nginx")
        assert process.poll() is None
        yield outer, inner
        process.terminate()


@pytest.mark.parametrize("password", ["", "secret"], ids=["open", "with a login"])
def test_all_works_under_a_prefix(proxy, serve, visit, small, tmp_path, password):
    outer, inner = proxy
    server = serve(
        small, "--prefix", "/change", "--origin", f"127.0.0.1:{outer}", port=inner, PANEL_BASIC_AUTH=password
    )
    url = f"http://127.0.0.1:{outer}/change"
    arrive = as_user("ana", password) if password else ui.wait_for_map
    page = visit(server, url=url, arrive=arrive)
    assert (
        page.request.get(f"{url}/health").text()
        == page.request.get(f"http://127.0.0.1:{inner}/health").text()
    )

    # Above what nginx passes by default.
    large = write_raster(tmp_path / "large.tif", np.zeros((1500, 1500), np.uint8))
    ui.upload(page, "Earlier image", large, "large.tif")
    ui.switch_tab(page, "Linguistic map", "Change in words")
    with ui.redraw(page):
        ui.choose(page, "Scale", "Eight terms")
    assert ui.download(page, "possibility.tif", tmp_path).read_bytes().startswith(b"II")
    page.reload()
    assert len(ui.table(page, "Area by term")) == 8

    ui.from_menu(page, "Share", "Read-only link")
    link = page.get_by_label("Address of link 1").input_value()
    assert link.startswith(f"{url}/?link=")
    assert len(ui.table(visit(server, url=link, arrive=arrive), "Area by term")) == 8
    if password:
        page.get_by_role("link", name="Log out").click()
        page.get_by_role("link", name="Log in again").click()
        asks_for_a_login(page)
