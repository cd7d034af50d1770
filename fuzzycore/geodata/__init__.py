"""Rasters on the ground: grids, scenes, lazy layers, and their files."""
