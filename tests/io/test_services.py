"""The formats of national weather services and other providers beyond NOAA's archives."""

import gzip
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.io.service_layouts import LAYOUTS
from tests.io.service_lists import STATION_LISTS
from tests.io.test_providers import check, uploaded
from thermoscape import InputError
from thermoscape.io import Ambiguous, read
from thermoscape.io.files import InputFile
from thermoscape.io.options import Options
from thermoscape.io.providers import TEXT_FORMATS
from thermoscape.io.reading import read_uploads
from thermoscape.io.recognition import read_station_file
from thermoscape.runtime.notes import Notes

NAN = np.nan
# The file; a station; and values read off its raw fields.
SAMPLES = {
    "gsod/724*": (
        "72429793812",
        {"prcp 2024-01-01": NAN, "tmax 2024-01-09": 11.11, "prcp 2024-03-06": 21.59, "lat": 39.106, "lon": -84.41609},
    ),
    "gsod/994*": ("99495199999", {"tmin 2015-01-01": 21, "prcp 2015-01-01": NAN, "lat": 27.862}),
    "eccc/*hourly*": (
        "6158409",
        {"temperature 2020-01-01T06:00": -0.8, "temperature 2020-01-01T07:00": -1, "lat": 43.86, "lon": -79.37},
    ),
    "eccc/*daily*": ("8403505", {"tmax 2022-01-02": 6.2, "prcp 2022-01-04": 12.8, "tmax 2022-01-17": NAN}),
    "bom/IDCJAC0010*": ("066124", {"tmax 1967-01-01": NAN, "tmax 1967-06-01": 17.8}),
    "bom/IDCJAC0009*": ("066062", {"prcp 2020-01-01": 0, "prcp 2020-01-17": 24.6}),
    # The minimum of 2 January is flagged as suspect.
    "ukmo/midas*": (
        "00838",
        {"tmax 1991-01-01": 9, "tmin 1991-01-03": 5.6, "tmin 1991-01-02": NAN, "tmax 1991-12-02": 9.5, "lon": -0.786},
    ),
    "knmi/etmgeg*": ("392", {"tmax 2025-06-16": 25.3, "tmax 2025-06-09": NAN, "prcp 2025-07-07": 0}),
    "knmi/uurgeg*": ("260", {"temperature 2000-01-01T01:00": 4.9, "temperature 2000-01-01T03:00": 5.2}),
    "knmi/neerslag*": ("831", {"prcp 1951-01-02": 1.2, "prcp 1951-01-03": 3.8}),
    "meteoswiss/VS*": ("SIO", {"tmin 1958-01-01": -8.7, "tmax 1953-07-01": NAN}),
    "meteofrance/*": ("67027001", {"tmin 2024-01-01": -0.1, "prcp 2024-01-02": 33.4, "lat": 48.406333}),
    "smhi/*": ("71420", {"tavg 2019-01-19": -0.6, "tavg 2019-01-20": -1.9, "lat": 57.715642, "lon": 11.992377}),
    "jma/*": ("東京", {"tmax 2013-10-20": 16.2, "tmin 2013-10-20": 14.1, "prcp 2013-10-20": 61}),
    "sef/*": ("Rosario_Santa_Fe", {"tmax 1887-02-18": 33.4, "tmax 1887-02-19": 20, "lat": -32.945, "lon": -60.333}),
    "nasa-power/*": ("0.1333N_117.5E", {"tavg 2015-01-01": 26.36, "tavg 2015-12-01": 27.43, "lon": 117.5}),
    "uscrn/file01": ("23907", {"tmax 2015-01-01": 2.2, "prcp 2015-01-02": 9, "lat": 30.62, "lon": -98.08}),
    "uscrn/CRNS*": ("53131", {"temperature 2019-01-01T16:10": NAN, "temperature 2019-01-01T16:15": 3.3}),
    "dwd-more/daily*": ("3987", {"tmax 2015-07-29": 21.4, "tmin 2015-07-29": 12.4, "prcp 2015-07-29": 0.1}),
    "dwd-more/observations*": ("20", {"prcp 2020-02-10T22:00": 5.1}),
    "dwd-more/produkt*": ("3", {"temperature 1993-04-28T11:30": 24.9}),
    "arm-sirs/*": ("sgpC1", {"radiation 2004-01-01T18:00": 205.74}),
}


@pytest.mark.parametrize("sample", SAMPLES)
def test_each_sample_reads_whatever_its_name(real_data, sample):
    (path,) = (real_data / "formats").glob(sample)
    station, expected = SAMPLES[sample]
    check(read(path).sel(station=station), expected)
    check(read_uploads({"x": gzip.compress(path.read_bytes())}, Options()).sel(station=station), expected)


@pytest.mark.parametrize("case", LAYOUTS)
def test_the_services_other_products(case):
    text, expected = LAYOUTS[case]
    data = uploaded(a=text)
    labels = {key: value for key, value in expected.items() if isinstance(value, str)}
    assert {key: data[key].item() for key in labels} == labels
    check(data, {key: value for key, value in expected.items() if key not in labels})


@pytest.mark.parametrize("case", STATION_LISTS)
def test_the_services_lists_of_stations(case):
    text, (station, name, *position) = STATION_LISTS[case]
    listed = read_station_file(InputFile("a", text.encode(), Notes(quiet=True))).loc[station]
    assert listed["name"] == name
    np.testing.assert_allclose(listed.reindex(["lon", "lat", "elevation"]).astype(float), position)


