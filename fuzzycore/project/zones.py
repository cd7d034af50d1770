"""The settings that sum change up by place: zones and patches."""

from typing import Annotated

from pydantic import Field

from fuzzycore.project.base import FilePath, Settings


class Zones(Settings):
    """Polygons such as districts. `name_field` is the column of their names, by default the likeliest."""

    path: FilePath
    name_field: Annotated[str, Field(min_length=1, max_length=2000)] | None = None


class Patches(Settings):
    """Connected changed pixels as polygons."""

    #: Hectares, or pixels where the images have no scale.
    min_area: Annotated[float, Field(ge=0)] = 1.0
