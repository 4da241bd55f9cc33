"""Handcock's model written out slowly, and synthetic fields drawn from it. The benchmarks use these too."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from tests.networks import haversine
from thermoscape.areal import AnnualSeries, FieldPosterior, Prior
from thermoscape.areal.integrals import RegionIntegrals
from thermoscape.spatial import Box, Grid, Region, Sites
from thermoscape.stations import seasonal_means

BOX = Box(-108, 37, -102, 41)


def chords(first, second):
    return 2 * 6371 * np.sin(haversine(first.lon[:, None], first.lat[:, None], second.lon, second.lat) / (2 * 6371))


def correlation(distance, range_km, smoothness):
    """As printed in the paper's section 3."""
    if np.isinf(smoothness):
        return np.exp(-(distance**2) / range_km**2)
    x = np.maximum(distance, 1e-30) / (range_km / (2 * np.sqrt(smoothness)))
    with np.errstate(all="ignore"):
        value = x**smoothness * special.kv(smoothness, x) / (2 ** (smoothness - 1) * special.gamma(smoothness))
    return np.where(distance > 0, value, 1.0)


def design(sites):
    return np.column_stack([np.ones(len(sites)), sites.lat - 39, sites.lon + 105, sites.elevation / 1000])


def scattered(count, rng):
    """On the real terrain."""
    return Sites(rng.uniform(BOX.west, BOX.east, count), rng.uniform(BOX.south, BOX.north, count))


def coverage_of_prior_fields(count, fields, seed=0):
    """Shares inside the 90% intervals, for points and for the areal mean, Bayesian and plug-in.

    The true areal mean is taken on a grid of its own, not on the cells that the estimate uses.
    """

    rng, region, grid, hits = np.random.default_rng(seed), Region.of_box(BOX), Grid.with_cells(BOX, 6000), []
    area = np.cos(np.radians(grid.lat)) / np.cos(np.radians(grid.lat)).sum()
    edges = np.append(0, np.geomspace(0.01, 800, 4000))
    middles = np.append(0, np.sqrt(edges[1:-1] * edges[2:]))
    within = sum(
        np.histogram(chords(part, grid), edges, weights=np.outer(area[rows], area))[0]
        for rows, part in grid.chunks(500)
    )
    for number in range(fields):
        if number % 25 == 0:
            sites = scattered(count + 20, rng)
            stations, apart = sites[:count], chords(sites, sites)
            between = np.array([np.histogram(row, edges, weights=area)[0] for row in chords(sites, grid)])
            prior, integrals = Prior.of(stations), RegionIntegrals(region, stations)
        truth = prior.draw(rng)
        shape = (truth.range_km, truth.smoothness if truth.smoothness < 40 else np.inf)
        curve = correlation(middles, *shape)
        cross = (between @ curve)[:, None]
        covariance = np.block([[correlation(apart, *shape), cross], [cross.T, within @ curve]])
        covariance += np.diag(np.append(np.full(len(sites), truth.nugget_ratio), 0))
        mean = np.vstack([design(sites), area @ design(grid)]) @ [20, -0.7, 0.2, -6]
        values = rng.multivariate_normal(mean, covariance, method="eigh", check_valid="ignore")
        bayesian = FieldPosterior(stations.label(values[:count]), prior)
        hits.append(
            [
                np.mean(np.abs(mixture.cdf(truths) - 0.5) <= 0.45)
                for field in (bayesian, bayesian.plug_in())
                for mixture, truths in (
                    (field.at(sites[count:]), values[count:-1]),
                    (field.integrate(integrals)[0], values[-1]),
                )
            ]
        )
    return dict(zip(("points", "areal", "plug-in points", "plug-in areal"), np.mean(hits, axis=0), strict=True))


def as_monthly(sites, table, first_year=1950):
    """Synthetic ``tavg`` whose every month holds its year's value."""
    time = pd.date_range(f"{first_year}-01", periods=12 * table.shape[1], freq="MS")
    return sites.label(np.repeat(table, 12, axis=1), time=time).to_dataset(name="tavg").assign_attrs(synthetic="true")


