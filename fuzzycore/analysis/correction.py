"""What calibration and normalisation do to the values of one band."""

from dataclasses import dataclass, replace

import numpy as np

from fuzzycore.analysis.change_inputs import ChangeInputs
from fuzzycore.analysis.files import Files
from fuzzycore.arrays import Array
from fuzzycore.progress import Progress
from fuzzycore.project.recipe import Project
from fuzzycore.spectral.sample import Sample

_PIXELS = 20_000


@dataclass(frozen=True, eq=False)
class Correction:
    """The same pixels as (date, band, pixel): as the files give them, and as the change index gets them."""

    numbers: list[int]
    given: Array
    corrected: Array

    @classmethod
    def from_project(cls, project: Project, files: Files, progress: Progress) -> "Correction":
        stack = files.pair(project)
        plain = files.pair(project.edited(dates=[date.uncorrected() for date in project.dates]))

        def sample() -> "Correction":
            inputs = ChangeInputs.from_stack(stack, project.change, progress)
            pair, learnt = inputs.formula_pair, inputs.formula_sample
            before, after = plain.scenes.values()
            given = Sample.from_windows(
                replace(pair, before=before, after=after), list(learnt.windows), progress
            )
            places = np.flatnonzero(learnt.valid & given.valid)
            places = np.random.default_rng(0).choice(places, min(len(places), _PIXELS), replace=False)
            dates = given.before, given.after, learnt.before, learnt.after
            values = np.array([date.reshape(len(date), -1)[:, places] for date in dates])
            if inputs.normalisation is not None:
                values[3] = inputs.normalisation(values[3])
            return cls(pair.numbers, values[:2], values[2:])

        key = ("correction", project.change, *(scene.identity for scene in stack.scenes.values()))
        return files.sampled.get(key, sample)

    def of_band(self, number: int) -> tuple[Array, Array]:
        """Given and corrected, each as (date, pixel)."""
        place = self.numbers.index(number)
        return self.given[:, place], self.corrected[:, place]


def typical_gap(dates: Array) -> float:
    """The median of later minus earlier."""
    return float(np.median(dates[1] - dates[0]))
