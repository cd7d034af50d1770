from pathlib import Path

import pytest

from dashboard import library as module
from fuzzycore.errors import InputError
from fuzzycore.project.recipe import Project


def touch(folder, *names):
    files = [folder / name for name in names]
    for file in files:
        file.parent.mkdir(parents=True, exist_ok=True)
        file.touch()
    return files


def upload(library, name, content=b""):
    received = library.incoming / "part"
    received.write_bytes(content)
    return library.path(library.shelve(received, name))


def project_on(*paths):
    return Project.from_values({"dates": [{"name": f"d{n}", "path": path} for n, path in enumerate(paths)]})


def test_uploads_are_listed_first_and_only_images_are_listed(library, data):
    touch(data, "b.TIF", "sub/a.png", "envi", "envi.hdr", "notes.txt", "README", ".a.tif", ".git/a.tif")
    upload(library, "z.tif")
    assert library.images() == ["uploads/z.tif", "data/b.TIF", "data/envi", "data/sub/a.png"]


def test_the_list_is_bounded(library, data, monkeypatch):
    monkeypatch.setattr(module, "MAX_LISTED", 2)
    touch(data, "a.tif", "b.tif", "c.tif")
    assert library.images() == ["data/a.tif", "data/b.tif"]


def test_folders_of_one_name_get_labels_of_their_own(new_library, data):
    files = touch(data, "one/scenes/a.tif", "two/scenes/a.tif", "uploads/a.tif")
    library = new_library(*(file.parent for file in files))
    assert [library.path(label) for label in library.images()] == files


def test_a_single_file_is_offered_without_its_neighbours(new_library, data):
    file, _ = touch(data, "a.tif", "b.tif")
    library = new_library(file)
    assert [library.path(label) for label in library.images()] == [file]
    with pytest.raises(InputError, match="not among the files"):
        library.path("a.tif/../b.tif")


@pytest.mark.parametrize("label", ["data/../outside.tif", "{outside}", "data/{outside}", "other/a.tif", ""])
def test_a_label_cannot_leave_the_folders(library, data, label):
    (outside,) = touch(data.parent, "outside.tif")
    with pytest.raises(InputError, match="not among the files"):
        library.path(label.format(outside=outside))


def test_a_link_out_of_a_folder_is_neither_listed_nor_opened(library, data):
    (data / "link.tif").symlink_to(*touch(data.parent, "outside.tif"))
    assert library.images() == []
    with pytest.raises(InputError, match="not among the files"):
        library.path("data/link.tif")


def test_a_second_upload_replaces_nothing_and_keeps_its_sidecar(library):
    first, _ = upload(library, "a.img", b"first"), upload(library, "a.hdr")
    second, header = upload(library, "a.img", b"second"), upload(library, "a.hdr")
    assert (first.read_bytes(), second.read_bytes()) == (b"first", b"second")
    assert header == second.with_suffix(".hdr")
    assert library.bytes_held == len(b"firstsecond")


def test_visitors_do_not_share_uploads(library, new_library):
    other, file = new_library(), upload(library, "mine.tif")
    assert other.token != library.token
    assert other.images() == []
    assert other.missing(other.adopt(project_on(file, file))[0]) == [file]


def test_closing_removes_the_uploads_and_leaves_the_data(library, data):
    uploaded, (kept,) = upload(library, "a.tif"), touch(data, "b.tif")
    library.close()
    assert (uploaded.exists(), kept.exists()) == (False, True)


def test_a_saved_project_names_uploads_without_their_folder_and_opens_again(library, data):
    project = project_on(upload(library, "a.tif"), *touch(data, "b.tif"))
    saved = library.portable(project)
    assert saved.paths == [Path("a.tif"), data / "b.tif"]
    assert library.adopt(saved) == (project, ["uploads/a.tif"])


def test_a_project_from_elsewhere_finds_its_files_by_the_end_of_their_paths(library, data):
    files = touch(data, "2000/scene.tif", "2003/scene.tif")
    project, moved = library.adopt(project_on("/elsewhere/2000/scene.tif", "../2003/scene.tif"))
    assert project.paths == files
    assert moved == ["data/2000/scene.tif", "data/2003/scene.tif"]


def test_files_that_come_with_a_project_are_preferred(library, data):
    files, companion = touch(data, "a.tif", "b.tif"), upload(library, "a.tif")
    assert library.adopt(project_on(*files), [companion])[0].paths == [companion, files[1]]


def test_a_file_is_not_guessed_among_several_of_its_name(library, data):
    touch(data, "one/a.tif", "two/a.tif", "b.tif")
    project, moved = library.adopt(project_on("a.tif", "b.tif"))
    assert (library.missing(project), moved) == ([Path("a.tif")], ["data/b.tif"])


def test_a_project_does_not_tell_whether_a_file_outside_exists(library, data):
    project = project_on(data.parent / "outside.tif", *touch(data, "b.tif"))
    assert library.missing(library.adopt(project)[0]) == project.paths[:1]
    touch(data.parent, "outside.tif")
    assert library.missing(library.adopt(project)[0]) == project.paths[:1]
