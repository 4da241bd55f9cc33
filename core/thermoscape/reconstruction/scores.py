"""How well a station that the fit has not seen is recovered."""

import xarray as xr

from thermoscape.reconstruction.estimator import DailyReconstructor
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import listing
from thermoscape.runtime.progress import Progress, silent
from thermoscape.spatial import Sites
from thermoscape.stations.kinds import NUMBER, TEMPERATURE, TEMPERATURE_DIFFERENCE, described


def recovered(
    reconstructor: DailyReconstructor,
    dataset: xr.Dataset,
    station: str,
    *,
    level: float = 0.9,
    progress: Progress = silent,
) -> xr.Dataset:
    """A hidden station, estimated as a place with no station, beside what it reported.

    Parameters
    ----------
    reconstructor
        Fitted without that station.
    dataset
        Daily data that has the station.
    station
        Its id.
    level
        The probability that the interval holds, between 0 and 1.
    progress
        Is called with the share that is done and the name of the step.

    Returns
    -------
    xarray.Dataset
        On ``time``: what `DailyReconstructor.predict` gives there, and each variable's ``X_observed``, in °C.

    Examples
    --------
    With a part of the synthetic Colorado example:

    >>> from thermoscape.io import read
    >>> from thermoscape.reconstruction import DailyReconstructor, recovered
    >>> data = read("example:colorado-daily").isel(station=slice(0, None, 8)).sel(time="2000")
    >>> hidden = data["station"][0].item()
    >>> result = recovered(DailyReconstructor().fit(data.drop_sel(station=hidden)), data, hidden)
    >>> day = result.sel(time="2000-07-04")
    >>> print(f"Estimated {day['tmax']:.0f} °C, reported {day['tmax_observed']:.0f} °C")
    Estimated 26 °C, reported 25 °C
    """
    if station not in dataset.indexes["station"]:
        raise InputError(f"No station has the id {station!r}. The ids are {listing(dataset.indexes['station'])}.")
    if station in reconstructor.stations_.ids:
        raise InputError(f"The fit has seen station {station}, so it would be no test. Fit without that station.")
    own = dataset.sel(station=[station])
    result = reconstructor.predict(Sites.of(own), level=level, progress=progress).isel(station=0)
    # The reports may be stamped at any hour of their day.
    days = own["time"].to_numpy().astype("datetime64[D]").astype(result["time"].dtype)
    observed = own.isel(station=0).assign_coords(time=days).reindex(time=result["time"])
    for name in reconstructor.variables_:
        attrs = TEMPERATURE.named(f"reported {name.capitalize()}")
        result[f"{name}_observed"] = ("time", observed[name].to_numpy(), attrs)
    return described(result, reconstructor.model_.record.attrs)


def recovery_scores(result: xr.Dataset, variable: str = "tmax", *, by_month: bool = False) -> xr.Dataset:
    """Score a hidden station's estimates, on the days that it reported.

    The error of its climate is the same on every day, so one station's coverage may be far from the level.

    Parameters
    ----------
    result
        What `recovered` gave.
    variable
        "tmin" or "tmax".
    by_month
        Whether to score each calendar month apart.

    Returns
    -------
    xarray.Dataset
        Single numbers, or on ``month``; NaN where there is no report. In °C: ``rmse``; ``bias``, the estimate less the
        report; and ``stated_sd``, the RMSE that the model expects. ``coverage`` is the share of the reports within the
        interval, and ``days`` their number.

    Examples
    --------
    With a part of the synthetic Colorado example:

    >>> from thermoscape.io import read
    >>> from thermoscape.reconstruction import DailyReconstructor, recovered, recovery_scores
    >>> data = read("example:colorado-daily").isel(station=slice(0, None, 8)).sel(time="2000")
    >>> hidden = data["station"][0].item()
    >>> result = recovered(DailyReconstructor().fit(data.drop_sel(station=hidden)), data, hidden)
    >>> scores = recovery_scores(result, "tmax")
    >>> print(f"RMSE {scores['rmse']:.0f} °C, where {scores['stated_sd']:.0f} °C was expected")
    RMSE 2 °C, where 3 °C was expected
    """
    observed = result[f"{variable}_observed"]
    error = result[variable] - observed
    is_inside = (result[f"{variable}_lower"] <= observed) & (observed <= result[f"{variable}_upper"])
    terms = {"rmse": error**2, "bias": error, "stated_sd": result[f"{variable}_sd"] ** 2, "coverage": is_inside}
    scored = xr.Dataset(terms).where(error.notnull())
    days = scored.groupby("time.month") if by_month else scored
    means = days.mean("time").assign(days=days.count("time")["bias"])
    return described(
        means.assign(rmse=means["rmse"] ** 0.5, stated_sd=means["stated_sd"] ** 0.5),
        result.attrs,
        rmse=TEMPERATURE_DIFFERENCE.named("root mean square error"),
        bias=TEMPERATURE_DIFFERENCE.named("mean error"),
        stated_sd=TEMPERATURE_DIFFERENCE.named("stated standard deviation"),
        coverage=NUMBER.named("share of the reports within the interval"),
        days=NUMBER.named("days scored"),
    )
