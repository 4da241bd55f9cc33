"""The interpolation's tabs. Those that show the readings themselves are in ``exhibits``."""

from functools import partial
from html import escape

import numpy as np
import xarray as xr

from thermoscape.interpolation import score
from thermoscape.plot import Chart, Mark, Quantity, Units
from thermoscape.plot.colours import BLUE, GREY, ORANGE
from thermoscape.plot.quantities import DATES
from thermoscape.runtime.progress import Progress
from thermoscape_dashboard.frame.naming import place_name
from thermoscape_dashboard.frame.sharing import Shared
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.frame.tabs import Diagnostic, Finding
from thermoscape_dashboard.frame.text import html_table
from thermoscape_dashboard.pages.interpolation import exhibits
from thermoscape_dashboard.pages.interpolation.model import Choice, Network, is_station

_FIT = ("preset", "hidden", "rejected")
_REGIMES = {"day": ORANGE, "night": BLUE}
_LIKELIHOOD = Quantity("Log-likelihood less its best")
_SCORES = {
    "width": (Quantity.difference("Mean width"), ".2f"),
    "coverage": (Quantity("Inside"), ".1%"),
    "rmse": (Quantity.difference("RMSE"), ".2f"),
    "variability": (Quantity("Members' changes over the truth's"), ".2f"),
}
_DEGREES_PER_HOUR = 15
_searches = Shared(8)


def diagnostics(network: Network) -> dict[str, Diagnostic]:
    return {
        "records": Diagnostic("Records", partial(exhibits.records, network), _FIT),
        "sunshine": Diagnostic("Sunshine", partial(exhibits.sunshine, network), (*_FIT, "view_start", "view_minutes")),
        "front": Diagnostic("Front", partial(exhibits.front, network), (*_FIT, "front", "lon", "lat")),
        "spectra": Diagnostic("Day and night spectra", partial(_spectra, network), _FIT),
        "weights": Diagnostic("Block weights", partial(_weights, network), _FIT),
        "offsets": Diagnostic("Offsets and α", partial(_offsets, network), _FIT),
        "width": Diagnostic("Band width", partial(_width, network), (*_FIT, "lon", "lat")),
        "models": Diagnostic("Models compared", partial(_models, network), _FIT),
    }


def _spectra(network: Network, settings: Settings, progress: Progress) -> Finding:
    table = network.fit(Choice.of(settings), progress).spectra()
    marks = {}
    for regime, colour in _REGIMES.items():
        own = table.sel(regime=regime)
        marks[f"{regime}_observed"] = Mark.dots(own["frequency"], own["periodogram"], colour=colour, size=4, alpha=0.6)
        marks[regime] = Mark.line(own["frequency"], own["fitted"], regime.capitalize(), colour=colour)
    text = (
        "The paper's figure 6. Even after sunshine is divided out, day and night differ in shape, so each has a "
        "regime of its own."
    )
    chart = Chart(
        title="Average periodograms, and their splines",
        x=Quantity("Cycles a day"),
        y=Quantity.variance("Power of the differences"),
        marks=marks,
        log_x=True,
        log_y=True,
    )
    return Finding(text, [chart], table)


def _weights(network: Network, settings: Settings, progress: Progress) -> Finding:
    table = network.fit(Choice.of(settings), progress).block_weights()
    charts = []
    for title, rows in (("In daytime blocks", table["is_day"]), ("In nighttime blocks", ~table["is_day"])):
        own = table.isel(time=rows)
        marks = {
            regime: Mark.dots(
                own["time"], own["weight"].sel(regime=regime), f"{regime.capitalize()} regime", colour=colour, size=6
            )
            for regime, colour in _REGIMES.items()
        }
        charts.append(Chart(title=title, x=DATES, y=Quantity("Weight"), marks=marks, from_zero=True))
    gain = 1 + 1000 * table.attrs["a1_over_a0"]
    text = (
        "The paper's figure 7. Each day and night is its own blend of the two regimes. Besides, 1,000 W m⁻² of "
        f"sunshine makes the changes {gain:.1f} times as large as in the dark."
    )
    return Finding(text, charts, table)


