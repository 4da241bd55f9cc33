"""The one form in which every trial gives its outcome."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from thermoscape.spatial import Sites

_SUFFIXES = {"estimate": "", "lower": "_lower", "upper": "_upper", "members": "_members"}


@dataclass(frozen=True, eq=False)
class Trial:
    """Hidden values of one variable, beside what a method and a simple baseline made of them.

    Make one yourself to score a method of your own.

    Parameters
    ----------
    variable
        Its name, such as "tmax".
    table
        ``truth``, ``estimate``, ``lower``, ``upper`` and ``baseline`` in °C or mm on (station, time), and ``members``
        if any were asked for. The truth is NaN wherever nothing was hidden. Each station has its ``lon``, ``lat``,
        ``elevation`` in m, and ``isolation``: the km to the nearest station that the method saw.
    level
        The probability that an interval is meant to hold the truth.
    baseline
        Its name, as it reads in a sentence.
    has_exact_values
        Whether many truths lie exactly at one value, as dry months do. Honest intervals then hold more than `level`.

    Examples
    --------
    >>> from thermoscape.io import read
    >>> from thermoscape.validation import infilled_months
    >>> data = read("example:colorado-monthly").sel(time=slice("1988", "1997")).isel(station=slice(20))
    >>> trial = infilled_months(data, "prcp")
    >>> trial.baseline
    'inverse-distance weighting of anomalies'
    >>> list(trial.result)
    ['prcp', 'prcp_lower', 'prcp_upper']
    """

    variable: str
    table: xr.Dataset
    level: float
    baseline: str
    has_exact_values: bool = False

    @property
    def is_rain(self) -> bool:
        """Whether the values are precipitation in mm, and not temperatures in °C."""
        return self.variable == "prcp"

    @property
    def result(self) -> xr.Dataset:
        """The method's part of the table under the method's own names, for scores that are special to it."""
        names = {column: self.variable + suffix for column, suffix in _SUFFIXES.items() if column in self.table}
        return self.table[list(names)].rename(names).assign_attrs(level=self.level)


def tabulate(result: xr.Dataset, truth: xr.DataArray, baseline: np.ndarray, shown: Sites) -> xr.Dataset:
    """A trial's table, from a method's `result`. The `truth` has the variable's name, and the `baseline`'s shape."""
    sites = Sites.of(truth)
    km = sites.distances_to(shown)
    km[sites.ids[:, None] == shown.ids] = np.inf
    places = {"lon": sites.lon, "lat": sites.lat, "elevation": sites.elevation, "isolation": km.min(axis=1)}
    axes = {"station": sites.ids, "time": truth["time"].to_numpy()}
    table = xr.Dataset(
        {"truth": (("station", "time"), truth.to_numpy()), "baseline": (("station", "time"), baseline)},
        axes | {name: ("station", values) for name, values in places.items()},
    )
    for column, suffix in _SUFFIXES.items():
        name = f"{truth.name}{suffix}"
        if name in result:
            table[column] = result[name].reindex(axes).transpose(..., "station", "time").variable
    return table


def joined(tables: Sequence[xr.Dataset]) -> xr.Dataset:
    """The tables of several folds, which hid different stations."""
    return xr.concat(tables, "station", join="outer")