def test_extremes_of_an_hour_or_a_month_are_not_taken_for_daily_ones():
    assert "tmin" not in uploaded(a=LAYOUTS["Météo-France hours"][0])
    power = uploaded(a=LAYOUTS["POWER months"][0])
    assert "tmax" not in power
    assert "are extremes" in power.attrs["notes"]
    with pytest.raises(InputError, match="IDCJAC0005"):
        uploaded(a=LAYOUTS["BoM months in columns"][0].replace("0004", "0005"))


def test_a_standard_time_that_the_place_leaves_open_is_asked_for():
    yukon = LAYOUTS["ECCC hours in UTC"][0].replace("UTC", "HNL")
    overseas = LAYOUTS["Météo-France hours"][0].replace("1014002", "97101015")
    for text in (yukon, overseas):
        with pytest.raises(Ambiguous, match="--time-zone"):
            uploaded(a=text)
    # Summer time does not apply.
    check(uploaded(Options(time_zone="America/Vancouver"), a=yukon), {"temperature 2020-07-01T11:00": 9.5})
    check(uploaded(Options(time_zone="UTC-4"), a=overseas), {"temperature 2001-07-01T04:00": 15.5})


def test_the_user_can_choose_another_column_or_ignore_one():
    options = Options(columns={"Pluie tot. (mm)": "prcp", "Temp moy.(°C)": "ignore"})
    data = uploaded(options, a=LAYOUTS["ECCC days in French"][0])
    check(data, {"prcp 2020-01-01": 0.2, "tmax 2020-01-01": -1.5})
    assert "tavg" not in data


def test_jma_with_several_stations_in_shift_jis():
    text = (
        "ダウンロードした時刻：2024/01/05 10:00:00\n\n,東京,東京,大阪,大阪,大阪\n"
        "年月日,最高気温(℃),最高気温(℃),最高気温(℃),最高気温(℃),最低気温(℃)\n,,品質情報,,品質情報,\n"
        "2023/1/1,13.0,8,11.5,8,2.5\n2023/1/2,12.0,8,3.0,4,3.5\n"
    )
    data = uploaded(a=text.encode("cp932"))
    assert data["station"].to_numpy().tolist() == ["東京", "大阪"]
    np.testing.assert_array_equal(data["tmax"], [[13, 12], [11.5, NAN]])
    np.testing.assert_array_equal(data["tmin"], [[NAN, NAN], [2.5, 3.5]])


def test_climatol_finds_its_list_on_disk_and_in_an_archive(real_data, tmp_path):
    folder = real_data / "formats/climatol"
    with zipfile.ZipFile(tmp_path / "both.zip", "w") as archive:
        for path in folder.iterdir():
            archive.write(path, path.name)
    for source in (folder, folder / "precipitacion_1983-2019.dat", tmp_path / "both.zip"):
        data = read(source).sel(station="22058")
        check(data, {"prcp 1983-01-01": 7, "prcp 1984-09-01": NAN, "lat": 20.4919, "lon": -100.303})


def test_climatol_days_and_faults():
    values = "\n".join(f"{day / 20:.2f}" for day in range(2 * 366)).encode()
    listed = b'-3.5 40.5 600 "S1" "One place"\n-3.0 41.0 NA "S2" "Two"\n'
    data = read_uploads({"Tmax_2020-2020.dat": values, "Tmax_2020-2020.est": listed}, Options(units="metric"))
    check(data.sel(station="S2"), {"tmax 2020-01-01": 18.3, "tmax 2020-12-31": 36.55, "lon": -3})
    with pytest.raises(InputError, match=r"Tmax_2020-2020\.est"):
        read_uploads({"Tmax_2020-2020.dat": values}, Options())
    with pytest.raises(InputError, match="730 daily"):
        read_uploads({"Tmax_2021-2021.dat": values, "Tmax_2021-2021.est": listed}, Options())


@pytest.mark.parametrize(
    "text",
    [
        "station,date,temp,max,min,prcp\nA,2001-01-01,5.0,8.0,2.0,0.4\n",
        "STN,YYYYMMDD,TX,TN\n1,20010101,8,2\n",
        "Date/Time,Max Temp (°C),Total Precip (mm)\n2001-01-01,8.0,0.4\n",
        "Poste;Date;TN;TX\nLyon;01/02/2001;2,0;8,0\n",
        "Station number,Year,Month,Day,Rainfall (mm)\n12,2001,1,1,0.4\n",
        "stn,date,tmax\nA,2001-01-01,8\n",
        "Datum;Lufttemperatur;Kvalitet\n2001-01-01;8,0;G\n",
        "年月日,最高気温(℃)\n2001/1/1,8.0\n",
        "YEAR,MO,DY,T2M\n2001,1,1,8.0\n",
    ],
)
def test_no_provider_claims_a_table_of_ones_own(text):
    assert [one.__name__ for one in TEXT_FORMATS if one.matches(text)] == []


@settings(max_examples=300)
@given(st.sampled_from(sorted(LAYOUTS)), st.data())
def test_a_damaged_file_gives_data_or_a_clear_error(case, data):
    text = LAYOUTS[case][0].encode()
    start = data.draw(st.integers(0, len(text)))
    inserted = data.draw(st.sampled_from([b"", b",", b"\n", b'"', b"x", b"9", b"-", b" "]))
    damaged = text[:start] + inserted + text[start + data.draw(st.sampled_from([0, 1, 5, 999])) :]
    try:
        outcome = uploaded(a=damaged).sizes["time"]
    except InputError as error:
        outcome = str(error).startswith(("a: ", "a holds"))
    assert outcome
