"""The public face of the reconstruction."""

import json
import os
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.io.storage.cached_results import cached_dataset
from thermoscape.io.storage.model_file import load_model, save_model
from thermoscape.io.streaming import Stream
from thermoscape.io.writing import provenance
from thermoscape.quality.contradictions import contradicted
from thermoscape.reconstruction import remarks, results, storage
from thermoscape.reconstruction.blocks import Plan
from thermoscape.reconstruction.request import CLOCKS, Request
from thermoscape.reconstruction.targets import Targets
from thermoscape.runtime.errors import InputError, require_choice, require_whole
from thermoscape.runtime.notes import Notes, unlogged
from thermoscape.runtime.parallel import single_threaded_blas
from thermoscape.runtime.progress import Progress, portion, silent
from thermoscape.runtime.summary import Summarised, Summary, data_fact
from thermoscape.spatial.climate import matching_station
from thermoscape.spatial.climate.memo import SiteMemo
from thermoscape.spatial.sites import Grid, Sites
from thermoscape.spatial.weather import DailyRecord, WeatherModel
from thermoscape.stations.calendar import as_day, as_last_day
from thermoscape.stations.estimates import check_level
from thermoscape.stations.kinds import TEMPERATURE_DIFFERENCE, described, synthetic_mark
from thermoscape.stations.model import validate
from thermoscape.stations.screening import is_placed
from thermoscape.stations.units import VARIABLES


