"""Scoring maps against a reference, and ranking the methods that made them."""
