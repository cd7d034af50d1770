"""What the files in a folder are, judged by their names."""

import os
import zlib
from collections.abc import Iterator, Sequence
from itertools import takewhile
from pathlib import Path

from fuzzycore.analysis.cover.training import is_vector
from fuzzycore.geodata.products import is_product_archive, products_in

IMAGE_SUFFIXES = frozenset({
    ".tif", ".tiff", ".gtif", ".gtiff", ".img", ".jp2", ".nc", ".nc4", ".png", ".jpg", ".jpeg", ".bmp",
    ".gif", ".webp", ".pgm", ".ppm", ".vrt", ".asc", ".rst", ".sdat", ".bsq", ".bil", ".bip", ".dat", ".grb",
    ".grib2",
})  # fmt: skip
SIDECARS = frozenset({
    ".hdr", ".xml", ".aux", ".ovr", ".msk", ".prj", ".tfw", ".pgw", ".jgw", ".bpw", ".j2w", ".wld", ".rrd",
    ".shx", ".dbf", ".cpg", ".sbn", ".sbx", ".qix", ".qpj", ".qmd",
})  # fmt: skip
_POINT_SUFFIXES = frozenset({".points", ".txt", ".csv", ".tsv", ".xlsx"})


def is_image(path: Path) -> bool:
    """An ENVI image may have no suffix, but then has a header beside it."""
    if path.suffix.lower() in IMAGE_SUFFIXES:
        return True
    return any(path.with_name(f"{path.name}.{suffix}").exists() for suffix in ("hdr", "HDR"))


def has_features(path: Path) -> bool:
    return is_vector(path) and not is_product_archive(path)


def has_points(path: Path) -> bool:
    return path.suffix.lower() in _POINT_SUFFIXES and not path.stem.upper().endswith(("_MTL", "_MD5", "_ANG"))


def _folders(root: Path) -> Iterator[tuple[Path, list[str], list[str]]]:
    for folder, folders, names in os.walk(root):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        yield Path(folder), folders, sorted(name for name in names if not name.startswith("."))


def files_under(root: Path) -> Iterator[Path]:
    if root.is_file():
        yield root
    for folder, _, names in _folders(root):
        yield from (folder / name for name in names)


def folders_under(root: Path) -> Iterator[Path]:
    return (folder for folder, _, _ in _folders(root))


def scenes_under(root: Path, as_whole: bool = True) -> Iterator[Path | None]:
    """Products and images, but not a product's bands, with None for each other file that was looked at.

    Without `as_whole`, the root itself is no product, whatever it holds.
    """
    if root.is_file():
        yield root if is_image(root) or is_product_archive(root) else None
    for folder, folders, names in _folders(root):
        products = products_in(folder, [*names, *folders]) if as_whole or folder != root else []
        yield from products
        if folder in products and folder != root:
            folders[:] = [name for name in folders if name.upper() != "GRANULE"]
            continue
        owned = tuple(product.stem.upper().removesuffix("MTL") for product in products if product != folder)
        for file in (folder / name for name in names if not name.upper().startswith(owned)):
            yield file if is_image(file) or is_product_archive(file) else None


def name_for(files: Sequence[Path]) -> str:
    """For a folder of band files. The same files get it again, so that a saved project finds them."""
    names = sorted(file.name for file in files if is_image(file))
    words = takewhile(
        lambda same: len(set(same)) == 1, zip(*(name.split("_")[:-1] for name in names), strict=False)
    )
    shared = "_".join(same[0] for same in words).removesuffix("_SR")
    if len(shared) >= 12:
        return shared
    with min(files, key=lambda file: (not is_image(file), file.name)).open("rb") as first:
        return f"{shared or 'bands'} {zlib.crc32(first.read(2**20)) % 2**16:04x}"
