"""The names and kinds of the generator's results, which the known truth shares."""

from typing import Any

from thermoscape.generator.covariates import coefficient_units, is_lag
from thermoscape.spatial.sites import Sites
from thermoscape.stations.kinds import (
    DIFFERENCE,
    NUMBER,
    TEMPERATURE,
    TEMPERATURE_DIFFERENCE,
    TEMPERATURE_VARIANCE,
    UNKNOWN,
    Kind,
)
from thermoscape.stations.units import VARIABLES


def weather_of(variable: str) -> str:
    return f"{variable.capitalize()} weather"


def correlation_attrs(origin: Sites, variable: str, other: str | None) -> dict[str, Any]:
    return NUMBER.named(f"correlation of {_pairing(origin, variable, other)}")


def covariance_attrs(origin: Sites, variable: str, other: str | None) -> dict[str, Any]:
    return TEMPERATURE_VARIANCE.named(f"covariance of {_pairing(origin, variable, other)}")


def sd_attrs(variable: str) -> dict[str, Any]:
    return TEMPERATURE_DIFFERENCE.named(f"standard deviation of {weather_of(variable)}")


def nugget_attrs(variable: str) -> dict[str, Any]:
    return TEMPERATURE_DIFFERENCE.named(f"nugget standard deviation of {weather_of(variable)}")


def coefficient_attrs(name: str, variable: str, *, paper: bool) -> dict[str, Any]:
    """The default's intercept is a mean temperature. The paper's, which stands beside yesterday's temperatures, is
    neither a temperature nor a difference."""
    if name == "intercept" and not paper:
        return TEMPERATURE.named(f"annual mean of {VARIABLES[variable].long_name}")
    metadata = UNKNOWN if name == "intercept" else DIFFERENCE
    kind = NUMBER if is_lag(name) else Kind(coefficient_units(name), metadata)
    return kind.named(f"{name} coefficient of {variable.capitalize()}")


def _pairing(origin: Sites, variable: str, other: str | None) -> str:
    if other in (None, variable):
        return f"{weather_of(variable)} with {_place(origin)}"
    return f"{weather_of(str(other))} with {variable.capitalize()} at {_place(origin)}"


def _place(site: Sites) -> str:
    """Its name or id. A lone site that was given neither has the id 0, and is known by its position."""
    name = str(site.names[0] or site.ids[0])
    if name not in ("", "0"):
        return name
    lon = site.lon[0]
    lat = site.lat[0]
    return f"{abs(lat):.2f}°{'S' if lat < 0 else 'N'}, {abs(lon):.2f}°{'W' if lon < 0 else 'E'}"
