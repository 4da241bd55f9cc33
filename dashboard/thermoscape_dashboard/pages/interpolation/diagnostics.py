"""The interpolation's tabs."""

from functools import partial
from html import escape

import xarray as xr

from thermoscape.interpolation import score
from thermoscape.progress import Progress
from thermoscape_dashboard.frame.plots.chart import BLUE, GREY, ORANGE, Mark, Trace, sketch
from thermoscape_dashboard.frame.sharing import Shared
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.frame.tabs import Diagnostic, Finding
from thermoscape_dashboard.frame.text import html_table, place_name
from thermoscape_dashboard.pages.interpolation.model import Choice, Network

_FIT = ("preset", "hidden", "rejected")
_REGIMES = {"day": ORANGE, "night": BLUE}
_searches = Shared(8)


def diagnostics(network: Network) -> dict[str, Diagnostic]:
    return {
        "spectra": Diagnostic("Day and night spectra", partial(_spectra, network), _FIT),
        "weights": Diagnostic("Block weights", partial(_weights, network), _FIT),
        "offsets": Diagnostic("Offsets and α", partial(_offsets, network), _FIT),
        "width": Diagnostic("Band width", partial(_width, network), (*_FIT, "lon", "lat")),
        "models": Diagnostic("Models compared", partial(_models, network), _FIT),
    }


def _spectra(network: Network, settings: Settings, progress: Progress) -> Finding:
    table, parts = network.fit(Choice.of(settings), progress).spectra(), {}
    for regime, colour in _REGIMES.items():
        own = table.sel(regime=regime)
        parts[f"{regime}_observed"] = (Mark("dots", colour, 4, 0.6), Trace("", own["frequency"], own["periodogram"]))
        parts[regime] = (Mark("line", colour), Trace(regime.capitalize(), own["frequency"], own["fitted"]))
    text = (
        "The paper's figure 6. Even after sunshine is divided out, day and night differ in shape, so each has a "
        "regime of its own."
    )
    chart = sketch(
        "Average periodograms, and their splines",
        "Cycles a day",
        "Power of the differences (°C²)",
        {"log": True, "log_x": True},
        **parts,
    )
    return Finding(text, [chart], table)


def _weights(network: Network, settings: Settings, progress: Progress) -> Finding:
    table, charts = network.fit(Choice.of(settings), progress).block_weights(), []
    for title, rows in (("In daytime blocks", table["is_day"]), ("In nighttime blocks", ~table["is_day"])):
        own = table.isel(time=rows)
        parts = {
            regime: (
                Mark("dots", colour, 6),
                Trace(f"{regime.capitalize()} regime", own["time"], own["weight"].sel(regime=regime)),
            )
            for regime, colour in _REGIMES.items()
        }
        charts.append(sketch(title, "", "Weight", {"dates": True, "from_zero": True}, **parts))
    text = (
        "The paper's figure 7. Each day and night is its own blend of the two regimes. Besides, 1,000 W m⁻² of "
        "sunshine "
        f"makes the changes {1 + 1000 * table.attrs['a1_over_a0']:.1f} times as large as in the dark."
    )
    return Finding(text, charts, table)


def _offsets(network: Network, settings: Settings, progress: Progress) -> Finding:
    model = network.fit(Choice.of(settings), progress)
    table, charts = _searches.get((network.source, Choice.of(settings)), model.search_table, progress), []
    for name, other in (("sunrise", "sunset"), ("sunset", "sunrise")):
        coarse, fine = table["coarse"].max(other), table["fine"].max(f"fine_{other}")
        parts = {
            "coarse": (Mark("line", GREY), Trace("Coarse grid", table[name], coarse)),
            "fine": (Mark("dots", BLUE, 6), Trace("Fine grid", table[f"fine_{name}"], fine)),
        }
        charts.append(
            sketch(f"Change of regime at {name}", f"Minutes after {name}", "Log-likelihood less its best", **parts)
        )
    fading = 1 / (1 - table["alpha"])
    charts.append(
        sketch(
            "Partial differencing",
            "1 / (1 − α), in minutes",
            "Log-likelihood less its best",
            {"log_x": True},
            alpha=(Mark("line", BLUE), Trace("", fading, table["by_alpha"])),
        )
    )
    text = (
        "The likelihood is greatest at offsets of {:+.0f} and {:+.0f} minutes, and α = {:g}. The plots above use the "
        "paper's {:+.0f}, {:+.0f} and {:g}."
    ).format(*table.attrs["offsets"], table.attrs["best_alpha"], *model.offsets_, model.alpha_)
    return Finding(text, charts, xr.merge([table["fine"], table["by_alpha"]]))


def _width(network: Network, settings: Settings, progress: Progress) -> Finding:
    band, site = network.band(settings, progress), network.site(settings)
    known = network.observed if site.ids[0] else band
    table, width = score(band, known).isel(station=0), (band["temperature_upper"] - band["temperature_lower"])[0]
    hour = (width["time"].dt.hour + width["time"].dt.minute / 60 + site.lon[0] / 15) % 24 // 1 + 0.5
    spread = width.groupby(hour.rename("hour")).quantile([0.1, 0.5, 0.9])
    columns = {"width": ("Mean width", "{:.2f} Δ°C")}
    if site.ids[0]:
        columns |= {
            "coverage": ("Inside", "{:.1%}"),
            "rmse": ("RMSE", "{:.2f} Δ°C"),
            "variability": ("Members' changes over the truth's", "{:.2f}"),
        }
    rows = [
        [
            period.capitalize(),
            *(
                form.format(table[name].sel(period=period).item()).replace("nan Δ°C", "nan").replace("nan", "–")
                for name, (_, form) in columns.items()
            ),
        ]
        for period in table["period"].to_numpy()
    ]
    parts = {
        "band": (
            Mark("band", BLUE, alpha=0.3),
            Trace("Middle 80% of days", spread["hour"], spread[:, 0], spread[:, 2]),
        ),
        "median": (Mark("line", BLUE), Trace("Median", spread["hour"], spread[:, 1])),
    }
    text = f"The paper's table 2, at {escape(place_name(site))}." + html_table(
        ["", *(heading for heading, _ in columns.values())], rows
    )
    return Finding(
        text,
        [sketch("Width of the 90% band", "Local solar hour", "Δ°C", {"from_zero": True}, **parts)],
        table[list(columns)],
    )


def _models(network: Network, settings: Settings, progress: Progress) -> Finding:
    table = network.fit(Choice.of(settings), progress).compare_models()
    rows = [[name.capitalize(), f"{gain:,.0f}"] for name, gain in table.to_series().items()]
    text = "How the size of the changes is modelled. In the paper, day and night gained 67,543 and radiation 104,286."
    return Finding(text + html_table(["Model", "Log-likelihood over the stationary one"], rows), [], table.to_dataset())
