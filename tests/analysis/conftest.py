import numpy as np
import pytest

from fuzzycore.project.recipe import Project
from tests.rasters import write_raster


@pytest.fixture
def dates():
    """Three uint8 bands of 60 × 80 pixels, of which rows 10 to 29 of columns 20 to 49 change."""
    rng = np.random.default_rng(0)
    before, after = rng.uniform(70, 150, (3, 60, 80)) + rng.normal(0, 3, (2, 3, 60, 80))
    after[:, 10:30, 20:50] += np.linspace(25, 70, 30)
    return before.astype(np.uint8), after.astype(np.uint8)


@pytest.fixture
def project_of(tmp_path_factory):
    """Makes a project from two arrays or files."""

    def make(*images, **settings):
        folder = tmp_path_factory.mktemp("pair")
        paths = (
            write_raster(folder / f"{number}.tif", image) if isinstance(image, np.ndarray) else image
            for number, image in enumerate(images)
        )
        named = [{"name": name, "path": path} for name, path in zip(("2001", "2012"), paths, strict=True)]
        return Project.from_values({"dates": named, **settings})

    return make
