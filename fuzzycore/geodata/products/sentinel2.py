"""A Sentinel-2 product, as a SAFE folder or as loose band files."""

import re
from collections.abc import Sequence
from dataclasses import fields, replace
from datetime import date
from pathlib import Path

from fuzzycore.errors import InputError
from fuzzycore.geodata import masks
from fuzzycore.geodata.products import names as naming
from fuzzycore.geodata.products.names import Sentinel2Part
from fuzzycore.geodata.products.product import BandFile, CloudFile, Product, Scaling, missing_note
from fuzzycore.geodata.products.sentinel2_metadata import BANDS, Facts, facts_in_name, read_facts
from fuzzycore.geodata.products.trees import Tree
from fuzzycore.geodata.scene import Quantity
from fuzzycore.geodata.sensors import SENSORS

_QUANTIFICATION, _OFFSET, _FIRST_BASELINE_WITH_OFFSET = 10_000, -1000, 4.0
_ROLES = {band.name: band.role for band in SENSORS["MSI"]}
_QUANTITIES: dict[str | None, Quantity] = {"1C": "top-of-atmosphere reflectance", "2A": "surface reflectance"}
_Layers = dict[Path, Sentinel2Part]


def sentinel2_product(tree: Tree, folder: Path) -> Product | None:
    """All bands in and below a folder, or None if nothing shows that they are Sentinel-2's."""
    layers = _layers(tree, _inner_folders(tree, folder))
    finest = _finest(layers)
    bands = {band: finest[band] for band in BANDS if band in finest}
    if not bands:
        if (
            any(map(naming.is_sentinel2_metadata, tree.listing(folder).files))
            or "GRANULE" in tree.listing(folder).folders
        ):
            raise InputError(
                f'"{folder.name}" is metadata only: it holds none of the band files of its Sentinel-2 '
                "product. Download the whole product, or put the bands beside the metadata."
            )
        return None
    product = _described(tree, layers, bands)
    if product is None:
        return None
    prefixes = sorted({part.prefix for part in layers.values()} - {""})
    if len(prefixes) > 1:
        raise InputError(
            f'"{folder.name}" holds the bands of several dates or tiles: {naming.quoted(prefixes)}. '
            "Put the files of each in a folder of its own."
        )
    # Level 2 has no cirrus band.
    expected = [band for band in BANDS if band != "B10" or product.quantity == _QUANTITIES["1C"]]
    missing = missing_note([band for band in expected if band not in bands])
    return replace(product, notes=(*missing, *product.notes))


def sentinel2_band(tree: Tree, path: Path) -> Product | None:
    """One band by itself, or None if the file is none."""
    part = naming.sentinel2_part(path.name)
    if part is None or part.band == "SCL":
        return None
    folders = [path.parent]
    if naming.is_resolution_folder(path.parent.name):
        folders = _inner_folders(tree, path.parent.parent)
    layers = {each: other for each, other in _layers(tree, folders).items() if other.prefix == part.prefix}
    return _described(tree, {path: part, **layers}, {part.band: path})


def _inner_folders(tree: Tree, folder: Path) -> list[Path]:
    """The folder, and those that a SAFE has below it on the way to its bands."""
    folders = [folder]
    if "GRANULE" in tree.listing(folder).folders:
        folders.append(tree.enter(folder / "GRANULE"))
    if folders[-1].name == "GRANULE":
        tiles = tree.listing(folders[-1]).folders
        if len(tiles) > 1:
            raise InputError(
                f'"{folder.name}" holds several tiles: {naming.quoted(tiles)}. '
                "Choose the folder of one tile inside GRANULE, after unpacking if it is an archive."
            )
        folders += [tree.enter(folders[-1] / name) for name in tiles]
    if "IMG_DATA" in tree.listing(folders[-1]).folders:
        folders.append(tree.enter(folders[-1] / "IMG_DATA"))
    resolutions = filter(naming.is_resolution_folder, tree.listing(folders[-1]).folders)
    return folders + [tree.enter(folders[-1] / name) for name in resolutions]


def _outer_folders(folder: Path) -> list[Path]:
    """The folder, and those above it that belong to the same SAFE."""
    folders = [folder]
    if naming.is_resolution_folder(folder.name):
        folders.append(folder.parent)
    if folders[-1].name == "IMG_DATA":
        folders.append(folders[-1].parent)
    if folders[-1].parent.name == "GRANULE":
        folders.append(folders[-1].parent.parent)
    return folders


def _layers(tree: Tree, folders: Sequence[Path]) -> _Layers:
    paths = (folder / name for folder in folders for name in naming.images(tree.listing(folder).files))
    return {path: part for path in paths if (part := naming.sentinel2_part(path.name)) is not None}


def _finest(layers: _Layers) -> dict[str, Path]:
    def metres(path: Path) -> int:
        by_folder = int(path.parent.name[1:3]) if naming.is_resolution_folder(path.parent.name) else 0
        return layers[path].metres or by_folder

    finest: dict[str, Path] = {}
    for path in sorted(layers, key=metres):
        finest.setdefault(layers[path].band, path)
    return finest


