"""The options that say how images are read and aligned, and how change is summed up by place."""

import functools
import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Any

import typer

from dashboard.commands.common import option
from fuzzycore.errors import InputError

Dated = list[str] | None


@dataclass(frozen=True)
class Reading:
    """Each applies to every date, or with ``DATE=`` before its value to one."""

    tile: Annotated[Dated, option("DATE=IMAGE", "One more image of a date, joined to it. Repeatable.")] = None
    mask: Annotated[Dated, option("[DATE=]FILE", "A raster or polygons that mark what to leave out.")] = None
    mask_values: Annotated[Dated, option("[DATE=]N,...", "The mask's values that do so.")] = None
    keep_clouds: Annotated[
        bool, typer.Option("--keep-clouds", help="Do not use a product's QA_PIXEL or SCL.")
    ] = False
    cloud_band: Annotated[Dated, option("[DATE=]N", "A band in which 2 and 4 mark cloud, as in Fmask.")] = (
        None
    )
    nodata: Annotated[Dated, option("[DATE=]X", "A value that marks gaps, beside the files' own.")] = None
    time: Annotated[Dated, option("[DATE=]N", "The time step of a NetCDF file, counting from 1.")] = None
    variables: Annotated[Dated, option("[DATE=]NAME,...", "Its variables to use as bands.")] = None
    sensor: Annotated[Dated, option("[DATE=]NAME", "MSS, TM, ETM+, OLI or MSI; gives band roles.")] = None
    acquired: Annotated[Dated, option("[DATE=]YYYY-MM-DD", "The day of the image.")] = None
    roles: Annotated[Dated, option("[DATE=]ROLE,...", "For each band: blue, green, red, nir, none...")] = None
    gain: Annotated[Dated, option("[DATE=]X,...", "Values are gain × DN + offset. One, or one a band.")] = (
        None
    )
    offset: Annotated[Dated, option("[DATE=]X,...", "As --gain.")] = None
    reflectance: Annotated[
        bool, typer.Option("--reflectance", help="Turn radiance into top-of-atmosphere reflectance.")
    ] = False
    sun_elevation: Annotated[Dated, option("[DATE=]DEGREES", "For reflectance.")] = None
    irradiance: Annotated[Dated, option("[DATE=]X,...", "W/(m² µm) a band; by default the sensor's.")] = None
    dark_object: Annotated[
        bool, typer.Option("--dark-object", help="Subtract each band's darkest value as haze.")
    ] = False
    transmittance: Annotated[Dated, option("[DATE=]X,...", "Of the atmosphere, up to 1.")] = None
    control_points: Annotated[Dated, option("DATE=FILE", "Register a date by these points.")] = None

    def of_dates(self, dates: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
        """The settings of dates, which have a name and a path so far, with these options added."""
        from fuzzycore.analysis.files import Files
        from fuzzycore.analysis.prepare.registration import loaded_points
        from fuzzycore.project.dates import Date

        names = [str(date["name"]) for date in dates]
        filled = [dict(date) for date in dates]
        for field in fields(Reading):
            given, flag = getattr(self, field.name), f"--{field.name.replace('_', '-')}"
            if isinstance(given, bool):
                filled = [date | {field.name: given} for date in filled]
                continue
            # What is said of one date goes before what is said of all.
            entries = sorted(
                (_dated(flag, entry, names) for entry in given or ()), key=lambda each: -len(each[0])
            )
            for places, value in entries:
                if len(places) > 1 and field.name in ("tile", "control_points"):
                    raise InputError(f"{flag} needs its date. Write it like {flag} {names[-1]}={value}.")
                for date in (filled[place] for place in places):
                    if field.name == "tile":
                        date["tiles"] = [*date.get("tiles", ()), Path(value).expanduser()]
                    elif field.name == "control_points":
                        date |= loaded_points(Path(value).expanduser(), Date.from_values(date), Files())
                    else:
                        date[field.name] = Path(value).expanduser() if field.name == "mask" else value
        return filled


@dataclass(frozen=True)
class Preparation(Reading):
    grid: Annotated[str | None, option("DATE", "Use this date's pixels; by default the coarsest.")] = None
    crs: Annotated[str | None, option("EPSG:N", "Work in this CRS.")] = None
    resolution: Annotated[float | None, option("METRES", "Work on pixels of this size.")] = None
    resampling: Annotated[str | None, option("NAME", "nearest, bilinear, cubic or average.")] = None
    clip: Annotated[Path | None, option("FILE", "Polygons, outside which nothing is used.")] = None
    correct_shift: Annotated[
        bool, typer.Option("--correct-shift", help="Move the dates onto the first, by phase correlation.")
    ] = False
    pixel_size: Annotated[float | None, option("METRES", "For images that have no CRS.")] = None
    zones: Annotated[Path | None, option("FILE", "Polygons, for a table of change by zone.")] = None
    zone_field: Annotated[str | None, option("NAME", "The column of their names.")] = None
    min_patch: Annotated[float | None, option("HA", "Write changed patches of this area or more.")] = None

    def sections(self, dates: Sequence[dict[str, Any]]) -> dict[str, Any]:
        """Those of a project on these dates."""
        from fuzzycore.project.shorthand import by_place

        names = [str(date["name"]) for date in dates]
        like = self.grid and names[_place("--grid", self.grid, names)]
        keys = ("pixel_size", "crs", "resolution", "resampling", "clip", "correct_shift")
        return {
            "dates": self.of_dates(dates),
            "grid": {"like": like or None, **{key: getattr(self, key) for key in keys}},
            **by_place(self.zones, self.zone_field, self.min_patch),
        }


def _place(flag: str, name: str, names: Sequence[str]) -> int:
    """ "before" and "after" are the first date and the last, unless dates have those names."""
    places = {"before": 0, "after": len(names) - 1} | {each.casefold(): at for at, each in enumerate(names)}
    if name.strip().casefold() not in places:
        known = ", ".join(dict.fromkeys([*names, "before", "after"]))
        raise InputError(f'{flag} names the date "{name}", which there is not. Choose one of: {known}.')
    return places[name.strip().casefold()]


def _dated(flag: str, entry: str, names: Sequence[str]) -> tuple[Sequence[int], str]:
    name, value = split_name(entry)
    return ([_place(flag, name, names)] if name else range(len(names))), value


def split_name(entry: str) -> tuple[str, str]:
    """From ``NAME=VALUE``. The name is empty for a bare value, such as a path that holds an equals sign."""
    name, sign, value = entry.partition("=")
    bare = not sign or (len(entry) < 256 and Path(entry).exists())
    return ("", entry) if bare else (name.strip(), value)


def with_options(command: Callable[..., None]) -> Callable[..., None]:
    """Spell out a command's first parameter, a dataclass, as options after its others."""
    first, *own = inspect.signature(command).parameters.values()
    group = first.annotation
    added = [
        inspect.Parameter(
            field.name, inspect.Parameter.KEYWORD_ONLY, default=field.default, annotation=field.type
        )
        for field in fields(group)
    ]

    @functools.wraps(command)
    def spelt_out(**given: Any) -> None:
        command(group(**{each.name: given.pop(each.name) for each in added}), **given)

    spelt_out.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
    spelt_out.__annotations__ = {each.name: each.annotation for each in (*own, *added)}
    return spelt_out
