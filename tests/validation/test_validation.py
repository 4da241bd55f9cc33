import numpy as np
import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner

from tests.networks import daily_network, hourly_network, monthly_network
from thermoscape.cli import main
from thermoscape.cli.validate import METHODS as COMMANDS_METHODS
from thermoscape.io import write
from thermoscape.validation import METHODS, Trial, by_group, score, validate_methods
from thermoscape.validation.report import Scored
from thermoscape.validation.sample import YEAR, Limits, sample


def synthetic_trial(seed, stations=30, reach=1.645, baseline_sd=2.0):
    """Errors of SD 1, half of whose variance lasts at each station."""
    rng, shape, dims = np.random.default_rng(seed), (stations, 120), ("station", "time")
    error = (rng.standard_normal((stations, 1)) + rng.standard_normal(shape)) / np.sqrt(2)
    columns = {"truth": 0 * error, "estimate": error, "lower": error - reach, "upper": error + reach}
    columns["baseline"] = rng.normal(0, baseline_sd, shape)
    coords = {name: ("station", np.arange(stations, dtype=float)) for name in ("lon", "elevation", "isolation")}
    coords |= {"station": np.arange(stations), "time": pd.date_range("2000", periods=120, freq="MS")}
    return Trial("tmax", xr.Dataset({name: (dims, own) for name, own in columns.items()}, coords), 0.9, "guessing")


def warnings(trial):
    return " ".join(one.text for one in Scored(trial, score(trial), by_group(trial)).sentences() if one.is_warning)


def test_sampling_errors_hold_the_true_scores_though_errors_last():
    found = [score(synthetic_trial(seed)) for seed in range(100)]
    assert np.mean([one.coverage.low <= 0.9 <= one.coverage.high for one in found]) >= 0.88
    assert np.mean([one.ratio.low <= 0.5 <= one.ratio.high for one in found]) >= 0.88


def test_warnings_come_only_for_faults():
    assert warnings(synthetic_trial(0)) == ""
    assert "too narrow" in warnings(synthetic_trial(0, reach=0.8))
    assert "worse than that baseline" in warnings(synthetic_trial(0, baseline_sd=0.5))


def test_a_sample_says_what_it_left_out():
    part = sample(monthly_network(years=12)[1], ["tmax"], Limits(10, 5 * YEAR))
    assert dict(part.dataset.sizes) == {"station": 10, "time": 60}
    assert "10 of the 25 stations" in part.note


@pytest.mark.parametrize(
    ("data", "method"), [(daily_network(stations=10, years=4), "generator"), (hourly_network(days=10), "imputation")]
)
def test_a_method_recovers_what_was_hidden(data, method):
    assert score(validate_methods(data, methods=[method]).trials[0]).coverage.value > 0.7


def test_the_command_goes_on_when_a_method_cannot_run(tmp_path):
    write(monthly_network(stations=10, years=1)[1][["tmax"]], tmp_path / "in.nc")
    result = CliRunner().invoke(main, ["validate", str(tmp_path / "in.nc"), "-o", str(tmp_path / "out.html")])
    assert result.exit_code == 0, result.output
    assert "Homogenisation\n  Not tried for Tmax" in result.output
    assert "unexpectedly" not in result.output
    assert "Coverage by elevation" in (tmp_path / "out.html").read_text(encoding="utf-8")
    assert COMMANDS_METHODS == METHODS
