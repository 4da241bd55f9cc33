"""Synthetic tables in many layouts: each one's text, some values that it must give, and its first station."""

import json

import numpy as np

NAN = np.nan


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
