"""The map: the temperature at one minute, or a front's arrival."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from thermoscape.interpolation import inverse_distance
from thermoscape.plot import Map, Quantity, Scale
from thermoscape.spatial import Sites
from thermoscape.stations.kinds import DIFFERENCE
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.pages.interpolation.model import WAITING, Network, Window, limits

DEPARTURE_ATTRS = {"long_name": "temperature less the map's mean", "units": "degC", "units_metadata": DIFFERENCE}
_DEPARTURE_SCALE = Scale(Quantity.difference("Less the map's mean"), -3, 3, "signed")


@dataclass(frozen=True)
class Layer:
    """A field with its words and colours."""

    title: str
    subtitle: str
    field: xr.DataArray
    scale: Scale

    @classmethod
    def of_arrival(cls, front: int, arrival: xr.DataArray) -> "Layer":
        hours = (arrival - arrival.min()) / np.timedelta64(1, "h")
        scale = Scale.fitting(Quantity("Later by", "hours"), hours)
        return cls(f"Arrival of front {front}", f"From {_clock(arrival.min())}", hours, scale)

    @classmethod
    def of_temperature(cls, layer: str, field: xr.DataArray, scale: Scale) -> "Layer":
        title = _clock(field["time"])
        if layer == "departure":
            departure = (field - field.mean()).assign_attrs(DEPARTURE_ATTRS)
            return cls(title, "Conditional mean", departure, _DEPARTURE_SCALE)
        subtitle = "No front is in use, so this is the temperature" if layer == "arrival" else "Conditional mean"
        return cls(title, subtitle, field, scale)


def shows_arrival(fronts: xr.Dataset, settings: Settings) -> bool:
    return settings.layer == "arrival" and settings.front in fronts["front"][fronts["used"]]


def temperature_scale(network: Network, window: Window) -> Scale:
    """Over the series' view, so that colours hold still while time moves."""
    readings = network.observed["temperature"].sel(time=slice(window.first, window.last))
    return Scale(Quantity.temperature(), *limits(readings.to_numpy(), margin=0), "heat")


def preview(network: Network, settings: Settings, scale: Scale) -> Map:
    """Until there is a fit."""
    moment = network.observed.sel(time=[network.time(settings.minute)], method="nearest")
    return Map(
        title="Preview by inverse distance",
        subtitle=WAITING,
        basemap=network.basemap,
        scale=scale,
        field=inverse_distance(moment, network.quick_grid).isel(time=0),
        picked=network.site(settings),
    )


def fitted(network: Network, settings: Settings, layer: Layer, used: Sites) -> Map:
    """A cross marks each station that is not among those `used`."""
    return Map(
        title=layer.title,
        subtitle=layer.subtitle,
        basemap=network.basemap,
        scale=layer.scale,
        field=layer.field,
        picked=network.site(settings),
        markers=np.where(np.isin(network.stations.ids, used.ids), "circle", "x").tolist(),
        numbers=layer.field.to_dataset(name=settings.layer),
    )


def _clock(time: xr.DataArray) -> str:
    return f"{time.to_numpy().astype('datetime64[m]').item():%d %b %Y %H:%M} UTC"
