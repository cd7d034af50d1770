"""``fuzzychange demo``, ``sample`` and ``lessons``: things to try it on."""

from pathlib import Path
from typing import Annotated

import typer

from dashboard.commands.common import option
from dashboard.terminal import progress_bar


def demo(
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write to.")],
    size: Annotated[int, option("PIXELS", "The side of the square scene.")] = 768,
    seed: Annotated[int, option("N", "Each seed gives another landscape.")] = 0,
) -> None:
    """Write a simulated landscape at three dates, with its truth.

    Example: fuzzychange demo demo --size 2000
    """
    from fuzzycore.demo.files import write_demo

    with progress_bar() as progress:
        project = write_demo(directory, size, seed, progress)
    print(f"Wrote a simulated landscape of {size:,} × {size:,} pixels to {directory}.")
    print(f"See it with: fuzzychange serve {project}")


def sample(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="taizhou: two Landsat images, partly labelled.")
    ],
    out: Annotated[Path | None, option("DIR", "The folder to write to; by default, NAME.")] = None,
) -> None:
    """Download a real pair, with its reference and a project.

    Example: fuzzychange sample taizhou
    """
    from fuzzycore.demo.downloads import download_pair
    from fuzzycore.project.file import FILE_NAME

    folder = out or Path(name.lower())
    with progress_bar() as progress:
        project = download_pair(name.lower(), folder, progress)
    print(f"{project.title} is in {folder}, checked by SHA-256.")
    print(project.credit)
    print(f"See it with: fuzzychange serve {folder / FILE_NAME}")


def lessons(
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write to.")],
) -> None:
    """Copy the five lessons, to edit them or to write your own.

    Example: fuzzychange lessons course
    """
    from dashboard.lessons.file import BUILT_IN, lesson_files
    from fuzzycore.geodata.staging import staged

    new = [file for file in lesson_files(BUILT_IN) if not (directory / file.name).exists()]
    with staged(directory) as staging:
        for file in new:
            (staging / file.name).write_bytes(file.read_bytes())
    print(f"Wrote {len(new)} lessons to {directory}. Any that were there are unchanged.")
    print(f"Teach with them: fuzzychange serve --lessons {directory}")
