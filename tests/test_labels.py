"""Every public result says what it holds, and every estimator what it is."""

import numpy as np
import pytest
import xarray as xr

from tests.networks import daily_network, hourly_network
from thermoscape import generator as daily
from thermoscape import imputation, infill, interpolation
from thermoscape.areal import ArealKriging
from thermoscape.spatial import Box, Grid, Kriging, Sites, empirical_variogram
from thermoscape.stations import is_synthetic, seasonal_means, to_monthly, validate
from thermoscape.stations.kinds import DIFFERENCE, ON_SCALE, UNKNOWN
from tools.synthetic_minute import TrueFront, synthetic_minute

DATE = "2001-01-15"
POINT = Sites(-105.2, 39.1)
GRID = Grid.with_cells(Box(-106, 38, -104, 40), 12)
TEMPERATURE_UNITS = {"degC", "degC2", "degC-1", "degC/decade", "degC per century", "degC d", "K", "K2"}
OTHER_UNITS = {"1", "km", "m", "h", "min", "day", "year", "day-1", "min-1", "km h-1", "degree", "W m-2"}
OTHER_UNITS |= {"d", "degrees_east", "degrees_north"}
MIXED_UNITS = {"coefficients", "held_out_coefficients"}
"""Tables along whose dimension ``coefficient`` the unit changes."""


@pytest.fixture(scope="module")
def record():
    return validate(daily_network(years=12).assign_attrs(synthetic="true"))


@pytest.fixture(scope="module")
def hourly():
    return hourly_network(days=30).assign_attrs(synthetic="true")


@pytest.fixture(scope="module")
def minutes():
    return synthetic_minute(8, 3, (TrueFront(1.3, 40, 270, 5),))


@pytest.fixture(scope="module")
def fitted(record, hourly, minutes):
    return {
        "generator": daily.DailyGenerator().fit(record),
        "imputer": imputation.HourlyImputer(optimise=False).fit(hourly.drop_isel(station=0)),
        "infiller": infill.MonthlyInfiller("tmax").fit(record),
        "areal": ArealKriging("tmax").fit(record),
        "interpolator": interpolation.MinuteInterpolator().fit(minutes),
        "kriging": Kriging().fit(seasonal_means(record, "tmax", "annual").mean("year", keep_attrs=True)),
    }


def generator_results(model, record):
    truth = daily.KnownTruth()
    return {
        "simulate": model.simulate(GRID, start=DATE, end=DATE),
        "coefficients": model.coefficients_,
        "day_field": model.day_field(GRID, DATE),
        "covariance": model.covariance(POINT, GRID, DATE),
        "correlation": model.correlation("0003", GRID, DATE),
        "cross": model.correlation(POINT, GRID, DATE, "tmax", "tmin"),
        "index": model.index(list(daily.INDICES), GRID, years=10, members=4, warming=1),
        "observed_index": daily.observed_index(record, "growing_degree_days"),
        "yearly_index": daily.yearly_index(record, "coldest_night"),
        "local_sd": model.local_sd(GRID, DATE),
        "nugget": model.nugget(GRID, DATE),
        "sd_through_year": model.sd_through_year("0003"),
        "generator_variogram": model.variogram(POINT, DATE),
        **{name: model.coefficient(name, GRID) for name in ("intercept", "cos1", "drift", "lag_own")},
        "coefficient_variogram": model.coefficient_variogram("intercept"),
        "true_correlation": truth.correlation(POINT, GRID, DATE),
        "true_sd": truth.local_sd(GRID, DATE),
        "true_nugget": truth.nugget(GRID, DATE),
        "compare_covariates": daily.compare_covariates(record),
        "domain_extremes": daily.domain_extremes(model, record),
        "exceedance_counts": daily.exceedance_counts(model),
        "held_out_coefficients": daily.held_out_coefficients(model),
        "held_out_sd": daily.held_out_sd(model, "0003"),
        "pairwise_correlations": daily.pairwise_correlations(model),
        "residual_autocorrelation": daily.residual_autocorrelation(model, "0003"),
    }


