"""A fitted model in a file or in the cache, and back. ``docs/formats.md`` describes the layout.

The file has the cleaned record and whatever took a search to find. What follows from those directly is worked out anew.
"""

import json
import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import asdict, fields, replace
from typing import Any

import numpy as np
import xarray as xr

from thermoscape.interpolation.banded_weather import BandedWeather, SlowWeather, cosine_groups
from thermoscape.interpolation.bands import Band
from thermoscape.interpolation.blocks import Blocks
from thermoscape.interpolation.cycles import Cycles
from thermoscape.interpolation.fitting import fit_model
from thermoscape.interpolation.fronts import Front, LastingFront, PaperFront
from thermoscape.interpolation.jumps import Jump
from thermoscape.interpolation.likelihood import Parameters
from thermoscape.interpolation.model import Model, in_use
from thermoscape.interpolation.paper_weather import PaperWeather, as_columns, from_columns
from thermoscape.interpolation.parts import Parts
from thermoscape.interpolation.record import Record
from thermoscape.interpolation.regimes import Periodograms, Regimes
from thermoscape.interpolation.settings import Settings, Tuning
from thermoscape.interpolation.shore import Shore
from thermoscape.interpolation.spectrum import Residuals, Spectrum
from thermoscape.interpolation.weather import Weather
from thermoscape.io.provenance import provenance
from thermoscape.io.storage.cached_results import cached_dataset
from thermoscape.io.storage.model_file import load_model, save_model
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing
from thermoscape.runtime.progress import Progress
from thermoscape.spatial.sites import Sites
from thermoscape.stations.model import inherited_attrs, validate

_KIND = "minute interpolation"
_FORMAT_VERSION = 1

_Arrays = Mapping[str, np.ndarray]
_Layout = Mapping[str, tuple[tuple[str, ...], str]]
"""The dimensions and the description of each variable."""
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


def save(model: Model, path: str | os.PathLike[str]) -> None:
    attrs = provenance("Fitted minute interpolation", model.source, model.settings.as_arguments())
    save_model(_to_dataset(model).assign_attrs(attrs), path, _KIND, _FORMAT_VERSION)


def load(path: str | os.PathLike[str]) -> Model:
    state = load_model(path, _KIND, _FORMAT_VERSION, (*_RECORD, *_FRONTS, *_SPECTRUM))
    settings = Settings.from_arguments(json.loads(state.attrs["settings"]))
    absent = [name for name in (_PAPER if settings.paper else _SLOW) if name not in state]
    if absent:
        raise InputError(f"{path} is incomplete: it lacks {listing(absent)}. Fit the model again.")
    return _from_dataset(state, settings)


def fit_or_recall(dataset: xr.Dataset, settings: Settings, progress: Progress) -> Model:
    """From the disk cache if it is there, and otherwise into it."""
    fresh: Model | None = None

    def fit() -> xr.Dataset:
        nonlocal fresh
        fresh = fit_model(dataset, settings, progress)
        return _to_dataset(fresh)

    progress(0.0, "Cleaning the record")
    state = cached_dataset(validate(dataset), {"method": _KIND} | settings.as_arguments(), fit)
    if fresh is not None:
        return fresh
    # The notes are logged, as a fresh fit's would be.
    notes = Notes()
    notes.absorb(Notes.of(state.attrs))
    return replace(_from_dataset(state, settings), notes=notes, source=inherited_attrs(dataset.attrs))


def _to_dataset(model: Model) -> xr.Dataset:
    record = model.record
    variables = _record_variables(record) | _front_variables(model.fronts, record) | _spectrum_variables(model.spectrum)
    if isinstance(model.weather, BandedWeather):
        variables |= _slow_variables(model.weather.slow)
    else:
        variables |= _labelled(_PAPER, white=as_columns(model.spectrum.white))
    state = xr.Dataset(variables, record.stations.coords | {"time": record.times})
    if model.searched is not None:
        state = _with_search(state, model.searched)
    return state.assign_attrs(model.notes.as_attrs())


def _from_dataset(state: xr.Dataset, settings: Settings) -> Model:
    arrays = {str(name): array.to_numpy() for name, array in state.data_vars.items()}
    record = _read_record(state, arrays)
    fronts = _read_fronts(arrays, record, settings.paper)
    parts = Parts(record, list(in_use(fronts, settings.reject).values()), settings.paper)
    residuals = Residuals(record, parts.residuals)
    spectrum = _read_spectrum(arrays, record)
    weather: Weather
    if settings.paper:
        weather = PaperWeather(residuals, spectrum)
    else:
        weather = BandedWeather(record, spectrum, _read_slow(arrays, residuals))
    return Model(
        settings=settings,
        record=record,
        fronts=fronts,
        parts=parts,
        spectrum=spectrum,
        weather=weather,
        searched=_read_search(state),
        notes=Notes.of(state.attrs),
        source=inherited_attrs(state.attrs),
    )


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


def _read_record(state: xr.Dataset, arrays: _Arrays) -> Record:
    times = state["time"].to_numpy().astype("datetime64[s]")
    filled = arrays["temperature"].copy()
    filled[np.isnan(filled)] = arrays["gap_temperature"]
    return Record(
        stations=Sites.of(state),
        times=times,
        step=float((times[1] - times[0]) / np.timedelta64(1, "m")),
        observed=arrays["temperature"],
        values=filled,
        radiation=arrays["radiation"],
        radiation_is_measured=bool(arrays["radiation_is_measured"]),
    )


