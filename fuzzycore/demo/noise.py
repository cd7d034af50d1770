"""Random fields that depend on the seed and the position alone, so blocks join without seams."""

import hashlib
import math
from dataclasses import dataclass

import numba
import numpy as np

from fuzzycore.arrays import Array

kernel = numba.njit(cache=True, nogil=True, error_model="numpy")

LATTICE_WIDTH = 2**24
"""More columns than any scene has, so that no two nodes share a number."""

_ANGLES = np.linspace(0, 2 * np.pi, 64, endpoint=False)
_SLOPE_X, _SLOPE_Y = np.cos(_ANGLES), np.sin(_ANGLES)
_GRADIENT_NOISE_SD = 0.216


@kernel
def scramble(key: int, value: int) -> int:
    """Hash two integers to 53 bits, which a float holds exactly."""
    bits = np.uint64(key) + np.uint64(value) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits >> np.uint64(11))  # type: ignore[return-value]


@kernel
def chance(key: int, value: int) -> float:
    """Hash two integers to a number in [0, 1)."""
    return scramble(key, value) * 2.0**-53


@kernel
def node(col: int, row: int) -> int:
    """Number a node of a square lattice."""
    return row * LATTICE_WIDTH + col


@kernel
def _uniform(key: int, ids: Array) -> Array:
    out = np.empty(ids.size, np.float32)
    for i in range(ids.size):
        out[i] = chance(key, ids[i])
    return out


@kernel
def _add_octave(out: Array, key: int, x: Array, y: Array, cos: float, sin: float, weight: float) -> None:
    shift = chance(key, -1)
    for i in range(x.size):
        u, v = x[i] * cos + y[i] * sin + shift, y[i] * cos - x[i] * sin - shift
        col, row = math.floor(u), math.floor(v)
        u, v = u - col, v - row
        a, b = scramble(key, node(col, row)) >> 47, scramble(key, node(col + 1, row)) >> 47
        c, d = scramble(key, node(col, row + 1)) >> 47, scramble(key, node(col + 1, row + 1)) >> 47
        across, down = u * u * (3 - 2 * u), v * v * (3 - 2 * v)
        top = _SLOPE_X[a] * u + _SLOPE_Y[a] * v
        top += across * (_SLOPE_X[b] * (u - 1) + _SLOPE_Y[b] * v - top)
        bottom = _SLOPE_X[c] * u + _SLOPE_Y[c] * (v - 1)
        bottom += across * (_SLOPE_X[d] * (u - 1) + _SLOPE_Y[d] * (v - 1) - bottom)
        out[i] += weight * (top + down * (bottom - top))


def ramp(values: Array, start: float, end: float) -> Array:
    """Rise smoothly from 0 at `start` to 1 at `end`, which may be the smaller of the two."""
    share = np.clip((values - start) / (end - start), 0, 1).astype(np.float32, copy=False)
    return share * share * (3 - 2 * share)


@dataclass(frozen=True)
class Noise:
    """Independent random streams from one seed, told apart by name."""

    seed: int

    def key(self, name: str) -> int:
        """The integer that starts the named stream."""
        return int.from_bytes(hashlib.blake2b(f"{self.seed} {name}".encode(), digest_size=6).digest())

    def generator(self, name: str) -> np.random.Generator:
        """A generator for drawing one feature whole."""
        return np.random.default_rng(self.key(name))

    def uniform(self, name: str, ids: Array, low: float = 0.0, high: float = 1.0) -> Array:
        """One number between `low` and `high` for each integer, always the same for the same integer."""
        return low + (high - low) * _uniform(self.key(name), ids.ravel()).reshape(ids.shape)

    def scatter(self, name: str, ids: Array) -> Array:
        """Like `uniform`, but bell-shaped, with mean 0 and standard deviation 1."""
        return (self.uniform(name, ids) - self.uniform(f"{name} again", ids)) * math.sqrt(6)

    def fractal(
        self, name: str, x: Array, y: Array, wavelength: float, octaves: int = 1, persistence: float = 0.5
    ) -> Array:
        """Fractal gradient noise at the points, with mean 0 and standard deviation near 1."""
        out = np.zeros(x.size, np.float32)
        spread = _GRADIENT_NOISE_SD * math.sqrt(sum(persistence ** (2 * n) for n in range(octaves)))
        for octave in range(octaves):
            # Each octave is turned, so that no lattice direction shows.
            turn, frequency = 0.5 + 1.1 * octave, 2**octave / wavelength
            cos, sin = frequency * math.cos(turn), frequency * math.sin(turn)
            key = self.key(f"{name} {octave}")
            _add_octave(out, key, x.ravel(), y.ravel(), cos, sin, persistence**octave / spread)
        return out.reshape(x.shape)
