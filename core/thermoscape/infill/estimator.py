"""The public face of the infilling."""

import functools
import json
import os
from typing import Any, Self

import numpy as np
import xarray as xr

from thermoscape.infill import results, storage
from thermoscape.infill.climatology import estimate_climatology
from thermoscape.infill.fitting import BORROWED_YEARS, DEFAULT_GRID, PAPER_GRID, SUBSET, fit_default, fit_paper
from thermoscape.infill.model import Model
from thermoscape.infill.network import OVERLAP_YEARS
from thermoscape.infill.ordering import PARTNERS, keep_apart
from thermoscape.infill.prior import pair_correlations
from thermoscape.infill.prior_weight import error_curve
from thermoscape.infill.record import INFILLED, Record, monthly_mean
from thermoscape.io.storage.cached_results import cached_dataset
from thermoscape.io.storage.model_file import load_model, save_model
from thermoscape.io.storage.parts import complete, joined, part_of
from thermoscape.io.writing import provenance
from thermoscape.runtime.errors import InputError, require_choice, require_positive, require_whole
from thermoscape.runtime.notes import Notes, listing, unlogged
from thermoscape.runtime.progress import Progress, portion, silent
from thermoscape.runtime.summary import Summarised, Summary, data_fact
from thermoscape.spatial.sites import Sites
from thermoscape.spatial.thin_plate import space_filling
from thermoscape.stations.aggregation import to_monthly
from thermoscape.stations.estimates import check_level
from thermoscape.stations.kinds import KILOMETRES, NO_UNIT, NUMBER, Kind, described, synthetic_mark

MOST_NEIGHBOURS = 60
_FEWEST_YEARS = 3


