"""Where the large features lie: rivers, lakes, towns, roads and clouds.

The land is a lattice of square regions. A river crosses each row of regions, with hills between the
rivers, and each region has a town, some villages and a lake. A large scene holds many regions, all
different; a small scene holds one, shrunk to fit. Lengths are pixels of a full-size region.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.demo.noise import Noise
from fuzzycore.demo.window import Window

REGION = 768
VALLEY_SWING = 125
WATERSHED_WIDTH = 90
MEANDER_LENGTH = 100
MEANDER_SWING = 24
RIVER_HALF_WIDTH = 3.8
TOWN_RADIUS = 70
VILLAGE_RADIUS = 13
VILLAGES = 5
LAKE_RADIUS = 30
CLOUD_RADIUS = 40
CLOUDY_SHARE = 0.3
WIND_HEADING = -0.8
"""Radians from the x axis. Small clouds trail along it, clear of the large one's shadow."""
HIGHWAY_HALF_WIDTH = 0.62
LANE_HALF_WIDTH = 0.36


class Site(NamedTuple):
    """A roughly round feature, in scene pixels."""

    x: float
    y: float
    radius: float


class Region(NamedTuple):
    """The features of one square of the lattice."""

    town: Site
    villages: list[Site]
    lake: Site
    clouds: list[Site]


