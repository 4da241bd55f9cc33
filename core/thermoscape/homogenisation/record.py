"""One variable of a dataset as monthly values in whole years, and the months in which neighbours can check it.

The `Record` has all the dataset's stations, and an index into it is called a *row*. The `Network` has those that the
sampler sees, and an index into it is called a *station*.
"""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from thermoscape.homogenisation.anomalies import from_first_to_last, rain_anomalies, temperature_anomalies
from thermoscape.homogenisation.reference import Reference, find_reference
from thermoscape.homogenisation.settings import HOMOGENISED
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing
from thermoscape.runtime.progress import Progress
from thermoscape.spatial.sites import Sites
from thermoscape.stations.aggregation import to_monthly
from thermoscape.stations.calendar import resolution
from thermoscape.stations.model import require_size, station_labels, validate
from thermoscape.stations.screening import usable_stations

FEWEST_NEIGHBOURS = 2
"""A step between a station and its only neighbour could belong to either."""
FEWEST_MONTHS = 36
"""With under three values of each calendar month, a step cannot be told from the station's normals."""
_TOO_FEW = (
    "A break shows only against two other stations, so homogenising needs three or more that have a position and "
    f"{FEWEST_MONTHS} months of {{variable}}; this data has {{{{count}}}}."
)


def monthly_or_daily(dataset: xr.Dataset) -> xr.Dataset:
    """The dataset, validated."""
    dataset = validate(dataset)
    if resolution(dataset) == "sub-daily":
        raise InputError("Homogenising needs monthly or daily data; this is sub-daily.")
    return dataset


def already_homogenised(dataset: xr.Dataset) -> list[str]:
    """The variables that an earlier run has marked."""
    return str(dataset.attrs.get("homogenised", "")).split()


@dataclass(frozen=True)
class Record:
    """Arrays are on (row, month)."""

    variable: str
    stations: xr.DataArray
    """Their ids, with their names and positions as coordinates."""
    months: np.ndarray
    """From a January to a December."""
    span: slice
    """The months from the dataset's first time to its last."""
    values: np.ndarray
    is_reported: np.ndarray
    """Also true of a month with too few days to have a value."""

    @classmethod
    def of(cls, dataset: xr.Dataset, variable: str, notes: Notes) -> "Record":
        """From a validated dataset."""
        monthly = _monthly_values(dataset, variable, notes)
        given_months, first_times = np.unique(dataset["time"].to_numpy().astype("datetime64[M]"), return_index=True)
        first_year, last_year = given_months[[0, -1]].astype("datetime64[Y]")
        months = np.arange(first_year, last_year + 1, dtype="datetime64[M]")
        require_size(dataset.sizes["station"], months)

        columns = (given_months - months[0]).astype(int)
        values = np.full((dataset.sizes["station"], len(months)), np.nan)
        values[:, columns] = monthly
        has_any_time = np.logical_or.reduceat(np.isfinite(dataset[variable].to_numpy()), first_times, axis=1)
        is_reported = np.isfinite(values)
        is_reported[:, columns] |= has_any_time
        span = slice(columns[0], columns[-1] + 1)
        return cls(variable, dataset["station"], months, span, values, is_reported)

    def anomalies(self, rows: np.ndarray) -> np.ndarray:
        values = self.values[rows]
        return rain_anomalies(values) if self.is_rain else temperature_anomalies(values)

    def row_of(self, station: str) -> int:
        """Of the station with this id or, failing that, this name."""
        for labels in (self.ids, self.names):
            rows = np.flatnonzero(labels == station)
            if len(rows) == 1:
                return int(rows[0])
        raise InputError(f"No single station has the id or name {station!r}. The ids are {listing(self.ids)}.")

    @property
    def is_rain(self) -> bool:
        return self.variable == "prcp"

    @property
    def ids(self) -> np.ndarray:
        return self.stations.to_numpy()

    @property
    def names(self) -> np.ndarray:
        return self.stations["name"].to_numpy() if "name" in self.stations.coords else self.ids

    @property
    def labels(self) -> np.ndarray:
        """How notes name the stations."""
        return np.array(station_labels(self.stations))

    @property
    def years(self) -> np.ndarray:
        """The year of each month, such as 1975."""
        return self.months.astype("datetime64[Y]").astype(int) + 1970

    @property
    def times(self) -> np.ndarray:
        """The first day of each month in `span`."""
        return self.months[self.span].astype("datetime64[s]")


