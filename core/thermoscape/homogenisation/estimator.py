"""The public face of the homogenisation."""

import copy
import os
from collections.abc import Sequence
from functools import partial
from typing import Self

import pandas as pd
import xarray as xr

from thermoscape.homogenisation import (
    diagnostics,
    editing,
    fitting,
    prediction,
    results,
    simulation,
    station_trends,
    storage,
)
from thermoscape.homogenisation.breaks import LISTED_LEVEL
from thermoscape.homogenisation.history import GivenHistory, History
from thermoscape.homogenisation.model import Model
from thermoscape.homogenisation.record import monthly_or_daily
from thermoscape.homogenisation.settings import Settings
from thermoscape.homogenisation.summary import summarise
from thermoscape.runtime.errors import InputError, require_fitted, require_whole
from thermoscape.runtime.notes import unlogged
from thermoscape.runtime.progress import Progress, silent
from thermoscape.runtime.summary import Summarised, Summary
from thermoscape.spatial.sites import Sites
from thermoscape.stations.estimates import check_level
from thermoscape.stations.kinds import described


class Homogeniser(Summarised):
    """The breaks in a network's records, and what the records would be without them.

    Each station's monthly anomalies are compared with its neighbours', which have breaks of their own. The dates and
    sizes of all breaks are drawn jointly, and each record is adjusted to its latest segment: temperatures are shifted,
    and precipitation is scaled. :doc:`/homogenisation` has the method.

    A change that the whole network shares cannot be detected. A station without two useful neighbours is left alone.

    Parameters
    ----------
    variable
        "tmax", "tmin", "tavg" or "prcp", or several of them. Methods that describe one variable take the first,
        unless they are given another.
    history
        Known dates of change: anything that `read_history` takes.
    seed
        Of the sampler, and so of the members.
    quick
        Whether to make a much shorter run, which is enough to count the breaks but gives rough intervals.

    Examples
    --------
    Make Boulder read 3 °C too cold before 1980, and find that break:

    >>> from thermoscape.homogenisation import Homogeniser
    >>> from thermoscape.io import read
    >>> from thermoscape.quality import subset
    >>> from thermoscape.spatial import Box
    >>> data = subset(read("example:colorado-monthly"), within=Box(-106, 39, -104, 41), years=(1970, 1989))
    >>> data["tmax"].loc["050848", :"1979"] -= 3
    >>> fitted = Homogeniser("tmax", quick=True).fit(data)
    >>> largest = fitted.breaks_.sort_values("size").iloc[-1]
    >>> print(largest["name"], f"{largest['date']:%Y-%m}", round(largest["size"]))
    BOULDER 1980-01 3
    >>> list(fitted.predict())
    ['tmax', 'tmax_sd', 'tmax_lower', 'tmax_upper', 'tmax_adjustment']
    """

    def __init__(
        self, variable: str | Sequence[str], *, history: History | None = None, seed: int = 0, quick: bool = False
    ) -> None:
        self.variable = Settings.of(variable, seed, quick).variable
        self.history = history
        self.seed = seed
        self.quick = quick
        self._fitted: Model | None = None

    def fit(self, dataset: xr.Dataset, *, progress: Progress = silent, cache: bool = False) -> Self:
        """Find the breaks.

        Parameters
        ----------
        dataset
            Monthly or daily station data, in °C and mm. Of daily data, the monthly means and totals are searched.
        progress
            Is called with the share that is done and the name of the step.
        cache
            Whether to keep the fit on disk, and to find it there again for the same data and settings.

        Returns
        -------
        Homogeniser
            Itself, fitted.
        """
        progress(0.0, "Checking the record")
        dataset = monthly_or_daily(dataset)
        history = GivenHistory.read(self.history, quiet=False)
        learn = partial(fitting.fit, dataset, self._settings, history, progress)
        self._fitted = storage.cached(dataset, self._settings, history, learn) if cache else learn()
        progress(1.0, "Fitted")
        return self

    def is_cached(self, dataset: xr.Dataset) -> bool:
        """Whether ``fit(dataset, cache=True)`` would find its answer on disk.

        Parameters
        ----------
        dataset
            As for `fit`.

        Returns
        -------
        bool
            True if the cache has a fit of this data with these settings and this history.
        """
        history = GivenHistory.read(self.history, quiet=True)
        with unlogged():
            return storage.is_in_cache(monthly_or_daily(dataset), self._settings, history)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit, with the record itself and the history.

        Parameters
        ----------
        path
            Of the NetCDF file to write.
        """
        storage.save(self._model, path)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a fit.

        Parameters
        ----------
        path
            Of a file that `save` wrote.

        Returns
        -------
        Homogeniser
            The fitted homogeniser. Its ``history`` is the table that was read.
        """
        model = storage.load(path)
        history = model.current.history
        loaded = cls(**model.settings.as_json(), history=None if history.empty else history)
        loaded._fitted = model
        return loaded

    def with_history(self, history: History | None) -> Self:
        """Follow another history, far sooner than a new fit would.

        Only the stations whose history differs from the fit's are drawn again, with their neighbours held as they
        were. So the result is close to that of a new fit, but not the same. Its notes are not logged.

        Parameters
        ----------
        history
            Anything that `read_history` takes, or None. It replaces the homogeniser's own, and does not add to it.

        Returns
        -------
        Homogeniser
            A fitted copy.
        """
        edited = copy.copy(self)
        edited.history = history
        edited._fitted = editing.with_history(self._model, GivenHistory.read(history, quiet=True))
        return edited

    @property
    def stations_(self) -> Sites:
        """The stations that are adjusted."""
        network = self._model.fit_of().network
        return network.sites[network.is_adjusted[network.rows]]

    @property
    def left_alone_(self) -> list[str]:
        """The ids of the stations that are not adjusted. The notes say why."""
        return self._model.fit_of().left_alone

    @property
    def notes_(self) -> list[str]:
        """What was left out, assumed or doubted."""
        return list(self._model.notes)

    @property
    def breaks_(self) -> pd.DataFrame:
        """The table of `list_breaks`, with 90% ranges."""
        return self.list_breaks()

    def list_breaks(self, *, level: float = LISTED_LEVEL) -> pd.DataFrame:
        """The breaks that are more likely than not. The adjustments also allow for the less likely.

        Parameters
        ----------
        level
            The probability that a break's range of dates holds, between 0 and 1.

        Returns
        -------
        pandas.DataFrame
            A row for each break, with its ``station``, ``name`` and ``probability``. ``date`` is the first with the
            new level, and lies between ``date_lower`` and ``date_upper``. ``size`` is the new level less the old, with
            ``size_sd``, in ``units`` of °C or per cent. ``documented`` says whether the history has the break. With
            several variables there is also ``variable``.
        """
        return diagnostics.break_table(self._model, check_level(level))

    def predict(self, *, level: float = 0.9, members: int = 0, progress: Progress = silent) -> xr.Dataset:
        """The adjusted record, with the uncertainty of its adjustment.

        Gaps stay gaps. A ``tavg`` moves by half of what each adjusted extreme does.

        Parameters
        ----------
        level
            The probability that the interval holds, between 0 and 1.
        members
            How many versions of the adjusted record to give. Each has its own breaks and sizes.
        progress
            Is called with the share that is done and the name of the step.

        Returns
        -------
        xarray.Dataset
            For each variable ``X``, on the input's (station, time) and in °C or mm: ``X``, ``X_sd``, ``X_lower``,
            ``X_upper`` and any ``X_members``, which also have ``member``. ``X_adjustment`` is what was added to a
            temperature, or multiplied with precipitation.
        """
        model = self._model
        require_whole("The number of members", members, 0)
        level = check_level(level)
        for name in model.settings.variables:
            simulation.prepare_members(model.fit_of(name), members, progress)
        request = prediction.Request(model.settings.variables, level, members)
        adjusted = prediction.adjust(model.current.fits, model.data, request, progress)
        progress(1.0, "Adjusted")
        return results.estimate(model, adjusted, level)

    def apply(self, dataset: xr.Dataset | None = None) -> xr.Dataset:
        """Adjust a dataset, as station data for any other method.

        Parameters
        ----------
        dataset
            By default the one that was fitted. It may also be a part of that, or the days behind its months.

        Returns
        -------
        xarray.Dataset
            A copy on (station, time) in which the homogenised variables are adjusted, without intervals.
        """
        model = self._model
        variables = model.settings.variables
        dataset = model.data if dataset is None else monthly_or_daily(dataset)
        if not any(name in dataset for name in variables):
            raise InputError(f"The data has no {' or '.join(variables)} to adjust.")
        adjusted = prediction.adjust(model.current.fits, dataset, prediction.Request(variables), silent)
        return results.station_data(model, dataset, adjusted)

    def trends(
        self, *, level: float = 0.9, years: tuple[int, int] | None = None, variable: str | None = None
    ) -> xr.Dataset:
        """Each station's linear trend, before and after adjusting.

        The interval holds the adjustments' uncertainty, and not the weather's. A record of under five years has none.

        Parameters
        ----------
        level
            The probability that the interval holds, between 0 and 1.
        years
            The first and the last year. A station then needs two thirds of their months, and some in their first and
            last fifth. By default each station has its own years, but trends compare only over one period.
        variable
            One of those that were fitted; by default the first.

        Returns
        -------
        xarray.Dataset
            On ``station``: ``trend_before``, and after adjusting ``trend``, ``trend_sd``, ``trend_lower`` and
            ``trend_upper``, in °C per century or, for precipitation, in per cent of the station's mean per century;
            the ``years`` of values behind them; and ``is_adjusted``.
        """
        table = station_trends.trends(self._model.fit_of(variable), check_level(level), years)
        return described(table, self._model.data.attrs)

    def comparison(self, station: str, *, level: float = 0.9, variable: str | None = None) -> xr.Dataset:
        """One station against its adjusted neighbours, month by month.

        Parameters
        ----------
        station
            Its id, or a name that only it has.
        level
            The probability that the steps' interval holds, between 0 and 1.
        variable
            One of those that were fitted; by default the first.

        Returns
        -------
        xarray.Dataset
            On ``time``: ``observed`` and ``adjusted``, in °C or mm; and in °C or per cent the ``difference`` from the
            neighbours and the fitted ``steps``, which follow it between ``steps_lower`` and ``steps_upper`` and end
            at 0. Each ``neighbour`` has its mean ``weight``.
        """
        fit = self._model.fit_of(variable)
        table = diagnostics.comparison(fit, fit.record.row_of(station), check_level(level))
        return described(table, self._model.data.attrs)

    def breaks_per_year(self, *, variable: str | None = None) -> xr.Dataset:
        """When the network's breaks came. Each possible break counts by its probability.

        Parameters
        ----------
        variable
            One of those that were fitted; by default the first.

        Returns
        -------
        xarray.Dataset
            On ``year``: the expected number of ``breaks``, the ``stations`` at which one could be seen, their ratio
            ``rate``, and the breaks' ``mean_size`` in °C or per cent.
        """
        return described(diagnostics.breaks_per_year(self._model.fit_of(variable)), self._model.data.attrs)

    def monthly_adjustments(self, member: int | None = None, *, variable: str | None = None) -> xr.DataArray:
        """The adjustments at all stations and in all months, gaps included.

        Parameters
        ----------
        member
            The number of one of `predict`'s members, from 0. By default the best estimate is given.
        variable
            One of those that were fitted; by default the first.

        Returns
        -------
        xarray.DataArray
            On (station, time): °C to add to a temperature, or the factor on precipitation.
        """
        fit = self._model.fit_of(variable)
        if member is None:
            curves = fit.adjustments.mean
        else:
            require_whole("The member", member, 0)
            curves = simulation.member_curves(fit, member)
        return described(results.monthly_adjustments(fit.record, curves), self._model.data.attrs)

    @property
    def _settings(self) -> Settings:
        return Settings.of(self.variable, self.seed, self.quick)

    @property
    def _model(self) -> Model:
        return require_fitted(self._fitted, "homogeniser")

    def _summary(self) -> Summary | None:
        return None if self._fitted is None else summarise(self._fitted)
