"""The demo and the real samples, which a server makes or fetches into its cache when they are wanted."""

from importlib.metadata import version
from pathlib import Path

from fuzzycore.analysis.memo import Memo
from fuzzycore.demo.downloads import PAIRS, download_pair
from fuzzycore.demo.files import write_demo
from fuzzycore.geodata.cache import cache_folder
from fuzzycore.progress import Progress
from fuzzycore.project.file import FILE_NAME, read_project
from fuzzycore.project.recipe import Project


def demo_folder() -> Path:
    return (cache_folder() / f"demo-{version('fuzzychange')}" / "demo").resolve()


def example_folders() -> list[Path]:
    return [demo_folder(), *map(_sample_folder, PAIRS)]


def _sample_folder(name: str) -> Path:
    return (cache_folder() / "samples" / name).resolve()


def has_demo() -> bool:
    file = demo_folder() / FILE_NAME
    return file.is_file() and all(path.is_file() for path in read_project(file).paths)


def demo(progress: Progress) -> Project:
    if not has_demo():
        # A class that asks at once waits for one of them.
        Memo(1).get("the demo", lambda: write_demo(demo_folder(), progress=progress))
    return read_project(demo_folder())


def sample(name: str, progress: Progress) -> Project:
    return Memo(1).get(("sample", name), lambda: download_pair(name, _sample_folder(name), progress))