def _monthly_values(dataset: xr.Dataset, variable: str, notes: Notes) -> np.ndarray:
    """On (row, month that the dataset has). Days become monthly means or totals."""
    if variable not in dataset:
        held = listing(name for name in HOMOGENISED if name in dataset) or "none of them"
        raise InputError(f"The data has no {variable}. Of {', '.join(HOMOGENISED)}, it has {held}.")
    monthly = dataset[[variable]].drop_attrs(deep=False)
    if resolution(dataset) == "daily":
        monthly = to_monthly(monthly)
        notes.extend([note for note in Notes.of(monthly.attrs) if note not in notes])
    return monthly[variable].to_numpy()


@dataclass(frozen=True)
class Network:
    """The stations that the sampler sees: those with a position and a long enough record."""

    rows: np.ndarray
    """Each station's row in the record."""
    sites: Sites
    anomalies: np.ndarray
    """On (station, month)."""
    reference: Reference
    is_compared: np.ndarray
    """On the record's (row, month): whether enough neighbours report."""

    @classmethod
    def of(cls, record: Record, notes: Notes, progress: Progress) -> "Network":
        """The stations that are left alone are named in `notes`."""
        rows = _usable_rows(record, notes)
        reference = find_reference(Sites.of(record.stations[rows]), record.anomalies(rows), progress)
        network = cls.with_reference(record, rows, _where_breaks_can_be_attributed(reference))

        lonely = record.labels[rows[~network.is_adjusted[rows]]]
        cause = f"two neighbours whose {record.variable} varies with theirs over {FEWEST_MONTHS} months or more"
        if len(lonely) == len(rows):
            raise InputError(f"Nothing can be homogenised. All stations lack {cause}: {listing(lonely, 30)}.")
        if len(lonely):
            notes.add(f"Left alone, for lack of {cause}: {listing(lonely, 30)}.")
        return network

    @classmethod
    def with_reference(cls, record: Record, rows: np.ndarray, reference: Reference) -> "Network":
        is_compared = np.zeros(record.values.shape, dtype=bool)
        is_compared[rows] = np.isfinite(reference.variance)
        return cls(rows, Sites.of(record.stations[rows]), record.anomalies(rows), reference, is_compared)

    @property
    def is_adjusted(self) -> np.ndarray:
        """For each of the record's rows."""
        return np.asarray(self.is_compared.any(axis=1))

    @property
    def stations_at_risk(self) -> np.ndarray:
        """For each month, the number of stations at which a break could be seen."""
        return np.sum(from_first_to_last(self.is_compared), axis=0)


def _usable_rows(record: Record, notes: Notes) -> np.ndarray:
    variable = record.variable
    is_short = np.isfinite(record.values).sum(axis=1) < FEWEST_MONTHS
    flaws = np.where(is_short, f"having under {FEWEST_MONTHS} complete months of {variable}", "")
    flaws = np.where(record.is_reported.any(axis=1), flaws, f"having no {variable}")
    too_few = _TOO_FEW.format(variable=variable)
    return usable_stations(
        record.stations, flaws, notes, fewest=FEWEST_NEIGHBOURS + 1, too_few=too_few, verdict="Left alone,"
    )


def _where_breaks_can_be_attributed(reference: Reference) -> Reference:
    """Without the months in which two stations have only each other, and the stations that keep too few."""
    counts = reference.neighbour_counts()
    has_enough = counts >= FEWEST_NEIGHBOURS
    has_one = counts == 1
    is_kept = has_enough.copy()
    for station in np.flatnonzero(has_one.any(axis=1)).tolist():
        # A single neighbour will do if it has others to vouch for it.
        is_vouched_for = has_enough[reference.neighbours_of(station)].any(axis=0)
        is_kept[station] |= has_one[station] & is_vouched_for
    is_kept &= is_kept.sum(axis=1, keepdims=True) >= FEWEST_MONTHS
    return reference.with_precision(reference.innovation_precision * is_kept)
