"""Colour ramps. Each of `PALETTES` runs from certain change to no change."""

from collections.abc import Sequence

import numpy as np

from fuzzycore.arrays import Array

PALETTES = {
    # Lightness rises all the way, so the order survives any colour blindness and grey print.
    "safe": ("#4a0c4e", "#9c1c55", "#dd4a3c", "#f68f43", "#f9cd86", "#f2efe6"),
    "spectral": ("#ff0000", "#ffff00", "#00c000", "#00ffff", "#0000ff"),
    "grey": ("#000000", "#ffffff"),
}
MAGNITUDE = ("#10122b", "#35318a", "#2a7fa6", "#3fbf8f", "#f4ea5b")
DIVERGING = ("#1f4e99", "#7fb0d6", "#f4f2ec", "#e8a064", "#a23a17")
#: For categories over an image, which none of them resembles.
VIVID = (
    "#e6194b", "#ffd21f", "#2b59d1", "#f58231", "#8e24aa", "#22c7e6", "#f032e6", "#7a3e12",
    "#bfef45", "#fabed4", "#000075", "#aaffc3", "#800000", "#dcbeff",
)  # fmt: skip
CYCLIC = ("#e6d9e2", "#6585c0", "#33143c", "#b4564f", "#e6d9e2")


def to_rgb(colors: Sequence[str]) -> Array:
    """Colours written ``#rrggbb`` as rows of red, green and blue."""
    return np.array([list(bytes.fromhex(color[1:])) for color in colors], dtype=np.uint8)


def spread(colors: Sequence[str], count: int) -> tuple[str, ...]:
    """`count` colours evenly along the ramp through `colors`.

    >>> spread(PALETTES["grey"], 3)
    ('#000000', '#808080', '#ffffff')
    """
    places = np.linspace(0, len(colors) - 1, count)
    channels = [np.interp(places, np.arange(len(colors)), channel) for channel in to_rgb(colors).T]
    return tuple("#" + bytes(row).hex() for row in np.rint(channels).astype(np.uint8).T.tolist())
