"""How near an adjusted network comes to its truth, worked out without the library.

Errors are in °C, or for rain in per cent of the year's total.
"""

import numpy as np
import pandas as pd
import xarray as xr

from tests.homogenisation.planted import Planted

LEVEL = 0.9
MATCH_MONTHS = 30
"""A listed break is real if its station has a planted one this near, in the same direction."""


def from_file(path):
    data = xr.load_dataset(path)
    return Planted(data[["tmax"]], data["tmax_truth"].rename("tmax"))


def _known_mean(values):
    count = np.isfinite(values).sum(axis=-1)
    return np.nansum(values, axis=-1) / np.where(count > 0, count, np.nan)


def annual_errors(values, planted):
    """From (..., station, month) to (..., station, year), over the months that were reported."""
    ours, true = (
        _known_mean(np.asarray(monthly, float).reshape(*monthly.shape[:-1], -1, 12))
        for monthly in (values, planted.truth)
    )
    if planted.variable == "prcp":
        return 100 * np.log(np.where(true > 0, ours, np.nan) / np.where(true > 0, true, np.nan))
    return ours - true


def centred(values):
    return values - _known_mean(values)[..., None]


def trends(annual):
    """By least squares, a century."""
    centuries = centred(np.where(np.isfinite(annual), np.arange(annual.shape[-1]) / 100, np.nan))
    return np.nansum(centuries * annual, axis=-1) / np.nansum(centuries**2, axis=-1)


def rms(values):
    return float(np.sqrt(np.nanmean(np.square(values))))


def accuracy(values, planted):
    errors = annual_errors(values, planted)
    return {"annual": rms(centred(errors)), "trends": rms(trends(errors)), "network": float(trends(errors).mean())}


def holds_truth(member_errors):
    """Whether the members' central interval holds an error of zero. Members are on the first axis."""
    lower, upper = np.quantile(member_errors, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=0, method="weibull")
    return (lower <= 1e-4) & (upper >= -1e-4)


def matched(listed, planted):
    """The listed breaks with the month and size of the planted one that each stands for, or NaN. Nearest first."""
    true = planted.breaks.rename(columns={"month": "true_month", "size": "true_size"})
    pairs = pd.merge(listed.reset_index(names="row"), true.reset_index(names="true_row"), on="station")
    pairs["apart"] = (pairs["month"] - pairs["true_month"]).abs()
    pairs = pairs[(pairs["apart"] <= MATCH_MONTHS) & (pairs["size"] * pairs["true_size"] > 0)]
    chosen = {}
    for pair in pairs.sort_values("apart").itertuples():
        if pair.row not in chosen and pair.true_row not in chosen.values():
            chosen[pair.row] = pair.true_row
    return listed.join(true.loc[list(chosen.values()), ["true_month", "true_size"]].set_axis(list(chosen)))


def calibration(matches):
    """Of the rows of `matched`: what is said of the listed breaks, against what is so."""
    real = matches.dropna(subset="true_month")
    return {
        "mean probability": matches["probability"].mean(),
        "real": len(real) / len(matches),
        "date in range": real["true_month"].between(real["earliest"], real["latest"]).mean(),
        "size within 1.645 SD": ((real["size"] - real["true_size"]).abs() <= 1.645 * real["size_sd"]).mean(),
    }
