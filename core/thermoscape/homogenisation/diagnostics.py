"""What a fit shows of a network: its breaks, when they came, and each station against its neighbours."""

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.homogenisation.anomalies import from_first_to_last
from thermoscape.homogenisation.breaks import LISTED_LEVEL, Break, list_breaks
from thermoscape.homogenisation.model import Fit, Model
from thermoscape.homogenisation.prediction import shifted
from thermoscape.homogenisation.record import Record
from thermoscape.stations.cycles import MONTHS_IN_YEAR, by_month
from thermoscape.stations.kinds import NO_UNIT, NUMBER, Kind, interval_end
from thermoscape.stations.units import VARIABLES

PERCENT = Kind("%")


def size_kind(record: Record) -> Kind:
    """That of a break's size, as `readable` gives it."""
    return PERCENT if record.is_rain else VARIABLES[record.variable].kind.difference


def readable(sizes: np.ndarray, record: Record) -> np.ndarray:
    """From the anomalies' units to °C or per cent."""
    return 100 * np.expm1(sizes) if record.is_rain else sizes


def break_table(model: Model, level: float) -> pd.DataFrame:
    """Of all the variables that were asked for. A column names them if there are several."""
    tables = {name: _breaks_of(model.fit_of(name), level) for name in model.settings.variables}
    if len(tables) == 1:
        return tables[model.settings.variables[0]]
    return pd.concat([table.assign(variable=name) for name, table in tables.items()], ignore_index=True)


def _breaks_of(fit: Fit, level: float) -> pd.DataFrame:
    record = fit.record
    breaks = fit.breaks if level == LISTED_LEVEL else list_breaks(fit.posterior.draws, level)
    rows = fit.network.rows[[one.station for one in breaks]]
    sizes = np.array([one.size for one in breaks], dtype=float)
    size_sds = np.array([one.size_sd for one in breaks], dtype=float)
    # The slope of `readable`, which carries an SD over.
    slope = 100 * np.exp(sizes) if record.is_rain else 1
    changes = [fit.documented.change_at(row, one.month) for row, one in zip(rows.tolist(), breaks, strict=True)]
    known_days = np.array([one.day if one and one.is_exact else "NaT" for one in changes], dtype="datetime64[D]")
    return pd.DataFrame(
        {
            "station": record.ids[rows],
            "name": record.names[rows],
            **_date_columns(fit, breaks, rows, known_days),
            "size": readable(sizes, record),
            "size_sd": size_sds * slope,
            "units": size_kind(record).units,
            "probability": np.array([one.probability for one in breaks], dtype=float),
            "documented": np.array([one is not None for one in changes], dtype=bool),
        }
    )


def _date_columns(fit: Fit, breaks: list[Break], rows: np.ndarray, known_days: np.ndarray) -> dict[str, np.ndarray]:
    """Each break's date and its range. One of the `known_days`, which are otherwise NaT, stands for its month."""
    first_days = fit.record.months.astype("datetime64[D]")
    likeliest = np.array([one.month for one in breaks], dtype=int)
    earliest = np.array([one.earliest for one in breaks], dtype=int)
    latest = np.array([one.latest for one in breaks], dtype=int)
    is_dated = ~np.isnat(known_days)
    dates = np.where(is_dated, known_days, first_days[likeliest])

    # A break that shows after a gap may have come at any time in it.
    last_compared = np.maximum.accumulate(np.where(fit.network.is_compared, np.arange(len(first_days)), 0), axis=1)
    earliest_with_gap = last_compared[rows, earliest - 1] + 1
    lower = np.where(is_dated & (earliest == likeliest), dates, first_days[earliest_with_gap])
    upper = np.where(is_dated & (latest == likeliest), dates, first_days[latest])
    columns = {"date": dates, "date_lower": np.minimum(lower, dates), "date_upper": np.maximum(upper, dates)}
    return {name: days.astype("datetime64[s]") for name, days in columns.items()}


