"""Raster calculators that are handed the curve which we also had to fit."""

import json
from pathlib import Path

import numpy as np

from benchmarks.jobs import BAND
from benchmarks.peers.orfeo import Orfeo
from benchmarks.peers.peer import Agreement, Peer, side_by_side
from benchmarks.processes import Usage, measure, run

# The calculators work in float32.
_TOLERANCE = 1e-4
# The same kind of file as ours, compressed on all cores as ours is. Only ours also gets overviews.
_CREATION = ("TILED=YES", "COMPRESS=DEFLATE", "ZLEVEL=1", "NUM_THREADS=ALL_CPUS")


class _Calculator(Peer):
    job = "difference"

    def curve(self) -> tuple[float, float, float, list[float], list[float]]:
        """a, b and c; then λ and k of each limb, for the possibility 1 / (1 + k (s / (1 − s))^λ)."""
        curve = json.loads(Path(self.ours, "summary.json").read_text())["membership"]
        powers = [curve["sharpness_up"], curve["sharpness_down"]]
        inflections = [curve["inflection_up"], curve["inflection_down"]]
        factors = [(nu / (1 - nu)) ** (1 - power) for nu, power in zip(inflections, powers, strict=True)]
        return curve["a"], curve["b"], curve["c"], powers, factors

    def agreement(self) -> Agreement:
        # No data counts as a value, so that both must leave out the same pixels.
        gap = np.max([
            np.abs(np.ma.filled(ours, -1) - np.ma.filled(theirs, -1)).max()
            for ours, theirs in side_by_side(self.ours / "possibility.tif", self.output)
        ])  # fmt: skip
        return Agreement(f"the possibilities differ by at most {gap:.1e}", gap < _TOLERANCE)


class GdalCalc(_Calculator):
    name, program, package, target = "gdal_calc.py", "gdal_calc.py", "gdal-bin and python3-gdal", 1.2

    @classmethod
    def version(cls) -> str:
        return run(["gdalinfo", "--version"]).partition(",")[0]

    def run(self) -> Usage:
        a, b, c, powers, factors = self.curve()

        def by_limb(up: float, down: float) -> str:
            return str(up) if up == down else f"where(d < {b}, float32({up}), float32({down}))"

        # As cheap as NumPy allows: float32, each term once, and one power for both limbs.
        share = f"clip(minimum(((d := B.astype(float32) - A) - {a}) / {b - a}, ({c} - d) / {c - b}), 0, 1)"
        formula = f"1 / (1 + ((s := {share}) / (1 - s)) ** {by_limb(*powers)} * {by_limb(*factors)})"
        before, after = self.pair.images
        self.output.unlink(missing_ok=True)
        # Its first line names the system's Python, which has the bindings.
        return measure([
            self.program, "-A", before, f"--A_band={BAND}", "-B", after, f"--B_band={BAND}",
            f"--calc={formula}", "--type=Float32", "--NoDataValue=-1", f"--outfile={self.output}",
            "--quiet", *(f"--co={option}" for option in _CREATION),
        ])  # fmt: skip


class BandMath(_Calculator, Orfeo):
    name, program = "Orfeo BandMath", "otbcli_BandMath"

    def run(self) -> Usage:
        a, b, c, powers, factors = self.curve()
        d = f"(im2b{BAND} - im1b{BAND})"
        up, down = (
            f"1 / (1 + {factor} * (({d} - ({end})) / ({b} - {d})) ^ {power})"
            for end, power, factor in zip((a, c), powers, factors, strict=True)
        )
        formula = f"{d} <= {a} || {d} >= {c} ? 1 : {d} == {b} ? 0 : {d} < {b} ? {up} : {down}"
        output = f"{self.output}?" + "".join(f"&gdal:co:{option}" for option in _CREATION)
        return self.apply("-il", *self.pair.images, "-exp", formula, "-out", output, "float")
