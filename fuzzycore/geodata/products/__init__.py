"""Products as they are downloaded: folders, archives and metadata files that stand for one scene."""

import zipfile
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

from fuzzycore.geodata.products import names as naming

__all__ = ["is_product_archive", "products_in"]


def products_in(folder: Path, names: Sequence[str]) -> list[Path]:
    """The paths that open the products in a folder, judged by the names of its files and folders alone.

    >>> [path.name for path in products_in(Path("site"), ["red.tif", "nir.tif", "notes.txt"])]
    ['site']
    >>> products_in(Path("site"), ["2001.tif", "2010.tif"])
    []
    """
    landsat = naming.landsat_products(names)
    if len(landsat) > 1:
        return [folder / mtl for mtl in landsat.values() if mtl is not None]
    if landsat:
        return [folder]
    if naming.is_sentinel2_folder(names):
        prefixes = {part.prefix for part in map(naming.sentinel2_part, names) if part is not None}
        return [folder] if len(prefixes - {""}) <= 1 else []
    told = (naming.band_number(name) or naming.band_role(name) for name in naming.main_images(names))
    bands = list(filter(None, told))
    return [folder] if 1 < len(bands) == len(set(bands)) else []


def is_product_archive(path: Path) -> bool:
    """Whether a file is an archive of imagery, rather than a zipped shapefile or no archive at all."""
    if not naming.is_archive(path.name):
        return False
    if path.suffix.lower() != ".zip":
        return True
    try:
        with zipfile.ZipFile(path) as archive:
            names = [PurePosixPath(name.replace("\\", "/")).name for name in archive.namelist()]
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        # A download that broke off is listed, so that opening it can say so.
        return naming.is_download(path.name)
    images = naming.images(names)
    if any(naming.suffix(name) in (".shp", ".gpkg", ".kml", ".geojson") for name in names):
        images = [name for name in images if not naming.is_picture(name)]
    return bool(images or naming.landsat_products(names) or naming.is_sentinel2_folder(names))
