"""``isd-history.csv``, the positions of ISD's stations."""

import pandas as pd

from thermoscape.io.files import InputFile
from thermoscape.io.options import Options
from thermoscape.io.providers.ghcn import LOWEST_METRES
from thermoscape.io.providers.layout import has_headings
from thermoscape.io.tables import cells
from thermoscape.io.tables.sheet import Sheet

_NUMBERS = {"LON": "lon", "LAT": "lat", "ELEV(M)": "elevation"}


def matches(head: str) -> bool:
    return has_headings(head, "USAF", "WBAN", "LAT", "LON")


def read(file: InputFile, options: Options) -> pd.DataFrame:
    """Each station is listed under every name that files give it; where names recur, the latest station has them."""
    named = Sheet.headed(file.text, "USAF").named([*_NUMBERS, "USAF", "WBAN", "STATION NAME", "ICAO", "END"])
    text = pd.DataFrame(
        {key: cells.labels(column)[column.codes] for key, column in named.items() if key not in _NUMBERS}
    )
    table = pd.DataFrame(
        {role: cells.numbers(named[key], decimal_comma=False) for key, role in _NUMBERS.items() if key in named}
    )
    table = table.mask(table < LOWEST_METRES).assign(name=text.get("STATION NAME"))
    usaf = text["USAF"].str.zfill(6)
    wban = text["WBAN"].str.zfill(5)
    icao = text.get("ICAO", pd.Series("", text.index))
    namings = (icao.str.removeprefix("K"), icao, usaf.mask(usaf == "999999", ""), usaf + "-" + wban, usaf + wban)

    is_placed = (table["lon"] != 0) | (table["lat"] != 0)
    latest_last = text.get("END", usaf)[is_placed].sort_values(kind="stable").index
    listed = pd.concat([table.loc[latest_last].set_axis(ids[latest_last]) for ids in namings]).dropna(subset="lat")
    return listed[~listed.index.duplicated(keep="last") & (listed.index != "")]
