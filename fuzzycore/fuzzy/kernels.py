"""The compiled loops of sets, inference, fusion and the opening. Import this on first use."""

import numba
import numpy as np

from fuzzycore.arrays import Array

kernel = numba.njit(cache=True, nogil=True, error_model="numpy")
inlined = numba.njit(error_model="numpy", inline="always")
f32 = np.float32


@inlined
def _lesser(one: np.float32, other: np.float32) -> np.float32:
    """NaN if `one` is."""
    return other if other < one else one


@kernel
def fill_side(values: Array, sign: np.float32, foot: np.float32, width: np.float32, truth: Array) -> None:
    """A side that rises from `foot` in the values times `sign`. Without width, the foot is on top."""
    for i in range(len(truth)):
        above = sign * values[i] - foot
        rise = f32(1) if (above == 0) & (width == 0) else above / width
        truth[i] = _lesser(f32(0) if rise < 0 else rise, f32(1))


@inlined
def _overlap(one: np.float32, other: np.float32) -> np.float32:
    shared = _lesser(_lesser(one, other), f32(0.5))
    return shared * (f32(1) - shared)


@inlined
def _inward(height: np.float32) -> np.float32:
    return height * (f32(3) - f32(3) * height + height * height) / f32(6)


@kernel
def fill_centroids(strengths: Array, centroids: Array) -> None:
    """Of five triangles, each clipped at its strength. Lengths are in steps between their peaks."""
    two = f32(2)
    for i in range(len(centroids)):
        a, b, c, d, e = strengths[0, i], strengths[1, i], strengths[2, i], strengths[3, i], strengths[4, i]
        # The union of the clipped triangles is their sum less the overlaps of neighbours.
        ab, bc, cd, de = _overlap(a, b), _overlap(b, c), _overlap(c, d), _overlap(d, e)
        # The outermost triangles are cut in half, which moves their centroids inward.
        shift = _inward(a) - _inward(e)
        a, b, c, d, e = a * (two - a) / two, b * (two - b), c * (two - c), d * (two - d), e * (two - e) / two
        moment = b + two * c + f32(3) * d + f32(4) * e - (ab + f32(3) * bc + f32(5) * cd + f32(7) * de) / two
        centroids[i] = (moment + shift) / (a + b + c + d + e - (ab + bc + cd + de)) / f32(4)


@kernel
def fill_fused(one: Array, other: Array, densities: Array, fused: Array) -> None:
    for k in range(len(fused)):
        ours, theirs, result = one[k], other[k], fused[k]
        our_density, their_density = densities[0, k], densities[1, k]
        for i in range(len(result)):
            a, b = ours[i], theirs[i]
            surest = max(_lesser(a, b), _lesser(a, our_density), _lesser(b, their_density))
            result[i] = f32(np.nan) if np.isnan(a + b) else surest


@kernel
def erode(framed: Array, square: bool, eroded: Array) -> None:
    """The least of each pixel and its four or eight neighbours. The frame, a pixel wide, is not written."""
    for row in range(1, len(framed) - 1):
        above, own, below, result = framed[row - 1], framed[row], framed[row + 1], eroded[row]
        for i in range(len(own) - 2):
            least = _lesser(_lesser(own[i], own[i + 2]), _lesser(above[i + 1], below[i + 1]))
            if square:
                corners = _lesser(_lesser(above[i], above[i + 2]), _lesser(below[i], below[i + 2]))
                least = _lesser(least, corners)
            result[i + 1] = _lesser(least, own[i + 1])
