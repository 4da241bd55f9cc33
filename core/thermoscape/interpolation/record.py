"""A network's temperatures on one regular clock, cleaned and complete, with the sunshine that drives them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr
from scipy.ndimage import median_filter

from thermoscape.interpolation.gaps import LONGEST_LINE_MINUTES, draw_lines, fill_network
from thermoscape.interpolation.smoothing import daniell
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing
from thermoscape.spatial.sites import Box, Sites
from thermoscape.spatial.sun import sine_of_elevation
from thermoscape.stations.calendar import typical_minutes
from thermoscape.stations.model import require, require_size, wrap_longitude
from thermoscape.stations.quality import describe_flags, runs_of, stuck_values
from thermoscape.stations.screening import is_placed, usable_stations

LONGEST_STEP_MINUTES = 15
FEWEST_HOURS, FEWEST_STATIONS, MOST_STATIONS, MOST_READINGS = 12, 3, 100, 5_000_000
MINUTES_PER_DEGREE = 4
_LEAST_SHARE = 1 / 3
_BURST_MINUTES, _BURST_DEGREES = 30, 2.5
_CLEAR_SKY = 1000.0


@dataclass(frozen=True, eq=False)
class Record:
    stations: Sites
    times: np.ndarray
    step: float
    """Minutes."""
    observed: np.ndarray
    """On (station, time); NaN where missing or rejected."""
    values: np.ndarray
    """The same without gaps."""
    radiation: np.ndarray
    """Smoothed, in W m⁻², in the local time of the network's centre."""
    radiation_is_measured: bool

    @classmethod
    def of(cls, dataset: xr.Dataset, notes: Notes) -> "Record":
        dataset = require(dataset, ("temperature",), "sub-daily", "Minute interpolation")
        notes.extend(Notes.of(dataset.attrs))
        times, step = _clock(dataset["temperature"])
        table = xr.DataArray(
            _on_clock(dataset["temperature"], times, notes), {"station": dataset["station"]}, ("station", "time")
        )
        values = _cleaned(table, step, notes)
        reported = np.isfinite(values)
        enough = reported.sum(axis=1) >= max(_LEAST_SHARE * reported.any(axis=0).sum(), FEWEST_HOURS * 30 / step)
        has_radiation = dataset.get("radiation", xr.DataArray([np.nan], dims="time")).notnull().any("time").to_numpy()
        wanted = np.flatnonzero(table.notnull().any("time").to_numpy() | ~has_radiation)
        usable = usable_stations(
            dataset.isel(station=wanted),
            np.where(enough[wanted], "", "usable temperatures at under a third of the times"),
            notes,
            fewest=FEWEST_STATIONS,
            too_few=f"Minute interpolation needs {FEWEST_STATIONS} or more stations; this data has {{count}}.",
        )
        rows = wanted[usable]
        if len(rows) > MOST_STATIONS or len(rows) * len(times) > MOST_READINGS:
            raise InputError(
                f"Minute interpolation takes up to {MOST_STATIONS} stations and {MOST_READINGS:,} readings; got "
                f"{len(rows)} "
                f"stations × {len(times):,} times. Use a smaller region, or a month at a time (--start, --end)."
            )
        stations, values = Sites.of(dataset.isel(station=rows)), values[rows]
        stations.report_terrain(notes)
        distances = stations.distances_to(stations)
        if not distances.any():
            raise InputError("All stations share one position, so there is nothing to interpolate between.")
        lined = np.array([draw_lines(series, step) for series in values])
        _report_gaps(table[rows], values, lined, times, notes)
        radiation = _radiation(dataset, times, step, Box.around(stations).centre, notes)
        return cls(stations, times, step, values, fill_network(lined, distances, step), *radiation)

    @cached_property
    def known(self) -> np.ndarray:
        return np.isfinite(self.observed)

    @cached_property
    def centre(self) -> tuple[float, float]:
        return Box.around(self.stations).centre

    @cached_property
    def minutes(self) -> np.ndarray:
        return np.arange(len(self.times)) * self.step

    @property
    def nyquist(self) -> float:
        """In cycles a day, as are all frequencies here."""
        return 720 / self.step

    def lead(self, sites: Sites) -> np.ndarray:
        """The steps by which each site's local time is ahead of the centre's."""
        return (wrap_longitude(sites.lon, self.centre[0]) - self.centre[0]) * MINUTES_PER_DEGREE / self.step

    def local_index(self, sites: Sites) -> np.ndarray:
        """On (site, time): where to read a series that is kept in the centre's local time."""
        count = len(self.times)
        return np.clip(np.arange(count) + np.round(self.lead(sites)).astype(int)[:, None], 0, count - 1)


