"""The homogenisation page's tabs."""

from functools import partial

import numpy as np

from thermoscape.plot import Chart, Mark, Quantity, Units
from thermoscape.plot.colours import BLUE, GREY, PICKED
from thermoscape.runtime.progress import Progress
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.frame.tabs import Diagnostic, Finding
from thermoscape_dashboard.frame.text import html_table
from thermoscape_dashboard.pages.homogenisation.model import Network, size_quantity, trend_quantity

_MOST_OTHER_ROWS = 40


def diagnostics(network: Network) -> dict[str, Diagnostic]:
    fit = ("variable", "edits")
    return {
        "years": Diagnostic("Breaks per year", partial(_years, network), fit),
        "breaks": Diagnostic("List of breaks", partial(_breaks, network), (*fit, "station")),
        "trends": Diagnostic(
            "Trends compared", partial(_trends, network), (*fit, "station", "first_year", "last_year")
        ),
    }


def _years(network: Network, settings: Settings, progress: Progress) -> Finding:
    table = network.fit(settings, progress).homogeniser.breaks_per_year()
    years = table["year"]
    year = Quantity("Year")
    charts = [
        Chart(
            title="Breaks in the network",
            x=year,
            y=Quantity("Expected number"),
            marks={"breaks": Mark.bars(years, table["breaks"])},
            from_zero=True,
        ),
        Chart(
            title="Allowing for the network's size",
            x=year,
            y=Quantity("Breaks per 100 stations"),
            marks={"rate": Mark.bars(years, 100 * table["rate"].fillna(0))},
            from_zero=True,
        ),
        Chart(
            title="What they add to the stations' mean",
            x=year,
            y=size_quantity(settings.variable, "Step"),
            marks={"push": Mark.bars(years, (table["rate"] * table["mean_size"]).fillna(0))},
        ),
    ]
    text = (
        f"Each possible break counts by its probability, which makes {table['breaks'].sum().item():,.0f} in all. "
        "Breaks that go both ways cancel in a region's mean. A run of years in which they lean one way, as when a "
        "service changes its instruments or reading hours, bends its trend."
    )
    return Finding(text, charts, table)


def _breaks(network: Network, settings: Settings, progress: Progress) -> Finding:
    fit = network.fit(settings, progress)
    size = size_quantity(settings.variable, "Size")
    breaks = fit.breaks
    own = fit.breaks_at(settings.station)
    others = breaks[breaks["station"] != settings.station]
    largest = others.sort_values("size", key=np.abs, ascending=False).head(_MOST_OTHER_ROWS)

    def text(units: Units) -> str:
        rows = [
            [
                f"{one['name']} ({one['station']})" if one["name"] not in ("", one["station"]) else one["station"],
                f"{one['date']:%Y-%m}",
                f"{one['date_lower']:%Y-%m} to {one['date_upper']:%Y-%m}",
                units.number(one["size"], size, "+.2f"),
                units.number(one["size_sd"], size, ".2f"),
                "yours" if one["documented"] else f"{one['probability']:.2f}",
            ]
            for one in [*own.to_dict("records"), *largest.to_dict("records")]
        ]
        if not rows:
            return "No break in the network is more likely than not."
        lead = (
            f"The picked station's {len(own)}, and then the {len(largest)} largest of the other {len(others):,}; the "
            "Download menu has them all. A size is the new level less the old."
        )
        return lead + html_table(["Station", "Month", "90% range", units.label(size), "SD", "Probability"], rows)

    return Finding(text, [], breaks.to_xarray() if len(breaks) else None)


def _trends(network: Network, settings: Settings, progress: Progress) -> Finding:
    trends = network.trends(settings, progress)
    table = trends.known
    first, last = trends.years
    if not table.sizes["station"]:
        return Finding(f"No station reports enough of {first}–{last} for a trend.", [], None)
    before = table["trend_before"].to_numpy()
    after = table["trend"].to_numpy()
    intervals = np.column_stack([table["trend_lower"], table["trend_upper"]])
    ends = [after.min(), after.max()]
    is_picked = table["station"].to_numpy() == settings.station
    names = table["name" if "name" in table.coords else "station"]
    chart = Chart(
        title=f"Each station's trend, {first}–{last}",
        x=trend_quantity(settings.variable, "Observed"),
        y=trend_quantity(settings.variable, "Adjusted"),
        marks={
            "equal": Mark.dashed(ends, ends, "No change", width=1.5),
            "intervals": Mark.line(np.column_stack([before, before]), intervals, "90% interval", colour=GREY, width=1),
            "stations": Mark.dots(before, after, colour=BLUE, names=names),
            "picked": Mark.dots(
                before[is_picked], after[is_picked], "Picked" if is_picked.any() else "", colour=PICKED, size=9
            ),
        },
    )
    text = (
        "A station on the dashed line was left as it was. The intervals hold what is unknown of the breaks. They "
        "do not say whether a trend could be chance."
    )
    return Finding(text, [chart], table)
