"""Tables from services that have no reader of their own. All text here is synthetic, in those services' layouts."""

import io
import json
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.io.test_providers import check, uploaded
from thermoscape import InputError
from thermoscape.io import Ambiguous, read
from thermoscape.io.options import Options
from thermoscape.io.tables.angles import degrees
from thermoscape.io.tables.names import month_number, recognise

NAN = np.nan
HEADINGS = {
    "tmax": "Max Temp (°C)|Temperatura máxima (ºC)|TEMPERATURA MAXIMA, DIARIA (AUT)(°C)|Température maximale|"
    "Höchsttemperatur|Lufttemperatur Maximum|Temperatura massima|Maximumtemperatuur|Högsta temperatur|最高気温(℃)|"
    "日最高气温|AirTC_Max|tempmax|temperature_2m_max (°C)|Air.Temperature.Maximum..degF.|max(air_temperature P1D)|"
    "Maksimumstemperatur (døgn)|T_MAX|Hi Temp|Tmax(C)|High (°F)|maxTemperature|Temperature (max)",
    "tavg": "Temperatura média|Tagesmitteltemperatur|Gemiddelde temperatuur|Medeltemperatur|平均気温|tmed|TempAvgF",
    "temperature": "TEMPERATURA DO AR - BULBO SECO, HORARIA (°C)|Temp Out|air_temp_set_1|Temp in °C|TA_F|气温|temp_dry",
    "prcp": "Precipitação (mm)|Niederschlagshöhe|Nederbördsmängd|Neerslag|Pioggia|降水量の合計(mm)|Rain_mm_Tot|"
    "Precipitation.Increment..in.|ppt (inches)|Precipitation amount [mm]|Hauteur de précipitations",
    None: "Dew Point Temp (°C)|Soil temperature|Temperature (soil)|Wet bulb temp|Grass min temp|Wassertemperatur|"
    "feelslikemax|Snowfall|Precipitation Accumulation (in)|Rain Rate|Rain (days)|Max Temp Flag|PTemp_C|In Temp|Temp In|"
    "Time of max temp|露点温度|地面温度|AirT_TMx|Temperatura do ponto de orvalho|precipprob|Max rain|Temp 5cm|tmax_sd|"
    "Temperature anomaly|Tmax (flag)|Latina|Marathon|Tamar",
}


@pytest.mark.parametrize("role", HEADINGS)
def test_headings(role):
    headings = HEADINGS[role].split("|")
    assert {heading: recognise(heading)[0] for heading in headings} == dict.fromkeys(headings, role)


def test_months():
    names = ["março", "maggio", "mrt", "okt", "févr.", "dic", "10月", "十一月", "set", "juil", "Mayfield"]
    assert [month_number(name) for name in names] == [3, 5, 3, 10, 2, 12, 10, 11, 9, 7, 0]