@dataclass(frozen=True)
class Layout:
    """The plan of a landscape of `size` pixels a side."""

    size: int
    noise: Noise

    @property
    def scale(self) -> float:
        """How far positions shrink, so that a small scene still holds a whole region."""
        return min(1.0, self.size / REGION)

    @property
    def feature_scale(self) -> float:
        """How far towns, lakes and clouds shrink: less, so that they keep some pure pixels."""
        return float(self.scale**0.75)

    @property
    def detail_scale(self) -> float:
        """How far fields and the river's width shrink: least of all."""
        return float(self.scale**0.35)

    def valley_axis(self, row: int, x: Array) -> Array:
        """The y of the middle of a river's valley at each x."""
        along = x / self.scale
        heading = self.noise.generator("heading").choice([0, np.pi])
        # All valleys share the long swing, so they never cross.
        swing = VALLEY_SWING * np.sin((along - REGION / 2) / 260 + heading)
        wander = 24 * self.noise.fractal(f"valley {row}", along, np.zeros_like(along), 420)
        return self.scale * ((row + 0.5) * REGION + swing + wander)

    def valley_distance(self, window: Window) -> Array:
        """Distance from each pixel to the nearest valley's axis, in pixels of a full-size region."""
        rows, _ = self._cells(window)
        nearest = np.full(window.shape, REGION, np.float32)
        second = nearest.copy()
        for row in rows:
            distance = (np.abs(window.y - self.valley_axis(row, window.x[0])) / self.scale).astype(np.float32)
            second = np.minimum(second, np.maximum(nearest, distance))
            nearest = np.minimum(nearest, distance)
        # Left sharp, the watershed would show as a ruled line.
        rounding = np.maximum(WATERSHED_WIDTH - (second - nearest), 0) ** 2 / (4 * WATERSHED_WIDTH)
        return nearest - rounding

    def rivers(self, window: Window) -> list[Array]:
        """The rivers near a window, as rows of (x, y, half-width)."""
        rows, cols = self._cells(window)
        along = np.arange(cols.start * REGION, cols.stop * REGION, 1.5)
        return [self._river(row, along) for row in rows]

    def regions(self, window: Window) -> list[Region]:
        """Every region whose features can reach a window."""
        rows, cols = self._cells(window)
        return [self._region(row, col) for row in rows for col in cols]

    def roads(self, window: Window) -> list[Array]:
        """Highways between neighbouring towns and lanes to the villages, as rows of (x, y, half-width)."""
        rows, cols = self._cells(window)
        regions = {
            (row, col): self._region(row, col)
            for row in range(rows.start, rows.stop + 1)
            for col in range(cols.start, cols.stop + 1)
        }
        roads = []
        for row in rows:
            for col in cols:
                town, villages, *_ = regions[row, col]
                for neighbour in regions[row + 1, col], regions[row, col + 1]:
                    roads.append(self._road(town, neighbour.town, HIGHWAY_HALF_WIDTH))
                linked = [town]
                for village in villages:
                    nearest = sorted(linked, key=lambda site: math.dist(site[:2], village[:2]))[:2]
                    roads += [self._road(site, village, LANE_HALF_WIDTH) for site in nearest]
                    linked.append(village)
        return roads

    def _cells(self, window: Window) -> tuple[range, range]:
        side = REGION * self.scale

        def span(start: int, length: int) -> range:
            return range(math.floor(start / side) - 1, math.floor((start + length) / side) + 2)

        return span(window.top, window.height), span(window.left, window.width)

    def _river(self, row: int, along: Array) -> Array:
        def vary(name: str, wavelength: float) -> Array:
            return self.noise.fractal(f"river {row} {name}", along, np.zeros_like(along), wavelength, 2, 0.4)

        length = MEANDER_LENGTH * self.feature_scale / self.scale
        phase = 2 * np.pi * along / length + 0.9 * vary("phase", 2.2 * length)
        swing = MEANDER_SWING * np.clip(1 + 0.4 * vary("swing", 1.3 * length), 0.35, 1.35)
        # Doubling back at twice the frequency gives the bends their necks.
        ahead = -0.013 * swing**2 * np.sin(2 * phase) + 2.5 * vary("skew", 0.6 * length)
        aside = swing * np.sin(phase)
        x = self.scale * along
        y = self.valley_axis(row, x)
        heading = np.arctan(self.valley_axis(row, x + 1) - y)
        x += self.feature_scale * (ahead * np.cos(heading) - aside * np.sin(heading))
        y += self.feature_scale * (ahead * np.sin(heading) + aside * np.cos(heading))
        half_width = RIVER_HALF_WIDTH * self.detail_scale * (1 + 0.13 * vary("width", 40))
        return np.column_stack([x, y, half_width])

    def _region(self, row: int, col: int) -> Region:
        random = self.noise.generator(f"region {row} {col}")
        first = row == col == 0

        def site(along: float, from_valley: float, radius: float) -> Site:
            x = self.scale * (col + along) * REGION
            y = self.valley_axis(row, np.array([x]))[0] + self.scale * from_valley
            return Site(x, float(y), radius * self.feature_scale)

        bank, side = random.choice([-1, 1], 2).tolist()
        growth = 1.0 if first else random.uniform(0.55, 1.25)
        town = site(0.5 + side * random.uniform(0.05, 0.17), bank * 80, growth * TOWN_RADIUS)
        villages = [
            site(
                (number + random.uniform(0.2, 0.8)) / VILLAGES,
                (-1) ** number * -bank * random.uniform(90, 190),
                VILLAGE_RADIUS * random.uniform(0.6, 1.2),
            )
            for number in range(VILLAGES)
        ]
        lake = site(0.5 - side * random.uniform(0.08, 0.2), -bank * 250, growth * LAKE_RADIUS)
        clouds = []
        if first or random.random() < CLOUDY_SHARE:
            cloud = site(0.53 - side * random.uniform(0.2, 0.25), bank * 130, CLOUD_RADIUS)
            clouds.append(cloud)
            for angle in WIND_HEADING + random.normal(0, 0.25) + np.array([0, 0.5, 3.0]):
                away = cloud.radius * random.uniform(1.1, 1.8)
                x, y = cloud.x + away * math.cos(angle), cloud.y + away * math.sin(angle)
                clouds.append(Site(x, y, cloud.radius * random.uniform(0.25, 0.5)))
        return Region(town, villages, lake, clouds)

    def _road(self, start: Site, end: Site, half_width: float) -> Array:
        dx, dy = end.x - start.x, end.y - start.y
        length = math.hypot(dx, dy) / self.scale
        share = np.linspace(0, 1, 2 + int(length / 10))
        name = f"road {start.x:.1f} {end.x:.1f}"
        bends = self.noise.fractal(name, share * length, np.zeros_like(share), 220, 3, 0.4)
        aside = bends * np.sin(np.pi * share) * min(0.06, 26 / length)
        x, y = start.x + share * dx - aside * dy, start.y + share * dy + aside * dx
        return np.column_stack([x, y, np.full_like(x, half_width * self.detail_scale)])
