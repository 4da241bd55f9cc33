from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from tests.networks import daily_network
from thermoscape import InputError
from thermoscape import generator as library
from thermoscape.generator import DailyGenerator, known_truth
from thermoscape.spatial import Box, Grid, Sites
from thermoscape.stations import load_example

GRID, DATE = Grid(Box(-107, 37, -103, 41), 25), "2001-08-01"


def test_changing_bandwidths_equals_fitting_with_them(generator, network):
    changed = generator.with_bandwidths(70, 12)
    fitted = DailyGenerator(paper=generator.paper, bandwidth=70, time_bandwidth=12).fit(network)
    exact = fitted.correlation("0003", GRID, DATE)
    xr.testing.assert_allclose(changed.correlation("0003", GRID, DATE), exact, atol=1e-5)
    xr.testing.assert_allclose(changed.correlation("Site 3", GRID, DATE, tail=0.03), exact, atol=0.01)
    xr.testing.assert_allclose(
        generator.with_bandwidths(70, 12, preview=True).correlation("0003", GRID, DATE), exact, atol=0.08
    )
    changed.prepare(GRID)
    xr.testing.assert_allclose(changed.correlation("0003", GRID, DATE), exact, atol=1e-4)
    assert generator.bandwidth_ != 70


def test_cross_validation_follows_how_fast_the_variance_changes(network):
    noise = network.copy(data={name: np.random.default_rng(0).normal(size=network[name].shape) for name in network})
    pulsing = network + 4 * noise * (np.sin(2 * np.pi * network["time"].dt.dayofyear / 40) > 0)
    steady, quick = (DailyGenerator(paper=True, bandwidth="cv").fit(data) for data in (network, pulsing))
    assert quick.time_bandwidth_ < 5 < 20 < steady.time_bandwidth_
    assert steady.bandwidth_ == steady.cross_validated_bandwidth()


def test_a_saved_model_is_the_same_model(generator, tmp_path):
    generator.save(tmp_path / "model.nc")
    loaded = DailyGenerator.load(tmp_path / "model.nc")
    assert (loaded.paper, loaded.notes_) == (generator.paper, generator.notes_)
    for sites in (None, GRID):
        xr.testing.assert_allclose(
            loaded.simulate(sites, end="2000-01-20"), generator.simulate(sites, end="2000-01-20"), atol=1e-3
        )
    xr.load_dataset(tmp_path / "model.nc").assign_attrs(format_version=99).to_netcdf(tmp_path / "future.nc")
    with pytest.raises(InputError, match="Upgrade"):
        DailyGenerator.load(tmp_path / "future.nc")


def test_a_model_stored_in_format_1_still_opens():
    """The file holds the default fit to daily_network(stations=3, years=2), which is synthetic."""
    stored = DailyGenerator.load(Path(__file__).with_name("format-1.nc"))
    assert stored.stations_.names.tolist() == ["Site 0", "Site 1", "Site 2"]
    assert stored.correlation("0000", Sites(-105, 39), DATE).item() == pytest.approx(0.4566, abs=1e-3)
    simulated = stored.simulate(members=20)["tmax"].mean(["member", "time"])
    np.testing.assert_allclose(simulated, daily_network(stations=3, years=2)["tmax"].mean("time"), atol=0.3)


def test_a_model_stored_in_format_2_still_opens():
    """The file holds the default fit to daily_network(stations=3, years=6), which is synthetic."""
    stored, data = DailyGenerator.load(Path(__file__).with_name("format-2.nc")), daily_network(stations=3, years=6)
    assert stored._model.character.slopes is not None
    assert stored._model.character.memory is not None
    simulated = stored.simulate(members=20)["tmax"]
    np.testing.assert_allclose(simulated.mean(["member", "time"]), data["tmax"].mean("time"), atol=0.3)
    np.testing.assert_allclose(simulated.std(["member", "time"]), data["tmax"].std("time"), rtol=0.03)
    elsewhere = stored.simulate(Sites(-105, 39, 1500), members=21)["tmax"].mean("time")
    assert elsewhere.mean() == pytest.approx(24 - 0.006 * 1500, abs=0.5)
    assert elsewhere.std() > 0.3


def with_twins(data):
    return data.assign_coords(
        {
            key: data[key].copy(data=data[key].to_numpy()[[0, *range(data.sizes["station"] - 1)]])
            for key in ("lon", "lat", "elevation")
        }
    )


AWKWARD = {
    "two stations at one position": lambda: with_twins(daily_network(years=3)),
    "a station entered twice": lambda: (
        daily_network(years=3).isel(station=[0, 0, 1, 2]).assign_coords(station=list("abcd"))
    ),
    "longitudes 0 to 360": lambda: daily_network(years=3, centre=(255, 39)),
    "antimeridian, southern": lambda: daily_network(years=3, centre=(180, -30)),
    "near the pole": lambda: daily_network(years=3, centre=(0, -87.9)),
    "no elevations": lambda: daily_network(years=3).drop_vars(["elevation", "name"]),
    "two years": lambda: daily_network(years=2),
    "three stations": lambda: daily_network(stations=3, years=3),
    "on one line": lambda: daily_network(stations=31, years=2).assign_coords(lat=("station", [39.0] * 31)),
}


