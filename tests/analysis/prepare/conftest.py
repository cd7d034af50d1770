import pytest

from tests.textures import terrain


@pytest.fixture(scope="session")
def ground():
    return terrain()
