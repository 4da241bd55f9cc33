"""The variables of the data model, and conversion into their units."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from thermoscape.runtime.errors import InputError
from thermoscape.stations.kinds import NUMBER, TEMPERATURE, Kind


@dataclass(frozen=True)
class Variable:
    long_name: str
    standard_name: str
    units: str
    possible: tuple[float, float]
    """Beyond these a value is an error or a missing-value code, anywhere on Earth."""

    @property
    def attrs(self) -> dict[str, str]:
        return self.kind.named(self.long_name) | {"standard_name": self.standard_name}

    @property
    def kind(self) -> Kind:
        return TEMPERATURE if self.units == TEMPERATURE.units else Kind(self.units)


def _temperature(long_name: str) -> Variable:
    return Variable(long_name, "air_temperature", "degC", (-95.0, 60.0))


VARIABLES = {
    "tmin": _temperature("minimum temperature"),
    "tmax": _temperature("maximum temperature"),
    "tavg": _temperature("mean temperature"),
    "temperature": _temperature("air temperature"),
    "prcp": Variable("precipitation", "lwe_thickness_of_precipitation_amount", "mm", (0.0, 9900.0)),
    "radiation": Variable("solar radiation", "surface_downwelling_shortwave_flux_in_air", "W m-2", (-50.0, 2500.0)),
}

OBSERVATION_HOUR = {"long_name": "local hour at which the day's readings were taken; 24 is midnight", "units": "1"}
"""The attributes of ``observation_hour``, which a daily record has if its source gave it."""
MULTIDAY = {
    "multiday_prcp": {"long_name": "precipitation collected over several days that end with this one", "units": "mm"},
    "multiday_days": {"long_name": "number of days over which multiday_prcp was collected", "units": "1"},
}
"""The attributes of the totals that `thermoscape.stations.accumulations` describes."""
CARRIED = (*VARIABLES, "observation_hour", *MULTIDAY)

SECONDS_PER_DAY = 86_400


class Conversion(NamedTuple):
    """A value in the target unit is the given one times `scale`, plus `offset`."""

    scale: float
    offset: float


def _spelled(spellings: str, scale: float, offset: float = 0.0) -> dict[str, Conversion]:
    return dict.fromkeys(spellings.split(), Conversion(scale, offset))


# By target unit, and then by spelling as `_plain` leaves it.
_CONVERSIONS: dict[str, dict[str, Conversion]] = {
    "degC": _spelled("c oc celsius celcius centigrade centigrades centigrados centigradi 摂氏 摄氏 攝氏", 1.0)
    | _spelled("f fahrenheit 華氏 华氏", 5 / 9, -160 / 9)
    | _spelled("k kelvin kelvins", 1.0, -273.15),
    "mm": _spelled("mm millimeter millimeters millimetre millimetres milimetros millimetri 毫米 ミリ ミリメートル", 1.0)
    | _spelled("kgm2 kg/m2 lm2 l/m2 l/qm liter/m2 litres/m2 litros/m2 litri/m2", 1.0)
    | _spelled("in inch inches pulgadas polegadas pouces zoll pollici tum インチ 英寸", 25.4)
    | _spelled("cm centimeters centimetres 厘米", 10.0)
    | _spelled("m", 1000.0),
    "W m-2": _spelled("wm2 w/m2 watt/m2 watts/m2", 1.0) | _spelled("kwm2 kw/m2", 1000.0),
    "m": _spelled("m meter meters metre metres metros metri masl mamsl msnm mslm mum munn munhn moh 米 メートル", 1.0)
    | _spelled("ft feet foot pies pieds", 0.3048)
    | _spelled("km", 1000.0),
}
_DEGREES = r"degrees?|degres?|deg|\bgrad(?:os?|en|er|i)?\b|\bgrad(?=c)|graus?|度"
"""The word "degree" in several languages, which adds nothing to the name of a scale."""
# Such as "0.1 mm", "1/10 °C" and "hundredths of an inch".
_FRACTION = re.compile(
    r"(?:(?P<tenth>0?[.,]1|1/10(?!0)e?|tenths?|zehntel|decim[ao]s?|decimi|dixiemes?|tienden?|tiondels?)"
    r"|0?[.,]01|1/100|hundredths?)[\s_]*(?:(?:of|de|di|an?)\s+)*(?P<unit>\D.*)"
)
_PERIODS = {
    1: "s sec second seconds",
    60: "min minute",
    3600: "h hr hour std stunde hora heure ora uur timme 時 时 小时",
    SECONDS_PER_DAY: "d day 24h tag dia j jour giorno dag dygn 日 天",
    None: "mon month mo monat mes mois mese maand manad 月",
}
_SECONDS = {word: seconds for seconds, words in _PERIODS.items() for word in words.split()}
# Such as "mm/day", "mm per day" and "kg m-2 s-1".
_RATE = re.compile(
    rf"(?P<depth>.+?)(?:(?:/|\b(?:per|pro|por|par|al)\b)\s*(?P<per>{'|'.join(_SECONDS)})"
    rf"|[\s.*]*(?P<inverse>{'|'.join(_SECONDS)})(?:\^|\*\*)?\(?-1\)?)"
)


@dataclass(frozen=True)
class Rate:
    """A unit of precipitation per time."""

    depth: str
    seconds: int | None
    """None for a month, whatever its length."""

    @classmethod
    def of(cls, units: str) -> "Rate | None":
        """From ``mm/day``, ``kg m-2 s-1``, ``mm per month`` and the like; None for other units."""
        # "kg/(m2 s)" becomes "kg/m2/s".
        text = re.sub(r"/\s*\((m\^?2)[\s.*]*(\w+)\)", r"/\1/\2", _unaccented(units).replace("_", " "))
        found = _RATE.fullmatch(text)
        if not found or not _amount(found["depth"], "mm"):
            return None
        return cls(found["depth"].strip(), _SECONDS[found["per"] or found["inverse"]])

    def periods_in(self, seconds: np.ndarray, month_seconds: np.ndarray) -> np.ndarray:
        """How many of its periods fit in steps of these lengths, which lie in months of those lengths."""
        return seconds / (month_seconds if self.seconds is None else self.seconds)


def conversion(units: str, target: str) -> Conversion | None:
    """From `units`, however spelled, to `target`; None if it is not such a unit.

    Of a `Rate`, this converts the depth alone.
    """
    rate = Rate.of(units) if target == "mm" else None
    return _amount(rate.depth if rate else _unaccented(units), target)


def _amount(text: str, target: str) -> Conversion | None:
    fraction = _FRACTION.fullmatch(text.strip())
    if fraction is None:
        return _CONVERSIONS[target].get(_plain(text))
    # Tenths of a degree, with no scale named, are Celsius.
    whole = _amount(fraction["unit"] if _plain(fraction["unit"]) else "c", target)
    if whole is None:
        return None
    parts = 10 if fraction["tenth"] else 100
    return Conversion(whole.scale / parts, whole.offset)


def _unaccented(text: str) -> str:
    """In lower case, with ℃, ㎜ and superscripts spelled out."""
    letters = unicodedata.normalize("NFKD", text.replace("º", "°").replace("˚", "°").replace("·", " "))
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters)).replace("−", "-").lower().strip()


def _plain(text: str) -> str:
    """Without spaces, punctuation or any sign or word for degrees."""
    return re.sub(rf"{_DEGREES}|[°\s^*.()\[\]-]", "", text.replace("_", " "))


def is_unit(text: str) -> bool:
    return any(conversion(text, target) for target in _CONVERSIONS)


def convert(values: np.ndarray, units: str, target: str, what: str) -> np.ndarray:
    """`what` names the values in the error for a unit that is not known."""
    found = conversion(units, target)
    if found is None:
        raise InputError(f"{what} has units {units!r}, which cannot be converted to {target}.")
    if found == Conversion(1.0, 0.0):
        return values
    if found.scale == 0.1:
        # Division gives the decimal that was meant; multiplying by 0.1 can miss it in the last digit.
        return values / 10 + found.offset
    return values * found.scale + found.offset


def adjustment_attrs(variable: str) -> dict[str, Any]:
    """Of a correction to this variable: a factor for precipitation, and otherwise a difference."""
    known = VARIABLES[variable]
    if variable == "prcp":
        return NUMBER.named(f"factor by which {known.long_name} was adjusted")
    return known.kind.difference.named(f"adjustment added to {known.long_name}")
