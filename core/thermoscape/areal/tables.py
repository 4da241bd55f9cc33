"""The posterior of one field's covariance as labelled tables: of its parameters, and of its variogram."""

import numpy as np
import xarray as xr
from scipy.special import chdtri

from thermoscape.areal.field import Field
from thermoscape.areal.lattice import Lattice
from thermoscape.areal.mixture import radical_inverse
from thermoscape.areal.prior import Prior
from thermoscape.spatial.variogram import empirical_variogram, semivariance_attrs
from thermoscape.stations.kinds import KILOMETRES, NUMBER, described, interval_end

STRUCTURE_ATTRS = {
    "range_km": KILOMETRES.named("range"),
    "smoothness": NUMBER.named("smoothness"),
    "nugget_share": NUMBER.named("nugget's share of the variance"),
}
_DISTANCE_BINS = 14
_LAG_SHARES = np.linspace(1e-3, 1.04, 60)
"""Of the last bin's distance. The curves start just above zero, to show the nugget, and end just beyond the dots."""
_CURVES = 128
"""Equally likely variograms, whose quantiles make the band."""


def parameter_table(field: Field, prior: Prior, lattice: Lattice) -> xr.Dataset:
    axes = {"range_km": prior.ranges, "smoothness": prior.smoothnesses, "nugget_share": prior.nugget_shares}
    dims = tuple(axes)
    table = xr.Dataset({"probability": (dims, lattice.probability), "log_likelihood": (dims, lattice.profile)}, axes)
    return described(
        table,
        field.labelled.attrs,
        probability=NUMBER.named("posterior probability"),
        log_likelihood=NUMBER.named("log-likelihood"),
        **STRUCTURE_ATTRS,
    )


def variogram_table(field: Field, prior: Prior, lattice: Lattice, freedom: float, level: float) -> xr.Dataset:
    attrs = field.labelled.attrs
    empirical = empirical_variogram(field.labelled, _DISTANCE_BINS, drift=field.drift.terms)
    lag = _LAG_SHARES * float(empirical["distance"].max())

    points = lattice.spread(_CURVES)
    # Given θ, the point variance is the sum of squares over a χ², which is taken at evenly spread quantiles.
    variances = lattice.squares[points] / chdtri(freedom, radical_inverse(_CURVES, 5))
    curves = [one.matern().semivariance(lag) for one in points.structures(prior)] * variances[:, None]
    median, lower, upper = np.quantile(curves, [0.5, (1 - level) / 2, (1 + level) / 2], axis=0)

    table = empirical.rename(semivariance="empirical").assign_coords(lag=lag)
    interval = f"end of the {100 * level:g}% interval of the"
    return described(
        table.assign(median=("lag", median), lower=("lag", lower), upper=("lag", upper)),
        lag=KILOMETRES.named("distance"),
        median=semivariance_attrs(attrs, "posterior median"),
        lower=interval_end(semivariance_attrs(attrs, f"lower {interval}"), level),
        upper=interval_end(semivariance_attrs(attrs, f"upper {interval}"), level),
    )
