import numpy as np

from thermoscape.imputation import reports_at


def test_reports_are_joined_by_straight_lines_but_not_across_a_missing_one(truth):
    data = truth.isel(time=slice(48)).copy(deep=True)
    data["temperature"][0, 3] = np.nan
    values = data["temperature"][0].to_numpy()
    times = data["time"].to_numpy()[0] + np.array([-10, 15, 120, 150], dtype="timedelta64[m]")
    found = reports_at(data, times)
    np.testing.assert_allclose(found[0], [np.nan, 0.75 * values[0] + 0.25 * values[1], values[2], np.nan], rtol=1e-6)
    np.testing.assert_array_equal(found["time"], times)
