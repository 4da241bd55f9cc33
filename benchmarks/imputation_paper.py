"""The paper's tables 1 and 2, reproduced: ``python -m benchmarks.imputation_paper``."""

from benchmarks.imputation import HOUR, load
from benchmarks.imputation_scores import TABLE_1
from benchmarks.measure import report, report_machine, timed
from thermoscape.imputation import KERNELS, HourlyImputer, daily_extremes, score
from thermoscape.spatial import Sites


def main() -> None:
    report_machine()
    iowa, offset = load("Iowa")
    truth = iowa.sel(station=["KALO"])
    others = iowa.drop_sel(station="KALO")
    daily = daily_extremes(truth, HOUR, offset)
    times = truth.dropna("time")["time"]
    for name, kernel in reversed(KERNELS.items()):
        printed = HourlyImputer(paper=True, kernel=kernel.with_parameters(TABLE_1[name]), optimise=False).fit(iowa)
        # As in the paper, the kernel is fitted to all four stations, and only then is KALO hidden.
        with timed(f"{name}: fit"):
            fitted = HourlyImputer(paper=True, kernel=name).fit(iowa)
        report(f"{name}: parameters", fitted.kernel_.parameters)
        report(f"{name}: log-likelihood", {"fitted": fitted.log_likelihood(), "at table 1": printed.log_likelihood()})
        imputer = HourlyImputer(paper=True, kernel=fitted.kernel_, optimise=False).fit(others)
        alone = score(imputer.predict(Sites.of(truth), times=times), truth)
        report(
            f"{name}: neighbours only",
            {"eq. 22": alone["error_variance"].item(), "eq. 23": alone["expected_mse"].item()},
        )
        with timed(f"{name}: SmoothHMC for the year"):
            result = imputer.impute(daily, HOUR, utc_offset=offset, times=times, draws=200)
        scores = score(result, truth)
        figures = {"eq. 21": scores["mse"].item(), "eq. 24": scores["expected_mse"].item()}
        report(
            f"{name}: imputed",
            figures | {"median R-hat": float(result["rhat"].median()), "median ESS": float(result["ess"].median())},
        )
    default = HourlyImputer().fit(others).impute(daily, HOUR, utc_offset=offset, times=times, draws=200)
    report("default, at the same report times", {"eq. 21": score(default, truth)["mse"].item()})


if __name__ == "__main__":
    main()
