"""Guided lessons. Each TOML file here is one, and `file` reads them."""
