import tomllib
from pathlib import Path

import pytest
import tomlkit
from hypothesis import example, given, settings
from hypothesis import strategies as st

from fuzzycore.errors import InputError
from fuzzycore.project.dates import Date, Grid
from fuzzycore.project.file import MAX_BYTES, from_bytes, read_project, to_text
from fuzzycore.project.recipe import Project
from fuzzycore.project.zones import Patches, Zones

FIXTURE = Path(__file__).with_name("version_1.toml")
TEXT = FIXTURE.read_text(encoding="utf-8")


def read(text):
    return from_bytes(text.encode(), "p.toml")


@pytest.mark.parametrize("name", ["version_1.toml", "version_1_one_map.toml"])
def test_version_1_keeps_every_value(name):
    text = FIXTURE.with_name(name).read_text(encoding="utf-8")
    assert tomllib.loads(to_text(read(text))) == tomllib.loads(text)


def test_version_1_keeps_a_clip():
    clipped = read(FIXTURE.with_name("version_1_clipped.toml").read_text(encoding="utf-8"))
    assert read(to_text(clipped)).grid.clip == Path("reserve.gpkg")


def keys_of(value, above=""):
    if isinstance(value, dict):
        return {
            key for name, inner in value.items() for key in {above + name, *keys_of(inner, f"{above}{name}.")}
        }
    return {key for each in value for key in keys_of(each, above)} if isinstance(value, list) else set()


def test_the_fixtures_of_version_1_use_every_key():
    texts = [file.read_text(encoding="utf-8") for file in FIXTURE.parent.glob("version_1*.toml")]
    used = keys_of([tomllib.loads(text) for text in texts])
    known = keys_of([read(text).model_dump(mode="json") for text in texts])
    # A bookmark holds the project's own sections again.
    assert {key for key in known - used if not (key.startswith("bookmarks.") and key.count(".") > 1)} == set()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_a_file_saved_on_windows(encoding):
    text = TEXT.replace('"images/2001.tif"', r"'images\2001.tif'").replace("\n", "\r\n")
    assert from_bytes(text.encode(encoding), "p.toml") == read(TEXT)


@pytest.mark.parametrize(
    "content", [TEXT.replace("Forêt", "森林变化").encode("gbk"), TEXT.encode().replace(b"Same", b"S\xe9")]
)
def test_an_unclear_encoding_is_not_guessed(content):
    with pytest.raises(InputError, match="as UTF-8"):
        from_bytes(content, "p.toml")


def test_choices_ignore_case_and_years_need_no_quotes():
    assert read(TEXT.replace('"difference"', '"Difference "')) == read(TEXT)
    assert read(TEXT.replace('"image"', '"IMAGE"').replace('"cubic"', '"Cubic"')) == read(TEXT)
    assert read(TEXT.replace('"2001"', "2001")) == read(TEXT)


@given(st.text(st.characters(codec="utf-8"), max_size=30))
@example('\x1b \x7f " \\ \r\n')
def test_any_title_round_trips(title):
    project = read(TEXT).edited(title=title)
    assert read(to_text(project)) == project


def test_paths_move_with_the_project(tmp_path):
    project = read(TEXT).with_paths(lambda path: tmp_path / "a" / path)
    (tmp_path / "b" / "out").mkdir(parents=True)
    (tmp_path / "b/out/project.toml").write_text(to_text(project, tmp_path / "a/out"), encoding="utf-8")
    assert read_project(tmp_path / "b/out") == read(TEXT).with_paths(lambda path: tmp_path / "b" / path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format_version = 1", "", "no valid format_version"),
        ("format_version = 1", "format_version = 2", "Upgrade"),
        ("smooth =", "smoth =", 'Did you mean "smooth"'),
        ("cut = 0.4", "cut = 4", '"threshold.cut" is 4'),
        ("cut = 0.4", "cut = 0,4", f"line {TEXT.splitlines().index('cut = 0.4') + 1}"),
        ("cut = 0.4", "cut =\xa00.4", "special space"),
        ('"difference"', "“difference”", "curly quotation mark"),
        ("cut = 0.4", "cut = true", '"threshold.cut" is True'),
        ("b = 0.24", "b = 20", "a < b < c"),
        ("b = 0.24", "", '"membership.curve.b" is missing'),
        ('"images/2001.tif"', r'"C:\Users\a.tif"', "single quotes"),
        ('"images/2001.tif"', r'"data\new.tif"', "single quotes"),
        ('name = "2012"', 'name = "2001"', "Two dates are called"),
        ('after = "2012"', 'after = "2013"', 'no date "2013"'),
        ("lower = -2.0", "lower = 3", "Swap them"),
        ("[0.3, 0.7]", "[0.3]", "needs 2 breaks"),
    ],
)
def test_a_mistake_is_named(old, new, message):
    with pytest.raises(InputError, match=f"p.toml.*{message}"):
        read(TEXT.replace(old, new, 1))


