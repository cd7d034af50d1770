"""Writing a result: rasters, tables, summary and project, together or not at all."""

import json
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from fuzzycore.analysis.detection import Detection
from fuzzycore.errors import InputError
from fuzzycore.geodata.writing import staged, write_layers
from fuzzycore.progress import Progress, silent
from fuzzycore.project.file import FILE_NAME, to_text


def check_layer_names(names: Sequence[str] | None, known: Collection[str]) -> list[str]:
    """The names as the layers have them; all of them for None."""
    if names is None:
        return list(known)
    cleaned = [name.strip().lower().removesuffix(".tif").replace("-", "_") for name in names if name.strip()]
    for name in cleaned:
        if name not in known:
            raise InputError(f'There is no layer "{name}". Choose from: {", ".join(known)}.')
    return list(dict.fromkeys(cleaned))


def to_csv(table: pd.DataFrame) -> str:
    """CSV in which a spreadsheet runs no user's text as a formula."""
    safe = table.map(_as_text).rename(columns=_as_text)
    return safe.to_csv(index=False, lineterminator="\n", float_format="%.10g")


def _as_text(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and value.lstrip()[:1] in ("=", "+", "-", "@") else value


def to_json(summary: dict[str, Any]) -> str:
    return json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def export(
    result: Detection,
    directory: Path,
    layers: Sequence[str] | None = None,
    progress: Progress = silent,
    *,
    with_project: bool = True,
) -> list[str]:
    """Write a result into a folder, and return the names of its files."""
    chosen = [result.layers[name] for name in check_layer_names(layers, result.layers)]
    texts = {f"{name}.csv": to_csv(table) for name, table in result.tables.items()}
    texts["summary.json"] = to_json(result.summary)
    if with_project:
        texts[FILE_NAME] = to_text(result.project, directory)
    names = [*(f"{layer.name}.tif" for layer in chosen), *texts]
    inputs = {path.resolve() for path in result.project.paths}
    for name in names:
        if (directory / name).resolve() in inputs:
            raise InputError(
                f'Writing to "{directory}" would replace the input "{name}". Choose another folder.'
            )
    with staged(directory) as staging:
        if chosen:
            write_layers(chosen, staging, progress)
        for name, text in texts.items():
            # Excel reads accents as UTF-8 only after a byte order mark.
            marked = name.endswith(".csv") and not text.isascii()
            (staging / name).write_text(
                text, encoding="utf-8-sig" if marked else "utf-8", errors="replace", newline=""
            )
    return names
