"""The public face of the imputation."""

import json
import os
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any, Literal, Self

import numpy as np
import scipy
import xarray as xr

from thermoscape.imputation import dating, hours, results, storage
from thermoscape.imputation.climatology import Climatology
from thermoscape.imputation.fitting import PAPER_CHUNK_DAYS, STATIONS_IN_CHUNK, StoredParameters, fit_kernel
from thermoscape.imputation.imputing import SAMPLERS, Piece, Station
from thermoscape.imputation.kernels import KERNELS, STATION_MEAN_SD, Kernel
from thermoscape.imputation.likelihood import chunks_of, evaluate
from thermoscape.imputation.practices import HOURS
from thermoscape.imputation.prediction import Clock, Predictor, Tiling
from thermoscape.imputation.readings import Readings, check_hour
from thermoscape.imputation.reports import DAY, HOUR, Network, as_times
from thermoscape.imputation.targets import Target, targets_of
from thermoscape.imputation.timing import clock_of, period_of
from thermoscape.imputation.variograms import variograms
from thermoscape.io.storage.model_file import load_model, save_model
from thermoscape.io.writing import provenance
from thermoscape.runtime.cache import cached
from thermoscape.runtime.cluster import is_on_cluster, task_map
from thermoscape.runtime.errors import InputError, require_choice, require_whole
from thermoscape.runtime.notes import Notes, listing
from thermoscape.runtime.parallel import thread_map
from thermoscape.runtime.progress import Progress, portion, silent
from thermoscape.runtime.summary import Summarised, Summary, data_fact
from thermoscape.spatial.reach import reach_notes
from thermoscape.spatial.sites import Sites
from thermoscape.stations.estimates import check_level, gaussian_estimate
from thermoscape.stations.kinds import NUMBER, described, synthetic_mark
from thermoscape.stations.model import inherited_attrs
from thermoscape.stations.units import VARIABLES


