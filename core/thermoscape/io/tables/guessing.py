"""The units of records that state none, judged station by station."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence

import numpy as np
import xarray as xr

from thermoscape.io.options import Ambiguous
from thermoscape.io.tables.missing import are_doubtful, has_decimals
from thermoscape.io.tables.scales import CELSIUS, FAHRENHEIT, KELVIN, TENTHS, Temperatures, need_a_look
from thermoscape.runtime.notes import Notes, listing
from thermoscape.stations.calendar import resolution
from thermoscape.stations.units import VARIABLES, conversion, convert

_TEMPERATURES = [name for name, variable in VARIABLES.items() if variable.units == CELSIUS]
_MOST_INCHES = 40
_ENOUGH_ALONE = 50
"""Values, for a station to be judged by itself."""
_CLEARLY_CLOSER_CELSIUS = 5
_HEAVY_WET_DAY_MM = 45
"""Only the wettest slopes of the tropics average more on their wet days."""


def guess_units(dataset: xr.Dataset, stated: Mapping[str, str], notes: Notes) -> dict[str, list[str]]:
    """For each variable that is not in `stated`, each station's units: metric, unless its numbers cannot be."""
    heat = [name for name in _TEMPERATURES if name in dataset and name not in stated]
    ids, units = dataset["station"].to_numpy(), {}
    if heat:
        scales = _temperature_scales(dataset, heat)
        units = dict.fromkeys(heat, scales)
    else:
        scales = [next((stated[name] for name in _TEMPERATURES if name in stated), CELSIUS)] * len(ids)
    if "prcp" in dataset and "prcp" not in stated:
        rain = _without_codes(dataset["prcp"].to_numpy())
        by_scale = {scale: _rain_units(rain[np.array(scales) == scale], scale, bool(heat)) for scale in set(scales)}
        units["prcp"] = [by_scale[scale] for scale in scales]
        if set(units["prcp"]) == {"mm"} and resolution(dataset) == "daily":
            _question_heavy_rain(rain, dataset, notes)
    if units:
        assumed = listing(f"{name} in {_in_words(own, ids)}" for name, own in units.items())
        notes.add(f"No units are given, so these were assumed (--units changes them): {assumed}.")
    return units


def _latitudes(dataset: xr.Dataset) -> np.ndarray:
    if "lat" not in dataset or dataset["lat"].dtype.kind not in "fiu":
        return np.full(dataset.sizes["station"], np.nan)
    return np.where(np.abs(dataset["lat"]) <= 90, dataset["lat"], np.nan)


def _without_codes(values: np.ndarray) -> np.ndarray:
    return np.where(are_doubtful(values), np.nan, values)


def _in_words(units: Sequence[str], ids: np.ndarray) -> str:
    """``degC (but degF at S05)``."""
    usual, *others = (unit for unit, _ in Counter(units).most_common())
    return usual + "".join(f" (but {unit} at {listing(ids[np.array(units) == unit])})" for unit in others)


def _temperature_scales(dataset: xr.Dataset, names: Collection[str]) -> list[str]:
    ids, times, latitudes = dataset["station"].to_numpy(), dataset["time"].to_numpy(), _latitudes(dataset)
    grids = {name: _without_codes(dataset[name].to_numpy()) for name in names}
    if not (suspects := np.flatnonzero(need_a_look(grids, times, latitudes)).tolist()):
        return [CELSIUS] * len(ids)
    stations = [
        Temperatures({name: grid[row] for name, grid in grids.items()}, times, lat) for row, lat in enumerate(latitudes)
    ]
    reporting = [row for row, own in enumerate(stations) if len(own.values)]
    foreign = {row: stations[row].other_scale() for row in suspects if stations[row].cannot_be_celsius()}
    if not foreign:
        if warm := [row for row in suspects if stations[row].are_too_warm_for_the_season()]:
            raise _unclear(stations, warm, ids)
        return [_scale_of_all(stations, reporting, ids)] * len(ids)
    told = Counter(scale for scale in foreign.values() if scale)
    if not told:
        raise _unclear(stations, list(foreign), ids)
    usual = told.most_common(1)[0][0]
    # Among tenths, a cool and steady station can pass for one in °F.
    if {TENTHS, FAHRENHEIT} <= set(told) and all(stations[row].are_whole for row in foreign):
        if usual != TENTHS:
            raise _unclear(stations, [row for row, scale in foreign.items() if scale == TENTHS], ids)
        foreign = dict.fromkeys(foreign, TENTHS)
    scales = dict.fromkeys(range(len(stations)), usual) | {row: scale or usual for row, scale in foreign.items()}
    if rest := [row for row in reporting if row not in foreign]:
        peers = [stations[row] for row in foreign if scales[row] == usual]
        scale = _scale_of_the_rest([stations[row] for row in rest], peers, usual)
        if scale is None:
            raise Ambiguous(
                f"the temperatures at {listing(ids[list(foreign)])} cannot be in degC, and those at "
                f"{listing(ids[rest])} may be. If all are in one unit, say which with --units; if not, split the file."
            )
        scales |= dict.fromkeys(rest, scale)
    return list(scales.values())


