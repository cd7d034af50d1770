"""A Landsat product: which files are its bands, and what their numbers mean."""

import math
from dataclasses import replace
from datetime import date
from pathlib import Path

from fuzzycore.errors import InputError
from fuzzycore.geodata import masks
from fuzzycore.geodata.products import names as naming
from fuzzycore.geodata.products.dates import date_in_name
from fuzzycore.geodata.products.mtl import Mtl, read_mtl
from fuzzycore.geodata.products.product import BandFile, CloudFile, Product, Scaling, missing_note
from fuzzycore.geodata.products.trees import Tree
from fuzzycore.geodata.scene import Quantity
from fuzzycore.geodata.sensors import SENSORS, SensorBand

_COLLECTION2_LEVEL2, _COLLECTION1_LEVEL2 = Scaling(2.75e-5, -0.2), Scaling(1e-4, 0.0)
_KELVIN = Scaling(0.00341802, 149.0)
_COLLECTION1_FILL = -9999


def landsat_product(tree: Tree, folder: Path, product: str, mtl_name: str | None) -> Product:
    """The reflective bands of one of the products in a folder."""
    mtl = _metadata(tree, folder, product, mtl_name)
    names = tree.listing(folder).files
    product = _product_of(mtl, product)
    parts = _parts(names, product)
    known = _reflective(mtl)
    files = {key: parts[f"SR_BAND{key}"] for key in known if f"SR_BAND{key}" in parts}
    if not files:
        found = {key: _band_file(key, mtl, names, parts) for key in known}
        files = {key: name for key, name in found.items() if name is not None}
    if not files:
        raise _no_bands(mtl_name or folder.name, mtl, bool(parts.keys() - {"QA_PIXEL", "BQA", "PIXEL_QA"}))
    result = _described(folder, product, mtl, mtl_name is not None, files, names)
    missing = [key for key in known if key not in files]
    absent = (folder / mtl.files[key] for key in missing if key in mtl.files)
    notes = (*result.notes, *missing_note([f"B{key}" for key in missing]))
    return replace(result, notes=notes, absent=(*result.absent, *absent))


def landsat_band(tree: Tree, path: Path) -> Product | None:
    """One band by itself, or None if the file is not named as one."""
    product, part = naming.landsat_part(path.name) or ("", "QA")
    if "QA" in part:
        return None
    names = tree.listing(path.parent).files
    products = naming.landsat_products(names)
    mtl_name = products.get(product)
    if product not in products:
        # Only its content tells whose metadata a renamed file holds.
        renamed = (name for key, name in products.items() if name and not naming.LANDSAT_ID.fullmatch(key))
        owners = (
            each for each in renamed if _product_of(_metadata(tree, path.parent, "", each), "") == product
        )
        mtl_name = next(owners, None)
    mtl = _metadata(tree, path.parent, product, mtl_name)
    key = part if part.startswith("ST_") else part.removeprefix("SR_").removeprefix("BAND").removeprefix("B")
    return _described(path.parent, product, mtl, mtl_name is not None, {key: path.name}, names)


def _metadata(tree: Tree, folder: Path, product: str, mtl_name: str | None) -> Mtl:
    """From the MTL, or else as much as the product's name tells."""
    if mtl_name is not None:
        return read_mtl(tree.read(folder / mtl_name), mtl_name)
    match = naming.LANDSAT_ID.fullmatch(product)
    assert match is not None
    satellite = int(match["satellite"] or match["early_satellite"])
    by_letter = {"M": "MSS", "E": "ETM+", "T": "TM" if satellite < 8 else "TIRS"}
    sensor = by_letter.get(match["sensor"], "OLI")
    level, collection = int(match["level"] or 1), int(match["collection"] or 0)
    return Mtl(satellite, sensor, level, collection, date_in_name(product), None, {}, None, {}, {}, {})


def _product_of(mtl: Mtl, default: str) -> str:
    named = filter(None, map(naming.landsat_part, mtl.files.values()))
    return next((product for product, _ in named), default)


def _parts(names: list[str], product: str) -> dict[str, str]:
    found = ((naming.landsat_part(name), name) for name in reversed(naming.images(names)))
    return {part[1]: name for part, name in found if part is not None and part[0] == product}


def _named(wanted: str | None, names: list[str]) -> str | None:
    return next((name for name in names if wanted and name.lower() == wanted.lower()), None)


def _band_file(key: str, mtl: Mtl, names: list[str], parts: dict[str, str]) -> str | None:
    return _named(mtl.files.get(key), names) or parts.get(f"SR_B{key}" if mtl.level == 2 else f"B{key}")


def _reflective(mtl: Mtl) -> dict[str, SensorBand]:
    # The first three satellites number the same four bands from 4.
    shift = 3 if mtl.sensor == "MSS" and mtl.satellite <= 3 else 0
    bands = SENSORS.get(mtl.sensor, ())
    return {str(int(band.name[1:]) + shift): band for band in bands if band.role != "thermal"}


