"""The infilling page's tabs."""

import calendar
from functools import partial
from html import escape

import numpy as np
import xarray as xr
from scipy.special import ndtri

from thermoscape.infill import compare_methods
from thermoscape.progress import Progress
from thermoscape_dashboard.frame.plots.chart import BLUE, GREY, ORANGE, Mark, Trace, broken, sketch
from thermoscape_dashboard.frame.sharing import Shared
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.frame.tabs import Diagnostic, Finding
from thermoscape_dashboard.frame.text import change_units, html_table, place_name
from thermoscape_dashboard.pages.infill.model import Records

_MOST_ROWS = 400
_comparisons = Shared(8)


def diagnostics(records: Records) -> dict[str, Diagnostic]:
    return {
        "reports": Diagnostic("Who reported when", partial(_reports, records), ("variable",)),
        "errors": Diagnostic(
            "Error against ν", partial(_errors, records), ("variable", "preset", "station", "month", "neighbours")
        ),
        "quantiles": Diagnostic("Q–Q plot", partial(_quantiles, records), ("variable", "preset", "month")),
        "methods": Diagnostic("Methods compared", partial(_methods, records), ("variable",)),
    }


def _reports(records: Records, settings: Settings, progress: Progress) -> Finding:
    months = records.monthly[settings.variable].notnull().groupby("time.year").sum()
    active, years = months.to_numpy() >= 6, months["year"].to_numpy()
    ordered = active[np.argsort(active.argmax(axis=1))][:: -(-len(active) // _MOST_ROWS)]
    row, edge = np.nonzero(np.diff(ordered, axis=1, prepend=False, append=False))
    spans = broken((years[0] + edge).reshape(-1, 2), row.reshape(-1, 2))
    charts = [
        sketch(
            "Years with six or more months",
            "Year",
            "Stations, by first year",
            spans=(Mark("line", BLUE, 0.8), Trace("", *spans)),
        ),
        sketch(
            "Stations reporting",
            "Year",
            "Stations",
            {"from_zero": True},
            count=(Mark("line", BLUE), Trace("", years, months.sum("station") / 12)),
        ),
    ]
    return Finding(
        "Each line is one station's record. Where the network was thin, neighbours are far and the bands wide.",
        charts,
        months.to_dataset(name="months_reported"),
    )


def _errors(records: Records, settings: Settings, progress: Progress) -> Finding:
    curves = records.fit(settings.variable, settings.preset, progress).infiller.error_curve(
        settings.station, neighbours=settings.neighbours
    )
    logs, name = np.log10(curves["nu"]), calendar.month_name[settings.month]
    parts = {
        "month": (Mark("line", ORANGE), Trace(name, logs, curves.sel(month=settings.month))),
        "all": (Mark("line", BLUE), Trace("All months", logs, curves.mean("month"))),
    }
    text = (
        f"Each observed month of {escape(place_name(records.stations.named(settings.station)))} predicted without "
        "itself. Regression is on the left and kriging on the right; the best is usually between."
    )
    return Finding(
        text,
        [sketch("Cross-validated error", "log₁₀ ν", "Mean squared error (SD²)", **parts)],
        curves.to_dataset(name="mse"),
    )


def _quantiles(records: Records, settings: Settings, progress: Progress) -> Finding:
    residuals = records.fit(settings.variable, settings.preset, progress).result["cv_residual"]
    values = residuals.to_numpy()[:, residuals.indexes["time"].month == settings.month]
    values, share = values[np.isfinite(values)], 1 / (1 + np.exp(np.linspace(8, -8, 161)))
    table = xr.Dataset(
        {"residual": ("normal", np.quantile(values, share) if len(values) else share * np.nan)},
        {"normal": ndtri(share)},
    )
    parts = {
        "equal": (Mark("dashed", GREY, 1.5), Trace("", [-3.5, 3.5], [-3.5, 3.5])),
        "residuals": (Mark("dots", BLUE, 5), Trace("", table["normal"], table["residual"])),
    }
    inside = np.sum(np.abs(values) <= 2) / max(len(values), 1)
    text = (
        f"The paper's figure 4: {len(values):,} cross-validated errors over their stated scale. {inside:.1%} lie "
        "within ±2, where a normal has 95.4%."
    )
    return Finding(
        text, [sketch(calendar.month_name[settings.month], "Normal quantile", "Standardised error", **parts)], table
    )


def _methods(records: Records, settings: Settings, progress: Progress) -> Finding:
    variable = settings.variable
    table = _comparisons.get(
        (records.source, variable), lambda report: compare_methods(records.monthly, variable, progress=report), progress
    )
    rows = [
        [
            row.Index,
            f"{row.rmse:.2f} {change_units(variable)}",
            f"{row.bias:+.2f} {'%' if variable == 'prcp' else 'Δ°C'}",
            "none stated" if np.isnan(row.coverage) else f"{row.coverage:.0%}",
        ]
        for row in table.to_dataframe().itertuples()
    ]
    headings = [
        "Method",
        "RMSE",
        "Bias",
        "Inside the 90% interval",
    ]
    text = (
        f"A tenth of the station-years ({table.attrs['hidden_values']:,} values) was hidden, and each method fitted "
        "to the rest."
    )
    return Finding(text + html_table(headings, rows), [], table)
