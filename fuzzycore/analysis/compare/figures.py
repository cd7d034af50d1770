"""The totals of a comparison, as tables and sentences."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fuzzycore.analysis.compare.measures import CUTS, Topic
from fuzzycore.analysis.compare.products import LIKELIHOOD_GRADES, transition_codes
from fuzzycore.analysis.compare.questions import MAGNITUDE_GRADES, Questions
from fuzzycore.analysis.wording import between, format_area, format_share
from fuzzycore.arrays import Array
from fuzzycore.fuzzy.queries.starters import is_cloud
from fuzzycore.fuzzy.queries.writing import to_words


class Amount(NamedTuple):
    pixels: float
    hectares: float | None
    #: Of the area that has data.
    share: float

    def __str__(self) -> str:
        return format_area(round(self.pixels), self.hectares)


@dataclass(frozen=True, eq=False)
class Figures:
    """Each of `totals` has pixels and hectares along its first axis. Unless `exact`, they are estimates."""

    questions: Questions
    totals: Mapping[Topic, Array]
    exact: bool = True

    @property
    def in_hectares(self) -> bool:
        return self.questions.cover.stack.areas is not None

    def sizes(self, topic: Topic) -> Array:
        """In hectares, or else in pixels."""
        return self.totals[topic][int(self.in_hectares)]

    def _amount(self, part: Array, whole: Array) -> Amount:
        unit = int(self.in_hectares)
        share = float(part[unit] / whole[unit]) if whole[unit] else 0.0
        return Amount(float(part[0]), float(part[1]) if unit else None, share)

    def _columns(self, totals: Array) -> dict[str, Any]:
        size = totals[int(self.in_hectares)]
        return {
            "pixels": totals[0].round().astype(np.int64),
            "area_ha": totals[1] if self.in_hectares else np.nan,
            "percent": 100 * size / (size.sum() or np.nan),
        }

    def _says(self, amount: Amount, predicate: str) -> str:
        about = "" if self.exact else "About "
        return f"{about}{amount}, {format_share(amount.share)} of the area, {predicate}."

    def _names(self, count: int) -> list[str]:
        return [each.name for each in self.questions.cover.legend.with_undefined[:count]]

    def class_count(self, topic: Topic) -> int:
        """The classes to list, which end with "undefined" only if there is such a pixel."""
        totals = self.totals[topic][0]
        undefined = totals[..., -1].any() or (topic != "cover" and totals[..., -1, :].any())
        return totals.shape[-1] - (not undefined)

    @property
    def class_areas(self) -> pd.DataFrame:
        count, cover = self.class_count("cover"), self.questions.cover
        tables = []
        for place, date in enumerate(cover.dates):
            hardened, weighted = self.totals["cover"][:, place, :, :count].swapaxes(0, 1)
            codes = [each.code for each in cover.legend.with_undefined[:count]]
            columns = {"date": date, "class": self._names(count), "code": codes, **self._columns(hardened)}
            columns["weighted_pixels"] = weighted[0]
            columns["weighted_area_ha"] = weighted[1] if self.in_hectares else np.nan
            tables.append(pd.DataFrame(columns))
        return pd.concat(tables, ignore_index=True)

    def cover_sentence(self, date: str) -> str:
        hardened = self.totals["cover"][:, self.questions.cover.dates.index(date), 0]
        largest = int(self.sizes("cover")[self.questions.cover.dates.index(date), 0].argmax())
        name = self._names(largest + 1)[largest]
        amount = self._amount(hardened[:, largest], hardened.sum(axis=1))
        return self._says(amount, f"is {name} in {date}, more than any other class")

    def _from_to(self, totals: Array, count: int) -> dict[str, Any]:
        names = self._names(count)
        return {
            "from": np.repeat(names, count),
            "to": np.tile(names, count),
            "code": transition_codes(self.questions.cover.legend)[:count, :count].ravel().astype(np.int64),
            **self._columns(totals[:, :count, :count].reshape(2, -1)),
        }

    @property
    def transitions(self) -> pd.DataFrame:
        return pd.DataFrame(self._from_to(self.totals["transitions"], self.class_count("transitions")))

    @property
    def flows(self) -> pd.DataFrame:
        count = self.class_count("flows")
        tables = [
            pd.DataFrame(
                {"before": before, "after": after, **self._from_to(self.totals["flows"][:, place], count)}
            )
            for place, (before, after) in enumerate(pairwise(self.questions.cover.dates))
        ]
        return pd.concat(tables, ignore_index=True)

    @property
    def gains_and_losses(self) -> pd.DataFrame:
        count = self.class_count("transitions")
        columns: dict[str, Array] = {}
        for unit, matrix in zip(("pixels", "ha"), self.totals["transitions"][:, :count, :count], strict=True):
            if unit == "pixels":
                matrix = matrix.round().astype(np.int64)
            elif not self.in_hectares:
                matrix = matrix * np.nan
            moved = matrix - np.diag(np.diag(matrix))
            gain, loss = moved.sum(axis=0), moved.sum(axis=1)
            parts = {"stable": np.diag(matrix), "gain": gain, "loss": loss, "net": gain - loss}
            columns |= {f"{name}_{unit}": values for name, values in parts.items()}
        return pd.DataFrame({"class": self._names(count), **columns})

    @property
    def main_changes(self) -> list[tuple[int, int]]:
        """The positions from and to of every change that occurs, the largest first."""
        sizes = self.sizes("transitions")
        changes = [(row, col) for row, col in np.argwhere(sizes > 0).tolist() if row != col]
        return sorted(changes, key=lambda pair: -sizes[pair])

    @property
    def _in_view(self) -> Array:
        """The pairs that are cloud at neither date."""
        clear = [not is_cloud(each.name) for each in self.questions.cover.legend.with_undefined]
        return np.outer(clear, clear)

    def moved(self, pair: tuple[int, int] | None = None) -> Amount:
        """The land that went from one class to another; by default, any change that is not cloud."""
        totals, changes = self.totals["transitions"], self._in_view & ~np.eye(len(self._in_view), dtype=bool)
        part = totals[:, *pair] if pair else totals[:, changes].sum(axis=1)
        return self._amount(part, totals.sum(axis=(1, 2)))

    def transitions_sentence(self, pair: tuple[int, int] | None = None) -> str:
        dates, names = between(*self.questions.cover.project.interval), self._names(256)
        if pair is not None:
            source, target = (names[position] for position in pair)
            verb = f"stayed {source}" if source == target else f"went from {source} to {target}"
            return self._says(self.moved(pair), f"{verb} {dates}")
        totals, changes = (
            self.totals["transitions"],
            [each for each in self.main_changes if self._in_view[each]],
        )
        hidden = self._amount(totals[:, ~self._in_view].sum(axis=1), totals.sum(axis=(1, 2)))
        cloud = f" Cloud hides {format_share(hidden.share)}." if hidden.pixels else ""
        if not changes:
            return f"No pixel{'' if self.exact else ' of a first sample'} changed its class {dates}.{cloud}"
        source, target = (names[position] for position in changes[0])
        return self._says(self.moved(), f"changed class {dates}, most of all {source} to {target}") + cloud

    def _graded(self, topic: Topic, grades: Sequence[str]) -> pd.DataFrame:
        codes = range(1, len(grades) + 1)
        return pd.DataFrame({"code": codes, "grade": grades, **self._columns(self.totals[topic])})

    @property
    def magnitude_grades(self) -> pd.DataFrame:
        table, breaks = self._graded("grades", MAGNITUDE_GRADES), self.questions.breaks
        table.insert(2, "magnitude_up_to", [*breaks, max(self.questions.largest_magnitude, breaks[-1])])
        return table

    @property
    def likelihood_grades(self) -> pd.DataFrame:
        return self._graded("likelihood", LIKELIHOOD_GRADES)

    @property
    def likelihood_sentence(self) -> str:
        totals = self.totals["likelihood"]
        amount = self._amount(totals[:, 3:5].sum(axis=1), totals.sum(axis=1))
        return self._says(amount, "has a high or very high likelihood of change by the rules")

    @property
    def answers(self) -> dict[str, Amount]:
        totals, cut = self.totals["answer"], self.questions.cover.project.query.cut
        by_cut, crisp, weighted = totals[:, :-2], totals[:, -2], totals[:, -1]
        parts = {
            "above the cut": by_cut[:, round(cut * CUTS) + 1 :].sum(axis=1),
            "membership-weighted": weighted,
            "crisp": crisp,
            "valid": by_cut.sum(axis=1),
        }
        return {name: self._amount(part, parts["valid"]) for name, part in parts.items()}

    @property
    def area_by_cut(self) -> Array:
        """The size above each cut from 0 to 0.99."""
        return self.sizes("answer")[CUTS:0:-1].cumsum()[::-1]

    @property
    def query_areas(self) -> pd.DataFrame:
        rows = [(name, *amount[:2], 100 * amount.share) for name, amount in self.answers.items()]
        return pd.DataFrame(rows, columns=["measure", "pixels", "area_ha", "percent"]).astype(
            {"area_ha": float}
        )

    @property
    def query_sentence(self) -> str:
        assert self.questions.query is not None
        words, cut = to_words(self.questions.query), self.questions.cover.project.query.cut
        claim = f"is {words}" if len(words) <= 110 else "meets the query"
        return self._says(self.answers["above the cut"], f"{claim} (truth above {cut:g})")
