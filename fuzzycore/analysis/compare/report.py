"""What a comparison writes beside its rasters."""

from typing import Any

import pandas as pd

from fuzzycore.analysis.compare.figures import Figures
from fuzzycore.analysis.compare.questions import Questions
from fuzzycore.analysis.cover.classification import Classification
from fuzzycore.fuzzy.queries.writing import to_text, to_words


def table_titles(questions: Questions) -> dict[str, str]:
    """The tables that there are, by name."""
    titles = {
        "class_areas": "Area by class",
        "transitions": "From-to table",
        "gains_and_losses": "Gains and losses",
        "magnitude_grades": "Area by grade of magnitude",
    }
    if len(questions.cover.dates) > 2:
        titles["flows"] = "Flows over all dates"
    if questions.query is not None:
        titles["query_areas"] = "Areas of the answer"
    if questions.rules:
        titles["likelihood_grades"] = "Area by grade of likelihood"
    if questions.cover.trained:
        titles |= {"signatures": "Signatures", "separability": "Separability"}
    return titles


def tabulate(figures: Figures) -> dict[str, pd.DataFrame]:
    learnt = {"signatures": _signatures, "separability": _separability}
    return {
        name: learnt[name](figures.questions.cover) if name in learnt else getattr(figures, name)
        for name in table_titles(figures.questions)
    }


def _signatures(cover: Classification) -> pd.DataFrame:
    rows = [
        (date, name, each.count, band + 1, *values)
        for date, trained in cover.trained.items()
        for name, each in trained.signatures.items()
        for band, *values in zip(trained.bands, each.mean, each.sd, each.minimum, each.maximum, strict=True)
    ]
    return pd.DataFrame(rows, columns=["date", "class", "pixels", "band", "mean", "sd", "minimum", "maximum"])


def _separability(cover: Classification) -> pd.DataFrame:
    rows = [
        (date, *pair, value)
        for date, trained in cover.trained.items()
        for pair, value in trained.separability.items()
    ]
    return pd.DataFrame(rows, columns=["date", "class", "other_class", "jeffries_matusita"])


def summarise(figures: Figures) -> dict[str, Any]:
    questions = figures.questions
    cover, project = questions.cover, questions.cover.project
    totals, moved, count = figures.totals["transitions"], figures.moved(), figures.class_count("transitions")
    summary: dict[str, Any] = {
        "dates": cover.dates,
        "classifier": project.classes.classifier if cover.trained or cover.clustered else None,
        "class_codes": {each.name: each.code for each in cover.legend.classes},
        "transitions": {
            "before": project.interval[0],
            "after": project.interval[1],
            "valid_pixels": int(totals[0].sum()),
            "changed_pixels": int(moved.pixels),
            "changed_area_ha": moved.hectares,
            "classes": [each.name for each in cover.legend.with_undefined[:count]],
            "pixels": totals[0, :count, :count].astype(int).tolist(),
        },
    }
    if questions.query is not None:
        above, weighted, crisp, valid = figures.answers.values()
        summary["query"] = {
            "text": to_text(questions.query),
            "words": to_words(questions.query),
            "cut": project.query.cut,
            "valid_pixels": int(valid.pixels),
            "pixels_above_cut": int(above.pixels),
            "area_above_cut_ha": above.hectares,
            "weighted_pixels": weighted.pixels,
            "weighted_area_ha": weighted.hectares,
            "crisp_pixels": int(crisp.pixels),
            "crisp_area_ha": crisp.hectares,
        }
    return summary
