"""The comparison after classification: its layers, totals and summary."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from fuzzycore.analysis.compare.figures import Figures
from fuzzycore.analysis.compare.measures import Measure, Topic, measures, take
from fuzzycore.analysis.compare.products import Product, file_names, list_products
from fuzzycore.analysis.compare.questions import Questions
from fuzzycore.analysis.compare.reading import FilteredAnswers, Reading, block_size
from fuzzycore.analysis.compare.report import summarise, tabulate
from fuzzycore.analysis.cover.classification import Classification
from fuzzycore.analysis.cover.fusion import Fusion
from fuzzycore.analysis.memo import Memo
from fuzzycore.arrays import Array
from fuzzycore.errors import Incomplete
from fuzzycore.geodata.layer import Layer
from fuzzycore.geodata.windows import Window, blocks, map_blocks, step_to_fit
from fuzzycore.geodata.writing import GeoTiff, write_geotiffs
from fuzzycore.lazy import cached_property
from fuzzycore.progress import Progress, silent
from fuzzycore.project.recipe import Project

_ESTIMATED_ON = 512


@dataclass(frozen=True, eq=False)
class Comparison:
    """Making one reads no pixel. `counted` keeps totals by all that they depend on."""

    reading: Reading
    counted: Memo

    @classmethod
    def from_classification(
        cls, cover: Classification, fuse: Callable[[], Fusion], counted: Memo, filtered: Memo
    ) -> "Comparison":
        if cover.problem:
            raise Incomplete(cover.problem)
        questions, answers = Questions.from_classification(cover, fuse), None
        if questions.query is not None and cover.project.query.radius:
            answers = filtered.get(("filtered", questions.query_key), partial(FilteredAnswers, questions))
        return cls(Reading(questions, answers), counted)

    @property
    def questions(self) -> Questions:
        return self.reading.questions

    @property
    def cover(self) -> Classification:
        return self.questions.cover

    @property
    def project(self) -> Project:
        return self.cover.project

    @cached_property
    def products(self) -> dict[str, Product]:
        return list_products(self.questions)

    def dated(self, kind: str, date: str) -> Product:
        return self.products[f"{kind}_{file_names(self.cover.dates)[date]}"]

    def layer(self, product: Product) -> Layer:
        read = self.reading.reader(product.derive)
        return Layer(product.name, product.title, self.cover.stack.grid, read, product.legend, product.bands)

    @cached_property
    def layers(self) -> dict[str, Layer]:
        return {name: self.layer(product) for name, product in self.products.items()}

    @property
    def usual_layers(self) -> list[str]:
        return [name for name, product in self.products.items() if product.usual]

    @cached_property
    def _measures(self) -> dict[Topic, Measure]:
        return measures(self.questions)

    def _missing(self, topics: Sequence[Topic] | None) -> list[Measure]:
        chosen = (measure for topic, measure in self._measures.items() if topics is None or topic in topics)
        return [measure for measure in chosen if self.counted.peek(measure.key) is None]

    def _keep(self, chosen: Sequence[Measure], totals: Sequence[Array]) -> None:
        for measure, total in zip(chosen, totals, strict=True):
            self.counted.get(measure.key, total.copy)

    def figures(self, topics: Sequence[Topic] | None = None, progress: Progress = silent) -> Figures:
        """Counted at full resolution; by default, on every topic."""
        if missing := self._missing(topics):
            windows = blocks(self.cover.stack.grid, block_size(self.questions))
            self._keep(missing, self._add_up(missing, windows, progress))
        return self._figures(topics, {})

    def first_figures(self, topics: Sequence[Topic]) -> Figures:
        """What can be had at once. In a large scene they are estimates, until `count` has run."""
        if not (missing := self._missing(topics)):
            return self._figures(topics, {})
        grid = self.cover.stack.grid
        step = 1 if self.reading.is_small else step_to_fit(grid, _ESTIMATED_ON)
        # A rough window shares its memberships with the map, and at step 1 it is exact all the same.
        window = replace(Window.whole(grid, step), rough=True)
        totals = self._add_up(missing, self.reading.strips(window), silent)
        if step == 1:
            self._keep(missing, totals)
            return self._figures(topics, {})
        scale = grid.height * grid.width / (window.shape[0] * window.shape[1])
        return self._figures(
            topics, {each.key: total * scale for each, total in zip(missing, totals, strict=True)}
        )

    def left_to_count(self, topics: Sequence[Topic]) -> Hashable:
        """None if all is exact, and otherwise equal for two comparisons that have the same to count."""
        keys = tuple(measure.key for measure in self._missing(topics))
        return (keys, self.questions.query_key) if self._must_store(topics) else keys or None

    def _must_store(self, topics: Sequence[Topic]) -> bool:
        return self.reading.is_preview and not {"answer", "likelihood"}.isdisjoint(topics)

    def count(self, topics: Sequence[Topic], progress: Progress) -> None:
        """Replace the estimates, and the preview of the filter, in one pass over the scene."""
        missing, filtered = self._missing(topics), self.reading.filtered if self._must_store(topics) else None
        windows = blocks(self.cover.stack.grid, block_size(self.questions))
        self._keep(missing, self._add_up(missing, windows, progress, filtered))
        if filtered is not None:
            filtered.complete = True

    def _figures(self, topics: Sequence[Topic] | None, estimates: dict[Hashable, Array]) -> Figures:
        totals = {
            topic: estimates[measure.key] if measure.key in estimates else self.counted.peek(measure.key)
            for topic, measure in self._measures.items()
            if topics is None or topic in topics
        }
        return Figures(self.questions, totals, exact=not estimates)

    def _add_up(
        self,
        chosen: Sequence[Measure],
        windows: Sequence[Window],
        progress: Progress,
        filtered: FilteredAnswers | None = None,
    ) -> list[Array]:
        def measure(window: Window) -> list[Array]:
            pixels = self.reading.pixels(window)
            if filtered is not None:
                filtered.store(pixels)
            return take(chosen, pixels)

        totals: list[Array] = []
        for _, parts in map_blocks(measure, windows, "Counting every pixel", progress):
            _add(totals, parts)
        return totals

    def write(
        self, names: Sequence[str], directory: Path, progress: Progress, counting: bool = False
    ) -> None:
        """Write layers as ``NAME.tif``. With `counting`, count what the tables need in the same pass."""
        products = [self.products[name] for name in names]
        missing = self._missing(None) if counting else []
        files = [GeoTiff.from_layer(self.layers[name], directory) for name in names]

        def compute(window: Window) -> list[Array]:
            pixels = self.reading.pixels(window)
            return [*(pixels.crop(product.derive(pixels)) for product in products), *take(missing, pixels)]

        totals: list[Array] = []
        grid, block = self.cover.stack.grid, block_size(self.questions)
        write_geotiffs(files, grid, compute, progress, block, collect=partial(_add, totals))
        self._keep(missing, totals)

    @property
    def sentence(self) -> str:
        figures = self.figures()
        asked = [] if self.questions.query is None else [figures.query_sentence]
        ruled = [figures.likelihood_sentence] if self.questions.rules else []
        return " ".join([*asked, figures.transitions_sentence(), *ruled])

    @property
    def notes(self) -> list[str]:
        notes = [*self.cover.notes, *self.questions.gaps_in("query"), *self.questions.gaps_in("rules")]
        if self.questions.query is not None and not self.project.query.logic.obeys_de_morgan:
            notes.append(
                "With this negation, NOT (a AND b) differs from NOT a OR NOT b: De Morgan's law fails."
            )
        if self.questions.rules:
            notes.append("The likelihood of change is an expert's index from the rules, not a forecast.")
        return notes

    @property
    def summary(self) -> dict[str, Any]:
        return {"summary": self.sentence, **summarise(self.figures()), "notes": self.notes}

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return tabulate(self.figures())


def _add(totals: list[Array], parts: Sequence[Array]) -> None:
    totals[:] = [total + part for total, part in zip(totals, parts, strict=True)] if totals else parts
