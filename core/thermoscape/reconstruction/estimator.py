"""The public face of the reconstruction."""

import os
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.io.streaming import Stream
from thermoscape.quality.contradictions import contradicted
from thermoscape.reconstruction import fitting, results, storage
from thermoscape.reconstruction.model import Model
from thermoscape.reconstruction.prediction import Targets
from thermoscape.reconstruction.request import Request
from thermoscape.reconstruction.settings import Settings
from thermoscape.reconstruction.summary import summarise
from thermoscape.runtime.errors import require_fitted, require_whole
from thermoscape.runtime.parallel import single_threaded_blas
from thermoscape.runtime.progress import Progress, silent
from thermoscape.runtime.summary import Summarised, Summary
from thermoscape.spatial.climate.memo import SiteMemo
from thermoscape.spatial.sites import Sites
from thermoscape.spatial.weather import WeatherModel
from thermoscape.stations.estimates import check_draws, check_level
from thermoscape.stations.kinds import described
from thermoscape.stations.model import validate


class DailyReconstructor(Summarised):
    """Daily Tmin and Tmax as they were, in a record's gaps and at any place, with intervals and members.

    A day is the local climate plus that day's anomaly, which is kriged from the day's reports with its own lapse
    rate. A station's gaps are also regressed on its neighbours' previous, same and next days.
    :doc:`/reconstruction` has the method.

    An estimate is an expectation, so it is smoother than real weather. Members have the real variance and extremes.

    Parameters
    ----------
    clock
        Which day's Tmax a place with no station shows. A morning observer writes down the day before's. With
        "neighbours" the place is read as the stations near it are, with "midnight" as the earliest stations are,
        and with "morning" a day behind those. Stations always keep their own clocks.

    Examples
    --------
    With a part of the synthetic Colorado example:

    >>> from thermoscape.io import read
    >>> from thermoscape.reconstruction import DailyReconstructor
    >>> from thermoscape.spatial import Sites
    >>> data = read("example:colorado-daily").isel(station=slice(0, None, 8)).sel(time="2000")
    >>> fitted = DailyReconstructor().fit(data)
    >>> int(fitted.predict()["tmax"].isnull().sum())  # No gap is left.
    0
    >>> july = fitted.predict(Sites(-105.3, 39.5, 2200), start="2000-07", end="2000-07", members=10)
    >>> dict(july["tmax_members"].sizes)
    {'member': 10, 'station': 1, 'time': 31}
    """

    def __init__(self, *, clock: str = "neighbours") -> None:
        self.clock = Settings(clock).clock
        self._fitted: Model | None = None
        self._targets: SiteMemo[Targets] = SiteMemo()

    def fit(self, dataset: xr.Dataset, *, cache: bool = False, progress: Progress = silent) -> Self:
        """Learn the network's climate, and how its days' anomalies vary from place to place.

        Parameters
        ----------
        dataset
            Daily station data with ``tmin`` and ``tmax``, or one of them, in °C.
        cache
            Whether to keep the fit on disk, and to find it there again for the same data.
        progress
            Is called with the share that is done and the name of the step.

        Returns
        -------
        DailyReconstructor
            Itself, fitted.
        """
        progress(0.0, "Checking the record")
        fit = fitting.fit_with_cache if cache else fitting.fit
        self._fitted = fit(validate(dataset), progress)
        self._targets = SiteMemo()
        progress(1.0, "Fitted")
        return self

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit, with the record itself, which every estimate is made from.

        Parameters
        ----------
        path
            Of the NetCDF file to write.
        """
        storage.save(self._model, Settings(self.clock), path)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a fit.

        Parameters
        ----------
        path
            Of a file that `save` wrote.

        Returns
        -------
        DailyReconstructor
            The fitted reconstructor.
        """
        model, settings = storage.load(path)
        loaded = cls(clock=settings.clock)
        loaded._fitted = model
        return loaded

    @property
    def model_(self) -> WeatherModel:
        """The fit itself, for diagnostics. Its parts may change between releases."""
        return self._model.weather

    @property
    def stations_(self) -> Sites:
        """The stations that have a position and reports."""
        return self.model_.record.stations

    @property
    def period_(self) -> tuple[np.datetime64, np.datetime64]:
        """The record's first and last day."""
        return self._model.period

    @property
    def variables_(self) -> tuple[str, ...]:
        """Those of "tmin" and "tmax" that were fitted."""
        return self.model_.record.names

    @property
    def notes_(self) -> list[str]:
        """What was left out, assumed or doubted."""
        return list(self.model_.record.notes)

    def predict(
        self,
        sites: Sites | None = None,
        *,
        start: Any = None,
        end: Any = None,
        members: int = 0,
        level: float = 0.9,
        seed: int = 0,
        progress: Progress = silent,
    ) -> xr.Dataset:
        """Estimate every day, at the stations or anywhere else.

        Reports are unchanged, with an SD of 0. A site that stands where a station does has that station's record.

        Parameters
        ----------
        sites
            Points or a grid. By default the stations of the data that was fitted.
        start, end
            The first and the last day, within the record; by default its own. A bare year or month, such as "2019",
            is meant whole.
        members
            How many ways that the days could have been to give. Each is coherent in space, in time and between the
            variables.
        level
            The probability that the interval holds, between 0 and 1.
        seed
            Of the members. A member does not depend on which other sites, dates or members are asked for.
        progress
            Is called with the share that is done and the name of the step.

        Returns
        -------
        xarray.Dataset
            For each variable ``X``, in °C on (station, time), or on (time, lat, lon) for a grid: ``X``, ``X_sd``,
            ``X_lower``, ``X_upper`` and any ``X_members``, which also have ``member``. ``X_flag`` tells reports from
            estimates, by `FLAGS`.
        """
        stream = self.stream(sites, start=start, end=end, members=members, level=level, seed=seed, progress=progress)
        result = stream.load()
        return described(results.on_all_stations(result, self._model) if sites is None else result)

    def stream(
        self,
        sites: Sites | None = None,
        *,
        start: Any = None,
        end: Any = None,
        members: int = 0,
        level: float = 0.9,
        seed: int = 0,
        progress: Progress = silent,
    ) -> Stream:
        """As `predict`, for a result that is too large for memory.

        Parameters
        ----------
        sites, start, end, members, level, seed, progress
            As for `predict`.

        Returns
        -------
        Stream
            The result, which is computed year by year when it is given to `thermoscape.io.write`. It is in single
            precision, and lacks the stations that have no position.
        """
        check_draws(members, seed)
        model = self._model
        level = check_level(level)
        request = Request(model.days(start, end), range(members), seed)
        where = model.own_stations(self.clock) if sites is None else model.locate(sites, self.clock)
        return results.stream(model, where, request, level, progress)

    @single_threaded_blas()
    def day_field(
        self, sites: Sites, date: Any, variable: str = "tmax", *, member: int | None = None, seed: int = 0
    ) -> xr.Dataset:
        """One day of `predict`, for a map.

        Parameters
        ----------
        sites
            Points or a grid. Work is remembered for as long as this object exists, so further days there are quick.
        date
            A day of the record.
        variable
            "tmin" or "tmax".
        member
            The number of one of `predict`'s members, from 0, to give as well.
        seed
            Of the members.

        Returns
        -------
        xarray.Dataset
            In °C on ``station`` or (lat, lon): the variable ``X``, ``X_sd``, ``X_anomaly``, which is ``X`` less its
            normal, and any ``X_member``.
        """
        model = self._model
        index = model.variable_index(variable)
        require_whole("The seed", seed, 0)
        if member is not None:
            require_whole("The member", member, 0)
        members = range(0) if member is None else range(member, member + 1)
        request = Request(model.one_day(date), members, seed)
        where = model.locate(sites, self.clock)
        if sites not in self._targets:
            self._targets[sites] = Targets(model.weather, where)
        return results.day_field(model, where, self._targets[sites], request, index)

    def semivariance(self, date: Any, variable: str, distance_km: np.ndarray) -> np.ndarray:
        """The model's variogram of one day's anomalies, for a typical pair of stations.

        Parameters
        ----------
        date
            A day of the record.
        variable
            "tmin" or "tmax".
        distance_km
            Distances between the two stations, in km.

        Returns
        -------
        numpy.ndarray
            Half the expected squared difference of their anomalies at each distance, in °C².
        """
        model = self._model
        index = model.variable_index(variable)
        return model.semivariance(model.one_day(date).start, index, np.asarray(distance_km))

    def contradicted(self) -> pd.DataFrame:
        """The reports that their neighbours contradict, as the quality report lists them.

        Returns
        -------
        pandas.DataFrame
            A row for each, with its ``station``, ``date``, ``variable``, ``value`` and ``expected`` value in °C, and
            its likeliest ``cause``.
        """
        return contradicted(self.model_)

    @property
    def _model(self) -> Model:
        return require_fitted(self._fitted, "reconstructor")

    def _summary(self) -> Summary | None:
        return None if self._fitted is None else summarise(self._fitted)
