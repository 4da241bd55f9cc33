import numpy as np
import pytest

from tests.networks import daily_network, monthly_network
from thermoscape import InputError
from thermoscape.stations import seasonal_means
from thermoscape.stations.seasons import season_months


@pytest.mark.parametrize(
    ("text", "months"),
    [
        ("DJF", [12, 1, 2]),
        ("jjas", [6, 7, 8, 9]),
        ("Nov-Jan", [11, 12, 1]),
        ("MAR", [3]),
        ("7", [7]),
        ("year", [*range(1, 13)]),
    ],
)
def test_spellings(text, months):
    assert season_months(text) == months


@pytest.mark.parametrize("text", ["", "J", "MMM", "13", "spring", "Jan-Feb-Mar"])
def test_what_is_no_season(text):
    with pytest.raises(InputError, match="is not a season"):
        season_months(text)


def test_winter_from_days_starts_in_the_december_before():
    data = daily_network(stations=3, years=5, missing=0)
    data["tmin"].loc["0001", "2003-01-01":"2003-01-06"] = np.nan
    winters = seasonal_means(data, "tavg", "DJF")
    expected = ((data["tmin"] + data["tmax"]) / 2).sel(time=slice("2003-12-01", "2004-02-29")).mean("time")
    np.testing.assert_allclose(winters.sel(year=2004), expected)
    assert winters.sel(year=2003).isnull().to_numpy().tolist() == [False, True, False]
    assert winters.sel(year=[2000, 2005]).isnull().all()
    assert "midpoint" in winters.attrs["notes"]


def test_precipitation_is_totalled():
    data = monthly_network(stations=3, years=2)[0]
    np.testing.assert_allclose(seasonal_means(data, "prcp", "annual"), data["prcp"].groupby("time.year").sum())
    with pytest.raises(InputError, match=r"has no tmin\. It has prcp"):
        seasonal_means(data[["prcp"]], "tmin", "MAM")
