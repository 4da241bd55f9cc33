"""The URL, which holds a visitor's whole state."""

from collections.abc import Mapping
from urllib.parse import urlencode

import panel as pn


def read_query() -> dict[str, str]:
    return {key: values[-1].decode(errors="replace") for key, values in pn.state.session_args.items() if values}


def write_query(query: Mapping[str, str]) -> None:
    if pn.state.location:
        pn.state.location.search = "?" + urlencode(query, safe=":")
