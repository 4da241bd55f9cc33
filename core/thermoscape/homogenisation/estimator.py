"""The public face of the homogenisation."""

import copy
import json
import os
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.homogenisation import diagnostics, results, storage
from thermoscape.homogenisation.chain import DRAWS
from thermoscape.homogenisation.documented import Documented
from thermoscape.homogenisation.fitting import LISTED_LEVEL, QUICK_DRAWS, Fit, Plan, sample_each
from thermoscape.homogenisation.history import History, no_history, read_history
from thermoscape.homogenisation.ordering import PARTNERS
from thermoscape.homogenisation.record import HOMOGENISED, Network, Record
from thermoscape.homogenisation.remarks import COMMON_CHANGE, remark_on
from thermoscape.io.storage.cached_results import cached_dataset
from thermoscape.io.storage.model_file import load_model, save_model
from thermoscape.io.storage.parts import complete, joined, part_of
from thermoscape.io.writing import provenance
from thermoscape.runtime.cache import is_cached
from thermoscape.runtime.errors import InputError, require_choice, require_whole
from thermoscape.runtime.notes import Notes, listing, unlogged
from thermoscape.runtime.progress import Progress, portion, silent
from thermoscape.runtime.summary import Summarised, Summary, data_fact, unit_text
from thermoscape.spatial.sites import Sites
from thermoscape.stations.calendar import resolution
from thermoscape.stations.estimates import check_level
from thermoscape.stations.kinds import described, synthetic_mark
from thermoscape.stations.model import validate
from thermoscape.stations.units import CARRIED, MULTIDAY

_NEIGHBOURS_SHARE = 0.15
"""Of a fit's time, before the sampler starts."""


