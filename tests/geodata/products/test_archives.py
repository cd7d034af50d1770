import contextlib
import errno
import io
import os
import pickle
import stat
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from fuzzycore.errors import InputError
from fuzzycore.geodata.opening import open_scene
from fuzzycore.geodata.products import archives, documents, unpacking
from fuzzycore.geodata.windows import Window
from tests.products import NUMBERS, pack, write_landsat
from tests.rasters import write_raster

SUFFIXES = [".tar", ".tar.gz", ".zip"]


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("FUZZYCHANGE_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def product(tmp_path, cache):
    return write_landsat(tmp_path)


def unpacked(cache):
    return {path: path.stat().st_ino for path in cache.rglob("*.TIF")}


def vrt_of(source):
    return (
        '<VRTDataset rasterXSize="6" rasterYSize="6"><VRTRasterBand dataType="UInt16" band="1"><SimpleSource>'
        f"<SourceFilename>{source}</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"
    )


def test_stored_members_are_read_in_place(product, cache):
    for path in (pack(product), pack(product, ".zip", stored=True)):
        assert_array_equal(open_scene(path).overview, open_scene(product).overview)
    assert not cache.exists()


@pytest.mark.parametrize("suffix", [".tar.gz", ".zip"])
def test_only_what_is_needed_is_unpacked_once_for_each_state(product, cache, monkeypatch, suffix):
    path = pack(product, suffix)
    scene, files = open_scene(path), unpacked(cache)
    assert sorted(file.stem[41:] for file in files) == ["QA_PIXEL", *(f"SR_B{band}" for band in range(1, 8))]
    assert [state[0] for state in scene.files] == [str(path)]
    with monkeypatch.context() as patch:
        patch.setitem(archives._DECOMPRESSORS, b"\x1f\x8b", lambda _: pytest.fail("Decompressed again"))
        assert open_scene(path, codes=True).identity == scene.identity
    assert unpacked(cache) == files
    write_raster(product / f"{product.name}_SR_B1.TIF", np.full_like(NUMBERS, 18639))
    pack(product, suffix)
    assert not scene.is_current()
    assert open_scene(path).overview[0, 0, 0] == pytest.approx(0.3126, abs=5e-5)


def test_the_archive_opened_longest_ago_makes_room(tmp_path, cache, monkeypatch):
    paths = [pack(write_landsat(tmp_path, date=f"2021-05-0{day}"), ".zip") for day in (1, 2, 3)]
    open_scene(paths[0])
    monkeypatch.setattr(
        unpacking, "MAX_UNPACKED_BYTES", 2.5 * sum(file.stat().st_size for file in unpacked(cache))
    )
    for path in (paths[1], paths[0], paths[2]):
        open_scene(path)
    assert {file.name[17:25] for file in unpacked(cache)} == {"20210501", "20210503"}


def test_a_full_disk_names_the_archive_and_leaves_no_half_file(product, cache, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = pack(product, ".zip")
    with monkeypatch.context() as patch, pytest.raises(InputError, match=f"{path.name}.* No space left"):
        patch.setattr(Path, "replace", full)
        open_scene(path)
    assert not [file for file in cache.rglob("*") if file.is_file()]
    assert len(open_scene(path).bands) == 7


def test_a_tar_that_the_browser_decompressed_opens_under_its_old_name(product):
    assert len(open_scene(pack(product).rename(product.with_name("scene.tar.gz"))).bands) == 7


def test_a_zip_from_windows_or_a_mac_opens(product):
    with zipfile.ZipFile(path := product.with_name("scene.ZIP"), "w", zipfile.ZIP_DEFLATED) as archive:
        for file in product.iterdir():
            archive.writestr(f"Forêt\\{file.name}", file.read_bytes())
            archive.writestr(f"__MACOSX/Forêt/._{file.name}", "fork")
    assert_array_equal(open_scene(path).overview, open_scene(product).overview)


@pytest.mark.parametrize(
    "name", ["../x.tif", "a/../../x.tif", "/x.tif", r"..\x.tif", "C:/x.tif", "a/C:x.tif"]
)
def test_an_entry_that_leads_outside_is_refused(product, cache, name):
    with zipfile.ZipFile(zipped := pack(product, ".zip"), "a") as archive:
        archive.writestr(name, "x")
    with tarfile.open(tarred := pack(product), "a") as archive:
        archive.addfile(tarfile.TarInfo(name), io.BytesIO())
    for path in (zipped, tarred):
        with pytest.raises(InputError, match="leads outside the archive"):
            open_scene(path)
    assert not cache.exists()


@pytest.mark.parametrize("kind", [tarfile.SYMTYPE, tarfile.LNKTYPE, tarfile.FIFOTYPE, "zip"])
def test_a_link_or_special_file_is_refused(product, kind):
    if kind == "zip":
        info = zipfile.ZipInfo("x.tif")
        info.external_attr = stat.S_IFLNK << 16
        with zipfile.ZipFile(path := pack(product, ".zip"), "a") as archive:
            archive.writestr(info, "../other.tif")
    else:
        info = tarfile.TarInfo("x.tif")
        info.type, info.linkname = kind, "../other.tif"
        with tarfile.open(path := pack(product), "a") as archive:
            archive.addfile(info)
    with pytest.raises(InputError, match=r'"x.tif" is a link or a special file'):
        open_scene(path)


@pytest.mark.parametrize("suffix", [None, *SUFFIXES])
@pytest.mark.parametrize("name", ["SR_B2.TIF", "SR_B2.TIF.msk"])
def test_a_vrt_inside_a_product_is_refused(product, tmp_path, suffix, name):
    (product / f"{product.name}_{name}").write_text(vrt_of(write_raster(tmp_path / "other.tif", NUMBERS)))
    with pytest.raises(InputError, match=f'{name}" cannot be read as an image'):
        open_scene(pack(product, suffix) if suffix else product)


def test_a_file_beside_the_archive_is_no_sidecar_of_its_members(product, tmp_path):
    path = pack(product)
    vrt = vrt_of(write_raster(tmp_path / "other.tif", NUMBERS * 0 + 9999)).encode()
    with path.with_name(f"{path.name}.ovr").open("wb") as file:
        for entry in archives.read_entries(path):
            file.seek(entry.offset)
            file.write(vrt.ljust(entry.size))
    window = Window(0, 0, 12, 12, 2, rough=True)
    for scene in (open_scene(path), pickle.loads(pickle.dumps(open_scene(path)))):
        assert_array_equal(scene.read(window), open_scene(product).read(window))


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    ("module", "limit", "value", "text"),
    [
        (archives, "MAX_ARCHIVE_ENTRIES", 5, "5 entries"),
        (archives, "MAX_EXPANDED_BYTES", 4096, ".* GiB when unpacked"),
        (documents, "MAX_METADATA_BYTES", 100, "100 bytes"),
    ],
)
def test_an_archive_past_a_limit_is_refused_before_it_is_unpacked(
    product, cache, monkeypatch, suffix, module, limit, value, text
):
    monkeypatch.setattr(module, limit, value)
    with pytest.raises(InputError, match=f"The limit is {text}"):
        open_scene(pack(product, suffix))
    assert not unpacked(cache)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("kept", [0, 0.3, 0.6])
def test_a_truncated_archive_is_named(product, suffix, kept):
    path = pack(product, suffix)
    os.truncate(path, int(path.stat().st_size * kept))
    with pytest.raises(InputError, match=f'"{path.name}" is truncated or damaged'):
        open_scene(path)


def test_a_tar_that_breaks_off_between_two_entries_is_not_taken_for_fewer_bands(product):
    path = pack(product)
    with tarfile.open(path) as archive:
        os.truncate(path, archive.getmembers()[-3].offset)
    with pytest.raises(InputError, match="truncated"):
        open_scene(path)


def test_an_archive_in_an_archive_says_to_unpack(product, tmp_path):
    with zipfile.ZipFile(tmp_path / "order.zip", "w") as archive:
        archive.write(pack(product), "scene.tar")
    with pytest.raises(InputError, match=r'holds another archive, "scene.tar"'):
        open_scene(tmp_path / "order.zip")


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = write_landsat(tmp_path_factory.mktemp("samples"), "MSS", 1, numbers=[[1]])
    stored = pack(folder, ".zip", stored=True).read_bytes()
    return folder.parent, [stored, *(pack(folder, suffix).read_bytes() for suffix in SUFFIXES)]


@given(data=st.data())
def test_a_damaged_archive_gives_a_scene_or_our_error(samples, data):
    folder, contents = samples
    content = bytearray(data.draw(st.sampled_from(contents)))
    # The headers lie at the start of a tar, and at the end of a zip.
    places = st.integers(-700, 600) | st.integers(0, len(content) - 1)
    for place, patch in data.draw(st.lists(st.tuples(places, st.binary(min_size=1, max_size=4)), max_size=4)):
        start = place % len(content)
        content[start : start + len(patch)] = patch
    path = folder / f"{hash(bytes(content))}.zip"
    path.write_bytes(content)
    with contextlib.suppress(InputError):
        assert open_scene(path).bands


@given(names=st.lists(st.text("ab./\\: é\n", min_size=1, max_size=8), min_size=1, max_size=4, unique=True))
def test_whatever_the_names_nothing_is_unpacked_outside_the_cache(samples, names):
    path = samples[0] / f"{hash(tuple(names))}.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, "x")
    with contextlib.suppress(InputError):
        place = unpacking.Unpacked(path)
        root = place.path(archives.Entry("x", 0, 0)).parent
        assert all(root in place.path(entry).resolve().parents for entry in place.entries())
        place.unpack(place.entries())
