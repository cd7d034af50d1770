from numba.core.dispatcher import Dispatcher

from fuzzycore.analysis.assess import methods
from fuzzycore.analysis.assess.report import AccuracyReport
from fuzzycore.analysis.cover.supervised import compile_classifiers
from fuzzycore.analysis.workspace import Workspace
from fuzzycore.fuzzy import kernels
from fuzzycore.geodata import terrain_kernels
from fuzzycore.geodata.windows import Window
from fuzzycore.landcover import classifier_kernels, map_kernels
from fuzzycore.progress import silent
from tests.landscapes import BOXES, image, trained_project
from tests.rasters import write_raster


def signatures():
    return {
        name: len(each.signatures)
        for module in (kernels, terrain_kernels, classifier_kernels, map_kernels)
        for name, each in vars(module).items()
        if isinstance(each, Dispatcher) and not name.startswith("_")
    }


def test_nothing_is_left_to_compile_after_start_up(tmp_path, monkeypatch):
    compile_classifiers()
    compiled = signatures()
    assert compiled == dict.fromkeys(compiled, 1) | {"fill_squared_distances": 2}
    areas = [({"class_2001": name, "class_2012": name}, box) for name, box in BOXES.items()]
    areas += [({"class_2001": "forest", "class_2012": "pasture"}, (row, 2, row + 5, 15)) for row in (22, 30)]
    project = trained_project(
        tmp_path,
        areas=areas,
        ancillary=[
            {"name": "slope", "path": write_raster(tmp_path / "dem.tif", image(0)[0]), "derive": "slope"}
        ],
        classes={"tie_rules": "IF slope IS steep THEN pasture OVER forest"},
        query={"text": "forest@2001 AND magnitude IS high", "opening": True},
        transitions={"rules": "IF query THEN likelihood IS high", "pairs": [("forest", "pasture")]},
    )
    for classifier in ("mahalanobis", "plateau", "likelihood", "cmeans"):
        comparison = Workspace().compare(project.edited(classes={"classifier": classifier}))
        assert classifier == "cmeans" or not comparison.questions.mistakes
        comparison.figures()
        for layer in comparison.layers.values():
            for window in (Window(3, 4, 20, 30), Window(0, 0, 40, 60, step=2, rough=True)):
                layer.read(window)
    monkeypatch.setattr(methods, "SMALL", 10)
    assert AccuracyReport.from_project(project, Workspace(), silent).fusion is not None
    assert signatures() == compiled
