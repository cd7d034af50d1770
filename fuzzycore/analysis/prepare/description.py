"""What the user says of an image in place of its metadata: sensor, day and band roles."""

import re
from dataclasses import replace

from fuzzycore.errors import InputError
from fuzzycore.geodata.bands import AUXILIARY_ROLES
from fuzzycore.geodata.scene import Scene
from fuzzycore.geodata.sensors import SENSORS, known_sensor
from fuzzycore.project.dates import NO_ROLE, Date


def described(scene: Scene, date: Date) -> Scene:
    acquired = date.acquired.isoformat() if date.acquired else scene.acquired
    if (date.sensor, date.roles, acquired) == (None, None, scene.acquired):
        return scene
    roles = [band.role for band in scene.bands]
    if date.roles is not None:
        if len(date.roles) != len(roles):
            raise InputError(
                f'"{scene.label}" has {len(roles)} bands, but {len(date.roles)} roles are given. '
                f"Give one for each band, and {NO_ROLE} for a band that has none."
            )
        roles = [None if role == NO_ROLE else role for role in date.roles]
    elif sensor := known_sensor(date.sensor):
        if (implied := _roles_of(sensor, scene, date.cloud_band)) is not None:
            roles = implied
        else:
            scene = scene.noting(
                f"its {len(roles)} bands are no usual set of {sensor}, so that gives no roles"
            )
    bands = tuple(
        band if role == band.role else replace(band, role=role, auxiliary=role in AUXILIARY_ROLES)
        for band, role in zip(scene.bands, roles, strict=True)
    )
    sensor = date.sensor or scene.sensor
    identity = (scene.identity, sensor, acquired, tuple(roles))
    return replace(scene, sensor=sensor, acquired=acquired, bands=bands, identity=identity)


def _roles_of(sensor: str, scene: Scene, cloud_band: int | None) -> list[str | None] | None:
    """By the bands' names where they are the sensor's, else by their number."""
    own = SENSORS[sensor]
    by_name = {_band_number(band.name): band.role for band in own}
    images = [band for number, band in enumerate(scene.bands, start=1) if number != cloud_band]
    names = [_band_number(band.name) for band in images]
    usual = [
        [band.role for band in own if band.role not in left_out]
        for left_out in ((), ("cirrus",), AUXILIARY_ROLES)
    ] + [["blue", "green", "red", "nir"]]
    # Programs name the bands of any stack "Band 1" to "Band 6", though the sixth is TM's band 7.
    counted = names == [str(number) for number in range(1, len(names) + 1)]
    fitting: list[list[str | None]] = [[*each] for each in usual if len(each) == len(images)]
    roles = fitting[0] if fitting else None
    if set(names) <= set(by_name) and len(set(names)) == len(names) and not (counted and roles):
        roles = [by_name[name] for name in names]
    if roles is not None and len(images) < len(scene.bands):
        roles.insert((cloud_band or 1) - 1, None)
    return roles


def _band_number(name: str) -> str:
    """
    >>> [_band_number(name) for name in ("B03", "sr_band7", "B8A", "red")]
    ['3', '7', '8a', '']
    """
    found = re.search(r"b(?:and)?[ _]?0*(\d{1,2}a?)$", name.lower())
    return found[1] if found else ""
