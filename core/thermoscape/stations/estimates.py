"""How every method writes an estimate of X: ``X``, ``X_sd``, ``X_lower`` and ``X_upper``."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import ndtri

from thermoscape.runtime.errors import InputError, require_whole
from thermoscape.stations.kinds import Kind, described, interval_end, synthetic_mark


def check_level(level: Any) -> float:
    if not (isinstance(level, Real) and 0 < float(level) < 1):
        raise InputError(f"The level must be between 0 and 1, such as 0.9; got {level!r}.")
    return float(level)


def check_draws(members: Any, seed: Any, *, fewest: int = 0) -> None:
    require_whole("The number of members", members, fewest)
    require_whole("The seed", seed, 0)


def estimate_attrs(name: str, attrs: Mapping[Any, Any], level: float) -> dict[str, dict[str, Any]]:
    """The four variables' names and attributes."""
    kind = Kind.of(attrs)
    subject = attrs.get("long_name", name)
    interval = f"end of the {100 * level:g}% interval of {subject}"
    mark = synthetic_mark(attrs)
    return {
        name: dict(attrs),
        f"{name}_sd": kind.difference.named(f"standard deviation of {subject}") | mark,
        f"{name}_lower": interval_end(kind.named(f"lower {interval}"), level) | mark,
        f"{name}_upper": interval_end(kind.named(f"upper {interval}"), level) | mark,
    }


def summary_of(draws: np.ndarray, level: float) -> list[np.ndarray]:
    """The mean, the SD and the interval's two ends, of draws along the first axis."""
    lower, upper = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0)
    return [draws.mean(axis=0), draws.std(axis=0), lower, upper]


def summarise(name: str, members: xr.DataArray, level: float) -> xr.Dataset:
    """The estimate that `members` make together."""
    members = members.transpose("member", ...)
    return labelled_estimate(name, members.isel(member=0, drop=True), summary_of(members.to_numpy(), level), level)


def gaussian_estimate(name: str, mean: xr.DataArray, sd: np.ndarray, level: float) -> xr.Dataset:
    """The estimate of something with a normal distribution."""
    centre = mean.to_numpy()
    reach = ndtri((1 + level) / 2) * sd
    return labelled_estimate(name, mean, [centre, sd, centre - reach, centre + reach], level)


def labelled_estimate(name: str, like: xr.DataArray, parts: list[np.ndarray], level: float) -> xr.Dataset:
    """The mean, SD, lower and upper end in `parts`, on the coordinates of `like`."""
    labelled = zip(estimate_attrs(name, like.attrs, level).items(), parts, strict=True)
    variables = {key: (like.dims, values, attrs) for (key, attrs), values in labelled}
    return described(xr.Dataset(variables, like.coords), like.attrs)
