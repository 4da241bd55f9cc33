"""The areal mean's tabs."""

from dataclasses import replace
from functools import partial
from html import escape

import numpy as np
import xarray as xr

from thermoscape.areal import ArealKriging
from thermoscape.areal.memory import LONGEST_WAIT
from thermoscape.areal.regression import FEWEST_YEARS
from thermoscape.plot import Chart, Mark, Quantity, Units
from thermoscape.plot.colours import BLUE, ORANGE
from thermoscape.plot.labels import shorten
from thermoscape.runtime.progress import Progress
from thermoscape_dashboard.frame.naming import place_name, quantity_of
from thermoscape_dashboard.frame.picking import picked_site
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.frame.tabs import Diagnostic, Finding
from thermoscape_dashboard.frame.text import html_table
from thermoscape_dashboard.pages.areal.model import Network
from thermoscape_dashboard.pages.areal.surfaces import Year, nearest_year

_MODEL = ("preset", "variable", "season", "homogenise")
_YEAR = (*_MODEL, "year")
_SERIES = (*_MODEL, "region", "box", "first_year", "last_year")
_STATIONS_SHOWN = 4
_LONGEST_NAME = 44
"""Characters, in the title of a chart that has half of the page's width."""


def diagnostics(network: Network) -> dict[str, Diagnostic]:
    return {
        "parameters": Diagnostic("Parameter posterior", partial(_parameters, network), _YEAR),
        "plug_in": Diagnostic(
            "Bayesian against plug-in", partial(_plug_in, network), (*_YEAR, "station", "lon", "lat")
        ),
        "periods": Diagnostic("Two periods", partial(_periods, network), _SERIES),
        "memory": Diagnostic("Memory and detection", partial(_memory, network), _SERIES),
        "left_out": Diagnostic("Leave-one-out", partial(_left_out, network), _YEAR),
        "stations": Diagnostic("Stations", partial(_stations, network), (*_MODEL, "station")),
    }


def _mapped_year(network: Network, settings: Settings, progress: Progress) -> Year:
    model = network.model(settings, progress)
    return Year(model, nearest_year(model, settings.year))


def _densities(title: str, variable: str, marks: dict[str, Mark]) -> Chart:
    density = Quantity("Density") if variable == "prcp" else Quantity.density()
    return Chart(title=title, x=quantity_of(variable), y=density, marks=marks, from_zero=True)


def _parameters(network: Network, settings: Settings, progress: Progress) -> Finding:
    year = _mapped_year(network, settings, progress)
    model = year.model
    field = model.posterior(year.number)
    table = field.parameters()
    best = field.maximum_likelihood()
    charts = []
    axes: dict[str, tuple[str, Quantity, np.ndarray | float]] = {
        "range_km": ("Range", Quantity("Range", "km"), 1 / table.sizes["range_km"]),
        "smoothness": ("Smoothness", Quantity("ν"), 1 / table.sizes["smoothness"]),
        "nugget_share": ("Nugget", Quantity("Share of the point variance"), field.prior.nugget_weights),
    }
    for name, (title, quantity, prior) in axes.items():
        ratio = table["probability"].sum([dim for dim in axes if dim != name]) / prior
        chart = Chart(
            title=f"{title}, {year.number}",
            x=quantity,
            y=Quantity("Density over the prior's"),
            marks={
                "prior": Mark.dashed(table[name], np.ones(len(ratio)), "Prior", width=1.5),
                "posterior": Mark.line(table[name], ratio, "Posterior"),
            },
            from_zero=True,
            log_x=name != "nugget_share",
        )
        charts.append(chart)
    smoothness = "infinite" if np.isinf(best.smoothness) else f"{best.smoothness:.2g}"
    text = (
        f"The likelihood is greatest at a range of {best.range_km:.0f} km, smoothness {smoothness} and a nugget of "
        f"{best.nugget_share:.0%}. Where a curve stays near 1, the stations say little of that parameter."
    )
    return Finding(text, charts, table)


