"""Phrases that the plots, the tabs and the lesson share."""

import datetime as dt

import numpy as np
import xarray as xr

from thermoscape.plot import Quantity, Units

LAPSE_RATE = Quantity.difference("Lapse rate", "°C per km")
NOTABLE_NAMES = {"hottest": "Hottest", "coldest": "Coldest", "inverted": "Most inverted"}


def day_name(date: dt.date) -> str:
    return f"{date.day} {date:%B} {date.year}"


def lapse_phrase(lapse_rate: float, units: Units) -> str:
    """To follow the name of a variable."""
    if np.isnan(lapse_rate):
        return "by elevation; too level for a slope"
    return f"{'falls' if lapse_rate >= 0 else 'rises'} {units.amount(abs(lapse_rate), LAPSE_RATE)} of height"


def recovery_sentence(scores: xr.Dataset, units: Units) -> str:
    if not scores["days"]:
        return "It has no report of this variable to score."
    return (
        f"Over its {scores['days'].item():,} reports the RMSE is {units.difference(scores['rmse'])}, and "
        f"{scores['coverage'].item():.0%} lie in the band."
    )
