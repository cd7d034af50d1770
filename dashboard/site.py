"""What a server offers on all its pages, and what it knows of one visitor."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from dashboard.lessons.file import Lesson
from dashboard.maps.basemap import Basemap
from dashboard.serving.login import LOCAL


@dataclass(frozen=True)
class Site:
    lessons: Mapping[str, Lesson] = field(default_factory=dict)
    basemap: Basemap | None = None
    #: Whose samples, links and unfinished work the page shows.
    owner: str = LOCAL
    #: The name under which they logged in.
    user: str | None = None
