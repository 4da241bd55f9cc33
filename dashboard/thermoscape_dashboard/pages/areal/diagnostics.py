"""The areal mean's tabs."""

from functools import partial
from html import escape

import numpy as np
import xarray as xr

from thermoscape.areal import ArealKriging
from thermoscape.areal.series import LONGEST_WAIT
from thermoscape.progress import Progress
from thermoscape_dashboard.frame.picking import picked_site
from thermoscape_dashboard.frame.plots.chart import BLUE, GREY, ORANGE, Mark, Trace, broken, sketch
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.frame.tabs import Diagnostic, Finding
from thermoscape_dashboard.frame.text import VARIABLE_NAMES, change_units, html_table, place_name, units
from thermoscape_dashboard.pages.areal.model import Network, nearest_year

_MODEL = ("preset", "variable", "season")
_YEAR, _SERIES = (*_MODEL, "year"), (*_MODEL, "region", "box", "first_year", "last_year")
_FROM_ZERO = {"from_zero": True}


def diagnostics(network: Network) -> dict[str, Diagnostic]:
    return {
        "parameters": Diagnostic("Parameter posterior", partial(_parameters, network), _YEAR),
        "plug_in": Diagnostic(
            "Bayesian against plug-in", partial(_plug_in, network), (*_YEAR, "station", "lon", "lat")
        ),
        "periods": Diagnostic("Two periods", partial(_periods, network), _SERIES),
        "memory": Diagnostic("Memory and detection", partial(_memory, network), _SERIES),
        "left_out": Diagnostic("Leave-one-out", partial(_left_out, network), _YEAR),
    }


def _fitted(network: Network, settings: Settings, progress: Progress) -> tuple[ArealKriging, int, str]:
    model = network.model(settings, progress)
    return model, nearest_year(model, settings.year), f"{VARIABLE_NAMES[model.variable]} ({units(model.variable)})"


def _parameters(network: Network, settings: Settings, progress: Progress) -> Finding:
    model, year, _ = _fitted(network, settings, progress)
    field = model.posterior(year)
    table, best, charts = field.parameters(), field.maximum_likelihood(), []
    axes: dict[str, tuple[str, str, np.ndarray | float]] = {
        "range_km": ("Range", "Range (km)", 1 / table.sizes["range_km"]),
        "smoothness": ("Smoothness", "ν", 1 / table.sizes["smoothness"]),
        "nugget_share": ("Nugget", "Share of the point variance", field.prior.nugget_weights),
    }
    for name, (title, label, prior) in axes.items():
        ratio = table["probability"].sum([dim for dim in axes if dim != name]) / prior
        parts = {
            "prior": (Mark("dashed", GREY, 1.5), Trace("Prior", table[name], np.ones(len(ratio)))),
            "posterior": (Mark("line", BLUE), Trace("Posterior", table[name], ratio)),
        }
        charts.append(
            sketch(
                f"{title}, {year}",
                label,
                "Density over the prior's",
                _FROM_ZERO | {"log_x": name != "nugget_share"},
                **parts,
            )
        )
    smoothness = "infinite" if np.isinf(best.smoothness) else f"{best.smoothness:.2g}"
    text = (
        f"The likelihood is greatest at a range of {best.range_km:.0f} km, smoothness {smoothness} and a nugget of "
        f"{best.nugget_share:.0%}. Where a curve stays near 1, the stations say little of that parameter."
    )
    return Finding(text, charts, table)


def _plug_in(network: Network, settings: Settings, progress: Progress) -> Finding:
    model, year, label = _fitted(network, settings, progress)
    site = picked_site(network.stations, settings, network.source.terrain)
    bayesian, plugged = model.distribution(year, site), model.distribution(year, site, plug_in=True)
    value = bayesian.mean + max(bayesian.sd.item(), 0.01) * np.linspace(-4.5, 4.5, 181)
    table = xr.Dataset(
        {"bayesian": ("value", bayesian.density(value)), "plug_in": ("value", plugged.density(value))}, {"value": value}
    )
    lower, upper = plugged.summary(0.9)[2:]
    text = (
        f"What a thermometer at {escape(place_name(site))} would have read. The plug-in takes the most likely "
        "covariance "
        f"for the truth; its 90% interval holds {(bayesian.cdf(upper) - bayesian.cdf(lower)).item():.1%} of the "
        "Bayesian "
        "distribution. The two differ most in years with few stations."
    )
    parts = {
        "bayesian": (Mark("line", BLUE), Trace("Bayesian", value, table["bayesian"])),
        "plug_in": (Mark("dashed", ORANGE), Trace("Plug-in", value, table["plug_in"])),
    }
    return Finding(text, [sketch(f"Predictive distribution, {year}", label, "Density", _FROM_ZERO, **parts)], table)


