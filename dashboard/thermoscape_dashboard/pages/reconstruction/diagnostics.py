"""The reconstruction page's tabs."""

from functools import partial
from html import escape

import numpy as np
import xarray as xr

from thermoscape.plot import Chart, Mark, Quantity, Units
from thermoscape.plot.colours import ORANGE
from thermoscape.plot.quantities import DATES
from thermoscape.reconstruction import daily_summary, recovery_scores
from thermoscape.runtime.progress import Progress
from thermoscape_dashboard.frame.naming import VARIABLE_NAMES, place_name
from thermoscape_dashboard.frame.picking import nearest, picked_site
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.frame.tabs import Diagnostic, Finding
from thermoscape_dashboard.frame.text import html_table
from thermoscape_dashboard.pages.reconstruction.model import Network
from thermoscape_dashboard.pages.reconstruction.wording import LAPSE_RATE, NOTABLE_NAMES, recovery_sentence

_MONTH = Quantity("Month")
_MONTHS = tuple(range(1, 13))


def diagnostics(network: Network) -> dict[str, Diagnostic]:
    return {
        "notable": Diagnostic("Notable days", partial(_notable, network), ()),
        "lapse": Diagnostic("Lapse rate", partial(_lapse, network), ("variable", "date")),
        "recovery": Diagnostic("A hidden station", partial(_recovery, network), ("variable", "station", "lon", "lat")),
    }


def _notable(network: Network, settings: Settings, progress: Progress) -> Finding:
    def table(kind: str, units: Units) -> str:
        days = network.notable[kind]
        measure = "lapse_rate" if kind == "inverted" else "mean"
        name = VARIABLE_NAMES[days.attrs["variable"]]
        quantity = LAPSE_RATE.named(f"{name}'s lapse rate") if kind == "inverted" else Quantity.temperature(name)
        rows = zip(days.indexes["time"].date, days[measure].to_numpy(), days["reports"].to_numpy(), strict=True)
        return html_table(
            [NOTABLE_NAMES[kind], units.label(quantity), "Reports"],
            [[date, units.number(value, quantity), count] for date, value, count in rows],
        )

    def text(units: Units) -> str:
        tables = "".join(table(kind, units) for kind, days in network.notable.items() if days.sizes["time"])
        return (
            "By the mean of all stations, with gaps filled, and a week or more apart. Press a button in the sidebar "
            f'again for the next in its list.<div style="display:flex;flex-wrap:wrap;gap:0 24px">{tables}</div>'
        )

    listed = [
        days.assign(kind=("time", np.full(days.sizes["time"], f"{kind} by {days.attrs['variable']}")))
        for kind, days in network.notable.items()
    ]
    return Finding(text, [], xr.concat(listed, "time").drop_attrs(deep=False))


def _lapse(network: Network, settings: Settings, progress: Progress) -> Finding:
    name = VARIABLE_NAMES[settings.variable]
    year = settings.date.year
    summary = daily_summary(network.reconstructor, settings.variable)
    if summary["lapse_rate"].isnull().all():
        return Finding("These stations differ too little in height to show a lapse rate.", [], summary)
    days = summary.isel(time=summary.indexes["time"].year == year)
    inverted = (summary["lapse_rate"] < 0).isel(time=summary["reports"].to_numpy() > 0)
    by_month = 100 * inverted.groupby("time.month").mean()
    charts = [
        Chart(
            title=f"{name}'s cooling with height, {year}",
            x=DATES,
            y=LAPSE_RATE,
            marks={
                "days": Mark.line(days["time"], days["lapse_rate"], "Each day", width=1),
                "normal": Mark.dashed(days["time"], days["normal_lapse_rate"], "Normal"),
            },
            cursor=np.datetime64(settings.date),
        ),
        Chart(
            title="Days with an inversion, in the whole record",
            x=_MONTH,
            y=Quantity("Share of days", "%"),
            marks={"inverted": Mark.bars(by_month["month"], by_month)},
            from_zero=True,
            x_ticks=_MONTHS,
        ),
    ]
    text = (
        f"One slope for the whole network, beside a tilt across the map. Below zero it is warmer higher up, which for "
        f"{name} is so on {inverted.mean().item():.1%} of days. A single valley can be inverted when the network is "
        "not."
    )
    return Finding(text, charts, summary)


def _recovery(network: Network, settings: Settings, progress: Progress) -> Finding:
    station = nearest(network.stations, picked_site(network.stations, settings, network.source.terrain))
    recovery = network.without(str(station.ids[0]), progress).recovery
    assert recovery is not None
    whole = recovery_scores(recovery, settings.variable)
    monthly = recovery_scores(recovery, settings.variable, by_month=True)
    months = monthly["month"]
    charts = [
        Chart(
            title=f"Error of {VARIABLE_NAMES[settings.variable]} at {place_name(station)}",
            x=_MONTH,
            y=Quantity.difference("Error"),
            marks={
                "stated": Mark.line(months, monthly["stated_sd"], "Stated SD"),
                "rmse": Mark.dots(months, monthly["rmse"], "RMSE", size=7),
                "bias": Mark.dashed(months, monthly["bias"], "Bias", colour=ORANGE),
            },
            x_ticks=_MONTHS,
        ),
        Chart(
            title="Reports inside the 90% band",
            x=_MONTH,
            y=Quantity("Share of days", "%"),
            marks={
                "coverage": Mark.bars(months, 100 * monthly["coverage"]),
                "level": Mark.dashed([0.5, 12.5], [90, 90]),
            },
            y_limits=(0, 100),
            x_ticks=_MONTHS,
        ),
    ]

    def text(units: Units) -> str:
        return (
            f"The model was fitted again without {escape(place_name(station))}, of which it knows only the position "
            f"and the elevation. {recovery_sentence(whole, units)} The bias is what its neighbours could not tell of "
            "its climate. That is the same on every day, so one station's share may be far from 90%."
        )

    return Finding(text, charts, monthly)
