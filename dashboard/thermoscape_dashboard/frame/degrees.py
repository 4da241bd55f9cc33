"""Showing temperatures in °C or °F.

Everything is computed in °C. Text says which kind of number it holds: ``°C`` after a temperature, ``Δ°C`` after a
difference, and ``°C²`` after a variance. ``℃`` marks what is none of these, and stays in Celsius.
"""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

_UNIT = r"Δ°C|°C²|°C"
_NUMBER = r"[-+]?\d+(?:\.\d+)?"
_QUANTITY = re.compile(rf"(?:({_NUMBER}) to )?({_NUMBER}) ({_UNIT})")
_TO_FAHRENHEIT = {"°C": (1.8, 32.0), "Δ°C": (1.8, 0.0), "°C²": (1.8**2, 0.0)}


@dataclass(frozen=True)
class Degrees:
    fahrenheit: bool = False

    def factors(self, label: str) -> tuple[float, float]:
        """Scale and offset for the numbers on an axis with this label."""
        found = re.search(_UNIT, label)
        return _TO_FAHRENHEIT[found[0]] if found and self.fahrenheit else (1.0, 0.0)

    def values(self, values: Any, label: str) -> Any:
        scale, offset = self.factors(label)
        return values if values is None or scale == 1 else np.asarray(values, dtype=float) * scale + offset

    def label(self, label: str) -> str:
        """Of an axis or a colour bar."""
        return re.sub("Δ?°C", "°F" if self.fahrenheit else "°C", label).replace("℃", "°C")

    def text(self, text: str) -> str:
        """With each quantity, or range of them, converted to as many decimals as it had."""

        def converted(found: re.Match[str]) -> str:
            shown = (self._number(number, found[3]) for number in found.group(1, 2) if number)
            return f"{' to '.join(shown)} {self.label(found[3])}"

        return _QUANTITY.sub(converted, text).replace("℃", "°C")

    def _number(self, text: str, unit: str) -> str:
        if not self.fahrenheit:
            return text
        return f"{self.values(float(text), unit):{'+' * text.startswith('+')}.{len(text.partition('.')[2])}f}"
