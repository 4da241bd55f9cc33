"""The units of records that state none, judged station by station."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from thermoscape.io.options import Ambiguous
from thermoscape.io.tables.missing import are_doubtful, has_decimals
from thermoscape.io.tables.scales import CELSIUS, FAHRENHEIT, KELVIN, TENTHS, Temperatures, need_a_look
from thermoscape.runtime.notes import Notes, listing
from thermoscape.stations.calendar import resolution
from thermoscape.stations.units import VARIABLES, conversion, convert

_TEMPERATURES = [name for name, variable in VARIABLES.items() if variable.units == CELSIUS]
_ENOUGH_ALONE = 50
"""Values, for a station to be judged by itself."""
_CLEARLY_CLOSER_CELSIUS = 5
"""By which reading a station as °C must bring its median nearer to its peers'."""
_MOST_INCHES = 40
"""Rain is in mm if one wet value in a hundred reaches this, which in inches would be a metre."""
_LITTLE_RAIN = 5
"""Amounts that stay at or below this are as likely in inches as in mm."""
_HEAVY_WET_DAY_MM = 45
"""Only the wettest slopes of the tropics average more on their wet days."""
_WET_DAYS_TO_DOUBT = 10
_WET_DAYS_TO_REFUSE = 50
_MONSOON_LATITUDE = 35
"""In degrees. Nearer the equator such rain may be real, and gets only a note."""


@dataclass(frozen=True)
class _Network:
    """The stations' temperatures. A station is known by its row."""

    ids: np.ndarray
    stations: list[Temperatures]

    @property
    def reporting(self) -> list[int]:
        return [row for row, own in enumerate(self.stations) if len(own.values)]

    def at(self, rows: Collection[int]) -> list[Temperatures]:
        return [self.stations[row] for row in rows]

    def unclear(self, rows: list[int]) -> Ambiguous:
        low = min(own.extremes[0] for own in self.at(rows))
        high = max(own.extremes[1] for own in self.at(rows))
        return Ambiguous(
            f"its temperatures at {listing(self.ids[rows], 3)} run from {low:.4g} to {high:.4g}, so the units are "
            "probably not degC, but it is unclear which they are. Say so with --units F, K, tenths or C."
        )


def guess_units(dataset: xr.Dataset, stated: Mapping[str, str], notes: Notes) -> dict[str, list[str]]:
    """For each variable that is not in `stated`, each station's units: metric, unless its numbers cannot be."""
    ids = dataset["station"].to_numpy()
    unstated = [name for name in _TEMPERATURES if name in dataset and name not in stated]
    if unstated:
        scales = _temperature_scales(dataset, unstated)
    else:
        scales = [next((stated[name] for name in _TEMPERATURES if name in stated), CELSIUS)] * len(ids)
    units = dict.fromkeys(unstated, scales)

    if "prcp" in dataset and "prcp" not in stated:
        rain = _without_codes(dataset["prcp"].to_numpy())
        beside_scale = {
            scale: _rain_units(rain[np.array(scales) == scale], scale, scale_is_guessed=bool(unstated))
            for scale in set(scales)
        }
        units["prcp"] = [beside_scale[scale] for scale in scales]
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
    """Each station's. Those that cannot be in °C are found first, and the others are compared with them."""
    ids = dataset["station"].to_numpy()
    times = dataset["time"].to_numpy()
    latitudes = _latitudes(dataset)
    grids = {name: _without_codes(dataset[name].to_numpy()) for name in names}
    suspects = np.flatnonzero(need_a_look(grids, times, latitudes)).tolist()
    if not suspects:
        return [CELSIUS] * len(ids)
    stations = [
        Temperatures({name: grid[row] for name, grid in grids.items()}, times, lat) for row, lat in enumerate(latitudes)
    ]
    network = _Network(ids, stations)
    if not_celsius := [row for row in suspects if stations[row].cannot_be_celsius()]:
        return _scales_beside(network, not_celsius)
    if too_warm := [row for row in suspects if stations[row].are_too_warm_for_the_season()]:
        raise network.unclear(too_warm)
    return [_scale_of_all(network)] * len(ids)


def _scales_beside(network: _Network, not_celsius: list[int]) -> list[str]:
    """Each station's scale, given some that cannot be in °C. One that does not tell which it is gets the usual one."""
    told = {row: network.stations[row].other_scale() for row in not_celsius}
    counts = Counter(scale for scale in told.values() if scale)
    if not counts:
        raise network.unclear(not_celsius)
    usual = counts.most_common(1)[0][0]
    scales = [told.get(row) or usual for row in range(len(network.stations))]

    # Among tenths, a cool and steady station can pass for one in °F.
    if TENTHS in counts and FAHRENHEIT in counts and all(own.are_whole for own in network.at(not_celsius)):
        if usual != TENTHS:
            raise network.unclear([row for row in not_celsius if told[row] == TENTHS])
        scales = [TENTHS] * len(scales)

    rest = [row for row in network.reporting if row not in told]
    if not rest:
        return scales
    peers = [row for row in not_celsius if scales[row] == usual]
    scale_of_rest = _scale_of_the_rest(network.at(rest), network.at(peers), usual)
    if scale_of_rest is None:
        raise Ambiguous(
            f"the temperatures at {listing(network.ids[not_celsius])} cannot be in degC, and those at "
            f"{listing(network.ids[rest])} may be. If all are in one unit, say which with --units; if not, split the "
            "file."
        )
    for row in rest:
        scales[row] = scale_of_rest
    return scales


