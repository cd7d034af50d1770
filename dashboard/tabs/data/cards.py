"""A date as a card: what was detected, and what can be corrected."""

from dataclasses import dataclass
from functools import partial

from dashboard.tabs.data.page import Survey
from fuzzycore.analysis.files import Files
from fuzzycore.analysis.prepare.facts import cloud_share, describe_grid, valid_share
from fuzzycore.analysis.prepare.scenes import tiles_of
from fuzzycore.errors import Incomplete
from fuzzycore.geodata.scene import Scene
from fuzzycore.project.dates import Date, Kind


@dataclass(frozen=True)
class Card:
    date: Date
    #: Its first file as opened, and with the user's corrections. None as far as it cannot be read yet.
    detected: Scene | None = None
    corrected: Scene | None = None
    grid: str = ""
    kind: Kind = "image"
    #: Shares of its own pixels, and of the overlap.
    cloud: float | None = None
    valid: float | None = None
    #: Whether `valid` was counted on a thinned image.
    estimated: bool = False

    @classmethod
    def from_date(cls, date: Date, survey: Survey, files: Files) -> "Card":
        detected = corrected = None
        try:
            detected = corrected = files.image(date.path, date)
            corrected = tiles_of(date, files)[0]
            grid = describe_grid(files.scene(date))
            if survey.hurried:
                return cls(date, detected, corrected, grid, survey.kinds[date.name])
            cloud = cloud_share(date, files)
        except Incomplete:
            return cls(date, detected, corrected)
        if survey.stack is None:
            return cls(date, detected, corrected, grid, cloud=cloud)
        aligned = survey.stack.scenes[date.name]
        thinned = aligned.overview_window.step > 1
        valid = files.fits.get(("valid", aligned.identity), partial(valid_share, aligned))
        return cls(date, detected, corrected, grid, survey.kinds[date.name], cloud, valid, thinned)
