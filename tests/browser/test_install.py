"""The product as a user gets it: in a new environment, far from the checkout."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser import driving as ui
from tests.browser.test_login import as_user
from tests.dockerfile import Image, instructions
from tests.servers import free_port

pytestmark = pytest.mark.install


@pytest.fixture
def outside(lasting):
    """A folder that any user may enter."""
    folder = Path(lasting(tempfile.TemporaryDirectory()))
    folder.chmod(0o755)
    return folder


@pytest.fixture
def environment():
    """Of this machine's own, pip may need any part to reach its index."""
    own = ("PYTHON", "VIRTUAL_ENV", "FUZZYCHANGE_", "NUMBA_", "PANEL_")
    return {name: value for name, value in os.environ.items() if not name.startswith(own)}


def use_the_demo(page, folder):
    """`visit` fails on any asset that is missing."""
    for title in page.get_by_role("tab").all_inner_texts():
        ui.switch_tab(page, title)
        ui.wait_for_map(page)
    assert page.locator("header img").evaluate("logo => logo.naturalWidth")
    assert "<h2>Methods</h2>" in ui.download(page, "report.html", folder).read_text(encoding="utf-8")
    ui.from_menu(page, "Lessons", "Mixed pixels")
    expect(page.get_by_role("region", name="Lesson")).to_contain_text("step 1 of")


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_installed_it_serves_the_demo_and_detects(way, outside, environment, lasting, visit, tmp_path):
    source, programs = outside / "source", outside / "venv" / "bin"
    environment |= {f"FUZZYCHANGE_{name.upper()}": str(outside / name) for name in ("cache", "state")}

    def run(*command, cwd=outside):
        return subprocess.run(
            command, cwd=cwd, env=environment, check=True, stdout=subprocess.PIPE, text=True
        ).stdout

    for name in run("git", "ls-files", cwd=ui.ROOT).splitlines():
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ui.ROOT / name, source / name)
    run(Path(sys.executable).resolve(), "-m", "venv", "venv")
    if way == "wheel":
        run(programs / "pip", "wheel", "--no-deps", source)
        (wanted,) = outside.glob("*.whl")
    else:
        for arguments in (["init"], ["add", "."], ["commit", "-m", "All"]):
            run("git", "-c", "user.name=Test", "-c", "user.email=test@example.org", *arguments, cwd=source)
        wanted = f"git+{source.as_uri()}"
    run(programs / "pip", "install", "-c", ui.ROOT / "constraints.txt", wanted)
    shutil.rmtree(source)

    command = programs / "fuzzychange"
    run(command, "demo", "demo", "--size", "128")
    run(command, "detect", "demo/image_2001.tif", "demo/image_2012.tif", "--out", "result")
    assert json.loads((outside / "result" / "summary.json").read_text())["changed_pixels"] > 0
    server = lasting(ui.running([command, "serve", "--port", "0", "--no-browser"], outside, env=environment))
    use_the_demo(visit(server), tmp_path)


def test_the_dockerfiles_commands_give_a_warm_server_that_needs_a_login(
    outside, environment, lasting, visit, tmp_path
):
    bases = {argument.split()[0] for name, argument in instructions() if name == "FROM"}
    assert len(bases) == 1 and bases.pop().split(":")[1].split("-")[0].count(".") == 2
    image, port = Image(outside, environment), free_port()
    start, check = (
        [word.replace("5006", str(port)) for word in image.commands[name]]
        for name in ("ENTRYPOINT", "HEALTHCHECK")
    )
    refused = image.run(start, capture_output=True, text=True)
    assert refused.returncode == 2 and "--public" in refused.stderr
    assert image.run(check, capture_output=True).returncode == 1

    compiled = {file: file.stat().st_mtime_ns for file in outside.glob("cache/numba/*/*")}
    options = {"env": image.environment | {"PANEL_BASIC_AUTH": "secret"}, "user": image.user}
    server = lasting(ui.running([*start, "--address", "127.0.0.1"], image.cwd, **options))
    assert image.run(check).returncode == 0
    assert Path(f"/proc/{server.pid}").stat().st_uid != 0
    use_the_demo(visit(server, arrive=as_user("ana", "secret")), tmp_path)
    assert (
        compiled and {file: file.stat().st_mtime_ns for file in outside.glob("cache/numba/*/*")} == compiled
    )
    assert "Simulating" not in server.log.read_text() and list(outside.glob("state/visits/*/*.json"))
