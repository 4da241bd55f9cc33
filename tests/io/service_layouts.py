"""Synthetic files in the layouts of weather services' other products, each with the values that it must give."""

import numpy as np

NAN = np.nan

_ECCC_PLACE = '"Longitude (x)","Latitude (y)","Station Name","Climate ID"'
MIDAS_FILE = (
    "Conventions,G,BADC-CSV,1\nobservation_station,G,somewhere\n"
    "location,G,51.5,-1.25\nheight,G,74,m\n{}data\n{}end data\n"
)
_KNMI = "# SOURCE: ROYAL NETHERLANDS METEOROLOGICAL INSTITUTE (KNMI)\n"
_SMHI = (
    "Stationsnamn;Stationsnummer;Stationsnät;Mäthöjd (meter över marken)\nOrt;98230;SMHIs stationsnät;2.0\n\n"
    "Parameternamn;Beskrivning;Enhet\n{}\n\n"
    "Tidsperiod (fr.o.m);Tidsperiod (t.o.m);Höjd (meter över havet);Latitud (decimalgrader);Longitud (decimalgrader)\n"
    "1996-10-01 00:00:00;2020-01-01 00:00:00;43.133;59.342;18.055\n"
    "1961-01-01 00:00:00;1996-09-30 23:59:59;9.0;59.0;18.0\n\n{}"
)
_SPAN = "Från Datum Tid (UTC);Till Datum Tid (UTC)"
_JMA = "ダウンロードした時刻：2024/01/05 10:00:00\n\n"
_SEF = (
    "SEF\t1.0.0\nID\tX1\nName\tSomewhere, far\nLat\t-33.5\nLon\t{}\nAlt\tNA\nSource\t\nLink\t\nVbl\t{}\nStat\t{}\n"
    "Units\t{}\nMeta\t\nYear\tMonth\tDay\tHour\tMinute\tPeriod\tValue\tMeta\n{}"
)
_POWER = (
    "-BEGIN HEADER-\nNASA/POWER Source Native Resolution Data\nDates (month/day/year): 01/01/2020 through 12/31/2020 "
    "in {}\nLocation: latitude  -5.5   longitude -47.25\n{}-END HEADER-\n{}"
)
_MONTHS = "JAN,FEB,MAR,APR,MAY,JUN,JUL,AUG,SEP,OCT,NOV,DEC"
_OLD_GSOD = (
    "STN--- WBAN   YEARMODA    TEMP       DEWP      SLP        STP       VISIB      WDSP     MXSPD   GUST    MAX     "
    "MIN   PRCP   SNDP   FRSHTT\n"
    + "030050 99999  2001010{}    41.0  4    40.0  4  1001.6  4  9999.9  0   17.1  4    4.5  4"
    "    8.9  999.9  {} 999.9  000000\n" * 2
)

