"""Dates on one grid."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from odc.geo.geobox import GeoBox

from fuzzycore.errors import Incomplete, InputError
from fuzzycore.geodata.areas import Area
from fuzzycore.geodata.grid import common_grid, crs_name, is_mirrored, is_placed, is_rotated, pixel_offset
from fuzzycore.geodata.ground import GroundAreas, pixel_sides
from fuzzycore.geodata.lattice import regridded
from fuzzycore.geodata.resampling import Resampling
from fuzzycore.geodata.scene import Scene

_METHODS = {
    "nearest": "nearest neighbour",
    "bilinear": "bilinear interpolation",
    "cubic": "cubic convolution",
    "average": "averaging",
}


class Unregistered(Incomplete):
    """Nothing tells how two images lie on each other."""


@dataclass(frozen=True, eq=False)
class Layout:
    """What the user decides about a stack. Its mappings are by date."""

    #: Where a date lies, in place of what its own georeferencing says.
    positions: Mapping[str, GeoBox] = field(default_factory=dict)
    resampling: Mapping[str, Resampling] = field(default_factory=dict)
    #: The grid whose pixels are used. If it is bare rows and columns, `positions` count in those.
    like: GeoBox | None = None
    crs: str | None = None
    resolution: float | None = None
    clip: Area | None = None


@dataclass(frozen=True, eq=False)
class Stack:
    """Scenes by date, as opened and as aligned, with a note of all that was done to them."""

    grid: GeoBox
    originals: dict[str, Scene]
    scenes: dict[str, Scene]
    #: Where each date lies.
    positions: dict[str, GeoBox]
    #: The grid before it was cropped to `clip`.
    overlap: GeoBox
    clip: Area | None
    #: None where nothing tells the size of a pixel.
    areas: GroundAreas | None
    pixel_metres: tuple[float, float] | None
    notes: tuple[str, ...]

    @classmethod
    def from_scenes(
        cls, originals: Mapping[str, Scene], pixel_size: float | None = None, layout: Layout | None = None
    ) -> "Stack":
        """Align scenes on their overlap. `pixel_size`, in metres, serves images without a CRS."""
        layout = layout or Layout()
        positions = _positions(originals, layout)
        overlap, pixel_size = _overlap(originals, positions, layout, pixel_size)
        grid = overlap if layout.clip is None else layout.clip.crop(overlap)
        notes, scenes = [], {}
        for name, scene in originals.items():
            method, position = layout.resampling.get(name, "nearest"), positions[name]
            done = [*scene.notes]
            if is_placed(grid) and not is_placed(scene.grid) and name not in layout.positions:
                done.append("it has no georeferencing, and is taken to lie on the image of the same size")
            if done := [*done, *_alignment_notes(position, grid, _METHODS[method])]:
                notes.append(f"{name}: {'; '.join(done)}.")
            aligned = scene.on_grid(grid, None if position is scene.grid else position, method)
            scenes[name] = aligned if layout.clip is None else aligned.masked(layout.clip)
        if layout.clip is not None:
            notes.append(f"All dates are clipped to {layout.clip.name}.")
        metres = (pixel_size, pixel_size) if pixel_size else None
        if grid.crs is not None:
            metres = pixel_sides(grid)
            if pixel_size:
                notes.append("The given pixel size is not used, because the images carry their own.")
        elif not pixel_size:
            notes.append("The images have no CRS, so areas are in pixels. Give a pixel size to get hectares.")
        areas = GroundAreas.from_grid(grid, pixel_size)
        return cls(
            grid, dict(originals), scenes, positions, overlap, layout.clip, areas, metres, tuple(notes)
        )

    def lay_on(self, scene: Scene, role: str) -> Scene:
        """Another raster on this grid, with no data where it does not reach. `role` names it in errors."""
        grid = self.grid
        if is_placed(scene.grid) and is_placed(grid):
            common_grid({"the images' overlap": grid, f'the {role} "{scene.label}"': scene.grid})
            return scene.on_grid(grid)
        for position in (grid, *self.positions.values()):
            if scene.grid.shape == position.shape:
                return scene.on_grid(grid, position)
        first = next(iter(self.positions.values()))
        lacking = "images have" if is_placed(scene.grid) else f"{role} has"
        raise InputError(
            f'The {role} "{scene.label}" is {scene.grid.width} × {scene.grid.height} pixels, and the images '
            f"are {first.width} × {first.height}. The {lacking} no georeferencing, so they cannot be laid "
            f"over each other. Use a {role} of their size."
        )


def _positions(scenes: Mapping[str, Scene], layout: Layout) -> dict[str, GeoBox]:
    """Without georeferencing or control points, a scene can only lie on another image of its size."""
    known = {name: scene.grid for name, scene in scenes.items() if is_placed(scene.grid)}
    known |= {name: grid for name, grid in layout.positions.items() if name in scenes}
    bare = [name for name in scenes if name not in known]
    hosts = known
    if bare and (not known or (layout.like is not None and not is_placed(layout.like))):
        hosts = {bare[0]: scenes[bare[0]].grid}
    found = {}
    for name in bare:
        scene, (host, size) = scenes[name], next(iter(hosts.items()))
        matching = [grid for grid in hosts.values() if grid.shape == scene.grid.shape]
        if not matching:
            raise Unregistered(
                f'"{scene.label}" has no georeferencing and is {scene.grid.width} × {scene.grid.height} '
                f'pixels, but "{scenes[host].label}" is {size.width} × {size.height}, so they cannot be laid '
                "over each other. Register it by control points (--control-points, or Register on the Data "
                "tab), or crop them to the same pixels."
            )
        found[name] = matching[0]
    return {name: (known | found)[name] for name in scenes}


def _overlap(
    scenes: Mapping[str, Scene], positions: Mapping[str, GeoBox], layout: Layout, pixel_size: float | None
) -> tuple[GeoBox, float | None]:
    """The grid, and the given size of a pixel as it is on that grid."""
    base, regrid = layout.like or next(iter(positions.values())), layout.crs or layout.resolution
    if not is_placed(base) and (layout.like is not None or not layout.positions):
        if regrid:
            raise InputError(
                "The images have no georeferencing, so they cannot be put on another grid. "
                "Leave its CRS and resolution empty."
            )
        return base, pixel_size
    labelled = {f'"{scenes[name].label}" ({name})': grid for name, grid in positions.items()}
    grid = common_grid(labelled, layout.like)
    if not regrid:
        return grid, pixel_size
    lattice = regridded(grid, layout.crs, layout.resolution, pixel_size)
    return common_grid(labelled, lattice), pixel_size and (layout.resolution or pixel_size)


def _alignment_notes(position: GeoBox, grid: GeoBox, method: str) -> list[str]:
    notes = []
    if position.crs is None and grid.crs is not None:
        notes.append(f"it names no CRS, and is taken to be in {crs_name(grid)}")
    size = f"{grid.width:,} × {grid.height:,} pixels"
    if pixel_offset(grid, position) is None:
        own, common = (math.hypot(each.transform.a, each.transform.d) for each in (position, grid))
        if position.crs is not None and position.crs != grid.crs:
            how = f"reprojected from {crs_name(position)} to {crs_name(grid)}"
        elif is_placed(grid) and (is_rotated(position) or is_mirrored(position)):
            how = "turned north-up"
        elif abs(own / common - 1) > 1e-3:
            how = f"resampled from a pixel size of {own:g} to {common:g}"
        else:
            how = "resampled onto pixels that are offset from its own"
        notes.append(f"{how}, by {method}, on the overlap of {size}")
    elif position.shape != grid.shape:
        notes.append(f"cropped to the overlap of {size}")
    return notes
