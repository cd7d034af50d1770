"""The degree to which a query holds."""

from collections.abc import Callable
from functools import reduce

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.fuzzy.operators import Logic
from fuzzycore.fuzzy.queries.tree import Group, Operand, Query


def evaluate(query: Query, truth_of: Callable[[Operand], Array], logic: Logic) -> Array:
    """`truth_of` gives an operand's degrees before its modifiers."""
    if isinstance(query, Group):
        join = logic.both if query.operator == "AND" else logic.either
        truth = reduce(join, (evaluate(part, truth_of, logic) for part in query.parts))
    else:
        truth = truth_of(query)
    for modifier in reversed(query.modifiers):
        if modifier == "NOT":
            truth = logic.negate(truth)
        else:
            truth = np.square(truth) if modifier == "VERY" else np.sqrt(truth)
    return truth
