import numpy as np
import shapely
from affine import Affine
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from odc.geo.geobox import GeoBox
from rasterio.features import rasterize

from fuzzycore.geodata.polygons import polygons_in
from fuzzycore.geodata.runs import Scanner
from fuzzycore.geodata.windows import blocks

GRID = GeoBox((37, 45), Affine.identity(), None)


def scanned(geometries, chosen, weights, block):
    scanner, totals = Scanner(*polygons_in(np.array(geometries))), np.zeros((2, len(geometries)))
    for window in blocks(GRID, block):
        runs, places = scanner.runs(window), np.flatnonzero(chosen[window.slices])
        totals[:, runs.owners] += runs.add_up(places, weights[window.slices].take(places))
    return totals


@given(st.integers(0, 10**6), st.integers(3, 50))
def test_overlapping_polygons_hold_the_pixels_that_gdal_burns(seed, block):
    rng = np.random.default_rng(seed)
    # Rings that cross themselves give several parts, and the disc gives a hole.
    shapes = [
        shapely.make_valid(shapely.Polygon(rng.uniform(-15, 60, (rng.integers(3, 9), 2))))
        - shapely.Point(rng.uniform(5, 35, 2)).buffer(4)
        for _ in range(4)
    ]
    chosen, weights = rng.random(GRID.shape) < rng.random(), rng.random(GRID.shape)
    inside = [chosen & (rasterize([shape], GRID.shape) == 1 if shape.area else False) for shape in shapes]
    counts, sums = scanned(shapes, chosen, weights, block)
    assert counts.tolist() == [each.sum() for each in inside]
    assert_allclose(sums, [weights[each].sum() for each in inside])


def test_neighbours_whose_borders_run_through_centres_share_no_pixel():
    cells = [
        shapely.box(x, y, x + 10, y + 10) for x in np.arange(-4.5, 45, 10) for y in np.arange(-4.5, 37, 10)
    ]
    halves = shapely.get_parts(shapely.delaunay_triangles(cells))
    everything = np.ones(GRID.shape)
    assert scanned(list(halves), everything, everything, 16)[0].sum() == 37 * 45
