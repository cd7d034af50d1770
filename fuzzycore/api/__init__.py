"""The public Python interface."""

from fuzzycore.api.functions import assess, compare, detect, run
from fuzzycore.api.inputs import Image
from fuzzycore.api.result import Result

__all__ = ["Image", "Result", "assess", "compare", "detect", "run"]