LAYOUTS = {
    "labels above, in Portuguese": (
        "REGIAO:;S\nESTACAO:;VILA NOVA\nCODIGO (WMO):;A999\nLATITUDE:;-29,5\nLONGITUDE:;-53,25\nALTITUDE:;103,1\n"
        "DATA DE FUNDACAO:;26/11/01\nData;Hora UTC;PRECIPITAÇÃO TOTAL, HORÁRIO (mm);RADIACAO GLOBAL (Kj/m²);"
        "TEMPERATURA DO AR - BULBO SECO, HORARIA (°C);TEMPERATURA MÁXIMA NA HORA ANT. (AUT) (°C);\n"
        "2021/02/01;0000 UTC;,2;;21,5;22;\n2021/02/01;0100 UTC;0;900,5;-9999;22;\n",
        {"temperature 2021-02-01T00:00": 21.5, "prcp 2021-02-01T00:00": 0.2, "lon": -53.25, "elevation": 103.1},
        "A999",
    ),
    "a legend, and indicators": (
        "Station Name: BALLYMORE\nStation Height: 71 M\nLatitude:53.4  ,Longitude: -6.2\n\ndate:  -  00 to 00 utc\n"
        "hot:  -  Maximum Air Temperature (F)\ngmin:  -  09utc Grass Minimum Temperature (C)\n\n"
        "date,ind,hot,ind,mintp,gmin,ind,rain\n01-feb-2001,0,50,0,2.5,-3,0, \n02-feb-2001,0,41,0,1,-3,0,0.4\n",
        {"tmax 2001-02-01": 10, "tmin 2001-02-01": 2.5, "prcp 2001-02-01": NAN, "lat": 53.4, "elevation": 71},
        "BALLYMORE",
    ),
    "a grid cell by day of year": (
        "Latitude: 41.9  Longitude: -93.6\nX & Y on Lambert Conformal Conic: 506022.01 -44135.47\nElevation: 1000 ft\n"
        "year,yday,dayl (s),prcp (mm/day),swe (kg/m^2),tmax (deg c)\n"
        "2001.0,32.0,3000,1.5,9,4\n2001.0,33.0,3000,0,9,5\n",
        {"tmax 2001-02-01": 4, "prcp 2001-02-01": 1.5, "lon": -93.6, "elevation": 304.8},
        "a",
    ),
    "a row of labels above a row of values": (
        "Source,Location ID,Latitude,Longitude,Time Zone,Elevation,Local Time Zone,Temperature Units\n"
        "Model,1234,40.5,-105.5,-7,1650,-6,c\nYear,Month,Day,Hour,Minute,GHI,Dew Point,Temperature\n"
        "2001,2,1,0,30,0,-9,1.5\n2001,2,1,1,30,0,-9,2\n",
        {"temperature 2001-02-01T07:30": 1.5, "radiation 2001-02-01T07:30": 0, "lat": 40.5, "elevation": 1650},
        "1234",
    ),
    "comments and a units row": (
        "# STATION: KXYZ\n# STATION NAME: Some Field\n# LATITUDE: 40.5\n# LONGITUDE: -111.5\n# ELEVATION [ft]: 1000\n"
        "Station_ID,Date_Time,air_temp_set_1,dew_point_temperature_set_1d\n,,Fahrenheit,Fahrenheit\n"
        "KXYZ,2001-02-01T00:05:00Z,50,20\nKXYZ,2001-02-01T00:10:00Z,41,20\n",
        {"temperature 2001-02-01T00:05": 10, "lon": -111.5, "elevation": 304.8},
        "KXYZ",
    ),
    "half of each heading above": (
        "\t\tTemp\tHi\tLow\tOut\tDew\t\tRain\tIn \nDate\tTime\tOut\tTemp\tTemp\tHum\tPt.\tRain\tRate\tTemp\n"
        "2/13/01\t12:30 a\t4.5\t4.7\t4.1\t80\t1.0\t0.2\t3.0\t21.0\n2/13/01\t1:00 p\t---\t4.7\t4.1\t80\t1\t0\t0\t21.0\n",
        {"temperature 2001-02-13T00:30": 4.5, "temperature 2001-02-13T13:00": NAN, "prcp 2001-02-13T00:30": 0.2},
        "a",
    ),
    "merged cells": (
        "Date,Temperature,,Soil temperature,,Rain\n,Max,Min,Max,Min,\n,°F,°F,°F,°F,in\n2001-02-01,50,41,60,55,1\n",
        {"tmax 2001-02-01": 10, "tmin 2001-02-01": 5, "prcp 2001-02-01": 25.4},
        "a",
    ),
    "stations above variables": (
        ",Bern,,Sion,\ndate,tmax,tmin,tmax,tmin\n2001-02-01,1,0,3,2\n2001-02-02,1,0,3,2\n",
        {"tmax 2001-02-01": [1, 3], "tmin 2001-02-01": [0, 2]},
        "Bern",
    ),
    "stations in long headings": (
        "#\n# Data for one site\n#\n" * 40 + "Date,High Pass (335) Snow Depth (in),High Pass (335) Air Temperature "
        "Maximum (degF),High Pass (335) Precipitation Accumulation (in) Start of Day Values\n2001-02-01,40,50,12\n",
        {"tmax 2001-02-01": 10},
        "High Pass (335)",
    ),
    "fixed width with empty cells": (
        "Station: Hill Top\nPosition: 47°30'S 8°15'W, 500 m a.s.l.\nMissing value: -77\n\n"
        "Date         Max Temp   Min Temp   Rain  Remarks\n----------   --------   --------   ----  -------\n"
        "2001-02-01                   2.5    1.0  gauge wet\n2001-02-02      12.5*        -77   <0.1\nSite closed\n",
        {"tmax 2001-02-01": NAN, "tmin 2001-02-01": 2.5, "tmax 2001-02-02": 12.5, "tmin 2001-02-02": NAN}
        | {"prcp 2001-02-02": 0, "lat": -47.5, "lon": -8.25, "elevation": 500},
        "Hill Top",
    ),
    "ruled": (
        "+------------+------+\n| Datum      | Tmax |\n+============+======+\n| 01.02.2001 | 1,5  |\n"
        "+------------+------+\n| 13.02.2001 | 2,5 E|\n+------------+------+\n",
        {"tmax 2001-02-01": 1.5, "tmax 2001-02-13": 2.5},
        "a",
    ),
    "a footer": (
        "Navn;Stasjon;Tid(norsk normaltid);Maksimumstemperatur (døgn);Nedbør (døgn)\nFjell;SN1;13.02.2001;1,5;-\n"
        "Fjell;SN1;14.02.2001;2;0,3\nData er gyldig per 01.03.2001 (CC BY 4.0), et institutt;;;;\n",
        {"tmax 2001-02-13": 1.5, "prcp 2001-02-14": 0.3},
        "SN1",
    ),
    "a zone in a column": (
        "Year,m,d,Time,Time zone,Air temperature (degC)\n2001,2,1,01:00,UTC+2,1.5\n2001,2,1,05:00,UTC+2,2\n",
        {"temperature 2001-01-31T23:00": 1.5},
        "a",
    ),
    "start and end": (
        "TIMESTAMP_START,TIMESTAMP_END,TA_F,TA_F_QC,P_F\n200102010000,200102010030,1.5,0,0\n"
        "200102010030,200102010100,2.5,0,0.2\n",
        {"temperature 2001-02-01T00:30": 2.5},
        "a",
    ),
    "a day's temperature beside its extremes": (
        'name,datetime,tempmax,tempmin,temp,feelslike,precip,precipprob,sunrise,stations\n"Ely, UK",2001-02-01,5,1,3,0,'
        '2,100,2001-02-01T07:30:00,"A,B"\n"Ely, UK",2001-02-02,5,1,4,0,2,100,2001-02-02T07:30:00,"A,B"\n',
        {"tavg 2001-02-02": 4, "prcp 2001-02-01": 2},
        "Ely, UK",
    ),
    "a list of stations above": (
        "location_id,latitude,longitude,utc_offset_seconds\n0,52.5,13.4,3600\n1,40.5,-74,-18000\n\n"
        "location_id,time,temperature_2m (°C)\n0,2001-02-01T07:00,4\n1,2001-02-01T01:00,5\n\n"
        "location_id,time,temperature_2m_max (°C)\n0,2001-02-01,9\n",
        {"temperature 2001-02-01T06:00": [4, 5], "lon": [13.4, -74]},
        "0",
    ),
    "units that look like headings": (
        "#YY  MM DD hh mm WDIR  ATMP  WTMP\n#yr  mo dy hr mn degT  degC  degC\n2001 02 01 00 50  200  10.1  12.0\n",
        {"temperature 2001-02-01T00:50": 10.1},
        "a",
    ),
    "names above units, in Spanish": (
        "ESTACIÓN : 9014\nLATITUD : 19°18.0' N\nLONGITUD : -099.5°\nALTITUD : 2,256 msnm\n\n           PRECIP   TMAX\n"
        "  FECHA     (MM)    (°C)\n13/02/2001     0    Nulo\n14/02/2001   1.5    22\n",
        {"tmax 2001-02-14": 22, "prcp 2001-02-14": 1.5, "lat": 19.3, "elevation": 2256},
        "9014",
    ),
    "coded rain, in Chinese": (
        "区站号,年,月,日,20-20时降水量(0.1mm)\n54511,2001,2,1,32700\n54511,2001,2,2,31012\n54511,2001,2,3,32766\n",
        {"prcp 2001-02-01": 0, "prcp 2001-02-02": 1.2, "prcp 2001-02-03": NAN},
        "54511",
    ),
    "minus one for no rain": (
        "time,station,rr,rr_flag,tlmax\n2001-02-01T00:00+00:00,105,-1.0,10,5\n2001-02-02T00:00+00:00,105,2.0,10,5\n",
        {"prcp 2001-02-01": 0, "prcp 2001-02-02": 2},
        "105",
    ),
    "stations across, with exponents and a mean": (
        "Tmax\ndate,DE,B,C,D,F,Mean\n2001-02-01,1.5e+00,2,3,4,5,3.1\n",
        {"tmax 2001-02-01": [1.5, 2, 3, 4, 5]},
        "DE",
    ),
    "units in the cells": (
        "id,Date,Temp max,Rain\n1,2001-02-01,50 °F,1.00 in\n2,2001-02-02,41 °F,0 in\n3,2001-02-03,,\n",
        {"tmax 2001-02-01": 10, "prcp 2001-02-01": 25.4},
        "a",
    ),
    "degrees and minutes in columns": (
        "station,lat,lon,date,tmax\nA,40°30'N,3°45'W,2001-02-01,1\nB,402400S,0034500E,2001-02-01,2\n",
        {"lat": [40.5, -40.4], "lon": [-3.75, 3.75]},
        "A",
    ),
    "months across, under a position": (
        "Monthly rainfall (mm)\nLat: 10.5 S  Lon: 20.5 E\nYear  Jan  Feb  Mar  Apr  May  Jun  Jul  Aug  Sep  Oct"
        "  Nov  Dec  Total\n2001   10        30   40   50   60   70   80   90  100  110  120    760\n"
        "2002   10   20   30   40   50   60   70   80   90  100  110  120    780\n",
        {"prcp 2001-02-01": NAN, "prcp 2001-03-01": 30, "lat": -10.5},
        "a",
    ),
    "JSON with numbers as text": (
        json.dumps(
            [
                {"fecha": f"2001-02-0{day}", "indicativo": "31X", "nombre": "VILLA", "altitud": "667", "tmed": "5,5"}
                | {"prec": rain, "tmax": "9,0", "horatmax": "Varias"}
                for day, rain in ((1, "Ip"), (2, "1,2"))
            ],
            indent=2,
        ),
        {"prcp 2001-02-01": 0, "prcp 2001-02-02": 1.2, "tavg 2001-02-01": 5.5, "elevation": 667},
        "31X",
    ),
    "JSON columns": (
        json.dumps(
            {"latitude": 52.5, "longitude": 13.4, "utc_offset_seconds": 3600, "hourly_units": {"temperature_2m": "°F"}}
            | {"hourly": {"time": ["2001-02-01T02:00", "2001-02-01T03:00"], "temperature_2m": [50, None]}}
        ),
        {"temperature 2001-02-01T01:00": 10, "lat": 52.5},
        "a",
    ),
    "JSON with nested observations": (
        json.dumps(
            {
                "data": [
                    {
                        "sourceId": "SN1",
                        "referenceTime": "2001-02-01T00:00:00.000Z",
                        "observations": [
                            {"elementId": "max(air_temperature P1D)", "value": 283.15, "unit": "K"},
                            {"elementId": "sum(precipitation_amount P1D)", "value": 2, "unit": "mm"},
                        ],
                    }
                ]
            }
        ),
        {"tmax 2001-02-01": 10, "prcp 2001-02-01": 2},
        "SN1",
    ),
    "GeoJSON": (
        json.dumps(
            {
                "features": [
                    {"type": "Feature", "id": f"x{hour}", "geometry": {"type": "Point", "coordinates": [12.5, 55.5]}}
                    | {
                        "properties": {"created": "2020-01-01T00:00:00Z", "observed": f"2001-02-01T0{hour}:00:00Z"}
                        | {"parameterId": "temp_dry", "stationId": "06180", "value": hour}
                    }
                    for hour in (1, 2)
                ]
            }
        ),
        {"temperature 2001-02-01T02:00": 2, "lon": 12.5},
        "06180",
    ),
    "JSON lines with seconds since 1970": (
        '{"time": 980989200, "temp": 1.5}\n{"time": 980992800, "temp": 2}\n',
        {"temperature 2001-02-01T01:00": 1.5},
        "a",
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(layout):
    text, expected, station = LAYOUTS[layout]
    data = uploaded(a=text)
    assert data["station"].to_numpy()[0] == station
    check(data, expected)
    assert ("tmax" in data) + ("temperature" in data) < 2


@pytest.mark.parametrize(
    "header",
    [
        "date,Wind speed,Humidity",
        "date,Soil temp,Dew point temp",
        "date,Amount,Duration (h)",
        "date,A (hPa),B (%)",
        "date,A (mm),B (°C)",
        "date,Max,Min",
    ],
)
def test_columns_of_other_things_are_never_stations(header):
    with pytest.raises(Ambiguous, match="--column"):
        uploaded(rain=f"{header}\n2001-02-01,1,2\n2001-02-02,3,4\n")


def test_flags_are_no_stations_and_places_named_like_weather_are():
    data = uploaded(rain="date,Wind River,Quality,Snow Hill,Snow Hill flag\n2001-02-01,1,0,2,9\n")
    assert data["station"].to_numpy().tolist() == ["Wind River", "Snow Hill"]
    with pytest.raises(Ambiguous, match="--variable"):
        uploaded(soil_temperature="date,A,B\n2001-02-01,1,2\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date tmax tmin\n2001-02-01 10.5 1\n2001-02-02 3\n", "line 3 does not have the header's 3 fields"),
        ("date,tmax\n2001-02-01,1\n2001-02-02,3?\n", "line 3.*not a number"),
        ("date,Temp max,Tmax\n2001-02-01,1,2\n", "--column 'Tmax=tmax'"),
        ("date,tmax,rain\n,furlongs,mm\n2001-02-01,1,2\n", "furlongs"),
        ('[{"date": "2001-02-01", "tmax": 1}, {"da', "JSON.*cut short"),
        ("PAR1abcdefghijk", "Parquet"),
    ],
)
def test_refusals_name_their_cause(text, message):
    with pytest.raises(InputError, match=message):
        uploaded(a=text)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *((name, "gbk") for name in ("北京", "上海", "乌鲁木齐", "广州")),
        *((name, "cp932") for name in ("東京", "札幌", "つくば")),
        *(("서울", "cp949"), ("ОМСК", "cp1251"), ("Омск", "cp1251"), ("Conceição", "cp1252"), ("Αθήνα", "cp1253")),
    ],
)
def test_short_names_in_code_pages(name, encoding):
    assert uploaded(a=f"station,name,date,tmax\n1,{name},2001-02-01,1\n".encode(encoding))["name"].item() == name


