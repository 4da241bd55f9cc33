"""NOAA's lists of stations. Each parser refuses any other text, so that a wrong answer is never cached."""

import pandas as pd

from thermoscape.io.files import InputFile
from thermoscape.io.options import Options
from thermoscape.io.providers import ghcn_lists
from thermoscape.io.providers.ghcn import HIGHEST_METRES, ID, LOWEST_METRES
from thermoscape.io.tables.sheet import Sheet
from thermoscape.runtime.errors import InputError

_EXTREMES = ("TMIN", "TMAX")


def daily_stations(file: InputFile) -> pd.DataFrame:
    if not ghcn_lists.matches(file.head) or ghcn_lists.is_inventory(file):
        raise InputError("it is not the list of stations")
    table = ghcn_lists.read(file, Options())
    # Ids become parts of addresses, so only well-formed ones count.
    return table[table.index.str.fullmatch(ID)]


def daily_inventory(file: InputFile) -> pd.DataFrame:
    if not ghcn_lists.is_inventory(file):
        raise InputError("it is not the inventory")
    return ghcn_lists.inventory(file, _EXTREMES)


def years_of_extremes(inventory: pd.DataFrame, ids: pd.Index, years: range) -> pd.DataFrame:
    """How many of `years` each station's Tmin and Tmax span; NaN, or not above 0, for none."""
    spanned = inventory["last"].clip(upper=years[-1]) - inventory["first"].clip(lower=years[0]) + 1
    by_element = inventory.assign(years=spanned).pivot_table("years", "station", "element", "max")
    return by_element.reindex(index=ids, columns=list(_EXTREMES))


def hourly_stations(file: InputFile) -> pd.DataFrame:
    numeric = {"LONGITUDE": "lon", "LATITUDE": "lat", "ELEVATION": "elevation"}
    named = Sheet.headed(file.text, "GHCN_ID").named(["GHCN_ID", "NAME", *numeric])
    if not {"NAME", *numeric} <= set(named):
        raise InputError("it is not the list of stations")
    text = pd.DataFrame({heading: column.row_texts() for heading, column in named.items()})
    table = pd.DataFrame({role: pd.to_numeric(text[heading], errors="coerce") for heading, role in numeric.items()})
    is_code = (table.abs() > [360, 90, HIGHEST_METRES]) | (table < LOWEST_METRES)
    table = table.mask(is_code).assign(name=text["NAME"])
    ids = text["GHCN_ID"]
    is_usable = ~ids.duplicated() & ids.str.fullmatch(ID)
    return table.set_axis(ids)[is_usable.to_numpy()]
