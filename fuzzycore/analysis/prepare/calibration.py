"""A date's radiometric settings, applied to its scene."""

import datetime
import math
from dataclasses import replace
from functools import partial

from fuzzycore.analysis.memo import Memo
from fuzzycore.analysis.wording import format_number
from fuzzycore.errors import Incomplete
from fuzzycore.geodata.radiometry import dark_objects, per_band, rescaled, to_reflectance, with_scaling
from fuzzycore.geodata.scene import Scene
from fuzzycore.geodata.sensors import SENSORS, known_sensor
from fuzzycore.project.dates import Date


def day_of(scene: Scene) -> datetime.date | None:
    try:
        return datetime.date.fromisoformat((scene.acquired or "")[:10])
    except ValueError:
        return None


def calibrated(scene: Scene, date: Date) -> Scene:
    """With the date's gain and offset, and as top-of-atmosphere reflectance if it asks for that."""
    is_reflectance = (scene.quantity or "").endswith("reflectance") and date.gain is None
    if date.gain or date.offset:
        scene = with_scaling(scene, date.gain, date.offset).noting("the given gain and offset are used")
    if date.reflectance and not is_reflectance:
        return _from_radiance(scene, date)
    if (
        date.sun_elevation
        and scene.sun_elevation
        and is_reflectance
        and scene.quantity != "surface reflectance"
    ):
        ratio = math.sin(math.radians(scene.sun_elevation)) / math.sin(math.radians(date.sun_elevation))
        scene = rescaled(scene, [ratio]).noting(f"the sun's elevation is taken to be {date.sun_elevation:g}°")
    return replace(scene, sun_elevation=date.sun_elevation or scene.sun_elevation)


def _from_radiance(scene: Scene, date: Date) -> Scene:
    elevation, day = date.sun_elevation or scene.sun_elevation, day_of(scene)
    irradiances = _irradiances(scene, date)
    counts = date.gain is None and all(band.scale == 1 and "float" not in band.dtype for band in scene.bands)
    needed = {
        "the gains that give radiance (--gain)": counts,
        "the sun's elevation (--sun-elevation)": elevation is None,
        "the day (--acquired)": day is None,
        "the sensor or each band's irradiance (--sensor, --irradiance)": irradiances is None,
    }
    if counts or elevation is None or day is None or irradiances is None:
        missing = "; ".join(what for what, lacking in needed.items() if lacking)
        raise Incomplete(
            f'Reflectance of "{scene.label}" needs {missing}. Give that, or do without reflectance.'
        )
    scene = replace(to_reflectance(scene, irradiances, elevation, day), sun_elevation=elevation)
    return scene.noting(f"radiance is turned into reflectance, for a sun {elevation:g}° high on {day}")


def _irradiances(scene: Scene, date: Date) -> list[float | None] | None:
    if date.irradiance is not None:
        return list(per_band(scene, date.irradiance, "irradiances"))
    by_role = {band.role: band.irradiance for band in SENSORS.get(known_sensor(scene.sensor) or "", ())}
    roles = [band.role for number, band in enumerate(scene.bands, start=1) if number != date.cloud_band]
    return [by_role.get(band.role or "") for band in scene.bands] if set(roles) <= set(by_role) else None


def without_haze(scene: Scene, date: Date, fits: Memo) -> Scene:
    """Less the path radiance and over the transmittance. The scene must be whole, and masked."""
    if date.dark_object:
        haze = fits.get(("dark objects", scene.identity), partial(dark_objects, scene)).tolist()
        listed = ", ".join(map(format_number, haze[:13])) + ", …" * (len(haze) > 13)
        scene = rescaled(scene, [1.0], haze).noting(f"the value of dark objects is subtracted: {listed}")
    if date.transmittance is not None:
        factors = [1 / value for value in per_band(scene, date.transmittance, "transmittances")]
        scene = rescaled(scene, factors).noting("values are divided by the transmittance")
    return scene
