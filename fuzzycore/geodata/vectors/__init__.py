"""Reading points and polygons. Only formats that hold their own data are read, whatever their suffix."""

from fuzzycore.geodata.vectors.binary import files_of
from fuzzycore.geodata.vectors.features import Features
from fuzzycore.geodata.vectors.reading import VECTOR_SUFFIXES, read_features
from fuzzycore.geodata.vectors.refusals import MAX_BYTES

__all__ = ["MAX_BYTES", "VECTOR_SUFFIXES", "Features", "files_of", "read_features"]
