"""What a path stands for: a product, one band of it, or an image inside a folder or an archive."""

from pathlib import Path
from typing import NamedTuple

from rasterio.io import DatasetReader

from fuzzycore.errors import InputError
from fuzzycore.geodata.products import names as naming
from fuzzycore.geodata.products.landsat import landsat_band, landsat_product
from fuzzycore.geodata.products.loose import loose_product
from fuzzycore.geodata.products.product import Product
from fuzzycore.geodata.products.sentinel2 import sentinel2_band, sentinel2_product
from fuzzycore.geodata.products.trees import Archive, Disk, Guard, Tree
from fuzzycore.geodata.sources import MAX_BANDS, FileState

#: How many folders may wrap a product, one inside the other.
MAX_FOLDER_DEPTH = 6
#: How many folders are searched for it.
MAX_FOLDERS = 500


class Found(NamedTuple):
    tree: Tree
    #: A product, or one ordinary image.
    content: Product | Path
    #: The folders and files on disk that led to it.
    trail: dict[str, FileState]

    def open(self) -> list[DatasetReader]:
        return self.tree.open([self.content] if isinstance(self.content, Path) else self.content.images)

    @property
    def states(self) -> dict[str, FileState]:
        return {**self.tree.states, **self.trail}


def find(path: Path, guard: Guard | None = None) -> Found | None:
    """None for an ordinary file. `guard` sees every file and folder before it is read."""
    disk = Disk(guard)
    if not (path.is_dir() or path.is_file()):
        return None
    path = path.resolve() if ".." in path.parts else path.absolute()
    if path.is_dir():
        content = _in_folder(disk, disk.enter(path))
    elif naming.is_archive(path.name):
        content = path
    elif (named := _from_file(disk, path)) is not None:
        content = named
    elif disk.states:
        # An ordinary image, but it took the metadata beside it to tell.
        content = path
    else:
        return None
    if isinstance(content, Product) or not naming.is_archive(content.name):
        return Found(disk, content, disk.states)
    archive = Archive(content, guard)
    content = _in_folder(archive, content)
    if isinstance(content, Path) and naming.is_archive(content.name):
        raise InputError(
            f'"{path.name}" holds another archive, "{content.name}". Unpack it, and choose that.'
        )
    return Found(archive, content, disk.states)


def _from_file(disk: Disk, path: Path) -> Product | Path | None:
    folder, name = path.parent, path.name
    if (product := naming.mtl_product(name)) is not None:
        return landsat_product(disk, folder, product, name)
    if naming.may_be_metadata(name) or name.lower() == "manifest.safe":
        return sentinel2_product(disk, folder)
    if naming.suffix(name) == ".hdr":
        return _image_of_header(disk, path)
    return landsat_band(disk, path) or sentinel2_band(disk, path)


def _image_of_header(disk: Disk, header: Path) -> Path:
    names = [name for name in naming.images(disk.listing(header.parent).files) if not naming.is_picture(name)]
    images = [name for name in names if name.lower() == header.stem.lower()]
    images = images or [name for name in names if naming.stem(name).lower() == header.stem.lower()]
    # These need no header, so it belongs to another file of their name.
    images = [name for name in images if naming.suffix(name) not in (".tif", ".tiff", ".jp2")] or images
    if len(images) == 1:
        return header.with_name(images[0])
    if images:
        raise InputError(f'"{header.name}" may describe {naming.quoted(images)}. Choose one of these files.')
    raise InputError(
        f'"{header.name}" only describes an image, and the file with its pixels is not beside it. '
        "Keep the two together, or choose the image file."
    )


def _holds_product(tree: Tree, folder: Path) -> bool:
    files, folders = tree.listing(folder)
    return bool(naming.landsat_products(files)) or naming.is_sentinel2_folder([*files, *folders])


def _in_folder(tree: Tree, top: Path) -> Product | Path:
    folder = top
    if not (_holds_product(tree, top) or len(naming.main_images(tree.listing(top).files)) > 1):
        folder = _only_candidate(tree, top)
        if folder != top and folder.name in tree.listing(folder.parent).files:
            # It may still be the one band that was downloaded.
            return sentinel2_band(tree, folder) or folder
    files = tree.listing(folder).files
    products = naming.landsat_products(files)
    if len(products) > 1:
        advice = "Choose the MTL file of one, or put each in a folder of its own."
        names = naming.quoted([mtl or product for product, mtl in products.items()])
        raise InputError(f'"{top.name}" holds {len(products)} Landsat products: {names}. {advice}')
    if products:
        return landsat_product(tree, folder, *products.popitem())
    if product := sentinel2_product(tree, folder):
        return product
    images = naming.main_images(files) or naming.images(files)
    if len(images) > MAX_BANDS:
        raise InputError(
            f'"{top.name}" holds {len(images):,} images. The limit is {MAX_BANDS} bands. Choose one file.'
        )
    if not images:
        raise _no_image(top)
    return loose_product(folder, images) if len(images) > 1 else folder / images[0]


def _only_candidate(tree: Tree, top: Path) -> Path:
    """The one folder of bands, image or archive at or below `top`."""
    # What counts less is taken only if there is nothing better: a preview often lies beside a product.
    ranks: tuple[list[Path], ...] = ([], [], [], [])
    best, archives, pictures, layers = ranks
    waiting = [top]
    for folder in waiting:
        files, folders = tree.listing(folder)
        images = naming.main_images(files)
        if _holds_product(tree, folder):
            best.append(folder)
            continue
        rank = pictures if all(map(naming.is_picture, images)) else best
        rank += [folder] if len(images) > 1 else [folder / name for name in images]
        archives += [folder / name for name in files if naming.is_archive(name)]
        layers += [folder / name for name in naming.images(files)]
        if len(folder.parts) - len(top.parts) < MAX_FOLDER_DEPTH and not (rank is best and len(images) > 1):
            if len(waiting) + len(folders) > MAX_FOLDERS:
                raise InputError(
                    f'"{top.name}" holds too many folders to search. The limit is {MAX_FOLDERS}. '
                    "Choose the folder of one product."
                )
            waiting += [tree.enter(folder / name) for name in folders]
    # A download beside a product is another date, unless the product was unpacked from it.
    unpacked = {name.partition(".")[0] for path in best for name in path.parts}
    best += [
        path
        for path in archives
        if naming.is_download(path.name) and path.name.partition(".")[0] not in unpacked
    ]
    candidates = next(filter(None, ranks), [])
    if not candidates:
        raise _no_image(top)
    if len(candidates) > 1:
        names = naming.quoted([path.relative_to(top).as_posix() for path in candidates])
        raise InputError(f'"{top.name}" holds several products or images: {names}. Choose one of them.')
    return candidates[0]


def _no_image(top: Path) -> InputError:
    kind = "an archive" if naming.is_archive(top.name) else "a folder"
    return InputError(
        f'"{top.name}" is {kind} with no image and no product in it. '
        "Choose an image file, or the folder or archive of a product."
    )
