"""The warming slider's range, and the words for what it sets."""

import xarray as xr

from thermoscape.plot import Quantity, Units
from thermoscape.plot.units import Wording

WARMING = Quantity.difference("Warming scenario")
WARMINGS = (0.0, 1.0, 2.0, 3.0, 4.0, 5.0)
"""°C at which an index is charted. The slider and the map's colours span the same range."""
WARMING_STEP = 0.5


def scenario_name(warming: float, units: Units) -> str:
    return f"{units.difference(warming, '+.3g')} scenario"


def in_scenario(title: str, warming: float | None) -> Wording:
    """The scenario comes first, where a narrow plot cannot cut it off."""
    if not warming:
        return title
    return lambda units: f"{scenario_name(warming, units)}: {title}"


def with_scenario(numbers: xr.Dataset, warming: float | None) -> xr.Dataset:
    """With a column that tells of it, as a CSV has no other place."""
    return numbers.assign_coords(scenario_warming=warming) if warming else numbers
