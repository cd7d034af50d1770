import numpy as np
import pytest
import shapely
from numpy.testing import assert_array_equal
from odc.geo.geobox import GeoBox
from shapely import GeometryCollection, LineString, MultiPoint, MultiPolygon, Point, Polygon, box

from fuzzycore.geodata.burning import NO_LABEL, burn, count_outside
from tests.rasters import TRANSFORM

GRID = GeoBox((600, 700), TRANSFORM, "EPSG:32633")


def burnt(*geometries):
    labels = np.full(GRID.shape, NO_LABEL)
    for window, values in burn(np.array(geometries, dtype=object), np.arange(len(geometries)), GRID):
        assert (labels[window.slices] == NO_LABEL).all(), "windows must not overlap"
        labels[window.slices] = values
    return labels


def pixels(*geometries):
    """As (column, row), like the geometries."""
    return sorted((col, row) for row, col in np.argwhere(burnt(*geometries) != NO_LABEL).tolist())


def test_polygons_take_the_centres_they_hold_across_blocks_and_the_later_wins():
    shapes = [
        Point(500.2, 490.1).buffer(150).difference(Point(512, 512).buffer(20.3)),
        Polygon([(-40.3, -9.1), (530.7, 400.2), (100.1, 650.9)]),
        MultiPolygon([box(505.2, 505.2, 509.9, 530.1), box(690.2, 3.2, 800, 9.9)]),
    ]
    rows, cols = np.indices(GRID.shape) + 0.5
    expected = np.full(GRID.shape, NO_LABEL)
    for label, shape in enumerate(shapes):
        expected[shapely.contains_xy(shape, cols, rows)] = label
    assert_array_equal(burnt(*shapes), expected)


@pytest.mark.parametrize(
    ("geometry", "expected"),
    [
        (Point(3.9, 7.1), [(3, 7)]),
        (Point(512, 512), [(512, 512)]),
        (Point(-0.5, 3), []),
        (MultiPoint([(0, 0), (699.9, 599.9)]), [(0, 0), (699, 599)]),
        (box(4.1, 5.1, 4.3, 5.3), [(4, 5)]),
        (box(4.6, 5.6, 7.4, 6.4), [(6, 6)]),
        (box(4.4, 5.4, 6.6, 5.6), [(4, 5), (5, 5), (6, 5)]),
        (Polygon([(2.2, 2.2)] * 4), [(2, 2)]),
        (Polygon([(2.5, 2.5)] * 4), [(2, 2)]),
        (LineString([(510.5, 2.5), (513.5, 2.5)]), [(510, 2), (511, 2), (512, 2), (513, 2)]),
        (GeometryCollection([MultiPoint([(1, 1)]), Polygon(), box(3, 3, 4, 4)]), [(1, 1), (3, 3)]),
    ],
)
def test_points_lines_and_tiny_polygons_take_pixels(geometry, expected):
    assert pixels(geometry) == expected


def test_a_polygon_that_crosses_itself_fills_both_halves():
    labels = burnt(Polygon([(0, 0), (20, 20), (20, 0), (0, 20)]))
    assert [labels[10, 2], labels[10, 17], labels[2, 10]] == [0, 0, NO_LABEL]


def test_only_the_surroundings_of_the_geometries_are_visited():
    [(window, _)] = burn(np.array([box(10, 20, 13, 24), box(900, 0, 910, 9)]), np.array([7, 8]), GRID)
    assert window.height * window.width <= 20


def test_a_corner_far_beyond_the_scene_does_not_spoil_a_polygon():
    assert pixels(box(698, 3, 1e15, 4)) == [(698, 3), (699, 3)]


@pytest.mark.parametrize(
    ("geometry", "expected"),
    [
        (box(0, 0, 700, 600), (0, 0)),
        (box(-0.1, 5, 9, 9), (0, 0)),
        (box(-5, 5, 9, 9), (0, 1)),
        (box(700, 5, 710, 9), (1, 0)),
        (Point(0, 0), (0, 0)),
        (Point(1e15, 1e15), (1, 0)),
        (MultiPoint([(1, 1), (-9, 1)]), (0, 1)),
    ],
)
def test_what_falls_wholly_or_partly_outside_is_counted(geometry, expected):
    assert count_outside(np.array([geometry]), GRID) == expected
