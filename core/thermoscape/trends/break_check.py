"""A quick look for breaks, beside a kriging of the record as it is."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from thermoscape.areal import ArealKriging
from thermoscape.areal.regression import FEWEST_YEARS
from thermoscape.homogenisation import Homogeniser
from thermoscape.runtime.errors import Cancelled, InputError
from thermoscape.runtime.notes import Notes, unlogged
from thermoscape.runtime.progress import Progress, silent
from thermoscape.spatial import Region
from thermoscape.stations.kinds import Kind
from thermoscape.stations.model import has_values
from thermoscape.stations.seasons import monthly_record
from thermoscape.trends.adjustments import adjusted_versions, breaks_by_year

_VERSIONS = 30
"""Draws of the adjustments: few, since a warning needs only their rough mean and spread."""
_MARGIN_YEARS = 10
"""The check looks this far beyond the kriged years, to size the breaks near their ends."""


class BreakCheck:
    """A quick, rough search for breaks, so that `thermoscape.areal.finding` can warn when they could change its answer.

    Data that is marked as homogenised is not searched. Nor is a network that the homogeniser refuses, and a note then
    says so.

    Parameters
    ----------
    dataset
        Monthly or daily station data.
    variable
        ``tavg``, ``tmax``, ``tmin`` or ``prcp``.
    years
        The first and last year that will be kriged; by default all.
    seed
        Of the search.
    progress
        Called with the share that is done and the name of the step.

    Examples
    --------
    A break of 3 °C is planted in a real record here, and the check takes it out of the earlier years.

    >>> from thermoscape.areal import ArealKriging
    >>> from thermoscape.io import read
    >>> from thermoscape.spatial import Region
    >>> from thermoscape.trends import BreakCheck
    >>> data = read("example:colorado-monthly").sel(time=slice("1971", "1980"))
    >>> data = data.isel(station=data["tmax"].count("time") == 120).isel(station=slice(10))
    >>> data["tmax"][0, :60] += 3
    >>> model = ArealKriging("tmax", "annual").fit(data)
    >>> region = Region.of_network(model.stations_)
    >>> areal = BreakCheck(data, "tmax").added_to(model.areal_mean(region), model, region)
    >>> bool(areal["breaks"].sel(year=[1975, 1976]).any()), bool(areal["break_shift"].sel(year=1971) < 0)
    (True, True)
    """

    def __init__(
        self,
        dataset: xr.Dataset,
        variable: str,
        *,
        years: Sequence[int] | None = None,
        seed: int = 0,
        progress: Progress = silent,
    ) -> None:
        self._found: Homogeniser | None = None
        self._obstacle = ""
        is_too_short_for_trend = years is not None and years[1] - years[0] + 1 < FEWEST_YEARS
        if is_too_short_for_trend or _is_marked_homogenised(dataset, variable):
            return
        try:
            with unlogged():
                self._record = monthly_record(dataset, variable)
                searched = self._record if years is None else _around(self._record, years)
                self._found = Homogeniser(variable, seed=seed, quick=True).fit(searched, progress=progress)
        except Cancelled:
            raise
        except Exception as error:
            # The check is advice. Whatever stops it must not cost the user their kriging.
            cause = error if isinstance(error, InputError) else f"The search failed ({error!r})."
            self._obstacle = f"The stations were not checked for breaks. {cause}"

    def added_to(
        self, areal: xr.Dataset, model: ArealKriging, region: Region, progress: Progress = silent
    ) -> xr.Dataset:
        """Put what the check found beside a region's mean.

        Parameters
        ----------
        areal
            The result of ``model.areal_mean(region)``.
        model
            Fitted to the data that was checked.
        region
            That was averaged over.
        progress
            Called with the share that is done and the name of the step.

        Returns
        -------
        xarray.Dataset
            A copy with, on ``year``, the number of ``breaks`` and the ``break_shift`` in °C or mm that adjusting would
            add to the mean; and ``break_shift_covariance``. If nothing was searched, these are left out.
        """
        if self._found is None:
            notes = Notes.of(areal.attrs)
            if self._obstacle:
                notes.add(self._obstacle)
            return areal.assign_attrs(notes.as_attrs())
        versions = adjusted_versions(self._found, self._record, _VERSIONS)
        shifts = model.areal_shifts(region, versions, progress).sel(year=areal["year"]).to_numpy()
        kind = Kind.of(areal["areal_mean"].attrs)
        shift_attrs = kind.difference.named("rough change of the areal mean from adjusting for breaks")
        covariance_attrs = kind.variance.named("covariance of that change's errors")
        return areal.assign(
            breaks=breaks_by_year(self._found, areal),
            break_shift=("year", shifts.mean(axis=0), shift_attrs),
            break_shift_covariance=(("year", "other_year"), np.atleast_2d(np.cov(shifts.T)), covariance_attrs),
        )


def _is_marked_homogenised(dataset: xr.Dataset, variable: str) -> bool:
    """The attribute ``homogenised`` names the variables, or else is ``true`` for all."""
    marked = set(str(dataset.attrs.get("homogenised", "")).lower().split())
    has_own_mean = has_values(dataset, "tavg")
    made_from = {"tmin", "tmax"} if variable == "tavg" and not has_own_mean else {variable}
    return "true" in marked or made_from <= marked


def _around(record: xr.Dataset, years: Sequence[int]) -> xr.Dataset:
    year = record["time"].dt.year.to_numpy()
    return record.isel(time=(year >= years[0] - _MARGIN_YEARS) & (year <= years[1] + _MARGIN_YEARS))
