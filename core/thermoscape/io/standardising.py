"""From the numbers that a file holds to measurements in the data model's units."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from thermoscape.io.tables.guessing import guess_units
from thermoscape.io.tables.missing import are_doubtful, blank_doubtful_codes
from thermoscape.runtime.notes import Notes
from thermoscape.stations.model import rain_from_rate
from thermoscape.stations.units import VARIABLES, Rate, conversion, convert


def in_standard_units(
    dataset: xr.Dataset, stated: Mapping[str, str], notes: Notes, *, may_hold_codes: bool = True
) -> xr.Dataset:
    """Guess the units that are not `stated`, blank the short codes for missing values, and convert.

    The dataset's arrays are overwritten. The long codes must be gone already, as they would mislead the guess.
    """
    dataset = dataset.copy()
    guessed = guess_units(dataset, stated, notes)
    for name in (name for name in VARIABLES if name in dataset):
        target = VARIABLES[name].units
        by_station = np.array(guessed.get(name) or [stated.get(name, target)] * dataset.sizes["station"])
        for units in map(str, np.unique(by_station)):
            is_in_units = by_station == units
            if may_hold_codes:
                _blank_short_codes(dataset[name].to_numpy(), is_in_units, name, units, notes)
            _convert(dataset[name].to_numpy(), is_in_units, name, units)
            if name == "prcp" and "multiday_prcp" in dataset:
                _convert(dataset["multiday_prcp"].to_numpy(), is_in_units, name, units)
        dataset[name].attrs["units"] = target
    if "prcp" in dataset and Rate.of(stated.get("prcp", "")):
        per_period = dataset["prcp"].assign_attrs(units=stated["prcp"])
        dataset["prcp"] = rain_from_rate(per_period, notes).assign_attrs(units="mm")
    return dataset


def _blank_short_codes(values: np.ndarray, stations: np.ndarray, name: str, units: str, notes: Notes) -> None:
    """In place, in those rows of (station, time) that `stations` marks."""
    if to_standard := conversion(units, VARIABLES[name].units):
        for row in np.flatnonzero(stations & are_doubtful(values).any(axis=1)):
            blank_doubtful_codes(values[row], name, *to_standard, notes)


def _convert(values: np.ndarray, stations: np.ndarray, name: str, units: str) -> None:
    """Likewise in place. A slice spares a copy."""
    rows = slice(None) if stations.all() else stations
    values[rows] = convert(values[rows], units, VARIABLES[name].units, name)
