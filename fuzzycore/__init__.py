"""Fuzzy change detection. Only the names in `__all__` are public."""

from typing import TYPE_CHECKING, Any

from fuzzycore.errors import InputError

if TYPE_CHECKING:
    from fuzzycore.api import Image, Result, assess, compare, detect, run

__all__ = ["Image", "InputError", "Result", "assess", "compare", "detect", "run"]


def __getattr__(name: str) -> Any:
    # Importing xarray takes a second, which the command line would pay for nothing.
    if name in __all__:
        from fuzzycore import api

        return getattr(api, name)
    raise AttributeError(f"module 'fuzzycore' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
