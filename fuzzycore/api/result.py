"""What a run returns."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from fuzzycore.analysis.export import export
from fuzzycore.analysis.outcome import Outcome
from fuzzycore.geodata.labelled import layer_to_xarray


class Result:
    """The layers and tables of a run. Layers are georeferenced, and computed when they are used.

    Get one from `detect`, `compare`, `assess` or `run`. Each layer and table is also an attribute, as in
    ``result.possibility`` and ``result.areas``. Where both have one name, that is the layer.
    """

    def __init__(self, outcome: Outcome, from_files: bool) -> None:
        self._outcome = outcome
        self._from_files = from_files

    @property
    def layers(self) -> xr.Dataset:
        """Every layer, by the name of its file."""
        layers, arrays = self._outcome.layers, {}
        first = next((layer.grid for layer in layers.values()), None)
        axes: dict[tuple[str, ...], str] = {}
        for name, layer in layers.items():
            array = layer_to_xarray(layer)
            if layer.bands:
                # Along one axis, xarray would sort the bands of all layers, and pad each with the others'.
                array = array.rename(band=axes.setdefault(layer.bands, f"band_{name}" if axes else "band"))
            # All dates may overlap less than the two of the change image, and xarray would pad them to fit.
            apart = {"y": "y_compared", "x": "x_compared"} if layer.grid != first else {}
            arrays[name] = array.rename(apart).drop_vars("spatial_ref", errors="ignore") if apart else array
        return xr.Dataset(arrays)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table, by the name of its file."""
        return {name: table.copy() for name, table in self._outcome.tables.items()}

    @property
    def summary(self) -> dict[str, Any]:
        """What ``summary.json`` holds."""
        return self._outcome.summary

    def save(self, directory: str | os.PathLike[str], layers: Sequence[str] | None = None) -> None:
        """Write what the command line writes. ``project.toml`` needs all inputs to be files."""
        names = layers.split(",") if isinstance(layers, str) else layers
        export(self._outcome, Path(directory), names, with_project=self._from_files)

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_"):
            if name in self._outcome.layers:
                return layer_to_xarray(self._outcome.layers[name])
            if name in self._outcome.table_names:
                return self.tables[name]
        raise AttributeError(f'This result has no "{name}". See its layers and tables.')

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._outcome.layers, *self._outcome.table_names]

    def __repr__(self) -> str:
        return f"<Result: {self._outcome.sentence}>"
