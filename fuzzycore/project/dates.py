"""The settings of preparation: how each date is read, and the grid that they share."""

import datetime
import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator
from pyproj import CRS
from pyproj.exceptions import CRSError

from fuzzycore.errors import InputError
from fuzzycore.geodata.bands import ROLES, guess_role
from fuzzycore.geodata.control_points import MAX_CONTROL_POINTS
from fuzzycore.geodata.opening import MAX_BANDS
from fuzzycore.geodata.resampling import Resampling
from fuzzycore.project.base import BandNumber, DateName, FilePath, Label, Settings
from fuzzycore.project.classes import MAX_CORNERS

MAX_TILES = 200
NO_ROLE = "none"
Kind = Literal["image", "map", "memberships"]


def _listed(value: Any) -> Any:
    """One value stands for a list of one, and text for the list that it spells."""
    if isinstance(value, str):
        # In "0,5; 0,6" and "0,5 0,6" the commas are decimal marks.
        text = value.strip().replace("−", "-")
        decimal_commas = ";" in text or (" " in text and ", " not in text and "." not in text)
        parts = re.split(r"[;\s]+", text.replace(",", ".")) if decimal_commas else re.split(r"[,\s]+", text)
        return [part for part in parts if part] or None
    if hasattr(value, "tolist"):
        value = value.tolist()
    return [value] if isinstance(value, int | float) else value


def _words(value: Any) -> Any:
    return (
        [part for part in re.split(r"\s*[,;]\s*", value.strip()) if part] or None
        if isinstance(value, str)
        else value
    )


def _role(text: str) -> str:
    role = NO_ROLE if text.strip().lower() in (NO_ROLE, "", "?", "-") else guess_role(text)
    if role is None:
        raise InputError(f'"{text}" is no band role. Choose from: {", ".join(ROLES)}, {NO_ROLE}.')
    return role


def _day(value: Any) -> Any:
    if not isinstance(value, str):
        return value.date() if isinstance(value, datetime.datetime) else value
    try:
        return datetime.date.fromisoformat(value.strip()) if value.strip() else None
    except ValueError:
        raise InputError(f'"{value}" is not a day. Write it as year-month-day, like 2012-07-31.') from None


def _crs(text: str) -> str:
    """Only codes and WKT, as a PROJ string can name files."""
    text = text.strip()
    code = re.fullmatch(r"(?:([A-Za-z]+) ?: ?)?(\d{1,9})", text)
    try:
        crs = CRS.from_authority((code[1] or "EPSG").upper(), code[2]) if code else CRS.from_wkt(text)
    except (CRSError, UnicodeError):
        crs = None
    if crs is None or not (crs.is_projected or crs.is_geographic or crs.is_engineering):
        raise InputError(f'"{text[:60]}" is no CRS of a map. Give its code, like EPSG:32633.')
    return f"{(code[1] or 'EPSG').upper()}:{code[2]}" if code else text


def _as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value or None


_PerBand = Field(min_length=1, max_length=MAX_BANDS)
_Number = Annotated[float, Field(ge=-1e30, le=1e30)]
_Code = Annotated[int, Field(ge=-(2**31), lt=2**32)]
Numbers = Annotated[Annotated[tuple[_Number, ...], _PerBand] | None, BeforeValidator(_listed)]
Codes = Annotated[
    Annotated[tuple[_Code, ...], Field(min_length=1, max_length=1000)] | None, BeforeValidator(_words)
]
CrsText = Annotated[
    Annotated[str, Field(max_length=20_000), AfterValidator(_crs)] | None, BeforeValidator(_as_text)
]


