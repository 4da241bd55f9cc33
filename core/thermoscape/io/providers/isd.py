"""The Integrated Surface Database as CSV. ``+0056,1`` is 5.6 °C with quality code 1."""

import datetime as dt

from thermoscape.io.files import InputFile
from thermoscape.io.options import Options
from thermoscape.io.providers.layout import has_headings
from thermoscape.io.tables.sheet import Sheet
from thermoscape.io.tables.table import Table, by_role

_ROLES = {
    "STATION": "station",
    "DATE": "time",
    "NAME": "name",
    "LATITUDE": "lat",
    "LONGITUDE": "lon",
    "ELEVATION": "elevation",
}


def matches(head: str) -> bool:
    return has_headings(head, "STATION", "DATE", "REPORT_TYPE", "TMP")


def read(file: InputFile, options: Options) -> Table:
    sheet = Sheet.headed(file.text, "TMP")
    named = sheet.named([*_ROLES, "TMP"])
    columns = by_role(named, _ROLES) | {"temperature": named["TMP"].rewritten(",.*").measured_in("0.1 degC")}
    # A spreadsheet drops the leading zero.
    columns["station"] = named["STATION"].rewritten(r"^(\d{10})$", r"0\1")
    rejected = {"temperature": named["TMP"].matches(".*,[2367]")}
    return Table(columns, file.stem, provider=True, units_are_fixed=True, zone=dt.UTC, rejected=rejected)
