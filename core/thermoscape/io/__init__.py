"""Reading station files, downloading NOAA's, and writing results.

In the order that data flows:

- ``reading`` takes the user's names and ``options``, and ``files`` unpacks them, as text in any ``encoding``.
- ``recognition`` gives each file to its reader, in ``providers``, ``netcdf`` or ``tables``. ``downloading`` fetches.
- The readers share ``assembly`` on stations and times, ``standardising`` of units, ``zones`` and ``datetimes``.
- ``merging`` joins the files' records, and ``station_lists`` finds the positions that they lack.
- ``writing`` saves a result, with its ``provenance``, in one of the ``outputs``; ``streaming`` does so block by block.
- ``storage`` keeps fitted models.
"""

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
