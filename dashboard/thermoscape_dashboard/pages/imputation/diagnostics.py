"""The imputation page's tabs."""

import datetime as dt
from functools import partial
from html import escape
from typing import Any

import numpy as np
import xarray as xr

from thermoscape import imputation as library
from thermoscape.plot import Chart, Mark, Quantity, Units
from thermoscape.plot.colours import BLUE, ORANGE
from thermoscape.plot.quantities import DATES
from thermoscape.runtime.progress import Progress
from thermoscape_dashboard.frame.memo import Memo
from thermoscape_dashboard.frame.naming import place_name
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.frame.tabs import Diagnostic, Finding
from thermoscape_dashboard.frame.text import html_table
from thermoscape_dashboard.pages.imputation import sampler_tabs
from thermoscape_dashboard.pages.imputation.model import Case
from thermoscape_dashboard.pages.imputation.views import DRAWS, local, local_clock, period

YEAR_MEMBERS = 200
_TARGET = ("preset", "station", "kernel", "utc_offset", "hour")
"""The settings that decide an imputation, apart from its days."""
_STATISTICS = {
    "mean_tmin": ("Mean Tmin", Quantity.temperature()),
    "mean_tmax": ("Mean Tmax", Quantity.temperature()),
    "change_tmin": ("Daily change in Tmin", Quantity.difference("Mean absolute change")),
    "change_tmax": ("Daily change in Tmax", Quantity.difference("Mean absolute change")),
}


def diagnostics(case: Case) -> dict[str, Diagnostic]:
    memo = Memo()

    def whole_year(settings: Settings, progress: Progress) -> xr.Dataset:
        year = settings.date.year
        options: dict[str, Any] = {
            "start": dt.date(year, 1, 1),
            "end": dt.date(year, 12, 31),
            "members": YEAR_MEMBERS,
            "draws": YEAR_MEMBERS,
        }
        return memo(
            "year",
            (year, *(getattr(settings, name) for name in _TARGET)),
            lambda: case.imputed(settings, progress, **options),
        )

    return {
        "bias": Diagnostic(
            "Bias against hour", lambda now, progress: _bias(case, now, whole_year(now, progress)), (*_TARGET, "date")
        ),
        "corrected": Diagnostic(
            "Corrected record",
            lambda now, progress: _corrected(case, now, whole_year(now, progress)),
            (*_TARGET, "date", "to_hour"),
        ),
        "hour": Diagnostic("Which hour?", partial(_hour, case), _TARGET),
        "concordance": Diagnostic("Concordance", partial(_concordance, case), (*_TARGET, "date", "days")),
        "timing": Diagnostic("Timing of extremes", partial(_timing, case), (*_TARGET, "date", "days")),
        "toy": Diagnostic("Two samplers", lambda now, progress: sampler_tabs.marginals(), ()),
        "loop": Diagnostic("Loop", lambda now, progress: sampler_tabs.loop(), ()),
        "pair": Diagnostic("Pair", _pair, ("preset",)),
    }


def _subject(case: Case, settings: Settings) -> str:
    return escape(place_name(case.stations.named(settings.station)))


def _bias(case: Case, settings: Settings, year: xr.Dataset) -> Finding:
    table = library.statistics_by_hour(year).isel(station=0)
    truth = case.truth(settings.station)
    if truth is not None:
        shared = truth.sel(time=slice(*year["time"][[0, -1]].to_numpy()))
        observed = library.statistics_by_hour(shared, case.offset(settings)).isel(station=0, drop=True)
        table = table.assign({f"{name}_truth": observed[name] for name in _STATISTICS})
    hours = table["hour"]
    charts = []
    for name, (title, quantity) in _STATISTICS.items():
        marks = {
            "band": Mark.band(hours, table[f"{name}_lower"], table[f"{name}_upper"]),
            "mean": Mark.line(hours, table[name], "Imputed"),
        }
        if truth is not None:
            marks["truth"] = Mark.dots(hours, table[f"{name}_truth"], "Truth")
        charts.append(Chart(title=title, x=Quantity("Reading hour"), y=quantity, marks=marks))

    caveat = "" if truth is None else " Where the truth has gaps, its means are of slightly different days."

    def text(units: Units) -> str:
        tmax, tmin = (units.difference(np.ptp(table[name].to_numpy())) for name in ("mean_tmax", "mean_tmin"))
        return (
            f"The paper's figures 3 and 9: what {_subject(case, settings)}'s record of {settings.date.year} would show "
            f"had it been read at another hour, with 90% bands. The hour alone moves mean Tmax by {tmax} and mean Tmin "
            f"by {tmin}.{caveat}"
        )

    return Finding(text, charts, table)


