"""A trial's figures for any benchmark, and the time that a validation takes: ``python -m benchmarks.validation``."""

from benchmarks.measure import command, real_data, report, report_machine
from thermoscape.validation import Trial, by_group, score
from thermoscape.validation.scores import ELEVATION, SEASON

NETWORKS = (
    "daily/colorado_combined.nc",
    "monthly/conus_ushcn_monthly.nc",
    "hourly/iowa_isd_2015.csv.gz",
    "minute/singapore_2017_03.nc",
)


def figures(trial: Trial) -> dict[str, float]:
    """With the "least" and "most" that the intervals hold in any season or third of the stations by elevation."""
    whole, groups = score(trial), by_group(trial)
    parts = [group.score for by in (SEASON, ELEVATION) for group in groups.get(by, [])] or [whole]
    return {
        "RMSE": whole.rmse,
        "baseline": whole.baseline_rmse,
        "ratio": whole.ratio.value,
        **(
            {"bias %": 100 * whole.bias / trial.table["truth"].mean().item()} if trial.is_rain else {"bias": whole.bias}
        ),
        "held": whole.coverage.value,
        "least": min(part.coverage.value for part in parts),
        "most": max(part.coverage.value for part in parts),
    }


if __name__ == "__main__":
    report_machine()
    for name in NETWORKS:
        report(f"validate, {name}", command("validate", real_data(name), repeats=1))
