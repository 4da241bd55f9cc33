"""The paper's figures and table, for the loaded data."""

from collections.abc import Callable
from functools import partial
from html import escape

import numpy as np
import xarray as xr

from thermoscape import generator as library
from thermoscape.progress import Progress
from thermoscape.spatial import Sites
from thermoscape_dashboard.frame.picking import nearest, picked_site
from thermoscape_dashboard.frame.plots.chart import BLUE, GREY, ORANGE, Mark, Trace, sketch
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.frame.tabs import Diagnostic, Finding
from thermoscape_dashboard.frame.text import html_table, place_name
from thermoscape_dashboard.pages.generator.model import Network
from thermoscape_dashboard.pages.generator.views import NAMES, SEED, tuned

_MODEL = ("preset", "bandwidth", "time_bandwidth")
_PLACE = ("station", "lon", "lat")
_MOST_DOTS = 3000
_ONE_TO_ONE = Mark("dashed", GREY, 1.5)


def diagnostics(opening: Network) -> dict[str, Diagnostic]:
    def on_network(
        compute: Callable[[Network, Settings, Progress], Finding], settings: Settings, progress: Progress
    ) -> Finding:
        return compute(Network.of(opening.source, settings.preset, progress), settings, progress)

    tabs = {
        "autocorrelation": ("Autocorrelation", _autocorrelation, ("preset", *_PLACE)),
        "pairs": ("Pairwise correlation", _pairs, _MODEL),
        "extremes": ("Extremes", _extremes, _MODEL),
        "spells": ("Widespread events", _spells, _MODEL),
        "held_out_sd": ("Held-out SD", _held_out_sd, _MODEL + _PLACE),
        "coefficients": ("Coefficients", _coefficients, ("preset", *_PLACE)),
        "covariates": ("Covariates", _covariates, ()),
    }
    return {
        key: Diagnostic(title, partial(on_network, compute), inputs) for key, (title, compute, inputs) in tabs.items()
    }


def _station(network: Network, settings: Settings) -> Sites:
    return nearest(network.stations, picked_site(network.stations, settings, network.source.terrain))


def _diagonal(values: xr.DataArray) -> tuple[Mark, Trace]:
    ends = [float(values.min()), float(values.max())]
    return _ONE_TO_ONE, Trace("", ends, ends)


def _autocorrelation(network: Network, settings: Settings, progress: Progress) -> Finding:
    station = _station(network, settings)
    table = library.residual_autocorrelation(network.generator, station.ids[0])
    charts = [
        sketch(
            f"{name} residuals at {place_name(station)}",
            "Lag (days)",
            "Autocorrelation",
            bars=(Mark("bars", BLUE, 0.6), Trace("", table["lag"], table.sel(variable=variable))),
        )
        for variable, name in NAMES.items()
    ]
    text = (
        "The paper's figure 2. The model takes each day's weather to be new, so every bar after lag 0 should be near "
        "zero."
    )
    return Finding(text, charts, table.to_dataset(name="autocorrelation"))


