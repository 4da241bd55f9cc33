"""NCEI's daily and monthly summaries: the access CSV, Climate Data Online's exports, old and new, and its service.

None of them states its units, so those are inferred from the layout and from how the numbers are written.
"""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from thermoscape.io.files import InputFile
from thermoscape.io.options import Ambiguous, NotStationData, Options, of_system
from thermoscape.io.providers.ghcn import ELEMENTS, MULTIDAY_ELEMENTS, observation_hours, report_presumed, with_rain
from thermoscape.io.providers.layout import has_headings
from thermoscape.io.tables import cells
from thermoscape.io.tables.dates import parse_stamps
from thermoscape.io.tables.missing import has_decimals
from thermoscape.io.tables.scales import TENTHS, Temperatures
from thermoscape.io.tables.sheet import Column, Named, Sheet
from thermoscape.io.tables.table import Table, by_role
from thermoscape.runtime.notes import Notes
from thermoscape.stations.units import conversion

_OLD_MONTHLY = {"MMXT": "tmax", "MMNT": "tmin", "MNTM": "tavg", "TPCP": "prcp"}
_ROLES = {"STATION": "station", "DATE": "time", "NAME": "name", "STATION_NAME": "name"}
_ROLES |= {"LATITUDE": "lat", "LONGITUDE": "lon", "ELEVATION": "elevation"}
_OLD_FLAGS = ("MEASUREMENT FLAG", "QUALITY FLAG", "SOURCE FLAG", "TIME OF OBSERVATION")
_TELLING = r"\w+_ATTRIBUTES|SNWD|TOBS|AWND|EMXT|EMXP|WT\d\d"
_SERVICE = ("DATE", "DATATYPE", "STATION", "VALUE")
"""The web service gives a row for each element."""
_ACCESS = r'(?m)," +-?\d+"|^"?STATION"?,"?DATE"?,"?LATITUDE"?,"?LONGITUDE"?,"?ELEVATION"?,"?NAME'
"""The access CSV, which is always in tenths, pads its numbers and has its own order of columns."""
_FEWEST_WHOLE = 8
"""So many distinct values that all end in .0 were not measured to a tenth."""
_RULED = re.compile(r"STATION  .*\n-+(?: -+)+ *\r?\n")
_WORDS = {"metric": "°C and mm", "standard": "°F and inches", "tenths": "tenths of °C and of mm"}


def matches(head: str) -> bool:
    """Anyone's table may have these headings, so they must be in capitals or beside others of NCEI's."""
    head = _with_tabs(head) if _RULED.match(head) else head
    wanted = ("STATION", "DATE", "|".join([*ELEMENTS, *_OLD_MONTHLY]))
    headed = has_headings(head, *(f"(?-i:{one})" for one in wanted)) or has_headings(head, *wanted, _TELLING)
    return (headed or has_headings(head, *_SERVICE)) and bool(
        re.search(r"\b[A-Z]{2}[01CEMNPRSW](?=[\w-]*\d{3})[\w-]{8}\b", head)
    )


def read(file: InputFile, options: Options) -> Table:
    text = _with_tabs(file.text.decode()).encode() if _RULED.match(file.head) else file.text
    sheet, elements = Sheet.headed(text, "DATE"), ELEMENTS | _OLD_MONTHLY | MULTIDAY_ELEMENTS
    headings = [heading.upper() for heading in sheet.headings]
    places = [
        k for k, one in enumerate(headings) if one.removesuffix("_ATTRIBUTES") in {*_ROLES, *elements, *_OLD_FLAGS}
    ]
    if set(_SERVICE) <= set(headings):
        columns, named = {}, _by_element(sheet.named([*_ROLES, *_SERVICE, "ATTRIBUTES"]), elements)
    else:
        columns = dict(zip(places, sheet.columns(places), strict=True))
        named = Named({headings[k]: column for k, column in columns.items()})
    table = Table(with_rain(by_role(named, _ROLES | elements)), file.stem, sheet.separator, provider=True)
    table.columns["station"] = named["STATION"].rewritten("^GHCND:")
    monthly = bool(named["DATE"].matches(r"\d{4}-\d\d").all()) or not set(_OLD_MONTHLY).isdisjoint(named)
    for element in (element for element in elements if element in named):
        place, name = headings.index(element) if columns else 0, elements[element]
        if flags := _flags(
            named.get(f"{element}_ATTRIBUTES"), [columns.get(place + step) for step in (1, 2, 4)], monthly
        ):
            measurement, quality, time = flags
            table.rejected[name] = ~quality.matches("|9999")
            report_presumed(int(measurement.matches("P").sum()) * (name == "prcp"), file.notes)
            if time and (name in ("tmax", "tmin") or (name == "prcp" and not {"TMAX", "TMIN"} & set(named))):
                table.columns.setdefault("observation_hour", observation_hours(time))
    if not table.rejected:
        file.notes.add("The export has no flags, so values that failed NOAA's checks cannot be told from the others.")
    names = [name for name in ELEMENTS.values() if name in table.columns]
    given = options.units_by_variable()
    # The export has one system throughout, so its temperature's unit settles its rain's.
    system = next(
        (one for one in _WORDS if any(_same(unit, of_system(one).get(name)) for name, unit in given.items())), None
    )
    if system is None and re.search(_ACCESS, file.head) and not _has_points(table, names):
        system = "tenths"
    if system is None:
        system = "metric" if set(names) <= set(given) else _system(table, names, file, options)
        if not given:
            file.notes.add(
                f"The export states no units; its numbers look like {_WORDS[system]} (--units changes that)."
            )
    return replace(
        table,
        columns=table.columns | {name: table.columns[name].measured_in(of_system(system)[name]) for name in names},
    )


