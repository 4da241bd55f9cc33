import numpy as np
import pytest

from thermoscape.imputation import HourlyImputer, corrected_record, daily_extremes, score
from thermoscape.io import read


def test_a_gap_stays_missing_and_its_hours_keep_the_level(imputer, truth):
    cold = truth.assign(temperature=truth["temperature"].copy(data=truth["temperature"].to_numpy() - 15))
    daily = daily_extremes(cold, 17, -7)
    gap = (daily["time"] >= np.datetime64("2015-01-15")) & (daily["time"] < np.datetime64("2015-03-25"))
    result = imputer.impute(daily.where(~gap), 17, utc_offset=-7, members=64, draws=64)
    middle = result.sel(time=slice("2015-02-10", "2015-02-28"))
    assert abs((middle["temperature"] - cold["temperature"]).mean()) < 1
    assert score(middle, cold)["coverage"] > 0.85
    assert middle["temperature_members"].mean("time").std() > 1
    assert "no readings at 0000 from 2015-01-15" in result.attrs["notes"]
    record = corrected_record(result, 24)
    assert record.sel(time=slice("2015-01-15", "2015-03-24")).to_dataarray().isnull().all()
    assert record.sel(time=slice("2015-01-05", "2015-01-14")).to_dataarray().notnull().all()


def test_a_dropped_sign_is_named(imputer, daily):
    slipped = daily.isel(time=slice(2, 8)).assign_coords(lon=-daily["lon"])
    assert "longitude has the wrong sign" in imputer.impute(slipped, 17, utc_offset=-7, draws=64).attrs["notes"]


@pytest.mark.parametrize(("station", "bound"), [("K0CO", 0.3), ("KFNL", 0.1)])
def test_the_annual_mean_maximum_is_unbiased_and_within_its_interval(real_data, station, bound):
    data = read(real_data / "hourly/colorado_asos_2017.csv.gz")
    truth, imputer = data.sel(station=[station]), HourlyImputer().fit(data.drop_sel(station=station))
    result = imputer.impute(daily_extremes(truth, 17, -7), 17, utc_offset=-7, members=64, draws=64)
    actual = daily_extremes(truth, 24, -7)["tmax"]
    errors = [(corrected_record(result.isel(member=[k]), 24)["tmax"] - actual).mean().item() for k in range(64)]
    assert abs(np.mean(errors)) <= bound
    assert np.quantile(errors, 0.05) < 0 < np.quantile(errors, 0.95)
