"""The error of a corrected record's annual mean: ``python -m benchmarks.imputation_corrected``."""

import xarray as xr

from benchmarks.imputation import load
from benchmarks.imputation_scores import NETWORKS
from benchmarks.measure import report, report_machine
from thermoscape.imputation import HourlyImputer, daily_extremes
from thermoscape.imputation.extremes import member_days

READING_HOUR = 17
MIDNIGHT = 24
MEMBERS = 200
"""As many as the command corrects a record with."""


def mean_tmax_errors(hourly: xr.Dataset, station: str, offset: float) -> dict[str, float]:
    """A hidden station's, as read and as corrected to midnight, with the members' SD of that mean."""
    truth = hourly.sel(station=[station])
    daily = daily_extremes(truth, READING_HOUR, offset)
    actual = daily_extremes(truth, MIDNIGHT, offset)["tmax"]
    imputer = HourlyImputer().fit(hourly.drop_sel(station=station))
    result = imputer.impute(daily, READING_HOUR, utc_offset=offset, members=MEMBERS, draws=MEMBERS)
    days = member_days(result, MIDNIGHT)
    corrected = xr.DataArray(days.values["tmax"], days.coords(result), ("member", "station", "time"))
    errors = (corrected - actual).mean("time")
    return {
        "as read": (daily["tmax"] - actual).mean().item(),
        "corrected": errors.mean().item(),
        "SD": errors.std().item(),
    }


if __name__ == "__main__":
    report_machine()
    for network in NETWORKS:
        data, offset = load(network)
        for station in data["station"].to_numpy():
            report(f"{network}, {station}", mean_tmax_errors(data, station, offset))
