"""Small pictures of the ground around one pixel."""

import base64
import io

import numpy as np
from odc.geo.geobox import GeoBox
from PIL import Image

from dashboard.maps.pictures import Picture
from fuzzycore.arrays import Array
from fuzzycore.geodata.windows import Window


def as_address(pixels: Array) -> str:
    """An image as a ``data:`` address."""
    content = io.BytesIO()
    Image.fromarray(pixels).save(content, "PNG", compress_level=1)
    return "data:image/png;base64," + base64.b64encode(content.getvalue()).decode()


def chip(picture: Picture, grid: GeoBox, row: int, col: int, side: int) -> str:
    """The pixel is in the middle, even at the scene's edge. `side` is odd."""
    window = Window(row, col, 1, 1).grown(side // 2, grid)
    pixels = np.zeros((side, side, 4), dtype=np.uint8)
    top, left = window.row - row + side // 2, window.col - col + side // 2
    pixels[top : top + window.height, left : left + window.width] = picture.paint(picture.read(window))
    return as_address(pixels)
