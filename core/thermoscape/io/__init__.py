"""Reading station files and writing results."""

from thermoscape.io.downloading.fetching import DownloadError, Patience
from thermoscape.io.downloading.noaa import download
from thermoscape.io.options import Ambiguous
from thermoscape.io.reading import read, read_normals, read_sites
from thermoscape.io.streaming import Stream
from thermoscape.io.writing import to_csv, write

__all__ = [
    "Ambiguous",
    "DownloadError",
    "Patience",
    "Stream",
    "download",
    "read",
    "read_normals",
    "read_sites",
    "to_csv",
    "write",
]