def _corrected(case: Case, settings: Settings, year: xr.Dataset) -> Finding:
    record = library.corrected_record(year, settings.to_hour)
    own = record.isel(station=0)
    original = case.readings(settings).isel(station=0).reindex(time=record["time"])
    charts = []
    for name, title in {"tmin": "Tmin", "tmax": "Tmax", "tavg": "True daily mean"}.items():
        marks = {"corrected": Mark.line(own["time"], own[name], "Corrected", width=1.2)}
        if name in original and name != "tavg":
            marks["read"] = Mark.dots(own["time"], original[name], f"As read at {settings.hour}:00", size=3)
        charts.append(Chart(title=title, x=DATES, y=Quantity.temperature(), marks=marks))
    text = (
        f"{_subject(case, settings)} in {settings.date.year}, as if read at {settings.to_hour}:00 (set on the left; "
        "24 is the calendar day). The download has 90% intervals."
    )
    return Finding(text, charts, record)


def _hour(case: Case, settings: Settings, progress: Progress) -> Finding:
    imputer = case.imputer(settings.station, settings.preset, settings.kernel, progress)
    posterior = imputer.observation_hour(case.readings(settings), utc_offset=case.offset(settings), progress=progress)
    table = library.hour_table(posterior)
    own = posterior.isel(station=0)
    # Half an hour to each side, so that a range of one hour still shows as a band.
    lower = own["running_lower"] - 0.5
    upper = own["running_upper"] + 0.5
    ends = table[["start", "end"]].to_numpy().ravel()
    hours = np.repeat(table["hour"], 2)
    through_time = Chart(
        title="Hour of observation through time",
        x=DATES,
        y=Quantity("Hour"),
        marks={
            "band": Mark.band(own["date"], lower, upper, "90% range, from 30 days"),
            "periods": Mark.line(ends, hours, "Most probable, by period", colour=ORANGE, width=3),
        },
    )
    longest = posterior["probability"].isel(period=int(np.argmax(table["end"] - table["start"])))
    bars = Chart(
        title="Posterior in the longest period",
        x=Quantity("Hour"),
        y=Quantity("Probability"),
        marks={"bars": Mark.bars(longest["hour"], longest.squeeze())},
        from_zero=True,
    )
    rows = [
        [
            f"{row.start:%Y-%m-%d}",
            f"{row.end:%Y-%m-%d}",
            row.hour,
            f"{row.probability:.2f}",
            f"{row.hour_lower}–{row.hour_upper}",
        ]
        for row in table.itertuples()
    ]
    text = (
        f"The hour at which {_subject(case, settings)} was read, judged from its Tmin and Tmax and the neighbours "
        "alone."
    )
    numbers = xr.Dataset.from_dataframe(table.rename_axis("period"))
    return Finding(
        text + html_table(["From", "To", "Hour", "Probability", "90% range"], rows), [through_time, bars], numbers
    )


def _concordance(case: Case, settings: Settings, progress: Progress) -> Finding:
    imputer = case.imputer(settings.station, settings.preset, settings.kernel, progress)
    values = imputer.concordance(
        case.readings(settings), utc_offset=case.offset(settings), **period(settings), progress=progress
    )
    chart = Chart(
        title="Concordance on the days shown",
        x=Quantity("Assumed reading hour"),
        y=Quantity("Log density"),
        marks={"dots": Mark.dots(values["hour"], values[0], colour=BLUE, size=8)},
    )
    text = (
        "The paper's figure 11: a wrong hour pulls the imputation away from what the neighbours expect. A few days "
        "can rule out only some hours."
    )
    return Finding(text, [chart], values.to_dataset(name="concordance"))


def _timing(case: Case, settings: Settings, progress: Progress) -> Finding:
    table = library.extreme_timing(case.imputed(settings, progress, **period(settings), members=DRAWS))
    offset = case.offset(settings)
    marks = {
        name: Mark.line(local(table["time"], offset), table[name][0], name.capitalize(), colour=colour)
        for name, colour in (("minimum", BLUE), ("maximum", ORANGE))
    }
    chart = Chart(
        title="When each reading was reached",
        x=local_clock(offset),
        y=Quantity("Probability"),
        marks=marks,
        from_zero=True,
    )
    return Finding(
        "Two peaks between one reading and the next mean that the extreme may belong to either calendar day.",
        [chart],
        table,
    )


def _pair(settings: Settings, progress: Progress) -> Finding:
    return sampler_tabs.pair("smooth" if settings.preset == "paper" else "exact")
