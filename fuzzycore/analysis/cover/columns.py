"""Which column of a training file names the class at each date."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from fuzzycore.errors import Incomplete, InputError
from fuzzycore.fuzzy.names import advise, find, fold
from fuzzycore.geodata.vectors import Features
from fuzzycore.project.classes import TrainingFile
from fuzzycore.project.recipe import Project

_USUAL = ("class", "classname", "class_name", "landcover", "land_cover", "cover", "label", "category", "type")
_LAST_RESORT = ("class_id", "classvalue", "code", "name")
_ADVICE = "Name the column that holds the class (--class-field, or on the file's card)"


def class_columns(features: Features, field: str | None, dates: Sequence[str]) -> dict[str, str]:
    """By date. Where a file has a column for each date, a date without one is left out."""
    columns = [name for name, values in features.columns.items() if any(values)]
    if field is not None and find(field, columns) is None and ("{date}" in field or "," in field):
        names = [field.replace("{date}", date) for date in dates] if "{date}" in field else field.split(",")
        if len(names) != len(dates):
            raise Incomplete(
                f"{len(names)} class columns are named for {len(dates)} dates. Name one for each."
            )
        return {date: _named(features, name, columns) for date, name in zip(dates, names, strict=True)}
    if field is None or find(field, columns) is None:
        family = [name for name in columns if fold(name).startswith(fold(field or ""))]
        by_date = {date: column for date in dates if (column := _column_for(date, family))}
        # One match may be an accident, such as a column "survey_2001" beside "class".
        if len(set(by_date.values())) > 1 or (by_date and (field or _usual(features, columns) is None)):
            return by_date
    column = _usual(features, columns) if field is None else _named(features, field, columns)
    if column is None:
        listed = f"It has: {', '.join(columns[:12])}" if columns else "It has no column with values"
        raise Incomplete(f'It is unclear where "{features.label}" names its classes. {listed}. {_ADVICE}.')
    return dict.fromkeys(dates, column)


def with_fixed_columns(project: Project, read: Callable[[Path], Features | None]) -> Project:
    """Columns that were found by the names of the dates, spelled out, so that the dates may be renamed."""

    def fixed(source: TrainingFile) -> TrainingFile:
        dates = source.dates or [date.name for date in project.dates]
        with suppress(InputError):
            features = read(source.path)
            columns = {} if features is None else class_columns(features, source.class_field, dates)
            if columns and (len(set(columns.values())) > 1 or len(columns) < len(dates)):
                return source.edited(class_field=",".join(columns.values()), dates=list(columns))
        return source

    return project.edited(
        classes={"training": list(map(fixed, project.classes.training))},
        accuracy={"references": list(map(fixed, project.accuracy.references))},
    )


def _named(features: Features, field: str, columns: Sequence[str]) -> str:
    column = find(field, columns)
    if column is None:
        raise Incomplete(f'"{features.label}" has no column "{field.strip()}". {advise(field, columns)}')
    return column


def _column_for(date: str, columns: Sequence[str]) -> str | None:
    for word in (fold(date), *re.findall(r"(?:19|20)\d\d", date)[:1]):
        edge = r"\d" if word.isdigit() else r"[^\W_]"
        found = [
            name for name in columns if re.search(rf"(?<!{edge}){re.escape(word)}(?!{edge})", fold(name))
        ]
        found = found if len(found) == 1 else [name for name in found if fold(name).startswith(_USUAL)]
        if len(found) == 1:
            return found[0]
    return None


def _usual(features: Features, columns: Sequence[str]) -> str | None:
    for name in (*_USUAL, *_LAST_RESORT):
        if (column := find(name, columns)) is not None:
            return column
    worded = [name for name in columns if any(re.search(r"[^\W\d]", each) for each in features.columns[name])]
    candidates = worded or columns
    return candidates[0] if len(candidates) == 1 else None
