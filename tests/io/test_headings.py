"""What a heading means, in several languages, and what it cannot mean."""

import pytest

from tests.io.test_providers import check, uploaded
from thermoscape.io import Ambiguous
from thermoscape.io.tables.names import month_number, recognise

HEADINGS = {
    "tmax": "Max Temp (°C)|Temperatura máxima (ºC)|TEMPERATURA MAXIMA, DIARIA (AUT)(°C)|Température maximale|"
    "Höchsttemperatur|Lufttemperatur Maximum|Temperatura massima|Maximumtemperatuur|Högsta temperatur|最高気温(℃)|"
    "日最高气温|AirTC_Max|tempmax|temperature_2m_max (°C)|Air.Temperature.Maximum..degF.|max(air_temperature P1D)|"
    "Maksimumstemperatur (døgn)|T_MAX|Hi Temp|Tmax(C)|High (°F)|maxTemperature|Temperature (max)",
    "tmin": "Temperature (min)|Temperature (Min)|Temp [MIN]",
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


def test_bare_statistics_are_temperatures_under_such_a_title():
    data = uploaded(a="Maximum and minimum temperature\ndate,Max,Min\n2001-02-01,5,1\n")
    check(data, {"tmax 2001-02-01": 5, "tmin 2001-02-01": 1})
