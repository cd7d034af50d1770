"""The variables and the time step of a NetCDF or HDF file that form one image."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from rasterio.errors import RasterioError
from rasterio.io import DatasetReader

from fuzzycore.errors import Incomplete, InputError
from fuzzycore.geodata.products.names import quoted
from fuzzycore.geodata.sources import MAX_BANDS, open_quietly

_SECONDS = {"nanosecond": 1e-9, "microsecond": 1e-6, "millisecond": 1e-3, "second": 1, "minute": 60,
            "hour": 3600, "day": 86400}  # fmt: skip
_UNITS = re.compile(
    r"(\w+?)s? since (\d{1,4})-(\d\d?)-(\d\d?)(?:[ t](\d\d?):(\d\d?)(?::(\d\d?(?:\.\d+)?))?)?", re.ASCII
)
_TIMES_SHOWN = 12


class Layer(NamedTuple):
    """Some bands of a dataset."""

    dataset: DatasetReader
    indexes: Sequence[int]
    fill: float | None = None
    acquired: str | None = None


class _Step(NamedTuple):
    #: As the file gives it.
    value: str
    moment: datetime | None


def choose_layers(
    dataset: DatasetReader, label: str, time: int | None, variables: Sequence[str] | None
) -> list[Layer]:
    """The bands to read. For a plain image these are all."""
    parts = _variables(dataset, label, variables)
    steps = {name: _steps(part) for name, part in parts.items()}
    times = {tuple(dict.fromkeys(each)) for each in steps.values() if each}
    first = next(iter(parts.values()))
    if len(times) > 1 or any(
        (part.shape, part.transform) != (first.shape, first.transform) for part in parts.values()
    ):
        raise _no_image(label, parts)
    chosen = _chosen(times.pop() if times else (), time, label)
    acquired = chosen.moment.date().isoformat() if chosen and chosen.moment else None
    layers = []
    for name, part in parts.items():
        indexes = [index for index in part.indexes if not steps[name] or steps[name][index - 1] == chosen]
        if len(indexes) > 1 and len(parts) > 1 and not variables:
            raise _no_image(label, parts)
        layers.append(Layer(part, indexes, _fill(part), acquired))
    return layers


def _variables(
    container: DatasetReader, label: str, wanted: Sequence[str] | None
) -> dict[str, DatasetReader]:
    if container.count:
        names = {container.tags(1).get("NETCDF_VARNAME", ""): container.name}
    else:
        listed = (name for key, name in container.tags(ns="SUBDATASETS").items() if key.endswith("_NAME"))
        names = {name.rpartition(":")[2].strip('/"'): name for name in listed}
    if unknown := [name for name in wanted or () if name not in names]:
        known = [name for name in names if name]
        advice = f"Choose from {quoted(known, 20)}." if known else "It has none: leave the variables unset."
        raise InputError(f'"{label}" has no variable "{unknown[0]}". {advice}')
    if container.count:
        return dict.fromkeys(names, container)
    # The edges of cells and the coordinates of a swath have two dimensions too.
    used = wanted or [name for name in names if not re.search(r"_(bnds|bounds)$|^(lat|lon)(g?itude)?$", name)]
    if not 0 < len(used) <= MAX_BANDS:
        raise InputError(
            f'"{label}" holds {len(used)} variables with rows and columns. An image needs 1 to {MAX_BANDS}. '
            "Save the ones you need as a GeoTIFF."
        )
    drivers = ["netCDF"] if container.driver == "netCDF" else None
    try:
        return {name: open_quietly(names[name], drivers=drivers) for name in used}
    except RasterioError as error:
        raise InputError(f'A variable of "{label}" cannot be read as an image. Copy it again.') from error


def _no_image(label: str, parts: dict[str, DatasetReader]) -> InputError:
    shown = [f"{name} ({part.width} × {part.height} × {part.count})" for name, part in parts.items()]
    return Incomplete(
        f'"{label}" holds {len(parts)} variables that do not form the bands of one image: '
        f"{quoted(shown, 20)}. Choose variables of one size, or save one date as a GeoTIFF."
    )


def _steps(dataset: DatasetReader) -> list[_Step]:
    """The time of each band, or nothing if time is none of the dimensions."""
    if dataset.driver != "netCDF":
        return []
    tags = dataset.tags()
    dimensions = (key.removeprefix("NETCDF_DIM_") for key in dataset.tags(1) if key.startswith("NETCDF_DIM_"))
    for name in dimensions:
        units = tags.get(f"{name}#units", "").strip().lower()
        if " since " in units or name.lower() in ("time", "t", "date", "year"):
            calendar = tags.get(f"{name}#calendar", "standard").lower()
            values = (dataset.tags(index)[f"NETCDF_DIM_{name}"] for index in dataset.indexes)
            return [_Step(value, _moment(value, units, calendar)) for value in values]
    return []


def _moment(value: str, units: str, calendar: str) -> datetime | None:
    match = _UNITS.match(units)
    if (
        not match
        or match[1] not in _SECONDS
        or calendar not in ("standard", "gregorian", "proleptic_gregorian")
    ):
        return None
    year, month, day, hour, minute = (int(part or 0) for part in match.groups()[1:6])
    if year < 1583 and calendar != "proleptic_gregorian":
        # Such a start is a date of the Julian calendar.
        return None
    try:
        seconds = float(match[7] or 0) + float(value) * _SECONDS[match[1]]
        return datetime(year, month, day, hour, minute) + timedelta(seconds=seconds)
    except (ValueError, OverflowError):
        return None


def _chosen(times: Sequence[_Step], time: int | None, label: str) -> _Step | None:
    if len(times) <= 1 and time in (None, 1):
        return times[0] if times else None
    if not times:
        raise InputError(f'"{label}" has no time steps to choose from. Leave the time step unset.')
    if time is not None and 1 <= time <= len(times):
        return times[time - 1]
    shown = [
        f"{number} = {step.moment.isoformat(' ', 'minutes') if step.moment else step.value}"
        for number, step in enumerate(times, start=1)
    ]
    if len(shown) > _TIMES_SHOWN:
        shown[_TIMES_SHOWN - 2 : -1] = ["…"]
    fault = f"holds {len(times)} times" if time is None else f"has no time step {time}"
    raise (Incomplete if time is None else InputError)(
        f'"{label}" {fault}: {", ".join(shown)}. Choose one by its number, with --time, or with Time step on '
        "the date's card."
    )


def _fill(dataset: DatasetReader) -> float | None:
    """A second no-data value, of which GDAL takes no notice."""
    tags = dataset.tags(1) if dataset.driver == "netCDF" else {}
    try:
        return float(tags.get("missing_value") or ("" if "_FillValue" in tags else tags.get("nodata", "")))
    except ValueError:
        return None
