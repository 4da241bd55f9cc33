"""How an interpolation compares with what a thermometer read, and the baseline that it should beat."""

import numpy as np
import xarray as xr

from thermoscape.spatial.sites import Sites
from thermoscape.spatial.sun import sine_of_elevation
from thermoscape.stations.kinds import NUMBER, TEMPERATURE_DIFFERENCE, described, synthetic_mark
from thermoscape.stations.screening import is_placed
from thermoscape.stations.units import VARIABLES


def inverse_distance(dataset: xr.Dataset, sites: Sites) -> xr.DataArray:
    """The stations that report at each time, weighted by inverse squared distance."""
    table = dataset["temperature"].transpose("station", "time")[is_placed(dataset)]
    weights, known = np.maximum(sites.distances_to(Sites.of(table)), 1e-3) ** -2, table.notnull().to_numpy()
    totals = weights @ known
    result = sites.label(
        weights @ np.nan_to_num(table) / np.where(totals > 0, totals, np.nan),
        VARIABLES["temperature"].attrs | table.attrs,
        time=table["time"].to_numpy(),
    )
    return described(result, dataset.attrs)


def score(result: xr.Dataset, truth: xr.Dataset) -> xr.Dataset:
    """On (station, ``period``), which is all, day or night: ``rmse``, ``coverage`` and ``width`` of the band and, where
    there are members, their ``variability``: the SD of their changes in one step over the truth's."""
    observed = truth["temperature"].reindex(station=result["station"], time=result["time"])
    rows = []
    for station in result["station"].to_numpy():
        own, read = result.sel(station=station), observed.sel(station=station).to_numpy()
        is_day = sine_of_elevation(own["time"].to_numpy(), own["lon"].item(), own["lat"].item()) > 0
        mean, lower, upper = (own[f"temperature{suffix}"].to_numpy() for suffix in ("", "_lower", "_upper"))
        members = (
            own["temperature_members"].to_numpy() if "temperature_members" in own else np.full((1, len(read)), np.nan)
        )
        drawn, real = np.mean(np.diff(members, prepend=np.nan) ** 2, axis=0), np.diff(read, prepend=np.nan) ** 2
        table = np.array([(mean - read) ** 2, (read >= lower) & (read <= upper), upper - lower, drawn, real])
        for period in (np.ones_like(is_day), is_day, ~is_day):
            used = period & np.isfinite(real)
            squared, inside, width, drawn, real_mean = table[:, used].sum(axis=1) / (used.sum() or np.nan)
            rows.append([np.sqrt(squared), inside, width, np.sqrt(drawn / (real_mean or np.nan))])
    columns = np.reshape(rows, (-1, 3, 4)).transpose(2, 0, 1)
    names = ("rmse", "coverage", "width", "variability")
    scores = xr.Dataset(
        {name: (("station", "period"), column) for name, column in zip(names, columns, strict=True)},
        {"station": result["station"].to_numpy(), "period": ["all", "day", "night"]},
    )
    return described(
        scores,
        result.attrs | synthetic_mark(truth.attrs),
        rmse=TEMPERATURE_DIFFERENCE.named("root-mean-square error"),
        coverage=NUMBER.named("share of readings within the band"),
        width=TEMPERATURE_DIFFERENCE.named("width of the band"),
        variability=NUMBER.named("members' variability over the readings'"),
    )
