import numpy as np
import pytest
from sklearn.metrics import confusion_matrix

from fuzzycore.analysis.workspace import Workspace
from fuzzycore.errors import InputError
from fuzzycore.geodata.windows import Window
from tests.rasters import write_raster

#: 0 unchanged, 1 changed and 2 unlabelled; a little off, so that all four cells of the matrix fill.
TRUTH = np.zeros((60, 80), int)
TRUTH[13:35, 20:50], TRUTH[50:] = 1, 2


@pytest.fixture
def score(dates, project_of, tmp_path):
    def score(codes, nodata=None, **settings):
        path = write_raster(tmp_path / "reference.tif", np.uint8(codes)[TRUTH], nodata=nodata)
        return Workspace().detect(project_of(*dates, reference={"path": path, **settings}))

    return score


def assert_scored(result):
    mapped = result.layers["change"].read(Window(0, 0, 50, 80))
    expected = confusion_matrix(mapped.ravel(), TRUTH[:50].ravel(), labels=[1, 0])
    assert result.error_matrix.counts.tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("codes", "nodata", "settings"),
    [
        ([0, 1, 9], 9, {}),
        ([0, 1, 255], None, {}),
        ([0, 255, 128], 128, {}),
        ([1, 2, 0], 0, {}),
        ([1, 2, 0], None, {}),
        ([7, 3, 5], None, {"changed_value": 3, "unchanged_value": 7}),
        ([2, 1, 0], 0, {"changed_value": 1}),
        ([0, 1, 255], 0, {"ignore_nodata": True}),
    ],
)
def test_codings(score, codes, nodata, settings):
    result = score(codes, nodata, **settings)
    assert_scored(result)
    assert f"{codes[1]} is read as changed and {codes[0]} as unchanged" in result.notes[-1]


def test_two_partial_masks(score, tmp_path):
    unchanged = write_raster(tmp_path / "unchanged.tif", np.uint8([255, 0, 0])[TRUTH])
    assert_scored(score([0, 255, 0], unchanged_path=unchanged))


@pytest.mark.parametrize("third", [1, 255])
def test_no_data_of_0_says_what_it_drops(score, third):
    note = score([0, 1, third], nodata=0).notes[-1]
    assert f"drops {(TRUTH == 0).sum():,} pixels" in note
    assert "--ignore-reference-nodata" in note


def test_unclear_references_are_refused(score):
    with pytest.raises(InputError, match="holds the values 3, 5, 7"):
        score([7, 3, 5])
    with pytest.raises(InputError, match="drops all 4,800"):
        score([0, 0, 0], nodata=0)
