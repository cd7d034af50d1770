"""Fuzzy sets on plain arrays: membership curves and linguistic scales."""
