"""The public class: a network's monthly records, with their gaps filled."""

import os
from typing import Self

import numpy as np
import xarray as xr

from thermoscape.infill import caching, diagnostics, fitting, prediction, results, storage
from thermoscape.infill.ordering import keep_apart
from thermoscape.infill.record import Source
from thermoscape.infill.settings import Settings, check_tuning
from thermoscape.infill.simulation import Ensemble
from thermoscape.infill.storage import Fit
from thermoscape.infill.summary import summary_of
from thermoscape.io.provenance import as_result
from thermoscape.runtime.errors import require_fitted
from thermoscape.runtime.progress import Progress, portion, silent
from thermoscape.runtime.summary import Summarised, Summary
from thermoscape.spatial.sites import Sites
from thermoscape.stations.estimates import check_draws, check_level


class MonthlyInfiller(Summarised):
    """Estimates of the missing months of a network's records, with intervals and ensembles.

    A station's standardised anomaly is predicted from its neighbours' with the covariance Q = ν·K + S: a
    Matérn prior K, worth ν observations, plus the sample sums S. A large ν gives kriging, and a small one
    regression. :doc:`/infill` has the equations.

    A filled value is an expectation, so a filled record varies less than a real one; use members for
    variances and extremes. A station's own moves and changes of instrument inside a gap cannot be known.

    Parameters
    ----------
    variable
        ``prcp`` in mm, or ``tmin``, ``tmax`` or ``tavg`` in °C.
    paper
        The method as published, instead of the default, which pools months and learns from the completed record.
    neighbours
        How many stations each value is made from, up to 60: by default 20, or the paper's 6.
    nu
        One ν for all stations, in observations, instead of the preset's.
    normals
        Climatological means in mm or °C on (station, month), NaN where unknown. Each is kept unless a t-test
        against the station's own mean rejects it. The default then holds the completed record's mean to them.

    Examples
    --------
    One real month is hidden here, and then filled.

    >>> from thermoscape.infill import MonthlyInfiller
    >>> from thermoscape.io import read
    >>> data = read("example:colorado-monthly").sel(time=slice("1981", "1990")).isel(station=slice(60))
    >>> july_in_boulder = {"station": "050848", "time": "1985-07-01"}
    >>> print(f"{data['tmax'].loc[july_in_boulder]:.1f} °C")
    29.1 °C
    >>> data["tmax"].loc[july_in_boulder] = float("nan")
    >>> filled = MonthlyInfiller("tmax").fit(data).predict().sel(july_in_boulder)
    >>> print("{tmax:.1f} °C, with an SD of {tmax_sd:.1f}".format_map(filled))
    28.7 °C, with an SD of 0.3
    """

    def __init__(
        self,
        variable: str,
        *,
        paper: bool = False,
        neighbours: int | None = None,
        nu: float | None = None,
        normals: xr.DataArray | None = None,
    ) -> None:
        Settings(variable, paper, neighbours, nu, normals)  # Refuses bad options at once.
        self.variable = variable
        self.paper = paper
        # NumPy's numbers cannot be written as JSON.
        self.neighbours = None if neighbours is None else int(neighbours)
        self.nu = nu.item() if isinstance(nu, np.generic) else nu
        self.normals = normals
        self._fitted: Fit | None = None
        self._uses_cache = False

    def fit(self, dataset: xr.Dataset, *, progress: Progress = silent, cache: bool = False) -> Self:
        """Learn the stations' climates, and how their anomalies go together.

        Parameters
        ----------
        dataset
            Monthly data, or daily data, which `thermoscape.stations.to_monthly` aggregates.
        progress
            Called with the share that is done and the name of the step.
        cache
            Whether to keep the fit, and what `predict` gives without members, on disk. They are then found again for
            the same data and settings.

        Returns
        -------
        MonthlyInfiller
            This infiller, fitted.
        """
        settings = Settings(self.variable, self.paper, self.neighbours, self.nu, self.normals)
        progress(0.0, "Checking the record")
        source = Source.of(dataset, self.variable)
        if cache:
            model = caching.cached_model(source, settings, progress)
        else:
            model = fitting.fit_model(source.record, settings, source.notes, progress)
        self._fitted = Fit(settings, source, model)
        self._uses_cache = cache
        progress(1.0, "Fitted")
        return self

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit, with the monthly record itself, which every estimate is made from.

        Parameters
        ----------
        path
            Of a NetCDF file.
        """
        storage.save(self._fit, path)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read what `save` wrote.

        Parameters
        ----------
        path
            Of the NetCDF file.

        Returns
        -------
        MonthlyInfiller
            The fitted infiller.
        """
        fit = storage.load(path)
        loaded = cls(**fit.settings.as_dict(), normals=fit.settings.normals)
        loaded._fitted = fit
        return loaded

    @property
    def stations_(self) -> Sites:
        """The stations that are filled."""
        return self._fit.source.record.stations

    @property
    def notes_(self) -> list[str]:
        """What was left out or guessed."""
        return list(self._fit.source.notes)

    @property
    def prior_(self) -> xr.Dataset:
        """On ``month``: the Matérn's parameters (ranges at the mean latitude), and the kernel's bandwidth."""
        return diagnostics.prior_table(self._fit.model, self._fit.source)

    def predict(
        self, *, members: int = 0, level: float = 0.9, seed: int = 0, progress: Progress = silent
    ) -> xr.Dataset:
        """The completed record. Observed values are unchanged, with an SD of 0.

        Parameters
        ----------
        members
            How many equally likely records to draw, for up to 3,000 stations.
        level
            The share of the probability that an interval holds.
        seed
            Of the members.
        progress
            As for `fit`.

        Returns
        -------
        xarray.Dataset
            On (station, time): the variable ``X``, ``X_sd``, ``X_lower``, ``X_upper`` and any ``X_members`` in mm or
            °C; ``X_flag`` (see `FLAGS`); and, in SDs, the ``anomaly`` and the ``cv_residual``. On (station, month):
            the ``normal``, ``nu``, and the ``skill``, which is the cross-validated error over the station's SD.
        """
        check_draws(members, seed)
        fit = self._fit
        level = check_level(level)
        filling = portion(progress, 0, 0.95)
        if self._uses_cache and not members:
            filled = caching.cached_fill(fit, level, filling)
        else:
            ensemble = Ensemble(fit.model, members, seed) if members else None
            filled = prediction.fill_all(fit.model, fit.source, level, ensemble, filling)
        keep_apart(filled, fit.source)
        variables = results.whole_network(fit.model, fit.source, filled, level)
        progress(1.0, "Filled")
        return as_result(variables, results.made_by(fit.settings, fit.source, level, seed))

    def explain(
        self, station: str, *, neighbours: int | None = None, nu: float | None = None, level: float = 0.9
    ) -> xr.Dataset:
        """One station's completed record, with the neighbours that each month is made from.

        Parameters
        ----------
        station
            An id or a name.
        neighbours, nu
            Other values than the fitted ones, which can be tried without fitting again.
        level
            The share of the probability that an interval holds.

        Returns
        -------
        xarray.Dataset
            On ``time``, the estimates as from `predict`; and on (time, rank), each ``neighbour``'s id and ``weight``.
        """
        check_tuning(neighbours, nu)
        fit = self._fit
        index = fit.source.record.index(station)
        estimate = fit.model.estimate(index, neighbours, nu)
        return diagnostics.explained(fit.model, fit.source, index, estimate, check_level(level))

    def correlogram(self, station: str, month: int) -> xr.Dataset:
        """The correlation of a station's anomalies with those of its nearest 400 stations.

        Parameters
        ----------
        station
            An id or a name.
        month
            From 1 to 12. The paper's preset has a correlation for each; the default pools all twelve.

        Returns
        -------
        xarray.Dataset
            ``empirical`` and ``prior`` on ``station``, with the ``distance`` in km.
        """
        fit = self._fit
        return diagnostics.correlogram(fit.model, fit.source, fit.source.record.index(station), month)

    def error_curve(self, station: str, *, neighbours: int | None = None) -> xr.DataArray:
        """How well a station's observed months are predicted at each ν, each without itself.

        Parameters
        ----------
        station
            An id or a name.
        neighbours
            Another number than the fitted one.

        Returns
        -------
        xarray.DataArray
            The mean squared error of the standardised anomalies, on (month, nu).
        """
        check_tuning(neighbours, None)
        fit = self._fit
        index = fit.source.record.index(station)
        return diagnostics.error_curve(fit.model, fit.source, index, neighbours, fit.settings.nu_grid)

    @property
    def _fit(self) -> Fit:
        return require_fitted(self._fitted, "infiller")

    def _summary(self) -> Summary | None:
        return summary_of(self._fitted.model, self._fitted.source) if self._fitted else None
