"""What the tabs that rest on a classification share."""

from collections.abc import Sequence
from functools import partial
from typing import Any, ClassVar

from dashboard.maps.composites import composite
from dashboard.maps.pictures import Picture
from dashboard.maps.previews import thin
from dashboard.state import Session
from dashboard.tab import FollowUp, Tab
from fuzzycore.analysis.compare.comparison import Comparison
from fuzzycore.analysis.compare.figures import Figures
from fuzzycore.analysis.compare.measures import Topic
from fuzzycore.analysis.compare.report import table_titles
from fuzzycore.analysis.cover.classification import Classification
from fuzzycore.errors import InputError
from fuzzycore.fuzzy.names import find
from fuzzycore.progress import Progress
from fuzzycore.project.recipe import Project, Step

_OF_CLASSES = ("membership_", "classes_", "confusion_", "class_areas", "signatures", "separability")


class CoverTab(Tab):
    step: ClassVar[Step | None] = "compare"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._cover: Classification | None = None

    @property
    def cover(self) -> Classification:
        """The classification on screen, whose names the controls use."""
        if self._cover is None:
            raise InputError("The classes are still being worked out. Try again once they show.")
        return self._cover

    def classify(self, project: Project, progress: Progress) -> Classification:
        cover = self.session.workspace.classify(project, progress)
        images = [scene for date, scene in cover.stack.scenes.items() if cover.kinds[date] == "image"]
        thin(images, progress)
        for number, scene in enumerate(images):
            if scene.overview_window.step > 1:
                progress("Reading the images", number / len(images))
                # Held from now on, it serves every map and estimate of the whole scene.
                _ = scene.glance
        self._cover = cover
        return cover

    def on_interval(self, which: str, date: Any) -> None:
        before, after = self.session.project.interval
        pair = (date, after) if which == "before" else (before, date)
        # Choosing the other side's date swaps the two.
        pair = (after, before) if pair[0] == pair[1] else pair
        self.session.edit(transitions={"before": pair[0], "after": pair[1]})


def pick(name: str | None, names: Sequence[str], default: int = 0) -> str:
    """A name that the view remembers may be gone, or not chosen yet."""
    return find(name or "", names) or (names[default] if names else "")


def image_of(cover: Classification, date: str) -> Picture | None:
    if cover.kinds[date] != "image":
        return None
    first = cover.project.compared[0].name
    return composite(
        cover.stack, (first if cover.kinds[first] == "image" else date, date), date, cover.project.view
    )


def quick_figures(comparison: Comparison, topics: Sequence[Topic]) -> tuple[Figures, FollowUp | None]:
    figures = comparison.first_figures(topics)
    key = comparison.left_to_count(topics)
    if key is None and not figures.exact:
        # The count finished between the two looks.
        figures = comparison.first_figures(topics)
    return figures, None if key is None else FollowUp(key, partial(comparison.count, topics))


def exports(comparison: Comparison, of_classes: bool) -> dict[str, str]:
    files = {f"{name}.tif": product.title for name, product in comparison.products.items()}
    files |= {f"{name}.csv": title for name, title in table_titles(comparison.questions).items()}
    return {name: title for name, title in files.items() if name.startswith(_OF_CLASSES) == of_classes}
