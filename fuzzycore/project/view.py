"""How results are shown. These settings change no layer and no table."""

from typing import Annotated, Literal

from pydantic import Field

from fuzzycore.project.accuracy import Topic
from fuzzycore.project.base import BandNumber, Label, Settings

ReviewLayer = Literal["linguistic", "change", "possibility", "transitions", "query", "images"]


class View(Settings):
    data_page: Literal["images", "grid", "register", "radiometry"] = "images"
    registered: Label | None = None
    register_layer: Literal["points", "result"] = "points"
    radiometry_band: BandNumber = 1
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
    # A name that matches nothing stands for the first that there is.
    date: Label | None = None
    cover_class: Label | None = None
    classes_layer: Literal["image", "classes", "membership", "confusion", "ancillary", "set"] = "classes"
    outlines: bool = True
    plateau_band: BandNumber = 1
    ancillary: Label | None = None
    ancillary_set: Label | None = None
    query_page: Literal["query", "transitions", "rules"] = "query"
    query_layer: Literal["both", "fuzzy", "cut"] = "both"
    source: Label | None = None
    target: Label | None = None
    transitions_layer: Literal[
        "direction", "strength", "nature", "magnitude", "magnitude_grades", "difference", "ratio", "rank"
    ] = "direction"
    rules_layer: Literal["likelihood_grades", "likelihood"] = "likelihood_grades"
    accuracy_page: Literal["ranking", "sampling", "fusion"] = "ranking"
    topic: Topic = "change"
    method: Label | None = None
    other_method: Label | None = None
    accuracy_layer: Literal["outcomes", "disagreement"] = "outcomes"
    accuracy_class: Label | None = None
    #: By default, weighted for a stratified sample and otherwise by counts.
    basis: Literal["count", "area_weighted"] | None = None
    all_columns: bool = False
    fusion_layer: Literal["classes", "fused", "compared", "stacked"] = "classes"
    fusion_class: Label | None = None
    review_layer: ReviewLayer = "linguistic"
    #: What lies left of the divider: an image, or else the bookmark that `compared_with` names.
    review_left: Literal["before", "after", "none"] = "before"
    compared_with: Label | None = None
