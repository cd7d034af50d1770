"""Small simulated scenes with known classes, as files and as projects."""

import json

import numpy as np
import shapely

from fuzzycore.analysis.outcome import work_out
from fuzzycore.analysis.workspace import Workspace
from fuzzycore.geodata.windows import Window
from fuzzycore.project.recipe import Project
from tests.rasters import TRANSFORM, write_raster

NAMES = ("forest", "pasture", "water")
MEANS = np.array([[300, 2400, 1100], [700, 2900, 2100], [450, 500, 300]])
SHAPE = (40, 60)


def true_classes(date):
    """Three upright stripes. From the second date on, the lower half of the forest is pasture."""
    classes = np.repeat(np.arange(3), 20)[None].repeat(SHAPE[0], axis=0)
    if date:
        classes[20:, :20] = 1
    return classes


def image(date, noise=160):
    rng = np.random.default_rng(date)
    mixing = np.array([[1, 0.3, 0], [0.5, 1, 0.2], [0.4, 0.4, 1]])
    spread = np.array([0.7, 1.3, 0.5])[true_classes(date)]
    values = MEANS[true_classes(date)] + rng.normal(0, noise, (*SHAPE, 3)) @ mixing * spread[..., None]
    return values.transpose(2, 0, 1).astype(np.float32)


#: Top, left, bottom and right of a training area in each class, where nothing changes.
BOXES = {name: (2, 20 * place + 3, 16, 20 * place + 15) for place, name in enumerate(NAMES)}


def write_areas(path, areas):
    """GeoJSON from pairs of properties and a box in pixels."""
    features = [
        {
            "type": "Feature",
            "properties": properties,
            "geometry": shapely.geometry.mapping(
                shapely.box(*(TRANSFORM @ (left, bottom)), *(TRANSFORM @ (right, top)))
            ),
        }
        for properties, (top, left, bottom, right) in areas
    ]
    crs = {"type": "name", "properties": {"name": "EPSG:32633"}}
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}))
    return path


def trained_project(folder, images=None, areas=None, **settings):
    images = {"2001": image(0), "2012": image(1)} if images is None else images
    areas = [({"class": name}, box) for name, box in BOXES.items()] if areas is None else areas
    training = [{"path": write_areas(folder / "areas.geojson", areas)}]
    return project_from(folder, images, classes={"training": training}).edited(**settings)


def project_from(folder, arrays, descriptions=None, **settings):
    dates = [
        {"name": name, "path": write_raster(folder / f"{place}.tif", array, descriptions=descriptions)}
        for place, (name, array) in enumerate(arrays.items())
    ]
    return Project.from_values({"dates": dates, **settings})


def compared(project):
    comparison = Workspace().compare(project)
    comparison.questions.check()
    return comparison


def whole(comparison, name):
    layer = comparison.layers[name]
    return layer.read(Window.whole(layer.grid))


def worked_out(project):
    return work_out(project, Workspace())
