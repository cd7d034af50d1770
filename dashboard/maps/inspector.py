"""The card that explains a clicked pixel."""

from typing import Any

from dashboard.rendering import render
from fuzzycore.analysis.compare.comparison import Comparison
from fuzzycore.analysis.compare.explanation import PixelStory
from fuzzycore.analysis.detection import Detection
from fuzzycore.analysis.explanation import explain_pixel
from fuzzycore.geodata.stack import Stack
from fuzzycore.geodata.windows import Window


def explain_change(detection: Detection, picked: tuple[int, int] | None) -> str:
    """From band values to the change value, its membership and its term."""
    if picked is None or not _inside(detection.stack, *picked):
        return ""
    return render(
        "pixel_change.html",
        place=_place(detection.stack, *picked),
        pixel=explain_pixel(detection, *picked),
        detection=detection,
    )


def explain_bands(stack: Stack, picked: tuple[int, int] | None) -> str:
    """Every band at every date."""
    if picked is None or not _inside(stack, *picked):
        return ""
    values = {
        name: scene.read(Window(*picked, 1, 1)).ravel().tolist() for name, scene in stack.scenes.items()
    }
    return render(
        "pixel_bands.html", place=_place(stack, *picked), values=values, count=max(map(len, values.values()))
    )


def explain_cover(
    comparison: Comparison, picked: tuple[int, int] | None, template: str, **context: Any
) -> str:
    """The memberships, the parts of the query, the transition or the rules, as the template has it."""
    stack = comparison.cover.stack
    if picked is None or not _inside(stack, *picked):
        return ""
    story = PixelStory(comparison.reading.pixels(Window(*picked, 1, 1)))
    return render(
        template,
        place=_place(stack, *picked),
        story=story,
        cover=comparison.cover,
        questions=comparison.questions,
        **context,
    )


def describe_place(stack: Stack, picked: tuple[int, int]) -> str:
    """Empty outside the scene."""
    return _place(stack, *picked) if _inside(stack, *picked) else ""


def _inside(stack: Stack, row: int, col: int) -> bool:
    return 0 <= row < stack.grid.height and 0 <= col < stack.grid.width


def _place(stack: Stack, row: int, col: int) -> str:
    grid, place = stack.grid, f"Row {row:,}, column {col:,}"
    if grid.crs is None or grid.crs.proj.geodetic_crs is None:
        return place
    lon, lat = grid.crs.transformer_to_crs(type(grid.crs)("EPSG:4326"))(
        *(grid.transform @ (col + 0.5, row + 0.5))
    )
    return f"{place} · {abs(lat):.4f}° {'NS'[lat < 0]}, {abs(lon):.4f}° {'EW'[lon < 0]}"
