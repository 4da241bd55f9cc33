"""The public face of the generator."""

import copy
import os
from collections.abc import Sequence
from typing import Any, Literal, Self

import numpy as np
import xarray as xr

from thermoscape.generator import day_field, labels, prediction, storage
from thermoscape.generator.checks.trial import shortcomings
from thermoscape.generator.fitting import fit_model
from thermoscape.generator.indices.patches import Design
from thermoscape.generator.indices.sample import DEFAULT_MEMBERS, DEFAULT_YEARS, IndexSample
from thermoscape.generator.model import Model
from thermoscape.generator.record import Record, variable_index
from thermoscape.generator.results import Results
from thermoscape.generator.scenario import Scenario, Warming
from thermoscape.generator.settings import Settings
from thermoscape.generator.simulation import Request, Simulator, dates_between
from thermoscape.generator.summary import summary_of
from thermoscape.generator.weather.bandwidths import cross_validated_km
from thermoscape.generator.weather.moments import Places, prepare
from thermoscape.io.streaming import Stream
from thermoscape.runtime.errors import require_fitted, require_positive, require_whole
from thermoscape.runtime.notes import Notes
from thermoscape.runtime.progress import Progress, portion, silent
from thermoscape.runtime.summary import Summarised, Summary
from thermoscape.spatial.sites import Sites
from thermoscape.stations.calendar import as_day
from thermoscape.stations.estimates import check_draws
from thermoscape.stations.kinds import described


