"""Opening a GeoTIFF or NetCDF file of heights.

Files may be uploads, so each format has one reader, which looks at that one local file and at nothing that it names.
"""

from pathlib import Path

from thermoscape.runtime.errors import InputError
from thermoscape.spatial.raster import Raster
from thermoscape.spatial.raster_geotiff import GeoTiff
from thermoscape.spatial.raster_netcdf import NetCdf

_TIFF_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_NETCDF_SIGNATURES = (b"CDF", b"\x89HDF")


def open_raster(path: Path) -> Raster:
    """Recognise the format by content. The messages of errors follow the file's name."""
    if not path.is_file():
        raise InputError("there is no such file on this computer")
    with path.open("rb") as file:
        signature = file.read(4)
    if signature.startswith(_TIFF_SIGNATURES):
        return GeoTiff.of(path)
    if signature.startswith(_NETCDF_SIGNATURES):
        return NetCdf.of(path)
    raise InputError("it is neither GeoTIFF nor NetCDF. Convert it, as with gdal_translate")
