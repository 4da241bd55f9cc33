"""NCEI's daily and monthly summaries: the access CSV, and Climate Data Online's exports, old and new.

None of them states its units, so those are inferred from the layout and from how the numbers are written.
"""

import re
from dataclasses import replace

import numpy as np

from thermoscape.io.files import InputFile
from thermoscape.io.options import Options, of_system
from thermoscape.io.providers.ghcn import ELEMENTS, has_headings, observation_hours, report_presumed
from thermoscape.io.tables import cells
from thermoscape.io.tables.sheet import Column, Named, Sheet
from thermoscape.io.tables.table import Table, by_role
from thermoscape.stations.units import conversion

_OLD_MONTHLY = {"MMXT": "tmax", "MMNT": "tmin", "MNTM": "tavg", "TPCP": "prcp"}
_ROLES = {"STATION": "station", "DATE": "time", "NAME": "name", "STATION_NAME": "name"}
_ROLES |= {"LATITUDE": "lat", "LONGITUDE": "lon", "ELEVATION": "elevation"}
_OLD_FLAGS = ("MEASUREMENT FLAG", "QUALITY FLAG", "SOURCE FLAG", "TIME OF OBSERVATION")
_TELLING = r"\w+_ATTRIBUTES|SNWD|TOBS|AWND|EMXT|EMXP|WT\d\d"
_WORDS = {"metric": "°C and mm", "standard": "°F and inches", "tenths": "tenths of °C and of mm"}


def matches(head: str) -> bool:
    """Anyone's table may have these headings, so they must be in capitals or beside others of NCEI's."""
    wanted = ("STATION", "DATE", "|".join([*ELEMENTS, *_OLD_MONTHLY]))
    headed = has_headings(head, *(f"(?-i:{one})" for one in wanted)) or has_headings(head, *wanted, _TELLING)
    return headed and bool(re.search(r"\b[A-Z]{2}[01CEMNPRSW](?=[\w-]*\d{3})[\w-]{8}\b", head))


def read(file: InputFile, options: Options) -> Table:
    sheet, elements = Sheet.headed(file.text, "DATE"), ELEMENTS | _OLD_MONTHLY
    headings = [heading.upper() for heading in sheet.headings]
    places = [
        k for k, one in enumerate(headings) if one.removesuffix("_ATTRIBUTES") in {*_ROLES, *elements, *_OLD_FLAGS}
    ]
    columns = dict(zip(places, sheet.columns(places), strict=True))
    named = Named({headings[k]: column for k, column in columns.items()})
    table = Table(by_role(named, _ROLES | elements), file.stem, sheet.separator, provider=True)
    table.columns["station"] = named["STATION"].rewritten("^GHCND:")
    monthly = bool(named["DATE"].matches(r"\d{4}-\d\d").all()) or not set(_OLD_MONTHLY).isdisjoint(named)
    for element in (element for element in elements if element in named):
        place, name = headings.index(element), elements[element]
        if flags := _flags(
            named.get(f"{element}_ATTRIBUTES"), [columns.get(place + step) for step in (1, 2, 4)], monthly
        ):
            measurement, quality, time = flags
            table.rejected[name] = ~quality.matches("|9999")
            report_presumed(int(measurement.matches("P").sum()) * (name == "prcp"), file.notes)
            if time and (name != "prcp" or not {"TMAX", "TMIN"} & set(named)) and name != "tavg":
                table.columns.setdefault("observation_hour", observation_hours(time))
    if not table.rejected:
        file.notes.add("The export has no flags, so values that failed NOAA's checks cannot be told from the others.")
    names = [name for name in ELEMENTS.values() if name in table.columns]
    system, is_certain = _system(table, names, file.head)
    given = options.units_by_variable()
    # The export has one system throughout, so its temperature's unit settles its rain's.
    system = next(
        (one for one in _WORDS if any(_same(unit, of_system(one).get(name)) for name, unit in given.items())), system
    )
    if not (given or is_certain):
        file.notes.add(f"The export states no units; its numbers look like {_WORDS[system]} (--units changes that).")
    return replace(
        table,
        columns=table.columns | {name: table.columns[name].measured_in(of_system(system)[name]) for name in names},
    )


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


def _system(table: Table, names: list[str], head: str) -> tuple[str, bool]:
    """The system of units, and whether the layout itself fixes it."""
    values = {name: cells.distinct_numbers(table.columns[name], table.decimal_comma) for name in names}
    values = {name: own[np.abs(own) < 9999] for name, own in values.items()}
    rain, heat = values.pop("prcp", np.empty(0)), np.concatenate([np.empty(0), *values.values()])
    written = {name: table.columns[name].texts for name in names}
    rain_places = written["prcp"].str.extract(r"[.,](\d+)$")[0].str.len().max() if "prcp" in written else np.nan
    pointed_heat = any(texts.str.contains(r"\d[.,]\d").any() for name, texts in written.items() if name != "prcp")
    if not (pointed_heat or rain_places > 0):
        is_access = bool(
            re.search(r'(?m)," +-?\d+"|^"?STATION"?,"?DATE"?,"?LATITUDE"?,"?LONGITUDE"?,"?ELEVATION"?,"?NAME', head)
        )
        is_old = "GHCND:" in head or "STATION_NAME" in head
        if is_access or is_old or heat.max(initial=0) > 135 or rain.max(initial=0) > 0:
            return "tenths", is_access
        return "standard", False
    if rain_places >= 2 or heat.max(initial=0) > 55:
        return "standard", False
    return "metric", False
