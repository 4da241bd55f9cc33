import numpy as np
import pandas as pd

from thermoscape.stations.cycles import by_month, harmonics, month_of, season_of, waves


def test_harmonics_recover_a_known_cycle():
    phase = np.linspace(0, 2 * np.pi, 50, endpoint=False)
    cycle = 3 * np.cos(phase) - 0.5 * np.sin(2 * phase)
    coefficients = np.linalg.lstsq(harmonics(phase, 3), cycle)[0]
    np.testing.assert_allclose(coefficients, [3, 0, 0, 0, -0.5, 0], atol=1e-12)


def test_no_harmonics_give_no_columns():
    assert harmonics(np.arange(5.0), 0).shape == (5, 0)


def test_waves_join_along_either_axis_and_keep_their_precision():
    angles = np.array([[0, np.pi / 2]], dtype=np.float32)
    np.testing.assert_allclose(waves(angles), [[1, 0, 0, 1]], atol=1e-6)
    np.testing.assert_allclose(waves(angles, axis=0), [[1, 0], [0, 1]], atol=1e-6)
    assert waves(angles).dtype == np.float32


def test_months_and_seasons_agree_with_pandas_on_both_sides_of_1970():
    dates = pd.date_range("1968-01-01", "1971-12-31")
    months = month_of(dates.to_numpy())
    np.testing.assert_array_equal(months + 1, dates.month)
    np.testing.assert_array_equal(season_of(months) + 1, dates.to_period("Q-NOV").quarter)


def test_by_month_puts_each_year_in_a_row():
    folded = by_month(np.arange(48).reshape(2, 24))
    np.testing.assert_array_equal(folded[:, :, 2], [[2, 14], [26, 38]])