def _plug_in(network: Network, settings: Settings, progress: Progress) -> Finding:
    year = _mapped_year(network, settings, progress)
    model = year.model
    site = picked_site(network.stations, settings, network.source.terrain)
    bayesian = model.distribution(year.number, site)
    plugged = model.distribution(year.number, site, plug_in=True)
    value = bayesian.mean + max(bayesian.sd.item(), 0.01) * np.linspace(-4.5, 4.5, 181)
    table = xr.Dataset(
        {"bayesian": ("value", bayesian.density(value)), "plug_in": ("value", plugged.density(value))}, {"value": value}
    )
    lower, upper = plugged.summary(0.9)[2:]
    held = (bayesian.cdf(upper) - bayesian.cdf(lower)).item()
    text = (
        f"What a thermometer at {escape(place_name(site))} would have read. The plug-in takes the most likely "
        f"covariance for the truth; its 90% interval holds {held:.1%} of the Bayesian distribution. The two differ "
        "most in years with few stations."
    )
    marks = {
        "bayesian": Mark.line(value, table["bayesian"], "Bayesian"),
        "plug_in": Mark.dashed(value, table["plug_in"], "Plug-in", colour=ORANGE),
    }
    return Finding(text, [_densities(f"Predictive distribution, {year.number}", model.variable, marks)], table)


def _periods(network: Network, settings: Settings, progress: Progress) -> Finding:
    table = ArealKriging.series(network.areal_mean(settings, progress)).compare()
    first, second = table["period"].to_numpy()
    change = quantity_of(settings.variable).change("Difference")
    marks = {
        "first": Mark.line(table["value"], table["density"][0], first),
        "second": Mark.line(table["value"], table["density"][1], second, colour=ORANGE),
    }

    def text(units: Units) -> str:
        return (
            f"{second} differs from {first} by {units.amount(table['difference'], change, '+.2f')} (90% interval "
            f"{units.number(table['difference_lower'], change, '+.2f')} to "
            f"{units.amount(table['difference_upper'], change, '+.2f')}), and is higher with probability "
            f"{table['probability_higher'].item():.3f}. The posteriors overlap by {table['overlap'].item():.0%}. "
            "The periods are the halves of the chosen years."
        )

    return Finding(text, [_densities("Each period's areal mean", settings.variable, marks)], table)


def _autocorrelation_chart(sample: xr.Dataset, title: str, bound_label: str) -> Chart:
    bound = sample["bound"].item()
    ends = [0.5, sample.sizes["lag"] + 0.5]
    marks = {
        "sample": Mark.bars(sample["lag"], sample["autocorrelation"], width=0.5),
        "bound": Mark.dashed(ends, [[bound] * 2, [-bound] * 2], bound_label, width=1.5),
    }
    return Chart(title=title, x=Quantity("Lag", "years"), y=Quantity("Correlation"), marks=marks)


def _smallest_rate(areal: xr.Dataset, variable: str) -> float:
    """Per decade: 0.1 °C, or about 1% of the mean precipitation."""
    if variable != "prcp":
        return 0.1
    one_percent = areal["areal_mean"].mean().item() / 100
    return max(float(f"{one_percent:.1g}"), 0.1)


def _memory(network: Network, settings: Settings, progress: Progress) -> Finding:
    areal = network.areal_mean(settings, progress)
    change = quantity_of(settings.variable).change("Trend")
    series = ArealKriging.series(areal)
    sample = series.autocorrelation(detrend=True)
    memory = series.persistence(detrend=True)
    rates = _smallest_rate(areal, settings.variable) * np.array([1, 2, 3, 5, 10])
    waits = xr.concat([series.years_to_detect(rate) for rate in rates], "rate").assign_coords(rate=rates)
    rows = [
        [
            name,
            f"{row.coefficient:+.2f}",
            f"{row.coefficient_lower:+.2f} to {row.coefficient_upper:+.2f}",
            f"{row.p_value:.2f}",
        ]
        for name, row in zip(("AR(1), φ", "Fractional difference, d"), memory.to_dataframe().itertuples(), strict=True)
    ]
    autocorrelation = _autocorrelation_chart(sample, "Autocorrelation about the trend", "95% of independent years")
    shown = waits.clip(max=LONGEST_WAIT)
    detection = Chart(
        title="Years until a trend stands out (5% test, 90% power)",
        x=Quantity("Trend", f"{change.unit} per decade", change.kind),
        y=Quantity("Years"),
        marks={
            "band": Mark.band(rates, shown["years_lower"], shown["years_upper"], "90% band"),
            "years": Mark.line(rates, shown["years"], "Independent years"),
            "memory": Mark.dashed(rates, shown["years_with_memory"], "With the AR(1)", colour=ORANGE),
        },
        from_zero=True,
    )
    text = (
        "The trend's interval allows for an AR(1), and for the doubt about its φ. It is too narrow if memory is long."
        if series.memory
        else "The paper's model takes years as independent. Its trend's interval is too narrow if they have memory."
    )
    return Finding(
        text + html_table(["Memory", "Estimate", "90% interval", "p-value"], rows),
        [autocorrelation, detection],
        xr.merge([sample, memory, waits]),
    )


