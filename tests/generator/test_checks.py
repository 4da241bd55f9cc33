import itertools

import numpy as np
import pandas as pd
import pytest

from benchmarks.synthetic_climates import synthetic_network
from tests.networks import daily_network
from thermoscape.generator import DailyGenerator, check_generator
from thermoscape.generator.checks.statistics import record_statistics
from thermoscape.generator.checks.years import Years
from thermoscape.generator.remarks import TOO_SHORT
from thermoscape.generator.scores import compare_records
from thermoscape.runtime.errors import InputError


def laid_out(data):
    return np.stack([data["tmin"], data["tmax"]], dtype=np.float32), data["time"].to_numpy().astype("datetime64[D]")


def warnings(generator):
    return [note for note in generator.notes_ if "Distrust" in note]


@pytest.fixture(scope="module")
def maritime():
    return synthetic_network("maritime", stations=6, years=30)


@pytest.mark.parametrize(("lat", "summer", "shift"), [(39, [6, 7, 8], 0), (-39, [12, 1, 2], 6)])
def test_the_statistics_are_the_plain_ones(lat, summer, shift):
    data = daily_network(stations=2, years=14, centre=(20, lat), missing=0.02)
    data = data.isel(time=slice(182, -184)) if shift else data
    data["tmax"] += 2 * (
        data["time"].dt.month.isin(summer) * np.random.default_rng(0).exponential(size=data["time"].size)
    )
    values, dates = laid_out(data)
    found = record_statistics(values[0], values[1], Years.of(dates, from_july=lat < 0))
    tmax = data["tmax"].to_pandas().T
    years = (tmax.index - pd.DateOffset(months=shift)).year
    in_summer = tmax.index.month.isin(summer)
    first = tmax.iloc[:, 0]
    runs = [len(list(days)) for is_hot, days in itertools.groupby(first > first.quantile(0.9)) if is_hot]
    summers = tmax[in_summer].groupby(years[in_summer]).mean()
    by_day = tmax.groupby(tmax.index.day_of_year).mean()
    normals = pd.concat([by_day] * 3).rolling(15, center=True).mean().iloc[366:-366]
    departures = tmax - normals.loc[tmax.index.day_of_year].to_numpy()

    np.testing.assert_allclose(found["mean hottest day"][0], tmax.groupby(years).max().mean(), rtol=1e-5)
    np.testing.assert_allclose(found["mean hottest day"][1], tmax.groupby(years).max()[1:].mean(), rtol=1e-5)
    np.testing.assert_allclose(found["hot spells"][0, 0], np.mean(runs), rtol=0.01)
    np.testing.assert_allclose(found["skew of summer Tmax"][0], departures[in_summer].skew(), atol=0.02)
    np.testing.assert_allclose(found["SD of summer Tmax at stations"][0], summers.std(), rtol=0.05)
    np.testing.assert_allclose(found["SD of summer Tmax of the region"][0], summers.mean(axis=1).std(), rtol=0.05)


def test_readings_in_whole_degrees_have_the_same_spells(maritime):
    values, dates = laid_out(maritime)
    scores = compare_records(values, [values.round()], dates, southern=False)
    assert max(abs(score.miss) for score in scores if score.name in ("hot spells", "cold spells")) < 0.06


@pytest.mark.parametrize("years", [10, 30])
def test_two_records_of_one_climate_are_not_told_apart(years):
    stations = synthetic_network("alpine", stations=3, years=10 * years)
    values, dates = laid_out(stations)
    length = round(365.25 * years)
    parts = [values[:, :, start : start + length - 2] for start in (np.arange(10) * 365.25 * years).astype(int)]
    trials = [compare_records(a, [b], dates[: length - 2], southern=False) for a, b in itertools.pairwise(parts)]
    assert all(trials)
    assert [score.name for scores in trials for score in scores if score.fails] == []


def test_the_paper_preset_is_warned_of_where_tails_are_skewed(maritime):
    generator = DailyGenerator(paper=True).fit(maritime)
    assert any("kew of" in note and "6 stations, 1990–2019" in note for note in warnings(generator))
    table = check_generator(generator, maritime)
    assert table["fails"].sel(score="skew of summer Tmax")
    assert not (table["fails"] & table["met"]).any()


def test_a_long_record_is_checked_from_end_to_end():
    generator = DailyGenerator(paper=True).fit(synthetic_network("maritime", stations=3, years=50))
    assert "(3 stations, 1970–1979, 1990–1999, 2010–2019)" in warnings(generator)[0]


def test_the_default_is_not_warned_of_on_its_own_weather(maritime):
    generator = DailyGenerator().fit(maritime)
    own = generator.simulate(seed=5).isel(member=0, drop=True)
    assert warnings(generator) == warnings(DailyGenerator().fit(own)) == []


def test_a_short_record_is_said_to_be_unchecked(default, network):
    assert TOO_SHORT in default.notes_
    assert warnings(default) == []
    with pytest.raises(InputError, match="too short to check"):
        check_generator(default, network, members=1)
