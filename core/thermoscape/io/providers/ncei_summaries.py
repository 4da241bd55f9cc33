"""NCEI's daily and monthly summaries: the access CSV, Climate Data Online's exports, old and new, and its service."""

import re
from dataclasses import dataclass, replace

import pandas as pd

from thermoscape.io.files import InputFile
from thermoscape.io.options import NotStationData, Options, of_system
from thermoscape.io.providers.ghcn import ELEMENTS, MULTIDAY_ELEMENTS, observation_hours, report_presumed, with_rain
from thermoscape.io.providers.layout import has_headings
from thermoscape.io.providers.ncei_units import OLD_MONTHLY, system_of
from thermoscape.io.tables.sheet import Column, Named, Sheet
from thermoscape.io.tables.table import Table, by_role

_ELEMENTS = ELEMENTS | OLD_MONTHLY | MULTIDAY_ELEMENTS
_ROLES = {"STATION": "station", "DATE": "time", "NAME": "name", "STATION_NAME": "name"}
_ROLES |= {"LATITUDE": "lat", "LONGITUDE": "lon", "ELEVATION": "elevation"}
_OLD_FLAGS = ("MEASUREMENT FLAG", "QUALITY FLAG", "SOURCE FLAG", "TIME OF OBSERVATION")
"""In the old export, these columns follow each element's."""
_TELLING = r"\w+_ATTRIBUTES|SNWD|TOBS|AWND|EMXT|EMXP|WT\d\d"
_SERVICE = ("DATE", "DATATYPE", "STATION", "VALUE")
"""The web service gives a row for each element."""
_RULED = re.compile(r"STATION  .*\n-+(?: -+)+ *\r?\n")


_GHCN_ID = re.compile(r"\b[A-Z]{2}[01CEMNPRSW](?=[\w-]*\d{3})[\w-]{8}\b")


@dataclass(frozen=True)
class _Flags:
    """Of one element."""

    measurement: Column
    quality: Column
    time: Column | None
    """Of the observation."""


@dataclass(frozen=True)
class _Export:
    named: Named
    """Its columns, by heading in capitals."""
    old_flags: dict[str, _Flags]
    """By element. Their headings repeat, so only their places tell whose they are."""


def matches(head: str) -> bool:
    """Anyone's table may have these headings, so they must be in capitals or beside others of NCEI's."""
    head = _with_tabs(head) if _RULED.match(head) else head
    wanted = ("STATION", "DATE", "|".join([*ELEMENTS, *OLD_MONTHLY]))
    in_capitals = [f"(?-i:{heading})" for heading in wanted]
    is_headed = any(has_headings(head, *headings) for headings in (in_capitals, [*wanted, _TELLING], _SERVICE))
    return is_headed and bool(_GHCN_ID.search(head))


def read(file: InputFile, options: Options) -> Table:
    text = _with_tabs(file.text.decode()).encode() if _RULED.match(file.head) else file.text
    sheet = Sheet.headed(text, "DATE")
    is_service = set(_SERVICE) <= {heading.upper() for heading in sheet.headings}
    export = _from_service(sheet) if is_service else _from_export(sheet)
    columns = with_rain(by_role(export.named, _ROLES | _ELEMENTS))
    columns["station"] = export.named["STATION"].rewritten("^GHCND:")

    # Rain gauges are often read at another hour than the thermometers.
    timed = ("tmax", "tmin") if {"TMAX", "TMIN"} & set(export.named) else ("tmax", "tmin", "prcp")
    rejected = {}
    for name, flags in _flags_by_variable(export).items():
        rejected[name] = ~flags.quality.among("", "9999")
        if name == "prcp":
            report_presumed(int(flags.measurement.among("P").sum()), file.notes)
        if flags.time and name in timed:
            columns.setdefault("observation_hour", observation_hours(flags.time))
    if not rejected:
        file.notes.add("The export has no flags, so values that failed NOAA's checks cannot be told from the others.")

    table = Table(columns, file.stem, sheet.separator, provider=True, rejected=rejected)
    units = of_system(system_of(table, file, options))
    return table.with_columns({name: columns[name].measured_in(units[name]) for name in table.variables})


def _with_tabs(text: str) -> str:
    """The text export, whose second line rules off its columns."""
    header, rule, *rows = text.split("\n")
    starts = [dashes.start() for dashes in re.finditer("-+", rule)]
    fields = [slice(start, stop) for start, stop in zip(starts, [*starts[1:], None], strict=True)]
    return "\n".join("\t".join(line[field].strip() for field in fields) for line in (header, "", *rows))


def _from_export(sheet: Sheet) -> _Export:
    headings = [heading.upper() for heading in sheet.headings]
    wanted = {*_ROLES, *_ELEMENTS, *_OLD_FLAGS}
    places = [place for place, heading in enumerate(headings) if heading.removesuffix("_ATTRIBUTES") in wanted]
    at = dict(zip(places, sheet.columns(places), strict=True))
    old_flags = {}
    for element in (element for element in _ELEMENTS if element in headings):
        measurement, quality, _, time = (at.get(headings.index(element) + step) for step in (1, 2, 3, 4))
        if measurement and quality and quality.heading.upper() == "QUALITY FLAG":
            has_time = time is not None and time.heading.upper() == "TIME OF OBSERVATION"
            old_flags[element] = _Flags(measurement, quality, time if has_time else None)
    return _Export(Named({headings[place]: column for place, column in at.items()}), old_flags)


def _from_service(sheet: Sheet) -> _Export:
    """The service's rows in the export's layout: a column for each element, and one for its flags."""
    columns = sheet.named([*_ROLES, *_SERVICE, "ATTRIBUTES"])
    wanted = columns["DATATYPE"].among(*_ELEMENTS)
    if not wanted.any():
        raise NotStationData("it has no temperature or precipitation.")
    named = Named({heading: column.take(wanted) for heading, column in columns.items()})
    for element in _ELEMENTS:
        rows = named["DATATYPE"].among(element)
        if rows.any():
            named[element] = named["VALUE"].only(rows)
            if "ATTRIBUTES" in named:
                named[f"{element}_ATTRIBUTES"] = named["ATTRIBUTES"].only(rows)
    return _Export(named, {})


def _flags_by_variable(export: _Export) -> dict[str, _Flags]:
    named = export.named
    is_monthly = bool(named["DATE"].matches(r"\d{4}-\d\d").all()) or not set(OLD_MONTHLY).isdisjoint(named)
    found = {}
    for element, name in _ELEMENTS.items():
        if element in named and f"{element}_ATTRIBUTES" in named:
            found[name] = _flags_in(named[f"{element}_ATTRIBUTES"], is_monthly)
        elif element in export.old_flags:
            found[name] = export.old_flags[element]
    return found


def _flags_in(attributes: Column, is_monthly: bool) -> _Flags:
    """From cells of ``measurement,quality,source,time``."""
    rows = [text.split(",") for text in attributes.texts]
    if is_monthly:
        # A month's attributes start with its count of missing days, and some have no flags at all.
        rows = [fields[1:] if len(fields) > 3 else [] for fields in rows]

    def field(place: int) -> Column:
        texts = [fields[place].strip() if place < len(fields) else "" for fields in rows]
        return replace(attributes, texts=pd.Series(texts))

    return _Flags(measurement=field(0), quality=field(1), time=None if is_monthly else field(3))
