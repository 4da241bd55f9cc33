"""Synthetic files in providers' layouts, written out field by field."""

import calendar
import gzip

import numpy as np
import pandas as pd


def dly(station, first_year, tenths, flagged=()):
    """`tenths` has each element's values on (year, 12, 31)."""
    lines = []
    for year, month in np.ndindex(len(next(iter(tenths.values()))), 12):
        length = calendar.monthrange(first_year + year, month + 1)[1]
        for element, values in tenths.items():
            slots = [
                f"{value if day < length else -9999:5d} {'I' if (element, year, month, day) in flagged else ' '}6"
                for day, value in enumerate(values[year, month].tolist())
            ]
            lines.append(f"{station}{first_year + year}{month + 1:02}{element}{''.join(slots)}\n")
    return "".join(lines)


def station_line(station, lon, lat, elevation, state, name):
    return f"{station} {lat:8.4f} {lon:9.4f} {elevation:6.1f} {state:2} {name:30}\n"


def inventory_lines(station, lon, lat, first, last):
    return "".join(f"{station} {lat:8.4f} {lon:9.4f} {element} {first} {last}\n" for element in ("TMAX", "TMIN"))


def by_station(station, record):
    """Gzipped, read at 07:00, from one station of a daily dataset."""
    dates = pd.DatetimeIndex(record["time"]).strftime("%Y%m%d")
    rows = [
        f"{station},{date},{name.upper()},{round(10 * value)},,,7,0700\n"
        for name in ("tmax", "tmin")
        for date, value in zip(dates, record[name].to_numpy(), strict=True)
        if np.isfinite(value)
    ]
    return gzip.compress("".join(rows).encode())
