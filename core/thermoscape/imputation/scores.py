"""An estimate against the hidden hourly record of the same stations."""

from typing import Any

import numpy as np
import xarray as xr

from thermoscape.imputation.clock import as_minutes, as_times
from thermoscape.imputation.record import Series
from thermoscape.runtime.errors import InputError
from thermoscape.stations.kinds import NUMBER, TEMPERATURE_VARIANCE, described, synthetic_mark
from thermoscape.stations.model import require
from thermoscape.stations.units import VARIABLES

_STORAGE_ERROR_CELSIUS = 1e-4
"""An interval of no width still holds the reading that it was made from, in single precision too."""


def reports_at(hourly: xr.Dataset, times: Any) -> xr.DataArray:
    """Observed temperatures at other times than their own, such as a result's whole hours.

    Reports up to 70 minutes apart are joined by a straight line. A time in a longer gap has no value.

    Parameters
    ----------
    hourly
        Sub-daily ``temperature`` in °C.
    times
        In UTC. They are rounded to the minute.

    Returns
    -------
    xarray.DataArray
        ``temperature`` in °C, on (station, time).

    Examples
    --------
    >>> from thermoscape.imputation import reports_at
    >>> from thermoscape.io import read
    >>> newark = read("example:new-york-hourly").sel(station=["EWR"])
    >>> reports_at(newark, ["2013-07-04 12:00", "2013-07-04 12:30", "2013-07-04 13:00"]).to_numpy().round(1).tolist()
    [[27.2, 26.4, 25.6]]
    """
    hourly = require(hourly, ("temperature",), "sub-daily", "Interpolating reports")
    wanted = np.atleast_1d(as_minutes(times))
    coords = {**hourly["station"].coords, "time": as_times(wanted)}
    values = _interpolated(hourly["temperature"], wanted)
    reports = xr.DataArray(values, coords, ("station", "time"), "temperature", VARIABLES["temperature"].attrs)
    return described(reports, hourly.attrs)


def score(estimate: xr.Dataset, hourly: xr.Dataset) -> xr.Dataset:
    """An imputation or a prediction against the hidden record of the same stations.

    The record is brought to the estimate's times as `reports_at` does it.

    Parameters
    ----------
    estimate
        What `HourlyImputer.impute` or `HourlyImputer.predict` gave.
    hourly
        The true ``temperature`` in °C, which the fit should not have seen.

    Returns
    -------
    xarray.Dataset
        On (station,), in °C²: the mean squared error ``mse`` (eq. 21), the ``error_variance`` about the mean error
        (eq. 22), and the ``expected_mse`` that the estimate's own SD implies (eq. 24, or for a prediction eq. 23).
        ``coverage`` is the share of the truth within the interval.

    Examples
    --------
    >>> from thermoscape.imputation import HourlyImputer, daily_extremes, score
    >>> from thermoscape.io import read
    >>> airports = read("example:new-york-hourly").sel(time=slice("2013-04-05", "2013-04-15"))
    >>> newark = airports.sel(station=["EWR"])
    >>> imputer = HourlyImputer(optimise=False).fit(airports.drop_sel(station="EWR"))
    >>> imputed = imputer.impute(daily_extremes(newark, 16, -5), 16, utc_offset=-5, draws=64)
    >>> round(score(imputed, newark)["mse"].item() ** 0.5)
    1
    """
    if missing := set(estimate["station"].to_numpy()) - set(hourly["station"].to_numpy()):
        raise InputError(f"The hourly record lacks {', '.join(sorted(missing))}, so there is nothing to score against.")
    reports = hourly["temperature"].sel(station=estimate["station"])
    # Bare variables, since all are on the same times and aligning them would take most of the time.
    variables = estimate.variables
    truth = variables["temperature"].copy(data=_interpolated(reports, as_minutes(estimate["time"])))
    error = variables["temperature"] - truth
    is_scored = error.notnull()
    is_above_lower = variables["temperature_lower"] <= truth + _STORAGE_ERROR_CELSIUS
    is_below_upper = truth - _STORAGE_ERROR_CELSIUS <= variables["temperature_upper"]
    scores = xr.Dataset(
        {
            "mse": (error**2).mean("time"),
            "error_variance": ((error - error.mean("time")) ** 2).mean("time"),
            "expected_mse": (variables["temperature_sd"] ** 2).where(is_scored).mean("time"),
            "coverage": (is_above_lower & is_below_upper).where(is_scored).mean("time"),
        },
        {name: coord.variable for name, coord in estimate["temperature"].coords.items() if "time" not in coord.dims},
    )
    return described(
        scores,
        estimate.attrs | synthetic_mark(hourly.attrs),
        mse=TEMPERATURE_VARIANCE.named("mean squared error"),
        error_variance=TEMPERATURE_VARIANCE.named("variance of the error"),
        expected_mse=TEMPERATURE_VARIANCE.named("expected mean squared error"),
        coverage=NUMBER.named("share of readings within the interval"),
    )


def _interpolated(reports: xr.DataArray, wanted: np.ndarray) -> np.ndarray:
    """On (station, wanted minute)."""
    minutes = as_minutes(reports["time"])
    rows = reports.transpose("station", "time").to_numpy()
    return np.array([Series.of_known(minutes, values).interpolated(wanted) for values in rows])
