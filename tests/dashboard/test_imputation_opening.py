import datetime as dt

import pytest

from tests.dashboard.headless import opened
from tests.networks import hourly_network
from thermoscape.io import write


@pytest.mark.parametrize(("missing_days", "opening_day"), [(slice(0, 0), 8), (slice(3, 10), 10)])
def test_the_page_opens_on_days_that_the_target_reported(tmp_path, missing_days, opening_day):
    data = hourly_network(days=20)
    first = data["time"].to_numpy()[0].astype("datetime64[D]")
    day = (data["time"].to_numpy().astype("datetime64[D]") - first).astype(int)
    data["temperature"][0, (day >= missing_days.start) & (day < missing_days.stop)] = float("nan")
    write(data, tmp_path / "mine.nc")
    with opened(tmp_path / "mine.nc", page="imputation") as page:
        assert page.state.date == first.item() + dt.timedelta(days=opening_day)