@given(st.integers(0, 179), st.integers(0, 59), st.integers(0, 59), st.sampled_from("EW"))
def test_angles(whole, minutes, seconds, side):
    expected = (whole + minutes / 60 + seconds / 3600) * (-1 if side == "W" else 1)
    for form in ("{}° {}' {}\" {}", "{}:{:02}:{:02}{}", "{} {} {} {}", "{}°{}'{}{}", "{}-{}-{}{}", "{:03}{:02}{:02}{}"):
        assert degrees(form.format(whole, minutes, seconds, side)) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("axes", ["lon,lat", "Easting,Northing", "x,y"])
def test_projected_positions(axes, tmp_path):
    # UTM's false easting lies on the zone's meridian, and 40° N is 4,427,757 m up it.
    (tmp_path / "where.csv").write_text(f"station,{axes}\nA,500000,4427757\n")
    (tmp_path / "data.csv").write_text("station,date,tmax\nA,2001-02-01,1\n")
    with pytest.raises(Ambiguous, match=r"projected coordinates.*--crs"):
        read(tmp_path / "data.csv", stations=tmp_path / "where.csv")
    for data in (
        read(tmp_path / "data.csv", stations=tmp_path / "where.csv", crs="EPSG:32613"),
        uploaded(Options(crs="EPSG:32613"), a=f"station,{axes},date,tmax\nA,500000,4427757,2001-02-01,1\n"),
    ):
        assert (data["lon"].item(), data["lat"].item()) == pytest.approx((-105, 40), abs=1e-5)
    with pytest.raises(InputError, match="not a coordinate system"):
        Options(crs="UTM")


