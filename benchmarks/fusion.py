"""Kappa of the four from-to detectors on simulated landscapes, against their whole truth.

Run from the top of the repository: python -m benchmarks.fusion
"""

import statistics
import tempfile
from pathlib import Path

from fuzzycore.analysis.assess.assessment import assess
from fuzzycore.analysis.workspace import Workspace
from fuzzycore.demo.files import write_demo
from fuzzycore.project.file import read_project

SEEDS = range(6)
METHODS = ("Crisp comparison", "Fuzzy comparison", "Stacked dates", "Fusion")
INTERVALS = (("2001", "2012"), ("2012", "2023"))


def measure(seed: int) -> dict[tuple[str, str], list[float]]:
    """By interval: each method's kappa, then the fusion's gain over the better of its two detectors."""
    rows = {}
    with tempfile.TemporaryDirectory() as folder:
        project = read_project(write_demo(Path(folder), seed=seed))
        for before, after in INTERVALS:
            chosen = project.edited(transitions={"before": before, "after": after})
            scores = assess(chosen, "from-to", Workspace()).ranking.scores
            kappas = [scores[name].matrix.kappa or 0.0 for name in METHODS]
            rows[before, after] = [*kappas, kappas[3] - max(kappas[1:3])]
    return rows


def main() -> None:
    results = {seed: measure(seed) for seed in SEEDS}
    print(f"| Dates | Seed | {' | '.join(METHODS)} | Gain |\n|---|---|{'--:|' * 5}")
    for interval in INTERVALS:
        rows = {str(seed): results[seed][interval] for seed in SEEDS}
        rows["mean"] = [statistics.mean(column) for column in zip(*rows.values(), strict=True)]
        for seed, (*kappas, gain) in rows.items():
            cells = [*(f"{kappa:.3f}" for kappa in kappas), f"{gain:+.3f}".replace("-", "−")]
            print(f"| {' to '.join(interval) if seed == '0' else ''} | {seed} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
