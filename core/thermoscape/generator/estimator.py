"""The public face of the generator."""

import copy
import json
import os
from collections.abc import Sequence
from typing import Any, Literal, Self

import numpy as np
import xarray as xr

from thermoscape.generator import labels, storage, views
from thermoscape.generator.bandwidths import cross_validated_km
from thermoscape.generator.checks import shortcomings
from thermoscape.generator.day_field import MOST_SITES, shared_temperatures
from thermoscape.generator.fitting import fit_model
from thermoscape.generator.indices.sample import DEFAULT_MEMBERS, DEFAULT_YEARS, IndexSample, checked_design
from thermoscape.generator.model import Model
from thermoscape.generator.record import VARIABLE_NAMES, Record, variable_index
from thermoscape.generator.scenario import Scenario, Warming
from thermoscape.generator.simulation import Simulator
from thermoscape.io.storage.model_file import load_model, save_model
from thermoscape.io.streaming import Stream
from thermoscape.io.writing import provenance
from thermoscape.runtime.errors import InputError, require_choice, require_positive, require_whole
from thermoscape.runtime.notes import Notes
from thermoscape.runtime.progress import Progress, portion, silent
from thermoscape.runtime.summary import Summarised, Summary, data_fact
from thermoscape.spatial.sites import Sites
from thermoscape.stations.calendar import as_day, as_last_day, day_of_year
from thermoscape.stations.kinds import NO_UNIT, Kind, described, synthetic_mark
from thermoscape.stations.units import VARIABLES