class MonthlyInfiller(Summarised):
    """Estimates of the missing months of a network's records, with intervals and ensembles.

    A station's standardised anomaly is predicted from its neighbours' with the covariance Q = ν·K + S: a
    Matérn prior K, worth ν observations, plus the sample sums S. A large ν gives kriging, and a small one
    regression. ``docs/infill.md`` has the equations.

    A filled value is an expectation, so a filled record varies less than a real one; use members for
    variances and extremes. A station's own moves and changes of instrument inside a gap cannot be known.

    Parameters
    ----------
    variable
        "prcp", "tmin", "tmax" or "tavg".
    paper
        The method as published, instead of the default, which pools months and learns from the completed record.
    neighbours
        How many stations each value is made from: by default 20, or the paper's 6.
    nu
        One ν for all stations, instead of the preset's.
    normals
        Climatological means in mm or °C on (station, month), NaN where unknown. Each is kept unless a t-test
        against the station's own mean rejects it. The default then holds the completed record's mean to them.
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
        require_choice("The variable", variable, INFILLED)
        _check(neighbours, nu)
        # NumPy's numbers cannot be written as JSON.
        neighbours = None if neighbours is None else int(neighbours)
        nu = nu.item() if isinstance(nu, np.generic) else nu
        self.variable, self.paper, self.neighbours, self.nu, self.normals = variable, paper, neighbours, nu, normals
        self._fitted: Model | None = None
        self._cache_settings: dict[str, Any] | None = None

    def fit(self, dataset: xr.Dataset, *, progress: Progress = silent, cache: bool = False) -> Self:
        """Fit to monthly data, or to daily data, which `thermoscape.stations.to_monthly` aggregates.

        With `cache`, the fit and what `predict` gives without members are kept on disk, and found again for the same
        data and settings.
        """
        progress(0.0, "Checking the record")
        names = [name for name in (self.variable, PARTNERS.get(self.variable)) if name in dataset]
        monthly = to_monthly(dataset[names].assign_attrs(dataset.attrs) if self.variable in dataset else dataset)
        notes = Notes.of(monthly.attrs)
        months = monthly["time"].to_numpy().astype("datetime64[M]")
        record = Record.of(monthly, self.variable, notes)
        normals = self._normals(record)
        data = monthly.reindex(time=np.arange(months[0], months[-1] + 1).astype("datetime64[s]"), copy=False)
        settings = {"method": storage.KIND, "normals": None if normals is None else normals.tolist()} | self._settings()

        def learn() -> xr.Dataset:
            own_notes = Notes(quiet=True)
            learned = storage.to_dataset(self._fit_one(record, normals, own_notes, progress))
            return learned.assign_attrs(own_notes.as_attrs())

        if cache:
            state = cached_dataset(data, settings, learn)
            notes.absorb(Notes.of(state.attrs))
            self._keep(storage.from_dataset(state, record, is_paper=self.paper), data, notes)
        else:
            self._keep(self._fit_one(record, normals, notes, progress), data, notes)
        self._cache_settings = settings if cache else None
        progress(1.0, "Fitted")
        return self

    def save(self, path: str | os.PathLike[str]) -> None:
        """To NetCDF, with the monthly record itself, which every estimate is made from."""
        parts = {"fit": storage.to_dataset(self._model), "record": self._data}
        if self.normals is not None:
            parts["given"] = self.normals.reset_coords(drop=True).to_dataset(name="normals")
        attrs = provenance("Fitted monthly infilling", self._data.attrs, self._settings()) | self._notes.as_attrs()
        save_model(joined(parts).assign_attrs(attrs), path, storage.KIND, storage.FORMAT_VERSION)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """The infiller that `save` wrote."""
        state = load_model(path, storage.KIND, storage.FORMAT_VERSION, storage.REQUIRED)
        with complete(path), unlogged():
            loaded = cls(**json.loads(state.attrs["settings"]), normals=part_of(state, "given").get("normals"))
            data = part_of(state, "record")
            record = Record.of(data, loaded.variable, Notes())
            model = storage.from_dataset(part_of(state, "fit"), record, is_paper=loaded.paper)
        loaded._keep(model, data, Notes.of(state.attrs))
        return loaded

    @property
    def stations_(self) -> Sites:
        """Those that are filled."""
        return self._model.record.stations

    @property
    def notes_(self) -> list[str]:
        return list(self._notes)

    @property
    def prior_(self) -> xr.Dataset:
        """For each month: the Matérn's parameters (ranges at the mean latitude), and the kernel's bandwidth."""
        priors, lat = (
            [self._model.network.priors[m % len(self._model.network.priors)] for m in range(12)],
            self.stations_.lat.mean(),
        )
        columns = {
            name: [getattr(prior, name) for prior in priors] for name in ("east_km", "height_m", "smoothness", "nugget")
        }
        columns |= {
            "north_km": [prior.north_km(lat) for prior in priors],
            "bandwidth_km": list(self._model.climatology.bandwidth),
        }
        table = xr.Dataset({name: ("month", values) for name, values in columns.items()}, {"month": np.arange(1, 13)})
        return described(
            table,
            self._data.attrs,
            east_km=KILOMETRES.named("east–west range"),
            north_km=KILOMETRES.named("north–south range"),
            height_m=Kind("m").named("range in height"),
            smoothness=NUMBER.named("smoothness"),
            nugget=NUMBER.named("nugget's share of the variance"),
            bandwidth_km=KILOMETRES.named("bandwidth of the climatology"),
        )

    def predict(
        self, *, members: int = 0, level: float = 0.9, seed: int = 0, progress: Progress = silent
    ) -> xr.Dataset:
        """The completed record X, with ``X_sd``, ``X_lower``, ``X_upper``, ``X_flag`` (see `FLAGS`) and any members.

        Observed values are unchanged, with an SD of 0. Also ``anomaly`` and ``cv_residual``, and on ``month``
        each station's ``normal``, ``nu`` and ``skill``.
        """
        require_whole("The number of members", members, 0)
        require_whole("The seed", seed, 0)
        model, observed = self._model, self._data[self.variable].to_numpy().astype(float)
        filled = self._fill(observed, members, check_level(level), seed, portion(progress, 0, 0.95))
        keep_apart(filled, self._data, self.variable, self._span)
        variables = results.labelled(filled, self.variable, level) | results.climate_variables(
            model, self.variable, len(observed)
        )
        result = xr.Dataset(variables, {**self._data.coords, "month": np.arange(1, 13)})
        used = {"neighbours": model.neighbours, "normals": self.normals is not None, "level": level}
        settings = self._settings() | used
        attrs = provenance(f"Monthly {self.variable} with its gaps filled", self._data.attrs, settings, seed)
        progress(1.0, "Filled")
        result = result.assign(anomaly=results.anomalies(model, filled.summaries[0], self._span))
        return described(result.assign_attrs(attrs | {"featureType": "timeSeries"} | self._notes.as_attrs()))

    def explain(
        self, station: str, *, neighbours: int | None = None, nu: float | None = None, level: float = 0.9
    ) -> xr.Dataset:
        """One station's completed record, with each month's ``neighbour`` ids and their ``weight`` on ``rank``.

        Other values of `neighbours` and `nu` can be tried without fitting again.
        """
        _check(neighbours, nu)
        model, index = self._model, self._index(station)
        estimate, own = model.estimate(index, neighbours, nu), self._data.isel(station=[model.record.rows[index]])
        filled = results.Filled.empty(own[self.variable].to_numpy().astype(float), 0)
        filled.put(0, model, index, estimate, self._span, check_level(level), None)
        result = xr.Dataset(
            results.labelled(filled, self.variable, level), {**own.coords, "month": np.arange(1, 13)}
        ).isel(station=0)
        ids = np.append(self.stations_.ids, "")[estimate.spatial.neighbours[self._span]]
        result = result.assign(
            neighbour=(("time", "rank"), ids, NO_UNIT.named("neighbouring station")),
            weight=(("time", "rank"), estimate.spatial.weights[self._span], NUMBER.named("weight of the neighbour")),
        )
        return described(result, self._data.attrs)

    def correlogram(self, station: str, month: int) -> xr.Dataset:
        """The ``empirical`` and ``prior`` correlation of a station's anomalies with its nearest 400 stations'.

        The paper preset's are those of one calendar `month`; the default pools all twelve.
        """
        require_choice("The month", str(month), [str(number) for number in range(1, 13)])
        network, index, stations = self._model.network, self._index(station), self.stations_
        km, group = stations[index].distances_to(stations)[0], (month - 1) % len(network.priors)
        others = np.array([k for k in np.argsort(km, kind="stable")[:401] if k != index])
        anomalies = network.anomalies[:, group :: len(network.priors)]
        prior = network.priors[group].of_offsets(network.places[others] - network.places[index])
        variables = {
            "empirical": (
                "station",
                pair_correlations(anomalies[index], anomalies[others])[0],
                NUMBER.named("correlation of anomalies"),
            ),
            "prior": ("station", prior, NUMBER.named("prior correlation of anomalies")),
        }
        table = xr.Dataset(variables, {**stations[others].coords, "distance": ("station", km[others])})
        return described(table, self._data.attrs)

    def error_curve(self, station: str, *, neighbours: int | None = None) -> xr.DataArray:
        """A station's cross-validated mean squared error of anomalies, on (month, nu)."""
        _check(neighbours, None)
        grid = PAPER_GRID if self.paper else DEFAULT_GRID
        errors = error_curve(self._model.network, self._index(station), neighbours or self._model.neighbours, grid)
        attrs = NUMBER.named("cross-validated mean squared error of standardised anomalies")
        table = xr.DataArray(errors, {"month": np.arange(1, 13), "nu": grid}, ("month", "nu"), attrs=attrs)
        return described(table, self._data.attrs, nu=results.PRIOR_WEIGHT)

    def _keep(self, model: Model, data: xr.Dataset, notes: Notes) -> None:
        first, last = data["time"].to_numpy()[[0, -1]].astype("datetime64[M]")
        self._span = slice(*np.searchsorted(model.record.months, [first, last + 1]))
        self._fitted, self._data, self._notes = model, data, notes

    def _settings(self) -> dict[str, Any]:
        return {"variable": self.variable, "paper": bool(self.paper), "neighbours": self.neighbours, "nu": self.nu}

    def _fill(self, observed: np.ndarray, members: int, level: float, seed: int, progress: Progress) -> results.Filled:
        @functools.cache
        def fill() -> results.Filled:
            return results.fill(self._model, observed, self._span, members, level, seed, progress)

        if members or self._cache_settings is None:
            return fill()
        # The errors, unlike the estimates, are the same at every level.
        of_estimates, of_errors = self._cache_settings | {"level": level}, self._cache_settings | {"errors": True}
        estimates = cached_dataset(self._data, of_estimates, lambda: storage.estimates_to_dataset(fill(), self._model))
        errors = cached_dataset(self._data, of_errors, lambda: storage.errors_to_dataset(fill()))
        return storage.filled_from(estimates, errors, observed)

    def _summary(self) -> Summary | None:
        if self._fitted is None:
            return None
        months = self._data["time"].to_numpy().astype("datetime64[M]")
        prior = self.prior_.median("month")
        facts = {
            "Data": data_fact(f"monthly {self.variable}", len(self.stations_), months[0], months[-1]),
            "Missing": f"{np.isnan(self._model.record.values[:, self._span]).mean():.1%} of the station-months",
            "Prior range": f"{prior['east_km']:,.0f} km east–west, {prior['north_km']:,.0f} km north–south",
            "Prior shape": f"smoothness {prior['smoothness']:.2f}, nugget {prior['nugget']:.1%} of the variance",
            "Prior weight": f"ν = {np.median(self._model.nu):,.0f} observations (median)",
            "Neighbours": str(self._model.neighbours),
        }
        calls = ["predict()", "explain(station)", "correlogram(station, month)"]
        return Summary(facts, calls, self.notes_, bool(synthetic_mark(self._data.attrs)))

    @property
    def _model(self) -> Model:
        if self._fitted is None:
            raise InputError("The infiller has not been fitted. Call fit first.")
        return self._fitted

    def _index(self, station: str) -> int:
        return int(np.flatnonzero(self.stations_.ids == self.stations_.named(station).ids[0])[0])

    def _normals(self, record: Record) -> np.ndarray | None:
        if self.normals is None:
            return None
        if (
            set(self.normals.dims) != {"station", "month"}
            or not self.normals["station"].isin(record.stations.ids).any()
        ):
            raise InputError(
                f"The normals must be on (station, month) and name some of {listing(record.stations.ids, 3)}."
            )
        if record.is_rain and (self.normals < 0).any():
            raise InputError("A normal of precipitation cannot be negative. Leave unknown ones empty.")
        return (
            self.normals.reindex(station=record.stations.ids, month=np.arange(1, 13))
            .transpose("station", "month")
            .to_numpy()
        )

    def _fit_one(self, record: Record, normals: np.ndarray | None, notes: Notes, progress: Progress) -> Model:
        counts = monthly_mean(record.values)[1]
        if (short := counts.sum(axis=1) < 12 * _FEWEST_YEARS).any():
            notes.add(
                f"These stations have under {_FEWEST_YEARS} years of record, so their climate is uncertain: "
                f"{listing(record.stations.ids[short])}."
            )
        if self.paper and (typical := np.median(counts[counts > 0])) < OVERLAP_YEARS:
            notes.add(
                f"The paper's method takes each mean as known, but a typical one here rests on {typical:.0f} of the "
                "record's years, so the intervals are too narrow. The default allows for that."
            )
        subset = space_filling(record.stations, SUBSET)
        borrowed_years = 0.0 if self.paper else BORROWED_YEARS
        climatology, adjusted = estimate_climatology(record, subset, normals, borrowed_years=borrowed_years)
        if adjusted:
            notes.add(
                f"{adjusted:,} normals failed the t-test against their station's own mean, and were moved towards it."
            )
        if self.paper:
            return fit_paper(record, climatology, subset, self.neighbours, self.nu, progress)
        given = np.zeros(counts.shape, dtype=bool) if normals is None else np.isfinite(normals)
        return fit_default(record, climatology, subset, self.neighbours, self.nu, given, progress)


def _check(neighbours: int | None, nu: float | None) -> None:
    if neighbours is not None:
        require_whole("The number of neighbours", neighbours, 1)
        if neighbours > MOST_NEIGHBOURS:
            raise InputError(f"The number of neighbours can be at most {MOST_NEIGHBOURS}; got {neighbours}.")
    if nu is not None:
        require_positive("ν", nu)
