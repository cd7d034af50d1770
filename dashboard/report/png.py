"""Maps as a PNG file, with their sentence and legends."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

from dashboard.maps.pictures import Picture
from dashboard.report.lettering import Lettering, lettering
from dashboard.report.sheets import Sheet
from fuzzycore.analysis.wording import format_number
from fuzzycore.fuzzy.palettes import spread, to_rgb
from fuzzycore.geodata.layer import Categories, Ramp


def write_png(sheets: Sequence[Sheet], sentence: str, credit: str, path: Path) -> None:
    pen, small = (lettering(sheets[0].image.size, share) for share in (1 / 48, 1 / 70))
    line = round(pen.size * 1.5)
    parts = [part for sheet in sheets for part in (sheet.image, _legend(sheet.picture, pen))]
    width = sum(part.width + line for part in parts) + line
    heading, footing = pen.wrap(sentence, width - 2 * line), small.wrap(credit, width - 2 * line)
    top = line * (len(heading) + 1)
    bottom = top + max(part.height for part in parts) + line // 2
    page = Image.new("RGB", (width, bottom + line * len(footing) + line // 2), "white")
    draw, left = ImageDraw.Draw(page), line
    for letters, lines, start in ((pen, heading, line // 2), (small, footing, bottom)):
        for number, text in enumerate(lines):
            letters.write(draw, (line, start + number * line), text)
    for part in parts:
        page.paste(part, (left, top))
        left += part.width + line
    page.save(path, "PNG")


def _legend(picture: Picture, pen: Lettering) -> Image.Image:
    legend, line = picture.legend, round(pen.size * 1.5)
    rows: list[tuple[str | None, str]] = []
    if isinstance(legend, Categories):
        for entry in legend.entries:
            clear = entry.code in picture.clear
            rows.append(("white" if clear else entry.color, entry.name + " (see-through)" * clear))
    elif isinstance(legend, Ramp):
        ends = [
            f"{format_number(legend.high)} {legend.high_label}",
            f"{format_number(legend.low)} {legend.low_label}",
        ]
        rows = [(None, text) for text in (ends[0], *[""] * 6, ends[1])]
    width = round(max([pen.size * 9, *(pen.width(text) + 1.5 * line for _, text in rows)]))
    title = pen.wrap(picture.label, width)
    width = round(max([width, *map(pen.width, title)]))
    image = Image.new("RGB", (width, line * (len(title) + len(rows)) + line // 2), "white")
    draw, top = ImageDraw.Draw(image), line * len(title) + line // 4
    for number, text in enumerate(title):
        pen.write(draw, (0, number * line), text)
    for number, (color, text) in enumerate(rows):
        if color is not None:
            draw.rectangle((0, top + number * line, line, top + number * line + pen.size), color, "#888888")
        pen.write(draw, (1.4 * line, top + number * line), text)
    if isinstance(legend, Ramp):
        colors = to_rgb(spread(legend.colors[::-1], (len(rows) - 1) * line + pen.size))
        image.paste(Image.fromarray(np.repeat(colors[:, None], line, axis=1).astype(np.uint8)), (0, top))
    return image