class DailyGenerator(Summarised):
    """A stochastic generator of daily Tmin and Tmax, at the stations and between them.

    Temperature is a local climate, which is a regression on the season and on yesterday, plus weather W,
    which is independent from day to day. The regression's coefficients are kriged. The covariance of W
    between any two points on any day of the year is a kernel average of products of residuals, plus a
    local nugget. By default, anomalies have each place's own seasonal skew and tails, and whole seasons
    and years vary too. ``docs/generator.md`` has the equations.

    Away from the stations the climate itself is uncertain, so each member after the first draws its own.
    Far from every station the weather is that of the nearest ones. A result's notes name the sites that lie
    above, below or far from the network.

    Parameters
    ----------
    paper
        The model as published, instead of the default, which has better means, extremes and correlations.
    bandwidth
        Of the spatial kernel, in km; "cv" to cross-validate it. By default the paper's 5% rule.
    time_bandwidth
        Of the seasonal kernel, in days. By default cross-validated.
    """

    def __init__(
        self,
        *,
        paper: bool = False,
        bandwidth: float | Literal["cv"] | None = None,
        time_bandwidth: float | None = None,
    ) -> None:
        if bandwidth not in (None, "cv"):
            require_positive("The bandwidth", bandwidth)
        if time_bandwidth is not None:
            require_positive("The time bandwidth", time_bandwidth)
        self.paper, self.bandwidth, self.time_bandwidth = paper, bandwidth, time_bandwidth
        self._simulator: Simulator | None = None
        self._source_attrs: dict[Any, Any] = {}

    def fit(self, dataset: xr.Dataset, *, progress: Progress = silent) -> Self:
        """Fit to daily ``tmin`` and ``tmax``.

        `notes_` names the stations that cannot be used. It also warns if a trial simulation misses the record's
        extremes, skew, spells or year-to-year variation; `check_generator` gives those scores in full.
        """
        progress(0.0, "Checking the record")
        record = Record.of(dataset, leap_days=not self.paper)
        model = fit_model(record, self.paper, self.bandwidth, self.time_bandwidth, portion(progress, 0, 0.9))
        simulator = Simulator(model)
        for sentence in shortcomings(simulator, record, portion(progress, 0.9, 1)):
            record.notes.add(sentence)
        self._simulator = simulator
        self._source_attrs = record.attrs | record.notes.as_attrs()
        progress(1.0, "Fitted")
        return self

    def with_bandwidths(
        self, bandwidth: float | None = None, time_bandwidth: float | None = None, *, preview: bool = False
    ) -> Self:
        """The generator that `fit` would give with these bandwidths, without fitting the climate again.

        A `preview` is quick and rough, for a slider in motion: it uses a sample of the dates.
        """
        km = self.bandwidth_ if bandwidth is None else bandwidth
        days = self.time_bandwidth_ if time_bandwidth is None else time_bandwidth
        require_positive("The bandwidth", km)
        require_positive("The time bandwidth", days)
        changed = copy.copy(self)
        changed.bandwidth, changed.time_bandwidth = km, days
        changed._simulator = Simulator(self._model.with_bandwidths(float(km), float(days), preview=preview))
        return changed

    def cross_validated_bandwidth(self) -> float:
        """The space bandwidth, in km, that ``bandwidth="cv"`` chooses."""
        return cross_validated_km(self._model.weather.residuals, self._model.spread.values["anomaly_sd"])

    @property
    def stations_(self) -> Sites:
        return self._model.stations

    @property
    def bandwidth_(self) -> float:
        return self._model.weather.bandwidth

    @property
    def time_bandwidth_(self) -> float:
        return self._model.weather.time_bandwidth

    @property
    def period_(self) -> tuple[np.datetime64, np.datetime64]:
        return self._model.seasons.first, self._model.seasons.last

    @property
    def notes_(self) -> list[str]:
        """What was left out or assumed, and where the fit falls short."""
        return list(Notes.of(self._source_attrs))

    @property
    def coefficients_(self) -> xr.DataArray:
        """The stations' estimates on (station, variable, coefficient).

        Their units differ, so the array has none; `coefficient` gives each with its own.
        """
        values = self._model.coefficients.values
        stacked = np.stack(list(values.values())).T
        attrs = NO_UNIT.named("regression coefficient")
        table = self.stations_.label(stacked, attrs, variable=list(VARIABLE_NAMES), coefficient=list(values))
        return described(table, self._source_attrs, coefficient=NO_UNIT.named("covariate"))

    def simulate(
        self,
        sites: Sites | None = None,
        *,
        start: Any = None,
        end: Any = None,
        members: int = 1,
        seed: int = 0,
        warming: Warming = 0.0,
        progress: Progress = silent,
    ) -> xr.Dataset:
        """``tmin`` and ``tmax`` on every day from `start` to `end`; by default the fitted stations and period.

        The dimensions are (member, station, time), or (member, time, lat, lon) for a `Grid`. Randomness is
        keyed on the seed, the member, the date and the place: a place has the same weather whichever sites
        and dates are simulated with it, and other years have other weather. Member 0 has the best estimate
        of the climate; by default the others draw their own, in opposite pairs.

        `warming` makes it a what-if scenario, with the same weather about shifted monthly means. It is in °C:
        a number, twelve for the months, a mapping from ``tmin`` and ``tmax`` to either, or a table by month
        and variable as a file or a DataFrame. The result's title, notes and ``scenario`` attribute record it.
        """
        stream = self.stream(
            sites, start=start, end=end, members=members, seed=seed, warming=warming, progress=progress
        )
        return described(stream.load())

    def stream(
        self,
        sites: Sites | None = None,
        *,
        start: Any = None,
        end: Any = None,
        members: int = 1,
        seed: int = 0,
        warming: Warming = 0.0,
        progress: Progress = silent,
    ) -> Stream:
        """As `simulate`, but computed block by block when given to `thermoscape.io.write`."""
        require_whole("The number of members", members, 1)
        require_whole("The seed", seed, 0)
        first = self.period_[0] if start is None else as_day(start, "start")
        last = self.period_[1] if end is None else as_last_day(end)
        if last < first:
            raise InputError(
                f"The end, {last}, is before the start, {first}. The fitted period, "
                f"{' to '.join(map(str, self.period_))}, supplies whichever is not given."
            )
        dates, simulator, scenario = np.arange(first, last + 1), self._fitted(), self._scenario(warming)
        settings = self._settings() | {"start": str(first), "end": str(last), "members": int(members)}
        title = "Simulated (synthetic) daily temperatures"
        attrs = provenance(title, self._source_attrs, settings | scenario.settings, seed)
        where = sites or self.stations_
        return Stream(
            where,
            dates,
            members,
            {name: VARIABLES[name].attrs | {"synthetic": "true"} for name in VARIABLE_NAMES},
            scenario.recorded_in(attrs | {"synthetic": "true"} | self._notes_at(sites)),
            lambda: scenario.shifted_blocks(
                simulator.blocks(sites, dates, members, seed, progress), simulator.model, where, dates, seed
            ),
        )

    def index(
        self,
        name: str | Sequence[str],
        sites: Sites | None = None,
        *,
        threshold: float | None = None,
        warming: Warming = 0.0,
        period: tuple[int, int] | None = None,
        members: int = DEFAULT_MEMBERS,
        years: int = DEFAULT_YEARS,
        level: float = 0.9,
        seed: int = 0,
        progress: Progress = silent,
    ) -> xr.Dataset:
        """The long-run value of an index: ``NAME``, ``NAME_sd``, ``NAME_lower`` and ``NAME_upper``.

        The interval is for that value, not for a single year. It allows for the uncertain climate between
        stations and for the length of the record. The days are streamed, so a grid may be of any size.
        ``docs/indices.md`` has the definitions and the method.

        Parameters
        ----------
        name
            One of `INDICES`, or several, which then share one simulation.
        sites
            By default the fitted stations.
        threshold
            °C, instead of the index's own.
        warming
            A what-if scenario, as for `simulate`.
        period
            The first and last year whose climate is meant. By default all the fitted years.
        members
            How many climates are drawn to find the interval. They cost little.
        years
            How many are simulated at each site: 10 or more. The time taken is in proportion.
        """
        sample = self._sample(sites, period, years, members, seed)
        return sample.index(name, threshold=threshold, warming=warming, level=level, progress=progress)

    def index_sample(
        self,
        sites: Sites | None = None,
        *,
        period: tuple[int, int] | None = None,
        members: int = DEFAULT_MEMBERS,
        years: int = DEFAULT_YEARS,
        seed: int = 0,
        progress: Progress = silent,
    ) -> IndexSample:
        """The simulation behind `index`, kept, for trying many indices, thresholds or warmings at the same sites.

        It takes 1.5 kB for each site and year.
        """
        return self._sample(sites, period, years, members, seed).kept(progress)

    def day_field(
        self, sites: Sites, date: Any, *, seed: int = 0, warming: Warming = 0.0, progress: Progress = silent
    ) -> xr.Dataset:
        """A map of one simulated day: ``tmin`` and ``tmax`` without each site's own noise (the `nugget`).

        It is that day of the first member that `simulate` gives with this seed, so successive dates follow
        on. The value at a place does not depend on the other sites, so coarse and fine grids agree. Lacking the
        nugget, it varies less than a thermometer would: use `simulate` for statistics.
        """
        require_whole("The seed", seed, 0)
        if len(sites) > MOST_SITES:
            raise InputError(f"A day's field has at most {MOST_SITES:,} sites; got {len(sites):,}. Use simulate.")
        day, scenario = as_day(date), self._scenario(warming)
        year, drivers = self._fitted().year_of(day, seed)
        temperatures = shared_temperatures(year, drivers, day, sites, progress)
        temperatures = scenario.shifted_day(temperatures, self._model, sites, day, seed)
        fields = {}
        for name, values in zip(VARIABLE_NAMES, temperatures, strict=True):
            fields[name] = sites.label(values, VARIABLES[name].kind.named(f"simulated {VARIABLES[name].long_name}"))
        title = "One simulated (synthetic) day, without local noise"
        attrs = provenance(title, self._source_attrs, self._settings() | scenario.settings, seed)
        attrs = scenario.recorded_in(attrs | self._notes_at(sites))
        return described(xr.Dataset(fields, {"time": day.astype("datetime64[s]")}, attrs | {"synthetic": "true"}))

    def covariance(
        self,
        origin: Sites | str,
        sites: Sites,
        date: Any,
        variable: str = "tmax",
        other: str | None = None,
        *,
        tail: float = 0.0,
        progress: Progress = silent,
    ) -> xr.DataArray:
        """Eq. 10, in °C²: between the weather in `variable` at `origin` and in `other` at each site.

        `origin` is one site, or a station's id or name; `other` defaults to `variable`. Dates whose
        weight is below `tail` times the largest are skipped, which is quicker and changes little.
        """
        covariance = self._moments(origin, sites, date, variable, other, tail, progress)[2]
        return self._map(sites, covariance, labels.covariance_attrs(self._one_site(origin), variable, other))

    def correlation(
        self,
        origin: Sites | str,
        sites: Sites,
        date: Any,
        variable: str = "tmax",
        other: str | None = None,
        *,
        tail: float = 0.0,
        progress: Progress = silent,
    ) -> xr.DataArray:
        """`covariance` over the two local SDs. These include the nuggets, so it is below 1 even at `origin`."""
        at_origin, at_sites, covariance = self._moments(origin, sites, date, variable, other, tail, progress)
        correlation = covariance / np.sqrt(np.maximum(at_origin * at_sites, 1e-24))
        return self._map(sites, correlation, labels.correlation_attrs(self._one_site(origin), variable, other))

    def prepare(self, sites: Sites, variable: str = "tmax", *, progress: Progress = silent) -> None:
        """Make later maps of `variable` on this `sites` object about ten times quicker.

        It takes two bytes for each site and date, and at most 600 MB in all, so it is for coarse grids.
        """
        self._model.weather.prepare(sites, variable_index(variable), progress)

    def local_sd(
        self, sites: Sites, date: Any, variable: str = "tmax", *, tail: float = 0.0, progress: Progress = silent
    ) -> xr.DataArray:
        """SD of the weather at each site, nugget included."""
        variance = self._moments(sites[0], sites, date, variable, None, tail, progress)[1]
        return self._map(sites, np.sqrt(variance), labels.sd_attrs(variable))

    def nugget(self, sites: Sites, date: Any, variable: str = "tmax", *, progress: Progress = silent) -> xr.DataArray:
        """SD of the part of the weather that a site shares with no other (eq. 11, kriged)."""
        nugget = self._model.scales(sites, self._day(date), progress)[1][variable_index(variable)]
        return self._map(sites, nugget, labels.nugget_attrs(variable))

    def sd_through_year(self, site: Sites | str, variable: str = "tmax") -> xr.Dataset:
        """On ``day``: the ``total`` SD at one site, its ``nugget``, and at a station the ``empirical`` SD."""
        table = views.sd_through_year(self._model, self._one_site(site), variable_index(variable))
        return described(table, self._source_attrs)

    def variogram(self, origin: Sites | str, date: Any, variable: str = "tmax", *, tail: float = 0.0) -> xr.Dataset:
        """Half the variance of the difference in weather between `origin` and each other station.

        ``model`` is from `origin` itself; ``empirical`` is from the residuals of the station nearest to it,
        which ``attrs["empirical_from"]`` names.
        """
        table = views.variogram(self._model, self._one_site(origin), variable_index(variable), self._day(date), tail)
        return described(table, self._source_attrs)

    def coefficient(
        self, name: str, sites: Sites, variable: str = "tmax", *, progress: Progress = silent
    ) -> xr.Dataset:
        """A coefficient's kriged ``estimate`` and ``sd``.

        At a station it is the station's own, with SD 0, except that the default shrinks the mean's coefficients
        towards the neighbours' by how little the station's record knows.
        """
        require_choice("The coefficient", name, self._model.coefficients.fields)
        index = variable_index(variable)
        estimate = self._model.coefficients.at(sites, [name], portion(progress, 0, 0.4))[name][index]
        sd = self._model.coefficients.fields[name][index].standard_error(sites, portion(progress, 0.4, 1))
        attrs = labels.coefficient_attrs(name, variable, paper=self.paper)
        sd_attrs = Kind.of(attrs).difference.named(f"standard deviation of the kriged {attrs['long_name']}")
        result = xr.Dataset({"estimate": sites.label(estimate.copy(), attrs), "sd": sites.label(sd, sd_attrs)})
        return described(result.assign_attrs(self._notes_at(sites)), self._source_attrs)

    def coefficient_variogram(self, name: str, variable: str = "tmax") -> xr.Dataset:
        """A coefficient's binned ``empirical`` variogram, less its drift, beside the fitted Matérn ``model``."""
        require_choice("The coefficient", name, self._model.coefficients.fields)
        field = self._model.coefficients.fields[name][variable_index(variable)]
        table = views.field_variogram(field, labels.coefficient_attrs(name, variable, paper=self.paper))
        return described(table, self._source_attrs)

    def save(self, path: str | os.PathLike[str]) -> None:
        attrs = provenance("Fitted daily weather generator", self._source_attrs, self._settings())
        state = storage.to_dataset(self._model).assign_attrs(attrs | Notes(self.notes_).as_attrs())
        save_model(state, path, storage.KIND, storage.FORMAT_VERSION, cf=True)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        state = load_model(path, storage.KIND, storage.FORMAT_VERSION, storage.REQUIRED)
        settings = json.loads(state.attrs["settings"])
        generator = cls(
            paper=settings["paper"],
            bandwidth=settings["bandwidth"],
            time_bandwidth=settings["time_bandwidth"],
        )
        generator._simulator = Simulator(storage.from_dataset(state, paper=generator.paper))
        generator._source_attrs = dict(state.attrs)
        return generator

    def _summary(self) -> Summary | None:
        if self._simulator is None:
            return None
        persistence = np.median(self._model.coefficients.values["lag_own"], axis=1)
        facts = {
            "Data": data_fact("daily tmin and tmax", len(self.stations_), *self.period_),
            "Bandwidths": f"{self.bandwidth_:.3g} km in space, {self.time_bandwidth_:.3g} days in the season",
            "Median own lag": f"{persistence[0]:.2f} for tmin, {persistence[1]:.2f} for tmax",
        }
        calls = [
            "simulate(sites)",
            "index(name, sites)",
            "correlation(origin, sites, date)",
            "coefficient(name, sites)",
            "save(path)",
        ]
        return Summary(facts, calls, self.notes_, bool(synthetic_mark(self._source_attrs)))

    def _fitted(self) -> Simulator:
        if self._simulator is None:
            raise InputError("The generator has not been fitted. Call fit or load first.")
        return self._simulator

    @property
    def _model(self) -> Model:
        return self._fitted().model

    def _settings(self) -> dict[str, Any]:
        return {
            "paper": bool(self.paper),
            "bandwidth": self.bandwidth_,
            "time_bandwidth": self.time_bandwidth_,
        }

    def _scenario(self, warming: Warming) -> Scenario:
        scenario = Scenario.of(warming)
        scenario.require_room(self._model)
        return scenario

    def _sample(self, sites: Sites | None, period: Any, years: int, members: int, seed: int) -> IndexSample:
        design = checked_design(self._fitted(), period, years, members, seed)
        return IndexSample(self._fitted(), sites, design, self._source_attrs, self._settings())

    def _notes_at(self, sites: Sites | None, *, quiet: bool = False) -> dict[str, str]:
        """The attributes that say which sites lie beyond the network. Unless `quiet`, they are logged too."""
        notes = Notes(quiet=quiet)
        notes.absorb(Notes(() if sites is None else self._model.normals.notes_at(sites)))
        return notes.as_attrs()

    def _map(self, sites: Sites, values: np.ndarray, attrs: dict[str, Any]) -> xr.DataArray:
        return sites.label(values, attrs | synthetic_mark(self._source_attrs) | self._notes_at(sites, quiet=True))

    def _one_site(self, site: Sites | str) -> Sites:
        if isinstance(site, str):
            return self.stations_.named(site)
        if len(site) != 1:
            raise InputError(f"Expected one site; got {len(site)}.")
        return site

    @staticmethod
    def _day(date: Any) -> int:
        return int(day_of_year(as_day(date))[0])

    def _moments(
        self,
        origin: Sites | str,
        sites: Sites,
        date: Any,
        variable: str,
        other: str | None,
        tail: float,
        progress: Progress,
    ) -> tuple[float, np.ndarray, np.ndarray]:
        indices = variable_index(variable), variable_index(other or variable)
        return views.moments(
            self._model, self._one_site(origin), indices[0], sites, indices[1], self._day(date), tail, progress
        )
