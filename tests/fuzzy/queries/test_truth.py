from typing import get_args

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuzzycore.fuzzy.operators import Family, Logic, Negation
from fuzzycore.fuzzy.queries.parsing import parse_query
from fuzzycore.fuzzy.queries.truth import evaluate
from tests.fuzzy.queries.strategies import queries

DEGREES = {"forest1": 0.9, "scrub1": 0.1, "forest2": 0.2, "cloud2": 0.64}
logics = st.builds(Logic, st.sampled_from(get_args(Family)), negation=st.sampled_from(get_args(Negation)))


@pytest.mark.parametrize(
    ("text", "family", "expected"),
    [
        ("forest@1 AND NOT forest@2", "zadeh", 0.8),
        ("(forest@1 OR scrub@1) AND NOT (forest@2 OR cloud@2)", "zadeh", 0.36),
        ("(forest@1 OR scrub@1) AND NOT (forest@2 OR cloud@2)", "product", 0.91 * 0.8 * 0.36),
        ("scrub@1 OR forest@2 OR cloud@2", "lukasiewicz", 0.94),
        ("NOT VERY forest@1", "zadeh", 0.19),
        ("VERY NOT forest@1", "zadeh", 0.01),
        ("SOMEWHAT cloud@2", "zadeh", 0.8),
    ],
)
def test_degrees_worked_out_from_the_definitions(text, family, expected):
    truth = evaluate(parse_query(text), lambda each: np.array(DEGREES[each.name + each.date]), Logic(family))
    assert truth == pytest.approx(expected)


@given(queries, logics)
def test_any_query_gives_degrees_with_gaps_just_where_an_operand_has_one(query, logic):
    random, gaps = np.random.default_rng(0), np.zeros(60, dtype=bool)

    def truth_of(_):
        degrees = random.choice(np.float32([0, 1e-30, 0.3, 1 - 1e-7, 1]), 60)
        degrees[random.integers(60)] = np.nan
        gaps[np.isnan(degrees)] = True
        degrees.flags.writeable = False
        return degrees

    truth = evaluate(query, truth_of, logic)
    assert truth.dtype == np.float32
    assert (np.isnan(truth) == gaps).all()
    assert ((truth[~gaps] >= 0) & (truth[~gaps] <= 1)).all()
