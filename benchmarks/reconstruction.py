"""Accuracy of the daily reconstruction, on hidden reports: ``python -m benchmarks.reconstruction``."""

import numpy as np

from benchmarks.measure import real_data, report
from benchmarks.validation import figures
from thermoscape.io import read
from thermoscape.validation import Trial, reconstructed_gaps, reconstructed_stations

NETWORKS = {"Colorado": "daily/colorado_combined.nc", "Rockies": "daily/rockies_ushcn.nc"}
MEMBERS = 39
FROST_YEARS = slice("1988", "2007")
_FEWEST_DAYS_IN_YEAR = 330


def frost_days_held(tmin: Trial) -> np.ndarray:
    """For each nearly whole year at each station, whether the members' 90% interval holds its count."""
    truth = tmin.table["truth"]
    counts = ((tmin.table["members"] < 0) & truth.notnull()).groupby("time.year").sum()
    lower, upper = counts.quantile([0.05, 0.95], "member", method="weibull")
    observed = (truth < 0).groupby("time.year").sum()
    is_whole = truth.notnull().groupby("time.year").sum() >= _FEWEST_DAYS_IN_YEAR
    return ((lower <= observed) & (observed <= upper)).to_numpy()[is_whole.to_numpy()]


def main() -> None:
    for label, path in NETWORKS.items():
        data = read(real_data(path))
        for hidden, run in (("blocks", reconstructed_gaps), ("stations", reconstructed_stations)):
            for name, trial in run(data).items():
                report(f"{label}, {name}, hidden {hidden}", figures(trial))
        recent = reconstructed_stations(data.sel(time=FROST_YEARS), members=MEMBERS)
        report(f"{label}, annual frost days held by the members", f"{frost_days_held(recent['tmin']).mean():.3f}")


if __name__ == "__main__":
    main()
