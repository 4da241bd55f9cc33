"""Synthetic lists of stations, in the layouts of national services."""

import numpy as np

from tests.io.service_layouts import MIDAS_FILE

NAN = np.nan

STATION_LISTS = {
    "BoM's sites": (
        "Bureau of Meteorology product IDCJMC0014.\n\n   Site  Dist  Site name  Start End Lat Lon Source STA Height\n"
        "------- -----\n 009021 09    SOME AIRPORT NO 2       1944      .. -31.9275  115.9764 GPS            WA"
        "        15.4     20.0  94610\n 009022 09A   OTHER    1900    1950 -31.0000  115.0000 MAP 1:250 000  WA"
        "          ..       ..     ..\n",
        ("009021", "SOME AIRPORT NO 2", 115.9764, -31.9275, 15.4),
    ),
    "BoM's sites by element": (
        "Bureau of Meteorology product IDCJMC0014.\nSite    Name   Lat Lon Start End\n"
        "   9021 SOME AIRPORT     -31.9275  115.9764 Jun 1944 Oct 2020   76.4  100   Y\n",
        ("009021", "SOME AIRPORT", 115.9764, -31.9275, NAN),
    ),
    "BoM's note": (
        "** Station Details **\nBureau of Meteorology station number: 9021\nStation name: SOME AIRPORT\n"
        "Latitude (decimal degrees, south negative): -31.93\nLongitude (decimal degrees, east positive): 115.98\n"
        "Height of station above mean sea level (metres): 15\n",
        ("009021", "SOME AIRPORT", 115.98, -31.93, 15),
    ),
    "ECCC": (
        'Modified Date: 2020\n\n"Name","Province","Climate ID","Station ID","Latitude (Decimal Degrees)",'
        '"Longitude (Decimal Degrees)","Latitude","Longitude","Elevation (m)"\n'
        '"PASS","BC","1010066","14","48.87","-123.28","485200000","-1231700000","4"\n',
        ("1010066", "PASS", -123.28, 48.87, 4),
    ),
    "MIDAS": (
        MIDAS_FILE.format(
            "", "src_id,station_name,station_latitude,station_longitude,station_elevation\n9,ISLE,60.1,-2.1,22\n"
        ),
        ("00009", "ISLE", -2.1, 60.1, 22),
    ),
    "MeteoSwiss": (
        "station_abbr;station_name;station_height_masl;station_coordinates_wgs84_lat;station_coordinates_wgs84_lon\n"
        "BER;Bern;553.0;46.991;7.464\n",
        ("BER", "Bern", 7.464, 46.991, 553),
    ),
}
