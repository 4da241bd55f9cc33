"""The estimator that joins the record, its fronts, the spectrum and the simulation."""

import json
import os
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
import xarray as xr

from thermoscape.interpolation import diagnostics, search, storage
from thermoscape.interpolation.coherence import Coherence
from thermoscape.interpolation.detection import find_passages
from thermoscape.interpolation.fronts import as_times, describe, fit_fronts
from thermoscape.interpolation.moving_field import MovingField
from thermoscape.interpolation.parts import Parts
from thermoscape.interpolation.record import Record
from thermoscape.interpolation.simulation import Ensemble, Model
from thermoscape.interpolation.spectrum import Candidate, Tuning
from thermoscape.interpolation.weather import BandedWeather, PaperWeather, SlowWeather, Weather
from thermoscape.io.storage.cached_results import cached_dataset
from thermoscape.io.storage.model_file import load_model, save_model
from thermoscape.io.storage.scratch import result_array
from thermoscape.io.writing import provenance
from thermoscape.runtime.errors import InputError, require_whole
from thermoscape.runtime.notes import Notes, listing
from thermoscape.runtime.parallel import single_threaded_blas, thread_map
from thermoscape.runtime.progress import Progress, portion, silent
from thermoscape.runtime.summary import Summarised, Summary, data_fact
from thermoscape.spatial.reach import reach_notes
from thermoscape.spatial.sites import Sites
from thermoscape.stations.calendar import as_last_time
from thermoscape.stations.estimates import check_level, labelled_estimate
from thermoscape.stations.kinds import NO_UNIT, NUMBER, described, synthetic_mark
from thermoscape.stations.model import MOST_VALUES, inherited_attrs, validate
from thermoscape.stations.units import VARIABLES

DRAWS = 99
MOST_JOINT_SITES = 500


