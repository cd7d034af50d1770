import os
from pathlib import Path

import pytest
from hypothesis import settings

from fuzzycore.demo.downloads import PAIRS
from tests.servers import answering

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FUZZYCHANGE_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("FUZZYCHANGE_STATE", str(tmp_path_factory.mktemp("state")))
        yield


@pytest.fixture(scope="session")
def unavailable():
    """Skips a test for want of something, except under CI, where nothing may be missing."""
    return pytest.fail if os.environ.get("CI", "").lower() in ("true", "1") else pytest.skip


@pytest.fixture(scope="session")
def real_data(unavailable):
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("FUZZYCHANGE_TEST_DATA", default)).resolve()
    if not (folder / "pairs" / "pairs.json").is_file():
        unavailable(f"No real data in {folder}. Set FUZZYCHANGE_TEST_DATA to its folder.")
    return folder


@pytest.fixture(scope="session")
def demo_project(private_cache):
    """The file of the demo that a server starts on."""
    from dashboard import examples
    from fuzzycore.progress import silent

    examples.demo(silent)
    return examples.demo_folder() / "project.toml"


@pytest.fixture
def mirror(real_data):
    """A local server of the Taizhou sample: its address, and its files, which a test may change."""
    folder = real_data / "pairs" / "taizhou"
    files = {name: (folder / name).read_bytes() for name in PAIRS["taizhou"].files}

    def answer(request):
        name = request.path.lstrip("/")
        return (200, {}, files[name]) if name in files else (404, {}, b"")

    with answering(answer) as address:
        yield address, files
