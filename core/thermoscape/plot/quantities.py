"""What a number is, and how it reads in °C or °F.

Everything is computed in °C. How a number converts depends on its kind, which travels with it in the attributes
``units`` and ``units_metadata``: 10 °C is 50 °F as a temperature, but 18 °F as a difference.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import xarray as xr

from thermoscape.plot.conventions import names_a_temperature
from thermoscape.plot.days import day_label
from thermoscape.stations.kinds import DIFFERENCE, ON_SCALE

Kind = Literal["temperature", "difference", "variance", "density", "precipitation", "time", "day", "other"]
"""A "time" is a moment, and a "day" is a day of the year, which reads as a date."""

_FAHRENHEIT_PER_KELVIN = 1.8
_SCALE_AND_OFFSET: dict[Kind, tuple[float, float]] = {
    "temperature": (_FAHRENHEIT_PER_KELVIN, 32.0),
    "difference": (_FAHRENHEIT_PER_KELVIN, 0.0),
    "variance": (_FAHRENHEIT_PER_KELVIN**2, 0.0),
    "density": (1 / _FAHRENHEIT_PER_KELVIN, 0.0),
}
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
_BRIEF_NAMES = {"temperature": "Temperature", "precipitation": "Precipitation", "day": "Date"}
_TELLING_UNITS = ("days", DEGREE_DAYS)
"""Beneath a title, these say enough by themselves."""
_CELSIUS_SPELLINGS = ("degree_Celsius", "degrees_Celsius", "degree_C", "Celsius", "celsius")
_KINDS_OF_DIFFERENCE: dict[str, Kind] = {"degC2": "variance", "degC-1": "density"}


@dataclass(frozen=True)
class Quantity:
    """What an axis or a colour bar measures: a name, the metric unit as it is printed, and a kind."""

    name: str
    unit: str = ""
    kind: Kind = "other"

    @classmethod
    def temperature(cls, name: str = "Temperature") -> "Quantity":
        return cls(name, "°C", "temperature")

    @classmethod
    def difference(cls, name: str, unit: str = "°C") -> "Quantity":
        """Between temperatures: an anomaly, an SD, an error, or a trend in such a `unit` as "°C per century"."""
        return cls(name, unit, "difference")

    @classmethod
    def variance(cls, name: str = "Semivariance") -> "Quantity":
        return cls(name, "°C²", "variance")

    @classmethod
    def density(cls, name: str = "Density") -> "Quantity":
        """Of probability, per degree."""
        return cls(name, "", "density")

    @classmethod
    def of(cls, array: xr.DataArray, name: str | None = None) -> "Quantity":
        """From an array's attributes; `name` replaces its ``long_name``."""
        if array.dtype.kind == "M":
            return cls(name or "", "", "time")
        if name is None:
            name = capitalised(str(array.attrs.get("long_name") or array.name or ""))
        if array.attrs.get("is_dayofyear"):
            return cls(name, "", "day")
        units = str(array.attrs.get("units", ""))
        units = "degC" if units in _CELSIUS_SPELLINGS else units
        if array.attrs.get("units_metadata") == DIFFERENCE:
            units = re.sub(r"^K(?=$|2$|-1$|/)", "degC", units)  # As a difference, a kelvin is a degree Celsius.
        return cls(name, _SYMBOLS.get(units, units.replace("degC", "°C").replace("/", " per ")), _kind(units, array))

    def named(self, name: str) -> "Quantity":
        return replace(self, name=name)

    @property
    def brief(self) -> "Quantity":
        """For an axis or a colour bar, beside a title that has the whole name."""
        if len(self.name) <= _LONGEST_LABEL:
            return self
        is_sd = re.search(r"\bSD\b|[Ss]tandard deviation", self.name)
        usual = "" if self.unit in _TELLING_UNITS else self.name
        return self.named("SD" if is_sd else _BRIEF_NAMES.get(self.kind, usual))

    def change(self, name: str) -> "Quantity":
        """That of a difference between two such numbers."""
        if self.kind == "day":
            return Quantity(name, "days")
        return replace(self, name=name, kind="difference" if self.kind == "temperature" else self.kind)


DATES = Quantity("", "", "time")
DISTANCE = Quantity("Distance", "km")
ELEVATION = Quantity("Elevation", "m")


def _kind(units: str, array: xr.DataArray) -> Kind:
    metadata = array.attrs.get("units_metadata")
    # Files from elsewhere seldom state the kind, but a standard name settles it.
    is_named_temperature = metadata is None and names_a_temperature(array)
    if units == "degC" and (metadata == ON_SCALE or is_named_temperature):
        return "temperature"
    if units.startswith("degC") and metadata == DIFFERENCE:
        return _KINDS_OF_DIFFERENCE.get(units, "difference")
    return "precipitation" if units == "mm" else "other"


@dataclass(frozen=True)
class Units:
    """The units in which numbers are shown. A quantity of no known kind stays as it is, and is labelled so."""

    fahrenheit: bool = False

    def convert(self, values: Any, quantity: Quantity) -> np.ndarray:
        if not self._converts(quantity):
            return np.asarray(values)
        scale, offset = _SCALE_AND_OFFSET[quantity.kind]
        return np.asarray(values) * scale + offset

    def metric(self, shown: tuple[float, float], quantity: Quantity) -> tuple[float, float]:
        """The reverse of `convert`, for a pair of limits."""
        scale, offset = _SCALE_AND_OFFSET[quantity.kind] if self._converts(quantity) else (1, 0)
        return (shown[0] - offset) / scale, (shown[1] - offset) / scale

    def symbol(self, quantity: Quantity) -> str:
        return quantity.unit.replace("°C", "°F") if self._converts(quantity) else quantity.unit

    def label(self, quantity: Quantity) -> str:
        """Of an axis or a colour bar."""
        symbol = self.symbol(quantity)
        return f"{quantity.name} ({symbol})" if quantity.name and symbol else quantity.name or symbol

    def number(self, value: Any, quantity: Quantity, style: str = ".1f") -> str:
        """Without its unit, as at the start of a range."""
        if quantity.kind == "day":
            return day_label(float(value), "%B")
        return format(float(self.convert(value, quantity)), style)

    def amount(self, value: Any, quantity: Quantity, style: str = ".1f") -> str:
        return f"{self.number(value, quantity, style)} {self.symbol(quantity)}".rstrip()

    def temperature(self, celsius: Any, style: str = ".1f") -> str:
        return self.amount(celsius, Quantity.temperature(), style)

    def difference(self, celsius: Any, style: str = ".1f") -> str:
        return self.amount(celsius, Quantity.difference(""), style)

    def say(self, wording: "Wording") -> str:
        return wording if isinstance(wording, str) else wording(self)

    def _converts(self, quantity: Quantity) -> bool:
        return self.fahrenheit and quantity.kind in _SCALE_AND_OFFSET


Wording = str | Callable[[Units], str]
"""Plain text, or for text with temperatures in it a function that writes it in the reader's units."""


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
