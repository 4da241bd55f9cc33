"""The paper's figures and table, and return levels, for the loaded data."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from html import escape
from math import ceil

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape import generator as library
from thermoscape.plot import Chart, Mark, Quantity
from thermoscape.plot.colours import BLUE, GREY, ORANGE
from thermoscape.plot.extremes import describe_return_levels
from thermoscape.runtime.notes import Notes
from thermoscape.runtime.progress import Progress, portion
from thermoscape.spatial import Sites
from thermoscape_dashboard.frame.naming import VARIABLE_NAMES, place_name
from thermoscape_dashboard.frame.picking import nearest, picked_site
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.frame.tabs import Diagnostic, Finding
from thermoscape_dashboard.frame.text import WARNING, callout, html_table
from thermoscape_dashboard.pages.generator.model import SEED, Network, tuned

# The settings that a tab depends on.
_MODEL = ("preset", "bandwidth", "time_bandwidth")
_PLACE = ("station", "lon", "lat")
_MOST_DOTS = 3000
_OPEN_NOTES_CHARACTERS = 150
_NAMES = {name: VARIABLE_NAMES[name] for name in ("tmin", "tmax")}


def diagnostics(opening: Network) -> dict[str, Diagnostic]:
    def on_network(
        compute: Callable[[Network, Settings, Progress], Finding], settings: Settings, progress: Progress
    ) -> Finding:
        return compute(Network.of(opening.source, settings.preset, progress), settings, progress)

    tabs = {
        "autocorrelation": ("Autocorrelation", _autocorrelation, ("preset", *_PLACE)),
        "pairs": ("Pairwise correlation", _pairs, _MODEL),
        "extremes": ("Extremes", _extremes, _MODEL + _PLACE),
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


def _diagonal(values: xr.DataArray) -> Mark:
    ends = [float(values.min()), float(values.max())]
    return Mark.dashed(ends, ends, width=1.5)


def _autocorrelation(network: Network, settings: Settings, progress: Progress) -> Finding:
    station = _station(network, settings)
    table = library.residual_autocorrelation(network.generator, station.ids[0])
    charts = [
        Chart(
            title=f"{name} residuals at {place_name(station)}",
            x=Quantity("Lag", "days"),
            y=Quantity("Autocorrelation"),
            marks={"bars": Mark.bars(table["lag"], table.sel(variable=variable), width=0.6)},
        )
        for variable, name in _NAMES.items()
    ]
    text = (
        "The paper's figure 2. The model takes each day's weather to be new, so every bar after lag 0 should be near "
        "zero."
    )
    return Finding(text, charts, table.to_dataset(name="autocorrelation"))


def _pairs(network: Network, settings: Settings, progress: Progress) -> Finding:
    table = library.pairwise_correlations(tuned(network, settings), progress=progress)
    shown = table.isel(pair=slice(None, None, ceil(table.sizes["pair"] / _MOST_DOTS)))
    charts = []
    for kind, title in {**_NAMES, "cross": "Tmin with Tmax"}.items():
        part = shown.sel(kind=kind)
        observed = part["empirical"]
        marks = {
            "stationary": Mark.dots(observed, part["stationary"], "Stationary Matérn", colour=GREY, size=3, alpha=0.5),
            "kernel": Mark.dots(observed, part["kernel"], "Kernel estimate", colour=BLUE, size=3, alpha=0.6),
            "equal": _diagonal(observed),
        }
        charts.append(
            Chart(title=title, x=Quantity("Observed correlation"), y=Quantity("Model correlation"), marks=marks)
        )
    errors = np.sqrt(((table[["kernel", "stationary"]] - table["empirical"]) ** 2).mean())
    text = (
        f"The paper's figure 3: summer correlations of the weather, for {shown.sizes['pair']:,} of "
        f"{table.sizes['pair']:,} pairs of stations. On the data that both were fitted to, the kernel estimate's RMS "
        f"error is {errors['kernel']:.3f} and the stationary bivariate Matérn's is {errors['stationary']:.3f}."
    )
    return Finding(text, charts, table)


def _extremes(network: Network, settings: Settings, progress: Progress) -> Finding:
    generator = tuned(network, settings)
    station = _station(network, settings)

    def table_of(function: Callable[..., xr.Dataset], step: int, *place: str) -> xr.Dataset:
        report = portion(progress, step / 3, (step + 1) / 3)
        compute = partial(function, generator, network.dataset, *place, seed=SEED, progress=report)
        return network.extremes.get((function, place, settings.bandwidth, settings.time_bandwidth), compute)

    own = table_of(library.return_levels, 0, str(station.ids[0]))
    whole = table_of(library.return_levels, 1)
    quantiles = table_of(library.domain_extremes, 2)
    levels = [(place_name(station), own), ("Mean of the stations", whole)]
    charts = [
        replace(describe_return_levels(table, extreme), subtitle=place)
        for place, table in levels
        for extreme in table["extreme"].to_numpy().tolist()
    ]
    charts += [_quantile_chart(quantiles.sel(statistic=name)) for name in quantiles["statistic"].to_numpy()]
    notes = [f"{place} · {note}" for place, table in levels for note in Notes.of(table.attrs)]
    text = (
        "First, return levels: the hottest day and the coldest night that come once in so many years, from a GEV fit "
        f"to each year's extreme, with {whole['observed_lower'].attrs['level']:.0%} intervals. Then the paper's "
        "figure 7: quantiles of each day's lowest and highest value in the whole network, which agree on the dashed "
        "line. All are for the record's own years, without any warming."
    )
    rows = [table.rename(extreme="statistic").to_dataframe().assign(place=place) for place, table in levels]
    rows.append(quantiles.to_dataframe().assign(place="Whole network"))
    numbers = pd.concat([part.reset_index() for part in rows], ignore_index=True).rename_axis("index").to_xarray()
    return Finding(text + callout(notes, WARNING, _OPEN_NOTES_CHARACTERS), charts, numbers, (2, 2, 4))


def _quantile_chart(table: xr.Dataset) -> Chart:
    quantiles = Mark.dots(table["observed"], table["simulated"], colour=BLUE, size=4)
    return Chart(
        title=table["statistic"].item().capitalize().replace("tm", "Tm"),
        x=Quantity.temperature("Observed"),
        y=Quantity.temperature("Simulated"),
        marks={"equal": _diagonal(table["observed"]), "quantiles": quantiles},
    )


def _spells(network: Network, settings: Settings, progress: Progress) -> Finding:
    table = library.exceedance_counts(tuned(network, settings), seed=SEED)
    charts = []
    for variable, title in {
        "tmax": "Tmax weather above its local 90% quantile",
        "tmin": "Tmin weather below its local 10% quantile",
    }.items():
        part = table.where(table > 0).sel(variable=variable)
        marks = {
            "observed": Mark.dots(part["stations"], part["observed"], "Observed"),
            "simulated": Mark.dots(part["stations"], part["simulated"], "Simulated", colour=BLUE, alpha=0.8),
        }
        charts.append(Chart(title=title, x=Quantity("Stations at once"), y=Quantity("Days"), marks=marks, log_y=True))
    return Finding(
        "The paper's figure 8: on how many days exactly so many stations had unusually hot or cold weather together.",
        charts,
        table,
    )


def _held_out_sd(network: Network, settings: Settings, progress: Progress) -> Finding:
    station = _station(network, settings)
    table = library.held_out_sd(tuned(network, settings), station.ids[0])
    charts = []
    for variable, name in _NAMES.items():
        part = table.sel(variable=variable)
        charts.append(
            Chart(
                title=f"{name} at {place_name(station)}",
                x=Quantity("Day of year"),
                y=Quantity.difference("SD"),
                marks={
                    "retained": Mark.line(part["day"], part["retained"], "With the station", colour=ORANGE),
                    "held_out": Mark.dashed(part["day"], part["held_out"], "From the others", colour=BLUE),
                },
                from_zero=True,
            )
        )
    return Finding(
        "The paper's figure 9: the SD of the smooth part of the weather, estimated with and without this station's "
        "own record.",
        charts,
        table,
    )


def _coefficients(network: Network, settings: Settings, progress: Progress) -> Finding:
    station = _station(network, settings)
    table = library.held_out_coefficients(network.generator)
    own = table.sel(station=station.ids[0])
    coverage = table["covered"].mean("station")
    rows = []
    for name in table["coefficient"].to_numpy():
        row = [name]
        for variable in _NAMES:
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
        *(f"{name} {column}" for name in _NAMES.values() for column in ("kriged (SD)", "local", "coverage")),
    ]
    text = (
        f"The paper's table 1, for {escape(place_name(station))}: each coefficient kriged from the other stations, "
        "beside the station's own. A star marks a local value outside the 95% interval; coverage is the share of all "
        "stations inside theirs. Intercept and harmonics are in °C, drift in °C per century."
    )
    return Finding(text + html_table(headings, rows), [], table)


def _covariates(network: Network, settings: Settings, progress: Progress) -> Finding:
    bic = library.compare_covariates(network.dataset)
    excess = bic - bic.min("covariates")
    wins = (excess == 0).sum("station")
    typical = excess.median(["station", "variable"])
    rows = [
        [
            name,
            *(int(wins.sel(covariates=name, variable=variable)) for variable in _NAMES),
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
