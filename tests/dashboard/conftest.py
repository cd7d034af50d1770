import pytest

from dashboard.library import Library
from tests.landscapes import trained_project


@pytest.fixture
def data(tmp_path):
    folder = tmp_path.resolve() / "data"
    folder.mkdir()
    return folder


@pytest.fixture
def new_library(data):
    """Makes a visitor's library, by default on `data`."""
    libraries = []

    def new_library(*folders):
        libraries.append(Library(folders or [data]))
        return libraries[-1]

    yield new_library
    for library in libraries:
        library.close()


@pytest.fixture
def library(new_library):
    return new_library()


@pytest.fixture
def trained(data):
    """Two dates in `data`, between which the lower half of the forest becomes pasture."""
    return trained_project(data, query={"text": "forest@2001 AND NOT forest@2012"})


@pytest.fixture
def state(tmp_path, monkeypatch):
    """A state folder of the test's own."""
    monkeypatch.setenv("FUZZYCHANGE_STATE", str(tmp_path / "state"))
    return tmp_path / "state"
