"""Drawing a stratified sample over the terms of change, or over the from-to classes."""

import secrets
from dataclasses import dataclass

import numpy as np

from fuzzycore.accuracy.sampling import FEWEST_IN_A_STRATUM, Strata, allocate, suggest_size
from fuzzycore.analysis.assess.classifiers import transitions_of
from fuzzycore.analysis.workspace import Workspace
from fuzzycore.arrays import Array
from fuzzycore.errors import Incomplete, InputError
from fuzzycore.geodata.drawing import to_stored
from fuzzycore.geodata.layer import Reader
from fuzzycore.geodata.stack import Stack
from fuzzycore.progress import Progress, silent
from fuzzycore.project.accuracy import MAX_POINTS, Sample, StrataName
from fuzzycore.project.recipe import Project


@dataclass(frozen=True, eq=False)
class Plan:
    """`read` gives positions in `names`. In a large scene, `pixels` may be estimates."""

    over: StrataName
    dates: tuple[str, str]
    stack: Stack
    read: Reader
    names: list[str]
    pixels: Array
    stable: Array

    @classmethod
    def from_project(
        cls, project: Project, over: StrataName, workspace: Workspace, progress: Progress = silent
    ) -> "Plan":
        if over == "linguistic":
            detection = workspace.detect(project, progress)
            before, after = detection.stack.scenes
            # Codes count from 1.
            names, pixels = ["", *detection.areas.term], np.r_[0, detection.areas.pixels]
            names = [
                name if names.count(name) == 1 else f"{name} ({code})" for code, name in enumerate(names)
            ]
            stable = np.arange(len(names)) == detection.scale.terms[-1].code
            return cls(
                over,
                (before, after),
                detection.stack,
                detection.layers["linguistic"].read,
                names,
                pixels,
                stable,
            )
        cover = workspace.classify(project, progress)
        if cover.problem:
            raise Incomplete("There are no from-to classes yet. Make classes on the Classes tab.")
        method = transitions_of("", cover, workspace)
        pixels = workspace.compare_classified(cover).first_figures(["transitions"]).totals["transitions"][0]
        stable = np.eye(len(pixels), dtype=bool).ravel()
        return cls(
            over, project.interval, cover.stack, method.read, list(method.classes), pixels.ravel(), stable
        )

    @property
    def suggested(self) -> int:
        return min(suggest_size(self.pixels, self.stable), MAX_POINTS)

    def allocation(self, size: int) -> Array:
        return allocate(self.pixels, self.stable, size)

    def draw(self, size: int, seed: int, progress: Progress = silent) -> Sample:
        strata = Strata.from_map(self.read, len(self.names), self.stack.grid, self.stack.areas, progress)
        sizes = allocate(strata.pixels, self.stable, min(size, MAX_POINTS + 1))
        if not 0 < sizes.sum() <= MAX_POINTS:
            raise InputError(
                f"With {FEWEST_IN_A_STRATUM} in each of {np.count_nonzero(sizes):,} strata, this takes "
                f"{sizes.sum():,} points, and the limit is {MAX_POINTS:,}. Ask for fewer, or merge classes."
            )
        rows, cols, found = strata.draw(sizes, seed, progress)
        used, hectares = np.flatnonzero(sizes).tolist(), strata.hectares
        places = to_stored(cols + 0.5, rows + 0.5, self.stack.grid)
        return Sample.from_values({
            "id": secrets.token_hex(8), "over": self.over,
            "before": self.dates[0], "after": self.dates[1], "seed": seed,
            "strata": [
                {
                    "name": self.names[each], "pixels": int(strata.pixels[each]),
                    "hectares": None if hectares is None else float(hectares[each]),
                }
                for each in used
            ],
            "points": [
                {"x": x, "y": y, "stratum": used.index(each) + 1}
                for (x, y), each in zip(places, found.tolist(), strict=True)
            ],
        })  # fmt: skip
