"""Handcock's model written out slowly, and synthetic fields drawn from it. The benchmarks use these too."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from tests.networks import haversine
from thermoscape.areal import FieldPosterior, Prior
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
