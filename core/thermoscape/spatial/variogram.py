"""Empirical variograms."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from thermoscape.runtime.errors import InputError
from thermoscape.spatial.drift import Drift
from thermoscape.spatial.sites import Sites
from thermoscape.stations.kinds import NUMBER, Kind, described

_LEAST_REACH_KM = 1e-6
"""It gives the bins a width where all stations share a position."""


def empirical_variogram(
    field: xr.DataArray, bins: int | Sequence[float] = 12, *, drift: Sequence[str] = ()
) -> xr.Dataset:
    """Half the mean squared difference between stations, by great-circle distance (Matheron's estimator).

    It shows how quickly stations cease to be alike. A bin with few pairs is noisy, and a trend that is not removed
    makes the curve rise without end.

    Parameters
    ----------
    field
        One value for each station, with the coordinates ``lon`` and ``lat``. Stations with NaN are not used.
    bins
        The edges in km, or a number of equal bins up to two thirds of the largest distance.
    drift
        Terms to remove first by least squares: any of "lon", "lat" and "elevation".

    Returns
    -------
    xarray.Dataset
        ``semivariance``, in the square of the field's units, and the number of ``pairs``. Both are on ``distance``,
        the mean distance in each bin in km. Empty bins are left out.

    Examples
    --------
    >>> from thermoscape.spatial import empirical_variogram
    >>> from thermoscape.stations import load_example
    >>> july = load_example("colorado-monthly")["tmax"].sel(time="1990-07-01")
    >>> variogram = empirical_variogram(july, bins=[0, 50, 200, 500], drift=["elevation"])
    >>> variogram["semivariance"].round().values
    array([2., 2., 3.])
    """
    if field.ndim != 1 or field.count() < 2:
        raise InputError(f"A variogram needs one value at each of two or more stations; got {dict(field.sizes)}.")
    field = field[np.isfinite(field.to_numpy())]
    stations = Sites.of(field)
    design = Drift(stations, drift).design(stations)
    values = field.to_numpy() - design @ np.linalg.lstsq(design, field.to_numpy())[0]
    first, second = np.triu_indices(len(stations), 1)
    distance = stations.distances_to(stations)[first, second]
    # The longest distances have few pairs, all from the network's edges.
    reach = max(distance.max() * 2 / 3, np.median(distance), _LEAST_REACH_KM)
    edges = np.linspace(0, reach, bins + 1) if isinstance(bins, int) else np.asarray(bins)
    pairs = np.histogram(distance, edges)[0]

    def bin_mean(weights: np.ndarray) -> np.ndarray:
        return np.histogram(distance, edges, weights=weights)[0][pairs > 0] / pairs[pairs > 0]

    semivariance = bin_mean(0.5 * (values[first] - values[second]) ** 2)
    label = semivariance_attrs(field.attrs)
    table = xr.Dataset(
        {
            "semivariance": ("distance", semivariance, label),
            "pairs": ("distance", pairs[pairs > 0], NUMBER.named("pairs of stations")),
        },
        {"distance": bin_mean(distance)},
    )
    return described(table, field.attrs)


def semivariance_attrs(field_attrs: Mapping[Any, Any], adjective: str = "") -> dict[str, Any]:
    """Of the semivariance of a field that has these attributes; an `adjective` is such as "modelled"."""
    subject = f" of {field_attrs['long_name']}" if "long_name" in field_attrs else ""
    return Kind.of(field_attrs).variance.named(f"{adjective} semivariance{subject}".strip())
