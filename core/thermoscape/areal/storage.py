"""A fitted `ArealKriging` as a dataset, and back. ``docs/formats.md`` describes the layout."""

from dataclasses import astuple, dataclass

import numpy as np
import xarray as xr

from thermoscape.areal.offsets import Offsets
from thermoscape.areal.posterior import Lattice, Learned
from thermoscape.areal.prior import Prior, Structure
from thermoscape.spatial.sites import Sites

KIND = "Bayesian kriging"
FORMAT_VERSION = 1
_POINTS = ("point", "nugget_share")
_LAYOUT = {
    "used_elevation": (("station",), "elevation in m, given or from the terrain"),
    "is_from_terrain": (("station",), "whether the elevation is the terrain's"),
    "is_kriged": (("year",), "whether the year is kriged"),
    "offset": (("station",), "station's offset, on the scale that is kriged"),
    "offset_covariance": (("pair",), "covariance of the offsets' errors: the lower triangle, row by row"),
    "with_offsets": ((), "whether anomalies from the offsets are kriged, rather than values"),
    "prior_km": (("limit",), "shortest and longest range of the prior"),
    "is_prior_given": ((), "whether the user chose the prior"),
    "maximum": (("field", "parameter"), "maximum-likelihood range in km, smoothness and nugget share"),
    "is_evaluated": (("field", "range", "smoothness"), "whether this point of the lattice is stored"),
    "probability": (_POINTS, "posterior probability"),
    "log_likelihood": (_POINTS, "log-likelihood at the best drift and variance"),
    "squares": (_POINTS, "generalised residual sum of squares"),
}
"""The fields are the long-term one and then each year. The points are in the order of `is_evaluated`."""
REQUIRED = (*_LAYOUT, "seasonal")


@dataclass(frozen=True)
class Fit:
    """All that a model needs besides its settings and notes."""

    seasonal: xr.DataArray
    roots: np.ndarray | None
    """Of precipitation, with the depths that were drawn for dry seasons."""
    stations: Sites
    years: np.ndarray
    offsets: Offsets
    with_offsets: bool
    prior: Prior
    is_prior_given: bool
    long_term: Learned
    yearly: dict[int, Learned]


def to_dataset(fit: Fit) -> xr.Dataset:
    years, shape = fit.seasonal["year"].to_numpy(), fit.prior.shape
    fields = [fit.long_term, *(fit.yearly.get(year, Learned(None, None)) for year in years.tolist())]
    blank = np.full(shape, -np.inf)
    lattices = [field.lattice or Lattice(blank, blank, blank) for field in fields]
    is_evaluated = np.array([np.isfinite(lattice.squares[..., 0]) for lattice in lattices])
    arrays = {
        "used_elevation": fit.stations.elevation,
        "is_from_terrain": fit.stations.from_terrain.astype(np.int8),
        "is_kriged": np.isin(years, fit.years).astype(np.int8),
        "offset": fit.offsets.values,
        "offset_covariance": fit.offsets.covariance[np.tril_indices(len(fit.stations))],
        "with_offsets": np.int8(fit.with_offsets),
        "prior_km": np.array(astuple(fit.prior), float),
        "is_prior_given": np.int8(fit.is_prior_given),
        "maximum": np.array([astuple(field.maximum) if field.maximum else [np.nan] * 3 for field in fields]),
        "is_evaluated": is_evaluated.astype(np.int8),
        "probability": np.array([lattice.probability for lattice in lattices])[is_evaluated],
        "log_likelihood": np.array([lattice.profile for lattice in lattices])[is_evaluated],
        "squares": np.array([lattice.squares for lattice in lattices])[is_evaluated],
    }
    labelled = {name: (dims, arrays[name], {"long_name": text}) for name, (dims, text) in _LAYOUT.items()}
    state = fit.seasonal.to_dataset(name="seasonal").assign(labelled)
    if fit.roots is not None:
        state["root"] = (fit.seasonal.dims, fit.roots, {"long_name": "square root of the mm, negative where dry"})
    return state.assign_attrs(variable=fit.seasonal.name)


def from_dataset(state: xr.Dataset) -> Fit:
    arrays = {name: state[name].to_numpy() for name in _LAYOUT}
    seasonal, years = state["seasonal"].rename(state.attrs["variable"]).drop_encoding(), state["year"].to_numpy()
    stations = Sites.of(seasonal.assign_coords(elevation=("station", arrays["used_elevation"])))
    stations.from_terrain = arrays["is_from_terrain"].astype(bool)
    lower = np.zeros((len(stations),) * 2)
    lower[np.tril_indices(len(stations))] = arrays["offset_covariance"]
    long_term, *yearly = _fields(arrays)
    return Fit(
        seasonal=seasonal,
        roots=state["root"].to_numpy() if "root" in state else None,
        stations=stations,
        years=years[arrays["is_kriged"].astype(bool)],
        offsets=Offsets(arrays["offset"], lower + np.tril(lower, -1).T),
        with_offsets=bool(arrays["with_offsets"]),
        prior=Prior(*arrays["prior_km"].tolist()),
        is_prior_given=bool(arrays["is_prior_given"]),
        long_term=long_term,
        yearly={year: field for year, field in zip(years.tolist(), yearly, strict=True) if field.lattice},
    )


def _fields(arrays: dict[str, np.ndarray]) -> list[Learned]:
    fields, start = [], 0
    for is_evaluated, maximum in zip(arrays["is_evaluated"].astype(bool), arrays["maximum"], strict=True):
        points = slice(start, start + is_evaluated.sum())
        start, lattice = points.stop, None
        if is_evaluated.any():
            tables = []
            for name, elsewhere in (("probability", 0.0), ("log_likelihood", -np.inf), ("squares", -np.inf)):
                tables.append(np.full((*is_evaluated.shape, arrays[name].shape[1]), elsewhere))
                tables[-1][is_evaluated] = arrays[name][points]
            lattice = Lattice(*tables)
        fields.append(Learned(lattice, None if np.isnan(maximum[0]) else Structure(*maximum.tolist())))
    return fields
