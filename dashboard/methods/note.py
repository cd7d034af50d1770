"""What every note is made of."""

from functools import lru_cache
from typing import NamedTuple

from latex2mathml.converter import convert
from markupsafe import Markup

METTERNICHT = (
    "Metternicht and Gonzalez, A semi-automated approach for the production of land-cover change maps using "
    "fuzzy sets and remotely sensed data"
)
MADANIAN = (
    "Madanian, Soffianian and Hajian (2014), Change detection through four techniques using multi-temporal "
    "Landsat Thematic Mapper data"
)
HEGDE = "Hegde (2003), Modelling land cover change: a fuzzy approach"
DEER = "Deer and Eklund, Fuzzy logic for change detection in classified images"
MAHMOUDI = (
    "Mahmoudi, Saradjian, Esmaily and Vajedian, Urban expansion monitoring using satellite images by means "
    "of decision level fusion of fuzzy change detectors"
)


class MethodNote(NamedTuple):
    title: str
    #: Plain text, and formulas from `formula`.
    parts: list[str]
    source: str


@lru_cache(maxsize=256)
def formula(tex: str) -> Markup:
    """MathML, which browsers draw without a script or a font from elsewhere. No user's text may be in it."""
    return Markup(convert(tex, display="block"))


def number(value: float | None) -> str:
    r"""As TeX, in brackets if it is negative.

    >>> number(-0.5), number(123456.7), number(1.5e-7)
    ('(-0.5)', '123457', '1.5 \\cdot 10^{-7}')
    """
    assert value is not None
    digits, _, exponent = (f"{value:.0f}" if 1e3 <= abs(value) < 1e9 else f"{value + 0.0:.4g}").partition("e")
    tex = digits + (rf" \cdot 10^{{{int(exponent)}}}" if exponent else "")
    return f"({tex})" if value < 0 else tex
