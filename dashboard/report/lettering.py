"""Text on pictures."""

import contextlib
from dataclasses import dataclass
from functools import cache
from typing import Any

from PIL import ImageDraw, ImageFont

# Those that Linux, Windows and macOS usually have. Pillow's own font has little beyond English.
_FONTS = ("DejaVuSans.ttf", "segoeui.ttf", "Arial Unicode.ttf", "Arial.ttf", "LiberationSans-Regular.ttf")
_PLAIN = str.maketrans({"→": "to", "−": "-", "σ": "sigma"})


@dataclass(frozen=True)
class Lettering:
    size: int
    font: Any
    has_signs: bool

    def _spelt(self, text: str) -> str:
        line = " ".join(text.split())
        return line if self.has_signs else line.translate(_PLAIN)

    def width(self, text: str) -> float:
        return float(self.font.getlength(self._spelt(text)))

    def write(
        self, draw: ImageDraw.ImageDraw, at: tuple[float, float], text: str, anchor: str = "la"
    ) -> None:
        draw.text(at, self._spelt(text), "#1c2430", self.font, anchor)

    def wrap(self, text: str, width: float) -> list[str]:
        lines: list[str] = []
        for word in text.split():
            if lines and self.width(f"{lines[-1]} {word}") <= width:
                lines[-1] += f" {word}"
            else:
                lines.append(word)
        return lines


def lettering(picture_size: tuple[int, int], share: float) -> Lettering:
    """Letters that are this share of a picture's longer side."""
    return _of_size(max(round(max(picture_size) * share), 10))


@cache
def _of_size(size: int) -> Lettering:
    for name in _FONTS:
        with contextlib.suppress(OSError):
            return Lettering(size, ImageFont.truetype(name, size), True)
    return Lettering(size, ImageFont.load_default(size), False)
