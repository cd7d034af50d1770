import numpy as np
import pytest

from tests.landscapes import NAMES, image, trained_project, true_classes
from tests.rasters import write_raster


@pytest.fixture
def areas():
    """Six small areas in each of the four from-to classes."""
    corners = [(row, col) for row in (1, 8, 14) for col in (2, 11)]
    return [
        ({"class_2001": before, "class_2012": after}, (top + row, left + col, top + row + 3, left + col + 4))
        for before, after, top, left in [
            ("forest", "forest", 0, 0),
            ("forest", "pasture", 20, 0),
            ("pasture", "pasture", 0, 20),
            ("water", "water", 0, 40),
        ]
        for row, col in corners
    ]


@pytest.fixture
def trained(tmp_path, areas):
    return trained_project(tmp_path, {"2001": image(0, noise=400), "2012": image(1, noise=400)}, areas)


@pytest.fixture
def changed():
    return (true_classes(0) != true_classes(1)).astype(np.uint8)


@pytest.fixture
def known(tmp_path, trained, changed):
    """With the whole truth as its references. Their codes are those of the classes."""
    assert list(NAMES) == sorted(NAMES)
    files = [
        {"path": write_raster(tmp_path / f"truth_{name}.tif", true_classes(date).astype(np.uint8) + 1)}
        for date, name in enumerate(("2001", "2012"))
    ]
    return trained.edited(
        reference={"path": write_raster(tmp_path / "change.tif", changed)}, accuracy={"references": files}
    )
