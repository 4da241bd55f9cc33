"""GHCN-Daily by station or by year: CSV with a row for each station, day and element, with or without a header."""

import re
from dataclasses import replace

import numpy as np

from thermoscape.io.files import InputFile
from thermoscape.io.options import NotStationData, Options, of_system
from thermoscape.io.providers.ghcn import ELEMENTS, ID, MULTIDAY_ELEMENTS, observation_hours, report_presumed, with_rain
from thermoscape.io.tables.sheet import Column, Sheet
from thermoscape.io.tables.table import Table

_HEADINGS = ("ID", "DATE", "ELEMENT", "DATA_VALUE", "M_FLAG", "Q_FLAG", "S_FLAG", "OBS_TIME")
_ROW = re.compile(
    rf'(?P<header>.*(?i:Q.?FLAG).*\n)?"?{ID}"?([,;\t])"?\d{{4}}-?\d\d-?\d\d"?\2"?[A-Z][A-Z0-9*]{{3}}"?\2"?-?\d+"?\2'
)


def matches(head: str) -> bool:
    return bool(_ROW.match(head.replace(" ", "")))


def read(file: InputFile, options: Options) -> Table:
    named = _wanted_rows(file)
    element = named["ELEMENT"]
    report_presumed(int(np.sum(element.among("PRCP") & named["M_FLAG"].among("P"))), file.notes)
    rows_of = {name: element.among(code) for code, name in (ELEMENTS | MULTIDAY_ELEMENTS).items()}
    rows_of = {name: rows for name, rows in rows_of.items() if rows.any()}
    units = of_system("tenths") | dict.fromkeys(MULTIDAY_ELEMENTS.values(), "0.1 mm")
    measured = {name: named["DATA_VALUE"].only(rows).measured_in(units[name]) for name, rows in rows_of.items()}
    # Rain gauges are often read at another hour than the thermometers.
    timed_rows = rows_of.get("tmax", rows_of.get("tmin", element.among("PRCP")))
    columns = {
        "station": named["ID"],
        "time": named["DATE"],
        **with_rain(measured),
        "observation_hour": observation_hours(named["OBS_TIME"]).only(timed_rows),
    }
    rejected = dict.fromkeys(rows_of, ~named["Q_FLAG"].among(""))
    return Table(columns, file.stem, provider=True, units_are_fixed=True, rejected=rejected)


def _wanted_rows(file: InputFile) -> dict[str, Column]:
    """By `_HEADINGS`, whatever the file's own header calls them."""
    text = file.text.lstrip(b"\n")
    start = _ROW.match(file.head.replace(" ", ""))
    if start and start["header"]:
        sheet = replace(Sheet.headless(text.partition(b"\n")[2], _HEADINGS), header_line=1)
    else:
        sheet = Sheet.headless(text, _HEADINGS)
    named = dict(zip(_HEADINGS, sheet.columns(), strict=True))
    if not named["ELEMENT"].among(*ELEMENTS).any():
        raise NotStationData("it has no temperature or precipitation.")
    wanted = named["ELEMENT"].among(*ELEMENTS, *MULTIDAY_ELEMENTS)
    return {heading: column.take(wanted) for heading, column in named.items()}
