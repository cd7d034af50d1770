"""One step of a project as a call of `detect` or `compare`, where their options can say all of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fuzzycore.fuzzy.names import fold
from fuzzycore.project.base import Settings
from fuzzycore.project.dates import Date
from fuzzycore.project.recipe import Project, Step
from fuzzycore.project.shorthand import ancillary_layers

#: The option for each key of a section.
_GRID = {key: key for key in ("pixel_size", "crs", "resolution", "resampling", "clip", "correct_shift")}
_CHANGE = {key: key for key in ("index", "band", "red", "nir", "radar", "normalize", "smooth")}
_REFERENCE = {
    "path": "reference",
    "unchanged_path": "reference_unchanged",
    "ignore_nodata": "ignore_reference_nodata",
    **{key: key for key in ("class_field", "changed_value", "unchanged_value")},
}
_CLASSES = {key: key for key in ("classifier", "fuzziness", "tie_rules")}
_LIMITS = {"fuzzy": ["cut"], "sigma": ["sigmas"], "manual": ["lower", "upper"]}
#: The settings of a date that no option has.
_OF_PROJECTS = {"kind", "cloud_values", "control_points", "control_crs"}


class _NoOption(Exception):
    """A setting can be made only in a project file."""


@dataclass(frozen=True)
class Call:
    """Without `options`, it takes the whole `project`, whose one step is the `function`."""

    project: Project
    function: Step
    dates: tuple[Date, ...] = ()
    options: dict[str, Any] | None = None

    @classmethod
    def from_project(cls, project: Project, step: Step) -> "Call":
        project = project.edited(steps=[step], bookmarks=[], notes=[], view=type(project.view)())
        dates = project.compared if step == "detect" else project.dates
        try:
            if step == "assess" or any(_OF_PROJECTS & given(date).keys() for date in dates):
                raise _NoOption
            own = _of_detection(project) if step == "detect" else _of_comparison(project)
            return cls(project, step, dates, own | _of_both(project, dates, step))
        except _NoOption:
            return cls(project, step)


def given(settings: Settings) -> dict[str, Any]:
    """What is not as by default."""
    return {key: value for key, value in settings if value != type(settings).model_fields[key].default}


def _options(settings: Settings | None, names: Mapping[str, str], *handled: str) -> dict[str, Any]:
    values = {} if settings is None else given(settings)
    if values.keys() - names.keys() - set(handled):
        raise _NoOption
    return {names[key]: value for key, value in values.items() if key in names}


def _of_both(project: Project, dates: tuple[Date, ...], step: Step) -> dict[str, Any]:
    options, names = _options(project.grid, _GRID, "like"), [date.name for date in dates]
    if (like := project.grid.like) is not None:
        if like not in names:
            raise _NoOption
        options["grid"] = ("before", "after")[names.index(like)] if step == "detect" else like
    options |= _options(project.zones, {"path": "zones", "name_field": "zone_field"})
    return options | ({} if project.patches is None else {"min_patch": project.patches.min_area})


def _of_detection(project: Project) -> dict[str, Any]:
    options, fit, curve = (
        _options(project.change, _CHANGE, "before", "after"),
        *dict(project.membership).values(),
    )
    if fit == "reference":
        raise _NoOption
    if curve is not None or fit != "split":
        options["membership"] = fit if curve is None else tuple(dict(curve).values())
    options |= _options(project.scale, {"name": "scale"})
    wanted = ["method", *_LIMITS.get(project.threshold.method, ())]
    options |= {key: value for key, value in given(project.threshold).items() if key in wanted}
    return options | _options(project.reference, _REFERENCE)


def _of_comparison(project: Project) -> dict[str, Any]:
    classes, query, names = project.classes, project.query, [date.name for date in project.dates]
    texts = fold(f"{query.text} {project.transitions.rules} {classes.tie_rules}")
    if (
        any(fold(each.name) in texts for each in query.saved)
        or project.interval != (names[0], names[-1])
        or len(classes.training) > (classes.classifier != "cmeans")
        or any(date.bands or "=" in date.name for date in project.dates)
        or project.fusion != type(project.fusion)()
    ):
        raise _NoOption
    options = _options(next(iter(classes.training), None), {"path": "training", "class_field": "class_field"})
    options |= _options(
        classes, _CLASSES | ({"clusters": "clusters"} if classes.classifier == "cmeans" else {}), "training"
    )
    if project.ancillary:
        options["elevation"] = project.ancillary[0].path
        if list(project.ancillary) != ancillary_layers(options["elevation"], {}):
            raise _NoOption
    options |= _options(
        query, {"text": "query", "family": "operators", "cut": "cut"}, "saved", "opening", "opening_size"
    )
    options |= {"opening": query.opening_size} if query.opening else {}
    return options | _options(project.transitions, {"rules": "rules"}, "before", "after")