def _clock(temperature: xr.DataArray) -> tuple[np.ndarray, float]:
    minutes = typical_minutes(temperature)
    if not minutes <= LONGEST_STEP_MINUTES + 0.5:
        found = f"one every {minutes:g} minutes" if np.isfinite(minutes) else "too few to show a step"
        raise InputError(
            f"Minute interpolation needs a reading at least every {LONGEST_STEP_MINUTES} minutes; this data has "
            f"{found}."
        )
    step = max(round(minutes), 1)
    given = temperature["time"].to_numpy()[temperature.notnull().any("station").to_numpy()]
    whole = (given + np.timedelta64(30, "s")).astype("datetime64[m]").astype(np.int64)
    phase = np.bincount(whole % step).argmax()
    first, last = np.round((whole[[0, -1]] - phase) / step).astype(int) * step + phase
    require_size(temperature.sizes["station"] * 20, given, (last - first) // step + 1)
    if last - first + step < 60 * FEWEST_HOURS:
        raise InputError(
            f"Minute interpolation needs {FEWEST_HOURS} hours or more; this data has {(last - first) / 60:.1f}."
        )
    return np.arange(first, last + 1, step).astype("datetime64[m]").astype("datetime64[s]"), float(step)


def _on_clock(array: xr.DataArray, times: np.ndarray, notes: Notes) -> np.ndarray:
    """The mean of the readings nearest to each time."""
    position = (array["time"].to_numpy() - times[0]) / (times[1] - times[0])
    slot, result = np.floor(position + 0.5).astype(int), np.full((len(array), len(times)), np.nan)
    for row, series in zip(result, array.to_numpy(), strict=True):
        used = np.isfinite(series) & (slot >= 0) & (slot < len(times))
        totals, counts = (np.bincount(slot[used], weights, len(times)) for weights in (series[used], None))
        np.divide(totals, counts, out=row, where=counts > 0)
    if (position != slot).any():
        notes.add(
            f"Readings were moved to the nearest time on a {(times[1] - times[0]).astype('m8[m]').astype(int)}-minute "
            "clock, and averaged where several met."
        )
    return result


def _cleaned(table: xr.DataArray, step: float, notes: Notes) -> np.ndarray:
    values = table.to_numpy().copy()
    stuck = stuck_values(values, np.arange(values.shape[1]) * step / 60, suspect=2, certain=12, moved=2.0)
    values[stuck] = np.nan
    bursts = np.array([_bursts(series, step) for series in values])
    values[bursts] = np.nan
    for flags, what in ((stuck, "of a stuck sensor"), (bursts, "in short bursts")):
        if flags.any():
            notes.add(f"Readings {what} were treated as missing: {describe_flags(table, flags)}.")
    return values


def _bursts(series: np.ndarray, step: float) -> np.ndarray:
    """Rises of several degrees that are undone within half an hour, and dips undone within three minutes."""
    at, flags = np.flatnonzero(np.isfinite(series)), np.zeros(len(series), bool)
    for sign, minutes in ((1, _BURST_MINUTES), (-1, 3)) if len(at) else ():
        excess = sign * (series[at] - median_filter(series[at], 2 * max(round(minutes / step), 1) + 1, mode="mirror"))
        runs = runs_of(excess > _BURST_DEGREES / 10)
        for start, stop in runs[np.maximum.reduceat(excess, runs[:, 0]) > _BURST_DEGREES] if len(runs) else ():
            # A peak beside a gap may be the top of a long rise.
            flags[at[start:stop]] |= np.ptp(at[max(start - 1, 0) : stop + 1]) * step <= 2 * minutes + 2 * step
    return flags


def _report_gaps(table: xr.DataArray, values: np.ndarray, lined: np.ndarray, times: np.ndarray, notes: Notes) -> None:
    if short := np.sum(np.isnan(values) & np.isfinite(lined)):
        notes.add(f"{short:,} readings in gaps of up to {LONGEST_LINE_MINUTES} minutes were filled by straight lines.")
    if np.isnan(lined).any():
        notes.add(f"Longer gaps were filled from the other stations: {describe_flags(table, np.isnan(lined))}.")
    if len(outages := runs_of(np.isnan(lined).all(axis=0))):
        spans = listing(
            (" to ".join(np.datetime_as_string(times[[start, stop - 1]], "m")) for start, stop in outages), 3
        )
        notes.add(f"No station reports from {spans} UTC, so only the usual daily cycle is known there.")


def _radiation(
    dataset: xr.Dataset, times: np.ndarray, step: float, centre: tuple[float, float], notes: Notes
) -> tuple[np.ndarray, bool]:
    clear, measured = _CLEAR_SKY * np.maximum(sine_of_elevation(times, *centre), 0), np.full(len(times), np.nan)
    if "radiation" in dataset and (sensors := dataset["radiation"].notnull().any("time").to_numpy()).any():
        ahead = np.where(is_placed(dataset), wrap_longitude(dataset["lon"], centre[0]) - centre[0], 0)[sensors]
        index, table = np.arange(len(times)), _on_clock(dataset["radiation"][sensors], times, Notes(quiet=True))
        # Many loggers report radiation less often than temperature.
        lined = [draw_lines(series, step * LONGEST_LINE_MINUTES / 60) for series in table]
        local = np.array(
            [
                np.interp(index - round(east * MINUTES_PER_DEGREE / step), index, series)
                for east, series in zip(ahead, lined, strict=True)
            ]
        )
        counts = np.isfinite(local).sum(axis=0)
        measured = np.maximum(np.nansum(local, axis=0) / np.where(counts, counts, np.nan), 0)
    known = np.isfinite(measured)
    if not known.any():
        notes.add("No radiation is given, so the sun's computed elevation stands for it.")
    elif not known.all():
        notes.add(
            f"Radiation is missing {1 - known.mean():.1%} of the time; the sun's computed elevation stands in there."
        )
        clear *= measured[known].sum() / clear[known].sum() if clear[known].sum() > 0.01 * clear.sum() else 1
    return np.maximum(daniell(np.where(known, measured, clear), 10, step, backward=True), 0), bool(known.any())
