"""The infilling page's tabs."""

import calendar
from functools import partial
from html import escape

import numpy as np
import xarray as xr
from scipy.special import ndtri

from thermoscape.infill import compare_methods
from thermoscape.plot import Chart, Mark, Quantity, Units
from thermoscape.plot.colours import BLUE, ORANGE
from thermoscape.runtime.progress import Progress
from thermoscape_dashboard.frame.naming import place_name, quantity_of
from thermoscape_dashboard.frame.sharing import Shared
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.frame.tabs import Diagnostic, Finding
from thermoscape_dashboard.frame.text import html_table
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
    first_year = np.where(active.any(axis=1), active.argmax(axis=1), len(years))
    stride = -(-len(active) // _MOST_ROWS)
    ordered = active[np.argsort(first_year)][::stride]
    row, edge = np.nonzero(np.diff(ordered, axis=1, prepend=False, append=False))
    # A year is centred on its tick, as in the series, and both charts span the same years.
    span = (years[0] - 0.5, years[-1] + 0.5)
    records_drawn = Mark.line((span[0] + edge).reshape(-1, 2), stride * row.reshape(-1, 2), width=0.8)
    charts = [
        Chart(
            title="Years with six or more months",
            x=Quantity("Year"),
            y=Quantity("Stations, by first year"),
            marks={"spans": records_drawn},
            x_limits=span,
        ),
        Chart(
            title="Stations reporting",
            x=Quantity("Year"),
            y=Quantity("Stations"),
            marks={"count": Mark.line(years, months.sum("station") / 12)},
            x_limits=span,
            from_zero=True,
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
    marks = {
        "month": Mark.line(logs, curves.sel(month=settings.month), name, colour=ORANGE),
        "all": Mark.line(logs, curves.mean("month"), "All months"),
    }
    text = (
        f"Each observed month of {escape(place_name(records.stations.named(settings.station)))} predicted without "
        "itself. Regression is on the left and kriging on the right; the best is usually between."
    )
    error = Quantity("Mean squared error", "SD²")
    chart = Chart(title="Cross-validated error", x=Quantity("log₁₀ ν"), y=error, marks=marks)
    return Finding(text, [chart], curves.to_dataset(name="mse"))


def _quantiles(records: Records, settings: Settings, progress: Progress) -> Finding:
    residuals = records.fit(settings.variable, settings.preset, progress).result["cv_residual"]
    values = residuals.to_numpy()[:, residuals.indexes["time"].month == settings.month]
    values, share = values[np.isfinite(values)], 1 / (1 + np.exp(np.linspace(8, -8, 161)))
    table = xr.Dataset(
        {"residual": ("normal", np.quantile(values, share) if len(values) else share * np.nan)},
        {"normal": ndtri(share)},
    )
    chart = Chart(
        title=calendar.month_name[settings.month],
        x=Quantity("Normal quantile"),
        y=Quantity("Standardised error"),
        marks={
            "equal": Mark.dashed([-3.5, 3.5], [-3.5, 3.5], width=1.5),
            "residuals": Mark.dots(table["normal"], table["residual"], colour=BLUE),
        },
    )
    inside = np.sum(np.abs(values) <= 2) / max(len(values), 1)
    text = (
        f"The paper's figure 4: {len(values):,} cross-validated errors over their stated scale. {inside:.1%} lie "
        "within ±2, where a normal has 95.4%."
    )
    return Finding(text, [chart], table)


def _methods(records: Records, settings: Settings, progress: Progress) -> Finding:
    variable = settings.variable
    table = _comparisons.get(
        (records.source, variable), lambda report: compare_methods(records.monthly, variable, progress=report), progress
    )
    error = quantity_of(variable).change("Error")
    bias = Quantity("Bias", "%") if variable == "prcp" else error

    def text(units: Units) -> str:
        rows = [
            [
                row.Index,
                units.amount(row.rmse, error, ".2f"),
                units.amount(row.bias, bias, "+.2f"),
                "none stated" if np.isnan(row.coverage) else f"{row.coverage:.0%}",
            ]
            for row in table.to_dataframe().itertuples()
        ]
        lead = (
            f"A tenth of the station-years ({table.attrs['hidden_values']:,} values) was hidden, and each method "
            "fitted to the rest."
        )
        return lead + html_table(["Method", "RMSE", "Bias", "Inside the 90% interval"], rows)

    return Finding(text, [], table)
