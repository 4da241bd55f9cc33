import gzip

import numpy as np
import pytest
from click.testing import CliRunner

from tests.io.noaa_server import DAILY, HOURLY, Busy, as_at_aws, daily_files, hosting
from tests.networks import daily_network
from thermoscape import Cancelled, InputError
from thermoscape.cli import main
from thermoscape.io import DownloadError, Patience, download, read
from thermoscape.spatial import Box

NETWORK, BOX = daily_network(stations=7, years=2), Box(-110, 35, -100, 45)
FILES, QUICK = daily_files(NETWORK), Patience(read_seconds=0.7, first_wait_seconds=0.01)
PAGE = b"\n<!DOCTYPE html><title>Maintenance</title>"


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("THERMOSCAPE_CACHE", str(tmp_path / "cache"))


@pytest.fixture
def hosts():
    with hosting(dict(FILES)) as ncei, hosting(as_at_aws(FILES)) as aws:
        yield ncei, aws


def fetch(hosts, box=BOX, **options):
    return download(box, hosts=[host.url for host in hosts], patience=QUICK, **options)


def test_a_box_and_a_period(hosts):
    data = fetch(hosts, Box(-105, 35, -100, 45), years=(2001, 2001))
    expected = NETWORK.sel(time="2001").isel(station=NETWORK["lon"] >= -105)
    np.testing.assert_allclose(data["tmax"], expected["tmax"], atol=0.051)
    np.testing.assert_allclose(data["lat"], expected["lat"], atol=1e-4)
    assert data["observation_hour"].median() == 7
    assert hosts[1].asked == []
    assert hosts[0].most_open <= 4


@pytest.mark.parametrize(
    "fault",
    [500, 429, "cut", "slow", PAGE, b"", b"Service unavailable", FILES[f"{DAILY}by_station/USC00050000.csv.gz"]],
    ids=lambda fault: str(fault)[:12] if str(fault)[2:6] != r"\x1f" else "another station",
)
def test_a_fault_on_both_hosts_is_retried(hosts, fault):
    for host in hosts:
        host.faults["USC00050003"] = [fault]
    data = fetch(hosts)
    np.testing.assert_allclose(data["tmin"], NETWORK["tmin"], atol=0.051)
    assert sum("USC00050003" in path for host in hosts for path in host.asked) == 3


def test_the_second_host_stands_in_and_is_then_asked_first(hosts):
    hosts[0].faults[""] = [PAGE] * 99
    assert fetch(hosts).sizes["station"] == 7
    assert len(hosts[0].asked) <= 6


def test_a_failed_station_loses_no_others_and_a_second_run_fetches_only_it(hosts):
    for host in hosts:
        host.faults["USC00050003"] = [PAGE] * 3
    first = fetch(hosts)
    assert first.sizes["station"] == 6
    assert "the answer was a web page; run this again to retry): USC00050003" in first.attrs["notes"]
    hosts[0].asked.clear()
    assert fetch(hosts).sizes["station"] == 7
    assert hosts[0].asked == [f"{DAILY}by_station/USC00050003.csv.gz"]


def test_a_damaged_cache_is_fetched_anew_and_an_old_one_serves_offline(hosts, tmp_path, monkeypatch):
    whole = fetch(hosts)
    for path in (tmp_path / "cache/downloads").iterdir():
        path.write_bytes(path.read_bytes()[:30])
    assert fetch(hosts).equals(whole)
    monkeypatch.setattr("thermoscape.io.downloading.fetching._FRESH_SECONDS", 0)
    for host in hosts:
        host.faults[""] = [503] * 99
    assert "older copies from the cache" in fetch(hosts).attrs["notes"]


@pytest.mark.parametrize("busy", [Busy(429, 1), Busy(503, 1, as_date=True)])
def test_a_host_is_not_asked_again_before_the_time_it_names(hosts, busy):
    host = hosts[0]
    host.faults["USC00050003"] = [busy]
    assert fetch([host]).sizes["station"] == 7
    first, second = (
        when for when, path in zip(host.times, host.asked, strict=True) if DAILY in path and "0003" in path
    )
    assert second - first >= 1


def test_a_long_pause_is_left_to_the_other_host_or_reported(hosts):
    hosts[0].faults["USC"] = [Busy(429, 86_400)] * 99
    with pytest.raises(DownloadError, match="the server is busy"):
        fetch(hosts[:1])
    assert sum(f"{DAILY}by_station" in path for path in hosts[0].asked) <= 4
    assert fetch(hosts).sizes["station"] == 7


