import pytest

from dashboard.library import Library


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