def comparison(fit: Fit, row: int, level: float) -> xr.Dataset:
    """One station's record, and its difference from the adjusted neighbours with the fitted steps."""
    record = fit.record
    best = fit.adjustments.mean[row]
    observed = record.values[row]
    adjusted = shifted(observed, best.monthly(), is_rain=record.is_rain)

    # A station's level is what its adjustment takes away.
    steps = readable(-best.level, record)
    below, above = np.quantile(-fit.adjustments.at(row).level, [(1 - level) / 2, (1 + level) / 2], axis=0)
    lower = np.minimum(readable(below, record), steps)
    upper = np.maximum(readable(above, record), steps)
    # For rain, residuals are in proportion to the level, in per cent.
    residual_scale = 100 + steps if record.is_rain else 1
    difference = steps + _residuals(fit, row) * residual_scale

    known = VARIABLES[record.variable]
    kind = size_kind(record)
    interval = f"end of the {100 * level:g}% interval of the fitted steps"
    series = {
        "observed": (observed, known.kind.named(f"observed {known.long_name}")),
        "adjusted": (adjusted, known.kind.named(f"adjusted {known.long_name}")),
        "difference": (difference, kind.named("difference from the adjusted neighbours")),
        "steps": (steps, kind.named("fitted steps")),
        "steps_lower": (lower, interval_end(kind.named(f"lower {interval}"), level)),
        "steps_upper": (upper, interval_end(kind.named(f"upper {interval}"), level)),
    }
    in_record = from_first_to_last(record.is_reported[row])
    variables = {
        name: ("time", np.where(in_record, values, np.nan)[record.span], attrs)
        for name, (values, attrs) in series.items()
    }

    weights = _neighbour_weights(fit, row)
    heaviest_first = np.argsort(-weights, kind="stable")
    used = heaviest_first[weights[heaviest_first] != 0]
    variables["weight"] = ("neighbour", weights[used], NUMBER.named("mean weight of the neighbour"))
    coords = {
        "time": record.times,
        "neighbour": ("neighbour", fit.network.sites.ids[used], NO_UNIT.named("neighbouring station")),
        **record.stations[row].coords,
    }
    return xr.Dataset(variables, coords)


def _station_of(fit: Fit, row: int) -> int | None:
    """The row's index in the network; None if it is left alone."""
    if not fit.network.is_compared[row].any():
        return None
    return int(np.searchsorted(fit.network.rows, row))


def _residuals(fit: Fit, row: int) -> np.ndarray:
    """What the steps and their waves leave of each month's difference from the neighbours, wild values included."""
    station = _station_of(fit, row)
    if station is None:
        return np.full(len(fit.record.months), np.nan)
    posterior = fit.posterior
    return posterior.reference.differences(posterior.adjusted)[station] + posterior.corrections.spikes[station]


def _neighbour_weights(fit: Fit, row: int) -> np.ndarray:
    station = _station_of(fit, row)
    return np.zeros(len(fit.network.rows)) if station is None else fit.posterior.reference.mean_weights(station)


def breaks_per_year(fit: Fit) -> xr.Dataset:
    """Over all draws, so that small and doubtful breaks count by their probability."""
    record = fit.record
    draws = fit.posterior.draws
    years = record.years[::MONTHS_IN_YEAR]
    year_of_break = draws.month // MONTHS_IN_YEAR
    counts = np.bincount(year_of_break, minlength=len(years))
    mean_size = np.bincount(year_of_break, draws.size, len(years)) / np.where(counts > 0, counts, np.nan)
    expected = counts / len(draws)
    at_risk = by_month(fit.network.stations_at_risk).mean(axis=1)
    variables = {
        "breaks": ("year", expected, NUMBER.named("expected number of breaks")),
        "stations": ("year", at_risk, NUMBER.named("stations at which a break could be seen")),
        "rate": ("year", expected / np.where(at_risk > 0, at_risk, np.nan), NUMBER.named("breaks per station")),
        "mean_size": ("year", readable(mean_size, record), size_kind(record).named("mean size of the breaks")),
    }
    return xr.Dataset(variables, {"year": years})
