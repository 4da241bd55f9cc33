"""Accuracy and speed of the homogenisation: ``python -m benchmarks.homogenisation``.

Annual errors are in °C and trends' in °C a century; for rain, both are in per cent.
"""

import logging
import time

import numpy as np
import pandas as pd

from benchmarks.measure import real_data, report, report_machine
from benchmarks.national_mean import YEARS, gridded_mean, trend
from tests.homogenisation import scores
from tests.homogenisation.planted import WITH_BREAKS, WITHOUT_BREAKS, Design, plant
from tests.homogenisation.trials import Trial
from thermoscape.homogenisation import Homogeniser
from thermoscape.io import read

REPEATS = (1,)
"""The networks of each design. The tests have number 0; add others for steadier figures."""
PROBABILITY_BINS = [0.49, 0.7, 0.9, 0.99, 1]


def compile_sampler() -> None:
    Homogeniser("tmax", quick=True).fit(plant(Design(stations=8, years=20), 0).observed).predict()


def reference_network() -> None:
    one = Trial(scores.from_file(real_data("monthly/planted_breaks.nc")))
    report("planted_breaks.nc, unadjusted", one.before)
    report("planted_breaks.nc", one.after | {"covered": one.is_trend_covered.mean(), "CPU s": one.cpu_seconds})


def pooled(results: list[dict[str, float]]) -> dict[str, float]:
    return {key: scores.rms([result[key] for result in results]) for key in results[0]}


def with_breaks() -> None:
    covered, network_covered, matches = [], [], []
    for name, design in WITH_BREAKS.items():
        trials = [Trial.of(name, repeat) for repeat in REPEATS]
        covered.append(np.concatenate([one.is_trend_covered for one in trials]))
        network_covered += [one.is_network_trend_covered for one in trials]
        # The steps that follow a drift or an excursion have no planted break to be matched with.
        if not (design.drifting_share or design.excursions_per_century):
            matches += [one.matches for one in trials]
        extras = {"covered": covered[-1].mean(), "CPU s": np.mean([one.cpu_seconds for one in trials])}
        report(f"Synthetic, {name}: unadjusted", pooled([one.before for one in trials]))
        report(f"Synthetic, {name}", pooled([one.after for one in trials]) | extras)
    coverage = {"stations": np.concatenate(covered).mean(), "networks": np.mean(network_covered)}
    report("True trends in the members' 90% intervals", coverage)
    listed = pd.concat(matches, ignore_index=True)
    report(f"All {len(listed)} listed breaks", scores.calibration(listed))
    for span, own in listed.groupby(pd.cut(listed["probability"], PROBABILITY_BINS), observed=True):
        report(f"{len(own)} with a probability in {span}", scores.calibration(own))


def without_breaks() -> None:
    for name in WITHOUT_BREAKS:
        one = Trial.of(name, REPEATS[0])
        change = scores.rms(scores.annual_errors(one.adjusted, one.planted))
        report(f"Synthetic, {name}", one.after | {"annual": change, "listed": len(one.fitted.breaks_)})


def contiguous_us() -> None:
    data = read(real_data("monthly/conus_ushcn_monthly.nc"))
    noaa = pd.read_csv(real_data("monthly/noaa_conus_annual.csv"), index_col="year")["tavg"].loc[slice(*YEARS)]

    def report_trends(label: str, annual: pd.Series) -> None:
        trends = {f"from {first}": trend(annual.loc[first:]) for first in (YEARS[0], 1930, 1960)}
        report(f"Trend to {YEARS[1]}, {label}", trends | {"SD of the difference from NOAA": (annual - noaa).std()})

    def adjusted_mean(name: str) -> pd.Series:
        start = time.process_time()
        fitted = Homogeniser(name).fit(data[[name]])
        adjusted = fitted.apply()[name]
        report(f"Contiguous US, {name}", f"{len(fitted.breaks_):,} breaks, {time.process_time() - start:.0f} s of CPU")
        return gridded_mean(adjusted)

    report_trends("NOAA", noaa)
    report_trends("unadjusted", gridded_mean(data["tavg"]))
    report_trends("tavg", adjusted_mean("tavg"))
    report_trends("mean of tmin and tmax", (adjusted_mean("tmin") + adjusted_mean("tmax")) / 2)


if __name__ == "__main__":
    logging.getLogger("thermoscape").setLevel(logging.ERROR)
    report_machine()
    compile_sampler()
    reference_network()
    with_breaks()
    without_breaks()
    contiguous_us()
