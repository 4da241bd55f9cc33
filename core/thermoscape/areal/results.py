"""Maps, series at places and areal means, as labelled datasets."""

from typing import Any

import numpy as np
import xarray as xr

from thermoscape.areal.mixture import Mixture
from thermoscape.areal.model import Model
from thermoscape.areal.series import NO_MEMORY
from thermoscape.areal.weights import JoinedYears
from thermoscape.io.outputs.time_cells import cell_methods
from thermoscape.io.provenance import as_result, provenance
from thermoscape.runtime.notes import Notes
from thermoscape.spatial.region import Region
from thermoscape.spatial.sites import Sites
from thermoscape.stations.estimates import estimate_attrs, labelled_estimate
from thermoscape.stations.kinds import NUMBER, Kind


def finished(
    model: Model, variables: xr.Dataset, options: dict[str, Any], notes: Notes, seed: int | None = None
) -> xr.Dataset:
    """With the attributes that say how it was made: the model's settings, and the `options` of this call."""
    settings = model.settings.as_dict() | {"years": model.fit.years[[0, -1]].tolist()} | options
    attrs = provenance("Bayesian kriging", model.record.source, settings, seed, notes)
    return as_result(variables, attrs | {"season": str(model.settings.season)})


def one_year(model: Model, year: int, sites: Sites, readings: Mixture) -> xr.Dataset:
    """The variable and its SD at the sites."""
    name = model.settings.variable
    # Only the interval's ends depend on the level, and they are left out.
    attrs = estimate_attrs(name, model.record.seasonal.attrs, level=0.9)
    parts = {name: model.settings.possible(readings.mean), f"{name}_sd": readings.sd}
    return xr.Dataset({key: sites.label(values, attrs[key]) for key, values in parts.items()}, {"year": year})


def all_years(model: Model, sites: Sites, summaries: np.ndarray, draws: np.ndarray | None, level: float) -> xr.Dataset:
    """From the `summaries` on (4, site, year), and any `draws` on (member, site, year)."""
    name = model.settings.variable
    like = sites.label(summaries[0], model.record.seasonal.attrs, year=model.fit.years)
    result = labelled_estimate(name, like, [part.reshape(like.shape) for part in summaries], level)
    if draws is None:
        return result
    members = (("member", *like.dims), draws.reshape(len(draws), *like.shape), like.attrs)
    return result.assign({f"{name}_members": members}).assign_coords(member=np.arange(len(draws)))


def first_means(model: Model, mean: Mixture, level: float) -> xr.Dataset:
    """The ``areal_mean``, its SD and its interval, in as many of the first years as `mean` has."""
    seasonal = model.record.seasonal.sel(year=model.fit.years[: len(mean.mean)])
    long_name = f"areal mean of {seasonal.attrs['long_name']}"
    like = seasonal.mean("station").assign_attrs(seasonal.attrs, long_name=long_name)
    parts = [model.settings.possible(part) for part in mean.summary(level)]
    return labelled_estimate("areal_mean", like, parts, level)


def areal_means(model: Model, region: Region, joined: JoinedYears, level: float) -> xr.Dataset:
    """All that `ArealKriging.areal_mean` gives but the provenance."""
    settings = model.settings
    years = model.fit.years
    seasonal = model.record.seasonal.sel(year=years)
    kind = Kind.of(seasonal.attrs)
    subject = seasonal.attrs["long_name"]
    mode = settings.possible(joined.mean.mode)
    counts = [len(model.posterior(year).stations) for year in years]
    covariance_attrs = kind.variance.named("covariance of the areal means' errors")

    result = first_means(model, joined.mean, level)
    result["areal_mean"].attrs["cell_methods"] = f"area: mean {cell_methods(settings.variable, 'seasonal')}"
    result = result.assign(
        areal_mean_mode=("year", mode, kind.named(f"most probable areal mean of {subject}")),
        station_average=("year", seasonal.mean("station").to_numpy(), kind.named(f"stations' average of {subject}")),
        stations=("year", counts, NUMBER.named("number of stations")),
        error_covariance=(("year", "other_year"), joined.covariance, covariance_attrs),
    )
    result = result.assign_coords(other_year=("other_year", years, NUMBER.named("year")))
    memory = NO_MEMORY if settings.paper else "AR(1)"
    return result.assign_attrs(region=region.name, area_km2=region.area_km2, memory=memory)


def areal_shifts(model: Model, shifts: np.ndarray) -> xr.DataArray:
    attrs = model.record.seasonal.attrs
    label = Kind.of(attrs).difference.named(f"change in the areal mean of {attrs['long_name']}")
    return xr.DataArray(shifts, {"year": model.fit.years}, ("version", "year"), "shift", label)
