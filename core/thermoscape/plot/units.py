"""How a number reads in °C or °F."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from thermoscape.plot.days import day_label
from thermoscape.plot.quantities import Kind, Quantity

_FAHRENHEIT_PER_KELVIN = 1.8
_SCALE_AND_OFFSET: dict[Kind, tuple[float, float]] = {
    "temperature": (_FAHRENHEIT_PER_KELVIN, 32.0),
    "difference": (_FAHRENHEIT_PER_KELVIN, 0.0),
    "variance": (_FAHRENHEIT_PER_KELVIN**2, 0.0),
    "density": (1 / _FAHRENHEIT_PER_KELVIN, 0.0),
}


@dataclass(frozen=True)
class Units:
    """The units in which numbers are shown. A quantity of no known kind stays as it is, and is labelled so.

    Parameters
    ----------
    fahrenheit
        Whether temperatures are shown in °F. All else stays metric.

    Examples
    --------
    >>> from thermoscape.plot import Units
    >>> units = Units(fahrenheit=True)
    >>> units.temperature(10), units.difference(10)
    ('50.0 °F', '18.0 °F')
    """

    fahrenheit: bool = False

    def convert(self, values: Any, quantity: Quantity) -> np.ndarray:
        """Numbers as they are shown.

        Parameters
        ----------
        values
            In the quantity's metric unit, of any shape.
        quantity
            What is measured.

        Returns
        -------
        numpy.ndarray
            Of the same shape, in these units.
        """
        if not self._converts(quantity):
            return np.asarray(values)
        scale, offset = _SCALE_AND_OFFSET[quantity.kind]
        return np.asarray(values) * scale + offset

    def metric(self, shown: tuple[float, float], quantity: Quantity) -> tuple[float, float]:
        """The reverse of `convert`, for a pair of limits.

        Parameters
        ----------
        shown
            Two numbers in these units.
        quantity
            What is measured.

        Returns
        -------
        tuple
            The two in the quantity's metric unit.
        """
        scale, offset = _SCALE_AND_OFFSET[quantity.kind] if self._converts(quantity) else (1, 0)
        return (shown[0] - offset) / scale, (shown[1] - offset) / scale

    def symbol(self, quantity: Quantity) -> str:
        """A quantity's unit as it is shown.

        Parameters
        ----------
        quantity
            What is measured.

        Returns
        -------
        str
            Such as "°F per century".
        """
        return quantity.unit.replace("°C", "°F") if self._converts(quantity) else quantity.unit

    def label(self, quantity: Quantity) -> str:
        """The label of an axis or a colour bar.

        Parameters
        ----------
        quantity
            What is measured.

        Returns
        -------
        str
            Such as "Tmax (°F)".
        """
        symbol = self.symbol(quantity)
        return f"{quantity.name} ({symbol})" if quantity.name and symbol else quantity.name or symbol

    def number(self, value: Any, quantity: Quantity, style: str = ".1f") -> str:
        """A value without its unit, as at the start of a range.

        Parameters
        ----------
        value
            One number, in the quantity's metric unit.
        quantity
            What is measured.
        style
            A format, such as ``"+.2f"``.

        Returns
        -------
        str
            In these units. A day of the year reads as a date, such as "12 May".
        """
        if quantity.kind == "day":
            return day_label(float(value), "%B")
        return format(float(self.convert(value, quantity)), style)

    def amount(self, value: Any, quantity: Quantity, style: str = ".1f") -> str:
        """A value with its unit.

        Parameters
        ----------
        value
            One number, in the quantity's metric unit.
        quantity
            What is measured.
        style
            A format, such as ``"+.2f"``.

        Returns
        -------
        str
            Such as "12.5 mm".
        """
        return f"{self.number(value, quantity, style)} {self.symbol(quantity)}".rstrip()

    def temperature(self, celsius: Any, style: str = ".1f") -> str:
        """A temperature with its unit.

        Parameters
        ----------
        celsius
            One temperature in °C.
        style
            A format, such as ``"+.2f"``.

        Returns
        -------
        str
            In these units.
        """
        return self.amount(celsius, Quantity.temperature(), style)

    def difference(self, celsius: Any, style: str = ".1f") -> str:
        """A difference between temperatures, with its unit.

        Parameters
        ----------
        celsius
            One difference in °C.
        style
            A format, such as ``"+.2f"``.

        Returns
        -------
        str
            In these units.
        """
        return self.amount(celsius, Quantity.difference(""), style)

    def say(self, wording: "Wording") -> str:
        """Text that may have temperatures in it.

        Parameters
        ----------
        wording
            Plain text, or a function that writes it for given `Units`.

        Returns
        -------
        str
            In these units.
        """
        return wording if isinstance(wording, str) else wording(self)

    def _converts(self, quantity: Quantity) -> bool:
        return self.fahrenheit and quantity.kind in _SCALE_AND_OFFSET


Wording = str | Callable[[Units], str]
"""Plain text, or for text with temperatures in it a function that writes it in the reader's units."""
