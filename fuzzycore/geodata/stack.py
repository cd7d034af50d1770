"""Dates on one grid."""

from collections.abc import Mapping
from dataclasses import dataclass

from odc.geo.geobox import GeoBox

from fuzzycore.errors import InputError
from fuzzycore.geodata.grid import common_grid, crs_name, is_mirrored, is_placed, is_rotated, pixel_offset
from fuzzycore.geodata.ground import GroundAreas, pixel_sides
from fuzzycore.geodata.scene import Scene


@dataclass(frozen=True, eq=False)
class Stack:
    """Scenes by date, as opened and as aligned, with a note of all that was done to them."""

    grid: GeoBox
    originals: dict[str, Scene]
    scenes: dict[str, Scene]
    #: None where nothing tells the size of a pixel.
    areas: GroundAreas | None
    pixel_metres: tuple[float, float] | None
    notes: tuple[str, ...]

    @classmethod
    def from_scenes(cls, originals: Mapping[str, Scene], pixel_size: float | None = None) -> "Stack":
        """Align scenes on their overlap. `pixel_size`, in metres, serves images without a CRS."""
        positions = {name: position_of(scene, originals) for name, scene in originals.items()}
        first = next(iter(positions.values()))
        labelled = {f'"{originals[name].label}" ({name})': grid for name, grid in positions.items()}
        grid = common_grid(labelled) if is_placed(first) else first
        notes = []
        for name, scene in originals.items():
            done = [*scene.notes, *_alignment_notes(scene.grid, positions[name], grid)]
            if done:
                notes.append(f"{name}: {'; '.join(done)}.")
        metres = (pixel_size, pixel_size) if pixel_size else None
        if grid.crs is not None:
            metres = pixel_sides(grid)
            if pixel_size:
                notes.append("The given pixel size is not used, because the images carry their own.")
        elif not pixel_size:
            notes.append("The images have no CRS, so areas are in pixels. Give a pixel size to get hectares.")
        scenes = {
            name: scene.on_grid(grid, None if is_placed(scene.grid) else positions[name])
            for name, scene in originals.items()
        }
        return cls(
            grid, dict(originals), scenes, GroundAreas.from_grid(grid, pixel_size), metres, tuple(notes)
        )

    def lay_on(self, scene: Scene, role: str) -> Scene:
        """Another raster on this grid, with no data where it does not reach. `role` names it in errors."""
        grid = self.grid
        if is_placed(scene.grid) and is_placed(grid):
            common_grid({"the images' overlap": grid, f'the {role} "{scene.label}"': scene.grid})
            return scene.on_grid(grid)
        if scene.grid.shape == grid.shape:
            return scene.on_grid(grid, grid)
        if not is_placed(grid):
            raise InputError(
                f'The {role} "{scene.label}" is {scene.grid.width} × {scene.grid.height} pixels, and the '
                f"images, which have no georeferencing, are {grid.width} × {grid.height}. "
                f"Use a {role} of their size."
            )
        return scene.on_grid(grid, position_of(scene, self.originals))


def position_of(scene: Scene, others: Mapping[str, Scene]) -> GeoBox:
    """Where a scene lies. Without georeferencing, it can only lie on another image of its size."""
    if is_placed(scene.grid):
        return scene.grid
    candidates = [other for other in others.values() if is_placed(other.grid)] or list(others.values())[:1]
    for other in candidates:
        if other.grid.shape == scene.grid.shape:
            return other.grid
    other = candidates[0]
    raise InputError(
        f'"{scene.label}" has no georeferencing and is {scene.grid.width} × {scene.grid.height} pixels, '
        f'but "{other.label}" is {other.grid.width} × {other.grid.height}, '
        "so they cannot be laid over each other. "
        "Georeference both, or crop them to the same pixels."
    )


def _alignment_notes(own: GeoBox, position: GeoBox, grid: GeoBox) -> list[str]:
    notes = []
    if is_placed(grid) and not is_placed(own):
        notes.append("it has no georeferencing, and is taken to lie on the image of the same size")
    elif own.crs is None and grid.crs is not None:
        notes.append(f"it names no CRS, and is taken to be in {crs_name(grid)}")
    size = f"{grid.width:,} × {grid.height:,} pixels"
    if pixel_offset(grid, position) is None:
        if position.crs is not None and position.crs != grid.crs:
            how = f"reprojected from {crs_name(position)} to {crs_name(grid)}"
        elif is_rotated(position) or is_mirrored(position):
            how = "turned north-up"
        elif abs(position.transform.a / grid.transform.a - 1) > 1e-3:
            how = f"resampled from a pixel size of {position.transform.a:g} to {grid.transform.a:g}"
        else:
            how = "resampled onto pixels that are offset from its own"
        notes.append(f"{how}, by nearest neighbour, on the overlap of {size}")
    elif position.shape != grid.shape:
        notes.append(f"cropped to the overlap of {size}")
    return notes
