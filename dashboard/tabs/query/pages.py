"""The three pages of the Query tab."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dashboard.charts.axes import Axis, polyline
from dashboard.charts.flows import FlowChart
from dashboard.charts.surfaces import surfaces
from dashboard.cover_tab import image_of, pick
from dashboard.maps.pictures import MapContent, Picture
from fuzzycore.analysis.compare.comparison import Comparison
from fuzzycore.analysis.compare.figures import Figures
from fuzzycore.analysis.compare.measures import CUTS, Topic
from fuzzycore.analysis.compare.products import Product
from fuzzycore.analysis.compare.views import largest_changes, one_change, one_class
from fuzzycore.analysis.cover.classification import Classification
from fuzzycore.fuzzy.queries.starters import is_cloud, starters
from fuzzycore.fuzzy.queries.writing import to_text


@dataclass(frozen=True)
class Drawn:
    sentence: str
    map: MapContent
    #: For the page's templates.
    context: dict[str, Any]


def topics_of(page: str, comparison: Comparison) -> list[Topic]:
    """A page that has no result of its own yet shows the direction of change."""
    if page == "transitions":
        return ["transitions", "flows", "grades"]
    if page == "query" and comparison.questions.query is not None:
        return ["answer"]
    return ["likelihood" if page == "rules" and comparison.questions.rules else "transitions"]


def chosen_classes(cover: Classification) -> tuple[str, str]:
    """The two classes that starters and the map of one change are about."""
    view, names = cover.project.view, cover.legend.names
    ground = [name for name in names if not is_cloud(name)] or names

    def usual(pattern: str, choices: list[str]) -> str:
        return next((name for name in choices if re.match(pattern, name.lower())), choices[0])

    source = pick(view.source, [usual("forest|forêt|wood", ground), *names])
    others = [name for name in ground if name != source] or names
    return source, pick(view.target, [usual("urban|built|settle", others), *names])


def usual_questions(cover: Classification) -> list[tuple[str, str | None, str]]:
    """Each starter's title, with its text or else the reason why it has none."""
    offers = starters(*chosen_classes(cover), *cover.project.interval, cover.dates, cover.legend.names)
    return [
        (title, None, offer) if isinstance(offer, str) else (title, to_text(offer), "")
        for title, offer in offers.items()
    ]


def _plain(comparison: Comparison, product: Product) -> MapContent:
    picture = Picture.from_layer(comparison.layer(product))
    return MapContent(comparison.cover.stack, picture, preview=comparison.reading.is_preview)


def _over_image(comparison: Comparison, product: Product) -> MapContent:
    """With the later image showing through wherever the product is 0."""
    image, content = image_of(comparison.cover, comparison.project.interval[1]), _plain(comparison, product)
    if image is None:
        return content
    return replace(content, top=Picture.from_layer(comparison.layer(product), clear=[0]), bottom=image)


def _direction(comparison: Comparison, figures: Figures) -> MapContent:
    return _over_image(comparison, largest_changes(comparison.cover.legend, figures.main_changes))


def _query(comparison: Comparison, figures: Figures) -> Drawn:
    cover, project, products = comparison.cover, comparison.project, comparison.products
    context: dict[str, Any] = {"starters": usual_questions(cover), "surfaces": surfaces(project.query.logic)}
    if comparison.questions.query is None:
        return Drawn(figures.transitions_sentence(), _direction(comparison, figures), context)
    content = _plain(comparison, products["query"])
    if project.view.query_layer == "both":
        content = replace(content, bottom=_plain(comparison, products["query_crisp"]).top, mode="swipe")
    elif project.view.query_layer == "cut":
        content = _over_image(comparison, products["query_cut"])
    sizes, crisp = figures.area_by_cut, figures.sizes("answer")[-2]
    # Nearly every pixel is a little above the lowest cuts, which would flatten the rest of the curve.
    x, y = Axis(0, 1, 56, 400), Axis(0, float(max(sizes[CUTS // 5], crisp) * 1.1 or 1), 110, 8)
    curve = polyline(x, y, (np.arange(CUTS) / CUTS)[sizes <= y.high], sizes[sizes <= y.high])
    return Drawn(figures.query_sentence, content, context | {"x": x, "y": y, "curve": curve, "crisp": crisp})


def _transitions(comparison: Comparison, figures: Figures) -> Drawn:
    cover, view = comparison.cover, comparison.project.view
    shown, names, (source, target) = view.transitions_layer, cover.legend.names, chosen_classes(cover)
    pair = (names.index(source), names.index(target)) if shown == "nature" else None
    if shown == "direction":
        content = _direction(comparison, figures)
    elif pair is not None:
        content = _plain(comparison, one_change(cover.legend, *pair))
    else:
        product = comparison.products[shown]
        if product.bands:
            product = one_class(product, source, f"{product.title}: {source}")
        content = _plain(comparison, product)
    context = {"pair": pair, "flows": FlowChart.from_figures(figures)}
    return Drawn(figures.transitions_sentence(pair), content, context)


def _rules(comparison: Comparison, figures: Figures) -> Drawn:
    if not comparison.questions.rules:
        return Drawn(figures.transitions_sentence(), _direction(comparison, figures), {})
    product = comparison.products[comparison.project.view.rules_layer]
    return Drawn(figures.likelihood_sentence, _plain(comparison, product), {})


PAGES: dict[str, Callable[[Comparison, Figures], Drawn]] = {
    "query": _query,
    "transitions": _transitions,
    "rules": _rules,
}
