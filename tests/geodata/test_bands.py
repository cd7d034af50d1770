import pytest

from fuzzycore.geodata.bands import Band, find_role, guess_role, match_bands


def bands(roles):
    return [Band(None, 1, "", None if role == "?" else role) for role in roles.split()]


@pytest.mark.parametrize(
    ("name", "wavelength", "role"),
    [
        ("Red", None, "red"),
        ("near-infrared", None, "nir"),
        ("SWIR 1", None, "swir1"),
        ("swir22", None, "swir2"),
        ("B4", None, None),
        ("red edge", None, None),
        ("B4", "0.655", "red"),
        ("B8", "842", "nir"),
        ("B1", "443", None),
        ("B5", "705", None),
        ("B4", "unknown", None),
        ("green", "842", "green"),
    ],
)
def test_a_role_comes_from_the_name_or_the_wavelength(name, wavelength, role):
    assert guess_role(name, wavelength) == role


def test_the_first_band_of_a_role_is_found():
    assert find_role(bands("? nir nir"), "nir") == 1
    assert find_role(bands("? nir nir"), "red") is None


@pytest.mark.parametrize(
    ("before", "after", "pairs"),
    [
        ("? ?", "? ?", [(0, 0), (1, 1)]),
        ("red nir", "? ?", [(0, 0), (1, 1)]),
        ("red green blue", "blue green red", [(0, 2), (1, 1), (2, 0)]),
        ("blue green red nir", "? blue green red nir swir1", [(0, 1), (1, 2), (2, 3), (3, 4)]),
        ("? ?", "? ? ?", []),
        ("red", "nir", []),
    ],
)
def test_bands_match_by_role_or_else_in_order(before, after, pairs):
    assert match_bands(bands(before), bands(after)) == pairs
