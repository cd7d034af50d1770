"""What "Copy as Python" and "Copy as command" give is run, and must write the page's own result."""

import html
import os
import re
import runpy
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
import rasterio

from tests.inputs.visitor import Visitor
from tests.landscapes import image, true_classes
from tests.rasters import write_raster

AWKWARD = "it's $HOME `here` \\ \"\"\" '''"
CURVE = {"a": -900, "b": -0.5, "c": 700, "sharpness_up": 1.3}
#: The tab, whether options can say it all, and the settings.
CASES = {
    "defaults": ("Membership", True, lambda project, _: project),
    "a curve": (
        "Linguistic map",
        True,
        lambda project, _: project.edited(
            change={"index": "difference", "band": 2, "normalize": "mean-sd", "smooth": 0.5},
            membership={"curve": CURVE},
            scale={"name": "eight"},
            threshold={"method": "manual", "lower": -300, "upper": 250},
        ),
    ),
    "preparation": (
        "Membership",
        True,
        lambda project, mask: (
            project.with_date(project.dates[1], mask=mask, gain=[1, 2, 3], bands=[3, 1])
            .with_date(project.dates[0], bands=[3, 1])
            .edited(grid={"like": "2012", "resolution": 60}, change={"before": "2012", "after": "2001"})
        ),
    ),
    "a reference": (
        "Linguistic map",
        True,
        lambda project, mask: project.edited(reference={"path": mask}, patches={"min_area": 0.5}),
    ),
    "own terms": (
        "Linguistic map",
        False,
        lambda project, _: project.edited(title=AWKWARD, scale={"breaks": [0.5], "terms": [AWKWARD, "END"]}),
    ),
    "a query": (
        "Query",
        True,
        lambda project, _: project.edited(
            classes={"fuzziness": 2},
            query={"text": f'"forest"@2001 # {AWKWARD}', "family": "product", "opening": True},
            transitions={"rules": "IF magnitude IS high THEN likelihood IS high\nELSE likelihood IS low"},
        ),
    ),
    "Yager": ("Query", False, lambda project, _: project.edited(query={"family": "yager", "weight": 3})),
}


def run_python(code, folder):
    (folder / "copied.py").write_text(code, encoding="utf-8")
    runpy.run_path(str(folder / "copied.py"))


def run_command(code, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(["bash", "-ec", code], cwd=folder, env=os.environ | {"PATH": path}, check=True)


def copied(visitor, language):
    visitor.use(f"code:{language}")
    return html.unescape(re.search(r"<pre[^>]*>(.*?)</pre>", visitor.html, re.DOTALL)[1])


def assert_same_result(visitor, folder):
    with zipfile.ZipFile(visitor.download("fuzzychange.zip")) as archive:
        archive.extractall(folder / "page")
    assert len(list(folder.glob("page/*.tif"))) >= 4
    for file in folder.glob("page/*.tif"):
        with rasterio.open(file) as shown, rasterio.open(folder / "result" / file.name) as again:
            assert shown.transform == again.transform
            np.testing.assert_array_equal(again.read(), shown.read(), err_msg=file.name)
    for file in folder.glob("page/*.csv"):
        assert (folder / "result" / file.name).read_bytes() == file.read_bytes(), file.name


@pytest.mark.parametrize(("language", "run"), [("python", run_python), ("command", run_command)])
@pytest.mark.parametrize("case", CASES)
def test_the_copy_gives_the_result_on_screen(trained, library, data, monkeypatch, case, language, run):
    tab, by_options, settings = CASES[case]
    mask = write_raster(data / "it's a $mask.tif", np.uint8(true_classes(0) != true_classes(1)))
    visitor = Visitor(settings(trained, mask), library)
    visitor.use(f"tab:{tab}")
    code = copied(visitor, language)
    assert ("project" not in code.replace(str(data), "")) == by_options
    monkeypatch.chdir(data.parent)
    run(code, data.parent)
    assert_same_result(visitor, data.parent)


def test_uploads_go_by_their_names(trained, library, tmp_path):
    files = [write_raster(tmp_path / name, image(date)) for date, name in enumerate(("-a.tif", "~b.tif"))]
    visitor = Visitor(trained, library)
    visitor.upload(*files)
    visitor.open_pair(*(library.uploads / file.name for file in files))
    visitor.use("tab:Membership")
    code = copied(visitor, "command")
    assert str(library.uploads) not in code
    run_command(code, tmp_path)
    assert_same_result(visitor, tmp_path)
