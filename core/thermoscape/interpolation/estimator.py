"""The public class."""

import os
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import xarray as xr

from thermoscape.interpolation import diagnostics, exhibits, results, storage
from thermoscape.interpolation.fitting import fit_model
from thermoscape.interpolation.model import Model
from thermoscape.interpolation.moving_field import MovingField
from thermoscape.interpolation.prediction import Request, predict
from thermoscape.interpolation.settings import Settings, Tuning
from thermoscape.interpolation.summary import summarise
from thermoscape.runtime.errors import require_fitted
from thermoscape.runtime.notes import Notes
from thermoscape.runtime.parallel import single_threaded_blas
from thermoscape.runtime.progress import Progress, silent
from thermoscape.runtime.summary import Summarised, Summary
from thermoscape.spatial.sites import Sites


class MinuteInterpolator(Summarised):
    """Temperature at any site and at every step of a network that reports every 1 to 15 minutes.

    The model is X = m(t) + s(site) + J(t, site) + Y(t, site): a mean in time, a mean in space, cold fronts, and weather
    whose spectrum changes between day and night and whose size follows the sunshine (Guinness and Stein, 2013).
    :doc:`/interpolation` explains it.

    A site is taken to differ from the stations as they do from each other. What changes faster than every half hour is
    independent between sites, so members have its character and not its course. Showers smaller than the stations'
    spacing show only as a wider band. With three or four stations, a front's speed and the sites' means rest on
    very little.

    Parameters
    ----------
    paper
        The method as published, though with fronts found and gaps filled as in the default.
    offsets
        Minutes from sunrise to the start of the day regime, and from sunset to its end, each within ±360. The
        defaults are the paper's estimates.
    alpha
        The partial difference: the share of a departure that is left after one minute, from 0 to below 1. The
        default is the paper's estimate.
    search
        Whether to choose the offsets and α by likelihood, which takes many times as long.
    fronts
        Whether to look for fronts.
    reject
        Numbers, from 1, of fronts in `fronts_` to treat as ordinary weather.

    Examples
    --------
    Two days of a synthetic network, at every fifth minute:

    >>> from thermoscape.interpolation import MinuteInterpolator
    >>> from thermoscape.io import read
    >>> from thermoscape.spatial import Sites
    >>> data = read("example:plains-minute").sel(time=slice("2020-10-05", "2020-10-06", 5))
    >>> model = MinuteInterpolator().fit(data)
    >>> result = model.predict(Sites(-97.2, 36.5), members=3)
    >>> dict(result["temperature_members"].sizes)
    {'member': 3, 'station': 1, 'time': 576}

    A cold front crosses it. These stations meet it first and last:

    >>> model.front_records(1)["station"][[0, -1]].to_numpy().tolist()
    ['L', 'G']
    """

    stations_: Sites
    """The stations that the fit used."""
    fronts_: xr.Dataset
    """The fronts that were found. On (front, station): ``arrival`` (UTC), ``drop`` (K), ``steepness`` (per minute) and
    whether it was ``seen``. On front: ``speed`` (km/h), the ``direction`` that it comes from (degrees) and whether it
    is ``used``."""
    radiation_: xr.DataArray
    """The smoothed radiation at the network's centre, in W m⁻². Its ``source`` is "measured" or "computed"."""
    offsets_: tuple[float, float]
    """The offsets in use, in minutes: those given, or those that the search found."""
    alpha_: float
    """The α in use."""
    log_likelihood_: float
    """Of the weather's partial differences, at its maximum."""
    notes_: Notes
    """Sentences that say what was dropped, filled or guessed."""

    _fitted: Model | None = None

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
        tuning = Tuning.checked(offsets, alpha)
        self.paper = paper
        self.offsets = tuning.offsets
        self.alpha = tuning.alpha
        self.search = search
        self.fronts = fronts
        self.reject = tuple(reject)

    @single_threaded_blas()
    def fit(self, dataset: xr.Dataset, *, cache: bool = False, progress: Progress = silent) -> Self:
        """Clean the record, find its fronts, and fit the weather's spectrum and coherence.

        Parameters
        ----------
        dataset
            With ``temperature`` in °C, from 3 to 100 stations over 12 hours or more. Any of its stations may also
            have ``radiation`` in W m⁻²; if none has, the sun's elevation stands in.
        cache
            Whether to keep the fit on disk, so that the next one to the same data is read from there.
        progress
            Is told the share of the work that is done, and the step.

        Returns
        -------
        MinuteInterpolator
            This one, fitted.
        """
        settings = Settings(self.paper, Tuning(self.offsets, self.alpha), self.search, self.fronts, self.reject)
        fit = storage.fit_or_recall if cache else fit_model
        return self._adopt(fit(dataset, settings, progress))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit to NetCDF, with the cleaned record, which every estimate is made from.

        Parameters
        ----------
        path
            Of the file, which ends in ``.nc``.
        """
        storage.save(self._model, path)

    @classmethod
    @single_threaded_blas()
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read what `save` wrote.

        Parameters
        ----------
        path
            Of the file.

        Returns
        -------
        MinuteInterpolator
            It gives the same results for a seed as the one that was saved.
        """
        model = storage.load(path)
        return cls(**model.settings.as_arguments())._adopt(model)

    def predict(
        self,
        sites: Sites | None = None,
        *,
        members: int = 0,
        level: float = 0.9,
        seed: int = 0,
        progress: Progress = silent,
    ) -> xr.Dataset:
        """Estimate the temperature at some sites, through the whole record.

        The estimate is smoother than any thermometer's record, so take daily extremes from the members.

        Parameters
        ----------
        sites
            Points or a small grid; by default the stations. At a station's own position the result is its record
            with the gaps filled.
        members
            How many possible records to draw, jointly at all sites, of which there may then be up to 500.
        level
            The share of readings that the band should hold. It is from 99 draws of its own, or more at a high level.
        seed
            The same seed gives the same result.
        progress
            Is told the share of the work that is done, and the step.

        Returns
        -------
        xarray.Dataset
            ``temperature``, ``temperature_sd``, ``temperature_lower`` and ``temperature_upper`` in °C, on the sites'
            dimensions and time. ``temperature_members`` has ``member`` before those.
        """
        model = self._model
        request = Request.checked(sites or self.stations_, members, level, seed)
        return results.labelled_prediction(model, request, predict(model, request, progress))

    def field(self, sites: Sites) -> MovingField:
        """Prepare maps of the estimate at any time, on grids too large for `predict`.

        Parameters
        ----------
        sites
            Points or a grid.

        Returns
        -------
        MovingField
            Its ``at(time)`` takes milliseconds, and gives the temperature in °C on the sites' dimensions, at the
            record's step nearest to that UTC time.
        """
        return MovingField(self._model, sites)

    def arrival(self, front: int, sites: Sites) -> xr.DataArray:
        """Krige the time at which a front reaches each site.

        Parameters
        ----------
        front
            The number, from 1, of a front in use.
        sites
            Points or a grid.

        Returns
        -------
        xarray.DataArray
            UTC times, on the sites' dimensions.
        """
        return results.arrival_map(self._model, front, sites)

    def records(self) -> xr.Dataset:
        """Lay out the cleaned readings from north to south, as in the paper's figure 2.

        Returns
        -------
        xarray.Dataset
            ``temperature`` in °C on (station, time), NaN where it is missing or was rejected. ``stacked`` is the same
            less the mean of all readings, with each station raised above the next by its attribute ``spacing`` (°C).
        """
        return exhibits.records(self._model)

    def sunshine_and_changes(self) -> xr.Dataset:
        """Set the stations' changes from step to step beside the radiation, as in the paper's figure 3.

        Returns
        -------
        xarray.Dataset
            ``radiation`` as in `radiation_`, and the readings' ``change`` in °C on (station, time). ``change_sd``, in
            °C on (station, sunshine), is the root mean square of the weather Y's changes in classes of radiation
            100 W m⁻² wide, each labelled by its mean; it is NaN where there are under 30. Stations are in order of
            their ``distance`` in km from the network's centre, and the attribute ``step_minutes`` gives the step.
        """
        return exhibits.sunshine_and_changes(self._model)

    def front_records(self, front: int) -> xr.Dataset:
        """Lay out the readings around a front with the jumps fitted to them, as in the paper's figures 4 and 5.

        Parameters
        ----------
        front
            Its number, from 1. It may be a rejected one, for which no jump is fitted.

        Returns
        -------
        xarray.Dataset
            ``temperature`` and the ``fitted`` m + s + J in °C, and ``stacked`` as in `records`, on (station, time).
            Stations are in order of the front's ``arrival`` (UTC). Times run from three hours before the first
            arrival to three hours after the last.
        """
        return exhibits.front_records(self._model, front)

    def front_members(self, front: int, site: Sites, *, members: int = 20, seed: int = 0) -> xr.Dataset:
        """Draw how a front may have passed a site, as in the paper's figure 10.

        Parameters
        ----------
        front
            The number, from 1, of a front in use.
        site
            One point, which is not a station of the fit.
        members
            How many to draw.
        seed
            With the same number of members and the same seed, `predict` draws the same members.

        Returns
        -------
        xarray.Dataset
            ``jump_members`` (m + s + J) and ``temperature_members`` (with the weather Y too), in °C on (member, time),
            and each member's ``arrival`` (UTC). Times run from three hours before the first arrival to three hours
            after the last.
        """
        return exhibits.front_members(self._model, front, site, members, seed)

    def spectra(self) -> xr.Dataset:
        """Compare the day's and the night's spectrum with the data, as in the paper's figure 6.

        Returns
        -------
        xarray.Dataset
            The average ``periodogram`` of the partial differences, after sunshine is divided out, and the ``fitted``
            μ², on (regime, frequency in cycles a day).
        """
        return diagnostics.spectra(self._model)

    def block_weights(self) -> xr.Dataset:
        """Give the blend of the two regimes in each day and night, as in the paper's figure 7.

        Returns
        -------
        xarray.Dataset
            ``weight`` and ``weight_sd`` on (regime, time of the block's middle), and ``is_day``. The attribute
            ``a1_over_a0`` is the share by which each W m⁻² of sunshine enlarges the changes.
        """
        return diagnostics.block_weights(self._model)

    def coherence(self, distances_km: Sequence[float]) -> xr.DataArray:
        """Give the correlation between two sites' changes at each frequency, as in the paper's figure 8.

        Parameters
        ----------
        distances_km
            Between the sites.

        Returns
        -------
        xarray.DataArray
            The coherence that predictions use, on (distance, frequency in cycles a day). It is zero above the last
            frequency.
        """
        return diagnostics.coherence(self._model, np.asarray(distances_km, dtype=float))

    def variogram(self, start: Any = None, end: Any = None) -> xr.Dataset:
        """Measure how much the weather Y differs between each two stations.

        Parameters
        ----------
        start, end
            The first and the last UTC time to use; by default the record's. A bare year or month, such as "2019", is
            meant whole.

        Returns
        -------
        xarray.Dataset
            The ``semivariance``, half the mean squared difference, in K² on ``pair``, with its ``distance`` in km.
        """
        return diagnostics.variogram(self._model, start, end)

    @single_threaded_blas()
    def compare_models(self) -> xr.DataArray:
        """Compare the full model with three simpler ones for the size of the changes, as in the paper's section 6.

        Returns
        -------
        xarray.DataArray
            The log-likelihood less the stationary model's, on ``model``.
        """
        return diagnostics.compare_models(self._model)

    @single_threaded_blas()
    def search_table(self, progress: Progress = silent) -> xr.Dataset:
        """Give the likelihood of other offsets and values of α, as in the paper's table 1 and figure 9.

        If the fit did not search, this does, and leaves the fit as it is.

        Parameters
        ----------
        progress
            Is told the share of the work that is done, and the step.

        Returns
        -------
        xarray.Dataset
            Log-likelihoods less their greatest: ``coarse`` and ``fine`` on the offsets from sunrise and sunset in
            minutes, and ``by_alpha``. The attributes ``offsets`` and ``best_alpha`` are the best.
        """
        return diagnostics.search_table(self._model, progress)

    def _adopt(self, model: Model) -> Self:
        self._fitted = model
        self.stations_ = model.record.stations
        self.fronts_ = results.front_table(model)
        self.radiation_ = results.radiation_series(model)
        self.offsets_ = model.spectrum.tuning.offsets
        self.alpha_ = model.spectrum.tuning.alpha
        self.log_likelihood_ = model.spectrum.log_likelihood
        self.notes_ = model.notes
        return self

    def _summary(self) -> Summary | None:
        return summarise(self._fitted) if self._fitted else None

    @property
    def _model(self) -> Model:
        return require_fitted(self._fitted, "interpolator")
