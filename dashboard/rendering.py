"""HTML from templates, for the page and the report. Whatever goes into it is escaped."""

import json
import math
import re
from typing import Any

import jinja2

from fuzzycore.analysis import wording
from fuzzycore.geodata.scene import Scene

TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("dashboard"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)


def _band_options(scene: Scene) -> list[tuple[int, str]]:
    return [
        (number, f"{number} {band.role or band.name}".strip())
        for number, band in enumerate(scene.bands, start=1)
    ]


def _in_page(message: str) -> str:
    """Without the brackets that name a command's option."""
    return re.sub(r" \(--[^)]*\)", "", message)


TEMPLATES.filters |= {
    "in_page": _in_page,
    "json": json.dumps,
    "number": wording.format_number,
    "hectares": wording.format_hectares,
    "brief": wording.format_brief,
    "figure": wording.format_figure,
    "count": "{:,}".format,
    "zip": lambda one, other: list(zip(one, other, strict=True)),
    "band_options": _band_options,
    "twice": lambda names: [(name, name) for name in names],
    "degree": lambda value: "no data" if math.isnan(value) else f"{value:.2f}",
}


def render(template: str, **context: Any) -> str:
    return TEMPLATES.get_template(template).render(context)


def compile_templates() -> None:
    for name in TEMPLATES.list_templates():
        TEMPLATES.get_template(name)
