"""All that a project yields, from one of its steps or from both."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from fuzzycore.analysis.compare.comparison import Comparison
from fuzzycore.analysis.compare.report import table_titles
from fuzzycore.analysis.detection import Detection
from fuzzycore.geodata.layer import Layer
from fuzzycore.project.recipe import Project


@dataclass(frozen=True, eq=False)
class Outcome:
    project: Project
    detection: Detection | None = None
    comparison: Comparison | None = None

    @property
    def parts(self) -> list[Detection | Comparison]:
        return [part for part in (self.detection, self.comparison) if part is not None]

    @property
    def layers(self) -> dict[str, Layer]:
        return {name: layer for part in self.parts for name, layer in part.layers.items()}

    @property
    def usual_layers(self) -> list[str]:
        """Those that are written unless others are asked for."""
        return [name for part in self.parts for name in part.usual_layers]

    @property
    def table_names(self) -> list[str]:
        """Unlike the tables themselves, these take no count."""
        names = [] if self.detection is None else list(self.detection.tables)
        return names + ([] if self.comparison is None else list(table_titles(self.comparison.questions)))

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: table for part in self.parts for name, table in part.tables.items()}

    @property
    def sentence(self) -> str:
        return " ".join(part.sentence for part in self.parts)

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(note for part in self.parts for note in part.notes))

    @property
    def summary(self) -> dict[str, Any]:
        """What ``summary.json`` holds."""
        merged = {key: value for part in self.parts for key, value in part.summary.items()}
        return merged | {"summary": self.sentence, "notes": self.notes}
