"""Accuracy of the daily reconstruction, on hidden reports: ``python -m benchmarks.reconstruction``."""

import numpy as np
import xarray as xr

from benchmarks.measure import real_data, report
from thermoscape.io import read
from thermoscape.reconstruction.trials import FOLDS, hide_blocks, hide_stations

NETWORKS = {"Colorado": "daily/colorado_combined.nc", "Rockies": "daily/rockies_ushcn.nc"}
MEMBERS = 39
FROST_YEARS = slice("1988", "2007")
_FEWEST_DAYS_IN_YEAR = 330


def scores(trial: xr.Dataset, name: str) -> dict[str, float]:
    truth = trial[f"{name}_truth"].where(trial[f"{name}_baseline"].notnull())
    rmse, of_baseline = (float(np.sqrt(((trial[key] - truth) ** 2).mean())) for key in (name, f"{name}_baseline"))
    is_held = ((truth >= trial[f"{name}_lower"]) & (truth <= trial[f"{name}_upper"])).where(truth.notnull())
    third = np.argsort(np.argsort(trial["elevation"].to_numpy())) * 3 // trial.sizes["station"]
    season = trial["time"].dt.season
    groups = [is_held.isel(station=third == k) for k in range(3)]
    groups += [is_held.isel(time=season == own) for own in np.unique(season)]
    held = [float(group.mean()) for group in groups]
    return {
        "RMSE": rmse,
        "ratio": rmse / of_baseline,
        "held": float(is_held.mean()),
        "least": min(held),
        "most": max(held),
    }


def frost_days_held(trial: xr.Dataset) -> np.ndarray:
    """For each nearly whole year at each station, whether the members' 90% interval holds its count."""
    truth = trial["tmin_truth"]
    counts = ((trial["tmin_members"] < 0) & truth.notnull()).groupby("time.year").sum()
    lower, upper = counts.quantile([0.05, 0.95], "member", method="weibull")
    observed = (truth < 0).groupby("time.year").sum()
    is_whole = truth.notnull().groupby("time.year").sum() >= _FEWEST_DAYS_IN_YEAR
    return ((lower <= observed) & (observed <= upper)).to_numpy()[is_whole.to_numpy()]


def main() -> None:
    for label, path in NETWORKS.items():
        data = read(real_data(path))
        blocks = hide_blocks(data)
        folds = [hide_stations(data, fold=fold) for fold in range(FOLDS)]
        for name in ("tmax", "tmin"):
            report(f"{label}, {name}, hidden blocks", scores(blocks, name))
            report(f"{label}, {name}, hidden stations, all folds", scores(xr.concat(folds, "station"), name))
            report(f"{label}, {name}, ratio of each fold", " ".join(f"{scores(f, name)['ratio']:.3f}" for f in folds))
        recent = data.sel(time=FROST_YEARS)
        held = [frost_days_held(hide_stations(recent, fold=fold, members=MEMBERS)) for fold in range(FOLDS)]
        report(f"{label}, annual frost days held by the members", f"{np.concatenate(held).mean():.3f}")


if __name__ == "__main__":
    main()
