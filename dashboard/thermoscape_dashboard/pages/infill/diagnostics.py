"""The infilling page's tabs."""

import calendar
import math
from functools import partial
from html import escape

import numpy as np
import xarray as xr
from scipy.special import ndtri

from thermoscape.infill import compare_methods, infilled_against_observed
from thermoscape.plot import Chart, Mark, Quantity, Units
from thermoscape.plot.colours import BLUE, ORANGE
from thermoscape.runtime.progress import Progress
from thermoscape_dashboard.frame.naming import in_sentence, place_name, quantity_of
from thermoscape_dashboard.frame.sharing import Shared
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.frame.tabs import Diagnostic, Finding
from thermoscape_dashboard.frame.text import html_table
from thermoscape_dashboard.pages.infill.model import Records

_MOST_ROWS = 400
"""Of the chart of who reported when: about one for each pixel."""
_MONTHS_IN_ACTIVE_YEAR = 6
_MOST_DOTS = 3_000
"""More would only overlap, and be slow to draw."""
_comparisons = Shared(8)
_hidden_values = Shared(8)


def diagnostics(records: Records) -> dict[str, Diagnostic]:
    return {
        "reports": Diagnostic("Who reported when", partial(_reports, records), ("variable",)),
        "errors": Diagnostic(
            "Error against ν", partial(_errors, records), ("variable", "preset", "station", "month", "neighbours")
        ),
        "quantiles": Diagnostic("Q–Q plot", partial(_quantiles, records), ("variable", "preset", "month")),
        "hidden": Diagnostic("Infilled against observed", partial(_hidden, records), ("variable", "preset")),
        "methods": Diagnostic("Methods compared", partial(_methods, records), ("variable",)),
    }


def _reports(records: Records, settings: Settings, progress: Progress) -> Finding:
    months = records.monthly[settings.variable].notnull().groupby("time.year").sum()
    active = months.to_numpy() >= _MONTHS_IN_ACTIVE_YEAR
    years = months["year"].to_numpy()
    first_year = np.where(active.any(axis=1), active.argmax(axis=1), len(years))
    stride = math.ceil(len(active) / _MOST_ROWS)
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
    logs = np.log10(curves["nu"])
    name = calendar.month_name[settings.month]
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
    values = values[np.isfinite(values)]
    # Even in the logit, so that the tails have their share of the dots.
    share = 1 / (1 + np.exp(np.linspace(8, -8, 161)))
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


def _hidden(records: Records, settings: Settings, progress: Progress) -> Finding:
    variable = settings.variable

    def compute(report: Progress) -> xr.Dataset:
        return infilled_against_observed(records.monthly, variable, paper=settings.preset == "paper", progress=report)

    table = _hidden_values.get((records.source, variable, settings.preset), compute, progress)
    count = table.sizes["value"]
    drawn = table.isel(value=np.random.default_rng(0).permutation(count)[:_MOST_DOTS])
    quantity = quantity_of(variable)
    charts = [
        _against_observed(drawn, 0, f"Monthly {in_sentence(variable)}", quantity),
        _against_observed(drawn, drawn["normal"], "Less the station's usual value", quantity.change("")),
    ]

    def text(units: Units) -> str:
        rmse = units.amount(table["rmse"], quantity.change("Error"), ".2f")
        sample = f" A random {_MOST_DOTS:,} are drawn." if count > _MOST_DOTS else ""
        return (
            f"A tenth of the station-years was hidden, and filled by a new fit that never saw them. Those {count:,} "
            f"values have an RMSE of {rmse}, and {table['coverage'].item():.0%} lie inside their 90% intervals."
            f"{sample} The seasons flatter the first chart; the second shows the skill that is left without them."
        )

    return Finding(text, charts, table)


def _against_observed(pairs: xr.Dataset, usual: xr.DataArray | float, title: str, quantity: Quantity) -> Chart:
    observed = (pairs["observed"] - usual).to_numpy()
    infilled = (pairs["infilled"] - usual).to_numpy()
    inside = (
        (pairs["infilled_lower"] <= pairs["observed"]) & (pairs["observed"] <= pairs["infilled_upper"])
    ).to_numpy()
    names = np.char.add(
        pairs["station"].to_numpy().astype(str), pairs["time"].dt.strftime(", %B %Y").to_numpy().astype(str)
    )
    known = observed[np.isfinite(observed)]
    ends = [known.min(), known.max()] if len(known) else []
    marks = {}
    for key, colour, rows in (("inside", BLUE, inside), ("outside", ORANGE, ~inside)):
        label = f"{key.capitalize()} its 90% interval"
        marks[key] = Mark.dots(
            observed[rows], infilled[rows], label, colour=colour, size=3, alpha=0.6, names=names[rows]
        )
    marks["equal"] = Mark.dashed(ends, ends, width=1.5)
    return Chart(title=title, x=quantity.named("Observed"), y=quantity.named("Infilled"), marks=marks)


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
