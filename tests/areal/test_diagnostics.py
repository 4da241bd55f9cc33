import numpy as np
import pytest
from scipy import signal

from tests.areal.truth import as_monthly, scattered
from thermoscape import InputError
from thermoscape.areal import ArealKriging

STATIONS, YEARS = 12, 60


@pytest.fixture(scope="module")
def network():
    """Synthetic. Station 0 has a long memory, station 1 gaps, station 2 three years, and all lack one year."""
    rng = np.random.default_rng(0)
    table = rng.standard_normal((STATIONS, YEARS))
    table[0] = signal.lfilter([1], [1, -0.8], table[0])
    table[1, 10:30] = table[2, 3:] = table[:, 40] = np.nan
    sites = scattered(STATIONS, rng)
    return ArealKriging("tavg").fit(as_monthly(sites, table)), sites.ids, table


def test_a_stations_autocorrelation_is_the_textbook_sum(network):
    model, ids, table = network
    found = model.station_series(ids[[1, 0]], lags=4)
    assert found["station"].to_numpy().tolist() == ids[[1, 0]].tolist()
    np.testing.assert_allclose(found["observed"], table[[1, 0]], atol=1e-6)
    for own, values in zip(found["autocorrelation"], table[[1, 0]], strict=True):
        centred = values - np.nanmean(values)
        sums = [np.nansum(centred[lag:] * centred[:-lag]) for lag in range(1, 5)]
        np.testing.assert_allclose(own, sums / np.nansum(centred**2), atol=1e-6)
    np.testing.assert_allclose(found["bound"], 1.96 / np.sqrt([39, 59]), rtol=1e-4)
    assert found["autocorrelation"][1, 0] > 2 * found["bound"][1]
    assert (found.attrs["synthetic"], found["observed"].attrs["units"]) == ("true", "degC")


def test_typical_stations_have_long_records(network):
    found = network[0].station_series()
    assert found["observed"].count("year").to_numpy().tolist() == [YEARS - 1] * 4


def test_a_short_record_is_refused_by_name(network):
    model, ids, table = network
    with pytest.raises(InputError, match=f"5 or more years; {ids[2]} has 3"):
        model.station_series(ids[2])
    with pytest.raises(InputError, match="the most here is 4"):
        ArealKriging("tavg").fit(as_monthly(model.stations_, table[:, :4])).station_series()