def _role(key: str, mtl: Mtl) -> str | None:
    if key in _reflective(mtl):
        return _reflective(mtl)[key].role
    return {"8": None, "9": "cirrus"}.get(key, "thermal")


def _no_bands(label: str, mtl: Mtl, has_others: bool) -> InputError:
    if has_others or mtl.sensor == "TIRS":
        return InputError(
            f'"{label}" has none of the reflective bands of its product. '
            "Download them, or choose one band's file to use that band alone."
        )
    example = next((f', such as "{name}",' for name in mtl.files.values()), "")
    return InputError(
        f'"{label}" is metadata only: none of its band files{example} lies beside it. '
        "Download the bands into the same folder."
    )


def _described(
    folder: Path, product: str, mtl: Mtl, has_mtl: bool, files: dict[str, str], names: list[str]
) -> Product:
    # These were made to order from a Level-1 product, whose name and MTL they keep.
    ordered = any("_sr_band" in name.lower() for name in files.values())
    quantity: Quantity | None
    if ordered:
        scalings = dict.fromkeys(files, _COLLECTION1_LEVEL2)
        quantity, note = "surface reflectance", "values are rescaled to surface reflectance"
    else:
        scalings, quantity, note = (_level2 if mtl.level == 2 else _level1)(mtl, list(files))
    if not has_mtl and not ordered:
        note += (
            ", as it has no MTL file" if mtl.level == 1 else " by the fixed factors, as it has no MTL file"
        )
    fill = _COLLECTION1_FILL if ordered else 0
    clouds = _clouds(folder, mtl, names, _parts(names, product), ordered)
    absent = [] if has_mtl else [f"{product}_MTL.{form}" for form in ("txt", "xml", "json")]
    absent += [] if clouds else [mtl.quality_file or f"{product}_QA_PIXEL.TIF"]
    return Product(
        bands=tuple(
            BandFile(folder / name, f"B{key.removeprefix('ST_B')}", _role(key, mtl), scalings.get(key), fill)
            for key, name in files.items()
        ),
        clouds=clouds,
        sensor=f"Landsat {mtl.satellite} {mtl.sensor}",
        acquired=mtl.acquired or date_in_name(product),
        quantity=quantity,
        sun_elevation=mtl.sun_elevation,
        notes=() if scalings else (note,),
        scaling_note=note if scalings else None,
        absent=tuple(folder / name for name in absent),
    )


def _level2(mtl: Mtl, keys: list[str]) -> tuple[dict[str, Scaling], Quantity | None, str]:
    if keys[0].startswith("ST_"):
        scalings = {key: mtl.temperature.get(key, _KELVIN) for key in keys}
        return scalings, None, "values are rescaled to surface temperature in kelvin"
    scalings = {key: mtl.reflectance.get(key, _COLLECTION2_LEVEL2) for key in keys}
    return scalings, "surface reflectance", "values are rescaled to surface reflectance"


def _level1(mtl: Mtl, keys: list[str]) -> tuple[dict[str, Scaling], Quantity | None, str]:
    sine = math.sin(math.radians(mtl.sun_elevation or 0))
    note = "values are rescaled to top-of-atmosphere reflectance"
    if sine > 0 and all(key in mtl.reflectance for key in keys):
        scalings = {key: _times(mtl.reflectance[key], 1 / sine) for key in keys}
        return scalings, "top-of-atmosphere reflectance", note
    if not all(key in mtl.radiance for key in keys):
        return {}, None, "values stay digital numbers for want of gains"
    irradiances = {key: band.irradiance for key, band in _reflective(mtl).items() if band.irradiance}
    if sine > 0 and mtl.acquired and all(key in irradiances for key in keys):
        factor = math.pi * _sun_distance(date.fromisoformat(mtl.acquired)) ** 2 / sine
        scalings = {key: _times(mtl.radiance[key], factor / irradiances[key]) for key in keys}
        return scalings, "top-of-atmosphere reflectance", f"{note}, from radiance and the usual irradiances"
    return {key: mtl.radiance[key] for key in keys}, "radiance", "values are rescaled to radiance"


def _times(scaling: Scaling, factor: float) -> Scaling:
    return Scaling(scaling.scale * factor, scaling.offset * factor)


def _sun_distance(day: date) -> float:
    """In astronomical units. The Earth is nearest about 4 January."""
    return 1 - 0.01672 * math.cos(math.tau * (day.timetuple().tm_yday - 4) / 365.256)


def _clouds(
    folder: Path, mtl: Mtl, names: list[str], parts: dict[str, str], ordered: bool
) -> CloudFile | None:
    if ordered and "PIXEL_QA" in parts:
        return CloudFile(folder / parts["PIXEL_QA"], "pixel_qa", masks.PIXEL_QA)
    part = "QA_PIXEL" if mtl.collection >= 2 else "BQA"
    coding = {0: masks.EARLY_BQA, 1: masks.BQA}.get(mtl.collection, masks.QA_PIXEL)
    name = _named(mtl.quality_file, names) or parts.get(part)
    return None if name is None else CloudFile(folder / name, part, coding)
