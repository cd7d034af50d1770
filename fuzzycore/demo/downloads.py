"""Real pairs that are downloaded on request. They belong to others, and are no part of this package."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fuzzycore.errors import InputError
from fuzzycore.geodata.staging import staged
from fuzzycore.progress import Progress, silent
from fuzzycore.project.file import FILE_NAME, to_text
from fuzzycore.project.recipe import Project

_SECONDS_OF_SILENCE = 20


class Unreachable(InputError):
    def __init__(self, name: str, cause: str) -> None:
        self.cause = f'The sample "{name}" cannot be downloaded: {cause}.'
        super().__init__(
            f"{self.cause} Try again later, or use the simulated demo, which needs no network "
            "(fuzzychange demo DIR)."
        )


@dataclass(frozen=True)
class RealPair:
    address: str
    #: The SHA-256 of each file.
    files: dict[str, str]
    settings: dict[str, Any]

    def project_in(self, folder: Path) -> Project:
        return Project.from_values(self.settings).with_paths(folder.absolute().joinpath)


PAIRS = {
    "taizhou": RealPair(
        "https://raw.githubusercontent.com/ChenHongruixuan/ChangeDetectionRepository/"
        "2806ab9bfce9a8e4ab62bee135d0df797ec8d597/Dataset/Landsat/Taizhou/",
        {
            "2000TM": "8ff595b88f4c97c42dbf8910ce5033d638006d9e5d55d3e60cc0a74455f66f05",
            "2000TM.HDR": "5518e3c4cd9f307f2ad12910e3d6f8d483f726d610547357d31d6a1aeabce2cb",
            "2003TM": "df1533574d725d21c571ad4a08c390513360f7e7836196f9e279382744db8c5c",
            "2003TM.HDR": "c7e3b0d22726217607f79112fdec2e5c41dad153388bb9040939b76c175cd417",
            "change.bmp": "8a6093e8970fb35f5367e5ccfd9404d3c9f2a956c047e7c595a74a026aa02c07",
            "unchanged.bmp": "80f2adc0c0f6cab3bf0ceacaa50d08aa4f0aec9bb4691b7d44dcee3f5f5ae646",
        },
        {
            "title": "Taizhou, China",
            "credit": (
                "Landsat 7 images: USGS. The pair and its labels: Chen Wu, Bo Du and Liangpei Zhang's group "
                "at Wuhan University, from github.com/ChenHongruixuan/ChangeDetectionRepository (MIT "
                "licence). Please cite Wu, Du and Zhang 2014, IEEE TGRS 52(5); Du et al. 2019; and Chen et "
                "al. 2020."
            ),
            "dates": [
                {"name": "2000", "path": "2000TM", "sensor": "ETM+", "acquired": "2000-03-17"},
                {"name": "2003", "path": "2003TM", "sensor": "ETM+", "acquired": "2003-02-06"},
            ],
            "reference": {"path": "change.bmp", "unchanged_path": "unchanged.bmp"},
        },
    ),
}


def download_pair(name: str, folder: Path, progress: Progress = silent) -> Project:
    """Fetch the files that `folder` lacks, and add a project if it has none."""
    import pooch
    import requests

    if name not in PAIRS:
        raise InputError(f'There is no sample "{name}". Choose from: {", ".join(PAIRS)}.')
    pair, project = PAIRS[name], PAIRS[name].project_in(folder)
    address = (os.environ.get("FUZZYCHANGE_SAMPLE_URL") or pair.address).rstrip("/")
    pooch.get_logger().setLevel("WARNING")
    with staged(folder) as staging:
        for number, (file, checksum) in enumerate(pair.files.items()):
            progress("Downloading the sample", number / len(pair.files))
            if (folder / file).is_file() and pooch.file_hash(folder / file) == checksum:
                continue
            try:
                fetch = pooch.HTTPDownloader(timeout=_SECONDS_OF_SILENCE)
                pooch.retrieve(f"{address}/{file}", f"sha256:{checksum}", file, staging, downloader=fetch)
            except requests.HTTPError as error:
                raise Unreachable(name, f'its server does not give out "{file}"') from error
            except requests.RequestException as error:
                raise Unreachable(name, "this machine seems to be offline") from error
            except ValueError as error:
                raise Unreachable(
                    name, f'"{file}" arrived with the wrong SHA-256, and was discarded'
                ) from error
        if not (folder / FILE_NAME).exists():
            (staging / FILE_NAME).write_text(to_text(project, folder), encoding="utf-8")
    return project
