"""A page's state in the URL. Values stay text until their own parameter parses them, one by one."""

import datetime as dt
import math
from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

import panel as pn
import param


def read_query() -> dict[str, str]:
    return {key: values[-1].decode(errors="replace") for key, values in pn.state.session_args.items() if values}


def write_query(query: Mapping[str, str]) -> None:
    if pn.state.location:
        pn.state.location.search = "?" + urlencode(query, safe=":")


def restore(state: param.Parameterized, query: Mapping[str, str]) -> list[str]:
    """Set what the query validly gives, and return the keys of what it gives wrongly."""
    rejected = []
    for name in _names(state):
        if name in query:
            try:
                setattr(state, name, _parse(state.param[name], query[name]))
            except (ValueError, KeyError):
                rejected.append(name)
    return rejected


def encode(state: param.Parameterized) -> dict[str, str]:
    return {name: str(value) for name in _names(state) if (value := getattr(state, name)) is not None}


def _names(state: param.Parameterized) -> list[str]:
    return [name for name in state.param if name != "name"]


def _parse(parameter: param.Parameter, text: str) -> Any:
    if isinstance(parameter, param.Selector):
        return {str(option): option for option in parameter.objects}[text]
    if isinstance(parameter, param.CalendarDate):
        return dt.date.fromisoformat(text)
    if isinstance(parameter, param.Integer):
        return int(text)
    if isinstance(parameter, param.Number):
        if not math.isfinite(number := float(text)):
            raise ValueError(text)
        return number
    return text
