from pathlib import Path

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from numpy.testing import assert_array_equal

from fuzzycore.errors import InputError
from fuzzycore.geodata.access import AllowedFolders
from fuzzycore.geodata.opening import open_scene
from fuzzycore.geodata.windows import Window
from tests.products import pack, write_landsat, write_safe
from tests.rasters import write_raster

PIXELS = np.arange(16, dtype=np.uint8).reshape(4, 4)


@pytest.fixture
def folders(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("data", "uploads", "data-private"):
        (tmp_path / name).mkdir()
        write_raster(tmp_path / name / "image.tif", PIXELS)
    return AllowedFolders([tmp_path / "data"], tmp_path / "uploads")


@pytest.fixture
def data(tmp_path, folders):
    return tmp_path / "data"


@pytest.fixture
def outside(tmp_path, folders):
    return tmp_path / "data-private" / "image.tif"


def write_vrt(path, source, relative=1):
    path.write_text(
        '<VRTDataset rasterXSize="4" rasterYSize="4"><VRTRasterBand dataType="Byte" band="1"><SimpleSource>'
        f'<SourceFilename relativeToVRT="{relative}">{source}</SourceFilename>'
        "</SimpleSource></VRTRasterBand></VRTDataset>"
    )
    return path


def check_and_read(folders, path):
    folders.check(path)
    return open_scene(path).read(Window(0, 0, 4, 4))[0]


def test_ordinary_files_inside_the_folders_pass(folders, data):
    (data / "link.tif").symlink_to(data / "image.tif")
    rasterio.shutil.copy(data / "image.tif", data / "by-gdal.vrt", driver="VRT")
    with (
        rasterio.Env(TIFF_USE_OVR=True),
        rasterio.open(write_raster(data / "pyramid.tif", PIXELS), "r+") as dataset,
    ):
        dataset.build_overviews([2])
    paths = [
        data / "image.tif",
        data / "link.tif",
        data / "by-gdal.vrt",
        data / "pyramid.tif",
        folders.uploads / "image.tif",
        write_raster(data / "envi.bsq", PIXELS, driver="ENVI"),
        write_vrt(data / "nested.vrt", "by-gdal.vrt"),
        write_vrt(data / "absolute.vrt", data / "image.tif", relative=0),
    ]
    for path in paths:
        assert_array_equal(check_and_read(folders, path), PIXELS)


@pytest.mark.parametrize(
    "name",
    ["../data-private/image.tif", "../data-private/missing.tif", "link.tif", "linked/image.tif", "nul\0.tif"],
)
def test_a_path_that_leads_outside_is_refused(folders, data, outside, name):
    (data / "link.tif").symlink_to(outside)
    (data / "linked").symlink_to(outside.parent)
    with pytest.raises(InputError, match="lies outside the folders"):
        folders.check(data / name)


@pytest.mark.parametrize(
    ("source", "relative"),
    [
        ("../data-private/image.tif", 1),
        ("{outside}", 0),
        ("{outside}", 1),
        ("data-private/image.tif", 0),
        ("link.tif", 1),
        ("inner.vrt", 1),
        ("outer.vrt", 1),
        ("GTIFF_DIR:1:{outside}", 1),
        ("file://{outside}", 1),
        ("/vsisubfile/0,{outside}", 0),
    ],
)
def test_a_vrt_that_leads_outside_is_refused(folders, data, outside, source, relative):
    (data / "link.tif").symlink_to(outside)
    write_vrt(data / "inner.vrt", outside)
    with pytest.raises(InputError, match="points at a file or address outside"):
        folders.check(write_vrt(data / "outer.vrt", source.format(outside=outside), relative))


def test_a_vrt_is_recognised_under_any_name(folders, data, outside):
    with pytest.raises(InputError, match="points at a file or address outside"):
        folders.check(write_vrt(data / "harmless.tif", outside))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('band="1"', 'band="1" subClass="VRTRawRasterBand"'),
        ("<SimpleSource>", "<!-- note --><SimpleSource>"),
        ("<SimpleSource>", "<Overview/><SimpleSource>"),
        ("</VRTDataset>", ""),
    ],
)
def test_only_a_plain_vrt_is_accepted(folders, data, old, new):
    path = write_vrt(data / "odd.vrt", "image.tif")
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match="not a plain VRT"):
        folders.check(path)


def test_an_uploaded_vrt_is_refused(folders):
    with pytest.raises(InputError, match="Upload a GeoTIFF"):
        folders.check(write_vrt(folders.uploads / "mosaic.vrt", "image.tif"))


@pytest.mark.parametrize("name", ["image.tif.ovr", "image.tif.MSK"])
def test_a_sidecar_that_leads_outside_is_refused(folders, data, outside, name):
    write_vrt(data / name, outside)
    with pytest.raises(InputError, match="outside the folders"):
        folders.check(data / "image.tif")