class DailyReconstructor(Summarised):
    """Daily Tmin and Tmax as they were, in a record's gaps and at any place, with intervals and members.

    A day is the local climate plus that day's anomaly, which is kriged from the day's reports with its own lapse
    rate. A station's gaps are also regressed on its neighbours' previous, same and next days.
    ``docs/reconstruction.md`` has the method.

    An estimate is an expectation, so it is smoother than real weather. Members have the real variance and extremes.

    Parameters
    ----------
    clock
        Which day's Tmax a place with no station shows. A morning observer writes down the day before's. With
        "neighbours" the place is read as the stations near it are, with "midnight" as the earliest stations are,
        and with "morning" a day behind those. Stations always keep their own clocks.
    """

    def __init__(self, *, clock: str = "neighbours") -> None:
        require_choice("The clock", clock, CLOCKS)
        self.clock = clock
        self._fitted: WeatherModel | None = None
        self._targets: SiteMemo[Targets] = SiteMemo()

    def fit(self, dataset: xr.Dataset, *, cache: bool = False, progress: Progress = silent) -> Self:
        """Fit to daily ``tmin`` and ``tmax``, or to one of them.

        With `cache`, the fit is kept on disk, and the next one to the same data is read from there.
        """
        progress(0.0, "Checking the record")
        dataset = validate(dataset)
        record = DailyRecord.of(dataset)

        def whole_state() -> xr.Dataset:
            return storage.to_dataset(_fitted(record, portion(progress, 0, 0.4)), portion(progress, 0.4, 1))

        if cache:
            model = storage.from_dataset(cached_dataset(dataset, {"method": storage.KIND}, whole_state), record)
        else:
            model = _fitted(record, progress)
        self._data, self._fitted, self._targets = dataset, model, SiteMemo()
        progress(1.0, "Fitted")
        return self

    def save(self, path: str | os.PathLike[str]) -> None:
        """To NetCDF, with the record itself, which every estimate is made from."""
        attrs = provenance("Fitted daily reconstruction", self._data.attrs, {"clock": self.clock})
        state = storage.with_record(storage.to_dataset(self.model_), self._data[list(self.variables_)])
        save_model(state.assign_attrs(attrs | state.attrs), path, storage.KIND, storage.FORMAT_VERSION)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        state = load_model(path, storage.KIND, storage.FORMAT_VERSION, storage.REQUIRED)
        reconstructor = cls(**json.loads(state.attrs["settings"]))
        with unlogged():
            reconstructor._data = validate(storage.record_in(state))
            reconstructor._fitted = storage.from_dataset(state, DailyRecord.of(reconstructor._data))
        return reconstructor

    @property
    def model_(self) -> WeatherModel:
        """The fit itself, for diagnostics. Its parts may change between releases."""
        if self._fitted is None:
            raise InputError("The reconstructor has not been fitted. Call fit first.")
        return self._fitted

    @property
    def stations_(self) -> Sites:
        """Those that have a position and reports."""
        return self.model_.record.stations

    @property
    def period_(self) -> tuple[np.datetime64, np.datetime64]:
        return self.model_.record.dates[0], self.model_.record.dates[-1]

    @property
    def variables_(self) -> tuple[str, ...]:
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
        """Each variable X on every day, with ``X_sd``, ``X_lower``, ``X_upper``, ``X_flag`` and any ``X_members``.

        By default the fitted stations and period are meant. Reports are unchanged, with an SD of 0, and `FLAGS`
        tells them from estimates. A site that stands where a station does has that station's record. The
        dimensions are (station, time), or (time, lat, lon) for a `Grid`.

        A member is coherent in space, in time and between the variables. It depends on the seed, but not on which
        other sites, dates or members are asked for.
        """
        stream = self.stream(sites, start=start, end=end, members=members, level=level, seed=seed, progress=progress)
        result = stream.load()
        return described(results.with_unplaced(result, self._data, self.variables_) if sites is None else result)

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
        """As `predict`, but computed year by year when given to `thermoscape.io.write`.

        It is in single precision, and lacks the stations that have no position.
        """
        require_whole("The number of members", members, 0)
        require_whole("The seed", seed, 0)
        model, level, days = self.model_, check_level(level), self._days(start, end)
        if sites is None:
            placed = np.flatnonzero(is_placed(self._data))
            sites = Sites.of(self._data["station"][placed])
            stations = pd.Index(model.record.rows).get_indexer(pd.Index(placed))
        else:
            stations = self._stations_at(sites)
        dates = model.record.dates[days]
        settings = {"start": str(dates[0]), "end": str(dates[-1]), "members": int(members), "level": level}
        variables = results.variable_attrs(self.variables_, level, members > 0)
        single = {
            name: np.dtype(np.int8 if name.endswith("_flag") else np.float32)
            for name in variables
            if not name.endswith("_members")
        }
        plan = Plan(model, sites, stations, self.clock, Request(days, range(members), seed), level)
        notes = self._notes_on(sites, remarks.of_sites(model, sites, stations, self.clock), days)
        attrs = self._attrs(settings, seed, notes)
        return Stream(sites, dates, members, variables, attrs, lambda: plan.blocks(progress), single)

    @single_threaded_blas()
    def day_field(
        self, sites: Sites, date: Any, variable: str = "tmax", *, member: int | None = None, seed: int = 0
    ) -> xr.Dataset:
        """One day of `predict`: X, ``X_sd``, ``X_anomaly`` and, if a `member` is named, ``X_member``.

        Work is remembered for as long as the `sites` object exists, so further days there are quick.
        """
        require_choice("The variable", variable, self.variables_)
        require_whole("The seed", seed, 0)
        if member is not None:
            require_whole("The member", member, 0)
        days, index, stations = (
            self._days(as_day(date), as_day(date)),
            self.variables_.index(variable),
            self._stations_at(sites),
        )
        if sites not in self._targets:
            self._targets[sites] = Targets(self.model_, sites, stations, self.clock)
        targets, members = self._targets[sites], range(0) if member is None else range(member, member + 1)
        day = results.ordered_days(targets, Request(days, members, seed))[index]
        kind, subject = VARIABLES[variable].kind, VARIABLES[variable].long_name
        anomaly = (day.estimate - targets.normals(days, index))[0]
        fields = {
            variable: sites.label(day.estimate[0], VARIABLES[variable].attrs),
            f"{variable}_sd": sites.label(day.sd[0], TEMPERATURE_DIFFERENCE.named(f"standard deviation of {subject}")),
            f"{variable}_anomaly": sites.label(anomaly, TEMPERATURE_DIFFERENCE.named(f"anomaly of {subject}")),
        }
        if members:
            fields[f"{variable}_member"] = sites.label(day.members[0, 0], kind.named(f"{subject}, member {member}"))
        attrs = self._attrs({}, seed, self._notes_on(sites, targets.notes, days, quiet=True))
        return described(xr.Dataset(fields, {"time": as_day(date).astype("datetime64[s]")}, attrs))

    def semivariance(self, date: Any, variable: str, distance_km: np.ndarray) -> np.ndarray:
        """The model's variogram of that day's anomalies, in °C², for a typical pair of stations."""
        require_choice("The variable", variable, self.variables_)
        model, day = self.model_, self._days(as_day(date), as_day(date)).start
        weather = model.weather[self.variables_.index(variable)]
        usual = weather.field.covariance.semivariance(model.record.calendar.seasons[day], np.asarray(distance_km))
        return usual * weather.spread.of_day[day] * weather.spread.of_station[model.record.calendar.months[day]].mean()

    def contradicted(self) -> pd.DataFrame:
        """The reports that their neighbours contradict, as the quality report lists them."""
        return contradicted(self.model_)

    def _summary(self) -> Summary | None:
        if self._fitted is None:
            return None
        facts = {
            "Data": data_fact(f"daily {' and '.join(self.variables_)}", len(self.stations_), *self.period_),
            "Gaps": f"{np.isnan(self._fitted.record.values).mean():.1%} of the values",
        }
        calls = ["predict()", "predict(sites)", "day_field(sites, date)", "contradicted()", "save(path)"]
        return Summary(facts, calls, self.notes_, bool(synthetic_mark(self._data.attrs)))

    def _days(self, start: Any, end: Any) -> slice:
        first, last = self.period_
        start = first if start is None else as_day(start, "start")
        end = last if end is None else as_last_day(end)
        for date in (start, end):
            if not first <= date <= last:
                raise InputError(
                    f"{date} is outside the record, {first} to {last}. The generator simulates other days."
                )
        if end < start:
            raise InputError(f"The end, {end}, is before the start, {start}.")
        return slice(int((start - first).astype(int)), int((end - first).astype(int)) + 1)

    def _stations_at(self, sites: Sites) -> np.ndarray:
        """A grid's cell is never a station, so that the map is of one kind throughout."""
        if not isinstance(sites, Sites):
            raise InputError(f"Expected Sites or a Grid; got {type(sites).__name__}. For a dataset, use Sites.of.")
        return np.full(len(sites), -1) if isinstance(sites, Grid) else matching_station(sites, self.stations_)

    def _notes_on(self, sites: Sites, of_sites: list[str], days: slice, *, quiet: bool = False) -> Notes:
        notes = Notes([*self.notes_, *sites.terrain_notes], quiet=quiet)
        notes.absorb(Notes([*remarks.of_days(self.model_, days), *of_sites, remarks.SMOOTHER]))
        return notes

    def _attrs(self, settings: dict[str, Any], seed: int, notes: Notes) -> dict[str, Any]:
        attrs = provenance("Reconstructed daily temperatures", self._data.attrs, {"clock": self.clock} | settings, seed)
        return attrs | notes.as_attrs()


def _fitted(record: DailyRecord, progress: Progress) -> WeatherModel:
    model = WeatherModel.fit(record, progress=progress)
    for sentence in remarks.of_fit(model):
        record.notes.add(sentence)
    return model
