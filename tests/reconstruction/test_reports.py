from tests.networks import daily_network
from thermoscape.io import read, write
from thermoscape.reconstruction import DailyReconstructor


def test_a_completed_record_that_is_read_as_data_says_how_much_of_it_is_estimated(tmp_path):
    data = daily_network(stations=5, years=2)
    write(DailyReconstructor().fit(data).predict(), tmp_path / "completed.nc")
    gaps = int(data["tmax"].isnull().sum())
    assert f"{gaps:,} values of tmax in this file are estimates" in read(tmp_path / "completed.nc").attrs["notes"]


def test_a_fit_lists_the_report_that_its_neighbours_contradict():
    data = daily_network(stations=10, years=2, missing=0)
    data["tmax"][3, 200] *= -1
    listed = DailyReconstructor().fit(data).contradicted()
    assert (data["station"].item(3), "tmax") in zip(listed["station"], listed["variable"], strict=True)
