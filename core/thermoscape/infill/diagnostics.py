"""Tables that show how a station is filled, and what the fit found."""

import numpy as np
import xarray as xr

from thermoscape.infill import prior_weight
from thermoscape.infill.estimate import Estimate
from thermoscape.infill.model import Model
from thermoscape.infill.neighbours import CANDIDATES
from thermoscape.infill.prediction import Filler
from thermoscape.infill.prior import pair_correlations
from thermoscape.infill.record import MONTHS, Source
from thermoscape.infill.results import PRIOR_WEIGHT, labelled
from thermoscape.runtime.errors import require_choice
from thermoscape.stations.kinds import KILOMETRES, NO_UNIT, NUMBER, Kind, described


def explained(model: Model, source: Source, station: int, estimate: Estimate, level: float) -> xr.Dataset:
    """One station's completed record, with the neighbours behind its `estimate`."""
    row = model.record.rows[station]
    filled = Filler(model, source.span, level).one_station(station, source.observed([row]), estimate)
    table = labelled(filled, source.data.isel(station=[row]), source.variable, level).isel(station=0)
    # The index −1, of a rank that has no neighbour, finds the empty id at the end.
    ids = np.append(model.record.stations.ids, "")[estimate.spatial.neighbours[source.span]]
    table = table.assign(
        neighbour=(("time", "rank"), ids, NO_UNIT.named("neighbouring station")),
        weight=(("time", "rank"), estimate.spatial.weights[source.span], NUMBER.named("weight of the neighbour")),
    )
    return described(table, source.data.attrs)


def prior_table(model: Model, source: Source) -> xr.Dataset:
    """The prior's parameters and the climatology's bandwidth, on ``month``."""
    network = model.network
    priors = [network.priors[network.group_of(month)] for month in range(12)]
    mean_latitude = model.record.stations.lat.mean()
    columns = {
        "east_km": ([one.east_km for one in priors], KILOMETRES.named("east–west range")),
        "height_m": ([one.height_m for one in priors], Kind("m").named("range in height")),
        "smoothness": ([one.smoothness for one in priors], NUMBER.named("smoothness")),
        "nugget": ([one.nugget for one in priors], NUMBER.named("nugget's share of the variance")),
        "north_km": ([one.north_km(mean_latitude) for one in priors], KILOMETRES.named("north–south range")),
        "bandwidth_km": (list(model.climatology.bandwidth), KILOMETRES.named("bandwidth of the climatology")),
    }
    table = xr.Dataset({name: ("month", *column) for name, column in columns.items()}, {"month": MONTHS})
    return described(table, source.data.attrs)


def correlogram(model: Model, source: Source, station: int, month: int) -> xr.Dataset:
    """With the stations that could be its neighbours. `month` is 1 to 12."""
    require_choice("The month", str(month), [str(number) for number in MONTHS])
    network = model.network
    stations = model.record.stations
    km = stations[station].distances_to(stations)[0]
    nearest = np.argsort(km, kind="stable")[: CANDIDATES + 1]
    others = nearest[nearest != station]

    group = network.group_of(month - 1)
    anomalies = network.anomalies_of(group)
    empirical = pair_correlations(anomalies[station], anomalies[others]).correlations
    prior = network.priors[group].of_offsets(network.places[others] - network.places[station])
    variables = {
        "empirical": ("station", empirical, NUMBER.named("correlation of anomalies")),
        "prior": ("station", prior, NUMBER.named("prior correlation of anomalies")),
    }
    table = xr.Dataset(variables, {**stations[others].coords, "distance": ("station", km[others])})
    return described(table, source.data.attrs)


def error_curve(model: Model, source: Source, station: int, count: int | None, grid: np.ndarray) -> xr.DataArray:
    """At each ν of the `grid`, with this `count` of neighbours or else the model's."""
    errors = prior_weight.error_curve(model.network, station, count or model.neighbours, grid)
    attrs = NUMBER.named("cross-validated mean squared error of standardised anomalies")
    table = xr.DataArray(errors, {"month": MONTHS, "nu": grid}, ("month", "nu"), attrs=attrs)
    return described(table, source.data.attrs, nu=PRIOR_WEIGHT)
