import numpy as np
import pytest

from tests.networks import monthly_network
from thermoscape import InputError
from thermoscape.infill import MonthlyInfiller, compare_methods, hidden_months, infilled_against_observed


@pytest.fixture(scope="module")
def data():
    return monthly_network(stations=12, years=15)[1]


def hidden_in(values):
    return values.copy(data=hidden_months(values.notnull().to_numpy(), values["time"].dt.year.to_numpy(), "years", 0))


@pytest.mark.parametrize(("variable", "method"), [("tmax", "default"), ("prcp", "paper")])
def test_the_pairs_are_those_of_hiding_and_filling_by_hand(data, variable, method):
    paper = method == "paper"
    pairs = infilled_against_observed(data, variable, paper=paper)
    hidden = hidden_in(data[variable])
    shown = data[variable].where(~hidden)
    where = {"station": pairs["station"], "time": pairs["time"]}
    by_hand = MonthlyInfiller(variable, paper=paper).fit(shown.to_dataset()).predict().sel(where)
    assert pairs.sizes["value"] == hidden.sum()
    np.testing.assert_allclose(pairs["observed"], data[variable].sel(where), atol=1e-4)
    for end in ("", "_lower", "_upper"):
        np.testing.assert_allclose(pairs[f"infilled{end}"], by_hand[variable + end], atol=0.01)
    usual = shown.groupby("time.month").mean().sel(station=pairs["station"], month=pairs["time"].dt.month)
    np.testing.assert_allclose(pairs["normal"], usual, atol=1e-4)
    assert pairs["rmse"] == pytest.approx(np.sqrt(((pairs["infilled"] - pairs["observed"]) ** 2).mean()).item())
    assert pairs["coverage"] == compare_methods(data, variable, methods=(method,))["coverage"].item()


def test_the_fit_does_not_see_the_hidden_values(data):
    plain = infilled_against_observed(data, "tmax")
    changed = infilled_against_observed((data["tmax"] + 10 * hidden_in(data["tmax"])).to_dataset(name="tmax"), "tmax")
    np.testing.assert_array_equal(changed["infilled"], plain["infilled"])
    np.testing.assert_array_equal(changed["normal"], plain["normal"])
    np.testing.assert_allclose(changed["observed"], plain["observed"] + 10, atol=1e-4)


def test_clear_errors(data):
    with pytest.raises(InputError, match="too short"):
        infilled_against_observed(data.isel(time=slice(12)), "tmax")
    with pytest.raises(InputError, match="one of years, starts, all starts"):
        hidden_months(np.ones((2, 12), bool), np.zeros(12, int), "ends", 0)
