"""A fitted interpolation as a dataset, and back. ``docs/formats.md`` describes the layout.

The file has the cleaned record and whatever took a search to find. What follows from those directly is worked out anew.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np
import xarray as xr

from thermoscape.interpolation.bands import Band
from thermoscape.interpolation.blocks import Blocks
from thermoscape.interpolation.coherence import Coherence
from thermoscape.interpolation.cycles import Cycles
from thermoscape.interpolation.fronts import Front
from thermoscape.interpolation.likelihood import Parameters
from thermoscape.interpolation.parts import Parts
from thermoscape.interpolation.record import Record
from thermoscape.interpolation.regimes import Periodograms, Regimes
from thermoscape.interpolation.shore import Shore
from thermoscape.interpolation.simulation import Model
from thermoscape.interpolation.spectrum import Spectrum, Tuning
from thermoscape.interpolation.weather import BandedWeather, PaperWeather, SlowWeather, Weather, cosine_groups
from thermoscape.spatial.sites import Sites

KIND = "minute interpolation"
FORMAT_VERSION = 1

_Layout = Mapping[str, tuple[tuple[str, ...], str]]
_RECORD: _Layout = {
    "temperature": (("station", "time"), "cleaned readings, in °C"),
    "gap_temperature": (("gap",), "what stands in for each missing reading, in their order"),
    "radiation": (("time",), "smoothed radiation at the network's centre, in W m⁻²"),
    "radiation_is_measured": ((), "whether the radiation was measured"),
}
_FRONTS: _Layout = {
    "front_onset": (("front", "station"), "minutes from the record's start at which a drop was detected"),
    "front_fit": (("front", "front_parameter", "station"), "arrival in minutes, log of the drop, and log of its time"),
    "front_span": (("front", "end"), "minutes from the record's start between which the jump lasts"),
}
_SPECTRUM: _Layout = {
    "offsets": (("regime",), "minutes from sunrise and from sunset to the changes of regime"),
    "alpha": ((), "partial difference per minute"),
    "block_of_time": (("time",), "day or night that each time belongs to"),
    "is_day": (("block",), "whether the block is a day"),
    "regime_coefficients": (("regime", "spline"), "spline coefficients of the log transfer function"),
    "bin_frequency": (("bin",), "cycles a day"),
    "bin_share": (("bin",), "share of all frequencies"),
    "bin_power": (("block", "bin"), "periodogram of the standardised differences"),
    "block_readings": (("block",), "number of readings"),
    "level": (("statistic", "block"), "log size of the weather, and its standard error"),
    "mix": (("statistic", "block"), "1 for the day regime to -1 for the night's, and its standard error"),
    "sunshine": (("statistic",), "log of the gain at 1 kW m⁻², and its standard error"),
    "coherence": (("statistic", "coherence_spline"), "log spline coefficients of the range, and their standard errors"),
    "amplitude": (("block",), "size of the weather"),
    "log_likelihood": ((), "maximised log-likelihood"),
}
_PAPER: _Layout = {"white": (("station", "slow_term"), "whitened Fourier coefficients: real and imaginary in turn")}
_SLOW: _Layout = {
    "band_reach_km": (("band",), "range of each group of cosines, and then of each shape of daily cycle"),
    "band_nugget": (("band",), "share of the variance that a site has alone"),
    "band_variance": (("band",), "variance of a coefficient"),
    "band_coastal": (("band",), "variance of the slope in the share of sea, over the band's variance"),
    "cycle_turn": (("cycle_term", "cycle_shape"), "weight of each orthonormal term in each shape of daily cycle"),
}
_SHORE: _Layout = {
    "sea_share": (("east", "north"), "share of sea, on cells about the network's centre"),
    "sea_cell_degrees": (("axis",), "width and height of those cells"),
}
_BAND_FIELDS = ("reach_km", "nugget", "variance", "coastal")
_SEARCH_PREFIX = "search_"
REQUIRED = (*_RECORD, *_FRONTS, *_SPECTRUM)


@dataclass
class Fit:
    """All that an interpolator has learnt."""

    model: Model
    found: list[Front]
    """The rejected ones too."""
    searched: xr.Dataset | None
    """The table of the search for the offsets and α, once that has been made."""


def to_dataset(fit: Fit) -> xr.Dataset:
    record, spectrum, weather = fit.model.record, fit.model.spectrum, fit.model.weather
    variables = _record_variables(record) | _front_variables(fit.found, record) | _spectrum_variables(spectrum)
    if isinstance(weather, BandedWeather):
        variables |= _slow_variables(weather.slow)
    else:
        variables |= _labelled(_PAPER, white=np.ascontiguousarray(spectrum.white).view(float))
    state = xr.Dataset(variables, record.stations.coords | {"time": record.times})
    if (table := fit.searched) is not None:
        state = state.merge(table.rename({name: f"{_SEARCH_PREFIX}{name}" for name in table.variables}))
        state = state.assign_attrs({f"{_SEARCH_PREFIX}{name}": value for name, value in table.attrs.items()})
    return state


def required_by_preset(paper: bool) -> tuple[str, ...]:
    return tuple(_PAPER if paper else _SLOW)


def from_dataset(state: xr.Dataset, paper: bool, reject: Sequence[int]) -> Fit:
    arrays = {str(name): array.to_numpy() for name, array in state.data_vars.items()}
    record = _record(state, arrays)
    found = [
        Front(record, onsets, paper, tuple(span), fits)
        for onsets, fits, span in zip(arrays["front_onset"], arrays["front_fit"], arrays["front_span"], strict=True)
    ]
    parts = Parts(record, [front for number, front in enumerate(found, 1) if number not in reject], paper)
    spectrum = _spectrum(arrays, record)
    weather: Weather
    if paper:
        weather = PaperWeather(record, spectrum, Coherence(record))
    else:
        weather = BandedWeather(record, spectrum, _slow(arrays, record, parts.residuals))
    return Fit(Model(record, parts, spectrum, weather), found, _searched(state))


def _labelled(layout: _Layout, **arrays: Any) -> dict[str, tuple]:
    return {name: (dims, np.asarray(arrays[name]), {"long_name": text}) for name, (dims, text) in layout.items()}


def _record_variables(record: Record) -> dict[str, tuple]:
    return _labelled(
        _RECORD,
        temperature=record.observed,
        gap_temperature=record.values[~record.known],
        radiation=record.radiation,
        radiation_is_measured=np.int8(record.radiation_is_measured),
    )


def _record(state: xr.Dataset, arrays: Mapping[str, np.ndarray]) -> Record:
    times = state["time"].to_numpy().astype("datetime64[s]")
    step = float((times[1] - times[0]) / np.timedelta64(1, "m"))
    observed = arrays["temperature"]
    values = observed.copy()
    values[np.isnan(observed)] = arrays["gap_temperature"]
    is_measured = bool(arrays["radiation_is_measured"])
    return Record(Sites.of(state), times, step, observed, values, arrays["radiation"], is_measured)


def _front_variables(fronts: Sequence[Front], record: Record) -> dict[str, tuple]:
    stations = len(record.stations)
    return _labelled(
        _FRONTS,
        front_onset=np.reshape([front.onsets for front in fronts], (-1, stations)),
        front_fit=np.reshape([front.fits for front in fronts], (-1, 3, stations)),
        front_span=np.reshape([(front.start, front.end) for front in fronts], (-1, 2)),
    )


def _spectrum_variables(spectrum: Spectrum) -> dict[str, tuple]:
    table, errors = spectrum.periodograms, asdict(spectrum.errors)
    return _labelled(
        _SPECTRUM,
        offsets=np.array(spectrum.tuning.offsets, float),
        alpha=float(spectrum.tuning.alpha),
        block_of_time=spectrum.blocks.label.astype(np.int32),
        is_day=spectrum.blocks.is_day.astype(np.int8),
        regime_coefficients=spectrum.regimes.coefficients,
        bin_frequency=table.frequency,
        bin_share=table.share,
        bin_power=table.power,
        block_readings=table.counts,
        **{name: [estimate, errors[name]] for name, estimate in asdict(spectrum.parameters).items()},
        amplitude=spectrum.amplitude,
        log_likelihood=spectrum.log_likelihood,
    )


def _spectrum(arrays: Mapping[str, np.ndarray], record: Record) -> Spectrum:
    sunrise, sunset = arrays["offsets"].tolist()
    estimates, errors = (Parameters(*(arrays[field.name][row] for field in fields(Parameters))) for row in (0, 1))
    # Only the paper's preset kriges the white noise.
    white = arrays.get("white", np.empty((len(record.stations), 0)))
    return Spectrum(
        Tuning((sunrise, sunset), float(arrays["alpha"])),
        Blocks(arrays["block_of_time"], arrays["is_day"].astype(bool)),
        Regimes(arrays["regime_coefficients"], record.nyquist),
        Periodograms(arrays["bin_frequency"], arrays["bin_share"], arrays["bin_power"], arrays["block_readings"]),
        estimates,
        errors,
        arrays["amplitude"],
        white[:, ::2] + 1j * white[:, 1::2],
        float(arrays["log_likelihood"]),
    )


def _slow_variables(slow: SlowWeather) -> dict[str, tuple]:
    bands = [*slow.bands, *slow.cycles.bands]
    of_bands = {f"band_{name}": [getattr(band, name) for band in bands] for name in _BAND_FIELDS}
    variables = _labelled(_SLOW, **of_bands, cycle_turn=slow.cycles.turn)
    if shore := bands[-1].shore:
        variables |= _labelled(_SHORE, sea_share=shore.shares, sea_cell_degrees=shore.cell_degrees)
    return variables


def _slow(arrays: Mapping[str, np.ndarray], record: Record, residuals: np.ndarray) -> SlowWeather:
    groups, turn = cosine_groups(record), arrays["cycle_turn"]
    shore = Shore(record.centre, arrays["sea_cell_degrees"], arrays["sea_share"]) if "sea_share" in arrays else None

    def band(row: int, columns: np.ndarray, shore: Shore | None) -> Band:
        return Band(columns, shore=shore, **{name: arrays[f"band_{name}"][row] for name in _BAND_FIELDS})

    of_cosines = [band(row, columns, None) for row, columns in enumerate(groups)]
    of_shapes = [band(len(groups) + column, np.array([column]), shore) for column in range(len(turn))]
    return SlowWeather.of(residuals, Cycles.of(record, residuals, turn, of_shapes), of_cosines)


def _searched(state: xr.Dataset) -> xr.Dataset | None:
    def own(names: Any) -> dict[str, str]:
        return {name: name.removeprefix(_SEARCH_PREFIX) for name in names if name.startswith(_SEARCH_PREFIX)}

    if not own(state.data_vars):
        return None
    table = state[list(own(state.data_vars))].rename(own(state.variables))
    table.attrs = {short: np.asarray(state.attrs[name]).tolist() for name, short in own(state.attrs).items()}
    return table
