"""Which files a server may read for a visitor."""

import os
from collections.abc import Iterable
from pathlib import Path
from xml.etree import ElementTree

from fuzzycore.errors import InputError
from fuzzycore.geodata.products.finding import find
from fuzzycore.geodata.sources import SELF_CONTAINED_DRIVERS, open_dataset

_VRT_ELEMENTS = frozenset({
    "vrtdataset", "srs", "geotransform", "metadata", "mdi", "vrtrasterband", "maskband", "description",
    "colorinterp", "colortable", "entry", "nodatavalue", "hidenodatavalue", "offset", "scale", "unittype",
    "simplesource", "complexsource", "sourcefilename", "sourceband", "sourceproperties", "srcrect", "dstrect",
    "nodata", "usemaskband", "scaleoffset", "scaleratio", "overviewlist", "categorynames", "category",
})  # fmt: skip
_VRT_ATTRIBUTES = frozenset({
    "rasterxsize", "rasterysize", "dataaxistosrsaxismapping", "datatype", "band", "blockxsize", "blockysize",
    "relativetovrt", "shared", "xoff", "yoff", "xsize", "ysize", "key", "domain", "resampling",
    "c1", "c2", "c3", "c4",
})  # fmt: skip
_MAX_NESTING = 4


class AllowedFolders:
    """The data folders and one visitor's uploads. Links are followed before a path is judged."""

    def __init__(self, data: Iterable[Path], uploads: Path) -> None:
        self.data = [folder.resolve() for folder in data]
        self.uploads = uploads.resolve()

    def contains(self, path: Path) -> bool:
        try:
            resolved = path.resolve()
        except (OSError, ValueError, RuntimeError):
            return False
        return any(resolved.is_relative_to(folder) for folder in (*self.data, self.uploads))

    def check_inside(self, path: Path) -> None:
        if not self.contains(path):
            raise InputError(
                f'"{path.name}" lies outside the folders that this server reads. '
                "Upload it, or start the server with --data and its folder."
            )

    def check(self, path: Path) -> None:
        """Raise `InputError` unless opening the raster or product at `path` stays inside the folders."""
        self.check_inside(path)
        found = find(path, self.check_inside)
        if found is None:
            self._check_raster(path, 0)
            return
        for dataset in found.open():
            dataset.close()

    def _check_raster(self, path: Path, depth: int) -> None:
        self.check_inside(path)
        if depth > _MAX_NESTING:
            raise _leads_outside(path)
        if _is_vrt(path):
            # An upload can be replaced after it was checked, and GDAL opens a VRT's sources late.
            if path.resolve().is_relative_to(self.uploads):
                raise InputError(
                    f'"{path.name}" is a VRT, which only points at other files. Upload a GeoTIFF.'
                )
            for source in dict.fromkeys(_vrt_sources(path)):
                if not self.contains(source):
                    raise _leads_outside(path)
                self._check_raster(source, depth + 1)
        self._check_sidecars(path, depth)
        with open_dataset(path, ["VRT"] if _is_vrt(path) else SELF_CONTAINED_DRIVERS) as dataset:
            if dataset.tags(ns="OVERVIEWS") or not all(self.contains(Path(name)) for name in dataset.files):
                raise _leads_outside(path)

    def _check_sidecars(self, path: Path, depth: int) -> None:
        # GDAL opens these as rasters of any format, and finds them in any letter case.
        names = {f"{path.name}.{suffix}".lower() for suffix in ("ovr", "msk")}
        if path.parent.is_dir():
            for name in os.listdir(path.parent):  # noqa: PTH208
                if name.lower() in names:
                    self._check_raster(path.parent / name, depth + 1)
                    open_dataset(path.parent / name, ["GTiff"]).close()


def _leads_outside(path: Path) -> InputError:
    return InputError(
        f'"{path.name}" points at a file or address outside the folders that this server reads. '
        "Save it as a GeoTIFF that holds its own pixels."
    )


def _is_vrt(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return b"<vrtdataset" in file.read(4096).lower()
    except OSError:
        return False


def _vrt_sources(path: Path) -> list[Path]:
    """The files that a plain mosaic or band stack reads. Any other kind of VRT is refused."""
    text = path.read_bytes()
    try:
        # GDAL's own parser reads comments, declarations and entities differently.
        elements = [] if b"<!" in text else list(ElementTree.fromstring(text).iter())
    except ElementTree.ParseError:
        elements = []
    if not elements or not all(
        element.tag.lower() in _VRT_ELEMENTS and {name.lower() for name in element.attrib} <= _VRT_ATTRIBUTES
        for element in elements
    ):
        raise InputError(
            f'"{path.name}" is not a plain VRT of files, so the server refuses it. Save it as a GeoTIFF.'
        )
    sources = []
    for element in elements:
        if element.tag.lower() == "sourcefilename":
            name = Path(element.text or "")
            relative = element.get("relativeToVRT") == "1"
            if any(":" in part for part in name.parts[name.is_absolute() :]) or not (
                relative or name.is_absolute()
            ):
                raise _leads_outside(path)
            sources.append(path.resolve().parent / name)
    return sources
