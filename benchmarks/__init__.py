"""Measurements of accuracy, time and memory. They are no part of the package."""
