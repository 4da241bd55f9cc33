import doctest
import pickle

import holoviews as hv
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from tests.networks import hourly_network, monthly_network
from tests.plot.scenes import PLACES, exported, field_over, svg_texts
from thermoscape import plot
from thermoscape.areal import ArealKriging
from thermoscape.imputation import HourlyImputer
from thermoscape.infill import MonthlyInfiller
from thermoscape.interpolation import MinuteInterpolator
from thermoscape.io import read
from thermoscape.plot import Basemap, Quantity, Units, describe_result, field_map, series, variogram
from thermoscape.plot.fields import describe_map
from thermoscape.plot.projection import Plane
from thermoscape.plot.raster import Raster
from thermoscape.plot.timelines import describe_series
from thermoscape.plot.variograms import describe_variogram
from thermoscape.runtime.errors import InputError
from thermoscape.spatial import Box, Sites
from thermoscape.stations import kinds

COLORADO = PLACES["summit"][2]
FIELD = field_over(COLORADO, lambda lon, lat: lat - 30, cells=20)


@pytest.mark.parametrize("module", ["fields", "timelines", "variograms", "results"])
def test_the_docstrings_examples_run(module):
    outcome = doctest.testmod(getattr(plot, module))
    assert outcome.attempted
    assert not outcome.failed


@given(st.floats(-180, 180), st.floats(-80, 75), st.floats(0.2, 40), st.floats(0.2, 10))
def test_each_pixel_has_the_fields_value_at_its_own_position(west, south, width, height):
    box = Box(west, south, west + width, south + height)

    def wave(lon, lat):
        return np.sin(3 * ((lon - west + 90) % 360 - 90) / width) + np.cos(3 * (lat - south) / height)

    plane = Plane(box)
    raster = Raster(plane, plane.extent, 5000)
    image = raster.resample(field_over(box, wave, cells=100))
    lon, lat = pyproj.Proj(plane.crs.to_wkt())(*np.meshgrid(raster.x, raster.y), inverse=True)
    offset = np.maximum(abs(((lon - west + 90) % 360 - 90) / width - 0.5), abs((lat - south) / height - 0.5))
    np.testing.assert_allclose(image[offset < 0.49], wave(lon, lat)[offset < 0.49], atol=1e-3)
    assert np.isnan(image[offset > 0.501]).all()


@pytest.mark.parametrize(
    ("kind", "expected", "symbol"),
    [
        (kinds.TEMPERATURE, 50, "°F"),
        (kinds.TEMPERATURE_DIFFERENCE, 18, "°F"),
        (kinds.TEMPERATURE_VARIANCE, 32.4, "°F²"),
        (kinds.Kind("K", kinds.DIFFERENCE).variance, 32.4, "°F²"),
        (kinds.Kind("K", kinds.DIFFERENCE).per("decade"), 18, "°F per decade"),
        (kinds.TEMPERATURE.per("decade"), 18, "°F per decade"),
        (kinds.TEMPERATURE.density, 10 / 1.8, "per °F"),
        (kinds.Kind("mm"), 10, "mm"),
        (kinds.Kind("degC"), 10, "°C"),
    ],
)
def test_fahrenheit_goes_by_kind(kind, expected, symbol):
    quantity, units = Quantity.of(xr.DataArray(10, attrs=kind.named("x"))), Units(fahrenheit=True)
    assert units.convert(10, quantity) == pytest.approx(expected)
    assert units.symbol(quantity) == symbol
    assert units.metric((expected, expected), quantity) == pytest.approx((10, 10))


@pytest.mark.parametrize(
    "attrs",
    [
        {"units": "degC"},
        {"units": "K", "standard_name": "air_temperature"},
        {"units": "degC", "standard_name": "air_temperature", "long_name": "Temperature anomaly"},
        {"units": "degC", "standard_name": "air_temperature", "cell_methods": "time: standard_deviation"},
    ],
)
def test_fahrenheit_is_refused_where_it_could_be_wrong(attrs):
    field = FIELD.drop_attrs().assign_attrs(attrs)
    np.testing.assert_array_equal(describe_map(field).field, FIELD)
    with pytest.raises(InputError, match="temperature or a difference"):
        describe_map(field, fahrenheit=True)


@pytest.fixture(scope="module")
def tables(default):
    (_, monthly), hourly = monthly_network(years=12), hourly_network(days=30)
    minutes = read("example:plains-minute").sel(time="2020-10-04")
    return {
        "generator": default.variogram(default.stations_[0], "2000-07-01"),
        "coefficient": default.coefficient_variogram("intercept"),
        "imputation": HourlyImputer().fit(hourly).variograms(str(hourly["station"][0].item())),
        "infill": MonthlyInfiller("tmax").fit(monthly).correlogram(str(monthly["station"][0].item()), 7),
        "areal": ArealKriging("tmax", "July").fit(monthly).posterior(int(monthly["time"].dt.year[0])).variogram(),
        "interpolation": MinuteInterpolator().fit(minutes).variogram(),
    }


@pytest.mark.parametrize("method", ["generator", "coefficient", "imputation", "infill", "areal", "interpolation"])
def test_every_methods_variogram_is_drawn_in_both_back_ends(tables, method):
    table = tables[method]
    chart = describe_variogram(table, fahrenheit=True)
    observed = table["empirical" if "empirical" in table else "semivariance"]
    drawn = np.concatenate([chart.up(mark.y) for key, mark in chart.marks.items() if key.startswith("empirical")])
    factor = 1 if method == "infill" else 1.8**2
    np.testing.assert_allclose(np.sort(drawn), factor * np.sort(observed, axis=None), rtol=1e-6)
    figure = variogram(table)
    assert hv.render(figure, backend="bokeh").title.text == chart.heading
    assert chart.heading in svg_texts(exported(figure, "svg"))


