"""The generator's mean where the data is thin: ``python -m benchmarks.generator_normals``.

Only the normals are fitted, and they are scored on stations or years that they did not see.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray as xr

from benchmarks.generator_scores import rmse
from benchmarks.measure import real_data, report
from benchmarks.synthetic_climates import synthetic_network
from thermoscape.generator.climate.normals import Normals, fit_normals
from thermoscape.generator.kriging.fields import FieldFactory
from thermoscape.generator.record import Record
from thermoscape.io import read
from thermoscape.runtime.notes import Notes
from thermoscape.runtime.progress import silent
from thermoscape.spatial import Sites

FOLDS = 5
MEMBERS = range(1, 101)
FEWEST_DAYS_IN_MONTH = 150
REGIONS = {
    "Pacific Northwest": (-125, 42, -116.5, 49),
    "New England": (-76, 40.5, -66, 48),
    "California": (-125, 32, -114, 42),
    "Southeast": (-90, 24, -75, 33),
}


def fitted(record: Record) -> Normals:
    return fit_normals(record, FieldFactory(record.stations, paper=False), silent)[0]


def only(record: Record, stations: np.ndarray) -> Record:
    values = record.values.swapaxes(1, 2)[:, stations].swapaxes(1, 2)
    return replace(record, stations=record.stations[stations], values=values, notes=Notes(quiet=True))


def monthly_errors(normals: Normals, truth: Record) -> np.ndarray:
    """The normals less the observed means of the same days, on (month, variable, station)."""
    errors = normals.mean(truth.stations, truth.dates) - truth.values.swapaxes(0, 1)
    months = truth.dates.astype("datetime64[M]").astype(int) % 12
    in_month = (months == np.arange(12)[:, None]).astype(np.float32)
    totals, counts = (np.tensordot(in_month, part, 1) for part in (np.nan_to_num(errors), np.isfinite(errors)))
    return totals / np.where(counts >= FEWEST_DAYS_IN_MONTH, counts, np.nan)


def coverage(normals: Normals, sites: Sites, errors: np.ndarray) -> np.ndarray:
    """On (annual or monthly, variable): the share of the truths that the members' 90% intervals hold."""
    dates = np.arange("2001-01", "2002-01", dtype="datetime64[M]").astype("datetime64[D]") + 14
    drawn = normals.mean(sites, dates)[:, None] - normals.of_members(sites, dates, 0, MEMBERS)

    def held(draws: np.ndarray, truth: np.ndarray) -> np.ndarray:
        low, high = np.quantile(draws, [0.05, 0.95], axis=1)
        return np.ma.masked_where(np.isnan(truth), (low <= truth) & (truth <= high)).mean(axis=(0, 2))

    return np.array([held(drawn.mean(axis=0)[None], errors.mean(axis=0)[None]), held(drawn, errors)])


def folds(record: Record, count: int = FOLDS) -> Iterator[np.ndarray]:
    return (np.arange(len(record.stations)) % count == fold for fold in range(count))


def hidden_stations(record: Record) -> dict[str, float]:
    errors = []
    held = []
    for hidden in folds(record):
        normals = fitted(only(record, ~hidden))
        truth = only(record, hidden)
        errors.append(monthly_errors(normals, truth))
        held.append(coverage(normals, truth.stations, errors[-1]))
    (tmin, tmax), monthly = np.mean(held, axis=0)
    return {
        "RMSE": rmse(np.dstack(errors)),
        "third fold": rmse(errors[2]),
        "90% holds: annual Tmin": tmin,
        "Tmax": tmax,
        "monthly": monthly.mean(),
    }


def short_records(record: Record, years: int) -> dict[str, float]:
    """A tenth of the stations at a time keep only some consecutive years, and are scored on the others."""
    rng = np.random.default_rng(0)
    year = record.dates.astype("datetime64[Y]").astype(int)
    kept = []
    left_out = []
    held = []
    sds = []
    for chosen in list(folds(record, 10))[:FOLDS]:
        cut = record.values.copy(order="K")
        unseen = record.values.copy(order="K")
        for station in np.flatnonzero(chosen):
            days = np.bincount(year - year[0], np.isfinite(record.values[:, :, station]).all(axis=0))
            totals = np.convolve(days, np.ones(years), "valid")
            first = year[0] + rng.choice(np.flatnonzero(totals >= 0.95 * totals.max()))
            inside = (year >= first) & (year < first + years)
            cut[:, ~inside, station] = unseen[:, inside, station] = np.nan
        truth = only(replace(record, values=unseen), chosen)
        normals = fitted(replace(record, values=cut))
        kept.append(monthly_errors(normals, truth))
        left_out.append(monthly_errors(fitted(only(record, ~chosen)), truth))
        held.append(coverage(normals, truth.stations, kept[-1])[0])
        sds.append(normals.sd_at(truth.stations).mean())
    return {
        "RMSE": rmse(np.dstack(kept)),
        "left out": rmse(np.dstack(left_out)),
        "annual RMSE": rmse(np.dstack(kept).mean(axis=0)),
        "its SD": float(np.mean(sds)),
        "90% holds": float(np.mean(held)),
    }


