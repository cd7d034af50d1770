"""Whether a date is an image, a ready-made land-cover map, or a stack of memberships."""

from dataclasses import replace
from functools import partial

import numpy as np

from fuzzycore.analysis.files import Files
from fuzzycore.geodata.scene import Scene
from fuzzycore.landcover.legend import MAX_CLASSES
from fuzzycore.project.dates import Date, Kind
from fuzzycore.project.recipe import Project

# Even a dull 8-bit image has more grey levels than this.
_USUAL_CLASSES = 48


def kinds_of(project: Project, files: Files) -> dict[str, Kind]:
    """Each date's kind, as the project gives it or else as its content suggests."""
    return {date.name: date.kind or _guess(date, files, lenient=False) for date in project.dates}


def with_kinds(project: Project, files: Files) -> Project:
    """The project with every kind stated, for a user who has asked for a comparison and can be asked no more.

    Training areas imply that there is an image, and their absence that there is none.
    """
    kinds = kinds_of(project, files)
    if not project.classes.can_classify:
        kinds = {date.name: date.kind or _guess(date, files, lenient=True) for date in project.dates}
    elif "image" not in kinds.values():
        kinds = {date.name: date.kind or "image" for date in project.dates}
    return project.edited(dates=[date.edited(kind=kinds[date.name]) for date in project.dates])


def _guess(date: Date, files: Files, lenient: bool) -> Kind:
    scene = files.scene(date, codes=True)
    return files.fits.get(
        ("kind", scene.identity, lenient), partial(_judge, scene, files.scene(date), lenient)
    )


def _judge(scene: Scene, as_image: Scene, lenient: bool) -> Kind:
    if scene.class_names:
        return "map"
    if scene.quantity is not None:
        return "image"
    fractional = any("float" in band.dtype or band.scale != 1 for band in scene.bands)
    if len(scene.bands) > 1 and not (fractional or lenient):
        return "image"
    # A file's overviews may average codes into fractions, but keep the sum of memberships.
    values = (scene if len(scene.bands) == 1 else as_image).read(replace(scene.overview_window, rough=True))
    values = values[:, ~np.isnan(values).any(axis=0)]
    if not values.size:
        return "image"
    if len(values) == 1:
        distinct = np.unique(values)
        few = len(distinct) <= (MAX_CLASSES if lenient else _USUAL_CLASSES)
        return "map" if few and np.array_equal(distinct, np.rint(distinct)) else "image"
    if values.min() < 0:
        return "image"
    sums = values.sum(axis=0)
    if any(np.mean(np.abs(sums - whole) <= 0.02 * whole) > 0.95 for whole in (1, 100)):
        return "memberships"
    # Reflectances lie between 0 and 1 too, but rarely reach 1, and their bands are not named as classes.
    named = all(band.name and not band.role and not band.name[-1].isdigit() for band in scene.bands)
    reflectance = any(band.role for band in scene.bands)
    plausible = (lenient and not reflectance) or (named and values.max() == 1)
    return "memberships" if values.max() <= 1 and plausible else "image"
