"""What a review leaves in a project: bookmarks, and notes that are pinned to places."""

from typing import Annotated

from pydantic import StringConstraints

from fuzzycore.project.base import Name, Settings
from fuzzycore.project.classes import ClassifierName, Fuzziness
from fuzzycore.project.comparison import Queries, Transitions
from fuzzycore.project.detection import Change, Membership, Scale, Threshold
from fuzzycore.project.view import View

MAX_BOOKMARKS = 100
MAX_NOTES = 500
#: The x and y of two opposite corners, in the coordinates of drawn areas.
Extent = tuple[float, float, float, float]
#: The sections of a project that a bookmark holds whole.
BOOKMARKED = ("change", "membership", "scale", "threshold", "query", "transitions", "view")


class Note(Settings):
    """In longitude and latitude, or in the images' coordinates if those are not on the Earth."""

    x: float
    y: float
    text: Annotated[str, StringConstraints(strip_whitespace=True, max_length=2000)] = ""


class Bookmark(Settings):
    """A place, a layer, and the settings of the methods. The inputs stay those of the project."""

    name: Name
    #: Without it, the map stays where it is.
    extent: Extent | None = None
    classifier: ClassifierName = "mahalanobis"
    fuzziness: Fuzziness = 1.25
    change: Change = Change()
    membership: Membership = Membership()
    scale: Scale = Scale()
    threshold: Threshold = Threshold()
    query: Queries = Queries()
    transitions: Transitions = Transitions()
    view: View = View()