def _scale_of_all(stations: list[Temperatures], reporting: list[int], ids: np.ndarray) -> str:
    """Where no station alone rules out °C, as each may have too few values to."""
    if any(len(stations[row].values) >= _ENOUGH_ALONE for row in reporting):
        return CELSIUS
    pooled = np.concatenate([stations[row].values for row in reporting])
    network = Temperatures({"all": pooled}, np.full(len(pooled), stations[0].times[0]))
    if (scale := network.other_scale() if network.cannot_be_celsius() else CELSIUS) is None:
        raise _unclear(stations, reporting, ids)
    return scale


def _scale_of_the_rest(rest: list[Temperatures], peers: list[Temperatures], scale: str) -> str | None:
    """Of the stations that could be in °C, beside `peers` that are on another scale: a cold site, or a mixed file?"""
    if scale == KELVIN:
        return CELSIUS
    level = np.median([np.median(own.values) for own in peers])
    spread = np.median([own.values.std() for own in peers])
    peer_celsius = convert(level, scale, CELSIUS, "temperature")
    size_of_degree = (conversion(scale, CELSIUS) or (1.0, 0.0))[0]

    def looks_celsius(own: Temperatures) -> bool:
        median = np.median(own.values)
        gain = abs(median - level) * size_of_degree - abs(median - peer_celsius)
        # Halfway, as a ratio, between the peers' spread as it is written and as it is in °C.
        is_narrow = own.values.std() < spread * np.sqrt(size_of_degree)
        return bool(gain > _CLEARLY_CLOSER_CELSIUS and is_narrow) and not own.are_too_warm_for_the_season()

    celsius = [looks_celsius(own) for own in rest]
    if all(celsius):
        return CELSIUS
    if any(celsius):
        return None
    return scale if len(peers) >= len(rest) or any(own.are_too_warm_for_the_season() for own in rest) else None


def _unclear(stations: list[Temperatures], rows: list[int], ids: np.ndarray) -> Ambiguous:
    low, high = min(stations[row].extremes[0] for row in rows), max(stations[row].extremes[1] for row in rows)
    return Ambiguous(
        f"its temperatures at {listing(ids[rows], 3)} run from {low:.4g} to {high:.4g}, so the units are probably not "
        "degC, but it is unclear which they are. Say so with --units F, K, tenths or C."
    )


def _rain_units(rain: np.ndarray, scale: str, scale_is_guessed: bool) -> str:
    """Beside temperatures on this scale."""
    wet, converting = rain[rain > 0], conversion(scale, CELSIUS)
    if converting == conversion(TENTHS, CELSIUS):
        return "mm" if has_decimals(wet) else "0.1 mm"
    if converting != conversion(FAHRENHEIT, CELSIUS) or not len(wet) or np.quantile(wet, 0.99) >= _MOST_INCHES:
        return "mm"
    if has_decimals(wet, 1):
        return "in"
    if scale_is_guessed and wet.max() <= 5:
        raise Ambiguous(
            "its temperatures are in degF, and its precipitation may be in inches or mm. Say which with --units "
            "standard, or --units F,mm."
        )
    return "mm"


def _question_heavy_rain(rain: np.ndarray, dataset: xr.Dataset, notes: Notes) -> None:
    """Whole numbers that are this large are more often tenths than a monsoon."""
    wet = rain > 0
    wet_days = wet.sum(axis=1)
    heavy = (wet_days >= 10) & (np.sum(rain, axis=1, where=wet) > _HEAVY_WET_DAY_MM * wet_days)
    if not heavy.any() or has_decimals(rain[heavy]):
        return
    finding = (
        f"precipitation at {listing(dataset['station'].to_numpy()[heavy], 3)} is in whole numbers that average "
        f"{rain[heavy][wet[heavy]].mean():.0f} on wet days, so it may be in tenths of a mm"
    )
    if (heavy & (wet_days >= 50) & (np.abs(_latitudes(dataset)) > 35)).any():
        raise Ambiguous(f"its {finding}. Say which with --units prcp=tenths or prcp=mm.")
    notes.add(f"The {finding} (--units prcp=tenths).")
