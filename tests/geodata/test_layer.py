import pickle

import numpy as np
import pytest
from odc.geo.geobox import GeoBox

from fuzzycore.geodata.ground import GroundAreas
from fuzzycore.geodata.layer import Categories, Layer, Ramp, Remembered, pointwise
from fuzzycore.geodata.windows import Window
from tests.rasters import TRANSFORM

A, B, C = (Window(row, 0, 1, 2) for row in (1, 2, 3))


def row_number(window):
    return np.full(window.shape, window.row)


def test_the_legend_decides_type_and_no_data():
    grid = GeoBox((4, 2), TRANSFORM, None)
    codes, ramp = (Layer("a", "A", grid, row_number, legend) for legend in (Categories(()), Ramp(0, 1, ())))
    assert (codes.dtype, codes.nodata, ramp.dtype) == ("uint8", 255, "float32")
    assert np.isnan(ramp.nodata)


def test_pointwise_applies_to_what_was_read():
    assert pointwise(np.negative, row_number)(B).tolist() == [[-2, -2]]


def test_the_least_recently_used_window_is_forgotten():
    reads = []
    read = Remembered(lambda window: reads.append(window) or row_number(window), windows=2)
    assert [read(window)[0, 0] for window in (A, B, A, C, A, B)] == [1, 2, 1, 3, 1, 2]
    assert reads == [A, B, C, B]


def test_a_remembered_window_cannot_be_changed_by_one_of_its_users():
    with pytest.raises(ValueError, match="read-only"):
        Remembered(row_number)(A)[0, 0] = 5


def test_a_remembered_reader_can_be_sent_to_a_worker():
    areas = GroundAreas.from_grid(GeoBox((4, 2), TRANSFORM, None), pixel_size=100)
    copy = pickle.loads(pickle.dumps(Remembered(pointwise(np.negative, areas.read))))
    assert copy(A).tolist() == [[-1, -1]]