@pytest.mark.parametrize(("step", "zone"), [("D", None), ("D", "Asia/Tokyo"), ("h", "UTC"), ("h", "Asia/Tokyo")])
def test_parquet(step, zone):
    times, saved = pd.date_range("2001-02-01", periods=3, freq=step, tz=zone), io.BytesIO()
    table = pd.DataFrame({"station": "007", "temperature": np.float32([0.1, NAN, 2])}, times)
    table.astype({"station": "category"}).to_parquet(saved)
    data = uploaded(a=saved.getvalue())
    expected = times.tz_localize(None) if step == "D" else times.tz_convert(None)
    assert data.indexes["time"].equals(expected)
    np.testing.assert_array_equal(data["temperature"].sel(station="007"), [0.1, NAN, 2])


SAMPLES = {
    "open-meteo/open-meteo-52.52N13.42E38m.csv": {"temperature 2025-12-17T01:00": 0.2, "lat": 52.52, "elevation": 38},
    "meteostat/20210721_hourly.json": {"temperature 2021-07-21T00:00": 23, "prcp 2021-07-21T00:00": NAN},
    "parquet/weather.parquet": {"temperature 2013-01-01T06:00": [3.9, 3.9, 4.4]},
    "snotel/CO_335_sample_raw.csv": {"tmax 2023-01-02": -2.78, "prcp 2023-01-01": 5.08},
    "ukmo/oxforddata.txt": {"tmax 1853-01-01": 8.4, "prcp 1996-01-01": 35.5, "tmax 2017-01-01": 7.3, "lon": -1.262},
    "meteoswiss/homog_mo_SMA.txt": {"tavg 1864-01-01": -6.6, "prcp 1864-02-01": 32.9, "lat": 47.3783, "lon": 8.565},
    "loggers/HOBO_RH_logger.csv": {"temperature 2016-06-21T16:50:13": 26.256, "temperature 2016-06-21T16:54:46": NAN},
    "loggers/Station_Daily.dat": {"tmax 2014-04-10": 17, "tmin 2014-04-11": 2.839},
}


