"""Dates on the grid that a project asks for."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import shapely
from affine import Affine
from odc.geo.geobox import GeoBox

from fuzzycore.analysis.prepare.opened import OpenFiles
from fuzzycore.analysis.prepare.registration import anchor_of, counts_in_pixels, frame_of, registered
from fuzzycore.analysis.prepare.scenes import prepare
from fuzzycore.errors import InputError
from fuzzycore.geodata.areas import Area
from fuzzycore.geodata.drawing import crs_for
from fuzzycore.geodata.grid import PixelMapping, is_placed
from fuzzycore.geodata.resampling import Resampling
from fuzzycore.geodata.scene import Scene
from fuzzycore.geodata.stack import Layout, Stack
from fuzzycore.geodata.vectors import Features
from fuzzycore.project.dates import Date
from fuzzycore.project.recipe import Project
from fuzzycore.spectral.pair import Pair
from fuzzycore.spectral.shift import Shift, measure_shift

# In pixels. A smaller shift is within the error of its measurement, and not worth a resampling.
_NEGLIGIBLE = 0.1


def stack_dates(
    project: Project,
    dates: Sequence[Date],
    files: OpenFiles,
    maps: Collection[str] = (),
    hide_cloud_band: bool = False,
) -> Stack:
    """`maps` are read as codes, and never interpolated."""
    chosen = project.grid.resampling
    methods: dict[str, Resampling] = {
        date.name: "nearest" if date.name in maps else chosen or "nearest" for date in dates
    }
    scenes = {
        date.name: prepare(date, files, date.name in maps, methods[date.name], hide_cloud_band)
        for date in dates
    }
    scenes, layout = _lay_out(project, scenes, methods, files)
    stack = _stack(scenes, project.grid.pixel_size, layout, files)
    if not project.grid.correct_shift:
        return stack
    positions = dict(stack.positions)
    for date in dates:
        positions[date.name], note = _corrected(project, date, positions[date.name], files)
        scenes[date.name] = scenes[date.name].noting(note) if note else scenes[date.name]
        if positions[date.name] != stack.positions[date.name] and date.name not in maps:
            methods[date.name] = chosen or "cubic"
    moved = {name: grid for name, grid in positions.items() if grid != scenes[name].grid}
    pixel_size = stack.pixel_metres[0] if project.grid.pixel_size and stack.pixel_metres else None
    return _stack(scenes, pixel_size, Layout(moved, methods, stack.overlap, clip=layout.clip), files)


def alone(date: Date, files: OpenFiles) -> Stack:
    """One date as its own files place it, for looking at."""
    return _stack({date.name: prepare(date, files)}, None, Layout(), files)


def _stack(scenes: Mapping[str, Scene], pixel_size: float | None, layout: Layout, files: OpenFiles) -> Stack:
    dates = [
        (name, scene.identity, scene.notes, layout.positions.get(name), layout.resampling.get(name))
        for name, scene in scenes.items()
    ]
    area = layout.clip and layout.clip.identity
    key = ("stack", pixel_size, layout.like, layout.crs, layout.resolution, area, *dates)
    return files.stacks.get(key, lambda: Stack.from_scenes(scenes, pixel_size, layout))


def _lay_out(
    project: Project, scenes: Mapping[str, Scene], methods: Mapping[str, Resampling], files: OpenFiles
) -> tuple[dict[str, Scene], Layout]:
    """The layout, and the scenes with a note of their registration. Other dates may decide the grid."""
    settings, scenes, positions, like = project.grid, dict(scenes), {}, None
    frame = frame_of(project, files) if any(date.control_points for date in project.dates) else None
    for date in project.dates:
        if date.name not in scenes and date.name != settings.like:
            continue
        grid = (scenes.get(date.name) or prepare(date, files)).grid
        if date.control_points:
            grid, note = registered(date, grid, frame)
            if date.name in scenes:
                positions[date.name], scenes[date.name] = grid, scenes[date.name].noting(note)
        if date.name == settings.like and is_placed(grid):
            like = grid
    if any(counts_in_pixels(date, frame) for date in project.dates):
        like = frame
    clip = None if settings.clip is None else Area(files.features(settings.clip))
    if settings.outline is not None:
        grids = [*positions.values(), *(scene.grid for scene in scenes.values())]
        crs = next(filter(None, map(crs_for, grids if like is None else [like])), None)
        polygon = np.array([shapely.Polygon(settings.outline)])
        clip = Area(Features("the drawn area", polygon, {}, crs, (settings.outline, crs is None)))
    return scenes, Layout(positions, dict(methods), like, settings.crs, settings.resolution, clip)


def shift_between(before: Scene, after: Scene, files: OpenFiles) -> Shift | None:
    """Of two scenes on one grid."""

    def measure() -> Shift | None:
        try:
            pair = Pair.from_scenes(before, after).without_auxiliary()
        except InputError:
            # Edges lie in the same places in any band.
            pair = Pair(before, after, ((0, 0),))
        return measure_shift(pair)

    return files.fits.get(("shift", before.identity, after.identity), measure)


def _corrected(project: Project, date: Date, position: GeoBox, files: OpenFiles) -> tuple[GeoBox, str]:
    """Where a date must lie to match the anchor, and a note on it."""
    anchor = anchor_of(project, files) or project.dates[0]
    if date == anchor:
        return position, ""
    chosen = project.grid.resampling
    # Nearest neighbour would add a shift of its own, which is gone once the date is interpolated.
    smooth = "cubic" if chosen is None or chosen == "nearest" else chosen
    methods: dict[str, Resampling] = {anchor.name: chosen or "nearest", date.name: smooth}
    scenes = {each.name: prepare(each, files, False, chosen or "nearest", True) for each in (anchor, date)}
    scenes, layout = _lay_out(project, scenes, methods, files)
    stack = Stack.from_scenes(scenes, project.grid.pixel_size, layout)
    shift = shift_between(stack.scenes[anchor.name], stack.scenes[date.name], files)
    if shift is None:
        return position, f"its shift against {anchor.name} cannot be measured, so it is not moved"
    if shift.pixels < _NEGLIGIBLE:
        return position, ""
    col, row = stack.grid.width / 2, stack.grid.height / 2
    cols, rows = PixelMapping(stack.grid, position)(
        np.array([col, col + shift.cols]), np.array([row, row + shift.rows])
    )
    back = Affine.translation(float(cols[0] - cols[1]), float(rows[0] - rows[1]))
    note = f"it is moved by {shift.pixels:.2f} pixels onto {anchor.name}, as phase correlation measures"
    return GeoBox(position.shape, position.transform @ back, position.crs), note