def _with_tabs(text: str) -> str:
    """The text export, whose second line rules off its columns."""
    header, rule, *rows = text.split("\n")
    starts = [dashes.start() for dashes in re.finditer("-+", rule)]
    fields = [slice(start, stop) for start, stop in zip(starts, [*starts[1:], None], strict=True)]
    return "\n".join("\t".join(line[field].strip() for field in fields) for line in (header, "", *rows))


def _by_element(rows: dict[str, Column], elements: dict[str, str]) -> Named:
    """The service's rows in the export's layout: a column for each element, and one for its flags."""
    if not (wanted := rows["DATATYPE"].among(*elements)).any():
        raise NotStationData("it has no temperature or precipitation.")
    named = Named({heading: column.take(wanted) for heading, column in rows.items()})
    for element in elements:
        if (own := named["DATATYPE"].among(element)).any():
            named[element] = named["VALUE"].only(own)
            if "ATTRIBUTES" in named:
                named[f"{element}_ATTRIBUTES"] = named["ATTRIBUTES"].only(own)
    return named


def _same(first: str, second: str | None) -> bool:
    return second is not None and any(conversion(first, to) == (conversion(second, to) or ()) for to in ("degC", "mm"))


def _flags(
    attributes: Column | None, following: list[Column | None], monthly: bool
) -> tuple[Column, Column, Column | None] | None:
    """The measurement flag, the quality flag, and the time of observation."""
    if attributes:
        fields = attributes.texts.str.split(",")
        # A month's attributes start with its count of missing days, and some have no flags at all.
        fields = fields.map(lambda own: own[1:] if len(own) > 3 else []) if monthly else fields
        first, second, last = (
            replace(attributes, texts=fields.map(lambda own, k=k: "".join(own[k : k + 1]).strip()).astype(str))
            for k in (0, 1, 3)
        )
        return first, second, None if monthly else last
    measurement, quality, time = following
    if measurement and quality and quality.heading.upper() == _OLD_FLAGS[1]:
        return measurement, quality, time if time and time.heading.upper() == _OLD_FLAGS[3] else None
    return None


def _has_points(table: Table, names: list[str]) -> bool:
    return any(table.columns[name].texts.str.contains(r"\d[.,]\d").any() for name in names)


def _system(table: Table, names: list[str], file: InputFile, options: Options) -> str:
    """Tenths are whole numbers, metric values have one decimal, and inches two beside whole °F."""
    values = {name: cells.distinct_numbers(table.columns[name], table.decimal_comma) for name in names}
    values = {name: own[np.abs(own) < 9999] for name, own in values.items()}
    rain, heat = values.pop("prcp", np.empty(0)), np.concatenate([np.empty(0), *values.values()])
    if _has_points(table, names):
        has_hundredths = "prcp" in names and table.columns["prcp"].texts.str.contains(r"[.,]\d\d+$").any()
        # A spreadsheet writes 0.50 as 0.5, and the service writes 50 as 50.0.
        is_whole_heat = len(heat) >= _FEWEST_WHOLE and not has_decimals(heat)
        if has_hundredths or heat.max(initial=0) > 55:
            return "standard"
        if not (is_whole_heat or (not has_decimals(rain) and not len(heat) and len(rain) >= _FEWEST_WHOLE)):
            return "metric"
    if rain.max(initial=0) > 0:
        return "standard" if has_decimals(rain) else "tenths"
    if not len(heat) or not set(_OLD_MONTHLY).isdisjoint(column.heading.upper() for column in table.columns.values()):
        return "tenths"
    return _system_of_whole_temperatures(table, [name for name in names if name != "prcp"], file, options)


def _system_of_whole_temperatures(table: Table, names: list[str], file: InputFile, options: Options) -> str:
    dates = parse_stamps(table.columns["time"], Notes(quiet=True), options.day_first).local
    series = {name: cells.numbers(table.columns[name], table.decimal_comma) for name in names}
    rows = pd.DataFrame(series).where(lambda values: values.abs() < 9999).dropna(how="all")
    # The stations follow one another, each in the order of its dates.
    days = rows.groupby([table.columns["station"].codes[rows.index], dates[rows.index]]).first()
    record = Temperatures({name: days[name].to_numpy() for name in names}, days.index.get_level_values(1).to_numpy())
    if scale := record.tenths_or_fahrenheit():
        return "tenths" if scale == TENTHS else "standard"
    # Today's export, which alone has this header, offers no tenths.
    if re.match(r'\W*STATION"?,"?NAME', file.head, re.IGNORECASE):
        return "standard"
    low, high = record.extremes
    raise Ambiguous(
        f"its temperatures are whole numbers from {low:.0f} to {high:.0f}, which may be °F or tenths of °C. Say which "
        "with --units standard or --units tenths."
    )
