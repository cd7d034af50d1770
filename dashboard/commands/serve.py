"""``fuzzychange serve``."""

from pathlib import Path
from typing import Annotated

import typer

from dashboard.commands.common import Scheduler, on_cluster, option
from fuzzycore.errors import InputError


def serve(
    project: Annotated[
        Path | None, typer.Argument(metavar="[PROJECT]", help="A project.toml; else the demo.")
    ] = None,
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="0 picks a free port.")] = 5006,
    address: Annotated[
        str, option("A", "Where to listen. Any but loopback needs a login, or --public.")
    ] = "127.0.0.1",
    public: Annotated[bool, typer.Option("--public", help="Let other machines in without a login.")] = False,
    data: Annotated[
        list[Path] | None, option("DIR", "A folder whose images visitors may open. Repeatable.")
    ] = None,
    origin: Annotated[
        list[str] | None, option("HOST:PORT", "Another name that visitors type. Repeatable.")
    ] = None,
    prefix: Annotated[str, option("/PATH", "Serve under this path, as behind a proxy.")] = "",
    lessons: Annotated[list[Path] | None, option("DIR", "A folder of your own lessons. Repeatable.")] = None,
    basemap: Annotated[
        str | None, option("URL", "Offer web tiles under the map: osm, or an address with {z}, {x} and {y}.")
    ] = None,
    basemap_credit: Annotated[str | None, option("TEXT", "Whom those tiles are owed to.")] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Do not open a browser.")] = False,
    scheduler: Scheduler = None,
) -> None:
    """Serve the dashboard.

    For a login, set PANEL_BASIC_AUTH to a password or to a JSON file of accounts, or set
    PANEL_OAUTH_PROVIDER.

    Example: fuzzychange serve --data ~/imagery
    """
    from dashboard.maps.basemap import Basemap
    from dashboard.serving.server import Listening, serve

    if basemap_credit is not None and basemap is None:
        raise InputError("--basemap-credit names the owner of a basemap. Add --basemap URL.")
    tiles = None if basemap is None else Basemap.from_options(basemap, basemap_credit)
    listening = Listening(address, port, origin or [], prefix, public)
    with on_cluster(scheduler, interactive=True):
        serve(project, data or [], listening, lessons or [], tiles, open_browser=not no_browser)
