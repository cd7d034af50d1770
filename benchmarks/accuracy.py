"""Kappa of every change index and threshold on the real pairs, none of them tuned on its reference.

Run: python benchmarks/accuracy.py [FOLDER WITH pairs.json]
"""

import json
import os
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

import pandas as pd

from fuzzycore import InputError
from fuzzycore.analysis.workspace import Workspace
from fuzzycore.project.recipe import Project
from fuzzycore.spectral.indices import INDICES

THRESHOLDS: dict[str, dict[str, Any]] = {
    "fuzzy, split fit": {},
    "fuzzy, histogram fit": {"membership": {"fit": "histogram"}},
    "1 σ": {"threshold": {"method": "sigma", "sigmas": 1}},
    "2 σ": {"threshold": {"method": "sigma", "sigmas": 2}},
    "Otsu": {"threshold": {"method": "otsu"}},
    "Kapur": {"threshold": {"method": "kapur"}},
    "Liu": {"threshold": {"method": "liu"}},
}


def kappas(folder: Path) -> pd.DataFrame:
    table: dict[tuple[str, str], dict[str, float | None]] = defaultdict(dict)
    for name, pair in json.loads((folder / "pairs.json").read_text()).items():
        workspace = Workspace()
        project = Project.from_values({
            "dates": [{"name": date, "path": folder / pair[date]} for date in ("before", "after")],
            "change": {"radar": pair["radar"]},
            "reference": {"path": folder / pair["reference"]},
        })  # fmt: skip
        for index in INDICES:
            for label, settings in THRESHOLDS.items():
                try:
                    matrix = workspace.detect(
                        project.edited(change={"index": index}, **settings)
                    ).error_matrix
                except InputError:  # NDVI needs bands that most pairs do not name.
                    matrix = None
                table[index, label][name] = None if matrix is None else matrix.kappa
    frame = pd.DataFrame.from_dict(table, orient="index", dtype=float)
    return frame.assign(mean=frame.mean(axis=1, skipna=False))


if __name__ == "__main__":
    data = Path(os.environ.get("FUZZYCHANGE_TEST_DATA", "../shared/data"))
    pairs = Path(sys.argv[1]) if len(sys.argv) > 1 else data / "pairs"
    if not (pairs / "pairs.json").is_file():
        sys.exit(f"There is no pairs.json in {pairs}. Name its folder, or set FUZZYCHANGE_TEST_DATA.")
    print(kappas(pairs.resolve()).to_string(float_format="%.3f", na_rep="–"))
