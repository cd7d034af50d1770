"""The public Python interface."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from fuzzycore.analysis.detection import Detection
from fuzzycore.analysis.export import export
from fuzzycore.analysis.workspace import Workspace
from fuzzycore.errors import InputError
from fuzzycore.geodata.labelled import layer_to_xarray, scene_from_xarray
from fuzzycore.geodata.scene import Scene
from fuzzycore.project.detection import Membership
from fuzzycore.project.file import read_project
from fuzzycore.project.recipe import Project, name_dates

Image = str | os.PathLike[str] | xr.DataArray | xr.Dataset


class Result:
    """The layers and tables of a run. Layers are georeferenced, and computed when they are used.

    Get one from `detect` or `run`. Each layer and table is also an attribute, as in
    ``result.possibility`` and ``result.areas``.
    """

    def __init__(self, detection: Detection, from_files: bool) -> None:
        self._detection = detection
        self._from_files = from_files

    @property
    def layers(self) -> xr.Dataset:
        """``change_image``, ``possibility``, ``linguistic`` and ``change``; with "cva", ``direction``."""
        return xr.Dataset({name: layer_to_xarray(layer) for name, layer in self._detection.layers.items()})

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """``areas``; with a reference, ``error_matrix``."""
        return {name: table.copy() for name, table in self._detection.tables.items()}

    @property
    def summary(self) -> dict[str, Any]:
        """What ``summary.json`` holds."""
        return self._detection.summary

    def save(self, directory: str | os.PathLike[str], layers: Sequence[str] | None = None) -> None:
        """Write what the command line writes. ``project.toml`` needs all inputs to be files."""
        names = layers.split(",") if isinstance(layers, str) else layers
        export(self._detection, Path(directory), names, with_project=self._from_files)

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_"):
            if name in self._detection.layers:
                return layer_to_xarray(self._detection.layers[name])
            if name in self._detection.tables:
                return self.tables[name]
        raise AttributeError(f'This result has no "{name}". See its layers and tables.')

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._detection.layers, *self._detection.tables]

    def __repr__(self) -> str:
        return f"<Result: {self._detection.sentence}>"


def detect(
    before: Image,
    after: Image,
    *,
    reference: Image | None = None,
    radar: bool = False,
    index: str = "auto",
    band: int | None = None,
    red: int | None = None,
    nir: int | None = None,
    normalize: str = "none",
    smooth: float | None = None,
    membership: str | Sequence[float | None] = "split",
    scale: str = "ten",
    method: str = "fuzzy",
    cut: float = 0.5,
    sigmas: float = 1.0,
    lower: float | None = None,
    upper: float | None = None,
    pixel_size: float | None = None,
    changed_value: float | None = None,
    unchanged_value: float | None = None,
    ignore_reference_nodata: bool = False,
) -> Result:
    """Map how possible it is that each pixel changed between two images.

    Parameters
    ----------
    before, after
        Paths, or xarray objects: a DataArray of bands, or a Dataset with a variable for each band.
    reference
        A map of known change, to score the result. It never alters the result.
    radar, index, band, red, nir, normalize, smooth
        The change image, as on the command line. Bands count from 1.
    membership
        A fit ("split", "histogram", "histogram-mode"), or (a, b, c, λ up, λ down, ν up, ν down).
    scale
        The linguistic scale: "ten", "ten-rounded" or "eight".
    method, cut, sigmas, lower, upper
        The yes-or-no map: "fuzzy" with its `cut`, "sigma" with `sigmas`, "manual" with `lower` and
        `upper`, or "otsu", "kapur" or "liu".
    pixel_size
        Metres, for images that have no CRS.
    changed_value, unchanged_value, ignore_reference_nodata
        How to read a reference whose coding is not recognised, or whose no-data value is a label.

    Raises
    ------
    InputError
        If an image or setting cannot be used.

    Examples
    --------
    >>> import numpy as np
    >>> before = xr.DataArray(np.random.default_rng(0).normal(100, 10, (50, 50)), dims=("y", "x"))
    >>> after = before.copy()
    >>> after[:10, :10] += 60
    >>> detect(before, after, index="difference").summary["changed_pixels"]
    100
    """
    if method != "manual" and (lower, upper) != (None, None):
        raise InputError('lower and upper are the limits of the manual method. Add method="manual".')
    arrays: dict[Path, Scene] = {}
    untagged: dict[Path, Scene] = {}

    def place(image: Image, label: str) -> Path:
        if isinstance(image, xr.DataArray | xr.Dataset):
            arrays[Path(label)] = scene_from_xarray(image, label)
            untagged[Path(label)] = scene_from_xarray(image, label, use_nodata_tag=False)
            return Path(label)
        if not isinstance(image, str | os.PathLike):
            raise InputError(
                f'"{label}" is a {type(image).__name__}. Pass a path, or wrap it in xarray.DataArray.'
            )
        return Path(image).absolute()

    paths = [place(before, "before"), place(after, "after")]
    curve = membership if isinstance(membership, str) else ",".join(map(str, membership))
    project = Project.from_values({
        "dates": [{"name": name, "path": path} for name, path in zip(name_dates(paths), paths, strict=True)],
        "grid": {"pixel_size": pixel_size},
        "change": {
            "index": index, "band": band, "red": red, "nir": nir,
            "radar": radar, "normalize": normalize, "smooth": smooth,
        },
        "membership": Membership.from_text(curve),
        "scale": {"name": scale},
        "threshold": {"method": method, "cut": cut, "sigmas": sigmas, "lower": lower, "upper": upper},
        "reference": None if reference is None else {
            "path": place(reference, "reference"), "ignore_nodata": ignore_reference_nodata,
            "changed_value": changed_value, "unchanged_value": unchanged_value,
        },
    })  # fmt: skip
    return Result(Workspace(arrays=arrays, untagged=untagged).detect(project), from_files=not arrays)


def run(project: str | os.PathLike[str]) -> Result:
    """Work out a ``project.toml``, as saved by the dashboard or the command line."""
    return Result(Workspace().detect(read_project(Path(project))), from_files=True)
