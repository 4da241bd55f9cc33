"""Reading station files and writing results."""

from thermoscape.io.reading import read, read_normals, read_sites
from thermoscape.io.streaming import Stream
from thermoscape.io.writing import to_csv, write

__all__ = ["Stream", "read", "read_normals", "read_sites", "to_csv", "write"]
