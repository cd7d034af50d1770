"""What is known of a product before any of its images is opened."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from fuzzycore.geodata.masks import Coding
from fuzzycore.geodata.scene import Quantity


class Scaling(NamedTuple):
    scale: float
    offset: float


class BandFile(NamedTuple):
    path: Path
    name: str
    role: str | None = None
    scaling: Scaling | None = None
    #: The stored number that means no data.
    fill: float | None = None


class CloudFile(NamedTuple):
    path: Path
    name: str
    coding: Coding


@dataclass(frozen=True)
class Product:
    """Files of one band each. Without a `sensor`, only their names suggest that they belong together."""

    bands: tuple[BandFile, ...]
    clouds: CloudFile | None = None
    sensor: str | None = None
    acquired: str | None = None
    quantity: Quantity | None = None
    sun_elevation: float | None = None
    notes: tuple[str, ...] = ()
    #: Where the scaling comes from, said only if it is used.
    scaling_note: str | None = None
    #: Files that would change the scene if they were added.
    absent: tuple[Path, ...] = ()

    @property
    def images(self) -> list[Path]:
        return [file.path for file in (*self.bands, self.clouds) if file is not None]


def missing_note(missing: list[str]) -> tuple[str, ...]:
    if not missing:
        return ()
    listed = f"band {missing[0]}" if len(missing) == 1 else f"bands {', '.join(missing)}"
    return (f"the product lacks {listed}",)