def _left_out(network: Network, settings: Settings, progress: Progress) -> Finding:
    year = _mapped_year(network, settings, progress)
    model = year.model
    table = model.leave_one_out(year.number)
    quantity = quantity_of(model.variable)
    estimate = table["estimate"]
    observed = table["observed"]
    rmse = np.sqrt(((estimate - observed) ** 2).mean()).item()
    inside = ((observed >= table["estimate_lower"]) & (observed <= table["estimate_upper"])).to_numpy()
    names = model.posterior(year.number).stations.names
    ends = [observed.min(), observed.max()]
    marks = {"equal": Mark.dashed(ends, ends, width=1.5)}
    for key, colour, rows in (("inside", BLUE, inside), ("outside", ORANGE, ~inside)):
        label = f"{key.capitalize()} its 90% interval"
        marks[key] = Mark.dots(observed[rows], estimate[rows], label, colour=colour, size=6, names=names[rows])

    def text(units: Units) -> str:
        error = units.amount(rmse, quantity.change("RMSE"), ".2f")
        return (
            f"Each of {len(inside)} stations kriged from the others: RMSE {error}, and {inside.mean():.0%} lie inside "
            "their 90% intervals."
        )

    chart = Chart(
        title=f"{quantity.name} at left-out stations, {year.number}",
        x=quantity.named("Observed"),
        y=quantity.named("Kriged from the others"),
        marks=marks,
    )
    return Finding(text, [chart], table)


def _stations(network: Network, settings: Settings, progress: Progress) -> Finding:
    model = network.model(settings, progress)
    table = model.station_series()
    which = "These are long records that lie far apart; tap a station to see its own."
    if settings.station:
        picked = escape(place_name(network.stations.named(settings.station)))
        if _years_of(model, settings.station) >= FEWEST_YEARS:
            others = [station for station in table["station"].to_numpy() if station != settings.station]
            table = model.station_series([settings.station, *others][:_STATIONS_SHOWN])
            which = f"The first is {picked}, and the others are long records that lie far apart."
        else:
            which = f"{picked} has under {FEWEST_YEARS} years of this season, so other stations are shown."

    # One scale for all, with room for the bars and the dashed lines.
    reach = 1.2 * max(np.abs(table["autocorrelation"]).max().item(), table["bound"].max().item())
    charts = []
    for station in table["station"].to_numpy():
        own = table.sel(station=station)
        marks = {
            "line": Mark.line(own["year"], own["observed"], width=1),
            "years": Mark.dots(own["year"], own["observed"], colour=BLUE, size=3),
        }
        title = shorten(place_name(model.stations_.named(station)), _LONGEST_NAME)
        charts.append(Chart(title=title, x=Quantity("Year"), y=quantity_of(model.variable), marks=marks))
        chart = _autocorrelation_chart(own.dropna("lag"), "Its autocorrelation", "")
        charts.append(replace(chart, y_limits=(-reach, reach)))
    text = (
        f"The paper's figure 1: single stations' {'homogenised ' if settings.homogenise else ''}seasons, and how much "
        f"each resembles the one so many years before. {which} If years are independent, 95% of the bars lie between "
        "the dashed lines. A trend or a break lifts many bars at once."
    )
    return Finding(text, charts, table, row_lengths=(2,) * table.sizes["station"])


def _years_of(model: ArealKriging, station: str) -> int:
    if station not in model.stations_.ids:
        return 0
    return int(model.seasonal_.sel(station=station, year=model.years_).count())
