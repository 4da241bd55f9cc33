"""The list of contradicted reports: how it is made, told and applied."""

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.quality.contradictions.reports import Cause, Cells, Reports
from thermoscape.quality.contradictions.runs import shifted, stuck
from thermoscape.quality.contradictions.slips import slips
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import listing, unlogged
from thermoscape.runtime.progress import Progress, portion, silent
from thermoscape.spatial.distance import cartesian_km
from thermoscape.spatial.neighbours import nearest_others
from thermoscape.spatial.weather import DailyRecord, WeatherModel
from thermoscape.stations.calendar import resolution
from thermoscape.stations.quality import stray_times
from thermoscape.stations.screening import is_placed

FEWEST_STATIONS = 4
"""That report on a day. Among fewer, there is no telling which one is wrong."""
_NEIGHBOURS = 8
"""The nearest stations, which are heard as witnesses."""
_SOUND = -1
"""The verdict on a report that has no cause."""
_COLUMN_TYPES = {
    "station": str,
    "date": "datetime64[ns]",
    "variable": str,
    "value": float,
    "expected": float,
    "cause": str,
}


def contradicted(model: WeatherModel) -> pd.DataFrame:
    """The daily reports that the other stations' reports contradict.

    The columns are ``station``, ``date``, ``variable``, ``value`` and ``expected`` (°C), and the likeliest ``cause``.
    """
    record = model.record
    if len(record.stations) < FEWEST_STATIONS:
        return no_reports()
    reports = _reports(model)
    causes = list(Cause)
    verdicts = np.full(reports.values.shape, _SOUND, np.int8)
    # A run explains its days better than a slip on each would, so runs have the last word.
    for cause, cells in [*slips(reports), (Cause.SHIFT, shifted(reports)), (Cause.STUCK, stuck(reports))]:
        verdicts[cells] = causes.index(cause)
    has_company = np.isfinite(reports.values).sum(axis=2, keepdims=True) >= FEWEST_STATIONS
    cells = Cells.where((verdicts != _SOUND) & has_company)
    # By station, then date, then variable.
    cells = cells.take(np.lexsort(cells))
    columns = {
        "station": np.asarray(record.stations.ids)[cells.station],
        "date": np.asarray(record.dates)[cells.day],
        "variable": np.array(record.names)[cells.variable],
        "value": reports.values[cells].astype(float).round(2),
        "expected": reports.expected[cells].astype(float).round(1),
        "cause": np.array([cause.value for cause in causes])[verdicts[cells]],
    }
    return pd.DataFrame(columns).astype(_COLUMN_TYPES)


def contradicted_in(dataset: xr.Dataset, progress: Progress = silent) -> pd.DataFrame:
    """`contradicted`, with a model of its own. It is empty for data that cannot be judged."""
    if not can_be_judged(dataset):
        return no_reports()
    dataset = dataset.isel(time=~stray_times(dataset["time"].to_numpy()))
    try:
        with unlogged():
            model = WeatherModel.fit(DailyRecord.of(dataset), progress=portion(progress, 0, 0.3))
            model.station_estimates(portion(progress, 0.3, 0.8))
    except InputError:
        return no_reports()
    progress(0.8, "Comparing reports with neighbours")
    return contradicted(model)


def can_be_judged(dataset: xr.Dataset) -> bool:
    has_extremes = "tmin" in dataset or "tmax" in dataset
    return has_extremes and resolution(dataset) == "daily" and bool(is_placed(dataset).sum() >= FEWEST_STATIONS)


def no_reports() -> pd.DataFrame:
    return pd.DataFrame(columns=list(_COLUMN_TYPES)).astype(_COLUMN_TYPES)


def describe(table: pd.DataFrame) -> str:
    """A sentence on a table that is not empty: how many reports, why, and where."""
    noun = "report" if len(table) == 1 else "reports"
    return f"Neighbours contradict {len(table):,} {noun}: {_tally(table['cause'])}; at {_tally(table['station'])}."


def _tally(column: pd.Series) -> str:
    """Its commonest values, each with its count."""
    return listing(f"{key} ({count:,})" for key, count in column.value_counts().items())


def without(table: pd.DataFrame, dataset: xr.Dataset) -> xr.Dataset:
    """A copy of the dataset in which the table's reports are blank."""
    days = dataset.indexes["time"].normalize()
    for name, rows in table.groupby("variable"):
        is_listed = np.zeros(dataset[name].shape, bool)
        stations = dataset.indexes["station"].get_indexer(rows["station"])
        is_listed[stations, days.get_indexer(rows["date"])] = True
        dataset = dataset.assign({name: dataset[name].where(~is_listed)})
    return dataset


def _reports(model: WeatherModel) -> Reports:
    record = model.record
    xyz = cartesian_km(record.stations.lon, record.stations.lat)
    neighbours = nearest_others(xyz, _NEIGHBOURS).index
    return Reports(record.values, model.expected, model.expected_sd, model.normals, neighbours)
