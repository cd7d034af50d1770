import subprocess
import sys

from tests.browser.driving import ROOT

# In a process of its own, as other tests have compiled much in this one.
SCRIPT = """
import sys
from pathlib import Path

from numba.core.dispatcher import Dispatcher

from dashboard.app import TABS
from dashboard.library import Library
from dashboard.serving import readying
from tests.inputs.visitor import Visitor
from tests.landscapes import image, project_from, trained_project

folder = Path(sys.argv[1])
readying.rehearse(project_from(folder, {"a": image(0), "b": image(1)}), [folder])


def compiled():
    modules = [each for name, each in sys.modules.items() if name.startswith(("fuzzycore", "datashader"))]
    loops = (each for module in modules for each in vars(module).values() if isinstance(each, Dispatcher))
    return {(each.py_func.__qualname__, signature) for each in loops for signature in each.signatures}


ready, project = compiled(), trained_project(folder, query={"text": "forest@2001", "opening": True})
for settings in (
    {},
    {"change": {"index": "difference", "smooth": 1}, "grid": {"resolution": 45, "resampling": "average"}},
    {"change": {"index": "cva"}, "grid": {"crs": "EPSG:3035", "resampling": "cubic"}},
):
    visitor = Visitor(project.edited(**settings), Library([folder]))
    for tab in TABS:
        visitor.use(f"tab:{tab.title}")
        visitor.look(60, 40, [45, 30])
    for name in ("patches.gpkg", "fuzzychange.zip", "report.html"):
        visitor.download(name)
print(len(ready), sorted(name for name, _ in compiled() - ready))
"""


def test_no_click_compiles_anything(tmp_path):
    done = subprocess.run([sys.executable, "-c", SCRIPT, tmp_path], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    ready, later = done.stdout.split(maxsplit=1)
    assert int(ready) > 20 and later.strip() == "[]"
