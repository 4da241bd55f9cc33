"""The words of which headings are made, in lower case and without accents.

English, Spanish, Portuguese, French, German, Italian, Dutch, the Nordic languages, Japanese, Chinese and Korean, and
the abbreviations of weather services and loggers. A heading has a role only if every word of it is here, so a word that
is lacking costs a column that is reported as unused, never a wrong one.
"""

HEADINGS = {
    "station": "stationsid stationidc stationidd stnid staid ghcnid climateid indicativo fmisid stid wmo wmoid icao "
    "numposte sourceid locationid agentnumber 区站号 站号 台站号 지점",
    "name": "nomusuel 站名 地点 지점명",
    "time": "valid datetid fint dt aaaammjj aaaammjjhh aaaamm yyyymmdd yyyymm yyyymmddhh yearmonth 年月日 年月 "
    "年月日時 일시 날짜",
    "year": "yr yy yyyy jahr ano anio annee anno jaar ar vuosi 年 年份 년",
    "month": "mon mo monat mes mois mese maand manad maned kk 月 月份 월",
    "day": "dd dy tag dia jour giorno dag pv 日 일",
    "doy": "dayofyear yday jday julianday diajuliano",
    "hour": "hr hh hhmm hrmn 時 时",
    "minute": "minuto minuut minut 分",
    "tmin": "tn tasmin mint mintp tlmin tamin tmn",
    "tmax": "tx tasmax maxt maxtp tlmax tamax tmx",
    "tavg": "tg tm tave meant avgt tlmittel tmoy tmed",
    "temperature": "tas t2m tl drybulb atmp",
    "prcp": "pr rr rr1 rr24 prectot prectotcorr pretime2020 pre1h",
    "radiation": "rsds ghi swin slrw",
    "observation_hour": "obstime obshour observationtime timeofobservation observationhour",
    "element": "variable parameter datatype elementid parameterid parametro parametre",
    "value": "datavalue wert valor valeur valore waarde varde verdi",
}
"""Whole headings, without spaces or punctuation. A role's own name is one too."""

FLUXNET = {"TA_F": "temperature", "TA_F_MDS": "temperature", "P_F": "prcp", "SW_IN_F": "radiation"}
"""Here F is for filled, not Fahrenheit."""

WORDS = {
    "temperature": "temperature temperatures temperatura temperaturas temperatur temperatuur temp tem t ta tair airt "
    "tc tdry lampotila 気温 气温 氣溫 温度 溫度 기온",
    "max": "max maximum maxima maximo maximale maximal maximi massima massimo maks maksimum maksimums high hi highest "
    "hochst hoechst hogsta hojeste ylin 最高 최고",
    "min": "min minimum minima minimo minimale minimal minimi minimums low lo lowest tiefst lagsta laveste alin 最低 "
    "최저",
    "mean": "mean avg ave average media medio med moyenne moy mittel mittlere gemiddelde gem medel middel 平均 평균",
    "precipitation": "precipitation precip prcp prec ppt pcpn pcp precipitacion precipitacao precipitations "
    "precipitazione precipitazioni niederschlag niederschlags neerslag nederbord nederbords nedbor sademaara 降水 "
    "강수량",
    "rain": "rain rainfall lluvia chuva pluie pioggia regen regn 降雨 雨量",
    "radiation": "radiation radiacion radiacao rayonnement radiazione strahlung straling stralning irradiance rad "
    "日射 辐射",
    "station": "station stations stn site estacion estacao stazione stasjon poste 観測所 站点 台站 测站",
    "id": "id code number no nr num identifier codigo cod codice nummer numero 番号 编号",
    "name": "name nombre nome nom naam namn navn 名称 名",
    "date": "date time datetime timestamp timestamps datum fecha data dato zeit zeitpunkt zeitstempel tid tijd "
    "tidpunkt observed 日付 日時 日期 时间 時間 時刻",
    "hour": "hour hora heure ora stunde uhrzeit uur timme klo 小时 时次",
    "lat": "lat latitude latitud latitudine breite breitengrad breedtegraad 緯度 纬度 위도",
    "lon": "lon long lng longitude longitud longitudine lange laenge langengrad lengtegraad 経度 经度 경도",
    "elevation": "elevation elev altitude alt altitud altitudine elevacion quota hohe hoehe hoogte hojd height 標高 "
    "海拔 高度",
    "plain": "air aire ar aria luft lucht ilman the of at de del della dell do da du la l der des in en em daily "
    "diaria diario quotidienne journaliere giornaliera tages dygn dygns dogn etmaal monthly mensual mensal mensuelle "
    "mensile monats manads hourly horaria horario horaire oraria and und et y e oficial dry bulb bulbo seco out "
    "outside outdoor ambient exterior compensada sous abri obs observation observacion medicao mess reference "
    "referanse local lst utc gmt start end values value solar global globale shortwave decimal degrees deg dec north "
    "east wgs84 geo geogr asl amsl wert 日 月 の 观测 観測 全天 일",
    "total": "total tot totale totales sum summe som summa amount menge mangd cantidad hauteur increment 量 合計 合计",
    "flag": "flag flags qc qa quality qualitat qualite qualita calidad qualidade kvalitet kwaliteit status ind "
    "indicator attributes remark remarks comment comments note notes bemerkung bemerkungen observaciones observacoes "
    "remarque remarques opmerking source period count record index unit units 品質 情報 均質 備考 备注 质量 控制码",
    "elsewhere": "dew dewpoint dewp dwpt td rocio orvalho rosee tau taupunkt rugiada dauwpunt daggpunkt soil ground "
    "earth suelo solo sol boden erdboden suolo bodem mark jord wet wetbulb humedo umido feucht grass gras concrete "
    "water sea sst agua eau wasser acqua vatten feels feelslike apparent chill heat sensacion ressentie gefuhlte "
    "indoor inside panel internal logger globe road skin surface leaf canopy snow snowfall nieve neve neige schnee "
    "sneeuw sno cumulative accumulated accumulation accum cum anomaly anomalies normal range absolute extreme rate "
    "alarm 露点 地温 地面 地表 湿球 水温 体感 積雪 降雪 积雪 累计",
    "other": "point like depth wind speed direction dir gust viento vento vent vind ws wd wspd wdir ff humidity "
    "relative rel rh hum humedad umidade humidite feuchte umidita pressure pres press slp presion pressao pression "
    "druck sun sunshine cloud cover visibility evaporation evap battery batt volt voltage moisture duration days 湿度 "
    "風速 风速 気圧 气压 日照",
}
"""By what each says. ``plain`` words change nothing; ``elsewhere`` ones make a temperature or rain not ours."""

MONTHS = (
    "january february march april may june july august september october november december",
    "januar februar marz april mai juni juli august september oktober november dezember",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "januari februari maart april mei juni juli augustus september oktober november december",
    "januari februari mars april maj juni juli augusti september oktober november december",
)
MONTHS_IN_FULL = {"mrt": 3, "mrz": 3, "maerz": 3, "janner": 1} | {
    f"{numeral}月": number
    for number, chinese in enumerate([*"一二三四五六七八九十", "十一", "十二"], 1)
    for numeral in (chinese, number, f"{number:02}")
}
"""Spellings that are not the start of a name above."""
