"""Reading any window of what is derived from the memberships, in bounded memory."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from fuzzycore.analysis.compare.pixels import Pixels
from fuzzycore.analysis.compare.questions import Questions
from fuzzycore.arrays import Array
from fuzzycore.geodata.cache import CachedBlocks
from fuzzycore.geodata.layer import Reader, read_in_strips
from fuzzycore.geodata.windows import Window
from fuzzycore.lazy import cached_property

#: Gives an array whose last two axes cover the pixels' outer window.
Derive = Callable[[Pixels], Array]
#: A scene of up to this many pixels is counted while the user waits.
SMALL = 1_100_000
_MEMBERSHIPS_AT_ONCE = 12_000_000


def depth(questions: Questions) -> int:
    """How many arrays of memberships and saved queries one window may need."""
    cover = questions.cover
    fused = 0 if questions.fusion is None else 3 * len(questions.fusion.pairs)
    return len(cover.legend) * len(cover.dates) + fused + 2 * len(cover.project.query.saved)


def block_size(questions: Questions) -> int:
    return 512 if depth(questions) <= 64 else 256


class FilteredAnswers:
    """The fuzzy and the crisp answer after the filter, on disk, for maps that are zoomed out."""

    def __init__(self, questions: Questions) -> None:
        self._questions = questions
        #: Whether every block has been stored, so that reading costs no more than the screen holds.
        self.complete = False

    @cached_property
    def readers(self) -> tuple[CachedBlocks, CachedBlocks]:
        grid, block = self._questions.cover.stack.grid, block_size(self._questions)
        fuzzy, crisp = (partial(_exact_answer, self._questions, crisp) for crisp in (False, True))
        return CachedBlocks(fuzzy, grid, block), CachedBlocks(crisp, grid, block)

    def store(self, pixels: Pixels) -> None:
        for crisp, reader in enumerate(self.readers):
            reader.store(pixels.window, pixels.crop(pixels.answer(bool(crisp))))


def _exact_answer(questions: Questions, crisp: bool, window: Window) -> Array:
    pixels = Pixels(questions, window)
    return pixels.crop(pixels.answer(crisp))


@dataclass(frozen=True, eq=False)
class Reading:
    """`filtered` is None unless there is a query with its filter on."""

    questions: Questions
    filtered: FilteredAnswers | None

    @property
    def is_small(self) -> bool:
        grid = self.questions.cover.stack.grid
        return grid.height * grid.width <= SMALL

    @property
    def is_preview(self) -> bool:
        """Whether a map that is zoomed out only approximates the filter as yet."""
        return self.filtered is not None and not (self.filtered.complete or self.is_small)

    @property
    def without_query(self) -> "Reading":
        """For maps that do not follow from the answer, and so need no margin for its filter."""
        return Reading(replace(self.questions, query=None), None)

    def pixels(self, window: Window) -> Pixels:
        if self.filtered is None or window.step == 1 or (window.rough and self.is_preview):
            return Pixels(self.questions, window)
        return Pixels(self.questions, window, self.filtered.readers)

    def strips(self, window: Window) -> list[Window]:
        return window.strips(_MEMBERSHIPS_AT_ONCE // depth(self.questions))

    def _read(self, derive: Derive, window: Window) -> Array:
        pixels = self.pixels(window)
        return pixels.crop(derive(pixels))

    def reader(self, derive: Derive) -> Reader:
        return partial(
            read_in_strips, partial(self._read, derive), _MEMBERSHIPS_AT_ONCE // depth(self.questions)
        )
