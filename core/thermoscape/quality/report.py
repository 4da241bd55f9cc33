"""The checks, each with what it found and its remedy."""

from collections.abc import Callable, Collection
from copy import copy
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.quality.contradictions import describe, without
from thermoscape.quality.contradictions.table import contradicted_in, no_reports
from thermoscape.quality.coverage import completeness
from thermoscape.runtime.errors import require_choice
from thermoscape.runtime.notes import Notes, listing
from thermoscape.runtime.progress import Progress, portion, silent
from thermoscape.spatial.terrain import TerrainSource, terrain_elevation
from thermoscape.spatial.weather.lag import late_days
from thermoscape.stations.calendar import resolution
from thermoscape.stations.model import station_labels, validate
from thermoscape.stations.quality import describe_flags, stray_times, stuck_values
from thermoscape.stations.screening import is_placed
from thermoscape.stations.units import VARIABLES

_LEAST_COMPLETE, _PLAIN_MARGIN = 0.25, 0.4
_ELEVATION_MARGIN_M, _POSITION_ERROR_DEGREES = 300, 0.06
_STUCK_HOURS = {"sub-daily": (8, 48), "daily": (6 * 24, 14 * 24), "monthly": (3 * 730, 5 * 730)}
"""A constant reading is suspect after the first, if the other stations move by 5 °C, and stuck after the second."""


@dataclass(frozen=True)
class Flaw:
    check: str
    sentence: str
    stations: list[str]
    remedy: str = ""
    """What `QualityReport.apply` does about it; empty if nothing is left to do."""
    mend: Callable[[xr.Dataset], xr.Dataset] = lambda dataset: dataset
    reports: pd.DataFrame | None = field(default=None, compare=False)
    """A row for each faulty report, if the check lists them."""


class QualityReport:
    """Checks a dataset, which is never changed.

    `flaws` has an entry for each of `CHECKS` that found something. ``str`` gives them as text.
    Elevations are checked against `terrain`, by default the bundled one.
    `checks` names those to run, by default all. Only ``contradicted`` is slow, since it fits a model.
    """

    def __init__(
        self,
        dataset: xr.Dataset,
        *,
        terrain: TerrainSource = None,
        checks: Collection[str] | None = None,
        progress: Progress = silent,
    ) -> None:
        self.dataset, self.flaws = validate(dataset), dict[str, Flaw]()
        self._terrain, self._checked = terrain, frozenset[str]()
        self._run(CHECKS if checks is None else checks, progress)

    @property
    def contradicted(self) -> pd.DataFrame:
        """The daily reports that neighbours contradict: station, date, variable, value, expected (°C) and cause."""
        flaw = self.including(["contradicted"]).flaws.get("contradicted")
        return no_reports() if flaw is None or flaw.reports is None else flaw.reports.copy()

    def including(self, checks: Collection[str], progress: Progress = silent) -> "QualityReport":
        """A copy that has run these checks too."""
        fuller = copy(self)
        fuller._run(checks, progress)
        return fuller

    def _run(self, names: Collection[str], progress: Progress) -> None:
        for name in names:
            require_choice("A check", name, CHECKS)
        due, found = [name for name in CHECKS if name in names and name not in self._checked], dict(self.flaws)
        for done, name in enumerate(due):
            progress(done / len(due), "Checking quality")
            checks = _CHECKS | {
                "elevation": partial(_elevation, terrain=self._terrain),
                "contradicted": partial(
                    _contradicted, progress=portion(progress, done / len(due), (done + 1) / len(due))
                ),
            }
            if flaw := checks[name](self.dataset):
                found[name] = flaw
        self.flaws = {name: found[name] for name in CHECKS if name in found}
        self._checked = self._checked.union(due)

    def __str__(self) -> str:
        by_year = completeness(self.dataset)
        lines = [f"The record is {by_year.weighted(by_year['steps']).mean().item():.0%} complete."]
        lines += [flaw.sentence + f" [{name}: {flaw.remedy}]" * bool(flaw.remedy) for name, flaw in self.flaws.items()]
        return "\n".join(lines if self.flaws else [*lines, "No check found anything."])

    def apply(self, checks: Collection[str]) -> xr.Dataset:
        """A copy with the remedies of these checks applied, and noted."""
        dataset, notes = self.dataset, Notes.of(self.dataset.attrs)
        for flaw in (flaw for name, flaw in self.including(checks).flaws.items() if name in checks and flaw.remedy):
            dataset = flaw.mend(dataset)
            notes.add(f"{flaw.sentence} Done: {flaw.remedy}.")
        return validate(dataset.assign_attrs(notes.as_attrs()))


