"""Edits that reach across a project: what names a class, date, layer or query must follow it."""

from collections.abc import Sequence
from functools import partial
from typing import Any, TypeVar

from fuzzycore.errors import InputError
from fuzzycore.fuzzy.names import find, fold, tidy
from fuzzycore.fuzzy.queries.editing import NameKind, rename
from fuzzycore.landcover.legend import CoverClass, Legend
from fuzzycore.project.classes import ClassEntry, DrawnArea, TrainingFile
from fuzzycore.project.recipe import Project
from fuzzycore.project.review import Bookmark

Dated = TypeVar("Dated", TrainingFile, DrawnArea)


def follow_name(project: Project, kind: NameKind, old: str, new: str, layer: str = "") -> Project:
    """Rewrite every query and rule. A set belongs to `layer`."""
    follow = partial(rename, kind=kind, old=old, new=new, layer=layer)

    def texts(holder: Project | Bookmark) -> dict[str, Any]:
        saved = [each.edited(text=follow(each.text)) for each in holder.query.saved]
        return {
            "query": {"text": follow(holder.query.text), "saved": saved},
            "transitions": {"rules": follow(holder.transitions.rules, rules=True)},
        }

    # A bookmark has saved queries of its own.
    bookmarks = [each if kind == "saved" else each.edited(**texts(each)) for each in project.bookmarks]
    tie_rules = follow(project.classes.tie_rules, rules=True)
    return project.edited(**texts(project), classes={"tie_rules": tie_rules}, bookmarks=bookmarks)


def rename_date(project: Project, old: str, new: str) -> Project:
    return follow_name(_replace_date(project, old, new), "date", old, new)


def remove_date(project: Project, name: str) -> Project:
    return _replace_date(project, name, None)


def _replace_date(project: Project, old: str, new: str | None) -> Project:
    names, sample = [date.name for date in project.dates], project.sample

    def kept(items: Sequence[Dated]) -> list[Dated]:
        edited = []
        for item in items:
            dates = [date for date in (new if each == old else each for each in item.dates or ()) if date]
            if isinstance(item, TrainingFile) and new is None:
                # A list of columns has one for each date.
                served, columns = item.dates or names, (item.class_field or "").split(",")
                if len(columns) == len(served) > 1:
                    left = (column for date, column in zip(served, columns, strict=True) if date != old)
                    item = item.edited(class_field=",".join(left))
            if dates or item.dates is None:
                edited.append(item.edited(dates=dates or None))
        return edited

    def sides(before: str | None, after: str | None) -> dict[str, str | None]:
        if new is None and old in (before, after):
            return {"before": None, "after": None}
        return {"before": new if before == old else before, "after": new if after == old else after}

    def intervals(holder: Project | Bookmark) -> dict[str, Any]:
        return {
            "change": sides(holder.change.before, holder.change.after),
            "transitions": sides(holder.transitions.before, holder.transitions.after),
        }

    classes = project.classes
    if sample is not None and old in (sample.before, sample.after):
        sample = sample.edited(**sides(sample.before, sample.after)) if new else None
    maps = [
        each.edited(date=new) if each.date == old else each
        for each in project.accuracy.maps
        if new or each.date != old
    ]
    return project.edited(
        sample=sample,
        grid={"like": new if project.grid.like == old else project.grid.like},
        accuracy={"references": kept(project.accuracy.references), "maps": maps},
        dates=[
            date.edited(name=new) if date.name == old else date
            for date in project.dates
            if new or date.name != old
        ],
        **intervals(project),
        bookmarks=[each.edited(**intervals(each)) for each in project.bookmarks],
        classes={
            "training": kept(classes.training),
            "drawn": kept(classes.drawn),
            "widths": [
                each.edited(date=new) if each.date == old else each
                for each in classes.widths
                if new or each.date != old
            ],
        },
    )


def add_class(project: Project, legend: Legend, name: str) -> Project:
    """A class without training areas as yet. One that was deleted comes back."""
    entry = ClassEntry.from_values({"name": name})
    _check_free(legend, entry.name, as_label=True)
    ignored = [label for label in project.classes.ignored if fold(label) != fold(name)]
    return project.edited(classes={"named": [*_others(project, entry.name), entry], "ignored": ignored})


def recolor_class(project: Project, cover: CoverClass, color: str) -> Project:
    entry = {"name": cover.name, "color": color, "labels": cover.labels}
    return project.edited(classes={"named": [*_others(project, cover.name), entry]})


def rename_class(project: Project, legend: Legend, cover: CoverClass, name: str) -> Project:
    if fold(name) != fold(cover.name):
        _check_free(legend, name, as_label=not cover.labels)
    # The colour of a bare code was arbitrary, and its new name may have a usual one.
    entry = {"name": name, "color": None if cover.name.isdigit() else cover.color, "labels": cover.labels}
    renamed = project.edited(classes={"named": [*_others(project, cover.name, name), entry]})
    return follow_name(_replace_class(renamed, cover.name, tidy(name)), "class", cover.name, tidy(name))


def merge_class(project: Project, cover: CoverClass, into: CoverClass) -> Project:
    entry = {"name": into.name, "color": into.color, "labels": (*into.labels, *cover.labels)}
    merged = project.edited(classes={"named": [*_others(project, cover.name, into.name), entry]})
    return follow_name(_replace_class(merged, cover.name, None), "class", cover.name, into.name)


def delete_class(project: Project, cover: CoverClass) -> Project:
    classes = project.classes
    return _replace_class(project, cover.name, None).edited(
        classes={
            "named": _others(project, cover.name),
            "ignored": (*classes.ignored, *cover.labels),
            "drawn": [area for area in classes.drawn if fold(area.label) not in cover.labels],
        }
    )


def _others(project: Project, *names: str) -> list[ClassEntry]:
    return [entry for entry in project.classes.named if find(entry.name, names) is None]


def _check_free(legend: Legend, name: str, as_label: bool) -> None:
    if (taken := find(name, legend.names)) is not None:
        raise InputError(f'There is a class "{taken}" already. Choose another name, or merge the two.')
    if as_label and (position := legend.position_of(name)) is not None:
        raise InputError(f'"{name}" is part of the class "{legend.names[position]}". Choose another name.')


def _replace_class(project: Project, old: str, new: str | None) -> Project:
    def allowed(holder: Project | Bookmark) -> dict[str, Any]:
        pairs = holder.transitions.pairs
        kept = [
            [new if name == old else name for name in pair] for pair in pairs or () if new or old not in pair
        ]
        return {"pairs": pairs and kept}

    return project.edited(
        classes={
            "widths": [
                each.edited(name=new) if each.name == old else each
                for each in project.classes.widths
                if new or each.name != old
            ]
        },
        fusion={
            "densities": [
                each.edited(**{side: new for side in ("before", "after") if getattr(each, side) == old})
                for each in project.fusion.densities
                if new or old not in (each.before, each.after)
            ]
        },
        transitions=allowed(project),
        bookmarks=[each.edited(transitions=allowed(each)) for each in project.bookmarks],
    )
