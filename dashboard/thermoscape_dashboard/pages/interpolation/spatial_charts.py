"""The charts of how alike two places are: the variogram and the coherence."""

import numpy as np
import xarray as xr

from thermoscape.interpolation import MinuteInterpolator
from thermoscape.plot import Chart, Mark, Quantity
from thermoscape.plot.colours import BLUE, GREY, ORANGE
from thermoscape.plot.quantities import DISTANCE
from thermoscape_dashboard.pages.interpolation.model import Window

_MOST_FREQUENCIES = 200
_LOWEST_FREQUENCY = 0.2
"""Cycles a day. Slower changes would take up most of a logarithmic axis."""


def variogram(model: MinuteInterpolator, day: Window, whole: xr.Dataset) -> Chart:
    """One day's, before that of the `whole` record."""
    table = model.variogram(day.first, day.last)
    date = f"{day.first.item():%d %b}"
    return Chart(
        title="Variogram of the weather",
        x=DISTANCE,
        y=Quantity.variance(),
        marks={
            "whole": Mark.dots(whole["distance"], whole["semivariance"], "All", colour=GREY, size=4, alpha=0.7),
            "day": Mark.dots(table["distance"], table["semivariance"], date, colour=BLUE, size=4),
        },
        from_zero=True,
        numbers=table.assign(whole_record=whole["semivariance"]),
    )


def coherence(model: MinuteInterpolator) -> Chart:
    """At about half and twice the usual distance to the nearest station."""
    apart = model.stations_.distances_to(model.stations_)
    spacing = np.median(np.where(apart > 0, apart, np.inf).min(axis=1))
    round_distances = [float(f"{km:.1g}") for km in (spacing / 2, 2 * spacing)]
    table = model.coherence(round_distances)
    columns = np.unique(np.geomspace(1, table.sizes["frequency"], _MOST_FREQUENCIES).astype(int)) - 1
    near, far = table[:, columns].sel(frequency=slice(_LOWEST_FREQUENCY, None))

    def line(row: xr.DataArray, colour: str) -> Mark:
        return Mark.line(row["frequency"], row, f"{row['distance'].item():g} km", colour=colour)

    return Chart(
        title="Coherence",
        x=Quantity("Cycles a day"),
        y=Quantity("Coherence"),
        marks={"near": line(near, BLUE), "far": line(far, ORANGE)},
        from_zero=True,
        log_x=True,
        numbers=table.to_dataset(),
    )
