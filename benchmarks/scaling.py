"""Time and memory at ten times the usual size, on synthetic networks: ``python -m benchmarks.scaling``."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy import linalg, signal

from benchmarks.measure import command, report, report_machine
from tests.networks import daily_network, hourly_network, monthly_network, scatter
from thermoscape.imputation import daily_extremes
from thermoscape.io import read, write
from thermoscape.spatial.distance import great_circle_km

FINER = 10**-0.5
"""Of a grid's spacing, for ten times the cells."""


def sizes(stations: int, length: int) -> dict[str, tuple[int, int]]:
    return {
        "usual": (stations, length),
        "10× stations": (10 * stations, length),
        "10× as long": (stations, 10 * length),
    }


def run(label: str, *arguments: object) -> None:
    report(label, command(*arguments, repeats=1))


def generator(data: Path, output: Path) -> None:
    model = data.with_name("model.nc")
    for label, size in reversed(sizes(100, 20).items()):
        write(daily_network(*size), data)
        run(f"fit, {label} {size}", "fit", data, "-o", model)
        run(f"simulate, {label} {size}", "simulate", model, "-o", output)
    year = ["--start", "2001-01-01", "--end", "2001-12-31"]
    for label, km in (("usual", 8), ("10× cells", 8 * FINER)):
        run(f"simulate a year on a grid, {label}", "simulate", model, "--grid", km, *year, "-o", output)


def _country(count: int, years: int) -> xr.Dataset:
    """Daily temperatures over 20° by 20°, in single precision: `daily_network` is too slow for so many stations."""
    rng = np.random.default_rng(1)
    coords, time = scatter(count, rng, (-100, 40), 10), pd.date_range("1991-01-01", f"{1990 + years}-12-31")
    lon, lat, elevation = (coords[name][1] for name in ("lon", "lat", "elevation"))
    covariance = 4 * np.exp(-great_circle_km(lon, lat, lon, lat) / 400) + 0.01 * np.eye(count)
    root = linalg.cholesky(covariance.astype("f4"), lower=True)
    night, day = (root @ rng.standard_normal((len(time), count), "f4").T for _ in range(2))
    season = -10 * np.cos(2 * np.pi * (time.day_of_year.to_numpy() - 15) / 365)
    variables = {}
    for name, level, weather in (("tmin", 10, night), ("tmax", 24, 0.6 * night + 0.8 * day)):
        values = signal.lfilter(np.float32([1]), np.float32([1, -0.7]), weather)
        values += rng.standard_normal(values.shape, "f4")
        values += season
        climate = 0.5 * root @ rng.standard_normal(count) + 0.4 * rng.standard_normal(count)
        values += (level - 0.006 * elevation - 0.7 * (lat - 40) + climate)[:, None]
        values[rng.random(values.shape, "f4") < 0.08] = np.nan
        variables[name] = (("station", "time"), values, {"units": "degC"})
    return xr.Dataset(variables, {**coords, "time": time})


def largest_generator(data: Path, output: Path) -> None:
    _country(5000, 30).to_netcdf(data)
    run("fit, at the limit (5000, 30)", "fit", data, "-o", output)


def imputation(data: Path, output: Path) -> None:
    daily = data.with_name("daily.nc")
    for label, (stations, days) in sizes(1, 365).items():
        network = hourly_network(stations + 4, days)
        write(network.isel(station=slice(4)), data)
        write(daily_extremes(network.isel(station=slice(4, None)), 17, -7), daily)
        options = ["--hourly", data, "--daily", daily, "--hour", 17, "--utc-offset", -7]
        run(f"impute, {label} {stations, days}", "impute", *options, "-o", output)


def monthly(data: Path, output: Path) -> None:
    krige = ["krige", data, "--variable", "tmax", "--season", "MAM", "-o", output]
    for label, size in reversed(sizes(100, 20).items()):
        write(monthly_network(*size)[1], data)
        run(f"infill, {label} {size}", "infill", data, "--variable", "tmax", "-o", output)
        run(f"krige, {label} {size}", *krige)
    for label, km in (("usual", 8), ("10× cells", 8 * FINER)):
        run(f"krige on a grid, {label}", *krige, "--grid", km)


def _copies(network: xr.Dataset, count: int) -> xr.Dataset:
    """Displaced, and with noise of their own."""
    rng = np.random.default_rng(0)
    many = xr.concat([network] * count, "station")
    shifts = {name: many[name] + rng.normal(0, 0.2, many.sizes["station"]) for name in ("lon", "lat")}
    many["temperature"] += rng.normal(0, 0.05, many["temperature"].shape).astype("f4")
    return many.assign_coords(shifts).assign_coords(station=np.arange(many.sizes["station"]).astype(str))


def interpolation(data: Path, output: Path) -> None:
    month, sites = read("example:plains-minute").isel(station=slice(10)), data.with_name("sites.csv")
    sites.write_text("station,lon,lat\nA,-98,36.5\nB,-97.5,37\n")
    days = month.isel(time=slice(3 * 1440))
    for label, network in (("10× stations", _copies(days, 10)), ("10× as long", month), ("usual", days)):
        write(network, data)
        run(f"interpolate, {label} {tuple(network.sizes.values())}", "interpolate", data, "--at", sites, "-o", output)
    for label, km in (("usual", 60), ("10× cells", 60 * FINER)):
        run(f"interpolate on a grid, {label}", "interpolate", data, "--grid", km, "-o", output)


if __name__ == "__main__":
    report_machine()
    with tempfile.TemporaryDirectory() as folder:
        for method in (generator, imputation, monthly, interpolation, largest_generator):
            method(Path(folder, "data.nc"), Path(folder, "out.nc"))
