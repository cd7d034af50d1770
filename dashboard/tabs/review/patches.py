"""The largest patches of what a map marks, and the way to each."""

from dataclasses import dataclass
from typing import NamedTuple

from dashboard.maps.places import Sight
from dashboard.tab import FollowUp
from dashboard.tabs.review.edits import SURROUNDINGS
from fuzzycore.analysis.compare.reading import SMALL
from fuzzycore.analysis.places.report import patches_sentence
from fuzzycore.analysis.places.survey import Survey
from fuzzycore.analysis.wording import format_area
from fuzzycore.geodata.patches import FoundPatches
from fuzzycore.progress import Progress

_LISTED = 10


class Patch(NamedTuple):
    size: str
    #: Its main change of class, where the map has classes.
    change: str
    #: The mean of its degrees.
    degree: float
    sight: Sight
    #: SVG, in columns and rows.
    frame: str


@dataclass(frozen=True)
class Largest:
    sentence: str
    patches: tuple[Patch, ...] = ()
    follow_up: FollowUp | None = None

    @classmethod
    def from_survey(cls, survey: Survey, progress: Progress) -> "Largest":
        """A large scene is counted afterwards."""
        source, grid = survey.source, survey.source.stack.grid
        if grid.height * grid.width <= SMALL:
            survey.count(progress)
        found = survey.patches
        if not isinstance(found, FoundPatches):
            return cls(found or "Counting…", follow_up=None if found else FollowUp(survey.key, survey.count))
        patches = []
        for place, window in enumerate(found.largest[:_LISTED]):
            size = format_area(int(found.pixels[place]), found.sizes[place] if source.in_hectares else None)
            names = source.transition_columns(found.main_codes[place : place + 1]) if source.classes else {}
            left, top, right, bottom = (
                window.col,
                window.row,
                window.col + window.width,
                window.row + window.height,
            )
            margin = max(SURROUNDINGS, window.width / 4, window.height / 4)
            patches.append(
                Patch(
                    size,
                    " → ".join(each[0] for each in names.values() if each[0]),
                    float(found.means[place]),
                    Sight((left - margin, top - margin, right + margin, bottom + margin), grid),
                    f"M{left},{top} {right},{top} {right},{bottom} {left},{bottom} {left},{top}",
                )
            )
        return cls(patches_sentence(survey, found), tuple(patches))
