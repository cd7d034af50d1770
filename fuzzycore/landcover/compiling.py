"""Running every compiled loop of a comparison once, on a pixel."""

import numpy as np

from fuzzycore.fuzzy.inference import GRADES, defuzzify
from fuzzycore.fuzzy.integral import sugeno_integral_of_two
from fuzzycore.fuzzy.opening import open_patches
from fuzzycore.fuzzy.sets import Trapezoid
from fuzzycore.geodata.terrain import gradient
from fuzzycore.landcover import tallies, transitions
from fuzzycore.landcover.distances import Distances, inverse_distance_memberships, likeliest
from fuzzycore.landcover.hardening import settle_ties
from fuzzycore.landcover.plateau import Plateau


def compile_kernels() -> None:
    pixel, pair = np.ones((1, 1), dtype=np.float32), np.ones((2, 1, 1), dtype=np.float32)
    # Bands that all but repeat each other take the loop in float64.
    for correlation in (0, 1 - 1e-9):
        Distances.from_classes([np.zeros(2)], [np.array([[1, correlation], [correlation, 1]])])(pair)
    inverse_distance_memberships(pair, 1)
    likeliest(pair, np.zeros(2))
    Plateau(0, 1, 1, 1)(pixel)
    top = settle_ties(pair, [(0, 1, pixel > 0)], 0.1)
    transitions.magnitude(pair, pair)
    transitions.direction(pair, pair, (top, top))
    transitions.look_up(pixel, 0, top, top)
    tallies.count_codes(tallies.cuts_passed(pixel, [0, 1]), 1, pixel)
    tallies.weigh_degrees(pair, pixel)
    Trapezoid(0, 1, None, None)(pixel)
    defuzzify(np.ones((len(GRADES), 1)))
    sugeno_integral_of_two(pair, pair, np.ones((2, 2)))
    open_patches(pixel, 1)
    gradient(pixel)