def _named(dataset: xr.Dataset, flagged: np.ndarray) -> str:
    return listing(np.array(station_labels(dataset))[flagged])


def _ids(dataset: xr.Dataset, flagged: np.ndarray) -> list[str]:
    return dataset["station"].to_numpy()[flagged if flagged.ndim == 1 else flagged.any(axis=1)].tolist()


def _blanking(check: str, what: str, dataset: xr.Dataset, flags: dict[str, np.ndarray]) -> Flaw | None:
    if not (flagged := np.any(list(flags.values()), axis=0)).any():
        return None
    sentence = f"{what}: {describe_flags(dataset['station'], flagged)}."
    return Flaw(
        check,
        sentence,
        _ids(dataset, flagged),
        "blank those readings",
        lambda data: data.assign({name: data[name].where(~own) for name, own in flags.items()}),
    )


def _dropping(check: str, sentence: str, ids: list[str], remedy: str = "exclude them") -> Flaw | None:
    return Flaw(check, sentence, ids, remedy, lambda data: data.drop_sel(station=ids, errors="ignore")) if ids else None


def _impossible(dataset: xr.Dataset) -> Flaw | None:
    """No dataset holds such values; validation drops them, and says so."""
    found = [note for note in Notes.of(dataset.attrs) if note.startswith("Impossible")]
    return Flaw("impossible", " ".join(found), []) if found else None


def _inverted(dataset: xr.Dataset) -> Flaw | None:
    if not {"tmin", "tmax"} <= set(dataset):
        return None
    return _blanking(
        "inverted",
        "Tmin is above Tmax",
        dataset,
        dict.fromkeys(("tmin", "tmax"), (dataset["tmin"] > dataset["tmax"]).to_numpy()),
    )


def _stuck(dataset: xr.Dataset) -> Flaw | None:
    hours = (dataset["time"] - dataset["time"][0]).to_numpy() / np.timedelta64(1, "h")
    names = [name for name, variable in VARIABLES.items() if name in dataset and variable.units == "degC"]
    flags = {
        name: stuck_values(dataset[name].to_numpy(), hours, *_STUCK_HOURS[resolution(dataset)], 5.0) for name in names
    }
    return _blanking("stuck", "A sensor repeats one value", dataset, flags)


def _contradicted(dataset: xr.Dataset, progress: Progress = silent) -> Flaw | None:
    try:
        table = contradicted_in(dataset, progress)
    except (np.linalg.LinAlgError, MemoryError) as error:
        reason = "is too large for memory" if isinstance(error, MemoryError) else "could not be modelled"
        return Flaw("contradicted", f"Reports were not compared with their neighbours': the network {reason}.", [])
    if table.empty:
        return None
    stations = table["station"].unique().tolist()
    return Flaw("contradicted", describe(table), stations, "remove those reports", partial(without, table), table)


def _late(dataset: xr.Dataset) -> Flaw | None:
    if "tmax" not in dataset or resolution(dataset) != "daily" or not (behind := late_days(dataset["tmax"])).any():
        return None
    flags = {"tmax": behind}
    # A morning observer's minimum is on time, and valleys cool after ridges. Only a plain day's lag counts.
    if "tmin" in dataset and (both := behind & late_days(dataset["tmin"], _PLAIN_MARGIN)).any():
        flags["tmin"] = both

    def mend(data: xr.Dataset) -> xr.Dataset:
        for name, late in flags.items():
            tomorrow = data[name].reindex(time=data["time"] + np.timedelta64(1, "D")).to_numpy()
            data = data.assign({name: data[name].copy(data=np.where(late, tomorrow, data[name]))})
            if "observation_hour" in data:
                data = data.assign(observation_hour=data["observation_hour"].where(~late))
        return data

    parts = [
        f"{name} at {late.any(axis=1).sum()} stations, in {late[dataset[name].notnull()].mean():.0%} of all readings"
        for name, late in flags.items()
    ]
    flagged = np.any(list(flags.values()), axis=(0, 2))
    sentence = (
        f"Some years run a day behind the neighbours, as with morning observers ({'; '.join(parts)}): "
        f"{_named(dataset, flagged)}."
    )
    return Flaw("late", sentence, _ids(dataset, flagged), "move those years a day earlier", mend)


