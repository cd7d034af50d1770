"""The rasters of a comparison: what each is called, how it looks, and how it follows from the pixels."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from fuzzycore.analysis.compare.pixels import Pixels
from fuzzycore.analysis.compare.questions import MAGNITUDE_GRADES, Questions
from fuzzycore.analysis.compare.reading import Derive
from fuzzycore.arrays import Array
from fuzzycore.fuzzy.inference import GRADES, nearest_grade
from fuzzycore.fuzzy.palettes import DIVERGING, MAGNITUDE, PALETTES, spread
from fuzzycore.fuzzy.scales import NO_DATA
from fuzzycore.geodata.layer import Categories, Category, Ramp
from fuzzycore.landcover.hardening import confusion_index
from fuzzycore.landcover.legend import Legend
from fuzzycore.landcover.transitions import look_up, membership_ratio, rank_of_top

WARM = PALETTES["safe"][::-1]
LIKELIHOOD_GRADES = (*GRADES, "undecided")
_GREY = "#9aa0a8"
_NO_TRANSITION = np.iinfo(np.uint16).max


@dataclass(frozen=True, eq=False)
class Product:
    name: str
    title: str
    derive: Derive
    legend: Categories | Ramp
    bands: tuple[str, ...] = ()
    #: Whether it is written without being asked for.
    usual: bool = False


def file_names(names: Iterable[str]) -> dict[str, str]:
    """For each name, one that any file system takes and tells from the others."""
    safe: dict[str, str] = {}
    for name in names:
        plain = re.sub(r"[^\w.+-]+", "_", name).encode()[:120].decode(errors="ignore")
        while plain.casefold() in map(str.casefold, safe.values()):
            plain += "_"
        safe[name] = plain
    return safe


def transition_codes(legend: Legend) -> Array:
    """100 × from + to, by the positions of both classes. Classes with longer codes are counted from 1."""
    codes = [each.code for each in legend.classes]
    codes = [*codes, 99 if 0 in codes else 0] if max(codes) < 99 else [*range(1, len(codes) + 1), 0]
    return (100 * np.array(codes)[:, None] + codes).astype(np.uint16)


def by_transition(table: Array, gap: int, pixels: Pixels) -> Array:
    """Look up each pixel's direction in a table of (from, to)."""
    return look_up(table, gap, *pixels.ends)


def likelihood_grades(pixels: Pixels) -> Array:
    """Positions in `LIKELIHOOD_GRADES`."""
    index, gaps = pixels.likelihood
    grades = nearest_grade(index)
    grades[np.isnan(grades)] = len(GRADES)
    grades = grades.astype(np.uint8)
    grades[gaps] = NO_DATA
    return grades


def yes_or_no(truth: Array, cut: float) -> Array:
    verdict = (truth > np.float32(cut)).view(np.uint8)
    verdict[np.isnan(truth)] = NO_DATA
    return verdict


def list_products(questions: Questions) -> dict[str, Product]:
    dated = (
        each
        for date, suffix in file_names(questions.cover.dates).items()
        for each in _of_date(questions.cover.legend, date, suffix)
    )
    products = [*dated, *_of_interval(questions), *_of_query(questions), *_of_rules(questions)]
    return {product.name: product for product in products}


def _coded(derive: Derive, codes: Sequence[int]) -> Derive:
    table = np.full(NO_DATA + 1, NO_DATA, dtype=np.uint8)
    table[: len(codes)] = codes
    return lambda pixels: table.take(derive(pixels))


def _graded(name: str, title: str, derive: Derive, grades: Sequence[str], usual: bool = False) -> Product:
    colors = (*spread(WARM, 5), _GREY)
    entries = tuple(Category(code, grade, colors[code - 1]) for code, grade in enumerate(grades, start=1))
    return Product(
        name, title, _coded(derive, [each.code for each in entries]), Categories(entries), (), usual
    )


