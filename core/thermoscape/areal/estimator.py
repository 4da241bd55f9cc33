"""Seasonal fields year by year, and their mean over a region."""

import json
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Self, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import xarray as xr

from thermoscape.areal import storage
from thermoscape.areal.censoring import with_dry_depths
from thermoscape.areal.integrals import RegionDistances, RegionIntegrals
from thermoscape.areal.mixture import NORMAL, Mixture
from thermoscape.areal.offsets import Offsets, fit_offsets
from thermoscape.areal.posterior import NODES, STRUCTURE_ATTRS, FieldPosterior, Learned
from thermoscape.areal.prior import Prior, Structure
from thermoscape.areal.rain import Rainfall, amount_of, root_of
from thermoscape.areal.record import fewest_stations, usable_record, year_spans
from thermoscape.areal.series import AnnualSeries
from thermoscape.areal.weights import Average, JoinedYears, StationWeights, YearAverage
from thermoscape.io.outputs.time_cells import cell_methods
from thermoscape.io.storage.model_file import load_model, save_model
from thermoscape.io.storage.scratch import result_array
from thermoscape.io.writing import provenance
from thermoscape.runtime.cluster import task_map
from thermoscape.runtime.errors import InputError, require_choice, require_whole
from thermoscape.runtime.notes import Notes
from thermoscape.runtime.progress import Progress, portion, silent
from thermoscape.runtime.summary import Summarised, Summary, data_fact, unit_text
from thermoscape.spatial.drift import TERMS
from thermoscape.spatial.reach import position_slips, reach_notes
from thermoscape.spatial.region import Region
from thermoscape.spatial.sites import Sites, support
from thermoscape.stations.estimates import check_level, estimate_attrs, labelled_estimate
from thermoscape.stations.kinds import NUMBER, Kind, described, synthetic_mark
from thermoscape.stations.model import inherited_attrs
from thermoscape.stations.seasons import SEASONAL, season_months, seasonal_means

Result = TypeVar("Result")

FEWEST_YEARS_FOR_OFFSET = 3
MOST_SITES_FOR_MEMBERS = 3_000
_UNSUPPORTED_SHARE = 0.2
_NO_MEMORY = "none"
_FIRST_REPORTS, _YEARS_PER_REPORT = (2, 4), 8
"""After how many years `areal_mean` shows the series so far."""
_KEPT_ATTRS = ("long_name", "standard_name", "units", "units_metadata", "synthetic")


