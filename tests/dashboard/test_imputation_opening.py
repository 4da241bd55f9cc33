import datetime as dt

import pytest
import xarray as xr

from tests.dashboard.headless import opened
from tests.networks import hourly_network
from thermoscape.imputation import HourlyImputer
from thermoscape.io import write
from thermoscape.runtime.progress import silent
from thermoscape_dashboard.frame.sources import Source
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.pages.imputation import model


@pytest.mark.parametrize(("missing_days", "opening_day"), [(slice(0, 0), 8), (slice(3, 10), 10)])
def test_the_page_opens_on_days_that_the_target_reported(tmp_path, missing_days, opening_day):
    data = hourly_network(days=20)
    first = data["time"].to_numpy()[0].astype("datetime64[D]")
    day = (data["time"].to_numpy().astype("datetime64[D]") - first).astype(int)
    data["temperature"][0, (day >= missing_days.start) & (day < missing_days.stop)] = float("nan")
    write(data, tmp_path / "mine.nc")
    with opened(tmp_path / "mine.nc", page="imputation") as page:
        assert page.state.date == first.item() + dt.timedelta(days=opening_day)


def test_an_opening_series_is_read_from_disk_unchanged(tmp_path, monkeypatch):
    data = hourly_network(days=20)
    write(data, tmp_path / "mine.nc")
    case = model.Case(Source("mine", str(tmp_path / "mine.nc")))
    day = case.opening_date(5)
    chosen = {"station": case.targets[0], "preset": "default", "kernel": "product", "utc_offset": -6}

    def series(hour, **options):
        return case.imputed(Settings(**chosen, hour=hour), silent, start=day, end=day, members=2, draws=64, **options)

    fresh = series(17)
    series(17, keep=True)
    assert not series(7, keep=True).equals(fresh)
    monkeypatch.setattr(model, "_openings", model.Shared(1))
    monkeypatch.delattr(HourlyImputer, "impute")
    xr.testing.assert_identical(series(17, keep=True), fresh)