def test_figures_compose_take_options_and_pickle(network, tmp_path):
    layout = field_map(FIELD).opts(title="Mine") + series(network.isel(time=slice(40))) * hv.HLine(0)
    hv.save(layout, tmp_path / "both.html", backend="bokeh")
    assert "Mine" in (tmp_path / "both.html").read_text()
    texts = svg_texts(exported(layout, "svg"))
    assert {"Mine", "Tmin"} <= set(texts)
    assert "Temperature" not in texts  # The map's own title.
    hv.save(layout, tmp_path / "both.png", backend="matplotlib")
    assert hv.render(series(network).opts(width=333, backend="bokeh"), backend="bokeh").width == 333
    assert hv.render(field_map(FIELD, title="A"), backend="matplotlib").axes[0].get_title("left") == "A"
    original = field_map(FIELD)  # HoloViews restores options only while the original lives.
    restored = hv.Store.loads(hv.Store.dumps(original, protocol=5))
    assert "Denver" in svg_texts(exported(restored, "svg"))
    assert "Denver" in svg_texts(exported(pickle.loads(pickle.dumps(describe_map(FIELD))), "svg"))


def test_a_field_says_that_it_fades_only_if_it_does():
    lon, lat = np.meshgrid(np.linspace(-109, -102, 8), np.linspace(37, 41, 6))
    everywhere = Sites(lon.ravel(), lat.ravel())
    huddled = Sites(-105 + lon.ravel() % 1 / 3 + lon.ravel() / 100, 39 + lat.ravel() / 100)
    assert describe_map(FIELD, stations=everywhere).remarks == []
    assert describe_map(FIELD, stations=huddled).remarks == ["faded far from stations"]


def test_what_the_sea_hides_does_not_stretch_the_colours():
    field = field_over(Box(-90, 28, -66, 38), lambda lon, lat: np.where(lon > -72, -50, lat), cells=40)
    assert 28 < describe_map(field).scale.low < 31
    assert describe_map(field, over_sea=True).scale.low == -50
    assert describe_map(field, stations=Sites([-70, -71, -69], [30, 33, 35])).scale.low == -50


def test_the_main_town_is_named_before_the_stations():
    places = Basemap(Sites.of(read("example:new-york-hourly"))).scenery().places
    assert places["text"][0] == "New York City"
    assert places["is_station"][:5].tolist() == [False, True, True, True, False]


def test_a_window_on_a_continent_is_light_and_keeps_its_shape():
    basemap = Basemap(box=Box(-125, 24, -66, 50))
    scenery = basemap.scenery()
    assert shapely.get_num_coordinates(scenery.water) + sum(len(line["x"]) for line in scenery.lines.values()) < 17_000
    is_wet = shapely.intersects_xy(scenery.water, *basemap.plane.project([-87, -90, -81.5, -100], [43, 27, 28.5, 40]))
    assert is_wet.tolist() == [True, True, False, False]


def test_a_series_takes_no_line_from_another_place():
    coords = {"station": ["a", "b"], "year": [2000, 2001]}
    attrs = kinds.TEMPERATURE.named("t")
    data = xr.Dataset({"tmax": (list(coords), [[1.0, 2], [3, 4]], attrs), "mean": ("year", [9.0, 9], attrs)}, coords)
    (mark,) = describe_series(data, station="b").marks.values()
    assert list(mark.y) == [3, 4]


def test_an_estimates_mode_is_not_drawn_over_it():
    column = ("year", [1.0, 2], kinds.TEMPERATURE.named("t"))
    data = xr.Dataset(dict.fromkeys(["areal_mean", "areal_mean_mode", "station_average"], column), {"year": [1, 2]})
    assert list(describe_series(data).marks) == ["estimate", "station_average"]


def test_a_model_calendar_is_drawn():
    times = xr.date_range("2050-01-16", periods=24, freq="30D", calendar="360_day", use_cftime=True)
    data = (FIELD + xr.DataArray(np.arange(24), {"time": times})).assign_attrs(FIELD.attrs).to_dataset(name="t")
    figure = describe_result(data, time="2051-02")
    assert figure.subheading == "February 2051"
    np.testing.assert_allclose(figure.field, FIELD + 13)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: field_map([1, 2]), "Expected an xarray"),
        (lambda: field_map(FIELD.to_dataset(), "rain"), "no variable 'rain'"),
        (lambda: field_map(FIELD, time=2000), "no time"),
        (lambda: field_map(FIELD * np.nan), "no values"),
        (lambda: field_map(FIELD[:1]), "two cells"),
        (lambda: field_map(FIELD[0]), "A map needs"),
        (lambda: field_map(FIELD, limits=(3, 1)), "lower limit"),
        (lambda: field_map(FIELD, palette="jet"), "No palette"),
        (lambda: field_map(FIELD, projection="flat"), "is unknown"),
        (lambda: series(FIELD), "through time"),
        (lambda: series(FIELD.expand_dims(time=pd.to_datetime([]))), "no values"),
        (lambda: series(FIELD.expand_dims(year=[1, 2]), at=Sites(0, 0)), "outside"),
        (lambda: variogram(FIELD.to_dataset()), "A variogram needs"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()