def _pairs(network: Network, settings: Settings, progress: Progress) -> Finding:
    table = library.pairwise_correlations(tuned(network, settings), progress=progress)
    shown = table.isel(pair=slice(None, None, -(-table.sizes["pair"] // _MOST_DOTS)))
    charts = []
    for kind, title in {**NAMES, "cross": "Tmin with Tmax"}.items():
        part = shown.sel(kind=kind)
        stationary = (
            Mark("dots", GREY, 3, 0.5),
            Trace("Stationary Matérn", part["empirical"], part["stationary"]),
        )
        kernel = Mark("dots", BLUE, 3, 0.6), Trace("Kernel estimate", part["empirical"], part["kernel"])
        charts.append(
            sketch(
                title,
                "Observed correlation",
                "Model correlation",
                stationary=stationary,
                kernel=kernel,
                equal=_diagonal(part["empirical"]),
            )
        )
    errors = [float(np.sqrt(((table[model] - table["empirical"]) ** 2).mean())) for model in ("kernel", "stationary")]
    text = (
        f"The paper's figure 3: summer correlations of the weather, for {shown.sizes['pair']:,} of "
        f"{table.sizes['pair']:,} "
        f"pairs of stations. On the data that both were fitted to, the kernel estimate's RMS error is {errors[0]:.3f} "
        f"and the stationary bivariate Matérn's is {errors[1]:.3f}."
    )
    return Finding(text, charts, table)


def _extremes(network: Network, settings: Settings, progress: Progress) -> Finding:
    table = library.domain_extremes(tuned(network, settings), network.dataset, seed=SEED, progress=progress)
    charts = []
    for statistic in table["statistic"].to_numpy():
        part = table.sel(statistic=statistic)
        quantiles = Mark("dots", BLUE, 4), Trace("", part["observed"], part["simulated"])
        charts.append(
            sketch(
                statistic.capitalize().replace("tm", "Tm"),
                "Observed (°C)",
                "Simulated (°C)",
                equal=_diagonal(part["observed"]),
                quantiles=quantiles,
            )
        )
    return Finding(
        "The paper's figure 7: quantiles of each day's lowest and highest value in the whole network. On the dashed "
        "line, simulation and record agree.",
        charts,
        table,
    )


def _spells(network: Network, settings: Settings, progress: Progress) -> Finding:
    table = library.exceedance_counts(tuned(network, settings), seed=SEED)
    charts = []
    for variable, title in {
        "tmax": "Tmax weather above its local 90% quantile",
        "tmin": "Tmin weather below its local 10% quantile",
    }.items():
        part = table.where(table > 0).sel(variable=variable)
        observed = Mark("dots", ORANGE, 5), Trace("Observed", part["stations"], part["observed"])
        simulated = Mark("dots", BLUE, 5, 0.8), Trace("Simulated", part["stations"], part["simulated"])
        charts.append(sketch(title, "Stations at once", "Days", {"log": True}, observed=observed, simulated=simulated))
    return Finding(
        "The paper's figure 8: on how many days exactly so many stations had unusually hot or cold weather together.",
        charts,
        table,
    )


def _held_out_sd(network: Network, settings: Settings, progress: Progress) -> Finding:
    station = _station(network, settings)
    table = library.held_out_sd(tuned(network, settings), station.ids[0])
    charts = []
    for variable, name in NAMES.items():
        part = table.sel(variable=variable)
        retained = Mark("line", ORANGE), Trace("With the station", part["day"], part["retained"])
        held_out = Mark("dashed", BLUE), Trace("From the others", part["day"], part["held_out"])
        charts.append(
            sketch(
                f"{name} at {place_name(station)}",
                "Day of year",
                "SD (Δ°C)",
                {"from_zero": True},
                retained=retained,
                held_out=held_out,
            )
        )
    return Finding(
        "The paper's figure 9: the SD of the smooth part of the weather, estimated with and without this station's "
        "own record.",
        charts,
        table,
    )


def _coefficients(network: Network, settings: Settings, progress: Progress) -> Finding:
    station, table = _station(network, settings), library.held_out_coefficients(network.generator)
    own, coverage = table.sel(station=station.ids[0]), table["covered"].mean("station")
    rows = []
    for name in table["coefficient"].to_numpy():
        row = [name]
        for variable in NAMES:
            cell = own.sel(coefficient=name, variable=variable)
            star = "" if cell["covered"] else " *"
            row += [
                f"{cell['estimate']:.2f} ({cell['sd']:.2f}){star}",
                f"{cell['local']:.2f}",
                f"{coverage.sel(coefficient=name, variable=variable):.0%}",
            ]
        rows.append(row)
    headings = [
        "Coefficient",
        *(f"{name} {column}" for name in NAMES.values() for column in ("kriged (SD)", "local", "coverage")),
    ]
    text = (
        f"The paper's table 1, for {escape(place_name(station))}: each coefficient kriged from the other stations, "
        "beside the "
        "station's own. A star marks a local value outside the 95% interval; coverage is the share of all stations "
        "inside theirs. Intercept and harmonics are in °C, drift in °C per century."
    )
    return Finding(text + html_table(headings, rows), [], table)


def _covariates(network: Network, settings: Settings, progress: Progress) -> Finding:
    bic = library.compare_covariates(network.dataset)
    excess = bic - bic.min("covariates")
    wins, typical = (excess == 0).sum("station"), excess.median(["station", "variable"])
    rows = [
        [
            name,
            *(int(wins.sel(covariates=name, variable=variable)) for variable in NAMES),
            f"{typical.sel(covariates=name):,.0f}",
        ]
        for name in typical.sortby(typical)["covariates"].to_numpy()
    ]
    headings = [
        "Covariates",
        "Best for Tmin (stations)",
        "Best for Tmax (stations)",
        "Median BIC above the best",
    ]
    return Finding(
        "Every subset of the paper's covariates (its equation 3), compared by BIC at each station."
        + html_table(headings, rows),
        [],
        bic.to_dataset(name="bic"),
    )