@pytest.mark.parametrize("text", ["soon", "-5", "Mon, 01 Jan 2001 00:00:00 GMT"])
def test_a_pause_that_is_senseless_or_past_is_none(hosts, text):
    hosts[0].faults["USC00050003"] = [Busy(503, text)]
    assert fetch(hosts[:1]).sizes["station"] == 7


def test_being_offline_is_said_plainly():
    with hosting({}) as gone:
        pass
    with pytest.raises(DownloadError, match="seems to be offline"):
        fetch([gone])


def test_empty_boxes_and_cancelling(hosts):
    with pytest.raises(InputError, match="lists no station"):
        fetch(hosts, Box(0, 0, 1, 1))

    def stop(fraction, step):
        raise Cancelled

    hosts[0].faults["USC"] = ["slow"] * 7
    with pytest.raises(Cancelled):
        fetch(hosts, progress=stop)


def test_the_colorado_preset_on_noaas_own_lists(real_data):
    folder = real_data / "formats"
    files = {
        f"{DAILY}{name}.txt": (folder / name / f"{name}.txt").read_bytes()
        for name in ("ghcnd-stations", "ghcnd-inventory")
    }
    files[f"{DAILY}by_station/USC00050848.csv.gz"] = gzip.decompress(
        (folder / "ghcnd-csv/USC00218951.csv.gz").read_bytes()
    ).replace(b"USC00218951", b"USC00050848")
    with hosting(files) as host:
        data = download(preset="colorado", hosts=[host.url], patience=QUICK)
    asked = {path[-18:-7] for path in host.asked if "by_station" in path}
    assert len(asked) == 145
    assert all(station.startswith(("USC0005", "USW")) for station in asked)
    assert data["name"].to_numpy().tolist() == ["BOULDER"]
    assert data["tmax"].sel(time="1939-07-01") == 32.2
    assert "144 not fetched or not used (NOAA has no such file)" in data.attrs["notes"]


def test_hourly_by_the_command(real_data, tmp_path, monkeypatch):
    listed = "GHCN_ID,LATITUDE,LONGITUDE,ELEVATION,STATE,NAME,WMO_ID,ICAO\n"
    listed += "USW00094789,40.6392,-73.7639,2.7,NY,JFK,,KJFK\nUSC00300001,40.7,-73.8,9,NY,GAUGE,,\n"
    listed += "USW00064756,40.8,-73.7,9,NY,REFERENCE,,\nUSC00300002,40.7,-73.9,9,NY,CLOSED,,\n"
    header = "STATION|DATE|temperature|temperature_Quality_Code|precipitation\n"
    year = f"{HOURLY}access/by-year/2025/psv/GHCNh_{{}}_2025.psv"
    files = {
        f"{HOURLY}doc/ghcnh-station-list.csv": listed.encode(),
        f"{HOURLY}access/by-year/2025/psv/GHCNh_USW00094789_2025.psv": (
            real_data / "formats/ghcnh-psv/ghcnh_jfk_2025_sample.psv"
        ).read_bytes(),
        year.format("USW00064756"): f"{header}USW00064756|2025-01-01T00:05:00|8.5||0\n".encode(),
        year.format("USC00300001"): f"{header}USC00300001|2025-01-01T00:15:00|||0.3\n".encode(),
    }
    with hosting({}) as ncei, hosting(as_at_aws(files)) as aws:
        monkeypatch.setenv("THERMOSCAPE_NOAA_HOSTS", f"{ncei.url},{aws.url}")
        result = CliRunner().invoke(
            main, f"download --bbox -75 40 -73 41 --hourly --years 2024:2025 -o {tmp_path}/out.nc"
        )
    assert result.exit_code == 0, result.output
    temperature = read(tmp_path / "out.nc")["temperature"]
    assert temperature["station"].to_numpy().tolist() == ["USW00094789", "USW00064756"]
    assert temperature.sel(station="USW00094789", time="2025-01-01T00:51") == 10
    assert temperature.sel(station="USW00064756", time="2025-01-01T00:05") == 8.5
    assert "2 of NOAA's stations there reported no temperature" in result.output
    assert "lack some of the years: USW00094789, USW00064756" in result.output
    assert "not fetched" not in result.output
