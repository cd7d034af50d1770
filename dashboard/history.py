"""The projects that Undo and Redo go through."""

import time
from collections import deque

from fuzzycore.project.recipe import Project

_STEPS = 200
_SECONDS_OF_ONE_GESTURE = 1.0


class History:
    """`current` is the last project that worked."""

    def __init__(self, project: Project) -> None:
        self.current = project
        self._earlier: deque[Project] = deque(maxlen=_STEPS)
        self._later: list[Project] = []
        self._gesture: str | None = None
        self._time = 0.0

    @property
    def can_undo(self) -> bool:
        return bool(self._earlier)

    @property
    def can_redo(self) -> bool:
        return bool(self._later)

    def copy(self) -> "History":
        other = History(self.current)
        other._earlier, other._later = self._earlier.copy(), self._later.copy()
        return other

    def record(self, project: Project, gesture: str | None = None) -> None:
        """Quick successive edits by one `gesture`, such as the drag of a slider, are one step."""
        if project == self.current:
            return
        if project.edited(view=self.current.view) == self.current:
            # Looking around is nothing to take back.
            self.current = project
            return
        now = time.monotonic()
        if gesture is None or gesture != self._gesture or now - self._time > _SECONDS_OF_ONE_GESTURE:
            self._earlier.append(self.current)
        self.current, self._gesture, self._time = project, gesture, now
        self._later.clear()

    def undo(self) -> None:
        if self._earlier:
            self._later.append(self.current)
            self.current, self._gesture = self._earlier.pop(), None

    def redo(self) -> None:
        if self._later:
            self._earlier.append(self.current)
            self.current, self._gesture = self._later.pop(), None
