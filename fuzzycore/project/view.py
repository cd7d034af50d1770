"""How results are shown. These settings change no layer and no table."""

from typing import Annotated, Literal

from pydantic import Field

from fuzzycore.project.base import BandNumber, Settings


class View(Settings):
    #: The bands of the earlier date that are shown as red, green and blue; by default, natural colour.
    rgb: tuple[BandNumber, BandNumber, BandNumber] | None = None
    stretch: Literal["percent", "deviation", "full"] = "percent"
    shared_stretch: bool = False
    log_counts: bool = True
    crisp_lines: bool = True
    membership_layer: Literal["possibility", "change_image", "direction"] = "possibility"
    linguistic_layer: Literal["linguistic", "change"] = "linguistic"
    backdrop: Literal["none", "before", "after"] = "after"
    swipe: bool = False
    opacity: Annotated[float, Field(ge=0, le=1)] = 1.0
