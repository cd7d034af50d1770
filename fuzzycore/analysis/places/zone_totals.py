"""Adding up each zone's pixels, block by block."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fuzzycore.analysis.places.marks import MarkedMap, Marks, Verdict
from fuzzycore.analysis.places.zone_layer import ZoneLayer
from fuzzycore.arrays import Array
from fuzzycore.geodata.code_sizes import CodeSizes
from fuzzycore.geodata.runs import Runs

_SUMS = ("valid_pixels", "valid_size", "weighted_pixels", "weighted_size", "marked_pixels", "marked_size")


@dataclass(frozen=True, eq=False)
class BlockTotals:
    """`sums` is (change or query, one of `_SUMS`, one of `zones`)."""

    zones: Array
    sums: Array
    changes: CodeSizes

    @classmethod
    def from_block(cls, runs: Runs, marks: Marks, sizes: Array) -> "BlockTotals":
        sums = [_sums(runs, verdict, sizes) for verdict in (marks.change, marks.query) if verdict is not None]
        changes = []
        if marks.pairs is not None:
            changed = np.flatnonzero(marks.change.marked)
            pairs = marks.pairs.take(changed)
            for pair in np.unique(pairs):
                places = changed[pairs == pair]
                _, size = runs.add_up(places, sizes.take(places))
                changes.append(CodeSizes(runs.owners, np.full(len(size), pair), size))
        return cls(runs.owners, np.stack(sums), CodeSizes.from_parts(changes))


def _sums(runs: Runs, verdict: Verdict, sizes: Array) -> Array:
    valid, marked = np.flatnonzero(verdict.valid), np.flatnonzero(verdict.marked)
    size, degrees = sizes.take(valid), verdict.degrees.take(valid).astype(np.float64)
    return np.vstack(
        [runs.add_up(valid, size, degrees, degrees * size), runs.add_up(marked, sizes.take(marked))]
    )


class ZoneTotals:
    def __init__(self, layer: ZoneLayer, source: MarkedMap) -> None:
        self._layer, self._source = layer, source
        self._sums = np.zeros((1 + source.has_query, len(_SUMS), len(layer.names)))
        self._changes: list[CodeSizes] = []

    def add(self, block: BlockTotals) -> None:
        self._sums[..., block.zones] += block.sums
        self._changes.append(block.changes)

    def table(self) -> pd.DataFrame:
        source, names = self._source, self._layer.names
        change, *asked = (dict(zip(_SUMS, sums, strict=True)) for sums in self._sums)
        columns = {
            "zone": names,
            "zone_area_ha": self._layer.hectares,
            "valid_pixels": change["valid_pixels"].astype(np.int64),
            "valid_area_ha": source.hectares(change["valid_size"]),
            **self._marked("changed", change),
        }
        if not source.classes:
            return pd.DataFrame(columns | self._weighted(change))
        pairs, sizes = CodeSizes.from_parts(self._changes).largest(len(names))
        columns |= source.transition_columns(pairs) | {"main_area_ha": source.hectares(sizes)}
        for query in asked:
            columns |= self._marked("query", query) | self._weighted(query)
        return pd.DataFrame(columns)

    def _marked(self, name: str, sums: dict[str, Array]) -> dict[str, Array]:
        whole = np.where(sums["valid_size"] > 0, sums["valid_size"], np.nan)
        return {
            f"{name}_pixels": sums["marked_pixels"].astype(np.int64),
            f"{name}_area_ha": self._source.hectares(sums["marked_size"]),
            f"{name}_percent": 100 * (sums["marked_size"] / whole),
        }

    def _weighted(self, sums: dict[str, Array]) -> dict[str, Array]:
        hectares = self._source.hectares(sums["weighted_size"])
        return {"weighted_pixels": sums["weighted_pixels"], "weighted_area_ha": hectares}