def imputation_results(model, hourly):
    extremes = imputation.daily_extremes(hourly.isel(station=[0]), 17, -7)
    imputed = model.impute(extremes, 17, utc_offset=-7, members=8, draws=64, level=0.8)
    day = str(extremes["time"][5].dt.date.item())
    return {
        "daily_extremes": extremes,
        "impute": imputed,
        "hourly_predict": model.predict(POINT),
        "hourly_variograms": model.variograms(model.stations_.ids[0]),
        "observation_hour": model.observation_hour(extremes, utc_offset=-7),
        "concordance": model.concordance(extremes, utc_offset=-7, start=day, end=day),
        "corrected_record": imputation.corrected_record(imputed),
        "extreme_timing": imputation.extreme_timing(imputed),
        "hourly_score": imputation.score(imputed, hourly),
        "observed_by_hour": imputation.statistics_by_hour(hourly, -7),
        "imputed_by_hour": imputation.statistics_by_hour(imputed),
        "toy_example": imputation.toy_example(draws=64),
    }


def infill_results(model, record):
    return {
        "prior": model.prior_,
        "infill": model.predict(members=2),
        "explain": model.explain("0003"),
        "correlogram": model.correlogram("0003", 1),
        "error_curve": model.error_curve("0003"),
        "compare_methods": infill.compare_methods(record, "tmax", methods=("inverse distance",)),
    }


def areal_results(model):
    areal = model.areal_mean()
    series = model.series(areal)
    return {
        "seasonal": model.seasonal_,
        "areal_predict": model.predict(GRID, members=2),
        "areal_mean": areal,
        "areal_field": model.field(2003, GRID),
        "maximum_likelihood": model.maximum_likelihood(),
        "areal_left_out": model.leave_one_out(2003),
        "anomalies": model.posterior(2003).field,
        "parameters": model.posterior(2003).parameters(),
        "areal_variogram": model.posterior(2003).variogram(),
        "trend": series.trend(),
        "compare": series.compare(),
        "autocorrelation": series.autocorrelation(),
        "persistence": series.persistence(),
        "years_to_detect": series.years_to_detect(0.2),
    }


def interpolation_results(model, minutes):
    predicted = model.predict(model.stations_[0], members=1)
    return {
        "fronts": model.fronts_,
        "radiation": model.radiation_,
        "minute_predict": predicted,
        "minute_field": model.field(model.stations_).at(minutes["time"][9].to_numpy()),
        "arrival": model.arrival(1, model.stations_),
        "minute_records": model.records(),
        "sunshine_and_changes": model.sunshine_and_changes(),
        "front_records": model.front_records(1),
        "front_members": model.front_members(1, Sites(-97.2, 36.5), members=2),
        "spectra": model.spectra(),
        "block_weights": model.block_weights(),
        "coherence": model.coherence([10]),
        "minute_variogram": model.variogram(),
        "compare_models": model.compare_models(),
        "search_table": model.search_table(),
        "inverse_distance": interpolation.inverse_distance(minutes, model.stations_),
        "minute_score": interpolation.score(predicted, minutes),
    }


@pytest.fixture(scope="module")
def results(fitted, record, hourly, minutes):
    return {
        "record": record,
        "to_monthly": to_monthly(record),
        "seasonal_means": seasonal_means(record, "tavg", "JJA"),
        "empirical_variogram": empirical_variogram(record["tmax"].sel(time=DATE)),
        "kriged": fitted["kriging"].predict(GRID),
        "kriged_left_out": fitted["kriging"].leave_one_out(),
        **generator_results(fitted["generator"], record),
        **imputation_results(fitted["imputer"], hourly),
        **infill_results(fitted["infiller"], record),
        **areal_results(fitted["areal"]),
        **interpolation_results(fitted["interpolator"], minutes),
    }


def faults(key, name, array):
    attrs, units = array.attrs, array.attrs.get("units")
    is_quantity = array.dtype.kind in "fiu" and "flag_values" not in attrs and key not in MIXED_UNITS
    checks = {
        "long_name": bool(attrs.get("long_name")),
        "units": not is_quantity or units in TEMPERATURE_UNITS | OTHER_UNITS,
        "kind": (attrs.get("units_metadata") in (ON_SCALE, DIFFERENCE)) == (units in TEMPERATURE_UNITS),
        "only degC is on the scale": attrs.get("units_metadata") != ON_SCALE or units == "degC",
        "an SD is a difference": attrs.get("units_metadata") != ON_SCALE or not name.endswith("sd"),
        "level": not name.endswith(("lower", "upper")) or 0 < attrs.get("level", 0) < 1,
    }
    return [f"{key}.{name}: {check}" for check, passed in checks.items() if not passed]


