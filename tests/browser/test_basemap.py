import io

import numpy as np
from PIL import Image
from playwright.sync_api import expect
from pyproj import Transformer

from tests.browser import driving as ui
from tests.rasters import TRANSFORM
from tests.servers import answering

HALF_THE_EQUATOR = np.pi * 6378137
TO_UTM = Transformer.from_crs(3857, 32633, always_xy=True)


def test_without_the_option_there_is_none(page):
    expect(ui.button(page, "Basemap")).to_have_count(0)


def test_tiles_are_fetched_only_on_request_and_lie_in_place(serve, visit, small):
    asked, spot = [], TRANSFORM @ (12, 25)

    def tile(request):
        """White, with a magenta disc of 100 m around the spot."""
        asked.append(request.path)
        zoom, x, y = map(int, request.path.strip("/").split("/"))
        rows, cols = (np.mgrid[:256, :256] + 0.5) / 256
        east, south = (HALF_THE_EQUATOR * (each / 2 ** (zoom - 1) - 1) for each in (x + cols, y + rows))
        east, north = TO_UTM.transform(east, -south)
        pixels, stream = np.full((256, 256, 3), 255, np.uint8), io.BytesIO()
        pixels[np.hypot(east - spot[0], north - spot[1]) < 100, 1] = 0
        Image.fromarray(pixels).save(stream, "png")
        return 200, {"Content-Type": "image/png"}, stream.getvalue()

    with answering(tile) as address:
        server = serve(small, "--basemap", address + "/{z}/{x}/{y}", "--basemap-credit", "<b>Our</b> tiles")
        page = visit(server, others=[address])
        ui.middle_of_map(page)
        assert asked == []
        ui.button(page, "Basemap").click()
        expect(ui.the_map(page)).to_contain_text("<b>Our</b> tiles")
        ui.eventually(
            lambda: (
                asked and page.locator(".tiles img").evaluate_all("all => all.every(each => each.complete)")
            ),
            "tiles",
        )
        disc = np.argwhere((ui.screen_pixels(page)[..., :3] == (255, 0, 255)).all(axis=2))
    box = ui.the_map(page).bounding_box()
    zoom = min(box["width"] / 60, box["height"] / 40)
    expected = box["height"] / 2 + (25 - 20) * zoom, box["width"] / 2 + (12 - 30) * zoom
    np.testing.assert_allclose(disc.mean(axis=0), expected, atol=2)
    np.testing.assert_allclose(len(disc), np.pi * (100 / 30 * zoom) ** 2, rtol=0.1)