def _offsets(network: Network, settings: Settings, progress: Progress) -> Finding:
    model = network.fit(Choice.of(settings), progress)
    table = _searches.get((network.source, Choice.of(settings)), model.search_table, progress)
    charts = []
    for name, other in (("sunrise", "sunset"), ("sunset", "sunrise")):
        coarse = table["coarse"].max(other)
        fine = table["fine"].max(f"fine_{other}")
        marks = {
            "coarse": Mark.line(table[name], coarse, "Coarse grid", colour=GREY),
            "fine": Mark.dots(table[f"fine_{name}"], fine, "Fine grid", colour=BLUE, size=6),
        }
        offset = Quantity(f"Minutes after {name}")
        charts.append(Chart(title=f"Change of regime at {name}", x=offset, y=_LIKELIHOOD, marks=marks))
    charts.append(
        Chart(
            title="Partial differencing",
            x=Quantity("1 / (1 − α)", "minutes"),
            y=_LIKELIHOOD,
            marks={"alpha": Mark.line(1 / (1 - table["alpha"]), table["by_alpha"])},
            log_x=True,
        )
    )
    text = (
        "The likelihood is greatest at offsets of {:+.0f} and {:+.0f} minutes, and α = {:g}. The plots above use the "
        "paper's {:+.0f}, {:+.0f} and {:g}."
    ).format(*table.attrs["offsets"], table.attrs["best_alpha"], *model.offsets_, model.alpha_)
    return Finding(text, charts, xr.merge([table["fine"], table["by_alpha"]]))


def _width(network: Network, settings: Settings, progress: Progress) -> Finding:
    band = network.band(settings, progress)
    site = network.site(settings)
    # Where there is no truth, the band is scored against itself, and only its width means anything.
    scores = score(band, network.observed)[list(_SCORES)] if is_station(site) else score(band, band)[["width"]]
    scores = scores.isel(station=0)
    width = (band["temperature_upper"] - band["temperature_lower"])[0]
    solar_hour = width["time"].dt.hour + width["time"].dt.minute / 60 + site.lon[0] / _DEGREES_PER_HOUR
    middle_of_hour = np.floor(solar_hour % 24) + 0.5
    spread = width.groupby(middle_of_hour.rename("hour")).quantile([0.1, 0.5, 0.9])
    chart = Chart(
        title="Width of the 90% band",
        x=Quantity("Local solar hour"),
        y=Quantity.difference("Width"),
        marks={
            "band": Mark.band(spread["hour"], spread[:, 0], spread[:, 2], "Middle 80% of days"),
            "median": Mark.line(spread["hour"], spread[:, 1], "Median"),
        },
        from_zero=True,
    )
    lead = f"The paper's table 2, at {escape(place_name(site))}."
    return Finding(lambda units: lead + _score_table(scores, units), [chart], scores)


def _score_table(scores: xr.Dataset, units: Units) -> str:
    columns = {name: column for name, column in _SCORES.items() if name in scores}

    def cell(name: str, period: str) -> str:
        value = scores[name].sel(period=period).item()
        return "–" if np.isnan(value) else units.amount(value, *columns[name])

    rows = [[period.capitalize(), *(cell(name, period) for name in columns)] for period in scores["period"].to_numpy()]
    return html_table(["", *(quantity.name for quantity, _ in columns.values())], rows)


def _models(network: Network, settings: Settings, progress: Progress) -> Finding:
    table = network.fit(Choice.of(settings), progress).compare_models()
    rows = [[name.capitalize(), f"{gain:,.0f}"] for name, gain in table.to_series().items()]
    text = "How the size of the changes is modelled. In the paper, day and night gained 67,543 and radiation 104,286."
    return Finding(text + html_table(["Model", "Log-likelihood over the stationary one"], rows), [], table.to_dataset())