def _periods(network: Network, settings: Settings, progress: Progress) -> Finding:
    table, unit = ArealKriging.series(network.areal_mean(settings, progress)).compare(), change_units(settings.variable)
    names, number = table["period"].to_numpy(), {name: table[name].item() for name in table if not table[name].dims}
    parts = {
        key: (Mark("line", colour), Trace(name, table["value"], density))
        for key, colour, name, density in zip(("first", "second"), (BLUE, ORANGE), names, table["density"], strict=True)
    }
    text = (
        f"{names[1]} differs from {names[0]} by {number['difference']:+.2f} {unit} (90% interval "
        f"{number['difference_lower']:+.2f} "
        f"to {number['difference_upper']:+.2f} {unit}), and is higher with probability "
        f"{number['probability_higher']:.3f}. "
        "The posteriors "
        f"overlap by {number['overlap']:.0%}. The periods are the halves of the chosen years."
    )
    label = f"{VARIABLE_NAMES[settings.variable]} ({units(settings.variable)})"
    return Finding(text, [sketch("Each period's areal mean", label, "Density", _FROM_ZERO, **parts)], table)


def _memory(network: Network, settings: Settings, progress: Progress) -> Finding:
    areal, unit = network.areal_mean(settings, progress), change_units(settings.variable)
    series = ArealKriging.series(areal)
    sample, memory = series.autocorrelation(detrend=True), series.persistence(detrend=True)
    step = max(float(f"{areal['areal_mean'].mean().item() / 100:.1g}"), 0.1) if settings.variable == "prcp" else 0.1
    rates = step * np.array([1, 2, 3, 5, 10])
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
    bound, ends, shown = sample["bound"].item(), [0.5, sample.sizes["lag"] + 0.5], waits.clip(max=LONGEST_WAIT)
    charts = [
        sketch(
            "Autocorrelation about the trend",
            "Lag (years)",
            "Correlation",
            sample=(Mark("bars", BLUE, 0.5), Trace("", sample["lag"], sample["autocorrelation"])),
            bound=(
                Mark("dashed", GREY, 1.5),
                Trace("95% of independent years", *broken([ends, ends], [[bound] * 2, [-bound] * 2])),
            ),
        ),
        sketch(
            "Years until a trend stands out (5% test, 90% power)",
            f"Trend ({unit} per decade)",
            "Years",
            _FROM_ZERO,
            band=(Mark("band", BLUE, alpha=0.3), Trace("90% band", rates, shown["years_lower"], shown["years_upper"])),
            years=(Mark("line", BLUE), Trace("Independent years", rates, shown["years"])),
            memory=(Mark("dashed", ORANGE), Trace("With the AR(1)", rates, shown["years_with_memory"])),
        ),
    ]
    text = "The trend's interval takes years as independent. It is too narrow if they have positive memory."
    return Finding(
        text + html_table(["Memory", "Estimate", "90% interval", "p-value"], rows),
        charts,
        xr.merge([sample, memory, waits]),
    )


def _left_out(network: Network, settings: Settings, progress: Progress) -> Finding:
    model, year, label = _fitted(network, settings, progress)
    table = model.leave_one_out(year)
    error, observed = table["estimate"] - table["observed"], table["observed"]
    inside = ((observed >= table["estimate_lower"]) & (observed <= table["estimate_upper"])).to_numpy()
    names, ends = model.posterior(year).stations.names, [observed.min(), observed.max()]
    parts = {"equal": (Mark("dashed", GREY, 1.5), Trace("", ends, ends))} | {
        key: (
            Mark("dots", colour, 6),
            Trace(f"{key.capitalize()} its 90% interval", observed[rows], table["estimate"][rows], names=names[rows]),
        )
        for key, colour, rows in (("inside", BLUE, inside), ("outside", ORANGE, ~inside))
    }
    text = (
        f"Each of {len(inside)} stations kriged from the others: RMSE {np.sqrt((error**2).mean()).item():.2f} "
        f"{change_units(model.variable)}, and {inside.mean():.0%} lie inside their 90% intervals."
    )
    return Finding(
        text,
        [
            sketch(
                f"Left-out stations, {year}",
                f"Observed: {label}",
                f"Kriged from the others ({units(model.variable)})",
                **parts,
            )
        ],
        table,
    )
