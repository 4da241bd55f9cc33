from pathlib import Path

import pytest
from click.testing import CliRunner

from tests.networks import daily_network, hourly_network, monthly_network
from thermoscape.cli import main
from thermoscape.imputation import daily_extremes
from thermoscape.io import read, write

SIMULATE = "simulate model.nc --start 2030-06-01 --end 2030-06-05"
RECONSTRUCT = "reconstruct days.nc --start 2001-12-20 --end 2002-01-10"
KRIGE = "krige months.nc --variable tmax --season July"
READINGS = "--hourly hours.nc --daily readings.nc --utc-offset -7"
COMMANDS = {
    "converted": "convert months.nc",
    "reconstructed": f"{RECONSTRUCT} --members 2",
    "reconstructed_grid": f"{RECONSTRUCT} --grid 60",
    "simulated": SIMULATE,
    "members": f"{SIMULATE} --at sites.csv --members 20",
    "simulated_grid": f"{SIMULATE} --grid 60 --members 2",
    "indices": "indices model.nc --length 10 --members 4",
    "indices_grid": "indices model.nc --length 10 --members 4 --grid 60 --warming 2",
    "homogenised": "homogenise months.nc --variable tmax --variable prcp --members 2",
    "infilled": "infill months.nc --variable tmax --members 2",
    "areal": KRIGE,
    "kriged_sites": f"{KRIGE} --at sites.csv",
    "kriged_grid": f"{KRIGE} --grid 60",
    "imputed": f"impute {READINGS} --hour 17 --members 2 --corrected corrected.SUFFIX",
    "hour": f"observation-hour {READINGS}",
    "interpolated": "interpolate minutes.nc --grid 150 --no-fronts",
}


@pytest.fixture(scope="session")
def outputs(tmp_path_factory):
    """A folder with each command's result in each format."""
    folder = tmp_path_factory.mktemp("outputs")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        hourly, (_, monthly) = hourly_network(days=20), monthly_network(years=12)
        write(daily_network(years=4), "days.nc")
        write(monthly, "months.nc")
        write(hourly.isel(station=slice(1, None)), "hours.nc")
        write(daily_extremes(hourly.isel(station=[0]), hour=17, utc_offset=-7), "readings.nc")
        write(read("example:plains-minute").sel(time="2020-10-04"), "minutes.nc")
        Path("sites.csv").write_text("station,lon,lat\nNA,-105,39\n=007,-104.5,38.6\n")
        lines = [
            f"{command} -o {name}.SUFFIX".replace("SUFFIX", suffix)
            for name, command in COMMANDS.items()
            for suffix in ("nc", "csv", "parquet", *["tif"] * ("--grid" in command))
        ]
        for line in ["fit days.nc -o model.nc", *lines]:
            result = CliRunner().invoke(main, line, catch_exceptions=False)
            assert result.exit_code == 0, result.output
    return folder


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a command line in an empty folder, and returns what it printed."""
    monkeypatch.chdir(tmp_path)

    def invoke(line, *, fails=False):
        result = CliRunner().invoke(main, line, catch_exceptions=False)
        assert (result.exit_code != 0) == fails, result.output
        return result.output

    return invoke