class HourlyImputer(Summarised):
    """Temperatures between a day's minimum and maximum, from nearby stations that report every hour or so.

    A space-time Gaussian process predicts the site's curve from its neighbours. Paths are then drawn from
    that prediction, given that each day reaches its reported extremes and never passes them.
    ``docs/imputation.md`` has the equations.

    Only the neighbours know when things happened: a sea breeze or a shower that reaches the site alone is
    missed. Where no neighbour reports, the usual daily cycle is all there is, and the band is wide.

    Parameters
    ----------
    paper
        The method as published, instead of the default, which learns from each daily station how it
        differs from its neighbours, allows for rounding, and samples exactly.
    kernel
        "product", "diurnal" or "sumprod" (eq. 7, 26 and 27), or a `Kernel` of your own to start from.
    optimise
        False keeps the kernel's values as they are.
    neighbours
        How many of the nearest reporting stations to use at a time.
    """

    kernel_: Kernel

    def __init__(
        self, *, paper: bool = False, kernel: str | Kernel = "sumprod", optimise: bool = True, neighbours: int = 4
    ) -> None:
        if not isinstance(kernel, Kernel):
            require_choice("The kernel", kernel, KERNELS)
        require_whole("The number of neighbours", neighbours, 1)
        self.paper, self.kernel, self.optimise, self.neighbours = paper, kernel, optimise, neighbours

    def fit(self, hourly: xr.Dataset, *, cache: bool = False, progress: Progress = silent) -> Self:
        """Fit the kernel to sub-daily ``temperature``. With `cache`, a fit to the same data is reused from disk."""
        notes = Notes.of(getattr(hourly, "attrs", {}))
        network = Network.of(hourly, notes)
        network = network if self.paper else network.thinned(HOUR)
        climatology = Climatology.of(network, cycles=not self.paper)
        anomalies, kernel = climatology.anomalies(network), self._starting_kernel

        def optimise() -> StoredParameters:
            fitted_to = self._likelihood_data(network, anomalies)
            return StoredParameters(fit_kernel(kernel, fitted_to, paper=self.paper, progress=progress).parameters)

        if self.optimise:
            settings = {"kernel": repr(kernel), "paper": self.paper}
            found = cached(hourly, settings, optimise, StoredParameters.load) if cache else optimise()
            kernel = kernel.with_parameters(found.values)
        if len(network.stations) == 1:
            notes.add("With one hourly station, typical values stand in for how correlation falls with distance.")
        self._attrs = dict(hourly.attrs) | notes.as_attrs()
        return self._adopt(network, anomalies, climatology, kernel)

    def save(self, path: str | os.PathLike[str]) -> None:
        """To NetCDF, with the hourly reports, which every estimate is made from."""
        climatology = self._predictor.climatology
        state = storage.to_dataset(self._network, climatology, self._starting_kernel, self.kernel_)
        settings = {
            "paper": bool(self.paper),
            "kernel": None if isinstance(self.kernel, Kernel) else self.kernel,
            "optimise": bool(self.optimise),
            "neighbours": int(self.neighbours),
        }
        attrs = provenance("Fitted hourly imputation", self._attrs, settings) | Notes(self.notes_).as_attrs()
        save_model(state.assign_attrs(attrs), path, storage.KIND, storage.FORMAT_VERSION)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """An imputer that `save` wrote."""
        state = load_model(path, storage.KIND, storage.FORMAT_VERSION, storage.REQUIRED)
        settings = json.loads(state.attrs["settings"])
        settings["kernel"] = settings["kernel"] or storage.kernel_in(state, fitted=False)
        imputer = cls(**settings)
        imputer._attrs = inherited_attrs(state.attrs) | Notes.of(state.attrs).as_attrs()
        network, climatology = storage.network_in(state), storage.climatology_in(state)
        kernel = storage.kernel_in(state, fitted=True)
        return imputer._adopt(network, climatology.anomalies(network), climatology, kernel)

    @property
    def stations_(self) -> Sites:
        return self._predictor.network.stations

    @property
    def notes_(self) -> list[str]:
        return list(Notes.of(self._attrs))

    def log_likelihood(self) -> float:
        """Of the fitted reports in independent ten-day chunks (eq. 8); by default, of their anomalies."""
        anomalies = self._predictor.network
        chunks = chunks_of(self._likelihood_data(self._network, anomalies), PAPER_CHUNK_DAYS, STATIONS_IN_CHUNK)
        return evaluate(self.kernel_, chunks, silent, slopes=False).value

    def variograms(self, station: str, longest: int = 72) -> xr.Dataset:
        """Figure 8: ``empirical`` and ``model`` semivariance from a station to itself and to its nearest three."""
        require_whole("The longest lag", longest, 1)
        first = self.stations_.ids.tolist().index(self.stations_.named(station).ids[0])
        others = [k for k in np.argsort(self.stations_[first].chords_to(self.stations_)[0]).tolist() if k != first]
        table = variograms(self._predictor.network, self.kernel_, first, [first, *others[:3]], longest)
        return described(table, self._attrs)

    def predict(
        self, sites: Sites, *, start: Any = None, end: Any = None, times: Any = None, level: float = 0.9
    ) -> xr.Dataset:
        """Eq. 9: ``temperature`` from the neighbours alone, on whole UTC hours from `start` to `end`, or at `times`.

        The level is the neighbours', and the interval leaves out how far the site's own level is from that.
        """
        check_level(level)
        predictor, clock = self._predictor, clock_of("1h", times)
        minutes = clock.between(*period_of(start, end, predictor.network.span[0] - 1, predictor.network.span[1]))
        owner = predictor.tiling.index(minutes - 1)
        mean, sd = np.empty((2, len(sites), len(minutes)))

        def window(task: tuple[int, int]) -> None:
            row, index = task
            prior, own = predictor.prior(sites[row], index, clock), owner == index
            place = np.searchsorted(prior.minutes, minutes[own])
            about_level = np.diag(prior.covariance) - 2 * prior.covariance.mean(axis=0) + prior.covariance.mean()
            mean[row, own], sd[row, own] = prior.mean[place], np.sqrt(np.maximum(about_level[place], 0))

        list(thread_map(window, [(row, int(index)) for row in range(len(sites)) for index in np.unique(owner)]))
        labelled = sites.label(mean, VARIABLES["temperature"].attrs, time=as_times(minutes))
        attrs = self._provenance("Temperature predicted from neighbours", {}, {})
        attrs |= Notes(reach_notes(self.stations_, sites)).as_attrs()
        return described(gaussian_estimate("temperature", labelled, sd, level).assign_attrs(attrs))

    def impute(
        self,
        daily: xr.Dataset,
        hour: float | Literal["auto", "recorded"],
        *,
        utc_offset: float | None = None,
        start: Any = None,
        end: Any = None,
        step: str = "1h",
        times: Any = None,
        members: int = 0,
        level: float = 0.9,
        draws: int = 400,
        sampler: Literal["exact", "smooth"] | None = None,
        rounding: float | None = None,
        seed: int = 0,
        progress: Progress = silent,
    ) -> xr.Dataset:
        """``temperature`` at the daily stations, with its SD, interval, ``rhat``, ``ess`` and any members.

        Parameters
        ----------
        daily
            ``tmin`` and ``tmax``. The record dated d covers (`hour` on d−1, `hour` on d].
        hour
            In local standard time, 24 being the calendar day; "auto" uses `observation_hour`. "recorded" uses
            the data's own ``observation_hour``, and "auto" for a station without one.
        utc_offset
            Hours by which local standard time is ahead of UTC. By default that of the site's time zone.
        start, end
            UTC dates. By default, all the time that the two records share.
        step, times
            The spacing of the result, 10 minutes or more, or else its very times.
        draws
            How many paths the summaries rest on; at least as many as `members` are drawn.
        sampler
            By default "exact", or with the paper preset "smooth" (SmoothHMC).
        rounding
            The readings' resolution in °C, for the exact sampler; 0 pins them. By default it is detected.
        """
        sampler = sampler or ("smooth" if self.paper else "exact")
        require_choice("The sampler", sampler, SAMPLERS)
        for name, value, least in (
            ("The number of members", members, 0),
            ("The number of draws", draws, 64),
            ("The seed", seed, 0),
        ):
            require_whole(name, value, least)
        if rounding is not None and not 0 <= rounding <= 5:
            raise InputError(f"The rounding must be from 0 to 5 °C; got {rounding!r}.")
        fixed, output = None if hour in ("auto", "recorded") else check_hour(hour), clock_of(step, times)
        # Extremes are reached between coarser steps, so the paths are drawn at least hourly.
        clock = replace(output, step=int(np.gcd(output.step, HOUR)))
        targets, notes = self._targets(daily, utc_offset, fixed)
        if rounding is not None or sampler == "smooth" or self.paper:
            targets = [replace(target, rounding=(rounding or 0.0) * (sampler == "exact")) for target in targets]
        targets = _with_recorded_hours(targets, hour == "recorded", notes)
        split = 0.3 * (fixed is None)
        periods = self._all_periods(
            [one for one in targets if fixed is None and one.recorded_hours is None], portion(progress, 0, split)
        )
        readings = [self._readings(target, fixed, periods.get(target.site.ids[0]), notes) for target in targets]
        targets = [replace(target, extremes=own.extremes) for target, own in zip(targets, readings, strict=True)]
        covered = np.array(
            [
                one.edges[[target.reported[0], target.reported[-1] + 1]]
                for one, target in zip(readings, targets, strict=True)
            ]
        )
        first, last = period_of(start, end, covered[:, 0].min(), covered[:, 1].max(), clip=True)
        minutes = output.between(first, last)
        if not len(minutes):
            raise InputError(
                "None of the times asked for is within the records, which cover "
                f"{' to '.join(map(str, as_times([first, last])))}."
            )
        collected = results.Imputations(targets, minutes, members, check_level(level))
        stations = [
            Station(self._predictor, target.site, own, clock, adapt=not self.paper)
            for target, own in zip(targets, readings, strict=True)
        ]
        windows, done = [station.windows(minutes[0], minutes[-1]) for station in stations], 0
        tasks = [(row, index) for row, own in enumerate(windows) for index in own]
        sample = partial(_piece, stations, sampler, max(draws, members), seed)
        pieces = task_map(sample, tasks, batch=366 // self._predictor.tiling.core)
        for row, own in enumerate(readings):
            drawn = stations[row].members(islice(pieces, len(windows[row])), _seed_of(stations[row], seed))
            for _ in collected.add(row, own, drawn):
                done += 1
                progress(split + (1 - split) * done / len(tasks), "Imputing")
        settings = {
            "hour": hour,
            "utc_offset": utc_offset,
            "step": step,
            "level": level,
            "draws": max(draws, members),
            "sampler": sampler,
        }
        return collected.finish(
            self._provenance("Temperatures imputed from daily extremes", daily.attrs, settings, seed), notes
        )

    def observation_hour(
        self, daily: xr.Dataset, *, utc_offset: float | None = None, progress: Progress = silent
    ) -> xr.Dataset:
        """The periods of constant reading hour, and the posterior over hours 1 to 24 in each.

        On ``period``: ``period_station``, ``start``, ``end``, ``best_hour`` and, with ``hour``, ``probability``;
        ``max_day_before``, the probability that the maximum was written against the day before it was read; and
        ``recorded_hour``, where the data gives one.
        ``log_likelihood`` is each date's evidence, on (station, date, hour), and ``running_lower`` and
        ``running_upper`` are the 90% range of hours from the 30 days about each date.
        """
        targets, notes = self._targets(daily, utc_offset)
        found = self._all_periods(targets, progress).values()
        result = results.hour_posteriors(targets, list(found))
        results.compare_with_recorded_hours(result, notes)
        attrs = self._provenance("Hours of observation", daily.attrs, {"utc_offset": utc_offset})
        return described(result.assign_attrs(attrs | notes.as_attrs()))

    def concordance(
        self,
        daily: xr.Dataset,
        *,
        utc_offset: float | None = None,
        start: Any = None,
        end: Any = None,
        seed: int = 0,
        progress: Progress = silent,
    ) -> xr.DataArray:
        """Eq. 29 on (station, hour): the log density, under the neighbours' prediction, of the mean imputation.

        This is the paper's way to find the hour. It takes 24 imputations; `observation_hour` takes none.
        """
        targets, _ = self._targets(daily, utc_offset)
        result = np.zeros((len(targets), len(HOURS)))
        for row, target in enumerate(targets):
            shared = target.dates[target.reported[[0, -1]]].astype(np.int64) * DAY
            first, last = period_of(start, end, *shared, clip=True)
            for column, hour in enumerate(HOURS.tolist()):
                progress((row + column / len(HOURS)) / len(targets), "Imputing under each hour")
                station = Station(self._predictor, target.site, _at_hour(target, hour), Clock(), adapt=False)
                sample = partial(station.piece, sampler="smooth" if self.paper else "exact", draws=200, seed=(seed,))
                pieces = list(thread_map(sample, station.windows(first, last)))
                minutes, mean = (
                    np.concatenate(parts)
                    for parts in zip(*((one.minutes, one.draws.mean(axis=0)) for one in pieces), strict=True)
                )
                # The same times under every hour, each window's taken as independent, as in the paper.
                owner = np.where(
                    (minutes > first) & (minutes <= last), self._predictor.tiling.index(minutes - 1), np.nan
                )
                for index in np.unique(owner[np.isfinite(owner)]).astype(int):
                    prior = self._predictor.prior(target.site, index, Clock())
                    own = np.searchsorted(prior.minutes, minutes[owner == index])
                    density = scipy.stats.multivariate_normal(
                        prior.mean[own], prior.covariance[np.ix_(own, own)] + STATION_MEAN_SD**2
                    )
                    result[row, column] += density.logpdf(mean[owner == index])
        table = results.sites_of(targets).label(result, NUMBER.named("concordance (log density)"), hour=HOURS)
        return described(table, self._attrs | synthetic_mark(daily.attrs))

    def _summary(self) -> Summary | None:
        if not hasattr(self, "_fitted"):
            return None
        facts = {
            "Data": data_fact(
                "temperature", len(self.stations_), *as_times(self._fitted.network.span).astype("datetime64[D]")
            )
        }
        facts |= {f"Kernel: {name}": str(component) for name, component in self.kernel_.components.items()}
        calls = [
            "impute(daily, hour)",
            "observation_hour(daily)",
            "predict(sites)",
            "variograms(station)",
            "save(path)",
        ]
        return Summary(facts, calls, self.notes_, bool(synthetic_mark(self._attrs)))

    def _adopt(self, network: Network, anomalies: Network, climatology: Climatology, kernel: Kernel) -> Self:
        tiling = Tiling(3, 3) if self.paper else Tiling(6, 2)
        self._network, self.kernel_ = network, kernel
        self._fitted = Predictor(anomalies, climatology, kernel, tiling, self.neighbours)
        return self

    def _likelihood_data(self, network: Network, anomalies: Network) -> Network:
        """The paper leaves each station's mean to eq. 6."""
        return network if self.paper else anomalies

    @property
    def _starting_kernel(self) -> Kernel:
        return self.kernel if isinstance(self.kernel, Kernel) else KERNELS[self.kernel]

    @property
    def _predictor(self) -> Predictor:
        if not hasattr(self, "_fitted"):
            raise InputError("The imputer has not been fitted. Call fit first.")
        return self._fitted

    def _targets(
        self, daily: xr.Dataset, utc_offset: float | None, hour: float | None = None
    ) -> tuple[list[Target], Notes]:
        network, notes = self._predictor.network, Notes(self.notes_ + Notes.of(getattr(daily, "attrs", {})))
        checked = [
            dating.with_checked_dates(self._predictor, target, hour, notes, offset_given=utc_offset is not None)
            for target in targets_of(daily, network, utc_offset, notes)
        ]
        return checked, notes

    def _readings(self, target: Target, hour: float | None, found: hours.Evidence | None, notes: Notes) -> Readings:
        """At the hours that were `found`, recorded or given, with each maximum on the date that it was read."""
        each_hour = np.full(len(target.dates), hour or 0.0) if target.recorded_hours is None else target.recorded_hours
        is_day_before = np.zeros(len(each_hour), dtype=bool)
        if found is not None:
            for number, period in enumerate(found.periods):
                onwards = slice(period.first if number else 0, None)
                each_hour[onwards] = period.hour
                is_day_before[onwards] = period.has_max_day_before
                dates = " to ".join(map(str, target.dates[[period.first, period.last]]))
                chance = period.probability.max()
                notes.add(f"{target.site.ids[0]}, {dates}: read at hour {period.hour} (probability {chance:.2f}).")
        elif not self.paper:
            is_day_before = dating.days_with_max_day_before(self._predictor, target, each_hour)
        return _at_hour(dating.with_maxima_as_read(target, is_day_before, notes), each_hour)

    def _all_periods(self, targets: list[Target], progress: Progress) -> dict[str, hours.Evidence]:
        predictor, found = self._predictor, {}
        if is_on_cluster():
            each = task_map(lambda target: hours.evidence_of(predictor, target, silent), targets)
        else:
            parts = (portion(progress, k / len(targets), (k + 1) / len(targets)) for k in range(len(targets)))
            each = map(partial(hours.evidence_of, predictor), targets, parts)
        for target, evidence in zip(targets, each, strict=True):
            found[target.site.ids[0]] = evidence
            progress(len(found) / len(targets), "Comparing hours of observation")
        return found

    def _provenance(
        self, title: str, daily_attrs: dict, settings: dict[str, Any], seed: int | None = None
    ) -> dict[str, Any]:
        sources = [attrs for attrs in (self._attrs, daily_attrs) if attrs]
        joined = {"input": ", ".join(str(attrs.get("input", "dataset in memory")) for attrs in sources or [{}])}
        if any(synthetic_mark(attrs) for attrs in sources):
            joined["synthetic"] = "true"
        return provenance(title, joined, {"paper": self.paper, "kernel": self.kernel_.parameters, **settings}, seed)


def _piece(stations: list[Station], sampler: str, draws: int, seed: int, task: tuple[int, int]) -> Piece:
    station = stations[task[0]]
    return station.piece(task[1], sampler, draws, _seed_of(station, seed))


def _seed_of(station: Station, seed: int) -> tuple[int, ...]:
    return (seed, *station.site.ids[0].encode())


def _at_hour(target: Target, hour: float | np.ndarray) -> Readings:
    return Readings(
        target.dates, np.full(len(target.dates), hour, float), target.utc_offset, target.extremes, target.rounding
    )


def _with_recorded_hours(targets: list[Target], wanted: bool, notes: Notes) -> list[Target]:
    recorded = [
        f"{one.site.ids[0]} ({np.median(one.recorded_hours):g})" for one in targets if one.recorded_hours is not None
    ]
    if wanted and not recorded:
        raise InputError("The daily data records no observation hour. Give the hour, or auto.")
    if recorded and not wanted:
        notes.add(f"The data records an observation hour, which --hour recorded would use: {listing(recorded)}.")
    return targets if wanted else [replace(one, recorded_hours=None) for one in targets]
