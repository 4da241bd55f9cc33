"""The public class: seasonal fields year by year, and their mean over a region."""

import os
from collections.abc import Callable, Iterable, Sequence
from typing import Self

import numpy as np
import xarray as xr

from thermoscape.areal import averaging, diagnostics, prediction, remarks, results, simulation, storage
from thermoscape.areal.fitting import fit_model
from thermoscape.areal.mixture import Mixture
from thermoscape.areal.model import Model
from thermoscape.areal.posterior import NODES, FieldPosterior
from thermoscape.areal.prior import Prior, Structure
from thermoscape.areal.series import AnnualSeries, series_of
from thermoscape.areal.settings import Settings
from thermoscape.areal.summary import summary_of
from thermoscape.runtime.errors import require_fitted
from thermoscape.runtime.progress import Progress, silent
from thermoscape.runtime.summary import Summarised, Summary
from thermoscape.spatial.region import Region
from thermoscape.spatial.sites import Sites
from thermoscape.stations.estimates import check_level


class ArealKriging(Summarised):
    """Bayesian kriging of one season in each year, and its mean over a region, after Handcock.

    The paper kriges each year's values afresh, so a station that opens or closes moves the result by whatever the
    drift does not explain of it. The default kriges each station's persistent offset once, from all years, and in
    each year only the anomalies from those offsets. Neither corrects a station that was moved under one id; for that,
    see `thermoscape.trends.HomogenisedKriging`. :doc:`/areal` has the equations.

    The default kriges the square root of precipitation, with rainless seasons censored. Results are in mm, but
    `posterior` and `climatology_` are of the root.

    Parameters
    ----------
    variable
        ``tavg``, ``tmax`` or ``tmin`` in °C, or ``prcp`` in mm.
    season
        A run of months, such as ``MAM``, ``July``, ``Oct-Mar`` or ``annual``.
    paper
        Whether to krige each year by itself, as the paper does.
    prior
        Of the covariance; by default `Prior.of` the network.

    Examples
    --------
    >>> from thermoscape.areal import ArealKriging
    >>> from thermoscape.io import read
    >>> from thermoscape.spatial import Region, Sites
    >>> data = read("example:colorado-monthly").sel(time=slice("1986", "1990")).isel(station=slice(None, None, 6))
    >>> model = ArealKriging("tmax", season="MAM").fit(data, years=(1989, 1990))
    >>> areal = model.areal_mean(Region.named("Colorado"))
    >>> areal[["areal_mean", "areal_mean_sd", "station_average"]].to_dataframe().astype(float).round(1)
          areal_mean  areal_mean_sd  station_average
    year
    1989        16.0            0.2             16.6
    1990        13.8            0.2             14.4
    >>> at_denver = model.predict(Sites(-104.99, 39.74, 1609))
    >>> round(at_denver["tmax"].sel(year=1990).item(), 1)
    16.3
    """

    stations_: Sites
    """The stations that are used."""
    years_: np.ndarray
    """The years that are kriged."""
    seasonal_: xr.DataArray
    """The seasons' values in °C or mm, on (station, year)."""
    usual_: np.ndarray
    """What each station reads in an ordinary year, in °C or mm."""
    climatology_: FieldPosterior
    """The field of the stations' offsets."""
    notes_: list[str]
    """What was left out or guessed."""

    def __init__(self, variable: str, season: str = "MAM", *, paper: bool = False, prior: Prior | None = None) -> None:
        Settings(variable, season, paper, prior)  # Refuses bad options at once.
        self.variable = variable
        self.season = season
        self.paper = paper
        self.prior = prior
        self._fitted: Model | None = None

    def fit(self, dataset: xr.Dataset, *, years: Sequence[int] | None = None, progress: Progress = silent) -> Self:
        """Find the stations' offsets. Each year's posterior is computed when it is first needed, and kept.

        Parameters
        ----------
        dataset
            Monthly or daily station data. The offsets come from all of it.
        years
            The first and last year to krige; by default all that have enough stations.
        progress
            Called with the share that is done and the name of the step.

        Returns
        -------
        ArealKriging
            This model, fitted.
        """
        settings = Settings(self.variable, self.season, self.paper, self.prior)
        return self._keep(fit_model(dataset, settings, years, progress))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit, with the seasons' values and every year's posterior that has been computed so far.

        Parameters
        ----------
        path
            Of a NetCDF file.
        """
        storage.save(self._model, path)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read what `save` wrote.

        Parameters
        ----------
        path
            Of the NetCDF file.

        Returns
        -------
        ArealKriging
            The fitted model.
        """
        model = storage.load(path)
        return cls(**model.settings.as_dict(), prior=model.settings.prior)._keep(model)

    def posterior(self, year: int) -> FieldPosterior:
        """One year's own field.

        Parameters
        ----------
        year
            One of `years_`.

        Returns
        -------
        FieldPosterior
            Of that year's anomalies or, in the paper's preset, of its values.
        """
        return self._model.posterior(year)

    def distribution(
        self,
        year: int,
        sites: Sites,
        *,
        structure: Structure | None = None,
        plug_in: bool = False,
        nodes: int = NODES,
        progress: Progress = silent,
    ) -> Mixture:
        """The whole distribution of what a thermometer or a gauge at each site would have read.

        Parameters
        ----------
        year
            One of `years_`.
        sites
            Any places, or a grid.
        structure
            Fixes the year's covariance θ, which is otherwise averaged over its posterior.
        plug_in
            Whether to take the maximum-likelihood estimates for the truth, as ordinary kriging does.
        nodes
            How many values of θ are mixed.
        progress
            As for `fit`.

        Returns
        -------
        Mixture
            With one distribution for each site, in °C or mm.
        """
        return prediction.distribution(
            self._model, year, sites, structure=structure, plug_in=plug_in, nodes=nodes, progress=progress
        )

    def long_term(self, sites: Sites, nodes: int = NODES, *, progress: Progress = silent) -> Mixture:
        """The field in an ordinary year, from which anomalies are measured.

        Parameters
        ----------
        sites, nodes, progress
            As for `distribution`.

        Returns
        -------
        Mixture
            With one distribution for each site, in °C or mm.
        """
        model = self._model
        return model.settings.distribution_of_readings(model.long_term(sites, nodes, progress))

    def field(
        self,
        year: int,
        sites: Sites,
        *,
        structure: Structure | None = None,
        nodes: int = NODES,
        progress: Progress = silent,
    ) -> xr.Dataset:
        """A map of one year. `predict` adds intervals, which are slow.

        Parameters
        ----------
        year, sites, structure, nodes, progress
            As for `distribution`.

        Returns
        -------
        xarray.Dataset
            The variable ``X`` and ``X_sd`` in °C or mm, on ``station`` or on (lat, lon).
        """
        model = self._model
        readings = self.distribution(year, sites, structure=structure, nodes=nodes, progress=progress)
        notes = remarks.notes_at(model.record, sites, quiet=True)
        return results.finished(model, results.one_year(model, year, sites, readings), {"nodes": nodes}, notes)

    def predict(
        self,
        sites: Sites | None = None,
        *,
        level: float = 0.9,
        members: int = 0,
        seed: int = 0,
        progress: Progress = silent,
    ) -> xr.Dataset:
        """The variable in every year, with its uncertainty.

        Parameters
        ----------
        sites
            Any places, or a grid; by default the stations' positions.
        level
            The share of the probability that an interval holds.
        members
            How many equally likely fields to draw, at up to 3,000 sites.
        seed
            Of those draws.
        progress
            As for `fit`.

        Returns
        -------
        xarray.Dataset
            The variable ``X``, ``X_sd``, ``X_lower`` and ``X_upper`` in °C or mm, on the sites and ``year``; and
            ``X_members``, also on ``member``.
        """
        model = self._model
        sites = sites or self.stations_
        level = check_level(level)
        simulation.check_members(sites, members, seed)
        notes = remarks.notes_at(model.record, sites, quiet=False)
        summaries = prediction.summaries(model, sites, level, progress)
        draws = simulation.draw_members(model, sites, members, seed, progress) if members else None
        variables = results.all_years(model, sites, summaries, draws, level)
        return results.finished(model, variables, {"level": level}, notes, seed if members else None)

    def areal_mean(
        self,
        region: Region | None = None,
        *,
        level: float = 0.9,
        versions: Iterable[xr.Dataset] | None = None,
        so_far: Callable[[xr.Dataset], object] | None = None,
        progress: Progress = silent,
    ) -> xr.Dataset:
        """The field's mean over a region, in every year.

        Parameters
        ----------
        region
            By default the land within the stations' box, `thermoscape.spatial.Region.of_network`. For heights from
            your own terrain, give ``region.on(terrain)``.
        level
            The share of the probability that an interval holds.
        versions
            Equally plausible copies of the station data, such as draws of its adjustments for breaks. Their spread is
            added to the errors; see `areal_shifts`.
        so_far
            Called now and then with the ``areal_mean``, SD and interval of the years that are done, before that
            spread is added.
        progress
            As for `fit`.

        Returns
        -------
        xarray.Dataset
            On ``year``, in °C or mm: ``areal_mean`` with its ``_sd``, ``_lower``, ``_upper`` and ``_mode``, and the
            plain ``station_average`` of so many ``stations``. The ``error_covariance``, on (year, other_year), is for
            `series`.
        """
        model = self._model
        region = region or Region.of_network(self.stations_)
        level = check_level(level)
        notes = remarks.notes_over(model.record, region)
        report = (lambda mean: so_far(results.first_means(model, mean, level))) if so_far else None
        joined = averaging.average_years(model, region, report, progress)
        if versions is not None:
            joined = joined.with_spread_of(averaging.shifts(model, region, versions))
        return results.finished(model, results.areal_means(model, region, joined, level), {"level": level}, notes)

    def areal_shifts(self, region: Region, versions: Iterable[xr.Dataset], progress: Progress = silent) -> xr.DataArray:
        """How far the areal means would move under other versions of the station data.

        A version is not kriged afresh: its differences from the fitted data get the weights that `areal_mean` found
        for this region.

        Parameters
        ----------
        region
            To average over.
        versions
            Datasets with the same stations and gaps as the fitted one.
        progress
            As for `fit`.

        Returns
        -------
        xarray.DataArray
            On (version, year), in °C or mm.
        """
        model = self._model
        if region not in model.weights:
            self.areal_mean(region, progress=progress)
        return results.areal_shifts(model, averaging.shifts(model, region, versions))

    @staticmethod
    def series(areal: xr.Dataset, *, unadjusted: bool = False) -> AnnualSeries:
        """The areal means, ready for trends and comparisons.

        Parameters
        ----------
        areal
            The result of `areal_mean`, or some of its years.
        unadjusted
            Of a homogenised result, whether to take the series from before the adjustments.

        Returns
        -------
        AnnualSeries
            With the kriging's errors. In the paper's preset its years are taken as independent.
        """
        return series_of(areal, unadjusted=unadjusted)

    def station_series(self, stations: Sequence[str] | None = None, *, lags: int = 15) -> xr.Dataset:
        """Some stations' own records, and how much each year there resembles those before it (Handcock's figure 1).

        No trend is removed, so a trend or a break shows as a positive autocorrelation at many lags. Gaps draw an
        autocorrelation towards zero.

        Parameters
        ----------
        stations
            Ids or names, each with five or more of the kriged years. By default four long records that lie far apart.
        lags
            The longest lag in years. It is at most half of a record's span.

        Returns
        -------
        xarray.Dataset
            ``observed`` in °C or mm on (station, year), ``autocorrelation`` on (station, lag), and for each station
            the ``bound`` within which 95% of the autocorrelations of independent years lie.
        """
        return diagnostics.station_series(self._model, stations, lags)

    def maximum_likelihood(self, progress: Progress = silent) -> xr.Dataset:
        """Each year's most likely covariance.

        Parameters
        ----------
        progress
            As for `fit`.

        Returns
        -------
        xarray.Dataset
            On ``year``: ``ml_range_km``, ``ml_smoothness``, ``ml_nugget_share``, and ``ml_point_sd`` on the scale
            that is kriged.
        """
        return diagnostics.maximum_likelihoods(self._model, progress)

    def leave_one_out(self, year: int, level: float = 0.9) -> xr.Dataset:
        """Each station kriged from the others, as if it had never existed.

        Parameters
        ----------
        year
            One of `years_`.
        level
            The share of the probability that an interval holds.

        Returns
        -------
        xarray.Dataset
            On ``station``, in °C or mm: the ``estimate`` with its SD and interval, and what was ``observed``.
        """
        return diagnostics.left_out(self._model, year, level)

    @property
    def _model(self) -> Model:
        return require_fitted(self._fitted, "kriging")

    def _keep(self, model: Model) -> Self:
        self._fitted = model
        self.stations_ = model.record.stations
        self.years_ = model.fit.years
        self.seasonal_ = model.record.seasonal
        self.usual_ = model.usual
        self.climatology_ = model.climatology
        self.notes_ = model.record.notes
        return self

    def _summary(self) -> Summary | None:
        return summary_of(self._fitted) if self._fitted else None