class Date(Settings):
    """One date's image. Lists by band are of the file's bands, before `bands` picks and orders them."""

    name: DateName
    path: FilePath
    #: More images of this date, which are joined to the first.
    tiles: Annotated[tuple[FilePath, ...], Field(max_length=MAX_TILES)] = ()
    #: Which step and which variables of a NetCDF file.
    time: Annotated[int, Field(ge=1)] | None = None
    variables: Annotated[Annotated[tuple[Label, ...], _PerBand] | None, BeforeValidator(_words)] = None
    bands: Annotated[tuple[BandNumber, ...], _PerBand] | None = None
    #: One more value that marks gaps.
    nodata: float | None = None
    #: By default, as its content suggests.
    kind: Kind | None = None

    # In place of what the metadata say.
    sensor: Annotated[DateName | None, BeforeValidator(_as_text)] = None
    acquired: Annotated[datetime.date | None, BeforeValidator(_day)] = None
    roles: Annotated[
        Annotated[tuple[Annotated[str, AfterValidator(_role)], ...], _PerBand] | None, BeforeValidator(_words)
    ] = None
    gain: Numbers = None
    offset: Numbers = None
    sun_elevation: Annotated[float, Field(gt=0, le=90)] | None = None

    #: Whether gain and offset give radiance, which is then turned into reflectance.
    reflectance: bool = False
    irradiance: Numbers = None
    transmittance: Numbers = None
    dark_object: bool = False

    #: Whether a product's own cloud mask is left unused.
    keep_clouds: bool = False
    #: A raster or polygons that mark what to leave out.
    mask: FilePath | None = None
    mask_values: Codes = None
    #: A band of the file that marks cloud, by default with Fmask's values 2 and 4.
    cloud_band: BandNumber | None = None
    cloud_values: Codes = None

    #: Each is column and row in this image, then x and y of where that is.
    control_points: Annotated[
        tuple[tuple[_Number, _Number, _Number, _Number], ...], Field(max_length=MAX_CONTROL_POINTS)
    ] = ()
    #: By default, that of the date which has no control points.
    control_crs: CrsText = None

    @model_validator(mode="after")
    def _is_physical(self) -> Self:
        if 0 in (self.gain or ()):
            raise InputError("A gain of 0 would leave nothing of the band. Correct it.")
        if min(self.irradiance or (1,)) < 1e-6:
            raise InputError("The sun's irradiance must be above 0 in every band. Correct it.")
        if not all(1e-6 <= value <= 1 for value in self.transmittance or ()):
            raise InputError("A transmittance must be above 0 and at most 1. Correct it.")
        named = [role for role in self.roles or () if role != NO_ROLE]
        if twice := next((role for role in named if named.count(role) > 1), None):
            raise InputError(f'Two bands have the role "{twice}". Give one of them another, or {NO_ROLE}.')
        return self

    @property
    def images(self) -> tuple[FilePath, ...]:
        return self.path, *self.tiles

    def uncorrected(self) -> Self:
        """With the values that its files give by themselves."""
        keys = ("gain", "offset", "sun_elevation", "reflectance", "transmittance", "dark_object")
        return self.model_copy(update={key: Date.model_fields[key].default for key in keys})


class Grid(Settings):
    """The pixels that all dates are put on. By default they are those of the coarsest date."""

    #: Metres, for images that have no CRS.
    pixel_size: Annotated[float, Field(gt=0, le=1e6)] | None = None
    like: DateName | None = None
    crs: CrsText = None
    #: Metres.
    resolution: Annotated[float, Field(ge=1e-4, le=1e6)] | None = None
    #: By default nearest, but cubic for a date whose shift is corrected.
    resampling: Resampling | None = None
    #: Polygons, outside which there is no data.
    clip: FilePath | None = None
    #: The same for a drawn polygon, in the coordinates of drawn training areas.
    outline: (
        Annotated[tuple[tuple[float, float], ...], Field(min_length=3, max_length=MAX_CORNERS)] | None
    ) = None
    correct_shift: bool = False

    @model_validator(mode="after")
    def _has_one_area(self) -> Self:
        if self.clip is not None and self.outline is not None:
            raise InputError("The area to clip to is given as both clip and outline. Remove one.")
        return self
