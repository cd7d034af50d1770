"""One layer of a project with its sentence and headline figures, as a review or a report shows it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from dashboard.cover_tab import image_of, quick_figures
from dashboard.maps.composites import composite
from dashboard.maps.pictures import Picture
from dashboard.maps.previews import thin
from dashboard.tab import FollowUp
from fuzzycore.analysis.assess import headlines
from fuzzycore.analysis.assess.headlines import Headline
from fuzzycore.analysis.compare.comparison import Comparison
from fuzzycore.analysis.compare.views import largest_changes
from fuzzycore.analysis.cover.kinds import kinds_of
from fuzzycore.analysis.detection import Detection
from fuzzycore.analysis.places.marks import MarkedMap
from fuzzycore.analysis.workspace import Workspace
from fuzzycore.errors import InputError
from fuzzycore.geodata.layer import Categories
from fuzzycore.geodata.stack import Stack
from fuzzycore.progress import Progress
from fuzzycore.project.recipe import Project
from fuzzycore.project.view import ReviewLayer

_OF_IMAGES: dict[ReviewLayer, str] = {
    "linguistic": "Change in words",
    "change": "Changed or unchanged",
    "possibility": "Possibility of change",
}
OF_CLASSES: dict[ReviewLayer, str] = {"transitions": "From what to what", "query": "Answer to the query"}


@dataclass(frozen=True, eq=False)
class Finding:
    stack: Stack
    sentence: str
    picture: Picture
    #: The same with the unchanged land left out, to lie over an image.
    overlay: Picture
    #: The earlier and the later image. A date that is no image has its classes instead.
    dates: tuple[Picture, Picture]
    marked: MarkedMap
    headlines: Callable[[Progress], list[Headline]]
    follow_up: FollowUp | None = None


def layers_on_offer(project: Project, workspace: Workspace, progress: Progress) -> dict[ReviewLayer, str]:
    kinds = kinds_of(project, workspace)
    offered: dict[ReviewLayer, str] = {}
    if all(kinds[date.name] == "image" for date in project.compared):
        offered |= _OF_IMAGES
    if project.classes.can_classify or "image" not in kinds.values():
        # The Classes tab tells what is wrong with them.
        with suppress(InputError):
            if not (cover := workspace.classify(project, progress)).problem:
                asked = workspace.compare_classified(cover, progress).questions.query is not None
                offered |= {name: title for name, title in OF_CLASSES.items() if asked or name != "query"}
    return offered


def find(project: Project, layer: ReviewLayer, workspace: Workspace, progress: Progress) -> Finding:
    if layer in OF_CLASSES:
        return of_comparison(workspace.compare(project, progress), layer, workspace, progress)
    return of_detection(workspace.detect(project, progress), layer, workspace, progress)


def of_detection(detection: Detection, name: str, workspace: Workspace, progress: Progress) -> Finding:
    stack, layer = detection.stack, detection.layers[name]
    thin(stack.scenes.values(), progress)
    before, after = stack.scenes
    earlier, later = (
        composite(stack, (before, after), date, detection.project.view) for date in stack.scenes
    )
    unchanged = detection.scale.terms[-1].code if name == "linguistic" else 0
    return Finding(
        stack,
        detection.sentence,
        Picture.from_layer(layer),
        Picture.from_layer(layer, clear=[unchanged] if isinstance(layer.legend, Categories) else []),
        (earlier, later),
        MarkedMap.from_detection(detection),
        partial(headlines.of_detection, detection, workspace),
    )


def of_comparison(comparison: Comparison, name: str, workspace: Workspace, progress: Progress) -> Finding:
    cover = comparison.cover
    thin([scene for date, scene in cover.stack.scenes.items() if cover.kinds[date] == "image"], progress)
    figures, follow_up = quick_figures(comparison, ["answer" if name == "query" else "transitions"])
    earlier, later = (
        image_of(cover, date)
        or replace(Picture.from_layer(comparison.layer(comparison.dated("classes", date))), label=date)
        for date in cover.project.interval
    )
    if name == "query":
        layer, sentence = comparison.layers["query"], figures.query_sentence
        overlay = comparison.layers["query_cut"]
        marked = MarkedMap.from_comparison(comparison)
    else:
        layer = overlay = comparison.layer(largest_changes(cover.legend, figures.main_changes))
        sentence, marked = figures.transitions_sentence(), MarkedMap.from_comparison(comparison, asked=False)

    def figures_of(progress: Progress) -> list[Headline]:
        if name == "query":
            return headlines.of_query(figures)
        return headlines.of_transitions(figures, workspace, progress)

    pictures = Picture.from_layer(layer), Picture.from_layer(overlay, clear=[0])
    return Finding(cover.stack, sentence, *pictures, (earlier, later), marked, figures_of, follow_up)
