"""Kriging of a record that is first adjusted for its breaks."""

import json
import os
from collections.abc import Sequence
from typing import Self

import pandas as pd
import xarray as xr

from thermoscape.areal import ArealKriging
from thermoscape.areal.verdict import as_unadjusted
from thermoscape.homogenisation import Homogeniser
from thermoscape.io.provenance import provenance
from thermoscape.io.storage.model_file import load_model, save_model
from thermoscape.io.storage.parts import complete, joined, model_as_part, model_from_part, part_of
from thermoscape.runtime.errors import require_fitted
from thermoscape.runtime.notes import unlogged
from thermoscape.runtime.progress import Progress, portion, silent
from thermoscape.spatial import Region
from thermoscape.stations.seasons import monthly_record
from thermoscape.trends.adjustments import adjusted_versions, breaks_by_year

_KIND = "homogenised kriging"
_FORMAT_VERSION = 1
_VERSIONS = 100
"""Draws of the adjustments. They give the SD of a trend's adjustment to 7%."""
_UNADJUSTED = ["areal_mean", "areal_mean_sd", "areal_mean_lower", "areal_mean_upper", "error_covariance"]


class HomogenisedKriging:
    """Bayesian kriging of the homogenised record, and of the record as it was.

    Breaks are found by comparing neighbours, so a change that the whole network shares is still taken for climate.

    Parameters
    ----------
    variable, season, paper
        As for `thermoscape.areal.ArealKriging`.
    history, seed
        As for `thermoscape.homogenisation.Homogeniser`.

    Examples
    --------
    Two of ten real stations are made 5 °C too warm in their first years here. Homogenising cools those years again.

    >>> from thermoscape.io import read
    >>> from thermoscape.trends import HomogenisedKriging
    >>> data = read("example:colorado-monthly").sel(time=slice("1971", "1978"))
    >>> data = data.isel(station=data["tmax"].count("time") == 96).isel(station=slice(10))
    >>> data["tmax"][0, :36] += 5
    >>> data["tmax"][1, :60] += 5
    >>> both = HomogenisedKriging("tmax", "annual").fit(data, years=(1971, 1971))
    >>> first = both.areal_mean().sel(year=1971)
    >>> round((first["areal_mean"] - first["unadjusted_areal_mean"]).item())
    -1
    """

    homogeniser_: Homogeniser
    """Holds the breaks and their adjustments."""
    adjusted_: ArealKriging
    """Of the homogenised record, for maps and points."""
    unadjusted_: ArealKriging
    """Of the record as it was."""

    def __init__(
        self,
        variable: str,
        season: str = "MAM",
        *,
        paper: bool = False,
        history: str | os.PathLike[str] | pd.DataFrame | None = None,
        seed: int = 0,
    ) -> None:
        self.variable = variable
        self.homogeniser_ = Homogeniser(variable, history=history, seed=seed)
        self.adjusted_ = ArealKriging(variable, season, paper=paper)
        self.unadjusted_ = ArealKriging(variable, season, paper=paper)
        self._fitted_record: xr.Dataset | None = None

    def fit(self, dataset: xr.Dataset, *, years: Sequence[int] | None = None, progress: Progress = silent) -> Self:
        """Homogenise the whole record by months, and fit a kriging to it before and after.

        Parameters
        ----------
        dataset
            Monthly or daily station data.
        years
            The first and last year to krige; by default all that have enough stations.
        progress
            Called with the share that is done and the name of the step.

        Returns
        -------
        HomogenisedKriging
            This model, fitted.
        """
        record = monthly_record(dataset, self.variable)
        with unlogged():
            # The adjusted record has the same gaps, and so the same notes.
            self.unadjusted_.fit(record, years=years, progress=portion(progress, 0, 0.2))
        self.homogeniser_.fit(record, progress=portion(progress, 0.2, 0.8))
        self.adjusted_.fit(self.homogeniser_.apply(record), years=years, progress=portion(progress, 0.8, 1))
        self._fitted_record = record
        return self

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the record and the three fitted parts.

        Parameters
        ----------
        path
            Of one NetCDF file, which holds them all.
        """
        parts = {
            "record": self._record,
            "homogeniser": model_as_part(self.homogeniser_),
            "adjusted": model_as_part(self.adjusted_),
            "unadjusted": model_as_part(self.unadjusted_),
        }
        attrs = provenance("Fitted homogenised kriging", self._record.attrs, {"variable": self.variable})
        save_model(joined(parts).assign_attrs(attrs), path, _KIND, _FORMAT_VERSION)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read what `save` wrote.

        Parameters
        ----------
        path
            Of the NetCDF file.

        Returns
        -------
        HomogenisedKriging
            The fitted model.
        """
        state = load_model(path, _KIND, _FORMAT_VERSION, ("record_station", "record_time"))
        with complete(path):
            loaded = cls(**json.loads(state.attrs["settings"]))
            loaded.homogeniser_ = model_from_part(part_of(state, "homogeniser"), Homogeniser.load)
            loaded.adjusted_ = model_from_part(part_of(state, "adjusted"), ArealKriging.load)
            loaded.unadjusted_ = model_from_part(part_of(state, "unadjusted"), ArealKriging.load)
        loaded._fitted_record = part_of(state, "record")
        return loaded

    def areal_mean(
        self, region: Region | None = None, *, level: float = 0.9, progress: Progress = silent
    ) -> xr.Dataset:
        """The homogenised mean over a region, with the adjustments' uncertainty in its errors.

        Parameters
        ----------
        region, level, progress
            As for `thermoscape.areal.ArealKriging.areal_mean`.

        Returns
        -------
        xarray.Dataset
            What that method gives, on ``year`` and in °C or mm. Beside it are ``unadjusted_areal_mean``, with its own
            errors, and the number of ``breaks`` in each year.
        """
        versions = adjusted_versions(self.homogeniser_, self._record, _VERSIONS)
        after = self.adjusted_.areal_mean(region, level=level, versions=versions, progress=portion(progress, 0, 0.5))
        with unlogged():
            before = self.unadjusted_.areal_mean(region, level=level, progress=portion(progress, 0.5, 1))
        both = after.merge(as_unadjusted(before[_UNADJUSTED]))
        both = both.assign(breaks=breaks_by_year(self.homogeniser_, both))
        return both.assign_attrs(homogenised=self.variable, homogenisation_seed=str(self.homogeniser_.seed))

    @property
    def _record(self) -> xr.Dataset:
        return require_fitted(self._fitted_record, "kriging")