class MinuteInterpolator(Summarised):
    """Temperature at any site and at every step of a network that reports every 1 to 15 minutes.

    X = m(t) + s(site) + J(t, site) + Y(t, site): a mean in time, a mean in space, cold fronts, and weather whose
    spectrum changes between day and night and whose size follows the sunshine (Guinness and Stein, 2013). What
    changes faster than every half hour is independent between sites, so members have its character and not its
    course. Showers smaller than the stations' spacing show only as a wider band.

    Parameters
    ----------
    paper
        The method as published, though with fronts found and gaps filled as in the default.
    offsets, alpha
        Minutes from sunrise and sunset to the changes of regime, and the partial difference per minute. The
        defaults are the paper's estimates.
    search
        Choose those three by likelihood.
    fronts
        Whether to look for fronts.
    reject
        Numbers, from 1, of fronts in `fronts_` to treat as ordinary weather.
    """

    stations_: Sites
    fronts_: xr.Dataset
    """``arrival``, ``drop``, ``steepness`` and ``seen`` on (front, station); ``speed``, ``direction`` and ``used``."""
    radiation_: xr.DataArray
    """The smoothed covariate at the network's centre."""
    offsets_: tuple[float, float]
    alpha_: float
    log_likelihood_: float

    def __init__(
        self,
        *,
        paper: bool = False,
        offsets: tuple[float, float] = Tuning.offsets,
        alpha: float = Tuning.alpha,
        search: bool = False,
        fronts: bool = True,
        reject: Sequence[int] = (),
    ) -> None:
        if not 0 <= alpha < 1:
            raise InputError(f"α must be at least 0 and below 1, or the members drift without bound; got {alpha!r}.")
        if np.shape(offsets) != (2,) or not (np.abs(offsets) <= 360).all():
            raise InputError(f"The offsets must be two numbers of minutes, within ±360; got {offsets!r}.")
        self.paper, self.offsets, self.alpha = paper, (float(offsets[0]), float(offsets[1])), float(alpha)
        self.search, self.fronts, self.reject = search, fronts, tuple(reject)

    @single_threaded_blas()
    def fit(self, dataset: xr.Dataset, *, cache: bool = False, progress: Progress = silent) -> Self:
        """`dataset` has ``temperature`` and, at any of its stations, may have ``radiation``.

        With `cache`, the fit is kept on disk, and the next one to the same data is read from there.
        """
        progress(0.0, "Cleaning the record")
        if cache:
            return self._fit_or_recall(dataset, progress)
        notes = Notes()
        return self._adopt(self._learn(Record.of(dataset, notes), progress), notes, dataset.attrs)

    def save(self, path: str | os.PathLike[str]) -> None:
        """To NetCDF, with the cleaned record, which every estimate is made from."""
        state = self._state()
        attrs = provenance("Fitted minute interpolation", self._source, self._settings)
        save_model(state.assign_attrs(attrs), path, storage.KIND, storage.FORMAT_VERSION)

    @classmethod
    @single_threaded_blas()
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """An interpolator that `save` wrote."""
        state = load_model(path, storage.KIND, storage.FORMAT_VERSION, storage.REQUIRED)
        interpolator = cls(**json.loads(state.attrs["settings"]))
        if absent := [name for name in storage.required_by_preset(interpolator.paper) if name not in state]:
            raise InputError(f"{path} is incomplete: it lacks {listing(absent)}. Fit the model again.")
        fit = storage.from_dataset(state, interpolator.paper, interpolator.reject)
        return interpolator._adopt(fit, Notes.of(state.attrs), state.attrs)

    def predict(
        self,
        sites: Sites | None = None,
        *,
        members: int = 0,
        level: float = 0.9,
        seed: int = 0,
        progress: Progress = silent,
    ) -> xr.Dataset:
        """``temperature`` with its SD and band on (site, time), and `members` that are drawn jointly at all sites.

        The band is from 99 draws of its own, or more at a high `level`. At a station's own position the result is
        its record with the gaps filled; that is the default.
        """
        model, level = self._model, check_level(level)
        sites, times = sites or self.stations_, model.record.times
        require_whole("The number of members", members, 0)
        require_whole("The seed", seed, 0)
        if len(sites) * members * len(model.weather.frequencies) > MOST_VALUES or (
            members and len(sites) > MOST_JOINT_SITES
        ):
            raise InputError(
                f"{members} joint members at {len(sites):,} sites are too many: the limits are {MOST_JOINT_SITES} "
                "sites, and "
                f"{MOST_VALUES // len(model.weather.frequencies):,} sites × members for this record."
            )
        parts, drawn = (result_array((count, len(sites), len(times))) for count in (4, members))
        ensemble = Ensemble(model, sites, max(DRAWS, min(round(4 / (1 - level)), 400)), seed, jointly=False)
        joint = Ensemble(model, sites, members, seed, jointly=True) if members else None

        def work(task: tuple[int, bool]) -> None:
            row, for_members = task
            if joint and for_members:
                drawn[:, row] = joint.at(row)[1]
            else:
                parts[:, row] = _summary(*ensemble.at(row), level)

        tasks = [(row, for_members) for row in range(len(sites)) for for_members in (False, True)[: 1 + bool(members)]]
        for done, _ in enumerate(thread_map(work, tasks), 1):
            progress(done / len(tasks), "Simulating")
        like = sites.label(parts[0], VARIABLES["temperature"].attrs, time=times)
        result = labelled_estimate("temperature", like, [part.reshape(like.shape) for part in parts], level)
        if members:
            result["temperature_members"] = (("member", *like.dims), drawn.reshape(members, *like.shape), like.attrs)
            result = result.assign_coords(member=np.arange(members))
        return described(result.assign_attrs(self._attrs(sites, level, seed)))

    def field(self, sites: Sites) -> MovingField:
        """The conditional mean at many sites; its ``at(time)`` takes milliseconds."""
        return MovingField(self._model, sites, self._source)

    def arrival(self, front: int, sites: Sites) -> xr.DataArray:
        """The kriged time at which a front that is in use reaches each site."""
        used = self.fronts_["front"].to_numpy()[self.fronts_["used"].to_numpy()].tolist()
        if front not in used:
            raise InputError(f"Front {front} is not in use. In use: {listing(used) or 'none'}.")
        minutes = self._model.parts.fronts[used.index(front)].mean(sites)[0]
        arrival = sites.label(as_times(self._model.record, minutes), NO_UNIT.named(f"arrival of front {front}"))
        return described(arrival, self._source)

    def spectra(self) -> xr.Dataset:
        """The average ``periodogram`` of the standardised differences and the ``fitted`` μ², on (regime, frequency)."""
        return described(diagnostics.spectra(self._model), self._source)

    def block_weights(self) -> xr.Dataset:
        """``weight`` and ``weight_sd`` on (regime, time of the block's middle), and ``is_day``."""
        return described(diagnostics.block_weights(self._model), self._source)

    def coherence(self, distances_km: Sequence[float]) -> xr.DataArray:
        """As used in predicting, on (distance, frequency). It is zero above the last frequency."""
        return described(diagnostics.coherence(self._model, np.asarray(distances_km, dtype=float)), self._source)

    def variogram(self, start: Any = None, end: Any = None) -> xr.Dataset:
        """The ``semivariance`` of the weather Y for each ``pair`` of stations, between two times."""
        times = self._model.record.times
        first, last = (
            np.datetime64(times[0] if start is None else start),
            as_last_time(times[-1] if end is None else end),
        )
        table = diagnostics.variogram(self._model, slice(np.sum(times < first), np.sum(times <= last)))
        return described(table, self._source)

    @single_threaded_blas()
    def compare_models(self) -> xr.DataArray:
        """Log-likelihood over the stationary model's, of each model for the variance and of the full one."""
        model = self._model
        found = search.variance_models(model.record, model.parts.residuals, Coherence(model.record))
        found["regimes and radiation"] = self.log_likelihood_
        gains = np.array(list(found.values())) - found["stationary"]
        attrs = NUMBER.named("log-likelihood over the stationary model's")
        return described(xr.DataArray(gains, {"model": list(found)}, name="log_likelihood", attrs=attrs), self._source)

    @single_threaded_blas()
    def search_table(self, progress: Progress = silent) -> xr.Dataset:
        """Log-likelihoods below the best: ``coarse`` and ``fine`` by the offsets, and ``by_alpha``.

        If the fit did not search, this does, and leaves the fit as it is.
        """
        fit, model = self._fit, self._model
        if fit.searched is None:
            fit.searched = search.search(
                model.record, model.parts.residuals, Coherence(model.record), model.spectrum, progress
            )[1]
        return described(fit.searched, self._source)

    @property
    def _settings(self) -> dict[str, Any]:
        return {
            "paper": bool(self.paper),
            "offsets": list(self.offsets),
            "alpha": self.alpha,
            "search": bool(self.search),
            "fronts": bool(self.fronts),
            "reject": [int(number) for number in self.reject],
        }

    def _state(self) -> xr.Dataset:
        return storage.to_dataset(self._fit).assign_attrs(self.notes_.as_attrs())

    def _fit_or_recall(self, dataset: xr.Dataset, progress: Progress) -> Self:
        before = getattr(self, "_fitted", None)
        key = {"method": storage.KIND} | self._settings
        state = cached_dataset(validate(dataset), key, lambda: self.fit(dataset, progress=progress)._state())
        if getattr(self, "_fitted", None) is not before:
            return self
        # The notes are logged, as a fresh fit's would be.
        notes = Notes()
        notes.absorb(Notes.of(state.attrs))
        return self._adopt(storage.from_dataset(state, self.paper, self.reject), notes, dataset.attrs)

    def _learn(self, record: Record, progress: Progress) -> storage.Fit:
        progress(0.02, "Looking for fronts")
        passages = find_passages(record) if self.fronts else []
        found = fit_fronts(record, passages, self.paper, portion(progress, 0.02, 0.04))
        if unknown := set(self.reject) - set(range(1, len(found) + 1)):
            raise InputError(f"There is no front {listing(sorted(unknown))} to reject: {len(found)} were found.")
        parts = Parts(record, [front for number, front in enumerate(found, 1) if number not in self.reject], self.paper)
        if np.ptp(parts.residuals, axis=0).max() < 1e-6:
            raise InputError("All stations report the same changes, so nothing shows how sites differ.")
        coherence = Coherence(record)
        spectra_done = 1 if self.paper else 0.9
        first_done = 0.15 if self.search else spectra_done
        progress(0.04, "Estimating the spectra")
        candidate = Candidate(record, parts.residuals, coherence, Tuning(self.offsets, self.alpha))
        spectrum, searched = candidate.maximise(portion(progress, 0.1, first_done)), None
        if self.search:
            searching = portion(progress, first_done, spectra_done)
            spectrum, searched = search.search(record, parts.residuals, coherence, spectrum, searching)
        weather: Weather
        if self.paper:
            weather = PaperWeather(record, spectrum, coherence)
        else:
            slow = SlowWeather.fit(record, parts.residuals, portion(progress, spectra_done, 1))
            weather = BandedWeather(record, spectrum, slow)
        return storage.Fit(Model(record, parts, spectrum, weather), found, searched)

    def _adopt(self, fit: storage.Fit, notes: Notes, source: Mapping[Any, Any]) -> Self:
        self._fitted, self.notes_, self._source = fit, notes, inherited_attrs(source)
        record, spectrum = fit.model.record, fit.model.spectrum
        self.stations_ = record.stations
        self.fronts_ = described(describe(record, fit.found, self.reject), self._source)
        self.offsets_, self.alpha_, self.log_likelihood_ = (
            spectrum.tuning.offsets,
            spectrum.tuning.alpha,
            spectrum.log_likelihood,
        )
        origin = "measured" if record.radiation_is_measured else "computed"
        radiation = xr.DataArray(
            record.radiation, {"time": record.times}, attrs=VARIABLES["radiation"].attrs | {"source": origin}
        )
        self.radiation_ = described(radiation, self._source)
        return self

    def _summary(self) -> Summary | None:
        if not hasattr(self, "_fitted"):
            return None
        record = self._model.record
        first, last = record.times[[0, -1]].astype("datetime64[m]")
        sunrise, sunset = self.offsets_
        facts = {
            "Data": data_fact(f"temperature every {record.step:g} min", len(self.stations_), first, last) + " UTC",
            "Day regime": f"from sunrise {sunrise:+.0f} min to sunset {sunset:+.0f} min",
            "Partial difference": f"α = {self.alpha_:g} per minute",
            "Radiation": self.radiation_.attrs["source"],
            "Fronts": f"{self.fronts_.sizes['front']} found, {int(self.fronts_['used'].sum())} in use (see fronts_)",
        }
        calls = ["predict(sites)", "field(sites).at(time)", "variogram()", "save(path)"]
        return Summary(facts, calls, self.notes_, bool(synthetic_mark(self._source)))

    @property
    def _model(self) -> Model:
        return self._fit.model

    @property
    def _fit(self) -> storage.Fit:
        if not hasattr(self, "_fitted"):
            raise InputError("Call fit first.")
        return self._fitted

    def _attrs(self, sites: Sites, level: float, seed: int) -> dict[str, Any]:
        notes = Notes(self.notes_)
        notes.absorb(Notes(reach_notes(self.stations_, sites)))
        settings = {"paper": self.paper, "offsets": list(self.offsets_), "alpha": self.alpha_, "search": self.search}
        settings |= {"fronts": self.fronts, "reject": list(self.reject), "level": level}
        return provenance("Minute interpolation", self._source, settings, seed) | notes.as_attrs()


def _summary(mean: np.ndarray, draws: np.ndarray, level: float) -> list[np.ndarray]:
    """The k-th of n draws has k / (n + 1) of the distribution below it, on average."""
    ordered = np.ascontiguousarray(draws.T)
    ordered.sort(axis=1)
    below, share = divmod(max((len(draws) + 1) * (1 - level) / 2 - 1, 0), 1)
    lower, upper = (
        side[:, int(below)] * (1 - share) + side[:, int(below) + 1] * share for side in (ordered, ordered[:, ::-1])
    )
    ordered -= mean[:, None].astype(np.float32)
    return [
        mean,
        np.sqrt(np.einsum("ij,ij->i", ordered, ordered) / len(draws)),
        np.minimum(lower, mean),
        np.maximum(upper, mean),
    ]