def test_a_header_linked_from_outside_is_refused(folders, data, outside):
    path = write_raster(data / "envi.bsq", PIXELS, driver="ENVI")
    (data / "envi.hdr").symlink_to((data / "envi.hdr").rename(outside.with_name("envi.hdr")))
    with pytest.raises(InputError, match="outside the folders"):
        folders.check(path)


def test_overviews_named_in_metadata_are_refused(folders, data, outside):
    (data / "image.tif.aux.xml").write_text(
        '<PAMDataset><Metadata domain="OVERVIEWS">'
        f'<MDI key="OVERVIEW_FILE">{outside}</MDI></Metadata></PAMDataset>'
    )
    with pytest.raises(InputError, match="outside the folders"):
        folders.check(data / "image.tif")


def write_pointer(path, outside):
    """An ER Mapper header, which is no VRT but also names the file that holds its pixels."""
    path.write_text(
        f'DatasetHeader Begin\nDataFile = "../{outside.parent.name}/{outside.name}"\n'
        "DataSetType = Translated\nRasterInfo Begin\n"
        "CellType = Unsigned8BitInteger\nNrOfLines = 4\nNrOfCellsPerLine = 4\n"
        "NrOfBands = 1\nRasterInfo End\nDatasetHeader End\n"
    )
    return path


def test_another_format_that_names_files_is_refused(folders, outside):
    path = write_pointer(folders.uploads / "pointer.ers", outside)
    assert_array_equal(open_scene(path).read(Window(0, 0, 4, 4))[0], PIXELS)
    with pytest.raises(InputError, match="cannot be read as an image"):
        folders.check(path)


def test_a_file_that_two_formats_claim_opens_as_the_one_that_was_checked(folders, outside):
    path = write_pointer(write_raster(folders.uploads / "both.ers", PIXELS, driver="ENVI"), outside)
    assert check_and_read(folders, path).astype(np.uint8).tobytes() == path.read_bytes()[:16]


def test_overviews_must_be_a_geotiff(folders):
    write_raster(folders.uploads / "image.tif.ovr", PIXELS, driver="ENVI", suffix="ADD")
    with pytest.raises(InputError, match=r"image\.tif\.ovr"):
        folders.check(folders.uploads / "image.tif")


def test_products_pass_also_where_only_their_own_files_are_allowed(folders, data):
    landsat, safe = write_landsat(data), write_safe(folders.uploads)
    (data / "metadata.xml").write_text("<other/>")
    write_raster(data / "envi.bsq", PIXELS, driver="ENVI")
    paths = [
        landsat,
        next(landsat.glob("*MTL.txt")),
        next(landsat.glob("*B4.TIF")),
        pack(landsat, ".tar.gz"),
        safe / "MTD_MSIL2A.xml",
        next(safe.rglob("*B04_10m.jp2")),
        pack(safe, ".zip"),
        data / "envi.hdr",
        write_raster(data / "red.tif", PIXELS),
    ]
    for path in paths:
        folders.check(path)
        own = AllowedFolders([Path(state[0]) for state in open_scene(path).files], data / "none")
        own.check(path)
        assert not own.contains(data / "image.tif")


@pytest.mark.parametrize(
    "name", ["SR_B2.TIF", "QA_PIXEL.TIF", "MTL.txt", "SR_B2.TIF.ovr", "SR_B2.TIF.MSK", "SR_B2.TIF.aux.xml"]
)
def test_a_product_with_a_member_outside_is_refused_before_it_is_read(folders, data, outside, name):
    folder = write_landsat(data)
    member = folder / f"{folder.name}_{name}"
    member.unlink(missing_ok=True)
    # Reading it would give another error.
    outside.write_text("private")
    member.symlink_to(outside)
    for path in (folder, folder / f"{folder.name}_SR_B2.TIF"):
        with pytest.raises(InputError, match=f'{name}" lies outside the folders'):
            folders.check(path)


def test_a_folder_or_archive_linked_from_outside_is_refused(folders, data, outside):
    safe = write_safe(data, "1C")
    images = next(safe.rglob("IMG_DATA"))
    images.symlink_to(images.rename(outside.with_name("images")))
    (folders.uploads / "order").mkdir()
    (folders.uploads / "order" / "scene.tar").symlink_to(pack(write_landsat(outside.parent)))
    for path in (safe, folders.uploads / "order"):
        with pytest.raises(InputError, match="lies outside the folders"):
            folders.check(path)


@pytest.mark.parametrize("suffix", [None, ".zip"])
def test_overviews_named_by_a_member_are_refused(folders, data, outside, suffix):
    folder = write_landsat(data)
    (folder / f"{folder.name}_SR_B2.TIF.aux.xml").write_text(
        '<PAMDataset><Metadata domain="OVERVIEWS">'
        f'<MDI key="OVERVIEW_FILE">{outside}</MDI></Metadata></PAMDataset>'
    )
    with pytest.raises(InputError, match="points at another file"):
        folders.check(pack(folder, suffix) if suffix else folder)