@pytest.mark.parametrize("name", SAMPLES)
def test_real_samples(name, real_data):
    check(read(real_data / "formats" / name), SAMPLES[name])


def test_a_loggers_hourly_mean_is_the_temperature_and_keeps_its_stamp():
    data = uploaded(
        a='"TOA5","CR300","CR300","77"\n"TIMESTAMP","PTemp_C","AirTC_Avg","AirTC_Max"\n"TS","Deg C","Deg C","Deg C"\n'
        '"","Smp","Avg","Max"\n"2001-02-01 00:00:00",9,1.5,2\n"2001-02-01 01:00:00",9,"NAN",2\n'
    )
    assert (list(data), data["station"].item()) == (["temperature"], "CR300_77")
    check(data, {"temperature 2001-02-01T00:00": 1.5, "temperature 2001-02-01T01:00": NAN})


def test_a_running_total_is_not_rain():
    rain = np.resize([0, 0, 0, 0.2, 1.4, 0, 0, 0], 96)
    table = pd.DataFrame({"time": pd.date_range("2001-02-01", periods=96, freq="h"), "Temp": 1})
    np.testing.assert_array_equal(uploaded(a=table.assign(Rain=rain).to_csv(index=False))["prcp"][0], rain)
    summed = table.assign(Rain=rain.cumsum()).to_csv(index=False)
    assert "prcp" not in (data := uploaded(a=summed))
    assert "running total" in data.attrs["notes"]
    assert "prcp" in uploaded(Options(columns={"Rain": "prcp"}), a=summed)


