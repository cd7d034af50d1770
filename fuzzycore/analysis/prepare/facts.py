"""What is known of one date's image, for the user to check."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from fuzzycore.analysis.prepare.masking import cloud_band_mask, named_mask
from fuzzycore.analysis.prepare.opened import OpenFiles
from fuzzycore.analysis.prepare.registration import registered
from fuzzycore.analysis.prepare.scenes import prepare, tiles_of
from fuzzycore.analysis.wording import format_share
from fuzzycore.errors import InputError
from fuzzycore.geodata.grid import crs_name, describe_extent, is_placed
from fuzzycore.geodata.ground import pixel_sides
from fuzzycore.geodata.masks import Mask
from fuzzycore.geodata.scene import Scene
from fuzzycore.geodata.windows import Window, step_to_fit
from fuzzycore.project.dates import Date

_SIDE = 256


def on_its_own(date: Date, files: OpenFiles) -> Scene:
    """A date's scene where there is no other date: with its cloud band as gaps, and at its control points."""
    scene = prepare(date, files, hide_cloud_band=True)
    if not date.control_points:
        return scene
    position, note = registered(date, scene.grid, None)
    return scene.on_grid(position, position).noting(note)


@dataclass(frozen=True, eq=False)
class Facts:
    scene: Scene
    #: With the number, role and scaling of each band of its first file.
    bands: pd.DataFrame
    valid_share: float

    @classmethod
    def from_date(cls, date: Date, files: OpenFiles) -> "Facts":
        scene = on_its_own(date, files)
        if np.isnan(scene.glance).all() and np.isnan(scene.overview).all():
            cloud = " Cloud is masked: see it with --keep-clouds." * (scene.clouds is not None)
            raise InputError(f'"{scene.label}" has no valid pixel. Check its no-data value and masks.{cloud}')
        rows = [
            {
                "band": number,
                "name": band.name,
                "role": band.role or "",
                "gain": band.scale,
                "offset": band.offset,
            }
            for number, band in enumerate(tiles_of(date, files)[0].bands, start=1)
        ]
        return cls(scene, pd.DataFrame(rows), valid_share(scene))

    @property
    def lines(self) -> list[tuple[str, str]]:
        scene, grid = self.scene, self.scene.grid
        return [
            ("Sensor", scene.sensor or "not stated"),
            ("Acquired", scene.acquired or "not stated"),
            ("Values", scene.quantity or "as stored, times gain, plus offset"),
            ("Grid", describe_grid(scene)),
            ("Extent", describe_extent("it", grid) if is_placed(grid) else "not georeferenced"),
            ("Valid", format_share(self.valid_share)),
        ]


def describe_grid(scene: Scene) -> str:
    grid = scene.grid
    size = f"{grid.width:,} × {grid.height:,} pixels"
    if grid.crs is not None:
        across, down = (f"{float(f'{side:.3g}'):g}" for side in pixel_sides(grid))
        size += f" of {across if across == down else f'{across} × {down}'} m"
    return f"{size}, {crs_name(grid)}"


def valid_share(scene: Scene) -> float:
    """Judged on a thinned copy."""
    usual = [not band.auxiliary for band in scene.bands]
    return float(np.mean(~np.isnan(scene.glance[usual] if any(usual) else scene.glance).any(axis=0)))


def cloud_share(date: Date, files: OpenFiles) -> float | None:
    """How much of a date's images its masks mark, whether or not they are used. None if it has no mask."""
    tiles = tiles_of(date, files)
    shared = [cloud_band_mask(date, files)] if date.cloud_band else []
    if date.mask is not None:
        whole = prepare(date.model_copy(update={"mask": None, "dark_object": False}), files)
        shared.append(named_mask(date.mask, date.mask_values, whole, files)[0])
    if not shared and all(tile.clouds is None for tile in tiles):
        return None
    counts = []
    for tile in tiles:
        masks = [*shared, *([] if tile.clouds is None else [tile.clouds])]
        key = ("cloudy", tile.identity, *(mask.identity for mask in masks))
        counts.append(files.fits.get(key, partial(_count_hidden, tile, masks)))
    hidden, valid = np.sum(counts, axis=0)
    return float(hidden / max(valid, 1))


def _count_hidden(scene: Scene, masks: list[Mask]) -> tuple[int, int]:
    window = replace(Window.whole(scene.grid, step_to_fit(scene.grid, _SIDE)), rough=True)
    usual = next((place for place, band in enumerate(scene.bands) if not band.auxiliary), 0)
    valid = ~np.isnan(scene.read(window, [usual])[0])
    hidden = np.zeros_like(valid)
    for mask in masks:
        hidden |= mask.on_grid(scene.grid)(window)
    return int((hidden & valid).sum()), int(valid.sum())
