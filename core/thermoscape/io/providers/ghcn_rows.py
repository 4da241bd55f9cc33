"""GHCN-Daily by station or by year: CSV with a row for each station, day and element, with or without a header."""

import re
from dataclasses import replace

import numpy as np

from thermoscape.io.files import InputFile
from thermoscape.io.options import NotStationData, Options, of_system
from thermoscape.io.providers.ghcn import ELEMENTS, ID, MULTIDAY_ELEMENTS, observation_hours, report_presumed, with_rain
from thermoscape.io.tables.sheet import Sheet
from thermoscape.io.tables.table import Table

_HEADINGS = ("ID", "DATE", "ELEMENT", "DATA_VALUE", "M_FLAG", "Q_FLAG", "S_FLAG", "OBS_TIME")
_ROW = re.compile(
    rf'(?P<header>.*(?i:Q.?FLAG).*\n)?"?{ID}"?([,;\t])"?\d{{4}}-?\d\d-?\d\d"?\2"?[A-Z][A-Z0-9*]{{3}}"?\2"?-?\d+"?\2'
)


def matches(head: str) -> bool:
    return bool(_ROW.match(head.replace(" ", "")))


def read(file: InputFile, options: Options) -> Table:
    text, found = file.text.lstrip(b"\n"), _ROW.match(file.head.replace(" ", ""))
    headed = bool(found and found["header"])
    sheet = replace(Sheet.headless(text.partition(b"\n")[2] if headed else text, _HEADINGS), header_line=int(headed))
    columns = sheet.columns()
    if not columns[2].among(*ELEMENTS).any():
        raise NotStationData("it has no temperature or precipitation.")
    wanted = columns[2].among(*ELEMENTS, *MULTIDAY_ELEMENTS)
    station, date, element, value, measurement, quality, _, time = (column.take(wanted) for column in columns)
    rows = {name: own for code, name in ELEMENTS.items() if (own := element.matches(code)).any()}
    report_presumed(int(np.sum(element.matches("PRCP") & measurement.matches("P"))), file.notes)
    roles = {name: value.only(own).measured_in(of_system("tenths")[name]) for name, own in rows.items()}
    totals = {name: own for code, name in MULTIDAY_ELEMENTS.items() if (own := element.among(code)).any()}
    roles = with_rain(roles | {name: value.only(own).measured_in("0.1 mm") for name, own in totals.items()})
    # Rain gauges are often read at another hour than the thermometers.
    roles["observation_hour"] = observation_hours(time).only(
        rows.get("tmax", rows.get("tmin", element.matches("PRCP")))
    )
    rejected = dict.fromkeys(rows | totals, ~quality.matches(""))
    return Table(
        {"station": station, "time": date} | roles, file.stem, provider=True, units_are_fixed=True, rejected=rejected
    )
