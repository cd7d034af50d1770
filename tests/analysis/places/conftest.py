from dataclasses import replace

import pytest

from fuzzycore.analysis.places.marks import MarkedMap


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    """So that every zone and patch crosses seams."""
    for name in ("from_detection", "from_comparison"):
        make = getattr(MarkedMap, name)
        monkeypatch.setattr(MarkedMap, name, lambda result, make=make: replace(make(result), block=16))
