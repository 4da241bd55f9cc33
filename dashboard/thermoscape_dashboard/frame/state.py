"""A page's state as text for the URL. Values stay text until their own parameter parses them, one by one."""

import datetime as dt
import math
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

import param

Settings = SimpleNamespace
"""A copy of a page's state at one moment, which a thread can read while the visitor moves on."""


def restore(state: param.Parameterized, query: Mapping[str, str]) -> list[str]:
    """Set what the query validly gives, and return the keys of what it gives wrongly."""
    rejected = []
    for name in setting_names(state):
        if name in query:
            try:
                setattr(state, name, _parse(state.param[name], query[name]))
            except (ValueError, KeyError):
                rejected.append(name)
    return rejected


def encode(state: param.Parameterized) -> dict[str, str]:
    values = {name: getattr(state, name) for name in setting_names(state)}
    return {name: str(value) for name, value in values.items() if value is not None}


def setting_names(state: param.Parameterized) -> list[str]:
    return [name for name in state.param if name != "name"]


def _parse(parameter: param.Parameter, text: str) -> Any:
    if isinstance(parameter, param.Selector):
        return {str(option): option for option in parameter.objects}[text]
    if isinstance(parameter, param.CalendarDate):
        return dt.date.fromisoformat(text)
    if isinstance(parameter, param.Integer):
        return int(text)
    if isinstance(parameter, param.Number):
        number = float(text)
        if not math.isfinite(number):
            raise ValueError(text)
        return number
    return text