def _documents(tree: Tree, folders: Sequence[Path], named: Facts, certain: bool) -> list[Facts]:
    """What the metadata in some folders say, leaving out those of other dates and tiles."""
    found = []
    for path in (folder / name for folder in folders for name in tree.listing(folder).files):
        if naming.may_be_metadata(path.name) and naming.mtl_product(path.name) is None:
            data = tree.read(path)
            try:
                facts = read_facts(data, path.name)
            except InputError:
                # A "metadata.xml" beside other images may be anything.
                if certain or naming.is_sentinel2_metadata(path.name):
                    raise
                continue
            if facts is not None and _agree(facts, named):
                found.append(facts)
    return found if all(_agree(one, other) for one in found for other in found) else []


def _agree(one: Facts, other: Facts) -> bool:
    pairs = [(one.tile, other.tile), (one.level, other.level)]
    if one.acquired and other.acquired:
        # A tile is recorded some minutes after its product's start, which may be before midnight.
        days = date.fromisoformat(one.acquired) - date.fromisoformat(other.acquired)
        if abs(days.days) > 1:
            return False
    return all(None in pair or pair[0] == pair[1] for pair in pairs)


def _merged(sources: Sequence[Facts]) -> Facts:
    """Each fact from the first source that has it."""
    merged = Facts()
    for source in reversed(sources):
        told = {each.name: getattr(source, each.name) for each in fields(Facts)}
        merged = replace(merged, **{name: value for name, value in told.items() if value not in (None, {})})
    return merged


def _described(tree: Tree, layers: _Layers, bands: dict[str, Path]) -> Product | None:
    first = next(iter(bands.values()))
    folders = _outer_folders(first.parent)
    # A folder that the user has named may hold any date, or the baseline of another product.
    titled = [each.name for each in folders if re.search(r"(?<![A-Z0-9])S2[A-D]_", each.name)]
    certain = any(naming.marks_sentinel2(path.name) for path in layers)
    named = facts_in_name(layers[first].prefix)
    documents = _documents(tree, folders[::-1], named, certain)
    if not (certain or documents or titled):
        return None
    present = {part.band for part in layers.values()}
    level = "2A" if "SCL" in present or layers[first].metres else "1C" if "B10" in present else None
    by_folder = [facts for facts in map(facts_in_name, titled) if _agree(facts, named)]
    facts = _merged([Facts(acquired=named.acquired), *documents, named, *by_folder, Facts(level=level)])
    offsets, how = _offsets(facts, bands, any(each.quantification for each in documents))
    whole = facts.quantification or _QUANTIFICATION
    scalings: dict[str, Scaling] = {band: Scaling(1 / whole, offsets[band] / whole) for band in bands}
    # A web viewer's exports are stretched over their data type.
    stretched = "(raw)" in first.name.lower()
    classes = _finest(layers).get("SCL")
    expected = ("granule_metadata.xml", "MTD_MSIL1C.xml", "MTD_MSIL2A.xml", "MTD_TL.xml")
    return Product(
        bands=tuple(
            BandFile(path, band, _ROLES[band], None if stretched else scalings[band], 0)
            for band, path in bands.items()
        ),
        clouds=None if classes is None else CloudFile(classes, "SCL", masks.SCL),
        sensor=f"Sentinel-2{facts.satellite or ''} MSI",
        acquired=facts.acquired,
        quantity=None if stretched else _QUANTITIES.get(facts.level),
        sun_elevation=facts.sun_elevation,
        notes=("values are a viewer's export, and are read as they are",) if stretched else (),
        scaling_note=f"values are rescaled to {_QUANTITIES.get(facts.level, 'reflectance')}{how}",
        absent=() if documents else tuple(folders[-1] / name for name in expected),
    )


def _offsets(facts: Facts, bands: dict[str, Path], from_product: bool) -> tuple[dict[str, float], str]:
    """What to add to each band's numbers, and the end of a note that says why."""
    # A distributor's flag is about the files that it converted, not about the original ones.
    original = all(naming.suffix(path.name) == ".jp2" for path in bands.values())
    if facts.applied and not original:
        return dict.fromkeys(bands, 0.0), ", without the listed offset, which the distributor has applied"
    if all(band in facts.offsets for band in bands):
        offsets = {band: facts.offsets[band] for band in bands}
        values = " or ".join(sorted({f"{offset:g}" for offset in offsets.values()}))
        return offsets, f", with the offset of {values} in the metadata" if any(offsets.values()) else ""
    if facts.baseline is not None and facts.baseline >= _FIRST_BASELINE_WITH_OFFSET:
        doubt = "" if original else ", assumed not to be applied yet"
        how = f", with the offset of {_OFFSET} of baseline {facts.baseline:05.2f}{doubt}"
        return {band: facts.offsets.get(band, _OFFSET) for band in bands}, how
    if facts.baseline is not None or from_product:
        return dict.fromkeys(bands, 0.0), ""
    return dict.fromkeys(bands, 0.0), (
        f", assuming no offset, as no metadata tell it (baseline 04.00 and later need {_OFFSET})"
    )
