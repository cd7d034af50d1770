"""Layers that are only looked at: one class, one change, or the largest changes."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from fuzzycore.analysis.compare.products import WARM, Product, by_transition
from fuzzycore.fuzzy.palettes import VIVID
from fuzzycore.fuzzy.scales import NO_DATA
from fuzzycore.geodata.layer import Categories, Category, Ramp
from fuzzycore.landcover.legend import Legend
from fuzzycore.landcover.transitions import nature

_CHANGE_COLORS = VIVID[:8]


def one_class(product: Product, name: str, title: str) -> Product:
    """One band of a product that has a band for each class."""
    band = product.bands.index(name)
    return Product(product.name, title, lambda pixels: product.derive(pixels)[band], product.legend)


def one_change(legend: Legend, source: int, target: int) -> Product:
    title = f"Degree of {legend.names[source]} → {legend.names[target]}"
    return Product("nature", title, lambda pixels: nature(*pixels.both, source, target), Ramp(0, 1, WARM))


def largest_changes(legend: Legend, changes: Sequence[tuple[int, int]]) -> Product:
    """The first few `changes` in their own colours, as all pairs could not be told apart. No change is 0."""
    names = [each.name for each in legend.with_undefined]
    other = len(_CHANGE_COLORS) + 1
    table = (other * (1 - np.eye(len(names)))).astype(np.uint8)
    entries = []
    for code, (color, pair) in enumerate(zip(_CHANGE_COLORS, changes, strict=False), start=1):
        table[pair] = code
        entries.append(Category(code, " → ".join(names[position] for position in pair), color))
    if len(changes) > len(entries):
        entries.append(Category(other, "Other changes", "#5b6068"))
    entries.append(Category(0, "Same class", WARM[0]))
    derive = partial(by_transition, table, NO_DATA)
    return Product("direction", "Direction of change", derive, Categories(tuple(entries)))