@pytest.mark.parametrize("paper", [False, True], ids=["default", "paper"])
@pytest.mark.parametrize("kind", AWKWARD)
def test_awkward_networks_work(kind, paper):
    data = AWKWARD[kind]()
    generator = DailyGenerator(paper=paper).fit(data)
    simulated = generator.simulate(members=6)["tmax"]
    np.testing.assert_allclose(simulated.mean(["member", "time"]), data["tmax"].mean("time"), atol=0.6)
    np.testing.assert_allclose(simulated.std(["member", "time"]), data["tmax"].std("time"), rtol=0.1)
    grid = Grid.with_cells(Box.around(generator.stations_), 60)
    assert abs(generator.simulate(grid, end="2000-12-31").to_dataarray()).max(skipna=False) < 70
    assert abs(generator.correlation(generator.stations_[0], grid, DATE)).max(skipna=False) <= 1 + 1e-6


def test_unusable_stations_are_left_out_by_name(network):
    data = network.copy(deep=True)
    data["tmin"][0] = np.nan
    data["tmax"][1] = 45.0
    data["tmax"][2] = data["tmax"][2].where(data["time"].dt.month.isin([12, 1, 2]))
    data["tmin"][3, 100:103], data["tmax"][3, 100:103] = 5.0, 1.0
    generator = DailyGenerator().fit(data.assign_coords(lon=data["lon"].where(data["station"] != "0004")))
    assert generator.stations_.ids[:2].tolist() == ["0003", "0005"]
    for cause, station in [
        ("no tmin", "Site 0"),
        ("constant tmax", "Site 1"),
        ("part of the year", "Site 2"),
        ("Tmin above Tmax", "0003 (3)"),
        ("no position", "Site 4"),
    ]:
        assert any(cause in note and station in note for note in generator.notes_)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda d: d.where(d["time"].dt.month.isin([12, 1, 2])), "part of the year.*Site 0"),
        (lambda d: d.rename(tmin="tmax", tmax="tmin"), "swapped"),
        (lambda d: d.isel(station=[0]), "two or more"),
        (lambda d: d.resample(time="MS").mean(), "has monthly"),
        (lambda d: d.drop_vars("tmin"), "needs daily tmin and tmax"),
    ],
)
def test_unusable_networks_get_a_reason(network, spoil, message):
    with pytest.raises(InputError, match=message):
        DailyGenerator().fit(spoil(network))


def test_a_short_record_does_not_carry_a_wild_drift_through_the_period():
    data = daily_network(years=30)
    brief = data.where((data["station"] != "0000") | (data["time"].dt.year < 2002))
    late = DailyGenerator().fit(brief).simulate(start="2025-01-01", members=5)["tmax"][:, 0].mean()
    assert late == pytest.approx(data["tmax"][0].mean().item(), abs=0.6)


def test_diagnostics_are_quiet_where_the_model_is_true(generator, network):
    autocorrelation = library.residual_autocorrelation(generator, "0001")
    assert (autocorrelation.sel(lag=0) == 1).all()
    assert abs(autocorrelation[:, 1:]).max() < 0.08
    pairs = library.pairwise_correlations(generator)
    for model in ("kernel", "stationary"):
        assert abs(pairs[model] - pairs["empirical"]).mean() < 0.05
    extremes = library.domain_extremes(generator, network).sel(probability=slice(0.05, 0.95))
    assert abs(extremes["simulated"] - extremes["observed"]).max() < 1.2
    counts = library.exceedance_counts(generator)
    np.testing.assert_allclose(counts["simulated"].cumsum("stations"), counts["observed"].cumsum("stations"), rtol=0.1)
    assert library.held_out_coefficients(generator)["covered"].mean() > 0.85
    variogram = generator.variogram("0001", DATE)
    others, own = Sites.of(variogram), generator.local_sd(generator.stations_[1], DATE).item()
    halved = (own**2 + generator.local_sd(others, DATE) ** 2) / 2 - generator.covariance("0001", others, DATE)
    np.testing.assert_allclose(variogram["model"], halved, atol=1e-3)
    np.testing.assert_allclose(variogram["empirical"], 5 - 4 * np.exp(-variogram["distance"] / 400), rtol=0.2)
    sd = generator.sd_through_year("0001")
    assert sd["total"].mean() == pytest.approx(np.sqrt(5), rel=0.06)
    assert sd["total"].sel(day=213) == pytest.approx(generator.local_sd(generator.stations_[1], DATE).item(), rel=1e-4)


def test_held_out_sd_is_the_fit_without_the_station(paper, network):
    without = DailyGenerator(paper=True, bandwidth=paper.bandwidth_, time_bandwidth=paper.time_bandwidth_).fit(
        network.drop_sel(station="0001")
    )
    site = paper.stations_[1]
    ours = library.held_out_sd(paper, "0001").sel(variable="tmax", day=213)
    assert ours["held_out"] ** 2 == pytest.approx(without.covariance(site, site, DATE).item(), rel=1e-3)
    assert ours["retained"] ** 2 == pytest.approx(paper.covariance(site, site, DATE).item(), rel=1e-3)


def test_the_example_recovers_its_known_truth():
    data = load_example("colorado-daily")
    generator, truth = DailyGenerator().fit(data), known_truth(data)
    grid, plains = Grid(Box(-109, 37, -102, 41), 20), Sites(-103.8, 39.3)
    for date in ("2001-01-15", "2001-07-15"):
        assert abs(generator.correlation(plains, grid, date) - truth.correlation(plains, grid, date)).mean() < 0.05
        assert abs(generator.local_sd(grid, date) / truth.local_sd(grid, date) - 1).mean() < 0.06
        assert xr.corr(generator.nugget(grid, date, "tmin"), truth.nugget(grid, date, "tmin")) > 0.8
