"""Images as colour composites."""

from dataclasses import replace
from functools import partial

import numpy as np

from dashboard.maps.pictures import Picture
from fuzzycore.arrays import Array
from fuzzycore.geodata.bands import find_role, match_bands
from fuzzycore.geodata.scene import Scene
from fuzzycore.geodata.stack import Stack
from fuzzycore.geodata.windows import Window
from fuzzycore.project.view import View

Triple = tuple[int, int, int]
_COMBINATIONS = {
    "Natural colour": ("red", "green", "blue"),
    "Colour infrared": ("nir", "red", "green"),
    "Short-wave infrared": ("swir1", "nir", "red"),
}
# Lifts the dark forest and water that most of a scene consists of.
_GAMMA = 1.25
_STRETCH_PIXELS = 50_000


def combinations(scene: Scene) -> dict[str, Triple]:
    """The band combinations that a scene's band roles allow, as band numbers; the best first."""
    found: dict[str, Triple] = {}
    for name, roles in _COMBINATIONS.items():
        red, green, blue = (find_role(scene.bands, role) for role in roles)
        if red is not None and green is not None and blue is not None:
            found[name] = red + 1, green + 1, blue + 1
    count = len(scene.bands)
    if not found and count >= 3:
        # Satellites list their bands from blue upwards, and photographs from red downwards.
        found = (
            {"Bands 1, 2, 3": (1, 2, 3)}
            if count == 3
            else {"Bands 3, 2, 1": (3, 2, 1), "Bands 4, 3, 2": (4, 3, 2)}
        )
    return found or {"Band 1 in grey": (1, 1, 1)}


def shown_bands(scene: Scene, view: View) -> Triple:
    usable = view.rgb is not None and max(view.rgb) <= len(scene.bands)
    return view.rgb if view.rgb and usable else next(iter(combinations(scene).values()))


def composite(stack: Stack, dates: tuple[str, str], date: str, view: View) -> Picture:
    """One of the two compared `dates`, in the bands that correspond to those chosen for the earlier."""
    earlier, scene = stack.scenes[dates[0]], stack.scenes[date]
    chosen = [number - 1 for number in shown_bands(earlier, view)]
    matches = dict(match_bands(earlier.bands, scene.bands))
    corresponds = all(position in matches for position in chosen)
    positions = (
        [matches[each] for each in chosen] if corresponds else [n - 1 for n in shown_bands(scene, View())]
    )
    shared = view.shared_stretch and corresponds
    limits = tuple(
        _limits((earlier if shared else scene).glance[position], view.stretch)
        for position in (chosen if shared else positions)
    )
    identity = scene.identity, tuple(positions), limits
    return Picture(date, partial(_read, scene, positions), partial(_paint, limits), True, identity=identity)


def _read(scene: Scene, positions: list[int], window: Window) -> Array:
    return scene.read(replace(window, rough=True), positions)


def _limits(band: Array, stretch: str) -> tuple[float, float]:
    values = band[~np.isnan(band)]
    if not values.size:
        return 0.0, 1.0
    low, high = float(values.min()), float(values.max())
    values = values[:: max(values.size // _STRETCH_PIXELS, 1) | 1]
    if stretch == "percent":
        narrower = np.percentile(values, [2, 98])
    else:
        narrower = values.mean() + np.array([-2.5, 2.5]) * values.std()
    if stretch != "full" and narrower[0] < narrower[1]:
        return float(narrower[0]), float(narrower[1])
    return (low, high) if low < high else (low - 1, high + 1)


def _paint(limits: tuple[tuple[float, float], ...], values: Array) -> Array:
    curve = np.rint(np.linspace(0, 1, 1024) ** (1 / _GAMMA) * 255).astype(np.uint8)
    channels = [
        curve.take(np.clip(np.nan_to_num((band - low) * (1023 / (high - low))), 0, 1023).astype(np.uint16))
        for band, (low, high) in zip(values, limits, strict=True)
    ]
    return np.dstack([*channels, np.where(np.isnan(values).any(axis=0), np.uint8(0), np.uint8(255))])
