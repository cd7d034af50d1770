from pathlib import Path

import pytest

from fuzzycore.errors import InputError
from fuzzycore.fuzzy.membership import PRESETS, MembershipCurve
from fuzzycore.project.detection import Membership
from fuzzycore.project.naming import name_dates
from fuzzycore.project.recipe import Project, parse_bands

PROJECT = Project.from_values({"dates": [{"name": name, "path": f"{name}.tif"} for name in "abc"]})


@pytest.mark.parametrize(
    ("change", "names"),
    [({}, "ab"), ({"before": "b"}, "bc"), ({"after": "c"}, "ac"), ({"before": "c", "after": "b"}, "cb")],
)
def test_which_dates_are_compared(change, names):
    assert "".join(date.name for date in PROJECT.edited(change=change).compared) == names


def test_an_edit_keeps_the_rest_of_its_section_and_is_checked():
    edited = PROJECT.edited(threshold={"cut": 0.4}).edited(threshold={"sigmas": 2})
    assert (edited.threshold.cut, edited.threshold.sigmas, PROJECT.threshold.cut) == (0.4, 2, 0.5)
    with pytest.raises(InputError, match="no limit"):
        PROJECT.edited(threshold={"method": "manual"})


def test_a_membership_from_text():
    for text in ("Perth", "−234, 37, 253, 1.7, 1.3, 0.95, 0.9"):
        assert Membership.from_text(text).curve.build(signed=True) == PRESETS["perth"]
    one_limb = Membership.from_text(",1,5,2,2,0.5,0.5").curve
    assert one_limb.build(signed=False) == MembershipCurve(None, 1, 5)
    with pytest.raises(InputError, match="lower end a"):
        one_limb.build(signed=True)
    with pytest.raises(InputError, match="seven numbers"):
        Membership.from_text("1,2,3")


def test_dates_are_named_by_their_files_where_those_differ():
    assert name_dates([Path("2001.tif"), Path("2012.tif")]) == ["2001", "2012"]
    assert name_dates([Path("a/x.tif"), Path("b/X.tif")]) == ["before", "after"]


def test_band_lists():
    assert (parse_bands("3, 2;1"), parse_bands(" ")) == ((3, 2, 1), None)
    with pytest.raises(InputError, match="not a list of band numbers"):
        parse_bands("red")
