"""The units of a table that states none."""

from collections.abc import Mapping

import numpy as np

from thermoscape.io.options import Ambiguous, of_system
from thermoscape.notes import Notes, listing

_HOTTEST_CELSIUS, _HOTTEST_FAHRENHEIT = 57, 135
_CODES = (99.9, 99.99, 999, 999.9, 888.8)


def has_decimals(values: np.ndarray, places: int = 0) -> bool:
    """Whether any value has more than so many."""
    return bool((np.abs(values - np.round(values, places)) > 1e-6).any())


def guess_units(values: Mapping[str, np.ndarray], days: float, notes: Notes) -> dict[str, str]:
    """Metric, unless the temperatures cannot be."""
    unknown = [name for name in values if name in of_system("metric")]
    sample = {
        name: own[np.isfinite(own)][:: max(len(own) // 200_000, 1)] for name, own in values.items() if name in unknown
    }
    heat = np.concatenate([np.empty(0), *(own for name, own in sample.items() if name != "prcp")])
    heat, units = heat[~np.isin(heat, _CODES)], of_system("metric")
    hot = heat[heat > _HOTTEST_CELSIUS]
    # A few wild values are errors, not another scale.
    if (len(np.unique(hot)) > 3 and len(hot) > 0.02 * len(heat)) or (
        len(np.unique(heat)) > 1 and np.mean(heat > 50) > 0.25
    ):
        units |= dict.fromkeys(set(units) - {"prcp"}, scale := _other_scale(heat, days))
        if (rain := sample.get("prcp")) is not None:
            inches = scale == "degF" and has_decimals(rain, 1) and rain.max() < 40
            units["prcp"] = "in" if inches else "0.1 mm" if scale == "0.1 degC" and not has_decimals(rain) else "mm"
    if unknown:
        notes.add(
            "No units are given, so these were assumed (--units changes them): "
            f"{listing(f'{name} in {units[name]}' for name in unknown)}."
        )
    return {name: units[name] for name in unknown}


def _other_scale(heat: np.ndarray, days: float) -> str:
    (low, high), whole = np.quantile(heat, [0.002, 0.998]), not has_decimals(heat)
    if low >= 180 and high <= 335 and not whole:
        return "K"
    # Whole numbers up to 135 could be tenths of a degree in winter, but not through a year or with so warm a least.
    if high <= _HOTTEST_FAHRENHEIT and (not whole or days > 300 or low > 32):
        return "degF"
    if whole and _HOTTEST_FAHRENHEIT < high <= 10 * _HOTTEST_CELSIUS and low < 180:
        return "0.1 degC"
    raise Ambiguous(
        f"its temperatures run from {low:g} to {high:g}, so the units are probably not degC, but it is unclear which "
        "they are. Say so with --units F, K or tenths."
    )
