"""Accuracy and speed of the default imputation: ``python -m benchmarks.imputation``."""

import numpy as np
import xarray as xr

from benchmarks.imputation_scores import NETWORKS, hidden_station, pooled
from benchmarks.measure import real_data, report, report_machine, timed
from thermoscape.imputation import HourlyImputer, daily_extremes, hour_table
from thermoscape.io import read

HOUR = 11
"""The paper's."""


def load(network: str) -> tuple[xr.Dataset, int]:
    name, offset = NETWORKS[network]
    return read(name if name.startswith("example:") else real_data(name)), offset


def hours(imputer: HourlyImputer, truth: xr.Dataset, offset: int) -> dict[str, float]:
    """Whole years read at each of six hours, and one that changes from 17 to 7 on its 101st day."""
    records = {hour: daily_extremes(truth, hour, offset) for hour in (7, 9, 11, 17, 20, 24)}
    tables = {hour: hour_table(imputer.observation_hour(daily, utc_offset=offset)) for hour, daily in records.items()}
    change = records[17]["time"][100]
    joined = xr.concat(
        [records[17].sel(time=records[17]["time"] < change), records[7].sel(time=slice(change, None))], "time"
    )
    starts = hour_table(imputer.observation_hour(joined, utc_offset=offset))["start"]
    return {
        "within an hour": np.mean([abs(table["hour"][0] - hour) <= 1 for hour, table in tables.items()]),
        "in the 90% range": np.mean(
            [table["hour_lower"][0] <= hour <= table["hour_upper"][0] for hour, table in tables.items()]
        ),
        "false changes": sum(len(table) - 1 for table in tables.values()),
        "days off the change": abs(starts[1] - records[17].indexes["time"][100]).days if len(starts) == 2 else np.nan,
    }


def speed() -> None:
    iowa, offset = load("Iowa")
    others = iowa.drop_sel(station="KALO")
    daily = daily_extremes(iowa.sel(station=["KALO"]), HOUR, offset)
    with timed("Iowa: default fit"):
        imputer = HourlyImputer().fit(others)
    imputer.impute(daily, HOUR, utc_offset=offset, end="2015-01-02")
    with timed("Iowa: a station-year"):
        imputer.impute(daily, HOUR, utc_offset=offset)
    fresh = HourlyImputer(kernel=imputer.kernel_, optimise=False).fit(others)
    with timed("Iowa: hour posterior for a year"):
        fresh.observation_hour(daily, utc_offset=offset)


def accuracy() -> None:
    for network in NETWORKS:
        data, offset = load(network)
        scores = []
        for station in data["station"].to_numpy():
            imputer = HourlyImputer().fit(data.drop_sel(station=station))
            scores.append(hidden_station(data, station, HOUR, offset, imputer))
            report(station, scores[-1] | hours(imputer, data.sel(station=[station]), offset))
        report(network, pooled(scores))


if __name__ == "__main__":
    report_machine()
    speed()
    accuracy()
