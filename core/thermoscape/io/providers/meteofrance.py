"""Météo-France's climatological base, from its open files or its API: by 6 minutes, hour, day or month; and SYNOP."""

import datetime as dt
from dataclasses import replace

import numpy as np

from thermoscape.io.files import InputFile
from thermoscape.io.options import Ambiguous, NotStationData, Options
from thermoscape.io.providers.layout import Layout, has_headings
from thermoscape.io.providers.mending import padded
from thermoscape.io.tables.table import Table
from thermoscape.io.zones import standard_offset

_STATION = "(?:NUM_)?POSTE"
_TIME = "AAAAMM(?:JJ(?:HH(?:MN)?)?)?|DATE"
_HEADINGS = {"tmin": "TN", "tmax": "TX", "tavg": "TM", "prcp": "RR", "temperature": "T", "hourly_prcp": "RR1"}
_LAYOUT = Layout(
    signature=(_STATION, _TIME, "Q?(?:RR1?|T[NXM]?)"),
    roles={"station": _STATION, "name": "NOM_USUEL", "lat": "LAT", "lon": "LON", "elevation": "ALTI", "time": _TIME}
    | _HEADINGS
    | {f"{name}_flag": f"Q{heading}" for name, heading in _HEADINGS.items()},
    failed=r"2(?:[.,]0)?",  # Doubtful; 0, 1 and 9 have passed.
)
_SYNOP = Layout(("numer_sta", "date", "t"), {"station": "numer_sta", "time": "date", "temperature": "t"}, zone=dt.UTC)
_OVERSEAS = r"9[78]\d{6}"


def matches(head: str) -> bool:
    if _SYNOP.matches(head):
        return True
    # A table of one's own may have a POSTE and a DATE, but not with the national ids and their compact dates.
    return _LAYOUT.matches(head) and (
        has_headings(head, "NUM_POSTE") or has_headings(head, r"\d{7,8}", r"[12]\d{5,11}")
    )


def read(file: InputFile, options: Options) -> Table:
    if _SYNOP.matches(file.head):
        return _synop(file)
    if has_headings(file.head, "NUM_DECADE"):
        raise NotStationData("it holds ten-day periods. Use the daily or the monthly files.")
    columns = _LAYOUT.columns(_LAYOUT.sheet(file.text), options)
    columns["station"] = padded(columns["station"], 8)
    is_sub_daily = "temperature" in columns or "hourly_prcp" in columns or columns["time"].matches(r"\d{10,12}").any()
    if not is_sub_daily:
        return _LAYOUT.table(file, columns)
    # An hourly file's TN and TX are the extremes of one hour.
    columns = {
        role.removeprefix("hourly_"): one for role, one in columns.items() if role not in ("tmin", "tmax", "tavg")
    }
    table = _LAYOUT.table(file, columns)
    overseas = columns["station"].matches(_OVERSEAS)
    if not overseas.any():
        return replace(table, zone=dt.UTC)
    if not options.time_zone:
        raise Ambiguous("overseas stations keep local standard time. Say which with --time-zone, as in UTC-4.")
    return replace(table, zone=np.where(overseas, standard_offset(options.time_zone), np.timedelta64(0, "s")))


def _synop(file: InputFile) -> Table:
    columns = _SYNOP.columns(_SYNOP.sheet(file.text))
    columns["station"] = padded(columns["station"], 5)
    columns["temperature"] = columns["temperature"].rewritten("^mq$").measured_in("K")
    return _SYNOP.table(file, columns)