def _scale_of_all(network: _Network) -> str:
    """Where no station alone rules out °C, as each may have too few values to."""
    stations = network.at(network.reporting)
    if any(len(own.values) >= _ENOUGH_ALONE for own in stations):
        return CELSIUS
    values = np.concatenate([own.values for own in stations])
    pooled = Temperatures({"all": values}, np.full(len(values), stations[0].times[0]))
    if not pooled.cannot_be_celsius():
        return CELSIUS
    scale = pooled.other_scale()
    if scale is None:
        raise network.unclear(network.reporting)
    return scale


def _scale_of_the_rest(rest: list[Temperatures], peers: list[Temperatures], scale: str) -> str | None:
    """Of the stations that could be in °C, beside `peers` that are on another scale: a cold site, or a mixed file?"""
    if scale == KELVIN:
        return CELSIUS
    peer_level = np.median([np.median(own.values) for own in peers])
    peer_spread = np.median([own.values.std() for own in peers])
    peer_level_celsius = convert(peer_level, scale, CELSIUS, "temperature")
    size_of_degree, _ = conversion(scale, CELSIUS) or (1.0, 0.0)

    def looks_celsius(own: Temperatures) -> bool:
        level = np.median(own.values)
        gap_on_peers_scale = abs(level - peer_level) * size_of_degree
        gap_as_celsius = abs(level - peer_level_celsius)
        is_closer = gap_on_peers_scale - gap_as_celsius > _CLEARLY_CLOSER_CELSIUS
        # Halfway, as a ratio, between the peers' spread as it is written and as it is in °C.
        is_narrow = own.values.std() < peer_spread * np.sqrt(size_of_degree)
        return bool(is_closer and is_narrow) and not own.are_too_warm_for_the_season()

    look_celsius = [looks_celsius(own) for own in rest]
    if any(look_celsius):
        return CELSIUS if all(look_celsius) else None
    are_outnumbered = len(peers) >= len(rest)
    return scale if are_outnumbered or any(own.are_too_warm_for_the_season() for own in rest) else None


def _rain_units(rain: np.ndarray, scale: str, *, scale_is_guessed: bool) -> str:
    """Beside temperatures on this scale."""
    wet = rain[rain > 0]
    to_celsius = conversion(scale, CELSIUS)
    if to_celsius == conversion(TENTHS, CELSIUS):
        return "mm" if has_decimals(wet) else "0.1 mm"
    is_fahrenheit = to_celsius == conversion(FAHRENHEIT, CELSIUS)
    may_be_inches = is_fahrenheit and len(wet) > 0 and np.quantile(wet, 0.99) < _MOST_INCHES
    if not may_be_inches:
        return "mm"
    # Inches are written to a hundredth, and mm to a tenth.
    if has_decimals(wet, 1):
        return "in"
    if scale_is_guessed and wet.max() <= _LITTLE_RAIN:
        raise Ambiguous(
            "its temperatures are in degF, and its precipitation may be in inches or mm. Say which with --units "
            "standard, or --units F,mm."
        )
    return "mm"


def _question_heavy_rain(rain: np.ndarray, dataset: xr.Dataset, notes: Notes) -> None:
    """Whole numbers that are this large are more often tenths than a monsoon. `rain` is on (station, day)."""
    is_wet = rain > 0
    wet_days = is_wet.sum(axis=1)
    totals = np.sum(rain, axis=1, where=is_wet)
    is_heavy = (wet_days >= _WET_DAYS_TO_DOUBT) & (totals > _HEAVY_WET_DAY_MM * wet_days)
    if not is_heavy.any() or has_decimals(rain[is_heavy]):
        return
    finding = (
        f"precipitation at {listing(dataset['station'].to_numpy()[is_heavy], 3)} is in whole numbers that average "
        f"{rain[is_heavy][is_wet[is_heavy]].mean():.0f} on wet days, so it may be in tenths of a mm"
    )
    is_beyond_monsoons = np.abs(_latitudes(dataset)) > _MONSOON_LATITUDE
    if (is_heavy & is_beyond_monsoons & (wet_days >= _WET_DAYS_TO_REFUSE)).any():
        raise Ambiguous(f"its {finding}. Say which with --units prcp=tenths or prcp=mm.")
    notes.add(f"The {finding} (--units prcp=tenths).")
