"""Training areas, placed as an analyst would: well inside patches that look the same throughout."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from shapely import Polygon

from fuzzycore.arrays import Array
from fuzzycore.demo import clouds
from fuzzycore.demo.spectra import CLASSES
from fuzzycore.demo.window import Window

LABELS = (*CLASSES, "cloud", "shadow")
AREAS_FOR_STABLE_CLASS = 14
AREAS_FOR_CHANGE = 5
MAX_RADIUS = 6.0
GOOD_RADIUS = 3.4
"""Smaller areas are taken only where there would be too few without them."""
ENOUGH_AREAS = 6
CORNERS = 7
MAIN_CHANGE_SHARE = 0.001
"""The share of a window from which a history of classes always gets a few areas."""
FEW_AREAS = 3
VEIL_SHARE = 0.3
"""The outer part of a cloud or shadow, by depth, through which the ground still shows."""
_UNFIT = 0


@dataclass(frozen=True)
class TrainingArea:
    """A polygon in (col, row) pixel coordinates, and the class that the image shows there at each date."""

    polygon: Polygon
    classes: tuple[str, ...]


def place_training_areas(
    window: Window, cover: Array, changed: Array, cloud: Array, random: np.random.Generator
) -> list[TrainingArea]:
    """Place areas that do not overlap for every history of classes in a window, given its truth."""
    seen = cover.astype(np.int64)
    seen[-1][cloud == clouds.CLOUD] = LABELS.index("cloud") + 1
    seen[-1][cloud == clouds.SHADOW] = LABELS.index("shadow") + 1
    shape = (len(LABELS) + 1,) * len(seen)
    history = np.ravel_multi_index(tuple(seen), shape)
    # Thinned forest is no fair sample of any class.
    history[(changed.astype(bool) & (cover[1:] == cover[:-1])).any(axis=0)] = _UNFIT
    for flag in clouds.CLOUD, clouds.SHADOW:
        depth = ndimage.distance_transform_edt(cloud == flag)
        history[(depth > 0) & (depth < VEIL_SHARE * depth.max())] = _UNFIT
    room = _room(history)

    areas: list[TrainingArea] = []
    counts: Counter[tuple[int, str]] = Counter()
    codes, sizes = np.unique(history[room > 0], return_counts=True)
    for code in codes[np.argsort(-sizes, kind="stable")]:
        classes = tuple(LABELS[int(label) - 1] for label in np.unravel_index(code, shape))
        wanted = AREAS_FOR_STABLE_CLASS if len(set(classes)) == 1 else AREAS_FOR_CHANGE
        rows, cols = np.nonzero((history == code) & (room > 0))
        assured = FEW_AREAS if np.mean(history == code) >= MAIN_CHANGE_SHARE else 0
        discs = _spread_out(cols + 0.5, rows + 0.5, room[rows, cols], wanted, random)
        for rank, (x, y, radius) in enumerate(discs):
            scarce = min(counts[label] for label in enumerate(classes)) < ENOUGH_AREAS
            if radius >= GOOD_RADIUS or scarce or rank < assured:
                areas.append(TrainingArea(_outline(window.left + x, window.top + y, radius, random), classes))
                counts.update(enumerate(classes))
    return areas


def _room(history: Array) -> Array:
    """The radius of a disc around each pixel that holds one history only, or 0 if it is too small."""
    alike = ndimage.minimum_filter(history, 3, mode="constant") == ndimage.maximum_filter(history, 3)
    depth = ndimage.distance_transform_edt(alike & (history != _UNFIT))
    # Keep off the mixed rim, unless the patch is so small that nothing would be left.
    return np.where(depth > 0, np.clip(depth, 1.49, MAX_RADIUS), 0)


def _spread_out(
    x: Array, y: Array, room: Array, wanted: int, random: np.random.Generator
) -> list[tuple[float, float, float]]:
    """Choose discs that are roomy and far from one another."""
    discs: list[tuple[float, float, float]] = []
    appeal = np.minimum(room, GOOD_RADIUS + 1) ** 3 * random.uniform(0.7, 1, len(room))
    gap = np.full(len(room), 12 * MAX_RADIUS)
    while len(discs) < wanted:
        best = np.argmax(appeal * gap)
        if gap[best] <= 0:
            break
        discs.append((float(x[best]), float(y[best]), float(room[best])))
        gap = np.minimum(gap, np.hypot(x - x[best], y - y[best]) - room - room[best])
    return discs


def _outline(x: float, y: float, radius: float, random: np.random.Generator) -> Polygon:
    steps = np.arange(CORNERS) + random.uniform(-0.3, 0.3, CORNERS) + random.random()
    angles = 2 * np.pi * steps / CORNERS
    return Polygon(np.column_stack([x + radius * np.cos(angles), y + radius * np.sin(angles)]))