def _front_variables(fronts: Sequence[Front], record: Record) -> dict[str, tuple]:
    """The shapes are spelled out, since there may be no front."""
    stations = len(record.stations)
    return _labelled(
        _FRONTS,
        front_onset=np.reshape([front.onsets for front in fronts], (-1, stations)),
        front_fit=np.reshape([front.fits for front in fronts], (-1, len(Jump._fields), stations)),
        front_span=np.reshape([(front.start, front.end) for front in fronts], (-1, 2)),
    )


def _read_fronts(arrays: _Arrays, record: Record, paper: bool) -> list[Front]:
    stored = zip(arrays["front_onset"], arrays["front_fit"], arrays["front_span"], strict=True)
    if paper:
        return [PaperFront(record, onsets, Jump(*fits), tuple(span)) for onsets, fits, span in stored]
    return [LastingFront(record, onsets, Jump(*fits)) for onsets, fits, _ in stored]


def _spectrum_variables(spectrum: Spectrum) -> dict[str, tuple]:
    errors = asdict(spectrum.errors)
    estimates_and_errors = {name: [estimate, errors[name]] for name, estimate in asdict(spectrum.parameters).items()}
    return _labelled(
        _SPECTRUM,
        offsets=np.array(spectrum.tuning.offsets, float),
        alpha=float(spectrum.tuning.alpha),
        block_of_time=spectrum.blocks.label.astype(np.int32),
        is_day=spectrum.blocks.is_day.astype(np.int8),
        regime_coefficients=spectrum.regimes.coefficients,
        bin_frequency=spectrum.periodograms.frequency,
        bin_share=spectrum.periodograms.share,
        bin_power=spectrum.periodograms.power,
        block_readings=spectrum.periodograms.counts,
        amplitude=spectrum.amplitude,
        log_likelihood=spectrum.log_likelihood,
        **estimates_and_errors,
    )


def _read_spectrum(arrays: _Arrays, record: Record) -> Spectrum:
    def statistic(row: int) -> Parameters:
        return Parameters(*(arrays[field.name][row] for field in fields(Parameters)))

    sunrise, sunset = arrays["offsets"].tolist()
    # Only the paper's preset kriges the white noise.
    white = arrays.get("white", np.empty((len(record.stations), 0)))
    return Spectrum(
        tuning=Tuning((sunrise, sunset), float(arrays["alpha"])),
        blocks=Blocks(arrays["block_of_time"], arrays["is_day"].astype(bool)),
        regimes=Regimes(arrays["regime_coefficients"], record.nyquist),
        periodograms=Periodograms(
            arrays["bin_frequency"], arrays["bin_share"], arrays["bin_power"], arrays["block_readings"]
        ),
        parameters=statistic(0),
        errors=statistic(1),
        amplitude=arrays["amplitude"],
        white=from_columns(white),
        log_likelihood=float(arrays["log_likelihood"]),
    )


def _slow_variables(slow: SlowWeather) -> dict[str, tuple]:
    bands = [*slow.bands, *slow.cycles.bands]
    of_bands = {f"band_{name}": [getattr(band, name) for band in bands] for name in _BAND_FIELDS}
    variables = _labelled(_SLOW, **of_bands, cycle_turn=slow.cycles.turn)
    shore = slow.cycles.bands[0].shore
    if shore:
        variables |= _labelled(_SHORE, sea_share=shore.shares, sea_cell_degrees=shore.cell_degrees)
    return variables


def _read_slow(arrays: _Arrays, residuals: Residuals) -> SlowWeather:
    def band(row: int, columns: np.ndarray, shore: Shore | None) -> Band:
        return Band(columns, shore=shore, **{name: arrays[f"band_{name}"][row] for name in _BAND_FIELDS})

    record = residuals.record
    turn = arrays["cycle_turn"]
    shore = Shore(record.centre, arrays["sea_cell_degrees"], arrays["sea_share"]) if "sea_share" in arrays else None
    of_cosines = [band(row, columns, None) for row, columns in enumerate(cosine_groups(record))]
    of_shapes = [band(len(of_cosines) + shape, np.array([shape]), shore) for shape in range(len(turn))]
    return SlowWeather.of(residuals, Cycles.of(record, residuals.values, turn, of_shapes), of_cosines)


def _with_search(state: xr.Dataset, table: xr.Dataset) -> xr.Dataset:
    """The table's names get a prefix, since some of them are the model's too."""
    state = state.merge(table.rename({name: f"{_SEARCH_PREFIX}{name}" for name in table.variables}))
    return state.assign_attrs({f"{_SEARCH_PREFIX}{name}": value for name, value in table.attrs.items()})


def _read_search(state: xr.Dataset) -> xr.Dataset | None:
    variables = _without_prefix(state.data_vars)
    if not variables:
        return None
    table = state[list(variables)].rename(_without_prefix(state.variables))
    table.attrs = {own: np.asarray(state.attrs[name]).tolist() for name, own in _without_prefix(state.attrs).items()}
    return table


def _without_prefix(names: Iterable[Hashable]) -> dict[str, str]:
    """For each of the names that belongs to the search, its name in the search's table."""
    return {name: name.removeprefix(_SEARCH_PREFIX) for name in map(str, names) if name.startswith(_SEARCH_PREFIX)}
