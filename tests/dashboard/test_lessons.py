import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from dashboard.cli import app
from dashboard.lessons.file import read_lesson, read_lessons
from dashboard.site import Site
from fuzzycore.errors import InputError
from fuzzycore.project.file import to_text
from tests.inputs.visitor import Visitor
from tests.project.test_file import VALUES

FIXTURE = Path(__file__).with_name("lesson_version_1.toml")
TEXT = FIXTURE.read_text(encoding="utf-8")


@pytest.fixture
def file(trained, data):
    (data / "project.toml").write_text(to_text(trained, data), encoding="utf-8")
    return Path(shutil.copy(FIXTURE, data / "valley.toml"))


def test_a_lesson_of_version_1_drives_the_page_and_gives_the_project_back(file, trained, library):
    own = trained.edited(title="Mine", threshold={"cut": 0.7})
    visitor = Visitor(own, library, Site(read_lessons([file.parent])))
    session = visitor.session
    visitor.use("lesson:valley")
    first = trained.edited(change={"index": "difference", "band": 3})
    assert (session.project, session.tab, session.picked) == (first, "Linguistic map", (30, 5))
    assert session.sight.edges == (0, 0.5, 0.4, 1)
    assert "The <b>forest</b>" in visitor.text and "<b>forest" not in visitor.html

    visitor.use("set:threshold.cut", 0.2)
    visitor.use("lesson:valley", 1)
    assert (session.project, session.tab) == (
        first.edited(query={"text": "forest@2001 AND pasture@2012"}),
        "Query",
    )
    assert "The course's notes" in visitor.text
    visitor.use("leave_lesson:finish")
    assert session.project == own and "Our valley" not in visitor.page._parts["lesson"].content["html"]


def test_copied_lessons_take_the_place_of_the_built_in_ones_and_keep_their_edits(tmp_path):
    built_in = read_lessons()
    app(["lessons", str(tmp_path)], standalone_mode=False)
    assert len(built_in) == 5 and read_lessons([tmp_path]) == built_in
    name, lesson = next(iter(built_in.items()))
    copy = tmp_path / f"{name}.toml"
    copy.write_text(copy.read_text(encoding="utf-8").replace(lesson.title, "Mine"), encoding="utf-16")
    app(["lessons", str(tmp_path)], standalone_mode=False)
    assert read_lessons([tmp_path]) == built_in | {name: lesson.edited(title="Mine")}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format_version = 1", "format_version = 2", "upgrade"),
        ("task =", "tasks =", "task"),
        ('"Linguistic map"', '"Map"', "linguistic map"),
        ("0.4, 1.0]", "0.0, 1.0]", "no area"),
        ("band = 3", "bnad = 3", 'step 1.*Did you mean "band"'),
        ('"project.toml"', '"absent.toml"', "absent.toml"),
        ("[30, 5]", "[30, 5", "line"),
    ],
)
def test_a_mistake_is_named(file, old, new, message):
    file.write_text(TEXT.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=f"valley.toml.*{message}"):
        read_lesson(file)


@settings(max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(place=st.integers(1, len(TEXT.splitlines()) - 1), value=st.sampled_from(VALUES) | st.text(max_size=5))
def test_the_reader_gives_a_lesson_or_one_message(file, place, value):
    lines = TEXT.splitlines()
    lines[place] = f"{lines[place].partition('=')[0].strip('[]') or 'settings'} = {value}"
    file.write_bytes("\n".join(lines).encode(errors="replace"))
    try:
        assert read_lesson(file).steps
    except InputError as error:
        assert "valley.toml" in str(error)
