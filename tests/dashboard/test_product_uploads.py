"""Products in the file lists, and uploaded as loose files or as folders."""

import pytest

from fuzzycore.errors import InputError
from fuzzycore.geodata.opening import open_scene
from fuzzycore.project.recipe import Project
from tests.products import pack, write_landsat, write_safe, write_sentinel2_band


def received(library, file):
    part = library.incoming / "part"
    part.write_bytes(file.read_bytes())
    return part


def upload(library, files):
    return [library.shelve(received(library, file), file.name) for file in files]


def test_a_product_is_listed_once_and_its_bands_are_not(library, data):
    landsat, safe = write_landsat(data), write_safe(data)
    archive = pack(safe, ".zip")
    assert sorted(library.scenes()) == sorted(f"data/{path.name}" for path in (landsat, safe, archive))
    assert library.vectors() == []


def test_band_files_of_the_same_names_become_a_scene_for_each_upload(library, new_library, tmp_path):
    sets = [
        [write_sentinel2_band(tmp_path / str(value) / f"{band}.tif", value) for band in ("B04", "B08")]
        for value in (1500, 2500)
    ]
    folders = [library.chosen_scene(upload(library, files)) for files in sets]
    assert [round(float(open_scene(folder).overview.mean()), 2) for folder in folders] == [1500, 2500]

    dates = [{"name": name, "path": path} for name, path in zip("ab", folders, strict=True)]
    saved, other = library.portable(Project.from_values({"dates": dates})), new_library()
    again = [other.chosen_scene(upload(other, files)) for files in reversed(sets)]
    assert other.adopt(saved)[0].paths == again[::-1]


def test_files_that_are_in_use_are_not_moved(library, tmp_path):
    labels = upload(
        library, [write_sentinel2_band(tmp_path / f"{band}.tif", 1500) for band in ("B04", "B08")]
    )
    first = library.chosen(labels[0])
    with pytest.raises(InputError, match="Choose one"):
        library.chosen_scene(labels)
    assert first.exists()


def test_a_folder_keeps_its_layout_and_never_joins_an_earlier_one(library, tmp_path):
    safe = write_safe(tmp_path)
    files = [file for file in safe.rglob("*") if file.is_file()]
    first, second = (
        {
            library.shelve_in_folder(received(library, file), file.relative_to(tmp_path).parts, batch)
            for file in files
        }
        for batch in "12"
    )
    assert first == {f"uploads/{safe.name}"} and len(second) == 1 and first != second
    assert len(open_scene(library.chosen_scene(list(second))).bands) == 12
