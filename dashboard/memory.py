"""Keeping the process's memory close to what it really holds."""

import contextlib
import ctypes
import sys

_M_ARENA_MAX = -8


def limit_arenas() -> None:
    """glibc gives each thread a heap of its own, and each keeps the largest blocks that it ever freed."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError, AttributeError):
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