def beyond(record: Record, seen: np.ndarray, unseen: np.ndarray) -> dict[str, float]:
    normals = fitted(only(record, seen))
    truth = only(record, unseen)
    errors = monthly_errors(normals, truth)
    (tmin, tmax) = np.nanmean(errors, axis=(0, 2))
    (tmin_sd, tmax_sd) = normals.sd_at(truth.stations).mean(axis=1)
    held = coverage(normals, truth.stations, errors)[0].mean()
    return {"Tmin bias": tmin, "Tmin SD": tmin_sd, "Tmax bias": tmax, "Tmax SD": tmax_sd, "90% holds": held}


def borrowed_drift(rockies: xr.Dataset, colorado: xr.Dataset) -> dict[str, float]:
    """Warming in Tmin when Colorado's SNOTEL sites, which start in 1986, join the century-long stations."""
    snotel = colorado.sel(station=colorado["station"].str.endswith("SNTL"))
    parts = [data[["tmin", "tmax"]].drop_vars(["network", "state"], errors="ignore") for data in (rockies, snotel)]
    record = Record.of(xr.concat(parts, "station", join="outer"))
    dates = np.array(["1901-04-01", "1986-04-01", "2018-04-01"], dtype="datetime64[D]")
    early, middle, late = fitted(record).mean(record.stations, dates)[:, 0]
    is_short = np.isin(record.stations.ids, snotel["station"])
    return {
        "SNOTEL 1901-1986": (middle - early)[is_short].mean(),
        "SNOTEL 1901-2018": (late - early)[is_short].mean(),
        "long records 1901-1986": (middle - early)[~is_short].mean(),
        "long records 1901-2018": (late - early)[~is_short].mean(),
    }


def region(national: xr.Dataset, west: float, south: float, east: float, north: float) -> Record:
    """Monthly means, each repeated on every day of its month."""
    inside = (national["lon"] > west) & (national["lon"] < east) & (national["lat"] > south) & (national["lat"] < north)
    monthly = national[["tmin", "tmax"]].sel(station=inside, time=slice("1989", None))
    monthly = monthly.sel(station=monthly["tmin"].count("time") >= 120)
    return Record.of(monthly.resample(time="D").ffill())


def main() -> None:
    rockies, colorado = (read(real_data(f"daily/{name}.nc")) for name in ("rockies_ushcn", "colorado_combined"))
    records = {"Rockies": Record.of(rockies.sel(time=slice("1959", None))), "Colorado": Record.of(colorado)}
    report("Rockies 1893-2018, hidden stations", hidden_stations(Record.of(rockies)))
    for name, record in records.items():
        report(f"{name}, hidden stations", hidden_stations(record))
        for years in (1, 2, 10):
            report(f"{name}, stations with {years} years", short_records(record, years))
        height = record.stations.elevation
        lat = record.stations.lat
        high = min(2900, np.quantile(height, 0.95))
        report(f"{name}, above {high:.0f} m from below 1,900 m", beyond(record, height < 1900, height > high))
        lower, upper = np.quantile(height, [0.2, 0.6])
        report(f"{name}, lowest fifth from the highest two", beyond(record, height > upper, height < lower))
        lower, upper = np.quantile(lat, [0.3, 0.8])
        report(f"{name}, the north from the south", beyond(record, lat < lower, lat > upper))
    report("Warming of Tmin", borrowed_drift(rockies, colorado))
    for name in ("alpine", "maritime", "tropical"):
        report(f"Synthetic {name}, hidden stations", hidden_stations(Record.of(synthetic_network(name))))
    national = read(real_data("monthly/conus_ushcn_monthly.nc"))
    for name, box in REGIONS.items():
        report(f"{name}, hidden stations", hidden_stations(region(national, *box)))
    sparse = national.isel(station=slice(None, None, 14))
    report("Every 14th station of the West, hidden stations", hidden_stations(region(sparse, -125, 25, -100, 50)))


if __name__ == "__main__":
    main()
