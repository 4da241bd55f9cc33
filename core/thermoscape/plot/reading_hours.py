"""The hour at which a station was read, as ``thermoscape observation-hour`` writes it."""

from typing import Any

import numpy as np
import xarray as xr

from thermoscape.plot.charts import Chart, Mark
from thermoscape.plot.colours import BLUE, GREEN, GREY, ORANGE, PINK
from thermoscape.plot.quantities import DATES, Quantity
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing
from thermoscape.stations.model import is_synthetic

_HOUR = Quantity("Hour, local standard time")
_PERIOD_COLOURS = (BLUE, ORANGE, GREEN, PINK, GREY)


def describe_reading_hours(result: xr.Dataset, station: str | None) -> Chart:
    """From the whole posterior, each period's probabilities; from the table, the hour through time."""
    owners = result["period_station"].to_numpy().astype(str)
    ids = list(dict.fromkeys(owners.tolist()))
    if station is None and len(ids) > 1:
        Notes().add(f"Of {len(ids):,} stations, {ids[0]} is drawn. Name another to see it.")
    station = ids[0] if station is None else station
    if station not in ids:
        raise InputError(f"No station has the id {station!r}. The ids are {listing(ids)}.")
    periods = result.isel(period=owners == station)
    heading: dict[str, Any] = {"title": "Hour of observation", "subtitle": station, "synthetic": is_synthetic(result)}
    if "hour" in result.dims:
        return Chart(**heading, x=_HOUR, y=Quantity("Probability"), marks=_posteriors(periods), from_zero=True)
    return Chart(**heading, x=DATES, y=_HOUR, marks=_history(periods), y_limits=(0, 24.5))


def _posteriors(periods: xr.Dataset) -> dict[str, Mark]:
    marks = {}
    for number in range(periods.sizes["period"]):
        period = periods.isel(period=number)
        dates = " to ".join(str(period[name].to_numpy())[:10] for name in ("start", "end"))
        colour = _PERIOD_COLOURS[number % len(_PERIOD_COLOURS)]
        marks[f"period{number}"] = Mark.bars(period["hour"], period["probability"], dates, colour=colour, alpha=0.7)
    return marks


def _history(periods: xr.Dataset) -> dict[str, Mark]:
    dates = np.column_stack([periods["start"], periods["end"], periods["end"]]).ravel()

    def level(hours: xr.DataArray) -> np.ndarray:
        """Through each period, with a gap after it."""
        return np.outer(hours, [1, 1, np.nan]).ravel()

    lower = periods["hour_lower"]
    upper = periods["hour_upper"]
    spans_midnight = lower > upper
    marks = {"band": Mark.band(dates, level(lower), level(upper.where(~spans_midnight, 24)), "90% range")}
    if spans_midnight.any():
        marks["after midnight"] = Mark.band(dates, level(0 * upper), level(upper.where(spans_midnight)))
    return marks | {"estimate": Mark.line(dates, level(periods["hour"]), "Most probable hour")}
