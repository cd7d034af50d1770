"""Orfeo Toolbox, and its multivariate alteration detector."""

import os
import re
from pathlib import Path
from unittest import mock

import numpy as np

from benchmarks.peers.peer import Agreement, Peer, side_by_side
from benchmarks.processes import Usage, measure, run
from fuzzycore.spectral import irmad

# Its default of 256 MB would cut the scene into many more strips.
_MEGABYTES = 1024
_PIXELS_COMPARED = 2**20
# We fit to a sample of the pixels, and Orfeo to all.
_TOLERANCE = 0.02


class Orfeo(Peer):
    package = "otb-bin"

    @classmethod
    def version(cls) -> str:
        found = re.search(r"version (\S+)", run(["sh", "-c", f"{cls.program} -version || true"]))
        return f"Orfeo Toolbox {found[1] if found else ''}"

    def apply(self, *arguments: str | Path) -> Usage:
        self.output.unlink(missing_ok=True)
        return measure(
            [self.program, *arguments, "-ram", str(_MEGABYTES), "-progress", "0"],
            {"ITK_GLOBAL_DEFAULT_NUMBER_OF_THREADS": str(len(os.sched_getaffinity(0)))},
        )


class Alteration(Orfeo):
    """One round, where ours iterates, smooths and fits a curve. It is spared compression and overviews."""

    name, program, job, target = "Orfeo MAD", "otbcli_MultivariateAlterationDetector", "detect", 3.0

    def run(self) -> Usage:
        before, after = self.pair.images
        return self.apply("-in1", before, "-in2", after, "-out", self.output)

    def agreement(self) -> Agreement:
        """Variates have no fixed sign, scale or order, but the sum of their standardised squares does."""
        parts = []
        for strips in side_by_side(*self.pair.images, self.output):
            step = max(1, strips[0].shape[2] // int(_PIXELS_COMPARED**0.5))
            parts.append(
                [np.array(strip[:, ::step, ::step], float).reshape(len(strip), -1) for strip in strips]
            )
        before, after, variates = (np.concatenate(part, axis=1) for part in zip(*parts, strict=True))
        theirs = np.sum((variates / variates.std(axis=1, keepdims=True)) ** 2, axis=0)
        with mock.patch.object(irmad, "MAX_ITERATIONS", 1):
            ours = irmad.fit_alteration(before, after).chi_square(before, after)
        gap = float(np.median(np.abs(ours / theirs - 1)))
        return Agreement(f"χ² after one round differs by {gap:.2%} at the median pixel", gap < _TOLERANCE)