class ArealKriging(Summarised):
    """Bayesian kriging of one season in each year, after Handcock.

    The paper kriges each year's values afresh, so a station that opens or closes moves the result by whatever the
    drift does not explain of it. The default kriges each station's persistent offset once, from all years, and in
    each year only the anomalies from those offsets. Neither corrects a station that was moved under one id.

    The default kriges the square root of precipitation, with rainless seasons censored. Results are in mm, but
    `posterior` and `climatology_` are of the root.

    Parameters
    ----------
    variable
        ``tavg``, ``tmax``, ``tmin`` or ``prcp``.
    season
        As for `seasonal_means`.
    paper
        Krige each year by itself.
    prior
        By default `Prior.of` the network.
    """

    stations_: Sites
    years_: np.ndarray
    seasonal_: xr.DataArray
    """The seasons' values, on (station, year)."""
    usual_: np.ndarray
    """What each station reads in an ordinary year."""
    climatology_: FieldPosterior
    """The field of the stations' offsets."""

    def __init__(self, variable: str, season: str = "MAM", *, paper: bool = False, prior: Prior | None = None) -> None:
        require_choice("The variable", variable, SEASONAL)
        season_months(season)
        self.variable, self.season, self.paper, self.prior = variable, season, paper, prior

    def fit(self, dataset: xr.Dataset, *, years: Sequence[int] | None = None, progress: Progress = silent) -> Self:
        """Find the offsets, from all of the monthly or daily data. `years` is the first and last to krige.

        Each year's posterior is computed when it is first needed, and kept.
        """
        seasonal = seasonal_means(dataset, self.variable, self.season)
        self.notes_, self._source = Notes.of(seasonal.attrs), seasonal.attrs
        seasonal.attrs = {key: value for key, value in seasonal.attrs.items() if key in _KEPT_ATTRS}
        record = self.seasonal_ = usable_record(seasonal, self.notes_)
        self.stations_ = Sites.of(record)
        self.stations_.report_terrain(self.notes_)
        record = record.assign_coords(elevation=self.stations_.coords["elevation"])
        prior = self.prior or Prior.of(self.stations_)
        fewest = fewest_stations(record.notnull().to_numpy())
        has_offset = _has_offset(record)
        self._with_offsets = not self.paper and bool((has_offset.sum("station") >= fewest).mean() >= 0.5)
        if self._in_roots:
            record = self._roots(record, portion(progress, 0, 0.5))
        offsets = fit_offsets(self.stations_, record.to_numpy(), portion(progress, 0.5 * self._in_roots, 1))
        self._build(record, offsets, prior)
        if not (self._with_offsets or self.paper):
            self.notes_.add(
                f"Too few stations have {FEWEST_YEARS_FOR_OFFSET} years to give offsets, so each year is kriged by "
                "itself."
            )
        elif self._with_offsets and (brief := int((~has_offset.any("year")).sum())):
            self.notes_.add(
                f"{brief} stations have under {FEWEST_YEARS_FOR_OFFSET} years, so they inform only the long-term field."
            )
        self.years_ = self._choose_years(self._kriged, fewest, seasonal["year"].to_numpy(), years)
        self._report_odd_years()
        return self

    def _build(self, record: xr.DataArray, offsets: Offsets, prior: Prior) -> None:
        """What follows from the `record`, on the scale on which it is kriged, and its offsets."""
        self._record, self._offsets = record, offsets
        self.usual_ = self._reading(offsets.values)
        self.climatology_ = FieldPosterior(self.stations_.label(offsets.values, record.attrs), prior)
        anomalies = (record - offsets.values[:, None]).where(_has_offset(record))
        anomalies.attrs = Kind.of(record.attrs).difference.named(f"anomaly of {record.attrs['long_name']}")
        self._kriged = described(anomalies, record.attrs) if self._with_offsets else record
        self._posteriors: dict[int, FieldPosterior] = {}
        self._long_terms: WeakKeyDictionary[Sites, dict[int, Mixture]] = WeakKeyDictionary()
        self._weights: WeakKeyDictionary[Region, StationWeights] = WeakKeyDictionary()

    def save(self, path: str | os.PathLike[str]) -> None:
        """To NetCDF, with the seasons' values and every year's posterior that has been computed so far."""
        self._require_fit()
        settings = {"variable": self.variable, "season": self.season, "paper": self.paper}
        fit = storage.Fit(
            seasonal=self.seasonal_,
            roots=self._record.to_numpy() if self._in_roots else None,
            stations=self.stations_,
            years=self.years_,
            offsets=self._offsets,
            with_offsets=self._with_offsets,
            prior=self.climatology_.prior,
            is_prior_given=self.prior is not None,
            long_term=self.climatology_.learned,
            yearly={year: field.learned for year, field in self._posteriors.copy().items()},
        )
        attrs = provenance("Fitted Bayesian kriging", self._source, settings) | self.notes_.as_attrs()
        save_model(storage.to_dataset(fit).assign_attrs(attrs), path, storage.KIND, storage.FORMAT_VERSION)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        state = load_model(path, storage.KIND, storage.FORMAT_VERSION, storage.REQUIRED)
        fit = storage.from_dataset(state)
        model = cls(**json.loads(state.attrs["settings"]), prior=fit.prior if fit.is_prior_given else None)
        model.notes_, model._source = Notes.of(state.attrs), fit.seasonal.attrs | inherited_attrs(state.attrs)
        model.seasonal_, model.stations_, model.years_ = fit.seasonal, fit.stations, fit.years
        model._with_offsets = fit.with_offsets
        record = fit.seasonal.assign_coords(elevation=fit.stations.coords["elevation"])
        model._build(record if fit.roots is None else _as_roots(fit.roots, record), fit.offsets, fit.prior)
        model.climatology_.adopt(fit.long_term)
        for year, learned in fit.yearly.items():
            model.posterior(year).adopt(learned)
        return model

    def posterior(self, year: int) -> FieldPosterior:
        """Of that year's anomalies or, in the paper's preset, of its values."""
        self._require_fit()
        if year not in self._posteriors:
            if year not in self.years_.tolist():
                raise InputError(f"{year} was not kriged. The years are {year_spans(self.years_)}.")
            field = FieldPosterior(self._kriged.sel(year=year, drop=True), self.climatology_.prior)
            self._posteriors.setdefault(int(year), field)
        return self._posteriors[year]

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
        """Of what a thermometer at each site would have read. A `structure` fixes θ; `plug_in` takes the
        maximum-likelihood estimates for the truth."""
        field = self.posterior(year)
        field = field.plug_in() if plug_in else field.given(structure) if structure else field
        if not self._with_offsets:
            return self._readings(field.at(sites, nodes, progress))
        first_half = portion(progress, 0, 0.5)
        lasting = (
            self.climatology_.plug_in().at(sites, nodes, first_half)
            if plug_in
            else self._lasting(sites, nodes, first_half)
        )
        return self._readings(field.at(sites, nodes, portion(progress, 0.5, 1)) + lasting)

    def long_term(self, sites: Sites, nodes: int = NODES, *, progress: Progress = silent) -> Mixture:
        """The field in an ordinary year, from which anomalies are measured."""
        return self._readings(self._lasting(sites, nodes, progress))

    def _lasting(self, sites: Sites, nodes: int = NODES, progress: Progress = silent) -> Mixture:
        known = self._long_terms.setdefault(sites, {})
        if nodes not in known:
            known[nodes] = self.climatology_.at(sites, nodes, progress)
        return known[nodes]

    def field(
        self,
        year: int,
        sites: Sites,
        *,
        structure: Structure | None = None,
        nodes: int = NODES,
        progress: Progress = silent,
    ) -> xr.Dataset:
        """A map of one year: the variable and its SD, from `distribution`. `predict` adds intervals, which are slow."""
        mixture = self.distribution(year, sites, structure=structure, nodes=nodes, progress=progress)
        attrs = estimate_attrs(self.variable, self.seasonal_.attrs, 0.9)
        parts = {self.variable: self._possible(mixture.mean), f"{self.variable}_sd": mixture.sd}
        fields = {name: sites.label(values, attrs[name]) for name, values in parts.items()}
        return described(xr.Dataset(fields, {"year": year}, self._attrs({"nodes": nodes}, self._notes_at(sites))))

    def predict(
        self,
        sites: Sites | None = None,
        *,
        level: float = 0.9,
        members: int = 0,
        seed: int = 0,
        progress: Progress = silent,
    ) -> xr.Dataset:
        """The variable with its SD and interval on (site, year); by default at the stations' positions."""
        sites, level = sites or self.stations_, check_level(level)
        require_whole("The number of members", members, 0)
        if members and len(sites) > MOST_SITES_FOR_MEMBERS:
            raise InputError(f"Members are drawn at up to {MOST_SITES_FOR_MEMBERS:,} sites; got {len(sites):,}.")
        notes = self._notes_at(sites, quiet=False)
        if self._with_offsets:
            self._lasting(sites)
        parts = result_array((4, len(sites), len(self.years_)), float)
        each = self._by_year(lambda year: self.distribution(year, sites).summary(level), progress, "Kriging each year")
        for column, summary in enumerate(each):
            parts[..., column] = self._possible(np.array(summary))
        like = sites.label(parts[0], self.seasonal_.attrs, year=self.years_)
        result = labelled_estimate(self.variable, like, [part.reshape(like.shape) for part in parts], level)
        if members:
            draws = self._members(sites, members, seed, progress).reshape(members, *like.shape)
            result = result.assign({f"{self.variable}_members": (("member", *like.dims), draws, like.attrs)})
            result = result.assign_coords(member=np.arange(members))
        return described(result.assign_attrs(self._attrs({"level": level}, notes, seed if members else None)))

    def areal_mean(
        self,
        region: Region | None = None,
        *,
        level: float = 0.9,
        versions: Iterable[xr.Dataset] | None = None,
        so_far: Callable[[xr.Dataset], object] | None = None,
        progress: Progress = silent,
    ) -> xr.Dataset:
        """On ``year``: ``areal_mean`` with its SD, interval and mode, and the plain ``station_average``.

        The region is by default the land within the stations' box, `Region.of_network`. For heights from your own
        terrain, give ``region.on(terrain)``. ``error_covariance`` is for `series`.

        `versions` are equally plausible copies of the station data, such as draws of its adjustments for breaks.
        Their spread is added to the errors; see `areal_shifts`.

        `so_far` is called now and then with the ``areal_mean``, SD and interval of the years that are done, before
        that spread is added.
        """
        region = region or Region.of_network(self.stations_)
        level = check_level(level)
        notes = Notes(self.notes_)
        self._check_reach(region, notes)
        averages = []
        for done, average in enumerate(self._by_year(self._averager(region), progress, "Averaging each year"), 1):
            averages.append(average)
            if so_far and done < len(self.years_) and (done in _FIRST_REPORTS or done % _YEARS_PER_REPORT == 0):
                so_far(self._labelled_mean(JoinedYears.of(averages, self._offsets.covariance).mean, level))
        joined = JoinedYears.of(averages, self._offsets.covariance)
        mean, covariance = joined.mean, joined.covariance
        columns = np.searchsorted(self.seasonal_["year"].to_numpy(), self.years_)
        self._weights[region] = StationWeights(joined.yearly_weights, columns, joined.lasting_weights)
        if versions is not None:
            shifts = self.areal_shifts(region, versions).to_numpy()
            if len(shifts) < 2:
                raise InputError(f"A spread needs two or more versions of the data; got {len(shifts)}.")
            spread = np.atleast_2d(np.cov(shifts.T))
            covariance += spread
            mean += Mixture(np.zeros(len(spread)), np.sqrt(np.diag(spread)), NORMAL)
        record = self.seasonal_.sel(year=self.years_)
        result = self._labelled_mean(mean, level)
        result["areal_mean"].attrs["cell_methods"] = f"area: mean {cell_methods(self.variable, 'seasonal')}"
        kind = Kind.of(record.attrs)
        subject = record.attrs["long_name"]
        result = result.assign(
            areal_mean_mode=("year", self._possible(mean.mode), kind.named(f"most probable areal mean of {subject}")),
            station_average=("year", record.mean("station").to_numpy(), kind.named(f"stations' average of {subject}")),
            stations=(
                "year",
                [len(self.posterior(year).stations) for year in self.years_],
                NUMBER.named("number of stations"),
            ),
            error_covariance=(
                ("year", "other_year"),
                covariance,
                kind.variance.named("covariance of the areal means' errors"),
            ),
        )
        about_region = {"region": region.name, "area_km2": region.area_km2}
        memory = {"memory": _NO_MEMORY if self.paper else "AR(1)"}
        result = result.assign_coords(other_year=("other_year", self.years_, NUMBER.named("year")))
        return described(result.assign_attrs(self._attrs({"level": level}, notes) | about_region | memory))

    def areal_shifts(self, region: Region, versions: Iterable[xr.Dataset], progress: Progress = silent) -> xr.DataArray:
        """How far the areal means would move under each other version of the station data, on (version, year).

        A version has the same stations and gaps. It is not kriged afresh: its differences from the fitted data get
        the weights that `areal_mean` found for this region.
        """
        if region not in self._weights:
            self.areal_mean(region, progress=progress)
        weights, record, shifts = self._weights[region], self.seasonal_, []
        for version in versions:
            # With our notes, so that they are not reported again.
            other = seasonal_means(version.assign_attrs(self.notes_.as_attrs()), self.variable, self.season)
            other = other.reindex(station=record["station"].to_numpy(), year=record["year"].to_numpy())
            changes = (root_of(other) - root_of(record) if self._in_roots else other - record).to_numpy()
            if np.isnan(changes[record.notnull().to_numpy()]).any():
                raise InputError("A version of the data lacks stations or seasons that the fitted data has.")
            shifts.append(weights.shift(changes))
        label = Kind.of(record.attrs).difference.named(f"change in the areal mean of {record.attrs['long_name']}")
        table = np.reshape(shifts, (-1, len(self.years_)))
        return xr.DataArray(table, {"year": self.years_}, ("version", "year"), "shift", label)

    @staticmethod
    def series(areal: xr.Dataset, *, unadjusted: bool = False) -> AnnualSeries:
        """The result of `areal_mean`, or some of its years, ready for trends and comparisons.

        The paper's preset takes years as independent. A homogenised result also holds the `unadjusted` series.
        """
        prefix = "unadjusted_" * unadjusted
        covariance = areal[f"{prefix}error_covariance"].sel(other_year=areal["year"].to_numpy()).to_numpy()
        return AnnualSeries(areal[f"{prefix}areal_mean"], covariance, memory=areal.attrs.get("memory") != _NO_MEMORY)

    def maximum_likelihood(self, progress: Progress = silent) -> xr.Dataset:
        """On ``year``: ``ml_range_km``, ``ml_smoothness``, ``ml_nugget_share`` and ``ml_point_sd``."""

        def row(year: int) -> list[float]:
            best = self.posterior(year).maximum_likelihood()
            variance = self.posterior(year).log_likelihood(best)[1]
            return [best.range_km, best.smoothness, best.nugget_share, np.sqrt(variance)]

        rows = list(self._by_year(row, progress, "Maximising likelihoods"))
        labels = {f"ml_{name}": attrs for name, attrs in STRUCTURE_ATTRS.items()}
        labels["ml_point_sd"] = Kind.of(self.climatology_.field.attrs).difference.named("standard deviation at a point")
        columns = {name: ("year", column) for name, column in zip(labels, np.transpose(rows), strict=True)}
        return described(xr.Dataset(columns, {"year": self.years_}), self._source, **labels)

    def leave_one_out(self, year: int, level: float = 0.9) -> xr.Dataset:
        """Each station's ``estimate`` from the others, as if it had never existed, beside what it ``observed``."""
        field = self.posterior(year)
        mixture, observed = field.leave_one_out(), self.seasonal_.sel(year=year, station=field.stations.ids)
        if self._with_offsets:
            lasting, rows = self.climatology_.leave_one_out(), np.isin(self.stations_.ids, field.stations.ids)
            mixture += Mixture(lasting.centre[:, rows], lasting.scale[:, rows], lasting.freedom)
        parts = [self._possible(part) for part in self._readings(mixture).summary(check_level(level))]
        return labelled_estimate("estimate", observed, parts, level).assign(observed=observed)

    def _summary(self) -> Summary | None:
        if not hasattr(self, "_posteriors"):
            return None
        attrs, prior = self.seasonal_.attrs, self.climatology_.prior
        counts = self._kriged.sel(year=self.years_).count("station").to_numpy()
        usual = self.usual_
        # A year's posterior is left out: it is computed only when it is needed.
        facts = {
            "Data": data_fact(attrs["long_name"], len(self.stations_), *self.years_[[0, -1]]),
            "Years kriged": f"{len(self.years_)}, with {min(counts):,} to {max(counts):,} stations each",
            "Kriged each year": "anomalies from the stations' offsets" if self._with_offsets else "the values",
            "Stations' offsets": f"{usual.min():.1f} to {usual.max():.1f} {unit_text(attrs['units'])}",
            "Prior range": f"{prior.shortest_km:,.0f} to {prior.longest_km:,.0f} km",
        }
        calls = ["areal_mean(region)", "predict(sites)", "posterior(year).variogram()"]
        return Summary(facts, calls, self.notes_, bool(synthetic_mark(self._source)))

    def _require_fit(self) -> None:
        if not hasattr(self, "_posteriors"):
            raise InputError("Call fit first.")

    def _labelled_mean(self, mean: Mixture, level: float) -> xr.Dataset:
        """Of as many of the first years as `mean` has."""
        record = self.seasonal_.sel(year=self.years_[: len(mean.mean)])
        like = record.mean("station").assign_attrs(record.attrs, long_name=f"areal mean of {record.attrs['long_name']}")
        return labelled_estimate("areal_mean", like, [self._possible(part) for part in mean.summary(level)], level)

    def _choose_years(
        self, kriged: xr.DataArray, fewest: int, given: np.ndarray, span: Sequence[int] | None
    ) -> np.ndarray:
        first, last = span or given[[0, -1]]
        usable = kriged["year"].to_numpy()[kriged.count("station").to_numpy() >= fewest]
        chosen = usable[(usable >= first) & (usable <= last)]
        if not len(chosen):
            raise InputError(f"No year from {first} to {last} has {fewest} stations. These have: {year_spans(usable)}.")
        if len(skipped := np.setdiff1d(np.arange(max(first, given[0]), min(last, given[-1]) + 1), chosen)):
            self.notes_.add(
                f"Skipped for having under {fewest} stations with a complete season: {year_spans(skipped)}."
            )
        if first < given[0] or last > given[-1]:
            self.notes_.add(f"The data has this season only from {given[0]} to {given[-1]}.")
        return chosen

    def _report_odd_years(self) -> None:
        fields = [self.posterior(year) for year in self.years_]
        for term in TERMS:
            if len(years := self.years_[[term not in field.drift.terms for field in fields]]):
                self.notes_.add(
                    f"The stations are too few, on one line or at one height, so the mean has no term in {term}, and "
                    f"the intervals do not allow for one: {year_spans(years)}."
                )
        if len(years := self.years_[[field.is_exact for field in fields]]):
            self.notes_.add(
                f"The values are all equal or exactly linear, so they show no uncertainty: {year_spans(years)}."
            )

    def _check_reach(self, region: Region, notes: Notes) -> None:
        for note in (*region.notes, *region.terrain_notes):
            notes.add(note)
        nearest, diameter = (
            region.cells.distances_to(self.stations_).min(),
            self.stations_.distances_to(self.stations_).max(),
        )
        if nearest > diameter:
            slips = [slip for slip, cells in position_slips(self.stations_, region.cells).items() if cells.mean() > 0.5]
            check = f"whether {slips[0]}" if slips else "the order and signs of the coordinates"
            raise InputError(
                f"The nearest station is {nearest:,.0f} km from {region.name}, and the network is only "
                f"{diameter:,.0f} km "
                f"across, so it says nothing of that region. Check {check}."
            )
        if (beyond := region.weights @ (1 - support(self.stations_, region.cells).to_numpy())) > _UNSUPPORTED_SHARE:
            notes.add(f"{beyond:.0%} of {region.name} is far from every station, so its mean is largely extrapolated.")

    def _notes_at(self, sites: Sites, *, quiet: bool = True) -> Notes:
        notes = Notes(self.notes_, quiet=quiet)
        notes.absorb(Notes(reach_notes(self.stations_, sites)))
        return notes

    def _averager(self, region: Region) -> Callable[[int], YearAverage]:
        if self._in_roots:
            return self._rain_averager(region)
        integrals = RegionIntegrals(region, self.stations_)
        lasting = Average(*self.climatology_.integrate(integrals)) if self._with_offsets else None
        return lambda year: YearAverage(Average(*self.posterior(year).integrate(integrals, pool=True)), lasting)

    def _rain_averager(self, region: Region) -> Callable[[int], YearAverage]:
        """The mean is that of the cells' expected amounts. Its error is, to first order, that of a sum of their
        roots, each weighted by its area and by how much the amount there changes with the root."""
        distances = RegionDistances(region, self.stations_)
        long_term = self._lasting(region.cells) if self._with_offsets else None

        def average(year: int) -> YearAverage:
            field = self.posterior(year)
            root = field.at_cells(distances)
            rain = Rainfall.of(root + long_term if long_term else root)
            integrals = RegionIntegrals(region, self.stations_, region.weights * rain.sensitivity, distances)
            yearly = Average(*field.integrate(integrals, pool=True)).centred_on(region.weights @ rain.mean)
            lasting = Average(*self.climatology_.integrate(integrals, pool=True)).centred_on(0) if long_term else None
            return YearAverage(yearly, lasting)

        return average

    def _members(self, sites: Sites, members: int, seed: int, progress: Progress) -> np.ndarray:
        require_whole("The seed", seed, 0)
        lasting = self.climatology_.draw(sites, members, np.random.default_rng(seed)) if self._with_offsets else 0

        def draw(year: int) -> np.ndarray:
            return lasting + self.posterior(year).draw(sites, members, np.random.default_rng([seed, year]))

        draws = result_array((members, len(sites), len(self.years_)), float)
        for column, own in enumerate(self._by_year(draw, progress, "Drawing members")):
            draws[..., column] = self._reading(own.T)
        return draws

    def _by_year(self, compute: Callable[[int], Result], progress: Progress, verb: str) -> Iterator[Result]:
        """Side by side. What a task learns of its year's θ on another machine is kept here, for all later work."""

        def task(year: int) -> tuple[Result, Learned]:
            return compute(year), self.posterior(year).learned

        progress(0.0, verb)
        years = self.years_.tolist()
        for done, (result, learned) in enumerate(task_map(task, years)):
            self.posterior(years[done]).adopt(learned)
            yield result
            progress((done + 1) / len(years), verb)

    @property
    def _in_roots(self) -> bool:
        return self.variable == "prcp" and not self.paper

    def _roots(self, record: xr.DataArray, progress: Progress) -> xr.DataArray:
        roots = root_of(record.to_numpy().astype(float))
        roots = with_dry_depths(self.stations_, roots, with_offsets=self._with_offsets, progress=progress)
        return _as_roots(roots, record)

    def _readings(self, kriged: Mixture) -> Mixture:
        """From the scale on which the field is kriged to that of the data."""
        return Rainfall.of(kriged) if self._in_roots else kriged

    def _reading(self, kriged: np.ndarray) -> np.ndarray:
        return amount_of(kriged) if self._in_roots else self._possible(kriged)

    def _possible(self, values: np.ndarray) -> np.ndarray:
        return np.maximum(values, 0) if self.variable == "prcp" else values

    def _attrs(self, extra: dict[str, Any], notes: Notes, seed: int | None = None) -> dict[str, Any]:
        settings = {
            "variable": self.variable,
            "season": self.season,
            "paper": self.paper,
            "years": self.years_[[0, -1]].tolist(),
        }
        made = provenance("Bayesian kriging", self._source, settings | extra, seed)
        return made | {"season": str(self.season)} | notes.as_attrs()


def _has_offset(record: xr.DataArray) -> xr.DataArray:
    return record.notnull() & (record.count("year") >= FEWEST_YEARS_FOR_OFFSET)


def _as_roots(roots: np.ndarray, record: xr.DataArray) -> xr.DataArray:
    attrs = NUMBER.named(f"square root of {record.attrs['long_name']} in mm") | synthetic_mark(record.attrs)
    return xr.DataArray(roots, record.coords, record.dims, record.name, attrs)