def mountains_close(count=60, years=40, seed=0):
    """No true trend. Above 2,300 m it cools faster than any straight line, and those stations close halfway."""
    rng = np.random.default_rng(seed)
    sites = scattered(count, rng)
    climate = 22 - 0.005 * sites.elevation - 0.005 * np.maximum(sites.elevation - 2300, 0) + rng.normal(0, 0.5, count)
    shared = rng.normal(0, 1, years)
    shared -= np.polyval(np.polyfit(np.arange(years), shared, 1), np.arange(years))
    local = rng.multivariate_normal(
        np.zeros(count), 0.1 * np.exp(-chords(sites, sites) / 100) + 0.05 * np.eye(count), years
    )
    table = climate[:, None] + shared + local.T
    table[sites.elevation > 2300, years // 2 :] = np.nan
    return as_monthly(sites, table)


def hidden_stations(dataset, model, years, folds=5):
    """RMSE and 90% coverage at stations that the fit never saw, in any year."""

    observed, errors, inside = seasonal_means(dataset, model.variable, model.season), [], []
    for fold in range(folds):
        hidden = dataset["station"][fold::5].to_numpy()
        model.fit(dataset.drop_sel(station=hidden))
        for year in years:
            truth = observed.sel(station=hidden, year=year).dropna("station")
            mixture = model.distribution(year, Sites.of(truth))
            errors += list(mixture.mean - truth.to_numpy())
            inside += list(np.abs(mixture.cdf(truth.to_numpy()) - 0.5) <= 0.45)
    return {"rmse": np.sqrt(np.mean(np.square(errors))), "coverage": np.mean(inside)}


def series(values, first_year=1950):
    return xr.DataArray(values, {"year": first_year + np.arange(len(values))}, attrs={"units": "degC"})


def verdict_rates(years, lag_one, count, *, missing=0.0, error=0.0, slope=0.0, memory=True, seed=0):
    """Shares of `count` synthetic AR(1) records whose 90% intervals leave out zero: the trend's and the halves'.

    A share of the years is `missing`. The `error`'s SD falls to nothing over the record, and half of its variance
    lasts for decades. The `slope` is in standard errors of a trend in independent years.
    """
    rng, time = np.random.default_rng(seed), np.arange(years)
    apart, size = np.abs(time[:, None] - time), error * np.linspace(1, 0, years)
    errors = np.outer(size, size) * (np.eye(years) + np.exp(-apart / 30)) / 2
    records = rng.multivariate_normal(slope * time / np.sqrt(years * time.var()), lag_one**apart + errors, count)
    found = []
    for record in records:
        record[rng.choice(years, round(missing * years), replace=False)] = np.nan
        one = AnnualSeries(series(record), errors, memory=memory)
        found.append([one.trend()["probability_rising"].item(), one.compare()["probability_higher"].item()])
    return np.mean(np.abs(np.array(found) - 0.5) > 0.45, axis=0)


def chances_of_rise(records, time):
    """That the trend is positive, and that the second half is higher, for exact `records` with AR(1) variation."""
    halves = np.eye(2)[(np.arange(len(time)) >= len(time) // 2).astype(int)]
    squares = np.transpose([records[:, own == 1].var(axis=1) * own.sum() for own in halves.T])
    sizes = np.sqrt(squares / special.chdtri(halves.sum(axis=0) - 1, 0.5))
    trend = _chance_above_zero(records, time, np.vander(time, 2), np.array([[1, 0]]), tilt=0.7)
    return np.c_[trend, _chance_above_zero(records / (sizes @ halves.T), time, halves, sizes * [-1, 1], tilt=0)]


def _chance_above_zero(records, time, design, combination, tilt):
    """Of that combination of the coefficients, which has a t distribution for each φ."""
    freedom, heights, chances = len(time) - 2, [], []
    for phi in np.arange(-19, 20) / 20:
        root = np.linalg.cholesky(phi ** np.abs(time[:, None] - time))
        x, y = np.linalg.solve(root, design), records @ np.linalg.inv(root).T
        inverse = np.linalg.inv(x.T @ x)
        fitted = y @ x @ inverse
        squares = np.sum((y - fitted @ x.T) ** 2, axis=1)
        log_prior = -tilt * phi - np.log(1 - phi**2) / 2
        volume = np.linalg.slogdet(inverse)[1] / 2 - np.log(np.diag(root)).sum()
        heights.append(log_prior + volume - freedom / 2 * np.log(squares))
        variance = np.sum(combination @ inverse * combination, axis=1) * squares / freedom
        chances.append(special.stdtr(freedom, np.sum(fitted * combination, axis=1) / np.sqrt(variance)))
    return np.average(chances, axis=0, weights=special.softmax(heights, axis=0))


def exact_verdict_rates(years, lag_one, count, *, missing=0.0, slope=0.0, seed=0):
    """As `verdict_rates` for exact values, from the closed form, which takes many records at once."""
    rng = np.random.default_rng(seed)
    time = np.sort(rng.choice(years, round((1 - missing) * years), replace=False))
    mean = slope * time / np.sqrt(len(time) * time.var())
    records = rng.multivariate_normal(mean, lag_one ** np.abs(time[:, None] - time), count)
    return np.mean(np.abs(chances_of_rise(records, time) - 0.5) > 0.45, axis=0)
