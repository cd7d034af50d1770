"""What in the images will spoil a result, in plain words and with the remedy."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from fuzzycore.analysis.prepare.alignment import shift_between
from fuzzycore.analysis.prepare.calibration import day_of
from fuzzycore.analysis.prepare.facts import cloud_share
from fuzzycore.analysis.prepare.opened import OpenFiles
from fuzzycore.analysis.prepare.registration import TOLERATED_ERROR, fit_points, frame_of
from fuzzycore.analysis.wording import format_number
from fuzzycore.arrays import Array
from fuzzycore.errors import InputError
from fuzzycore.geodata.grid import covered_share
from fuzzycore.geodata.stack import Stack
from fuzzycore.project.dates import Date
from fuzzycore.project.recipe import Project
from fuzzycore.spectral.pair import Pair
from fuzzycore.spectral.sample import glimpse

Topic = Literal["overlap", "cloud", "season", "order", "values", "shift", "points"]
_LITTLE_OVERLAP = 0.5
_MUCH_CLOUD, _SOME_CLOUD = 0.2, 0.02
_SEASON_DAYS = 60
#: The ratio of two dates' spreads, and the distance of their medians in spreads, that are unlike.
_UNLIKE_SPREAD, _UNLIKE_LEVEL = 2.0, 2.0
#: In robust standard deviations above the median.
_BRIGHT = 6


class Advice(NamedTuple):
    topic: Topic
    text: str


def advise(project: Project, stack: Stack, files: OpenFiles, maps: Sequence[str] = ()) -> list[Advice]:
    """On the dates of a stack, each against the next. Those in `maps` are no images."""
    dates = [date for date in project.dates if date.name in stack.scenes]
    advice = list(_on_overlap(stack))
    for date in dates:
        advice += [*_on_cloud(date, files), *_on_points(project, date, files)]
    images = [name for name in stack.scenes if name not in maps]
    compared = tuple(date.name for date in project.compared)
    for before, after in dict.fromkeys([compared] * (set(compared) <= set(images)) + [*pairwise(images)]):
        advice += [
            *_on_days(stack, before, after),
            *_known_on_pixels(project, stack, before, after, files),
            *_on_shift(project, stack, before, after, files),
        ]
    return list(dict.fromkeys(advice))


def _on_overlap(stack: Stack) -> Iterator[Advice]:
    # A small image inside a large one is no fault.
    share = max(covered_share(grid, list(stack.positions.values())) for grid in stack.positions.values())
    if share < _LITTLE_OVERLAP and stack.clip is None:
        yield Advice(
            "overlap",
            f"The dates overlap little: they share {max(share, 0.01):.0%} of the smaller image, and the rest "
            "is left out. Add the neighbouring tiles, or check that these are the right images.",
        )


def _on_cloud(date: Date, files: OpenFiles) -> Iterator[Advice]:
    share = cloud_share(date, files) or 0.0
    if date.keep_clouds and date.mask is None and share > _SOME_CLOUD:
        yield Advice(
            "cloud",
            f"{share:.0%} of {date.name} is cloud or shadow that is not masked, and will count as change. "
            "Mask it, unless that is what you want to see.",
        )
    elif share > _MUCH_CLOUD:
        # The user's own mask may hide water or a border just as well.
        masked = "masked as cloud or shadow" if date.mask is None else "masked"
        yield Advice(
            "cloud",
            f"{share:.0%} of {date.name} is {masked}. Change there cannot be seen, so areas "
            "will be too small. A clearer image, or one more as a tile, fills the gaps of cloud.",
        )


def _on_points(project: Project, date: Date, files: OpenFiles) -> Iterator[Advice]:
    if date.control_points and (rmse := fit_points(date, frame_of(project, files)).rmse) > TOLERATED_ERROR:
        yield Advice(
            "points",
            f"The control points of {date.name} disagree by {rmse:.2f} pixels (RMSE), and above "
            f"{TOLERATED_ERROR} edges show as change. Remove or redo those with the largest residuals.",
        )


def _on_days(stack: Stack, before: str, after: str) -> Iterator[Advice]:
    first, second = (day_of(stack.originals[name]) for name in (before, after))
    if first is None or second is None:
        return
    if second < first:
        yield Advice(
            "order",
            f"{before} ({first}) comes first, but was taken after {after} ({second}), so gains will read as "
            "losses. Swap the two.",
        )
    apart = abs(first.timetuple().tm_yday - second.timetuple().tm_yday)
    if min(apart, 365 - apart) > _SEASON_DAYS:
        yield Advice(
            "season",
            f"{before} is of {first:%B} and {after} of {second:%B}. Leaves, crops and shadows differ between "
            "seasons, and will pass for change. If you can, use images of the same time of year.",
        )


def _known_on_pixels(
    project: Project, stack: Stack, before: str, after: str, files: OpenFiles
) -> list[Advice]:
    """Its medians take longer than all the rest of a redraw."""
    dates = tuple(
        (date, stack.scenes[date.name].identity) for date in project.dates if date.name in (before, after)
    )
    key = "advice", before, dates, project.change.normalize, project.change.radar
    return files.fits.get(key, lambda: list(_on_pixels(project, stack, before, after, files)))


def _on_pixels(project: Project, stack: Stack, before: str, after: str, files: OpenFiles) -> Iterator[Advice]:
    one, other = stack.scenes[before], stack.scenes[after]
    try:
        pair = Pair.from_scenes(one, other).without_auxiliary()
    except InputError:
        return
    first, second = files.sampled.get(("glimpse", one.identity, other.identity), partial(glimpse, pair))
    valid = [~np.isnan(date).any(axis=0) for date in (first, second)]
    shared = valid[0] & valid[1]
    if shared.sum() < _LITTLE_OVERLAP * min(each.sum() for each in valid) or not shared.any():
        yield Advice(
            "overlap",
            f"{before} and {after} have few valid pixels in the same places, and only those can be compared. "
            "Check their gaps and masks, or add tiles.",
        )
    if not shared.any():
        return
    first, second = first[:, shared], second[:, shared]
    if project.change.normalize == "none":
        yield from _on_values(pair, before, after, first, second)
    if not project.change.radar and len(first) >= 3:
        bright = {before: _bright(first), after: _bright(second)}
        for date in (date for date in project.dates if date.name in bright):
            share = np.mean(bright[date.name] & ~bright[after if date.name == before else before])
            if share > _SOME_CLOUD and cloud_share(date, files) is None:
                yield Advice(
                    "cloud",
                    f"About {share:.0%} of {date.name} is very bright in every band, and only at that date. "
                    "If that is cloud or snow it will count as change. Give the date a mask.",
                )


def _bright(pixels: Array) -> Array:
    """Cloud outshines the ground most in the darkest band, and is dark in none."""
    median = np.median(pixels, axis=1, keepdims=True)
    deviation = 1.4826 * np.median(np.abs(pixels - median), axis=1, keepdims=True)
    above = (pixels - median) / np.where(deviation > 0, deviation, np.inf)
    return np.asarray((above.min(axis=0) > 0) & (np.median(above, axis=0) > _BRIGHT))


def _on_values(pair: Pair, before: str, after: str, first: Array, second: Array) -> Iterator[Advice]:
    remedy = (
        "The recommended index allows for that, but differences, ratios and NDVI do not. "
        "For those, normalise the later date, or correct the gain and offset."
    )
    # Quartiles, so that clouds and change itself do not count.
    (low, middle, high), (other_low, other_middle, other_high) = (
        np.quantile(date, [0.25, 0.5, 0.75], axis=1) for date in (first, second)
    )
    wide, narrow = (
        np.maximum(high - low, other_high - other_low),
        np.minimum(high - low, other_high - other_low),
    )
    unlike = (wide > _UNLIKE_SPREAD * narrow) & (narrow > 0) | (
        np.abs(middle - other_middle) > _UNLIKE_LEVEL * wide
    )
    if unlike.mean() > 0.5:
        at = int(np.argmax(unlike))
        ranges = [
            f"{format_number(ends[0][at])} to {format_number(ends[1][at])} in {name}"
            for name, ends in ((before, (low, high)), (after, (other_low, other_high)))
        ]
        where = f"band {pair.numbers[at]} is typically {', but '.join(ranges)}"
        yield Advice("values", f"The dates have unlike values: {where}. {remedy}")
    elif None not in (kinds := (pair.before.quantity, pair.after.quantity)) and kinds[0] != kinds[1]:
        yield Advice("values", f"{before} holds {kinds[0]} and {after} {kinds[1]}. {remedy}")


def _on_shift(project: Project, stack: Stack, before: str, after: str, files: OpenFiles) -> Iterator[Advice]:
    shift = shift_between(stack.scenes[before], stack.scenes[after], files)
    if shift is None or max(shift.pixels, shift.spread) <= TOLERATED_ERROR:
        return
    if shift.pixels > TOLERATED_ERROR and not project.grid.correct_shift:
        yield Advice(
            "shift",
            f"{after} lies {shift.pixels:.1f} pixels off {before}, so edges will show as change. "
            "Correct the shift (--correct-shift, or under Grid on the Data tab).",
        )
    else:
        yield Advice(
            "points",
            f"{after} lies up to about {shift.pixels + shift.spread:.1f} pixels off {before}, "
            "and not by the same "
            "everywhere, so edges will show as change. Register it by control points.",
        )
