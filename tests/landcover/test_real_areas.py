import numpy as np
import rasterio
from rasterio.features import rasterize
from rasterio.warp import transform_geom
from sklearn.metrics import cohen_kappa_score

from fuzzycore.geodata.burning import NO_LABEL, burn
from fuzzycore.geodata.opening import open_scene
from fuzzycore.geodata.vectors import read_features
from fuzzycore.landcover.distances import Distances, inverse_distance_memberships, likeliest
from fuzzycore.landcover.hardening import harden
from fuzzycore.landcover.legend import Legend
from fuzzycore.landcover.signatures import Signature, usable_covariances


def polygon_numbers(features, grid):
    numbers = np.full(grid.shape, NO_LABEL)
    for window, values in burn(features.in_pixels(grid), np.arange(len(features.geometries)), grid):
        numbers[window.slices] = values
    return numbers


def test_chiapas_polygons_cover_the_pixels_that_gdal_gives_them(real_data):
    folder = real_data / "land-cover" / "chiapas"
    features = read_features(folder / "training_data.shp")
    image = folder / "LE70220491999322EDC01_stack.gtif"
    with rasterio.open(image) as dataset:
        shapes = [transform_geom(features.crs, dataset.crs, each) for each in features.geometries]
        pairs = [(shape, number) for number, shape in enumerate(shapes)]
        expected = rasterize(pairs, dataset.shape, fill=NO_LABEL, transform=dataset.transform, dtype="int32")
    assert (expected != NO_LABEL).sum() > 500
    assert (polygon_numbers(features, open_scene(image).grid) == expected).all()


def test_amazon_polygons_left_out_of_training_are_recognised(real_data):
    folder = real_data / "land-cover" / "amazon"
    scenes = [open_scene(folder / f"LT52240631988227CUB02_B{band}.TIF") for band in "123457"]
    bands = np.concatenate([scene.overview for scene in scenes])
    features = read_features(folder / "training_lsat.geojson")
    legend = Legend.from_labels(features.columns["class"])
    numbers = polygon_numbers(features, scenes[0].grid)
    classes = np.array([legend.position_of(label) for label in features.columns["class"]])[numbers]
    trains, scores = ((numbers != NO_LABEL) & (numbers % 2 == half) for half in (0, 1))
    signatures = {
        name: Signature.from_pixels(bands[:, trains & (classes == position)])
        for position, name in enumerate(legend.names)
    }
    covariances, _ = usable_covariances(signatures)
    distances = Distances.from_classes([each.mean for each in signatures.values()], [*covariances.values()])
    squared = distances(bands[:, scores])
    for result in (
        inverse_distance_memberships(squared, 1.25),
        likeliest(squared, distances.log_determinants),
    ):
        assert cohen_kappa_score(classes[scores], harden(result)) >= 0.95