LAYOUTS = {
    "GSOD as text": (
        _OLD_GSOD.format(1, "  50.0*   32.0   0.10G", 2, "9999.9    99.9* 99.99 "),
        {"station": "03005099999", "tmax 2001-01-01": 10, "prcp 2001-01-01": 2.54, "tavg 2001-01-02": 5}
        | {"tmax 2001-01-02": NAN, "prcp 2001-01-02": NAN, "tmin 2001-01-02": 37.72},
    ),
    "GSOD with few columns": (
        '"STATION","DATE","MAX","PRCP"\n"72429793812","2001-01-01","  41.0"," 1.00"\n'
        '"72429793812","2001-01-02","  32.0","99.99"\n',
        {"tmax 2001-01-01": 5, "prcp 2001-01-01": 25.4, "prcp 2001-01-02": NAN},
    ),
    "GSOD from BigQuery": (
        "stn,wban,year,mo,da,temp,max,flag_max,prcp,flag_prcp,sndp\n30050,99999,2001,1,1,41.0,50.0,*,0.5,G,999.9\n"
        "30050,99999,2001,1,2,41.0,9999.9,,0.0,I,999.9\n",
        {"station": "03005099999", "tmax 2001-01-01": 10, "prcp 2001-01-01": 12.7, "prcp 2001-01-02": NAN},
    ),
    "Météo-France's SYNOP": (
        "numer_sta;date;pmer;t;\n07005;20200101030000;103000;273.650000;\n07005;20200101060000;mq;mq;\n",
        {"station": "07005", "temperature 2020-01-01T03:00": 0.5, "temperature 2020-01-01T06:00": NAN},
    ),
    "USCRN with headings": (
        "WBANNO,UTC_DATE,UTC_TIME,LST_DATE,AIR_TEMPERATURE\n3047,20200101,5,20191231,1.5\n",
        {"station": "03047", "temperature 2020-01-01T00:05": 1.5},
    ),
    "ECCC with the station above, and accumulated rain": (
        '"Station Name","A, B"\n"Latitude","44.88"\n"Longitude","-63.51"\n"Elevation","145.40"\n'
        '"Climate Identifier","8202251"\n\n"Legend"\n"A","Accumulated"\n\n'
        '"Date/Time","Year","Month","Day","Max Temp (°C)","Max Temp Flag","Total Precip (mm)","Total Precip Flag"\n'
        '"2001-01-01","2001","01","01","1.5","E","0.0","T"\n"2001-01-02","2001","01","02","0.0","N","0.0","C"\n'
        '"2001-01-03","2001","01","03","2.0","","0.0","L"\n"2001-01-04","2001","01","04","2.0","","9.0","A"\n',
        {"station": "8202251", "name": "A, B", "elevation": 145.4, "tmax 2001-01-01": 1.5, "tmax 2001-01-02": NAN}
        | {"prcp 2001-01-01": 0, "prcp 2001-01-02": NAN, "prcp 2001-01-04": NAN}
        | {"multiday_prcp 2001-01-04": 9, "multiday_days 2001-01-04": 3},
    ),
    "ECCC months": (
        f'{_ECCC_PLACE},"Date/Time","Mean Max Temp (°C)","Mean Max Temp Flag","Extr Max Temp (°C)",'
        '"Total Precip (mm)","Total Precip Flag"\n'
        '"-75.7","45.4","O","6105976","1990-01","1.5","","12.0","55.5",""\n'
        '"-75.7","45.4","O","6105976","1990-02","2.5","","13.0","5.0","I"\n',
        {"tmax 1990-02-01": 2.5, "prcp 1990-01-01": 55.5, "prcp 1990-02-01": NAN},
    ),
    "ECCC days in French": (
        '"Longitude (x)","Latitude (y)","Nom de la Station","ID climatologique","Date/Heure","Année","Temp max.(°C)",'
        '"Temp max. Indicateur","Temp moy.(°C)","Pluie tot. (mm)","Précip. tot. (mm)"\n'
        '"-73,75","45,47","M","7025251","2020-01-01","2020","-1,5","","-3,0","0,2","4,6"\n',
        {"lon": -73.75, "tmax 2020-01-01": -1.5, "tavg 2020-01-01": -3, "prcp 2020-01-01": 4.6},
    ),
    "ECCC hours in Newfoundland": (
        f'{_ECCC_PLACE},"Date/Time (LST)","Time (LST)","Temp (°C)","Temp Flag","Precip. Amount (mm)"\n'
        '"-52.75","47.62","S","8403505","2020-07-01 00:30","00:30","9.5","","0.4"\n',
        {"temperature 2020-07-01T04:00": 9.5, "prcp 2020-07-01T04:00": 0.4},
    ),
    "ECCC hours in UTC": (
        '"Longitude (x)","Latitude (y)","ID climatologique","Date/Heure (UTC)","Heure (UTC)","Temp (°C)"\n'
        '"-135,1","60,7","2101303","2020-07-01 03:00","03:00","9,5"\n',
        {"temperature 2020-07-01T03:00": 9.5},
    ),
    "ECCC days from the API": (
        "x,y,STATION_NAME,CLIMATE_IDENTIFIER,LOCAL_DATE,MAX_TEMPERATURE,MAX_TEMPERATURE_FLAG,TOTAL_PRECIPITATION\n"
        "-75.7,45.4,O,6105976,2020-01-02 00:00:00,3.5,,1.2\n",
        {"lat": 45.4, "tmax 2020-01-02": 3.5, "prcp 2020-01-02": 1.2},
    ),
    "BoM rain over a weekend": (
        "Product code,Bureau of Meteorology station number,Year,Month,Day,Rainfall amount (millimetres),"
        "Period over which rainfall was measured (days),Quality\n"
        "IDCJAC0009,9021,2001,01,05,0.0,,Y\nIDCJAC0009,9021,2001,01,06,,,\nIDCJAC0009,9021,2001,01,07,12.4,2,Y\n",
        {"station": "009021", "prcp 2001-01-05": 0, "prcp 2001-01-07": NAN, "multiday_prcp 2001-01-07": 12.4},
    ),
    "BoM minima": (
        "Product code,Bureau of Meteorology station number,Year,Month,Day,Minimum temperature (Degree C),"
        "Days of accumulation of minimum temperature,Quality\n"
        "IDCJAC0011,009021,2001,01,05,15.5,1,N\nIDCJAC0011,009021,2001,01,08,11.0,3,Y\n",
        {"tmin 2001-01-05": 15.5, "tmin 2001-01-08": NAN},
    ),
    "BoM months in rows": (
        "Product code,Station number,Year,Month,Monthly Precipitation Total (millimetres),Quality\n"
        "IDCJAC0001,009021,2001,01,99.9,Y\nIDCJAC0001,009021,2001,02,4.0,Y\n",
        {"prcp 2001-01-01": 99.9, "prcp 2001-02-01": 4},
    ),
    "BoM months in columns": (
        f"Product code,Station Number,Year,{_MONTHS.title()},Annual\n"
        "IDCJAC0004,009021,2001,null,2,3,4,5,6,7,8,9,10,11,12,7\n",
        {"tmin 2001-01-01": NAN, "tmin 2001-02-01": 2, "tmin 2001-12-01": 12},
    ),
    "BoM daily observations": (
        '"Daily Weather Observations for Town for July 2017"\n"Wind is from Fort {station 066022}"\n'
        '"Temperature and rainfall observations are from Town (Hill) {station 066062}"\n\n'
        ',"Date","Minimum temperature (°C)","Maximum temperature (°C)","Rainfall (mm)","9am Temperature (°C)"\n'
        ",2017-07-1,6.4,18.4,0,10.0\n,2017-07-2,10.1,16.6,1.2,12.0\n",
        {"station": "066062", "name": "Town (Hill)", "tmin 2017-07-01": 6.4, "prcp 2017-07-02": 1.2},
    ),
    "ACORN-SAT": (
        "date,maximum temperature (degC),site number,site name\n,,066062,TOWN\n1910-01-01,26.5,,\n1910-01-02,,,\n",
        {"station": "066062", "name": "TOWN", "tmax 1910-01-01": 26.5},
    ),
    "MIDAS by day and night": (
        MIDAS_FILE.format(
            "",
            "ob_end_time,ob_hour_count,version_num,src_id,max_air_temp,min_air_temp,max_air_temp_q,min_air_temp_q\n"
            "2001-01-01 21:00:00,12,1,9,8,3,1,1\n2001-01-02 09:00:00,12,1,9,9,4,1,1\n"
            "2001-01-02 21:00:00,12,1,9,7,5,1,1\n2001-01-03 09:00:00,12,1,9,6,-20,1,106\n"
            "2001-01-03 21:00:00,12,1,9,5,1,1,1\n",
        ),
        {"station": "00009", "tmax 2001-01-02": 9, "tmin 2001-01-02": 3, "tmax 2001-01-03": 7, "tmin 2001-01-03": NAN},
    ),
    "MIDAS rain from two gauges": (
        MIDAS_FILE.format(
            "",
            "ob_date,id,version_num,ob_end_ctime,ob_day_cnt,src_id,prcp_amt,prcp_amt_q\n"
            "2001-01-02 00:00:00,1,1,900,1,9,1.7,9\n2001-01-02 00:00:00,2,1,900,1,9,1.8,9\n"
            "2001-01-03 00:00:00,1,1,900,1,9,50,109\n2001-01-03 00:00:00,2,1,900,1,9,0,10009\n"
            "2001-01-06 00:00:00,1,1,900,3,9,7.5,9\n",
        ),
        {"lon": -1.25, "prcp 2001-01-02": 1.7, "prcp 2001-01-03": 0, "multiday_prcp 2001-01-06": 7.5},
    ),
    "MIDAS hours under a long header": (
        MIDAS_FILE.format(
            "comments,G,text\n" * 280,
            "ob_time,src_id,air_temperature,air_temperature_q\n2001-07-01 01:00:00,9,12.5,6\n"
            "2001-07-01 02:00:00,9,32.5,106\n",
        ),
        {"elevation": 74, "temperature 2001-07-01T01:00": 12.5, "temperature 2001-07-01T02:00": NAN},
    ),
    "MIDAS hourly rain": (
        MIDAS_FILE.format(
            "", "ob_end_time,ob_hour_count,src_id,prcp_amt\n2001-07-01 09:00:00,12,9,6\n2001-07-01 09:00:00,1,9,0.2\n"
        ),
        {"prcp 2001-07-01T09:00": 0.2},
    ),
    "KNMI query": (
        f"{_KNMI}# STN      LON(east)   LAT(north)     ALT(m)  NAME\n# 240:         4.790       52.318      -3.30  "
        "SCHIP HOL\n# STN,YYYYMMDD,   TN,   RH\n#\n  240,20010101,  -99,   -1\n  240,20010102,   -1,  999\n",
        {"name": "SCHIP HOL", "elevation": -3.3, "tmin 2001-01-01": -9.9, "tmin 2001-01-02": -0.1}
        | {"prcp 2001-01-01": 0, "prcp 2001-01-02": 99.9},
    ),
    "KNMI's 24th hour": (
        "# STN,YYYYMMDD,    H,    T\n  260,20010101,   23,   15\n  260,20010101,   24,   25\n",
        {"temperature 2001-01-01T23:00": 1.5, "temperature 2001-01-02T00:00": 2.5},
    ),
    "KNMI, converted by its user": (
        "# STN,YYYYMMDD,TX\n260,20010101,4.5\n260,20010102,6.0\n",
        {"tmax 2001-01-01": 4.5, "tmax 2001-01-02": 6},
    ),
    "KNMI months": (
        f"{_KNMI}MONTHLY AND YEARLY MEAN TEMPERATURES (0.1 degrees Celsius)\n\nSTN,YYYY,{_MONTHS},YEAR\n\n"
        "290,1951,35,-71,34,74,120,154,169,171,155,85,82,,97\n",
        {"tavg 1951-02-01": -7.1, "tavg 1951-12-01": NAN},
    ),
    "MeteoSwiss months": (
        "station_abbr;reference_timestamp;tre200m0;tre200mx;tre2dymx;rre150m0\n"
        "BER;01.01.2001 00:00;0.5;14.0;3.5;60.1\nBER;01.02.2001 00:00;1.5;15.0;5.5;\n",
        {"tavg 2001-02-01": 1.5, "tmax 2001-02-01": 5.5, "prcp 2001-01-01": 60.1},
    ),
    "MeteoSwiss hours": (
        "station_abbr;reference_timestamp;tre200h0;tre200hx;gre000h0\nBER;02.01.2001 11:00;0.5;1.0;210\n",
        {"temperature 2001-01-02T11:00": 0.5, "radiation 2001-01-02T11:00": 210},
    ),
    "MeteoSwiss with spaces": (
        "\nstn time tre200d0\nBER 20010101 1.5\n\nstn time tre200d0\nBER 20010102 -\n",
        {"tavg 2001-01-01": 1.5, "tavg 2001-01-02": NAN},
    ),
    "Météo-France hours": (
        "NUM_POSTE;LAT;LON;AAAAMMJJHH;RR1;QRR1;T;QT;TN;QTN\n1014002;46.2;4.6;2001070100;0.2;1;15.5;9;15.0;9\n"
        "1014002;46.2;4.6;2001070101;8.0;2;35.5;2;15.0;9\n",
        {"station": "01014002", "temperature 2001-07-01T00:00": 15.5, "prcp 2001-07-01T00:00": 0.2}
        | {"temperature 2001-07-01T01:00": NAN, "prcp 2001-07-01T01:00": NAN},
    ),
    "Météo-France months": (
        "NUM_POSTE;AAAAMM;RR;QRR;TX;QTX;TXAB\n01014002;200101;80.5;1;6.5;1;15.0\n01014002;200102;40.0;0;8.5;1;17.0\n",
        {"prcp 2001-01-01": 80.5, "tmax 2001-02-01": 8.5},
    ),
    "Météo-France's API": (
        "POSTE;DATE;RR;QRR;TN;QTN\n26050001;20230404;0,4;1;-2,2;1\n26050001;20230405;1,0;1;-9,0;2\n",
        {"prcp 2023-04-04": 0.4, "tmin 2023-04-04": -2.2, "tmin 2023-04-05": NAN},
    ),
    "SMHI hours": (
        _SMHI.format(
            "Lufttemperatur;momentanvärde, 1 gång/tim;celsius",
            "Datum;Tid (UTC);Lufttemperatur;Kvalitet;;Tidsutsnitt:\n2001-07-01;06:00:00;14.5;G;;Text; and; more\n",
        ),
        {"station": "98230", "lat": 59.342, "elevation": 43.133, "temperature 2001-07-01T06:00": 14.5},
    ),
    "SMHI minima and maxima": (
        _SMHI.format(
            "Lufttemperatur;min, 1 gång per dygn;celsius\nLufttemperatur;max, 1 gång per dygn;celsius",
            f"{_SPAN};Representativt dygn;Lufttemperatur;Kvalitet;Lufttemperatur;Kvalitet;;Tidsutsnitt:\n"
            "2001-07-01 18:00:01;2001-07-02 18:00:00;2001-07-02;9.5;G;21.5;Y\n",
        ),
        {"tmin 2001-07-02": 9.5, "tmax 2001-07-02": 21.5},
    ),
    "SMHI monthly rain": (
        _SMHI.format(
            "Nederbördsmängd;summa, 1 gång per månad;millimeter",
            f"{_SPAN};Representativ månad;Nederbördsmängd;Kvalitet;;Tidsutsnitt:\n"
            "2001-07-01 06:00:01;2001-08-01 06:00:00;2001-07;70.5;G\n"
            "2001-08-01 06:00:01;2001-09-01 06:00:00;2001-08;9;G\n",
        ),
        {"prcp 2001-07-01": 70.5, "prcp 2001-08-01": 9},
    ),
    "JMA hours": (
        f"{_JMA},前橋,前橋,前橋\n年月日時,気温(℃),気温(℃),気温(℃)\n,,品質情報,均質番号\n"
        "2023/10/1 23:00:00,22.9,8,1\n2023/10/1 24:00:00,22.3,2,1\n2023/10/2 1:00:00,21.0,5,1\n",
        {"station": "前橋", "temperature 2023-10-01T14:00": 22.9, "temperature 2023-10-01T15:00": NAN}
        | {"temperature 2023-10-01T16:00": 21},
    ),
    "JMA months": (
        f"{_JMA},,前橋,前橋,前橋\n年,月,最高気温(℃),日最高気温の平均(℃),日最高気温の平均(℃)\n,,,,平年値(℃)\n"
        "2023,1,18.0,9.5,9.1\n2023,2,20.0,11.5,10.0\n",
        {"tmax 2023-01-01": 9.5, "tmax 2023-02-01": 11.5},
    ),
    "JMA with marks": (
        f"{_JMA},前橋,前橋\n年月日,平均気温(℃),降水量の合計(mm)\n,,\n2023年1月1日,4.5 ),--\n2023年1月2日,3.0 ],×\n",
        {"tavg 2023-01-01": 4.5, "prcp 2023-01-01": 0, "tavg 2023-01-02": NAN, "prcp 2023-01-02": NAN},
    ),
    "SEF readings": (
        _SEF.format(
            150,
            "ta",
            "point",
            "F",
            "1880\t1\t1\t6\t30\t0\t50\t\n1880\t1\t1\t12\t0\t0\t99\torig=9|qc=outlier\n1880\t1\t2\tNA\tNA\t0\t41\t\n",
        ),
        {"name": "Somewhere, far", "temperature 1880-01-01T06:30": 10, "temperature 1880-01-01T12:00": NAN},
    ),
    "SEF on an eastern morning": (
        _SEF.format(150, "ta", "minimum", "C", "1879\t12\t31\t23\t0\t24\t15\t\n1880\t1\t1\t23\t0\t24\t16\t\n"),
        {"tmin 1880-01-01": 15, "tmin 1880-01-02": 16, "observation_hour 1880-01-02": 9},
    ),
    "SEF whole days": (
        _SEF.format(150, "rr", "sum", "mm", "1880\t1\t2\t24\t0\tday\t1.5\t\n1880\t1\t3\tNA\tNA\tday\t2.5\t\n"),
        {"prcp 1880-01-02": 1.5, "prcp 1880-01-03": 2.5},
    ),
    "SEF months": (
        _SEF.format(7, "ta", "mean", "C", "1880\t1\tNA\tNA\tNA\tmonth\t1.5\t\n1880\t2\tNA\tNA\tNA\tmonth\t2.5\t\n"),
        {"tavg 1880-01-01": 1.5, "tavg 1880-02-01": 2.5},
    ),
    "POWER days": (
        _POWER.format("LST", "", "YEAR,DOY,T2M_MAX,PRECTOTCORR\n2020,60,31.25,2.5\n2020,61,-999,-999\n"),
        {"station": "5.5S_47.25W", "tmax 2020-02-29": 31.25, "prcp 2020-02-29": 2.5, "prcp 2020-03-01": NAN},
    ),
    "POWER hours": (
        _POWER.format(
            "LST",
            "PRECTOTCORR     MERRA-2 Precipitation Corrected (mm/day)\n",
            "YEAR,MO,DY,HR,T2M,PRECTOTCORR\n2020,1,1,0,22.5,12\n2020,1,1,1,22.0,-999\n",
        ),
        {"temperature 2020-01-01T03:00": 22.5, "prcp 2020-01-01T03:00": 0.5, "prcp 2020-01-01T04:00": NAN},
    ),
    "POWER months": (
        _POWER.format(
            "LST",
            "",
            f"PARAMETER,YEAR,{_MONTHS},ANN\nPRECTOTCORR,2020,1,2,-999{',1' * 10}\nT2M_MAX,2020{',40' * 13}\n",
        ),
        {"prcp 2020-01-01": 31, "prcp 2020-02-01": 58, "prcp 2020-03-01": NAN},
    ),
    "USCRN hours": (
        "03047 20200101 0100 20191231 1900  2.623 -102.81   31.62     5.5     6.0     7.0     5.0     0.3    999 3"
        + "     0 0" * 2
        + " C"
        + "     1.0 0" * 4
        + " -99.000" * 5
        + " -9999.0" * 5,
        {"station": "03047", "temperature 2020-01-01T01:00": 5.5, "prcp 2020-01-01T01:00": 0.3}
        | {"radiation 2020-01-01T01:00": NAN},
    ),
    "USCRN months": (
        "03047 202001  2.623 -102.8100   31.6200    16.5     0.5     8.5     8.0    12.5    12.0 C  25.0  -2.0   9.0\n"
        "03047 202002  2.623 -102.8100   31.6200 -9999.0     1.5     9.5     9.0 -9999.0    14.0 C  27.0  -1.0  10.0\n",
        {"lon": -102.81, "tmax 2020-01-01": 16.5, "tavg 2020-02-01": 9, "prcp 2020-02-01": NAN},
    ),
    "DWD hours before 2017": (
        "STATIONS_ID; MESS_DATUM; QUALITAETS_NIVEAU; STRUKTUR_VERSION; LUFTTEMPERATUR;REL_FEUCHTE;eor\n"
        "  420;2001010203;3;24;  -1.5;80;eor\n",
        {"temperature 2001-01-02T03:00": -1.5},
    ),
    "DWD across 2000": (
        "STATIONS_ID;MESS_DATUM;QN;RWS_10\n3;199912312350;1;0.1\n3;200001010000;1;0.2\n",
        {"prcp 1999-12-31T22:50": 0.1, "prcp 2000-01-01T00:00": 0.2},
    ),
    "GHCN-hourly with capitals": (
        "Station_ID|Year|Month|Day|Hour|Minute|temperature|temperature_Quality_Code|temperature_Source_Code\n"
        + "".join(
            f"USW00094789|2001|01|02|0{hour}|51|3.0|{code}\n"
            for hour, code in enumerate(["C|343", "A|343", "C|220", "S|343", "K|220"])
        ),
        {f"temperature 2001-01-02T0{hour}:51": 3 if hour < 2 else NAN for hour in range(5)},
    ),
}
