"""What zones and patches need to know of each pixel, from either kind of result."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial

import numpy as np

from fuzzycore.analysis.compare.comparison import Comparison
from fuzzycore.analysis.compare.reading import Reading, block_size
from fuzzycore.analysis.detection import Detection
from fuzzycore.arrays import Array
from fuzzycore.fuzzy.queries.starters import is_cloud
from fuzzycore.fuzzy.scales import NO_DATA
from fuzzycore.geodata.code_sizes import NO_CODE
from fuzzycore.geodata.layer import Reader
from fuzzycore.geodata.stack import Stack
from fuzzycore.geodata.windows import BLOCK, Window


@dataclass(frozen=True, eq=False)
class Verdict:
    """Where a question has an answer, where that is yes, and the degree behind it."""

    valid: Array
    marked: Array
    degrees: Array


@dataclass(frozen=True, eq=False)
class Marks:
    change: Verdict
    query: Verdict | None = None
    #: The positions of the classes from and to, as the high and the low byte.
    pairs: Array | None = None


@dataclass(frozen=True, eq=False)
class MarkedMap:
    """`key` names all that `read` depends on. Only a comparison has `classes`."""

    stack: Stack
    key: Hashable
    read: Callable[[Window], Marks]
    block: int = BLOCK
    classes: tuple[str, ...] = ()
    has_query: bool = False

    @classmethod
    def from_detection(cls, detection: Detection) -> "MarkedMap":
        layers = detection.layers
        read = partial(_detected, layers["change"].read, layers["possibility"].read)
        key = detection.image.identity, detection.curve, detection.project.threshold
        return cls(detection.stack, key, read)

    @classmethod
    def from_comparison(cls, comparison: Comparison, asked: bool = True) -> "MarkedMap":
        """Unless `asked`, the query is left aside."""
        questions, cover = comparison.questions, comparison.cover
        names = tuple(each.name for each in cover.legend.with_undefined)
        asked = asked and questions.query is not None
        # As in the scene's total, cloud that comes or goes is no change.
        clear = [not is_cloud(name) for name in names]
        changes = np.zeros((NO_DATA + 1, NO_DATA + 1), dtype=bool)
        changes[: len(names), : len(names)] = np.outer(clear, clear) & ~np.eye(len(names), dtype=bool)
        key = (questions.query_key, cover.project.query.cut) if asked else questions.transitions_key
        read = partial(_compared, comparison.reading, changes, asked)
        return cls(cover.stack, key, read, block_size(questions), names, asked)

    @property
    def in_hectares(self) -> bool:
        return self.stack.areas is not None

    def sizes(self, window: Window) -> Array:
        """Of each pixel: its hectares, or 1 where the images have no scale."""
        return np.ones(window.shape) if self.stack.areas is None else self.stack.areas.read(window)

    def hectares(self, sizes: Array) -> Array:
        return sizes if self.in_hectares else np.full(len(sizes), np.nan)

    def transition_columns(self, pairs: Array) -> dict[str, Array]:
        names = np.full(NO_DATA + 1, None, dtype=object)
        names[: len(self.classes)] = self.classes
        return {"main_from": names[pairs >> 8], "main_to": names[pairs & NO_DATA]}


def _detected(change: Reader, possibility: Reader, window: Window) -> Marks:
    codes = change(window)
    return Marks(Verdict(codes != NO_DATA, codes == 1, possibility(window)))


def _compared(reading: Reading, changes: Array, asked: bool, window: Window) -> Marks:
    pixels, query = reading.pixels(window), None
    sources, targets, strength = map(pixels.crop, pixels.direction)
    pairs = sources.astype(np.uint16) << 8 | targets
    if asked:
        truth = pixels.crop(pixels.answer())
        query = Verdict(~np.isnan(truth), truth > np.float32(pixels.cover.project.query.cut), truth)
    return Marks(Verdict(pairs != NO_CODE, changes.take(pairs), strength), query, pairs)
