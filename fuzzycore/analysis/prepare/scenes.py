"""One date as a scene: described, calibrated, masked and joined from its tiles."""

from dataclasses import replace

from fuzzycore.analysis.prepare.calibration import calibrated, without_haze
from fuzzycore.analysis.prepare.description import described
from fuzzycore.analysis.prepare.masking import cloud_band_mask, named_mask
from fuzzycore.analysis.prepare.opened import OpenFiles
from fuzzycore.errors import InputError
from fuzzycore.geodata.mosaic import mosaic
from fuzzycore.geodata.resampling import Resampling
from fuzzycore.geodata.scene import Scene
from fuzzycore.project.dates import Date


def tiles_of(date: Date, files: OpenFiles, codes: bool = False) -> list[Scene]:
    """Every band of each of its images, with the user's corrections and no mask."""
    options = {"codes": True} if codes else {}
    tiles = [files.image(path, date, **options) for path in date.images]
    # Read as codes, a paletted image has one band, and the settings are for its three colours.
    return [tile if codes and tile.palette else calibrated(described(tile, date), date) for tile in tiles]


def prepare(
    date: Date,
    files: OpenFiles,
    codes: bool = False,
    resampling: Resampling = "nearest",
    hide_cloud_band: bool = False,
) -> Scene:
    """The bands that are in use, which a cloud band is not."""
    tiles = [_without_clouds(tile, date) for tile in tiles_of(date, files, codes)]
    scene = mosaic(tiles, resampling, codes) if date.tiles else tiles[0]
    if date.mask is not None:
        mask, note = named_mask(date.mask, date.mask_values, scene, files)
        scene = scene.masked(mask).noting(note)
    if not (codes and scene.palette):
        scene = without_haze(scene, date, files.fits)
    if date.cloud_band is not None and hide_cloud_band:
        scene = scene.masked(cloud_band_mask(date, files)).noting(
            f"cloud is masked by band {date.cloud_band}"
        )
    if date.bands is None and date.cloud_band is None:
        return scene
    used = [number for number in date.bands or range(1, len(scene.bands) + 1) if number != date.cloud_band]
    if not used:
        raise InputError(f'The cloud mask is the only band of "{scene.label}". Choose another band.')
    chosen = scene.select(used)
    return chosen if date.bands else replace(chosen, bands=tuple(scene.bands[number - 1] for number in used))


def _without_clouds(scene: Scene, date: Date) -> Scene:
    if scene.clouds is None or date.keep_clouds:
        return scene
    return scene.masked(scene.clouds).noting(f"cloud and shadow are masked by {scene.clouds.name}")
