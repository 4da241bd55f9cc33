"""False verdicts on a trend, and the contiguous US's: ``python -m benchmarks.areal_verdict``."""

import numpy as np
from scipy import stats

from benchmarks.measure import real_data, report, report_machine
from tests.areal.truth import exact_verdict_rates, verdict_rates
from thermoscape.areal import ArealKriging
from thermoscape.homogenisation import Homogeniser
from thermoscape.io import read
from thermoscape.spatial import Region
from thermoscape.stations.seasons import monthly_record

LAG_ONES = (0.0, 0.3, 0.5)
SLOPE = 2.5
"""In standard errors of a trend in independent years."""


def exact_values() -> None:
    for years, missing in ((15, 0), (20, 0.25), (30, 0), (60, 0.25), (120, 0)):
        rates = np.round([exact_verdict_rates(years, phi, 20_000, missing=missing) for phi in LAG_ONES], 3)
        power = exact_verdict_rates(years, 0.0, 20_000, missing=missing, slope=SLOPE)[0]
        freedom = round(years * (1 - missing)) - 2
        classical = stats.nct.sf(stats.t.ppf(0.95, freedom), freedom, SLOPE)
        found = f"trend {rates[:, 0]}, halves {rates[:, 1]}; power {power:.2f} against {classical:.2f}"
        report(f"{years} synthetic years, {missing:.0%} missing", found)


def with_errors() -> None:
    for phi in (0.0, 0.5):
        rates = verdict_rates(40, phi, 1_000, missing=0.2, error=1)
        report(f"40 synthetic years with errors, 20% missing, φ = {phi}: trend, halves", rates)


def contiguous_us() -> None:
    """All stations are homogenised, and every fourth is kriged."""
    record = monthly_record(read(real_data("monthly/conus_ushcn_monthly.nc")), "tavg")
    fitted, region = Homogeniser("tavg").fit(record), Region.named("CONUS")
    draws = (record.assign(tavg=record["tavg"] + fitted.monthly_adjustments(member)) for member in range(100))
    for name, data, versions in (("unadjusted", record, None), ("homogenised", fitted.apply(), draws)):
        model = ArealKriging("tavg", "annual").fit(data.isel(station=slice(None, None, 4)), years=(1895, 2017))
        trend = model.series(model.areal_mean(region, versions=versions)).trend()
        ends = {end: 10 * trend[end].item() for end in ("trend", "trend_lower", "trend_upper")}
        report(f"The contiguous US, {name}, °C a century", ends)


if __name__ == "__main__":
    report_machine()
    for part in (exact_values, with_errors, contiguous_us):
        part()
