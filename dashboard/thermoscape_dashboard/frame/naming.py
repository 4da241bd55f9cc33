"""What variables and places are called on a page."""

from thermoscape.plot import Quantity
from thermoscape.plot.labels import shorten
from thermoscape.plot.selection import position_label
from thermoscape.spatial import Sites

VARIABLE_NAMES = {"prcp": "Precipitation", "tmin": "Tmin", "tmax": "Tmax", "tavg": "Mean temperature"}
_LONGEST_NAME = 24


def quantity_of(variable: str) -> Quantity:
    name = VARIABLE_NAMES[variable]
    return Quantity(name, "mm", "precipitation") if variable == "prcp" else Quantity.temperature(name)


def in_sentence(variable: str) -> str:
    return VARIABLE_NAMES[variable].lower().replace("tm", "Tm")


def region_label(name: str) -> str:
    """Of a name such as "state:Colorado". Georgia is both a state and a country."""
    _, _, place = name.partition(":")
    return f"{place} (country)" if name == "country:Georgia" else place


def place_name(site: Sites) -> str:
    """A station's name, or the position of a point that is no station."""
    if site.ids[0]:
        return shorten(str(site.names[0] or site.ids[0]), _LONGEST_NAME)
    return position_label(site.lon[0], site.lat[0])
