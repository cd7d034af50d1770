"""One pass over a result that counts its zones and finds its patches."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial

import pandas as pd

from fuzzycore.analysis.memo import Memo
from fuzzycore.analysis.places.marks import MarkedMap
from fuzzycore.analysis.places.patch_layer import MAX_PATCHES, RAISE_THE_MINIMUM
from fuzzycore.analysis.places.zone_layer import ZoneLayer
from fuzzycore.analysis.places.zone_totals import BlockTotals, ZoneTotals
from fuzzycore.geodata.patches import FoundPatches, Pieces
from fuzzycore.geodata.windows import Window, blocks, map_blocks
from fuzzycore.progress import Progress


@dataclass(frozen=True, eq=False)
class Survey:
    """Making one reads no pixel. `counted` keeps at least two results, by all that they depend on."""

    source: MarkedMap
    zones: ZoneLayer | None
    #: Of a patch, if patches are wanted.
    min_area: float | None
    counted: Memo

    @property
    def _zones_key(self) -> Hashable:
        return "zone table", self.source.key, self.zones and self.zones.key

    @property
    def _patches_key(self) -> Hashable:
        return "patches", self.source.key, self.min_area

    @property
    def table(self) -> pd.DataFrame | None:
        """A row for each zone, once they are counted."""
        return self.counted.peek(self._zones_key)

    @property
    def patches(self) -> FoundPatches | str | None:
        """Once they are counted: the patches, or the message that there are too many."""
        return self.counted.peek(self._patches_key)

    @property
    def minimum(self) -> str:
        unit = "ha" if self.source.in_hectares else "pixel" if self.min_area == 1 else "pixels"
        return f"{self.min_area:,.10g} {unit}"

    @property
    def key(self) -> Hashable:
        return self._zones_key, self._patches_key

    def count(self, progress: Progress) -> None:
        """Whatever has not been counted yet."""
        source, zones = self.source, self.zones if self.table is None else None
        least = self.min_area if self.patches is None else None
        if zones is None and least is None:
            return
        totals = None if zones is None else ZoneTotals(zones, source)
        pieces: list[Pieces] = []
        whole = 0
        look, windows = partial(_look, source, zones, least), blocks(source.stack.grid, source.block)
        for _, (in_zones, in_patches) in map_blocks(look, windows, "Counting zones and patches", progress):
            if totals is not None and in_zones is not None:
                totals.add(in_zones)
            if in_patches is not None and (whole := whole + in_patches.whole) <= MAX_PATCHES:
                pieces.append(in_patches)
            elif totals is None:
                break
        if totals is not None:
            self.counted.get(self._zones_key, totals.table)
        if least is not None:
            found = FoundPatches.from_pieces(pieces, least) if whole <= MAX_PATCHES else None
            too_many = (
                f"There are more than {MAX_PATCHES:,} patches of at least {self.minimum}, which is the "
                f"limit. {RAISE_THE_MINIMUM}."
            )
            result = too_many if found is None or len(found) > MAX_PATCHES else found
            self.counted.get(self._patches_key, lambda: result)


def _look(
    source: MarkedMap, zones: ZoneLayer | None, least: float | None, window: Window
) -> tuple[BlockTotals | None, Pieces | None]:
    runs = None if zones is None else zones.scanner.runs(window)
    runs = runs if runs is not None and len(runs.owners) else None
    if runs is None and least is None:
        return None, None
    marks, sizes = source.read(window), source.sizes(window)
    verdict = marks.query or marks.change
    return (
        None if runs is None else BlockTotals.from_block(runs, marks, sizes),
        None
        if least is None
        else Pieces.from_block(window, verdict.marked, sizes, verdict.degrees, marks.pairs, least),
    )
