"""Change from the spectra alone: change images, their histogram, and where to divide it."""