def _elevation(dataset: xr.Dataset, terrain: TerrainSource = None) -> Flaw | None:
    """The terrain is coarse, so a station may be anywhere between the lowest and highest ground nearby."""
    if "elevation" not in dataset.coords:
        return None
    placed, steps = is_placed(dataset), _POSITION_ERROR_DEGREES * np.array([0, -1, 1])
    lon, lat = (np.where(placed, dataset[name], 0) for name in ("lon", "lat"))
    ground = terrain_elevation(lon + steps[:, None, None], np.clip(lat + steps[:, None], -90, 90), terrain)
    ground = ground.reshape(9, -1)
    height = dataset["elevation"].to_numpy()
    if not (
        odd := placed
        & (
            np.maximum(ground.min(axis=0) - height, height - ground.max(axis=0))
            > _ELEVATION_MARGIN_M + 0.3 * np.ptp(ground, axis=0)
        )
    ).any():
        return None
    sentence = (
        f"An elevation is far from the terrain's, such as {height[odd][0]:.0f} m for {ground[0, odd][0]:.0f} m; feet, "
        f"or a wrong position? {_named(dataset, odd)}."
    )
    return Flaw(
        "elevation",
        sentence,
        _ids(dataset, odd),
        "use the terrain's",
        lambda data: data.assign_coords(elevation=data["elevation"].where(~odd, ground[0].round())),
    )


def _stray(dataset: xr.Dataset) -> Flaw | None:
    if not (stray := stray_times(times := dataset["time"].to_numpy())).any():
        return None
    sentence = (
        f"Dates lie far from all others, and may be mistyped: {listing(times[stray].astype('datetime64[D]'), 3)}."
    )
    return Flaw("stray", sentence, [], "drop those dates", lambda data: data.isel(time=~stray))


def _shared(dataset: xr.Dataset) -> Flaw | None:
    table = pd.DataFrame({name: dataset[name].to_numpy().round(4) for name in ("lon", "lat")})[is_placed(dataset)]
    longest_first = table.loc[
        completeness(dataset)
        .sum("year")
        .to_series()
        .reset_index(drop=True)[table.index]
        .sort_values(ascending=False, kind="stable")
        .index
    ]
    sharing, shorter = (
        np.isin(np.arange(dataset.sizes["station"]), longest_first.index[longest_first.duplicated(keep=keep)])
        for keep in (False, "first")
    )
    return _dropping(
        "shared",
        f"Stations share a position: {_named(dataset, sharing)}.",
        _ids(dataset, shorter),
        "keep the longest record of each",
    )


def _sparse(dataset: xr.Dataset) -> Flaw | None:
    by_year = completeness(dataset)
    own = by_year.weighted(by_year["steps"]).mean("year").to_numpy()
    sparse = own < _LEAST_COMPLETE * np.quantile(own, 0.9)
    return _dropping(
        "sparse",
        f"{sparse.sum()} stations have under a quarter of a full record: {_named(dataset, sparse)}.",
        _ids(dataset, sparse),
    )


def _unplaced(dataset: xr.Dataset) -> Flaw | None:
    unplaced = ~is_placed(dataset)
    sentence = (
        f"{unplaced.sum()} stations have no position, which a station list can give: {_named(dataset, unplaced)}."
    )
    return Flaw("unplaced", sentence, _ids(dataset, unplaced)) if unplaced.any() else None


# Remedies that blank readings come before the one that moves them, and those that change the dataset's shape last.
_CHECKS: dict[str, Callable[[xr.Dataset], Flaw | None]] = {
    "impossible": _impossible,
    "inverted": _inverted,
    "stuck": _stuck,
    "contradicted": _contradicted,
    "late": _late,
    "elevation": _elevation,
    "stray": _stray,
    "shared": _shared,
    "sparse": _sparse,
    "unplaced": _unplaced,
}
CHECKS = tuple(_CHECKS)
