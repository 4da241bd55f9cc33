"""What some services mean by a column of rain, where their tables are otherwise plain and do not say it."""

from thermoscape.io.tables.sheet import Column
from thermoscape.io.tables.table import Table
from thermoscape.runtime.notes import Notes

_DRY_IS_MINUS_ONE = {"tlmax", "tlmin", "tl_mittel", "precipitation amount (mm)", "precipitation amount [mm]"}
"""Headings of GeoSphere Austria and the Finnish Meteorological Institute, who keep 0 for a trace."""


def with_rain_conventions(table: Table, notes: Notes) -> Table:
    rain = table.columns.get("prcp")
    if rain is None:
        return table
    if any(column.heading.lower() in _DRY_IS_MINUS_ONE for column in table.columns.values()):
        rain = _with_minus_one_as_dry(rain, notes)
    if "降水" in rain.heading or rain.heading.upper().startswith("PRE_"):
        rain = _without_chinese_codes(rain)
    if _is_monthly_fluxnet(table):
        rain = rain.measured_in("mm/day")
    return table.with_columns({"prcp": rain})


def _with_minus_one_as_dry(rain: Column, notes: Notes) -> Column:
    minus_one = r"-1(?:[.,]0+)?"
    count = int(rain.matches(minus_one).sum())
    if not count:
        return rain
    notes.tally("values of prcp are −1, which this provider writes for no rain, and were read as 0.", count)
    return rain.rewritten(f"^{minus_one}$", "0")


def _without_chinese_codes(rain: Column) -> Column:
    """China's service has codes for a gap and for a trace, and puts 30, 31 or 32 before snow, sleet or dew."""
    rain = rain.rewritten(r"^(?:32766|32744|99999[89])(?:\.0+)?$")
    rain = rain.rewritten(r"^(?:32700|999990)(?:\.0+)?$", "0")
    return rain.rewritten(r"^3[012](\d{3})$", r"\1")


def _is_monthly_fluxnet(table: Table) -> bool:
    """Such a file gives the month's mean rate."""
    time = table.columns.get("time")
    return table.columns["prcp"].heading == "P_F" and time is not None and bool(time.matches(r"\d{6}").all())
