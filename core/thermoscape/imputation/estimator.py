"""The public face of the imputation."""

import os
from typing import Any, Literal, Self

import xarray as xr

from thermoscape.imputation import diagnostics, fitting, prediction, storage
from thermoscape.imputation.clock import clock_of, span_of
from thermoscape.imputation.kernels import Kernel
from thermoscape.imputation.model import Model
from thermoscape.imputation.schedule import checked_targets
from thermoscape.imputation.settings import Request, Settings
from thermoscape.imputation.summary import summary_of
from thermoscape.runtime.errors import require_fitted, require_whole
from thermoscape.runtime.progress import Progress, silent
from thermoscape.runtime.summary import Summarised, Summary
from thermoscape.spatial.sites import Sites
from thermoscape.stations.estimates import check_level
from thermoscape.stations.kinds import described, synthetic_mark


class HourlyImputer(Summarised):
    """Temperatures between a day's minimum and maximum, from nearby stations that report every hour or so.

    A space-time Gaussian process predicts the site's curve from its neighbours. Paths are then drawn from
    that prediction, given that each day reaches its reported extremes and never passes them.
    :doc:`/imputation` has the equations; their numbers are those of Rischard, McKinnon and Pillai (2018).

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

    Examples
    --------
    Newark's record is cut down to two readings a day, and its hours are recovered from two other airports.

    >>> from thermoscape.imputation import HourlyImputer, daily_extremes, score
    >>> from thermoscape.io import read
    >>> airports = read("example:new-york-hourly").sel(time=slice("2013-06-01", "2013-06-20"))
    >>> newark = airports.sel(station=["EWR"])
    >>> readings = daily_extremes(newark, hour=17, utc_offset=-5)
    >>> imputer = HourlyImputer().fit(airports.drop_sel(station="EWR"))
    >>> imputed = imputer.impute(readings, 17, utc_offset=-5, start="2013-06-10", end="2013-06-14")
    >>> dict(imputed["temperature"].sizes)
    {'station': 1, 'time': 120}
    >>> bool(score(imputed, newark)["mse"].item() < 1.5)
    True
    """

    kernel_: Kernel
    """The kernel that the fit found."""

    def __init__(
        self, *, paper: bool = False, kernel: str | Kernel = "sumprod", optimise: bool = True, neighbours: int = 4
    ) -> None:
        settings = Settings(paper, kernel, optimise, neighbours)
        self.paper = settings.paper
        self.kernel = settings.kernel
        self.optimise = settings.optimise
        self.neighbours = settings.neighbours
        self._fitted: Model | None = None

    def fit(self, hourly: xr.Dataset, *, cache: bool = False, progress: Progress = silent) -> Self:
        """Fit the kernel to the stations that report every hour or so.

        Parameters
        ----------
        hourly
            Sub-daily ``temperature`` in °C, at UTC times. Each station may have its own.
        cache
            Keep the kernel on disk, and reuse one that was fitted to the same data.
        progress
            Called with the fraction done and the current step.

        Returns
        -------
        HourlyImputer
            This one, fitted.
        """
        settings = Settings(self.paper, self.kernel, self.optimise, self.neighbours)
        return self._adopt(fitting.fit(hourly, settings, cache=cache, progress=progress))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit, with the hourly reports, which every estimate is made from.

        Parameters
        ----------
        path
            Of a NetCDF file.
        """
        storage.save(self._model, path)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read an imputer that `save` wrote.

        Parameters
        ----------
        path
            Of the NetCDF file.

        Returns
        -------
        HourlyImputer
            Fitted. It gives the same results for a seed as the one that was saved.
        """
        model = storage.load(path)
        return cls(**vars(model.settings))._adopt(model)

    @property
    def stations_(self) -> Sites:
        """The hourly stations that the fit could use."""
        return self._model.reports.stations

    @property
    def notes_(self) -> list[str]:
        """What was left out or assumed in reading and fitting the data."""
        return self._model.notes

    def log_likelihood(self) -> float:
        """Eq. 8, for comparing kernels: how probable the fitted one makes the reports, in independent ten-day chunks.

        Returns
        -------
        float
            The log density of the reports in °C or, without ``paper``, of their anomalies.
        """
        return diagnostics.log_likelihood(self._model)

    def variograms(self, station: str, longest: int = 72) -> xr.Dataset:
        """The paper's figure 8: how far temperatures differ with their lag, in the data and under the kernel.

        Parameters
        ----------
        station
            The id or name of an hourly station. It is compared with itself and with its nearest three.
        longest
            The longest lag, in hours.

        Returns
        -------
        xarray.Dataset
            The ``empirical`` and the ``model`` semivariance, which is half the mean squared difference, in °C² on
            (station, lag).
        """
        require_whole("The longest lag", longest, 1)
        return diagnostics.variograms(self._model, station, longest)

    def predict(
        self, sites: Sites, *, start: Any = None, end: Any = None, times: Any = None, level: float = 0.9
    ) -> xr.Dataset:
        """Eq. 9: temperatures from the neighbours alone, without any reading at the sites.

        The level is the neighbours', and the interval leaves out how far the site's own level is from that.

        Parameters
        ----------
        sites
            Where to predict.
        start, end
            UTC dates; by default those of the hourly record. A bare year or month, such as "2019", is meant whole.
        times
            The very UTC times to predict at, instead of whole hours.
        level
            The probability that an interval holds the truth.

        Returns
        -------
        xarray.Dataset
            ``temperature`` with ``_sd``, ``_lower`` and ``_upper``, in °C on (station, time).
        """
        check_level(level)
        span = span_of(start, end, self._model.reports.span)
        return prediction.from_neighbours(self._model, sites, clock_of("1h", times), span, level)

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
        """Temperatures through the day at stations that report only its minimum and maximum.

        Parameters
        ----------
        daily
            ``tmin`` and ``tmax`` in °C. The record dated d covers (`hour` on d−1, `hour` on d].
        hour
            In local standard time, 24 being the calendar day; "auto" uses `observation_hour`. "recorded" uses
            the data's own ``observation_hour``, and "auto" for a station without one.
        utc_offset
            Hours by which local standard time is ahead of UTC. By default that of the site's time zone.
        start, end
            UTC dates. By default, all the time that the two records share. A bare year or month, such as "2019", is
            meant whole.
        step, times
            The spacing of the result, 10 minutes or more, or else its very UTC times.
        members
            How many of the paths to keep. A mean over many days gets its uncertainty from these.
        level
            The probability that an interval holds the truth.
        draws
            How many paths the summaries rest on, 64 or more; at least as many as `members` are drawn.
        sampler
            By default "exact", or with the paper preset "smooth" (SmoothHMC).
        rounding
            The readings' resolution in °C, for the exact sampler; 0 pins them. By default it is detected.
        seed
            The same seed gives the same paths.
        progress
            Called with the fraction done and the current step.

        Returns
        -------
        xarray.Dataset
            On (station, time): ``temperature`` with ``_sd``, ``_lower``, ``_upper`` and any ``_members``, in °C, and
            the sampler's ``rhat`` (near 1 if it converged) and ``ess`` (the effective number of draws). On (station,
            date): ``reading_time``, ``tmin_read``, ``tmax_read`` and ``at_odds``. On (station,): the ``utc_offset``,
            ``rounding`` and ``neighbours`` that were used.
        """
        request = Request(
            hour=hour,
            utc_offset=utc_offset,
            start=start,
            end=end,
            step=step,
            times=times,
            members=members,
            level=level,
            draws=draws,
            sampler=sampler or self._model.settings.usual_sampler,
            rounding=rounding,
            seed=seed,
        )
        return prediction.impute(self._model, daily, request, progress)

    def observation_hour(
        self, daily: xr.Dataset, *, utc_offset: float | None = None, progress: Progress = silent
    ) -> xr.Dataset:
        """The hour at which each daily station was read, and when that changed. `hour_table` makes a table of it.

        Parameters
        ----------
        daily
            ``tmin`` and ``tmax`` in °C.
        utc_offset
            Hours by which local standard time is ahead of UTC. By default that of the site's time zone.
        progress
            Called with the fraction done and the current step.

        Returns
        -------
        xarray.Dataset
            On (period,), for each period of constant hour: ``period_station``, ``start``, ``end`` and ``best_hour``;
            ``max_day_before``, the probability that the maximum was written against the day before it was read; and
            ``recorded_hour``, where the data gives one. ``probability`` is on (period, hour), for hours 1 to 24 of
            local standard time. ``log_likelihood`` is each date's evidence, on (station, date, hour), and
            ``running_lower`` and ``running_upper`` are the 90% range of hours from the 30 days about each date.
        """
        return prediction.observation_hour(self._model, daily, utc_offset, progress)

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
        """Eq. 29: how well the imputation under each reading hour agrees with the neighbours.

        This is the paper's way to find the hour. It takes 24 imputations; `observation_hour` takes none.

        Parameters
        ----------
        daily
            ``tmin`` and ``tmax`` in °C.
        utc_offset
            Hours by which local standard time is ahead of UTC. By default that of the site's time zone.
        start, end
            UTC dates. By default, all the time that the two records share.
        seed
            The same seed gives the same paths.
        progress
            Called with the fraction done and the current step.

        Returns
        -------
        xarray.DataArray
            On (station, hour): the log density of the mean imputation under the neighbours' prediction.
        """
        targets, _ = checked_targets(self._model, daily, utc_offset)
        table = diagnostics.concordance(self._model, targets, (start, end), seed, progress)
        return described(table, self._model.attrs | synthetic_mark(daily.attrs))

    def _summary(self) -> Summary | None:
        return None if self._fitted is None else summary_of(self._fitted)

    def _adopt(self, model: Model) -> Self:
        self._fitted = model
        self.kernel_ = model.kernel
        return self

    @property
    def _model(self) -> Model:
        return require_fitted(self._fitted, "imputer")
