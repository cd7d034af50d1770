import contextlib
import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuzzycore.errors import InputError
from fuzzycore.geodata.products.mtl import Mtl, read_mtl
from fuzzycore.geodata.products.sentinel2_metadata import Facts, read_facts
from tests.products import (
    landsat_groups,
    mtl_text,
    sentinel2_granule_xml,
    sentinel2_product_xml,
    sentinel2_stac,
)

FORMS = ["txt", "xml", "json"]
GROUPS = landsat_groups()
SENTINEL2 = {"product": sentinel2_product_xml(), "granule": sentinel2_granule_xml(), "item": sentinel2_stac()}
ODD_VALUES = st.sampled_from(["", "NULL", "nan", "1e999", "-1", "0", "9" * 5000, "²", "0000-00-00", "../x"])
JSON_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text() | ODD_VALUES,
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["scale", "offset"]), inner),
    max_leaves=4,
)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", " \r").encode(),
        lambda text: f"\n\n{text}".encode() + bytes(99),
        lambda text: (
            re.sub(r"\b(?!LC08)[A-Z]\w+", lambda word: word[0].lower(), text).replace(".tif", ".TIF").encode()
        ),
    ],
)
def test_an_mtl_reads_the_same_however_it_was_saved(form, save):
    mtl = read_mtl(save(mtl_text(GROUPS, form)), "MTL")
    assert mtl == read_mtl(mtl_text(GROUPS).encode(), "MTL")
    assert (mtl.level, mtl.reflectance["4"], mtl.files["1"][-10:]) == (2, (2.75e-5, -0.2), "_SR_B1.TIF")


@pytest.mark.parametrize("form", FORMS)
def test_the_order_of_the_groups_does_not_matter(form):
    backwards = dict(reversed(GROUPS.items()))
    assert read_mtl(mtl_text(backwards, form).encode(), "MTL") == read_mtl(mtl_text(GROUPS).encode(), "MTL")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (mtl_text(GROUPS).replace("30.0", "high"), 'SUN_ELEVATION is "high"'),
        (mtl_text(GROUPS).replace("2021-05-03", "03/05/2021"), 'DATE_ACQUIRED is "03/05/2021"'),
        ("Field notes", "not laid out as an MTL"),
        ("", "it is empty"),
    ],
    ids=["number", "date", "other", "empty"],
)
def test_what_cannot_be_read_is_named(text, cause):
    with pytest.raises(InputError, match=cause):
        read_mtl(text.encode(), "MTL")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("read", [read_mtl, read_facts])
def test_entities_are_never_expanded(read, encoding):
    with pytest.raises(InputError, match="entities"):
        read('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'.encode(encoding), "file.xml")


@st.composite
def spoilt(draw, text):
    """The text with some words or signs replaced, and perhaps cut short."""
    pieces = re.findall(r"[\w.-]+|\W", text)
    for _ in range(draw(st.integers(1, 4))):
        pieces[draw(st.integers(0, len(pieces) - 1))] = draw(ODD_VALUES | st.text(max_size=4))
    data = "".join(pieces).encode(draw(st.sampled_from(["utf-8", "utf-16"])))
    return data[: draw(st.none() | st.integers(0, len(data)))]


@pytest.mark.parametrize("form", FORMS)
@given(data=st.data())
def test_a_spoilt_mtl_gives_a_value_or_our_error(form, data):
    content = data.draw(spoilt(mtl_text(GROUPS, form)) | st.binary())
    with contextlib.suppress(InputError):
        assert isinstance(read_mtl(content, "MTL"), Mtl)


@pytest.mark.parametrize("form", FORMS)
@given(data=st.data())
def test_an_mtl_with_odd_values_gives_a_value_or_our_error(form, data):
    groups = landsat_groups(level=data.draw(st.sampled_from([1, 2])))
    for entries in data.draw(st.lists(st.sampled_from(list(groups.values())), min_size=1, max_size=3)):
        entries[data.draw(st.sampled_from(list(entries)))] = data.draw(JSON_VALUES)
    with contextlib.suppress(InputError):
        assert isinstance(read_mtl(mtl_text(groups, form).encode(), "MTL"), Mtl)


@pytest.mark.parametrize("kind", SENTINEL2)
@given(data=st.data())
def test_spoilt_sentinel_2_metadata_give_a_value_or_our_error(kind, data):
    content = data.draw(spoilt(SENTINEL2[kind]) | st.binary())
    with contextlib.suppress(InputError):
        assert isinstance(read_facts(content, kind), Facts | None)


@given(data=st.data())
def test_an_item_with_odd_values_gives_a_value_or_our_error(data):
    item = json.loads(sentinel2_stac(applied=True))
    red = item["assets"]["red"]
    holder = data.draw(
        st.sampled_from([item, item["properties"], item["assets"], red, red["raster:bands"][0]])
    )
    holder[data.draw(st.sampled_from(list(holder)))] = data.draw(JSON_VALUES)
    with contextlib.suppress(InputError):
        assert isinstance(read_facts(json.dumps(item).encode(), "item.json"), Facts | None)