@given(st.sampled_from(list(LAYOUTS)), st.floats(0, 1), st.integers(0, 40), st.text('\n\t ,;:"#(|1-', max_size=3))
def test_a_damaged_table_is_read_or_refused_but_never_a_crash(layout, place, length, inserted):
    text = LAYOUTS[layout][0]
    start = int(place * len(text))
    with suppress(InputError):
        assert uploaded(a=text[:start] + inserted + text[start + length :]).sizes["time"]


def test_hundreds_of_stations_across():
    values = np.random.default_rng(0).normal(10, 5, (3, 400)).round(1)
    table = pd.DataFrame(values, pd.date_range("2001-02-01", periods=3, name="date")).add_prefix("S")
    np.testing.assert_array_equal(uploaded(tmax=table.to_csv())["tmax"], values.T)


def test_a_small_number_in_a_sentence_about_gaps_is_no_missing_code():
    check(uploaded(a="Missing is blank and -1 is a trace\ndate,tmax\n2001-02-01,-1\n"), {"tmax 2001-02-01": -1})


def test_bare_statistics_are_temperatures_under_such_a_title():
    data = uploaded(a="Maximum and minimum temperature\ndate,Max,Min\n2001-02-01,5,1\n")
    check(data, {"tmax 2001-02-01": 5, "tmin 2001-02-01": 1})


def test_routine_notes_come_last():
    text = "Lat: 1.5 Lon: 2.5\ndate,tmax (C)\n2001-02-01,1\n2001-02-02,500\n"
    first, *_, last = uploaded(a=text).attrs["notes"].splitlines()
    assert "tmax" in first
    assert "above the table" in last
