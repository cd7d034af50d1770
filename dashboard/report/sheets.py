"""A map as a still picture, with its scale bar and its marks."""

import math
import re
from dataclasses import dataclass, replace

from PIL import Image, ImageDraw

from dashboard.maps.pictures import MapContent, Picture
from dashboard.report.lettering import lettering
from fuzzycore.geodata.windows import Window

_BACKGROUND = "#dfe3e8"


@dataclass(frozen=True, eq=False)
class Sheet:
    """`picture` has the title and the legend."""

    image: Image.Image
    picture: Picture


def sheets_of(content: MapContent, window: Window | None = None, side: int = 1000) -> list[Sheet]:
    """One, or both sides of a swipe. By default, of the whole grid."""
    window = window or Window.whole(content.stack.grid)
    if content.mode != "overlay" and content.bottom is not None:
        alone = (replace(content, top=each, bottom=None, opacity=1) for each in (content.bottom, content.top))
        return [_sheet(each, window, side) for each in alone]
    return [_sheet(content, window, side)]


def _sheet(content: MapContent, window: Window, side: int) -> Sheet:
    across, down = content.stack.pixel_metres or (1, 1)
    zoom = side / max(window.width, window.height * down / across)
    size = max(round(window.width * zoom), 1), max(round(window.height * zoom * down / across), 1)
    step = 1 << max(math.ceil(math.log2(1 / zoom / 1.25)), 0)
    window = replace(window, step=step)
    image = Image.new("RGBA", size, _BACKGROUND)
    for picture, opacity in ((content.bottom, 1.0), (content.top, content.opacity)):
        if picture is not None:
            pixels = picture.paint(picture.read(window))
            pixels[..., 3] = pixels[..., 3] * opacity
            image.alpha_composite(Image.fromarray(pixels).resize(size, Image.Resampling.NEAREST))
        if picture is content.bottom and picture is not None and content.opacity:
            # Dark colours would be lost on dark forest.
            image = Image.blend(image, Image.new("RGBA", size, "white"), 0.35)
    image = image.convert("RGB")
    _mark(image, content, window)
    _scale_bar(image, across / zoom, content.stack.pixel_metres is not None)
    return Sheet(image, content.top)


def _mark(image: Image.Image, content: MapContent, window: Window) -> None:
    draw, pen = ImageDraw.Draw(image), lettering(image.size, 1 / 55)

    def place(col: float, row: float) -> tuple[float, float]:
        return (col - window.col) * image.width / window.width, (
            row - window.row
        ) * image.height / window.height

    for color, path in (*content.outlines, *content.markers):
        for line in filter(None, path.split("M")):
            points = [place(float(x), float(y)) for x, y in re.findall(r"([-\d.]+),([-\d.]+)", line)]
            if len(points) > 1:
                draw.line(points, color, 2)
            else:
                draw.circle(points[0], 4, color, "black")
    for col, row, text in content.tags:
        draw.circle(place(col, row), pen.size * 0.9, "white", "black", 2)
        pen.write(draw, place(col, row), text, "mm")


def _scale_bar(image: Image.Image, per_pixel: float, in_metres: bool) -> None:
    draw, pen, most = ImageDraw.Draw(image), lettering(image.size, 1 / 50), per_pixel * image.width / 4
    power = 10 ** math.floor(math.log10(most))
    length = next(step * power for step in (5, 2, 1) if step * power <= most)
    text = (
        f"{length:g} pixels"
        if not in_metres
        else f"{length:g} m"
        if length < 1000
        else f"{length / 1000:g} km"
    )
    right, bottom, bar = image.width - pen.size, image.height - pen.size * 0.8, length / per_pixel
    left, margin = right - max(bar, pen.width(text)), pen.size * 0.4
    draw.rectangle((left - margin, bottom - pen.size * 1.6, right + margin, bottom + margin), "white")
    corners = [
        (right - bar, bottom - margin),
        (right - bar, bottom),
        (right, bottom),
        (right, bottom - margin),
    ]
    draw.line(corners, "black", 2)
    pen.write(draw, ((left + right) / 2, bottom - margin), text, "ms")
