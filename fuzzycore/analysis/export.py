"""Writing a result: rasters, patches, tables, summary and project, together or not at all."""

import json
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from fuzzycore.analysis.outcome import Outcome
from fuzzycore.errors import InputError
from fuzzycore.geodata.staging import staged
from fuzzycore.progress import Progress, silent
from fuzzycore.project.file import FILE_NAME, to_text

_DATED = ("membership", "classes", "confusion")


def check_layer_names(names: Sequence[str], known: Collection[str]) -> list[str]:
    """The names as the layers have them. "classes" stands for that layer of every date, and "all" for all."""

    def plain(name: str) -> str:
        return name.strip().casefold().removesuffix(".tif").replace("-", "_")

    chosen: list[str] = []
    for name in filter(None, map(plain, names)):
        found = [each for each in known if name in ("all", plain(each))]
        if name in _DATED:
            found = [each for each in known if each.startswith(f"{name}_")]
        if not found:
            lacking = " It needs a query (--query)." if name.startswith("query") else ""
            raise InputError(f'There is no layer "{name}".{lacking} Choose from: {", ".join(known)}.')
        chosen += found
    return list(dict.fromkeys(chosen))


def to_csv(table: pd.DataFrame) -> str:
    """CSV in which a spreadsheet runs no user's text as a formula."""
    safe = table.map(_as_text).rename(columns=_as_text)
    return safe.to_csv(index=False, lineterminator="\n", float_format="%.10g")


def _as_text(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and value.lstrip()[:1] in ("=", "+", "-", "@") else value


def to_json(summary: dict[str, Any]) -> str:
    return json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def write_text(path: Path, text: str) -> None:
    # Excel reads accents as UTF-8 only after a byte order mark.
    marked = path.suffix == ".csv" and not text.isascii()
    path.write_text(text, encoding="utf-8-sig" if marked else "utf-8", errors="replace", newline="")


def export(
    result: Outcome,
    directory: Path,
    layers: Sequence[str] | None = None,
    progress: Progress = silent,
    *,
    with_project: bool = True,
    more: Callable[[Path, Progress], list[str]] | None = None,
) -> list[str]:
    """Write a result into a folder, and return the names of its files. `more` adds others, and names them."""
    chosen = result.usual_layers if layers is None else check_layer_names(layers, result.layers)
    rasters = [f"{name}.tif" for name in chosen]
    vectors = {name: part for part in result.places for name in part.file_names}
    _spare_inputs(result, directory, [*rasters, *vectors])
    with staged(directory) as staging:
        # First, as they may be past their limit.
        for name, places in vectors.items():
            places.write(name, staging, progress)
        comparison = result.comparison
        for part in result.mapping:
            if part is not comparison and (own := [name for name in chosen if name in part.layers]):
                part.write(own, staging, progress)
        if comparison is not None:
            if own := [name for name in chosen if name in comparison.layers]:
                comparison.write(own, staging, progress, counting=True)
            comparison.figures(progress=progress)
        texts = {f"{name}.csv": to_csv(table) for name, table in result.tables.items()}
        texts["summary.json"] = to_json(result.summary)
        if with_project:
            texts[FILE_NAME] = to_text(result.project, directory)
        others = [] if more is None else more(staging, progress)
        _spare_inputs(result, directory, [*texts, *others])
        for name, text in texts.items():
            write_text(staging / name, text)
    return [*rasters, *vectors, *texts, *others]


def _spare_inputs(result: Outcome, directory: Path, names: Collection[str]) -> None:
    inputs = {path.resolve() for path in result.project.paths}
    for name in names:
        if (directory / name).resolve() in inputs:
            raise InputError(
                f'Writing to "{directory}" would replace the input "{name}". Choose another folder.'
            )