def _of_date(legend: Legend, date: str, suffix: str) -> list[Product]:
    entries = tuple(Category(each.code, each.name, each.color) for each in legend.with_undefined)
    return [
        Product(
            f"membership_{suffix}",
            f"Memberships in {date}",
            lambda pixels: pixels.memberships(date),
            Ramp(0, 1, MAGNITUDE),
            tuple(legend.names),
            usual=True,
        ),
        Product(
            f"classes_{suffix}",
            f"Classes in {date}",
            _coded(lambda pixels: pixels.classes(date), [each.code for each in entries]),
            Categories(entries),
            usual=True,
        ),
        Product(
            f"confusion_{suffix}",
            f"Confusion index in {date}",
            lambda pixels: confusion_index(pixels.memberships(date)),
            Ramp(0, 1, WARM, "one class", "a tie"),
        ),
    ]


def _of_interval(questions: Questions) -> list[Product]:
    legend, (before, after) = questions.cover.legend, questions.cover.project.interval
    codes, classes, names = transition_codes(legend), legend.with_undefined, tuple(legend.names)
    changes = tuple(
        Category(
            int(codes[row, col]),
            f"{source.name} → {target.name}",
            # Land that stays is pale, and land that changes is mostly the colour of what it became.
            spread((target.color, "#ffffff"), 5)[3]
            if row == col
            else spread((target.color, source.color), 5)[1],
        )
        for row, source in enumerate(classes)
        for col, target in enumerate(classes)
    )
    ranks = (
        *(
            Category(rank, "1: still leads" if rank == 1 else str(rank), color)
            for rank, color in enumerate(spread(WARM, len(legend)), start=1)
        ),
        Category(0, "undefined", _GREY),
    )

    def of_both(compare: Callable[[Array, Array], Array]) -> Derive:
        return lambda pixels: compare(*pixels.both)

    return [
        Product(
            "transitions",
            f"From {before} to {after}",
            partial(by_transition, codes, _NO_TRANSITION),
            Categories(changes, wide=True),
            usual=True,
        ),
        Product(
            "strength",
            "Strength of the direction",
            lambda pixels: pixels.direction[2],
            Ramp(0, 1, MAGNITUDE, "doubtful", "clear"),
        ),
        Product(
            "magnitude",
            "Magnitude of change",
            lambda pixels: pixels.magnitude,
            Ramp(0, questions.largest_magnitude, WARM, "none", "complete"),
            usual=True,
        ),
        _graded("magnitude_grades", "Grade of magnitude", lambda pixels: pixels.grades, MAGNITUDE_GRADES),
        Product(
            "difference",
            "Difference in membership",
            of_both(lambda earlier, later: later - earlier),
            Ramp(-1, 1, DIVERGING[::-1], "loss", "gain"),
            names,
        ),
        Product(
            "ratio",
            "Ratio of memberships",
            of_both(membership_ratio),
            Ramp(0, 2, DIVERGING[::-1], "loss", "gain"),
            names,
        ),
        Product(
            "rank",
            f"Rank in {after} of the class that led in {before}",
            lambda pixels: rank_of_top(pixels.memberships(after), pixels.classes(before)),
            Categories(ranks),
        ),
    ]


def _of_query(questions: Questions) -> list[Product]:
    if questions.query is None:
        return []
    cut = questions.cover.project.query.cut
    verdict = Categories((Category(1, "True", WARM[-1]), Category(0, "False", WARM[0])))
    ramp = Ramp(0, 1, WARM, "false", "true")
    return [
        Product("query", "Fuzzy answer", lambda pixels: pixels.answer(), ramp, usual=True),
        Product(
            "query_cut", f"Answer above {cut:g}", lambda pixels: yes_or_no(pixels.answer(), cut), verdict
        ),
        Product("query_crisp", "Crisp answer", lambda pixels: yes_or_no(pixels.answer(True), 0.5), verdict),
    ]


def _of_rules(questions: Questions) -> list[Product]:
    if not questions.rules:
        return []
    ramp = Ramp(0, 1, WARM, "very low", "very high")
    return [
        Product("likelihood", "Likelihood of change", lambda pixels: pixels.likelihood[0], ramp, usual=True),
        _graded("likelihood_grades", "Grade of likelihood", likelihood_grades, LIKELIHOOD_GRADES, usual=True),
    ]