def test_every_array_has_a_name_units_a_kind_and_the_synthetic_mark(results):
    found = []
    for key, result in results.items():
        variables = dict(result.data_vars) if isinstance(result, xr.Dataset) else {key: result}
        for name, array in (variables | dict(result.coords)).items():
            found += faults(key, name, array)
        found += [
            f"{key}.{name}: synthetic" for name, one in [*variables.items(), ("", result)] if not is_synthetic(one)
        ]
    assert not found, "\n".join(found)


def test_temperatures_are_told_from_differences(results):
    expected = {
        ON_SCALE: "record.tmax simulate.tmin intercept.estimate impute.temperature_lower infill.normal trend.line "
        "areal_mean.station_average compare.mean compare.value imputed_by_hour.mean_tmax_upper kriged.estimate",
        DIFFERENCE: "cos1.estimate impute.rounding trend.trend_upper trend.variation compare.difference_lower "
        "imputed_by_hour.change_tmax_upper compare_methods.bias minute_score.width sd_through_year.total",
    }
    for kind, paths in expected.items():
        for key, name in (path.split(".") for path in paths.split()):
            assert results[key][name].attrs["units_metadata"] == kind, (key, name)
    for key in ("anomalies", "local_sd", "nugget"):
        assert results[key].attrs["units_metadata"] == DIFFERENCE
    assert results["impute"]["temperature_upper"].attrs["level"] == 0.8


def test_a_correlation_names_its_origin(results):
    assert results["correlation"].attrs["long_name"] == "correlation of Tmax weather with Site 3"
    assert results["cross"].attrs["long_name"] == "correlation of Tmin weather with Tmax at 39.10°N, 105.20°W"


def test_the_papers_intercept_is_of_unknown_kind_and_unmarked_data_stays_unmarked(paper):
    intercept = paper.coefficient("intercept", GRID)
    assert intercept["estimate"].attrs["units_metadata"] == UNKNOWN
    assert intercept["sd"].attrs["units_metadata"] == DIFFERENCE
    assert not is_synthetic(intercept)
    assert not is_synthetic(paper.correlation(POINT, GRID, DATE))


def test_rain_is_no_temperature(record):
    rain = np.abs(record["tmax"]).drop_attrs(deep=False).to_dataset(name="prcp").fillna(0)
    table = empirical_variogram(validate(rain)["prcp"].sel(time=DATE))
    assert table["semivariance"].attrs == {"long_name": "semivariance of precipitation", "units": "mm2"}


def test_a_years_field_is_that_year_of_the_prediction(results):
    expected = results["areal_predict"][["tmax", "tmax_sd"]].sel(year=2003)
    xr.testing.assert_allclose(results["areal_field"], expected)


def test_estimators_say_what_they_were_fitted_to(fitted):
    expected = {
        "generator": "daily tmin and tmax at 14 stations, 2000-01-01 to 2011-12-31",
        "imputer": "temperature at 3 stations",
        "infiller": "monthly tmax at 14 stations, 2000-01 to 2011-12",
        "areal": "MAM maximum temperature at 14 stations, 2000 to 2011",
        "interpolator": "temperature every 1 min at 8 stations",
        "kriging": "annual maximum temperature at 14 stations",
    }
    for name, model in fitted.items():
        for shown in (repr(model), model._repr_html_()):
            assert expected[name] in shown
            assert "fitted to synthetic data" in shown


def test_unfitted_estimators_say_so():
    models = [daily.DailyGenerator(), imputation.HourlyImputer(), infill.MonthlyInfiller("tmax"), ArealKriging("tmax")]
    for model in [*models, interpolation.MinuteInterpolator(), Kriging()]:
        assert "not fitted" in model._repr_html_()
    assert repr(ArealKriging("prcp", "JJA")).startswith("ArealKriging(variable='prcp', season='JJA'): not fitted")


def test_markup_in_a_summary_stays_text(record):
    field = record["tmax"].mean("time").assign_attrs(long_name="<img src=x>", units="<b>")
    shown = Kriging().fit(field)._repr_html_()
    assert "&lt;img src=x&gt;" in shown
    assert "<img" not in shown
