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
    count, dataset = dataset.sizes["station"], dataset.copy()
    units = guess_units(dataset, stated, notes)
    for name in (name for name in VARIABLES if name in dataset):
        target, values = VARIABLES[name].units, dataset[name].to_numpy()
        by_station = np.array(units.get(name) or [stated.get(name, target)] * count)
        for unit in map(str, np.unique(by_station)):
            rows = np.flatnonzero(by_station == unit)
            if may_hold_codes and (found := conversion(unit, target)):
                for row in np.intersect1d(rows, np.flatnonzero(are_doubtful(values).any(axis=1))):
                    blank_doubtful_codes(values[row], name, *found, notes)
            which = slice(None) if len(rows) == count else rows
            values[which] = convert(values[which], unit, target, name)
            if name == "prcp" and "multiday_prcp" in dataset:
                totals = dataset["multiday_prcp"].to_numpy()
                totals[which] = convert(totals[which], unit, target, name)
        dataset[name].attrs["units"] = target
    if "prcp" in dataset and Rate.of(stated.get("prcp", "")):
        per_period = dataset["prcp"].assign_attrs(units=stated["prcp"])
        dataset["prcp"] = rain_from_rate(per_period, notes).assign_attrs(units="mm")
    return dataset
