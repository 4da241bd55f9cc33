"""What kind of number an array holds, in attributes from which a figure can title and convert it.

Every result has a ``long_name`` and ``units``. One that involves temperature also has CF's ``units_metadata``,
which tells 10 °C on the scale (50 °F) from a difference of 10 °C (18 °F).
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import xarray as xr

Labelled = TypeVar("Labelled", xr.Dataset, xr.DataArray)

ON_SCALE = "temperature: on_scale"
DIFFERENCE = "temperature: difference"
UNKNOWN = "temperature: unknown"

_TEMPERATURE_UNITS = ("degC", "degF", "K")


@dataclass(frozen=True)
class Kind:
    """A unit and, if it involves temperature, how it converts. Empty `units` are unknown, and are not written."""

    units: str
    units_metadata: str | None = None

    @classmethod
    def of(cls, attrs: Mapping[Any, Any]) -> "Kind":
        """Of an array with these attributes. As in CF, a temperature that does not say how it converts is unknown."""
        units = str(attrs.get("units", ""))
        return cls(units, attrs.get("units_metadata", UNKNOWN if units in _TEMPERATURE_UNITS else None))

    @property
    def difference(self) -> "Kind":
        """Of an SD, an anomaly or an error of this kind of number."""
        return Kind(self.units, DIFFERENCE if self.units_metadata else None)

    @property
    def variance(self) -> "Kind":
        """Of a variance, covariance or semivariance of this kind of number."""
        return self._to_the_power(2)

    @property
    def density(self) -> "Kind":
        """Of a probability density over this kind of number."""
        return self._to_the_power(-1)

    def per(self, period: str) -> "Kind":
        """Of a trend."""
        return Kind(f"{self.units or '1'}/{period}", self.difference.units_metadata)

    def named(self, long_name: str) -> dict[str, Any]:
        """The attributes of an array of this kind."""
        attrs = {"long_name": long_name, "units": self.units, "units_metadata": self.units_metadata}
        return {key: value for key, value in attrs.items() if value}

    def _to_the_power(self, power: int) -> "Kind":
        if self.units in ("", "1"):
            return self
        base = self.units if self.units.isalpha() else f"({self.units})"
        return Kind(f"{base}{power}", self.difference.units_metadata)


TEMPERATURE = Kind("degC", ON_SCALE)
TEMPERATURE_DIFFERENCE = TEMPERATURE.difference
TEMPERATURE_VARIANCE = TEMPERATURE.variance
NUMBER = Kind("1")
KILOMETRES = Kind("km")
HOURS = Kind("h")
DAYS = Kind("d")
"""Not spelled "days", which xarray would read back as a time span."""
DEGREE_DAYS = Kind("degC d", DIFFERENCE)
DAY_OF_YEAR = Kind("1")
"""1 January is 1. As in xclim, an array of such dates also has the attribute ``is_dayofyear``."""

INDEX_KINDS = {
    **dict.fromkeys(("frost_days", "hot_days", "tropical_nights", "growing_season_length", "longest_hot_spell"), DAYS),
    **dict.fromkeys(("growing_degree_days", "heating_degree_days"), DEGREE_DAYS),
    **dict.fromkeys(("hottest_day", "coldest_night"), TEMPERATURE),
    "last_spring_frost": DAY_OF_YEAR,
}
"""Of the climate indices, for a table that holds only their names."""
NO_UNIT = Kind("")
"""For text, dates and flags."""

_COMMON_COORDINATES = {
    "station": NO_UNIT.named("station identifier"),
    "first": NO_UNIT.named("first station of the pair"),
    "second": NO_UNIT.named("second station of the pair"),
    "variable": NO_UNIT.named("variable"),
    "model": NO_UNIT.named("model"),
    "period": NO_UNIT.named("period"),
    "time": NO_UNIT.named("time"),
    "date": NO_UNIT.named("date"),
    "year": NUMBER.named("year"),
    "month": NUMBER.named("month"),
    "day": NUMBER.named("day of the year"),
    "hour": NUMBER.named("hour of observation, local standard time"),
    "member": NUMBER.named("ensemble member"),
    "distance": KILOMETRES.named("distance"),
}


def synthetic_mark(attrs: Mapping[Any, Any]) -> dict[str, str]:
    """The attribute that says that data is synthetic, if these attributes have it."""
    return {"synthetic": "true"} if str(attrs.get("synthetic", "")).lower() == "true" else {}


def interval_end(attrs: Mapping[str, Any], level: float) -> dict[str, Any]:
    """The attributes of one end of a central interval that holds this share of the probability."""
    return {**attrs, "level": float(level)}


def described(result: Labelled, source: Mapping[Any, Any] | None = None, /, **labels: Mapping[str, Any]) -> Labelled:
    """A result ready to be drawn. The values are not copied, and the argument is not changed.

    Parameters
    ----------
    result
        Its common coordinates, such as ``year`` and ``distance``, are labelled if they are not yet.
    source
        The attributes of what it was made from. If that or the result is synthetic, the result and each of its
        variables is marked, so that the mark survives taking one of them out.
    labels
        Attributes for the variables and coordinates of these names, in place of any that they have.
    """
    result = result.copy(deep=False)
    for name in result.coords:
        if name in _COMMON_COORDINATES:
            variable = result[name].variable
            variable.attrs = _COMMON_COORDINATES[str(name)] | variable.attrs
    for name, attrs in labels.items():
        result[name].variable.attrs = dict(attrs)
    mark = synthetic_mark(source or {}) | synthetic_mark(result.attrs)
    result.attrs.update(mark)
    if isinstance(result, xr.Dataset):
        for array in result.data_vars.values():
            array.attrs.update(mark)
    return result
