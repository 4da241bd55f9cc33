"""What a number is.

Everything is computed in °C. How a number converts depends on its kind, which travels with it in the attributes
``units`` and ``units_metadata``: 10 °C is 50 °F as a temperature, but 18 °F as a difference.
"""

import re
from dataclasses import dataclass, replace
from typing import Literal

import xarray as xr

from thermoscape.plot.conventions import names_a_temperature
from thermoscape.stations.kinds import DIFFERENCE, ON_SCALE

Kind = Literal["temperature", "difference", "variance", "density", "precipitation", "time", "day", "other"]
"""A "time" is a moment, and a "day" is a day of the year, which reads as a date."""

DEGREE_DAYS = "°C days"
_SYMBOLS = {
    "1": "",
    "degC2": "°C²",
    "degC-1": "per °C",
    "degF": "°F",
    "mm2": "mm²",
    "km2": "km²",
    "W m-2": "W m⁻²",
    "percent": "%",
    "d": "days",
    "degC d": DEGREE_DAYS,
}
_LONGEST_LABEL = 24
"""Characters that fit along a small chart's axis."""
_BRIEF_NAMES = {"temperature": "Temperature", "precipitation": "Precipitation", "day": "Date"}
_TELLING_UNITS = ("days", DEGREE_DAYS)
"""Beneath a title, these say enough by themselves."""
_CELSIUS_SPELLINGS = ("degree_Celsius", "degrees_Celsius", "degree_C", "Celsius", "celsius")
_KINDS_OF_DIFFERENCE: dict[str, Kind] = {"degC2": "variance", "degC-1": "density"}


@dataclass(frozen=True)
class Quantity:
    """What an axis or a colour bar measures. Its kind decides how it converts to °F.

    Parameters
    ----------
    name
        Such as "Elevation".
    unit
        The metric unit as it is printed, such as "m".
    kind
        "temperature", "difference", "variance" or "density", which convert; or "precipitation", "time" for moments,
        "day" for days of the year, or "other".

    Examples
    --------
    >>> from thermoscape.io import read
    >>> from thermoscape.plot import Quantity
    >>> tmax = Quantity.of(read("example:colorado-monthly")["tmax"], "Tmax")
    >>> tmax
    Quantity(name='Tmax', unit='°C', kind='temperature')
    >>> tmax.change("Anomaly").kind
    'difference'
    """

    name: str
    unit: str = ""
    kind: Kind = "other"

    @classmethod
    def temperature(cls, name: str = "Temperature") -> "Quantity":
        """A reading of a thermometer, of which 10 °C is 50 °F.

        Parameters
        ----------
        name
            For the axis or colour bar.

        Returns
        -------
        Quantity
            In °C.
        """
        return cls(name, "°C", "temperature")

    @classmethod
    def difference(cls, name: str, unit: str = "°C") -> "Quantity":
        """A difference between temperatures, of which 10 °C is 18 °F: an anomaly, an SD, an error or a trend.

        Parameters
        ----------
        name
            For the axis or colour bar.
        unit
            With "°C" in it, such as "°C per century".

        Returns
        -------
        Quantity
        """
        return cls(name, unit, "difference")

    @classmethod
    def variance(cls, name: str = "Semivariance") -> "Quantity":
        """A squared difference between temperatures.

        Parameters
        ----------
        name
            For the axis or colour bar.

        Returns
        -------
        Quantity
            In °C².
        """
        return cls(name, "°C²", "variance")

    @classmethod
    def density(cls, name: str = "Density") -> "Quantity":
        """A density of probability over temperature.

        Parameters
        ----------
        name
            For the axis or colour bar.

        Returns
        -------
        Quantity
            Per degree, though its label has no unit.
        """
        return cls(name, "", "density")

    @classmethod
    def of(cls, array: xr.DataArray, name: str | None = None) -> "Quantity":
        """The quantity that an array's attributes describe.

        Parameters
        ----------
        array
            With ``units``, and for temperatures ``units_metadata`` or a standard name.
        name
            In place of its ``long_name``.

        Returns
        -------
        Quantity
            Of the kind "other" if the attributes do not tell a temperature from a difference.
        """
        if array.dtype.kind == "M":
            return cls(name or "", "", "time")
        if name is None:
            name = capitalised(str(array.attrs.get("long_name") or array.name or ""))
        if array.attrs.get("is_dayofyear"):
            return cls(name, "", "day")
        units = _usual_spelling(array)
        symbol = _SYMBOLS.get(units, units.replace("degC", "°C").replace("/", " per "))
        return cls(name, symbol, _kind(units, array))

    def named(self, name: str) -> "Quantity":
        """The same quantity under another name.

        Parameters
        ----------
        name
            For the axis or colour bar.

        Returns
        -------
        Quantity
        """
        return replace(self, name=name)

    @property
    def brief(self) -> "Quantity":
        """For an axis or a colour bar, beside a title that has the whole name."""
        if len(self.name) <= _LONGEST_LABEL:
            return self
        if re.search(r"\bSD\b|[Ss]tandard deviation", self.name):
            return self.named("SD")
        if self.kind in _BRIEF_NAMES:
            return self.named(_BRIEF_NAMES[self.kind])
        return self.named("") if self.unit in _TELLING_UNITS else self

    def change(self, name: str) -> "Quantity":
        """The quantity of a difference between two such numbers.

        Parameters
        ----------
        name
            For the axis or colour bar.

        Returns
        -------
        Quantity
            In days, for days of the year.
        """
        if self.kind == "day":
            return Quantity(name, "days")
        return replace(self, name=name, kind="difference" if self.kind == "temperature" else self.kind)


DATES = Quantity("", "", "time")
DISTANCE = Quantity("Distance", "km")
ELEVATION = Quantity("Elevation", "m")


def _usual_spelling(array: xr.DataArray) -> str:
    """Of its units."""
    units = str(array.attrs.get("units", ""))
    if units in _CELSIUS_SPELLINGS:
        return "degC"
    if array.attrs.get("units_metadata") == DIFFERENCE:
        return re.sub(r"^K(?=$|2$|-1$|/)", "degC", units)  # As a difference, a kelvin is a degree Celsius.
    return units


def _kind(units: str, array: xr.DataArray) -> Kind:
    metadata = array.attrs.get("units_metadata")
    # Files from elsewhere seldom state the kind, but a standard name settles it.
    is_named_temperature = metadata is None and names_a_temperature(array)
    if units == "degC" and (metadata == ON_SCALE or is_named_temperature):
        return "temperature"
    if units.startswith("degC") and metadata == DIFFERENCE:
        return _KINDS_OF_DIFFERENCE.get(units, "difference")
    return "precipitation" if units == "mm" else "other"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
