"""What some services mean by a column of rain, where their tables are otherwise plain and do not say it."""

from dataclasses import replace

from thermoscape.io.tables.table import Table
from thermoscape.runtime.notes import Notes

_DRY_IS_MINUS_ONE = {"tlmax", "tlmin", "tl_mittel", "precipitation amount (mm)", "precipitation amount [mm]"}
"""Headings of GeoSphere Austria and the Finnish Meteorological Institute, who keep 0 for a trace."""


def with_rain_conventions(table: Table, notes: Notes) -> Table:
    if (rain := table.columns.get("prcp")) is None:
        return table
    headings = {column.heading.lower() for column in table.columns.values()}
    if headings & _DRY_IS_MINUS_ONE and (dry := rain.matches(r"-1(?:[.,]0+)?")).any():
        notes.tally(
            "values of prcp are −1, which this provider writes for no rain, and were read as 0.", int(dry.sum())
        )
        rain = rain.rewritten(r"^-1(?:[.,]0+)?$", "0")
    if "降水" in rain.heading or rain.heading.upper().startswith("PRE_"):
        # China's service: 32700 and 999990 are traces, and 30, 31 or 32 before the amount says snow, sleet or dew.
        rain = rain.rewritten(r"^(?:32766|32744|99999[89])(?:\.0+)?$").rewritten(r"^(?:32700|999990)(?:\.0+)?$", "0")
        rain = rain.rewritten(r"^3[012](\d{3})$", r"\1")
    # FLUXNET's monthly files give the mean rate.
    if rain.heading == "P_F" and "time" in table.columns and table.columns["time"].matches(r"\d{6}").all():
        rain = rain.measured_in("mm/day")
    return replace(table, columns=table.columns | {"prcp": rain})
