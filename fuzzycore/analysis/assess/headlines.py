"""The few figures that a meeting needs, each with how far it can be trusted."""

from typing import NamedTuple

from fuzzycore.analysis.assess.assessment import assess_in_use
from fuzzycore.analysis.assess.ranking import Ranking
from fuzzycore.analysis.compare.figures import Figures
from fuzzycore.analysis.compare.measures import CUTS
from fuzzycore.analysis.detection import Detection
from fuzzycore.analysis.wording import format_area, format_share
from fuzzycore.analysis.workspace import Workspace
from fuzzycore.progress import Progress

#: The degrees above which land counts as a clear case, and as a possible one.
_CLEAR, _POSSIBLE = 0.75, 0.25


class Headline(NamedTuple):
    label: str
    value: str
    #: What is uncertain about it.
    caveat: str


_UNCHECKED = Headline(
    "Accuracy",
    "Not checked",
    "No place of known change has been compared with this map, so it may be far off.",
)


def _size(size: float, in_hectares: bool) -> str:
    return format_area(round(size), size if in_hectares else None)


def _of_area(share: float) -> str:
    return f"{format_share(share).capitalize()} of the area."


def _range(clear: float, possible: float, in_hectares: bool) -> str:
    return (
        f"From {_size(clear, in_hectares)} if only the clear cases count (degree above {_CLEAR}), "
        f"to {_size(possible, in_hectares)} with the doubtful ones (above {_POSSIBLE})."
    )


def of_detection(detection: Detection, workspace: Workspace, progress: Progress) -> list[Headline]:
    pixels, hectares, share = detection.changed
    clear, possible = (detection.size_above(degree) for degree in (_CLEAR, _POSSIBLE))
    caveat = f"{_of_area(share)} {_range(clear, possible, hectares is not None)}"
    headlines = [Headline("Mapped as changed", format_area(pixels, hectares), caveat)]
    ranking = assess_in_use(detection, workspace, progress)
    if ranking is None:
        return [*headlines, _UNCHECKED]
    (score,) = ranking.scores.values()
    changed = score.classes.index("changed")
    _, area, margin = score.areas_of(changed).values()
    # Only a random sample says how large the land is that the map got wrong.
    if ranking.basis == "area_weighted" and area is not None and margin is not None:
        value = f"{_size(area, hectares is not None).split()[0]} ± {_size(margin, hectares is not None)}"
        caveat = "The mapped area, corrected for the errors that the sample found, with its 95% interval."
        headlines.append(Headline("Estimated true change", value, caveat))
    own = score.figures_of(changed, ranking.basis)
    found = [
        f"{own[key]:.0%} {words}"
        for key, words in (
            ("users_accuracy", "of the mapped change is real"),
            ("producers_accuracy", "of the real change is mapped"),
        )
        if own[key] is not None
    ]
    return [*headlines, _accuracy(ranking, f" There, {', and '.join(found)}." * bool(found))]


def of_transitions(figures: Figures, workspace: Workspace, progress: Progress) -> list[Headline]:
    moved, about = figures.moved(), "" if figures.exact else "About "
    caveat = (
        f"{_of_area(moved.share)} A pixel that is misread at either date "
        "counts as a change, so this tends to be too large."
    )
    ranking = assess_in_use(figures.questions.cover, workspace, progress)
    checked = _UNCHECKED if ranking is None else _accuracy(ranking, " Both classes must be right to count.")
    return [Headline("Changed class", f"{about}{moved}", caveat), checked]


def of_query(figures: Figures) -> list[Headline]:
    answer, about = figures.answers["above the cut"], "" if figures.exact else "About "
    clear, possible = (figures.area_by_cut[round(degree * CUTS)] for degree in (_CLEAR, _POSSIBLE))
    caveat = f"{_of_area(answer.share)} {_range(clear, possible, figures.in_hectares)}"
    return [Headline("Meets the query", f"{about}{answer}", caveat)]


def _accuracy(ranking: Ranking, more: str) -> Headline:
    (score,) = ranking.scores.values()
    figures = score.figures(ranking.basis)
    margin = figures["overall_accuracy_ci95"]
    value = f"{figures['overall_accuracy']:.1%}" + ("" if margin is None else f" ± {margin:.1%}")
    interval = "" if margin is None else ", with the 95% interval"
    checked = f"{len(ranking.samples):,} places that were checked"
    return Headline("Accuracy", value, f"The map is right at this share of {checked}{interval}.{more}")
