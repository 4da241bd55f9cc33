"""The imputation page's tabs."""

import datetime as dt
from functools import cache, partial
from html import escape

import numpy as np
import xarray as xr

from thermoscape import imputation as library
from thermoscape.progress import Progress
from thermoscape_dashboard.frame.memo import Memo
from thermoscape_dashboard.frame.plots.chart import BLUE, GREY, ORANGE, PINK, Mark, Trace, sketch
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.frame.tabs import Diagnostic, Finding
from thermoscape_dashboard.frame.text import html_table, place_name
from thermoscape_dashboard.pages.imputation.model import Case
from thermoscape_dashboard.pages.imputation.views import DRAWS, clock_label, imputed, local, period

YEAR_MEMBERS = 200
_TARGET = ("preset", "station", "kernel", "utc_offset", "hour")
_STATISTICS = {
    "mean_tmin": "Mean Tmin",
    "mean_tmax": "Mean Tmax",
    "change_tmin": "Daily change in Tmin",
    "change_tmax": "Daily change in Tmax",
}


def diagnostics(case: Case) -> dict[str, Diagnostic]:
    memo = Memo()

    def whole_year(settings: Settings, progress: Progress) -> xr.Dataset:
        year = settings.date.year
        options = {
            "start": dt.date(year, 1, 1),
            "end": dt.date(year, 12, 31),
            "members": YEAR_MEMBERS,
            "draws": YEAR_MEMBERS,
        }
        return memo(
            "year",
            (year, *(getattr(settings, name) for name in _TARGET)),
            lambda: imputed(case, settings, progress, **options),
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
        "toy": Diagnostic("The two samplers", lambda now, progress: _toy(), ()),
    }


def _subject(case: Case, settings: Settings) -> str:
    return escape(place_name(case.stations.named(settings.station)))


def _bias(case: Case, settings: Settings, year: xr.Dataset) -> Finding:
    table, truth = library.statistics_by_hour(year).isel(station=0), case.truth(settings.station)
    if truth is not None:
        shared = truth.sel(time=slice(*year["time"][[0, -1]].to_numpy()))
        observed = library.statistics_by_hour(shared, case.offset(settings)).isel(station=0, drop=True)
        table = table.assign({f"{name}_truth": observed[name] for name in _STATISTICS})
    charts = []
    for name, title in _STATISTICS.items():
        parts = {
            "band": (
                Mark("band", BLUE, alpha=0.3),
                Trace("", table["hour"], table[f"{name}_lower"], table[f"{name}_upper"]),
            ),
            "mean": (Mark("line", BLUE), Trace("Imputed", table["hour"], table[name])),
        }
        if truth is not None:
            parts["truth"] = Mark("dots", ORANGE, 5), Trace("Truth", table["hour"], table[f"{name}_truth"])
        charts.append(sketch(title, "Reading hour", "°C", **parts))
    text = (
        f"The paper's figures 3 and 9: what {_subject(case, settings)}'s record of {settings.date.year} would show "
        "had it been read at another "
        f"hour, with 90% bands. The hour alone moves mean Tmax by {np.ptp(table['mean_tmax'].to_numpy()):.1f} Δ°C and "
        f"mean Tmin by {np.ptp(table['mean_tmin'].to_numpy()):.1f} Δ°C."
    )
    return Finding(text, charts, table)


def _corrected(case: Case, settings: Settings, year: xr.Dataset) -> Finding:
    record = library.corrected_record(year, settings.to_hour)
    own, original = record.isel(station=0), case.readings(settings).isel(station=0).reindex(time=record["time"])
    charts = []
    for name, title in {"tmin": "Tmin", "tmax": "Tmax", "tavg": "True daily mean"}.items():
        parts = {"corrected": (Mark("line", BLUE, 1.2), Trace("Corrected", own["time"], own[name]))}
        if name in original and name != "tavg":
            parts["read"] = (
                Mark("dots", ORANGE, 3),
                Trace(f"As read at {settings.hour}:00", own["time"], original[name]),
            )
        charts.append(sketch(title, "", "°C", {"dates": True}, **parts))
    text = (
        f"{_subject(case, settings)} in {settings.date.year}, as if read at {settings.to_hour}:00 (set on the left; "
        "24 is the calendar day). The download has 90% intervals."
    )
    return Finding(text, charts, record)


def _hour(case: Case, settings: Settings, progress: Progress) -> Finding:
    imputer = case.imputer(settings.station, settings.preset, settings.kernel, progress)
    posterior = imputer.observation_hour(case.readings(settings), utc_offset=case.offset(settings), progress=progress)
    table, own = library.hour_table(posterior), posterior.isel(station=0)
    through_time = sketch(
        "Hour of observation through time",
        "",
        "Hour",
        {"dates": True},
        band=(
            Mark("band", BLUE, alpha=0.3),
            Trace("90% range, from 30 days", own["date"], own["running_lower"] - 0.5, own["running_upper"] + 0.5),
        ),
        periods=(
            Mark("line", ORANGE, 3),
            Trace("Most probable, by period", table[["start", "end"]].to_numpy().ravel(), np.repeat(table["hour"], 2)),
        ),
    )
    longest = posterior["probability"].isel(period=int(np.argmax(table["end"] - table["start"])))
    bars = sketch(
        "Posterior in the longest period",
        "Hour",
        "Probability",
        {"from_zero": True},
        bars=(Mark("bars", BLUE, 0.8), Trace("", longest["hour"], longest)),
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
    chart = sketch(
        "Concordance on the days shown",
        "Assumed reading hour",
        "Log density",
        dots=(Mark("dots", BLUE, 8), Trace("", values["hour"], values[0])),
    )
    text = (
        "The paper's figure 11: a wrong hour pulls the imputation away from what the neighbours expect. A few days "
        "can rule out only some hours."
    )
    return Finding(text, [chart], values.to_dataset(name="concordance"))


def _timing(case: Case, settings: Settings, progress: Progress) -> Finding:
    table = library.extreme_timing(imputed(case, settings, progress, **period(settings), members=DRAWS))
    offset = case.offset(settings)
    parts = {
        name: (Mark("line", colour), Trace(name.capitalize(), local(table["time"], offset), table[name][0]))
        for name, colour in (("minimum", BLUE), ("maximum", ORANGE))
    }
    chart = sketch(
        "When each reading was reached", clock_label(offset), "Probability", {"dates": True, "from_zero": True}, **parts
    )
    return Finding(
        "Two peaks between one reading and the next mean that the extreme may belong to either calendar day.",
        [chart],
        table,
    )


@cache
def _toy() -> Finding:
    table, charts = library.toy_example(), []
    analytic = table["quantiles"].sel(sampler="analytic")
    for method, title in {"exact": "Exact sampler", "smooth": "SmoothHMC"}.items():
        own, index = table.sel(sampler=method), table["index"]
        charts.append(
            sketch(
                f"{title}: median effective size {own['ess'].median():.0f}, largest R-hat {own['rhat'].max():.2f}",
                "Variable",
                "Value",
                band=(Mark("band", GREY, alpha=0.3), Trace("Analytic 10–90%", index, analytic[0], analytic[2])),
                sampled=(
                    Mark("dots", BLUE if method == "exact" else PINK, 4),
                    Trace("Sampled 10, 50, 90%", np.tile(index, 3), own["quantiles"].to_numpy().ravel()),
                ),
            )
        )
    text = (
        "The paper's figure 6, on synthetic numbers: 100 independent normal variables, given that the least is 8.8 "
        "and the greatest 12.5."
    )
    return Finding(text, charts, table)