def test_a_missing_or_huge_file(tmp_path):
    with pytest.raises(InputError, match="cannot be opened"):
        read_project(tmp_path / ("x" * 300))
    with pytest.raises(InputError, match="larger than 8 MB"):
        from_bytes(bytes(MAX_BYTES + 1), "p.toml")


VALUES = [
    "nan",
    "-inf",
    "1e999",
    "-1",
    "0",
    "9" * 400,
    "true",
    '""',
    '"\\u0000"',
    "[]",
    "[[1]]",
    "{}",
    "12:00:00",
]


@st.composite
def damaged(draw):
    lines = TEXT.encode().splitlines()
    for place in draw(st.lists(st.integers(0, len(lines) - 1), min_size=1, max_size=2)):
        key = lines[place].partition(b"=")[0].strip(b"[]")
        other = st.sampled_from([key + b"= " + value.encode() for value in VALUES])
        lines[place] = draw(other | st.sampled_from(lines) | st.binary(max_size=6))
    return b"\n".join(lines)


def check_project_or_one_message(content):
    try:
        project = from_bytes(content, "p.toml")
    except InputError as error:
        assert "p.toml" in str(error)
    else:
        assert isinstance(project, Project)
        assert read(to_text(project)) == project


@settings(max_examples=400)
@given(damaged() | st.binary())
def test_the_reader_gives_a_project_or_one_message(content):
    check_project_or_one_message(content)


SECTIONS = {"dates": Date, "grid": Grid, "zones": Zones, "patches": Patches}
WORDS = [
    "",
    " ",
    "\0",
    "0,5; 1",
    "1e999",
    "nan",
    "²",
    "EPSG:4978",
    "EPSG:0",
    "A:1",
    'PROJCS["',
    "red",
    "a\\b",
]
ANY_VALUE = st.recursive(
    st.sampled_from([*WORDS, 0, -1, 2**63, 10**400, 1e-320])
    | st.one_of(st.booleans(), st.integers(), st.floats(), st.text(max_size=6))
    | st.one_of(st.dates(), st.datetimes(), st.times()),
    lambda inner: st.lists(inner, max_size=4) | st.fixed_dictionaries({"path": inner}),
    max_leaves=6,
)
ROWS = st.lists(st.lists(st.floats(), min_size=2, max_size=4), max_size=4)


@pytest.mark.parametrize(
    ("section", "key"), [(section, key) for section, model in SECTIONS.items() for key in model.model_fields]
)
@settings(max_examples=40)
@given(value=ANY_VALUE | ROWS)
def test_any_value_for_a_date_the_grid_zones_or_patches_gives_a_project_or_one_message(section, key, value):
    dates = [{"name": "a", "path": "a.tif"}, {"name": "b", "path": "b.tif"}]
    values = {"format_version": 1, "dates": dates, "grid": {}, "zones": {"path": "c.gpkg"}, "patches": {}}
    (dates[1] if section == "dates" else values[section])[key] = value
    check_project_or_one_message(tomlkit.dumps(values).encode())


@given(st.text("IF x'\"\\\n\r\t#é", max_size=20))
@example("IF a\nIF b'")
@example("\nIF a\nIF b\n")
def test_rules_round_trip_as_typed(rules):
    project = read(TEXT).edited(transitions={"rules": rules})
    assert read(to_text(project)) == project
