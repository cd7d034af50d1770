"""Images as colour composites."""

from dataclasses import replace
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np

from dashboard.maps.pictures import Picture
from dashboard.maps.previews import Preview, needs_thinning, previews_of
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
_CURVE = np.rint(np.linspace(0, 1, 1024) ** (1 / _GAMMA) * 255).astype(np.uint8)
_known_limits: WeakKeyDictionary[Scene, dict[tuple[int, str], tuple[float, float]]] = WeakKeyDictionary()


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
    model, bands = (earlier, chosen) if shared else (scene, positions)
    awaited = tuple(filter(needs_thinning, dict.fromkeys([scene, model])))
    previews = dict(zip(awaited, previews_of(awaited), strict=True))
    limits = tuple(
        _limits(previews[model].patches[band], view.stretch)
        if model in previews
        else _scene_limits(model, band, view.stretch)
        for band in bands
    )
    read = partial(_read, scene, positions, previews.get(scene))
    identity = scene.identity, tuple(positions), limits, scene in previews
    return Picture(date, read, partial(_paint, limits), identity=identity, awaits=awaited)


def _scene_limits(scene: Scene, position: int, stretch: str) -> tuple[float, float]:
    known = _known_limits.setdefault(scene, {})
    if (position, stretch) not in known:
        known[position, stretch] = _limits(scene.glance[position], stretch)
    return known[position, stretch]


def _read(scene: Scene, positions: list[int], preview: Preview | None, window: Window) -> Array:
    if preview is not None and window.step > 1:
        return preview.read(positions, window)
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
    pixels = np.empty((*values.shape[1:], 4), dtype=np.uint8)
    for channel, (band, (low, high)) in enumerate(zip(values, limits, strict=True)):
        places = (band - low) * ((len(_CURVE) - 1) / (high - low))
        # Unlike `clip`, these leave no NaN.
        np.fmin(np.fmax(places, 0, out=places), len(_CURVE) - 1, out=places)
        pixels[..., channel] = _CURVE.take(places.astype(np.intp))
    pixels[..., 3] = ~np.isnan(values).any(axis=0) * np.uint8(255)
    return pixels