class Homogeniser(Summarised):
    """The breaks in a network's records, and what the records would be without them.

    Each station's monthly anomalies are compared with its neighbours', which have breaks of their own. The dates and
    sizes of all breaks are drawn jointly, and each record is adjusted to its latest segment: temperatures are shifted,
    and precipitation is scaled. ``docs/homogenisation.md`` has the method.

    A change that the whole network shares cannot be detected. A station without two useful neighbours is left alone.

    Parameters
    ----------
    variable
        "tmax", "tmin", "tavg" or "prcp", or several of them. Methods that describe one variable take the first,
        unless they are given another.
    history
        Known dates of change: anything that `read_history` takes.
    seed
        Of the sampler, and so of the members.
    quick
        A much shorter run, which is enough to count the breaks but gives rough intervals.

    Examples
    --------
    >>> from thermoscape import io
    >>> fitted = Homogeniser("tmax", quick=True).fit(io.read("example:colorado-monthly"))
    >>> list(fitted.predict())
    ['tmax', 'tmax_sd', 'tmax_lower', 'tmax_upper', 'tmax_adjustment']
    """

    def __init__(
        self, variable: str | Sequence[str], *, history: History | None = None, seed: int = 0, quick: bool = False
    ) -> None:
        self._variables = (variable,) if isinstance(variable, str) else tuple(dict.fromkeys(variable))
        for name in self._variables or (None,):
            require_choice("The variable", name, HOMOGENISED)
        require_whole("The seed", seed, 0)
        self.variable = self._variables[0] if len(self._variables) == 1 else self._variables
        self.history, self.seed, self.quick = history, seed, quick
        self._fits: dict[str, Fit] = {}

    def fit(self, dataset: xr.Dataset, *, progress: Progress = silent, cache: bool = False) -> Self:
        """Fit to monthly data, or to the monthly means and totals of daily data.

        With `cache`, the fit is kept on disk, and found again for the same data and settings.
        """
        progress(0.0, "Checking the record")
        dataset, history_notes = _monthly_or_daily(dataset), Notes()
        history = _history_table(self.history, history_notes)
        already_logged = Notes(Notes.of(dataset.attrs) + history_notes)

        def learn() -> xr.Dataset:
            with unlogged():
                self._learn(dataset, history, history_notes, progress)
            return self._state()

        if cache:
            self._restore(cached_dataset(dataset, self._cache_settings(history, history_notes), learn), dataset)
            already_logged.absorb(self._notes)
        else:
            self._learn(dataset, history, history_notes, progress)
        progress(1.0, "Fitted")
        return self

    def is_cached(self, dataset: xr.Dataset) -> bool:
        """Whether ``fit(dataset, cache=True)`` would find its answer on disk."""
        notes = Notes(quiet=True)
        history = _history_table(self.history, notes)
        with unlogged():
            return is_cached(_monthly_or_daily(dataset), self._cache_settings(history, notes))

    def save(self, path: str | os.PathLike[str]) -> None:
        """To NetCDF, with the record itself and the history."""
        self._fit_of()
        attrs = provenance("Fitted homogenisation", self._data.attrs, self._settings())
        save_model(self._state(record=self._data).assign_attrs(attrs), path, storage.KIND, storage.FORMAT_VERSION)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """The homogeniser that `save` wrote. Its `history` is the table that was read."""
        state = load_model(path, storage.KIND, storage.FORMAT_VERSION, storage.REQUIRED)
        with complete(path):
            loaded = cls(**json.loads(state.attrs["settings"]))
            loaded._restore(state, part_of(state, "record"))
        loaded.history = None if loaded._history.empty else loaded._history
        return loaded

    def with_history(self, history: History | None) -> Self:
        """A copy with this history in place of its own, far sooner than a new fit.

        Only the stations whose history differs from the fit's are drawn again, with their neighbours held as they
        were. So the result is close to that of a new fit, but not the same. Its notes are not logged.
        """
        self._fit_of()
        edited, notes = copy.copy(self), Notes(quiet=True)
        edited.history = history
        edited._follow(_history_table(history, notes), notes)
        edited._notes = edited._all_notes(notes, quiet=True)
        return edited

    @property
    def stations_(self) -> Sites:
        """Those that are adjusted."""
        network = self._fit_of().network
        return network.sites[network.is_adjusted[network.rows]]

    @property
    def left_alone_(self) -> list[str]:
        """The ids of the others. The notes say why."""
        fit = self._fit_of()
        return fit.record.ids[~fit.network.is_adjusted].tolist()

    @property
    def notes_(self) -> list[str]:
        self._fit_of()
        return list(self._notes)

    @property
    def breaks_(self) -> pd.DataFrame:
        """`list_breaks`, with 90% ranges."""
        return self.list_breaks()

    def list_breaks(self, *, level: float = LISTED_LEVEL) -> pd.DataFrame:
        """A row for each break that is more likely than not. The adjustments also allow for the less likely.

        ``date`` is the first with the new level, and lies between ``date_lower`` and ``date_upper``. ``size`` is the
        new level less the old, with ``size_sd``, in ``units`` of °C or per cent. ``documented`` says whether the
        history has the break. With several variables there is also ``variable``.
        """
        tables = {name: diagnostics.break_table(self._fit_of(name), check_level(level)) for name in self._variables}
        if len(tables) == 1:
            return tables[self._variables[0]]
        return pd.concat([table.assign(variable=name) for name, table in tables.items()], ignore_index=True)

    def predict(self, *, level: float = 0.9, members: int = 0, progress: Progress = silent) -> xr.Dataset:
        """The adjusted record X on the input's stations and times, with ``X_sd``, ``X_lower`` and ``X_upper``.

        Those hold the uncertainty of the adjustment, ``X_adjustment``, which was added to a temperature or multiplied
        with precipitation. Each of ``X_members`` has its own breaks and sizes. Gaps stay gaps. A ``tavg`` moves by half
        of what each adjusted extreme does.
        """
        self._fit_of()
        require_whole("The number of members", members, 0)
        request, notes = results.Request(self._variables, check_level(level), members), Notes(self._notes)
        for name in self._variables:
            fit = self._fit_of(name)
            runs = -(-members // len(fit.draw_order))
            fit.run_further(range(1, runs), lambda *_: progress(0.0, "Drawing more members"))
        variables = results.adjusted_variables(self._fits, self._data, request, notes, progress)
        unused = () if "prcp" in variables else MULTIDAY
        result = _assigned(xr.Dataset(coords=self._data.coords).drop_vars(unused, errors="ignore"), variables)
        settings = {"variable": self.variable, "history": len(self._history), "quick": self.quick, "level": level}
        title = f"Homogenised {resolution(self._data)} {' and '.join(self._variables)}"
        attrs = provenance(title, self._data.attrs, settings, self.seed) | {"featureType": "timeSeries"}
        progress(1.0, "Adjusted")
        return described(result.assign_attrs(attrs | self._mark(self._data) | notes.as_attrs()))

    def apply(self, dataset: xr.Dataset | None = None) -> xr.Dataset:
        """A copy of the dataset with X adjusted, as station data for any other method.

        By default it is the one that was fitted. It may also be a part of that, or the days behind its months.
        """
        record = self._fit_of().record
        dataset = self._data if dataset is None else _monthly_or_daily(dataset)
        if not any(name in dataset for name in self._variables):
            raise InputError(f"The data has no {' or '.join(self._variables)} to adjust.")
        notes, ids = Notes(dict.fromkeys(Notes.of(dataset.attrs) + self._notes)), dataset["station"].to_numpy()
        if (is_new := ~np.isin(ids, record.ids)).any():
            notes.add(f"Left alone, for not being in the data that was fitted: {listing(ids[is_new], 30)}.")
        months = dataset["time"].to_numpy().astype("datetime64[M]")
        if months[0] < record.times[0] or months[-1] > record.times[-1]:
            notes.add("Times outside the record that was fitted have the adjustment of its nearer end.")
        variables = results.adjusted_variables(self._fits, dataset, results.Request(self._variables), notes, silent)
        # An earlier estimate's interval would not fit the new values.
        outdated = [name for name in dataset.data_vars if str(name).rpartition("_")[0] in variables]
        result = _assigned(dataset.drop_vars([name for name in outdated if name not in CARRIED]), variables)
        return result.assign_attrs(self._mark(dataset) | notes.as_attrs())

    def trends(
        self, *, level: float = 0.9, years: tuple[int, int] | None = None, variable: str | None = None
    ) -> xr.Dataset:
        """Each station's ``trend_before`` and ``trend`` after adjusting, per century, over its own years of record.

        ``trend_sd``, ``trend_lower`` and ``trend_upper`` hold the adjustments' uncertainty, and not the weather's.
        Precipitation's are in per cent of the station's mean. A record of under five years has none.

        Trends compare only over one period. Given the first and last of its `years`, a station needs two thirds of its
        months, and some in its first and last fifth.
        """
        if years is not None and years[0] > years[1]:
            raise InputError(f"The years must be given with the earlier first; got {years[0]} and {years[1]}.")
        return described(diagnostics.trends(self._fit_of(variable), check_level(level), years), self._data.attrs)

    def comparison(self, station: str, *, level: float = 0.9, variable: str | None = None) -> xr.Dataset:
        """One station by month: ``observed``, ``adjusted``, and its ``difference`` from the adjusted neighbours.

        The fitted ``steps`` follow that difference, between ``steps_lower`` and ``steps_upper``, and end at 0. Each
        ``neighbour`` has its mean ``weight``.
        """
        fit = self._fit_of(variable)
        for labels in (fit.record.ids, fit.record.names):
            if len(rows := np.flatnonzero(labels == station)) == 1:
                return described(diagnostics.comparison(fit, int(rows[0]), check_level(level)), self._data.attrs)
        raise InputError(f"No single station has the id or name {station!r}. The ids are {listing(fit.record.ids)}.")

    def breaks_per_year(self, *, variable: str | None = None) -> xr.Dataset:
        """The expected number of ``breaks``, the ``stations`` at risk, their ratio ``rate``, and the ``mean_size``."""
        return described(diagnostics.breaks_per_year(self._fit_of(variable)), self._data.attrs)

    def monthly_adjustments(self, member: int | None = None, *, variable: str | None = None) -> xr.DataArray:
        """One member's adjustments, or the best estimate, at all stations and in all months, gaps included.

        As in `predict`, they are to be added to temperatures, and multiplied with precipitation.
        """
        fit = self._fit_of(variable)
        if member is None:
            curves = fit.adjustments.mean
        else:
            require_whole("The member", member, 0)
            number, place = divmod(member, len(fit.draw_order))
            curves = fit.run(number).of_draw(fit.draw_order[place])
        record = fit.record
        shift = curves.monthly()[:, record.span]
        array = xr.DataArray(
            np.exp(shift) if record.is_rain else shift,
            {**record.stations.coords, "time": record.times},
            ("station", "time"),
            f"{record.variable}_adjustment",
            results.adjustment_attrs(record.variable),
        )
        return described(array, self._data.attrs)

    def _learn(self, dataset: xr.Dataset, history: pd.DataFrame, history_notes: Notes, progress: Progress) -> None:
        notes = Notes.of(dataset.attrs)
        if again := [name for name in self._variables if name in _already_homogenised(dataset)]:
            notes.add(f"The data says that its {' and '.join(again)} has been homogenised before.")
        records = [Record.of(dataset, name, notes) for name in self._variables]
        partners = _partners_to_fit(dataset, self._variables)
        share, plans = _NEIGHBOURS_SHARE / (len(records) + len(partners)), list[Plan]()

        def add_plan(record: Record, notes: Notes, history_notes: Notes) -> None:
            network = Network.of(record, notes, portion(progress, share * len(plans), share * (len(plans) + 1)))
            documented = Documented.of(history, record, network, history_notes)
            plans.append(Plan(record, network, documented, self.seed, QUICK_DRAWS if self.quick else DRAWS))

        for record in records:
            add_plan(record, notes, history_notes)
        for name in partners:
            unheard = Notes()
            # A partner that cannot be homogenised stays as it is in any run.
            with suppress(InputError), unlogged():
                add_plan(Record.of(dataset, name, unheard), unheard, unheard)
        fits = {fit.record.variable: fit for fit in sample_each(plans, portion(progress, _NEIGHBOURS_SHARE, 1))}
        self._data, self._data_notes = dataset, notes
        self._fits = self._first_fits = fits
        self._history = self._first_history = history
        self._notes = self._all_notes(history_notes, quiet=False)

    def _follow(self, history: pd.DataFrame, notes: Notes) -> None:
        """Draw again, from the first fits, the stations whose history differs."""
        self._history = history
        self._fits = {
            name: fit.with_history(history, notes if name in self._variables else Notes(quiet=True))
            for name, fit in self._first_fits.items()
        }

    def _settings(self) -> dict[str, Any]:
        return {"variable": self.variable, "seed": int(self.seed), "quick": bool(self.quick)}

    def _cache_settings(self, history: pd.DataFrame, history_notes: Notes) -> dict[str, Any]:
        return {"method": storage.KIND, "history": [history.to_numpy().tolist(), *history_notes], **self._settings()}

    def _state(self, **other_parts: xr.Dataset) -> xr.Dataset:
        """An edited history is stored beside the first fits, since following it again is quick."""
        parts = {name: storage.to_dataset(fit) for name, fit in self._first_fits.items()}
        parts["history"] = storage.history_to_dataset(self._history)
        parts["first_history"] = storage.history_to_dataset(self._first_history)
        attrs = {"fitted": " ".join(self._first_fits), "data_notes": "\n".join(self._data_notes)}
        return joined(parts | other_parts).assign_attrs(attrs | self._notes.as_attrs())

    def _restore(self, state: xr.Dataset, dataset: xr.Dataset) -> None:
        first_history = storage.history_from_dataset(part_of(state, "first_history"))
        history, unheard = storage.history_from_dataset(part_of(state, "history")), Notes(quiet=True)
        with unlogged():
            records = {name: Record.of(dataset, name, unheard) for name in state.attrs["fitted"].split()}
        self._fits = self._first_fits = {
            name: storage.from_dataset(part_of(state, name), record, first_history, self.seed)
            for name, record in records.items()
        }
        self._history = self._first_history = first_history
        if not history.equals(first_history):
            self._follow(history, unheard)
        self._data, self._data_notes = dataset, Notes(state.attrs["data_notes"].splitlines())
        self._notes = Notes.of(state.attrs)

    def _summary(self) -> Summary | None:
        if not self._fits:
            return None
        step = resolution(self._data)
        first, last = self._data["time"].to_numpy()[[0, -1]].astype(f"datetime64[{'D' if step == 'daily' else 'M'}]")
        facts = {"Data": data_fact(f"{step} {' and '.join(self._variables)}", self._data.sizes["station"], first, last)}
        for name in self._variables:
            facts[f"Breaks in {name}"] = _breaks_fact(self._fit_of(name))
        facts["Left alone"] = listing(self.left_alone_) or "none"
        calls = ["predict()", "breaks_", "trends()", "comparison(station)", "apply()"]
        return Summary(facts, calls, self.notes_, bool(synthetic_mark(self._data.attrs)))

    def _fit_of(self, variable: str | None = None) -> Fit:
        if not self._fits:
            raise InputError("The homogeniser has not been fitted. Call fit first.")
        variable = self._variables[0] if variable is None else variable
        require_choice("The variable", variable, self._variables)
        return self._fits[variable]

    def _all_notes(self, history_notes: Notes, *, quiet: bool) -> Notes:
        notes = Notes(dict.fromkeys(self._data_notes + history_notes), quiet=quiet)
        for name in self._variables:
            remark_on(self._fits[name], notes)
        notes.add(COMMON_CHANGE)
        return notes

    def _mark(self, dataset: xr.Dataset) -> dict[str, Any]:
        """The attribute that names the homogenised variables. A Tavg that follows both extremes is one."""
        names = {*_already_homogenised(dataset), *self._variables}
        names |= {"tavg"} if PARTNERS.keys() <= names else set()
        return {"homogenised": " ".join(name for name in HOMOGENISED if name in names and name in dataset)}


def _monthly_or_daily(dataset: xr.Dataset) -> xr.Dataset:
    dataset = validate(dataset)
    if resolution(dataset) == "sub-daily":
        raise InputError("Homogenising needs monthly or daily data; this is sub-daily.")
    return dataset


def _history_table(history: History | None, notes: Notes) -> pd.DataFrame:
    return no_history() if history is None else read_history(history, notes=notes)


def _already_homogenised(dataset: xr.Dataset) -> list[str]:
    return str(dataset.attrs.get("homogenised", "")).split()


def _partners_to_fit(dataset: xr.Dataset, variables: tuple[str, ...]) -> list[str]:
    """A day's range can be less than an adjustment. To stay in order with another run's result, one must know it."""
    if resolution(dataset) != "daily":
        return []
    settled = {*variables, *_already_homogenised(dataset)}
    return [
        other for name, other in PARTNERS.items() if name in variables and other in dataset and other not in settled
    ]


def _assigned(dataset: xr.Dataset, variables: dict[str, xr.Variable]) -> xr.Dataset:
    return dataset.assign(variables).set_coords([name for name in MULTIDAY if name in variables])


def _breaks_fact(fit: Fit) -> str:
    if not fit.breaks:
        return "none is likely"
    sizes = diagnostics.readable(np.array([one.size for one in fit.breaks]), fit.record)
    unit = unit_text(diagnostics.size_kind(fit.record).units)
    stations = len({one.station for one in fit.breaks})
    return f"{len(sizes):,} at {stations:,} stations; mean {sizes.mean():+.2f} {unit}, SD {sizes.std():.2f} {unit}"