class DailyGenerator(Summarised):
    """A stochastic generator of daily Tmin and Tmax, at the stations and between them.

    Temperature is a local climate, which is a regression on the season and on yesterday, plus weather W,
    which is independent from day to day. The regression's coefficients are kriged. The covariance of W
    between any two points on any day of the year is a kernel average of products of residuals, plus a
    local nugget. By default, anomalies have each place's own seasonal skew and tails, and whole seasons
    and years vary too. :doc:`/generator` has the equations.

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

    Examples
    --------
    Fit to a part of the synthetic example, and simulate ten possible Julys at a farm that has no station.

    >>> from thermoscape.generator import DailyGenerator
    >>> from thermoscape.io import read
    >>> from thermoscape.spatial import Sites
    >>> data = read("example:colorado-daily").isel(station=slice(0, None, 12)).sel(time=slice("2011", "2020"))
    >>> generator = DailyGenerator().fit(data)
    >>> farm = Sites(lon=-104.8, lat=40.2, elevation=1500)
    >>> july = generator.simulate(farm, start="2030-07-01", end="2030-07-31", members=10)
    >>> dict(july.sizes)
    {'member': 10, 'time': 31, 'station': 1}
    >>> round(july["tmax"].mean().item())
    31
    """

    def __init__(
        self,
        *,
        paper: bool = False,
        bandwidth: float | Literal["cv"] | None = None,
        time_bandwidth: float | None = None,
    ) -> None:
        settings = Settings(paper, bandwidth, time_bandwidth)
        self.paper = settings.paper
        self.bandwidth = settings.bandwidth
        self.time_bandwidth = settings.time_bandwidth
        self._simulator: Simulator | None = None
        self._source_attrs: dict[Any, Any] = {}

    def fit(self, dataset: xr.Dataset, *, progress: Progress = silent) -> Self:
        """Fit to a network's record.

        `notes_` names the stations that cannot be used. It also warns if a trial simulation misses the record's
        extremes, skew, spells or year-to-year variation; `check_generator` gives those scores in full.

        Parameters
        ----------
        dataset
            Daily ``tmin`` and ``tmax`` in °C, at 2 to 5,000 stations. It may have gaps.
        progress
            Called with the fraction done and the name of the step.

        Returns
        -------
        DailyGenerator
            This generator, fitted.
        """
        progress(0.0, "Checking the record")
        settings = Settings(self.paper, self.bandwidth, self.time_bandwidth)
        record = Record.of(dataset, leap_days=not settings.paper)
        simulator = Simulator(fit_model(record, settings, portion(progress, 0, 0.9)))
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

        Parameters
        ----------
        bandwidth
            Of the spatial kernel, in km. By default it stays.
        time_bandwidth
            Of the seasonal kernel, in days. By default it stays.
        preview
            Use only a sample of the dates. That is quick and rough, for a slider in motion.

        Returns
        -------
        DailyGenerator
            A new one. This one is not changed.
        """
        km = self.bandwidth_ if bandwidth is None else bandwidth
        days = self.time_bandwidth_ if time_bandwidth is None else time_bandwidth
        require_positive("The bandwidth", km)
        require_positive("The time bandwidth", days)
        changed = copy.copy(self)
        changed.bandwidth = km
        changed.time_bandwidth = days
        changed._simulator = Simulator(self._model.with_bandwidths(float(km), float(days), preview=preview))
        return changed

    def cross_validated_bandwidth(self) -> float:
        """The space bandwidth that ``bandwidth="cv"`` chooses.

        Returns
        -------
        float
            In km: the one that best predicts each station's variances from the other stations'.
        """
        return cross_validated_km(self._model.weather.residuals, self._model.spread.values["anomaly_sd"])

    @property
    def stations_(self) -> Sites:
        """The stations that the fit used."""
        return self._model.stations

    @property
    def bandwidth_(self) -> float:
        """The spatial kernel's bandwidth, in km, as given or as chosen."""
        return self._model.weather.bandwidth

    @property
    def time_bandwidth_(self) -> float:
        """The seasonal kernel's bandwidth, in days, as given or as chosen."""
        return self._model.weather.time_bandwidth

    @property
    def period_(self) -> tuple[np.datetime64, np.datetime64]:
        """The first and the last day of the fitted record."""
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
        return self._results.station_coefficients()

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
        """Weather that could happen, on every day of a period. It is not the weather that did happen on those dates.

        Randomness is keyed on the seed, the member, the date and the place: a place has the same weather whichever
        sites and dates are simulated with it, and other years have other weather.

        Parameters
        ----------
        sites
            Points or a `~thermoscape.spatial.Grid`. By default the fitted stations.
        start, end
            The first and the last date; by default those of the record. A bare year or month, such as "2019", is
            meant whole. Beyond the record the climate stays as at its nearer end.
        members
            How many independent series to make. Member 0 has the best estimate of the climate; by default the others
            draw their own, in opposite pairs.
        seed
            The same seed gives the same result.
        warming
            °C, for a what-if scenario with the same weather about shifted monthly means: a number, twelve for the
            months, a mapping from ``tmin`` and ``tmax`` to either, or a table by month and variable as a file or a
            DataFrame. The result's title, notes and ``scenario`` attribute record it.
        progress
            Called with the fraction done and the name of the step.

        Returns
        -------
        xarray.Dataset
            ``tmin`` and ``tmax`` in °C, on (member, station, time), or on (member, time, lat, lon) for a grid.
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
        """As `simulate`, for a result that is too large to hold in memory.

        Parameters
        ----------
        sites, start, end, members, seed, warming, progress
            As for `simulate`.

        Returns
        -------
        Stream
            Not yet computed. `thermoscape.io.write` computes and writes it block by block.
        """
        check_draws(members, seed, fewest=1)
        request = Request(sites, dates_between(self._model, start, end), members, seed)
        return self._results.simulation(self._fitted, request, Scenario.for_model(warming, self._model), progress)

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
        """The long-run value of an index, such as the number of frost days in a year.

        The interval is for that value, not for a single year. It allows for the uncertain climate between
        stations and for the length of the record. The days are streamed, so a grid may be of any size.
        :doc:`/indices` has the definitions and the method.

        Parameters
        ----------
        name
            One of `INDICES`, or several, which then share one simulation.
        sites
            By default the fitted stations.
        threshold
            °C, instead of the index's own.
        warming
            °C, for a what-if scenario, as for `simulate`.
        period
            The first and last year whose climate is meant. By default all the fitted years.
        members
            How many climates are drawn to find the interval. They cost little.
        years
            How many are simulated at each site: 10 or more. The time taken is in proportion.
        level
            The chance that the interval holds the true value.
        seed
            The same seed gives the same result.
        progress
            Called with the fraction done and the name of the step.

        Returns
        -------
        xarray.Dataset
            ``NAME``, ``NAME_sd``, ``NAME_lower`` and ``NAME_upper`` in the index's unit, on station or on (lat, lon).
        """
        sample = self._sample(sites, Design.checked(self._model, period, years, members, seed))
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

        Parameters
        ----------
        sites, period, members, years, seed, progress
            As for `index`.

        Returns
        -------
        IndexSample
            It takes 1.5 kB for each site and year.
        """
        return self._sample(sites, Design.checked(self._model, period, years, members, seed)).kept(progress)

    def day_field(
        self, sites: Sites, date: Any, *, seed: int = 0, warming: Warming = 0.0, progress: Progress = silent
    ) -> xr.Dataset:
        """A map of one simulated day, without each site's own noise (the `nugget`).

        It is that day of the first member that `simulate` gives with this seed, so successive dates follow
        on. The value at a place does not depend on the other sites, so coarse and fine grids agree. Lacking the
        nugget, it varies less than a thermometer would: use `simulate` for statistics.

        Parameters
        ----------
        sites
            Up to a million points or cells.
        date
            Such as "2030-06-01".
        seed, warming, progress
            As for `simulate`.

        Returns
        -------
        xarray.Dataset
            ``tmin`` and ``tmax`` in °C, on station or on (lat, lon).
        """
        require_whole("The seed", seed, 0)
        day_field.require_few_enough(sites)
        day = as_day(date)
        scenario = Scenario.for_model(warming, self._model)
        temperatures = day_field.shared_temperatures(self._fitted.year_of(day, seed), day, sites, progress)
        temperatures = scenario.shifted_day(temperatures, self._model, sites, day, seed)
        return self._results.day_field(sites, day, temperatures, scenario, seed)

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
        """The covariance of the weather at one point with that at each site: the paper's eq. 10.

        Parameters
        ----------
        origin
            One site, or a station's id or name.
        sites
            Points or a grid.
        date
            Only its day of the year matters.
        variable
            "tmin" or "tmax", at the origin.
        other
            The variable at the sites; by default the same.
        tail
            Dates whose weight is below this share of the largest are skipped. 0.03 is quicker and changes little.
        progress
            Called with the fraction done and the name of the step.

        Returns
        -------
        xarray.DataArray
            °C², on station or on (lat, lon). It lacks the nugget, even at the origin.
        """
        source = self._one_place(origin, variable)
        targets = Places(sites, variable_index(other or variable))
        window = prediction.window_about(self._model, date, tail)
        moments = prediction.moments(self._model, source, targets, window, progress)
        return self._results.map(sites, moments.covariance, labels.covariance_attrs(source.sites, variable, other))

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
        """`covariance` over the two local SDs. These include the nuggets, so it is below 1 even at the origin.

        Parameters
        ----------
        origin, sites, date, variable, other, tail, progress
            As for `covariance`.

        Returns
        -------
        xarray.DataArray
            From −1 to 1, on station or on (lat, lon).
        """
        source = self._one_place(origin, variable)
        targets = Places(sites, variable_index(other or variable))
        window = prediction.window_about(self._model, date, tail)
        moments = prediction.moments(self._model, source, targets, window, progress)
        return self._results.map(sites, moments.correlation, labels.correlation_attrs(source.sites, variable, other))

    def prepare(self, sites: Sites, variable: str = "tmax", *, progress: Progress = silent) -> None:
        """Make later maps of the weather's covariance, correlation and SD about ten times quicker.

        It takes two bytes for each site and date, and at most 600 MB in all, so it is for coarse grids.

        Parameters
        ----------
        sites
            The very object that the maps will be asked for.
        variable
            "tmin" or "tmax", at the sites.
        progress
            Called with the fraction done and the name of the step.
        """
        prepare(self._model.weather, Places(sites, variable_index(variable)), progress)

    def local_sd(
        self, sites: Sites, date: Any, variable: str = "tmax", *, tail: float = 0.0, progress: Progress = silent
    ) -> xr.DataArray:
        """The standard deviation of the weather at each site, nugget included.

        The weather is only what is new on a day, so this is less than the SD of the temperature.

        Parameters
        ----------
        sites, date, variable, tail, progress
            As for `covariance`.

        Returns
        -------
        xarray.DataArray
            °C, on station or on (lat, lon).
        """
        targets = Places(sites, variable_index(variable))
        window = prediction.window_about(self._model, date, tail)
        moments = prediction.moments(self._model, self._one_place(sites[0], variable), targets, window, progress)
        return self._results.map(sites, moments.sd, labels.sd_attrs(variable))

    def nugget(self, sites: Sites, date: Any, variable: str = "tmax", *, progress: Progress = silent) -> xr.DataArray:
        """The standard deviation of the part of the weather that a site shares with no other (eq. 11, kriged).

        Parameters
        ----------
        sites, date, variable, progress
            As for `covariance`.

        Returns
        -------
        xarray.DataArray
            °C, on station or on (lat, lon).
        """
        noise = self._model.noise_in_celsius(sites, prediction.day_of(date), progress)
        return self._results.map(sites, noise.nugget[variable_index(variable)], labels.nugget_attrs(variable))

    def sd_through_year(self, site: Sites | str, variable: str = "tmax") -> xr.Dataset:
        """The standard deviation of the weather at one site, through the seasons.

        Parameters
        ----------
        site
            One site, or a station's id or name.
        variable
            "tmin" or "tmax".

        Returns
        -------
        xarray.Dataset
            In °C on ``day`` of the year: the ``total`` SD, its ``nugget``, and at a station the ``empirical`` SD.
        """
        place = self._one_place(site, variable)
        sd = prediction.sd_through_year(self._model, place.sites, place.variable)
        return self._results.sd_through_year(sd, variable)

    def variogram(self, origin: Sites | str, date: Any, variable: str = "tmax", *, tail: float = 0.0) -> xr.Dataset:
        """Half the variance of the difference in weather between one point and each station.

        Parameters
        ----------
        origin, date, variable, tail
            As for `covariance`.

        Returns
        -------
        xarray.Dataset
            In °C² on station, in order of ``distance`` in km. ``model`` is from the origin itself. ``empirical`` is
            from the residuals of the station nearest to it, which the attribute ``empirical_from`` names.
        """
        source = self._one_place(origin, variable)
        window = prediction.window_about(self._model, date, tail)
        return self._results.variogram(prediction.semivariances(self._model, source, window), variable)

    def coefficient(
        self, name: str, sites: Sites, variable: str = "tmax", *, progress: Progress = silent
    ) -> xr.Dataset:
        """One coefficient of the local climate, kriged.

        At a station it is the station's own, with SD 0, except that the default shrinks the mean's coefficients
        towards the neighbours' by how little the station's record knows.

        Parameters
        ----------
        name
            One of those in `coefficients_`, such as "intercept", "drift" or "lag_own".
        sites
            Points or a grid.
        variable
            "tmin" or "tmax".
        progress
            Called with the fraction done and the name of the step.

        Returns
        -------
        xarray.Dataset
            ``estimate`` and ``sd``, on station or on (lat, lon). The intercept and the harmonics are in °C and the
            drift is in °C per century; lags have no unit.
        """
        return self._results.coefficient(name, sites, variable, progress)

    def coefficient_variogram(self, name: str, variable: str = "tmax") -> xr.Dataset:
        """How a coefficient differs between stations, less its drift, against their distance.

        Parameters
        ----------
        name, variable
            As for `coefficient`.

        Returns
        -------
        xarray.Dataset
            The binned ``empirical`` semivariance and the fitted ``model``, in the square of the coefficient's unit, on
            ``distance`` in km.
        """
        return self._results.coefficient_variogram(name, variable)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fitted model, with the residuals that it simulates from, as NetCDF.

        Parameters
        ----------
        path
            The file to write.
        """
        storage.save(path, self._model, self._source_attrs, self._results.settings)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a fitted model.

        Parameters
        ----------
        path
            A file from `save` or from ``thermoscape fit``, of this or an earlier release.

        Returns
        -------
        DailyGenerator
            It simulates what the saved one did.
        """
        loaded = storage.load(path)
        settings = loaded.settings
        generator = cls(paper=settings.paper, bandwidth=settings.bandwidth, time_bandwidth=settings.time_bandwidth)
        generator._simulator = Simulator(loaded.model)
        generator._source_attrs = loaded.attrs
        return generator

    def _summary(self) -> Summary | None:
        return None if self._simulator is None else summary_of(self._model, self._source_attrs)

    @property
    def _fitted(self) -> Simulator:
        return require_fitted(self._simulator, "generator")

    @property
    def _model(self) -> Model:
        return self._fitted.model

    @property
    def _results(self) -> Results:
        return Results(self._model, self._source_attrs)

    def _sample(self, sites: Sites | None, design: Design) -> IndexSample:
        return IndexSample(self._fitted, sites, design, self._source_attrs, self._results.settings)

    def _one_place(self, site: Sites | str, variable: str) -> Places:
        return Places(prediction.one_site(self._model, site), variable_index(variable))
