"""A region's trend when its stations have breaks: `Homogeniser` and `ArealKriging` together.

Neither method knows the other. The command, the page and your own scripts join them here.
"""

import json
import os
from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.areal import ArealKriging
from thermoscape.areal.series import FEWEST_YEARS
from thermoscape.areal.summary import as_unadjusted
from thermoscape.homogenisation import Homogeniser
from thermoscape.io.storage.model_file import load_model, save_model
from thermoscape.io.storage.parts import complete, joined, model_as_part, model_from_part, part_of
from thermoscape.io.writing import provenance
from thermoscape.runtime.errors import Cancelled, InputError
from thermoscape.runtime.notes import Notes, unlogged
from thermoscape.runtime.progress import Progress, portion, silent
from thermoscape.spatial import Region
from thermoscape.stations.kinds import NUMBER, Kind
from thermoscape.stations.seasons import monthly_record

__all__ = ["BreakCheck", "HomogenisedKriging"]

_KIND = "homogenised kriging"
_FORMAT_VERSION = 1
_VERSIONS = 100
"""Draws of the adjustments. They give the SD of a trend's adjustment to 7%."""
_QUICK_VERSIONS = 30
_MARGIN_YEARS = 10
"""The quick check looks this far beyond the kriged years, to size the breaks near their ends."""
_UNADJUSTED = ["areal_mean", "areal_mean_sd", "areal_mean_lower", "areal_mean_upper", "error_covariance"]


class HomogenisedKriging:
    """`ArealKriging` of the homogenised record, and of the record as it was.

    Parameters
    ----------
    variable, season, paper
        As for `ArealKriging`.
    history, seed
        As for `Homogeniser`.
    """

    homogeniser_: Homogeniser
    adjusted_: ArealKriging
    """For maps and points."""
    unadjusted_: ArealKriging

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

    def fit(self, dataset: xr.Dataset, *, years: Sequence[int] | None = None, progress: Progress = silent) -> Self:
        """The whole record is homogenised, by months. `years` is the first and last to krige."""
        self._record = monthly_record(dataset, self.variable)
        with unlogged():
            # The adjusted record has the same gaps, and so the same notes.
            self.unadjusted_.fit(self._record, years=years, progress=portion(progress, 0, 0.2))
        self.homogeniser_.fit(self._record, progress=portion(progress, 0.2, 0.8))
        self.adjusted_.fit(self.homogeniser_.apply(self._record), years=years, progress=portion(progress, 0.8, 1))
        return self

    def save(self, path: str | os.PathLike[str]) -> None:
        """To one NetCDF file, which holds those of its three parts."""
        self._require_fit()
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
        state = load_model(path, _KIND, _FORMAT_VERSION, ("record_station", "record_time"))
        with complete(path):
            loaded = cls(**json.loads(state.attrs["settings"]))
            loaded.homogeniser_ = model_from_part(part_of(state, "homogeniser"), Homogeniser.load)
            loaded.adjusted_ = model_from_part(part_of(state, "adjusted"), ArealKriging.load)
            loaded.unadjusted_ = model_from_part(part_of(state, "unadjusted"), ArealKriging.load)
        loaded._record = part_of(state, "record")
        return loaded

    def areal_mean(
        self, region: Region | None = None, *, level: float = 0.9, progress: Progress = silent
    ) -> xr.Dataset:
        """As `ArealKriging.areal_mean`, with the adjustments' uncertainty in the intervals and ``error_covariance``.

        Beside it are ``unadjusted_areal_mean``, with its own, and the number of ``breaks`` in each year.
        """
        self._require_fit()
        versions = _versions(self.homogeniser_, self._record, _VERSIONS)
        after = self.adjusted_.areal_mean(region, level=level, versions=versions, progress=portion(progress, 0, 0.5))
        with unlogged():
            before = self.unadjusted_.areal_mean(region, level=level, progress=portion(progress, 0.5, 1))
        after = after.merge(as_unadjusted(before[_UNADJUSTED]))
        made = {"homogenised": self.variable, "homogenisation_seed": str(self.homogeniser_.seed)}
        return after.assign(breaks=_breaks_by_year(self.homogeniser_, after)).assign_attrs(made)

    def _require_fit(self) -> None:
        if not hasattr(self, "_record"):
            raise InputError("Call fit first.")


class BreakCheck:
    """A quick, rough search for breaks, so that `finding` can warn when they could change its answer.

    `years` is the first and last that will be kriged. Data that is marked as homogenised is not searched. Nor is a
    network that `Homogeniser` refuses, and a note then says so.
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
        if _is_homogenised(dataset, variable) or (years is not None and years[1] - years[0] + 1 < FEWEST_YEARS):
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
        """`areal`, which is the `model`'s mean over the `region`, with what the check found.

        That is the number of ``breaks`` in each year, and the ``break_shift`` that adjusting would add to its mean.
        """
        if self._found is None:
            notes = Notes.of(areal.attrs)
            if self._obstacle:
                notes.add(self._obstacle)
            return areal.assign_attrs(notes.as_attrs())
        drawn = model.areal_shifts(region, _versions(self._found, self._record, _QUICK_VERSIONS), progress)
        shifts, kind = drawn.sel(year=areal["year"]).to_numpy(), Kind.of(areal["areal_mean"].attrs)
        shift = kind.difference.named("rough change of the areal mean from adjusting for breaks")
        doubt = kind.variance.named("covariance of that change's errors")
        return areal.assign(
            breaks=_breaks_by_year(self._found, areal),
            break_shift=("year", shifts.mean(axis=0), shift),
            break_shift_covariance=(("year", "other_year"), np.atleast_2d(np.cov(shifts.T)), doubt),
        )


def _is_homogenised(dataset: xr.Dataset, variable: str) -> bool:
    """The attribute ``homogenised`` names the variables, or else is ``true`` for all."""
    marked = set(str(dataset.attrs.get("homogenised", "")).lower().split())
    is_midpoint = variable == "tavg" and not ("tavg" in dataset and dataset["tavg"].notnull().any())
    return "true" in marked or ({"tmin", "tmax"} if is_midpoint else {variable}) <= marked


def _around(record: xr.Dataset, years: Sequence[int]) -> xr.Dataset:
    year = record["time"].dt.year.to_numpy()
    return record.isel(time=(year >= years[0] - _MARGIN_YEARS) & (year <= years[1] + _MARGIN_YEARS))


def _versions(fitted: Homogeniser, record: xr.Dataset, count: int) -> Iterator[xr.Dataset]:
    """The monthly `record` under each draw of the adjustments."""
    (variable,) = record.data_vars
    observed, adjust = record[variable], np.multiply if variable == "prcp" else np.add
    for member in range(count):
        # Times beyond those that were searched have the adjustment of the nearer end.
        adjustment = fitted.monthly_adjustments(member).reindex(time=record["time"], method="nearest")
        yield record.assign({variable: observed.copy(data=adjust(observed.to_numpy(), adjustment.to_numpy()))})


def _breaks_by_year(fitted: Homogeniser, areal: xr.Dataset) -> xr.Variable:
    """Those in a year that was skipped count for the next."""
    years, dates = areal["year"].to_numpy(), pd.DatetimeIndex(fitted.breaks_["date"]).year.to_numpy()
    within = dates[(dates >= years[0]) & (dates <= years[-1])]
    counts = np.bincount(np.searchsorted(years, within), minlength=len(years))
    return xr.Variable("year", counts, NUMBER.named("number of breaks found in the stations' records"))
