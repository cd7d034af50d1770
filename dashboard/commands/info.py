"""``fuzzychange info``."""

from pathlib import Path
from typing import Annotated

import typer

from dashboard.commands.preparation import Reading, with_options


@with_options
def info(
    reading: Reading,
    image: Annotated[Path, typer.Argument(help="An image, or a product's folder or archive.")],
) -> None:
    """Show how an image is read: sensor, day, bands, scaling and position.

    Example: fuzzychange info LC08_L2SP_098084_20210503_20210508_02_T1.tar
    """
    from fuzzycore.analysis.files import Files
    from fuzzycore.analysis.prepare.facts import Facts
    from fuzzycore.project.dates import Date

    (settings,) = reading.of_dates([{"name": "image", "path": image}])
    facts = Facts.from_date(Date.from_values(settings), Files())
    for name, text in facts.lines:
        print(f"{name + ':':10}{text}")
    print(facts.bands.to_string(index=False, float_format="{:.6g}".format, na_rep=""))
    for note in facts.scene.notes:
        print(f"Note: {note[0].upper()}{note[1:]}.")
