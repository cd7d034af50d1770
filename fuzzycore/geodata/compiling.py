"""Running the compiled loops of resampling and tracing once, on a pixel."""

import numpy as np

from fuzzycore.geodata import kernels
from fuzzycore.geodata.tracing import find_corners, trace


def compile_geometry() -> None:
    pixels, out = np.zeros((1, 8, 8), dtype=np.float32), np.empty((1, 1, 1), dtype=np.float32)
    middle, span = np.full((1, 1), 4.0), np.ones((1, 1))
    kernels.resample_upright(pixels, 0, 0, kernels.BILINEAR, middle[0], middle[0], 1.0, 1.0, out)
    kernels.resample_anywhere(pixels, 0, 0, kernels.BILINEAR, middle, middle, span, span, out)
    trace(np.hstack(list(find_corners([np.ones((1, 1), dtype=np.int32)]))))
