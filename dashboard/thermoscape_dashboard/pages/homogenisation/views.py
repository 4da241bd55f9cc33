"""From one visitor's settings to the homogenisation's figures."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.io import to_csv
from thermoscape.plot import Chart, Map, Mark, Quantity, Units
from thermoscape.plot.colours import BLUE, ORANGE
from thermoscape.plot.figure import Figure
from thermoscape.plot.quantities import DISTANCE
from thermoscape.plot.units import Wording
from thermoscape.runtime.progress import Progress, silent
from thermoscape_dashboard.frame.background import Task
from thermoscape_dashboard.frame.downloads import Download, as_netcdf
from thermoscape_dashboard.frame.layout import Split
from thermoscape_dashboard.frame.memo import Memo
from thermoscape_dashboard.frame.naming import VARIABLE_NAMES, in_sentence, place_name
from thermoscape_dashboard.frame.parts import PageViews, Product
from thermoscape_dashboard.frame.plots import ChartPlot, MapPlot
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.pages.homogenisation.edits import history, parse_edits
from thermoscape_dashboard.pages.homogenisation.model import (
    Fit,
    Network,
    Trends,
    edits_of,
    trend_quantity,
    trend_scale,
)
from thermoscape_dashboard.pages.homogenisation.snippet import python
from thermoscape_dashboard.pages.homogenisation.station_charts import difference_chart, series_chart

_MOST_LINKS = 12
"""Lines on the map from the picked station, to its heaviest neighbours."""
_ROUGH = "Rough fit · "


@dataclass(frozen=True, eq=False)
class Shown:
    """What the difference chart has on it, and so what an edit refers to."""

    variable: str
    station: str
    breaks: pd.DataFrame
    compared: np.ndarray
    """The months that have a difference from the neighbours."""


class Views(PageViews):
    has_headline = True
    product_name = "the adjusted record"
    layout = Split.column(
        (56, Split.row((37, "before"), (37, "after"), (26, "variogram"))),
        (44, Split.row((36, "series"), (64, "difference"))),
    )

    def __init__(self, network: Network) -> None:
        self._network = network
        self._memo = Memo()
        self._finding: Wording = ""
        self.shown: Shown | None = None
        self.maps = [
            MapPlot("before", "Trends before", network.basemap, is_small=True),
            MapPlot("after", "Trends after", network.basemap, is_small=True),
        ]
        self.difference = ChartPlot("difference", "Difference")
        charts = [ChartPlot("variogram", "Variogram"), ChartPlot("series", "Series"), self.difference]
        self.plots = {plot.name: plot for plot in (*self.maps, *charts)}

    def figures(self, settings: Settings, task: Task) -> Iterator[dict[str, Figure]]:
        if self._network.is_slow(settings.variable):
            yield from self._stages(settings, task.progress, quick=True)
        yield from self._stages(settings, task.progress, quick=False)

    def python(self, settings: Settings, progress: Progress) -> str:
        return python(self._network, settings, self._network.trends(settings, progress))

    def finding(self) -> Wording:
        return self._finding

    def product(self, settings: Settings, progress: Progress) -> Product:
        source = self._network.source
        variable = settings.variable
        label = f"{source.label.removeprefix('example:')}, {in_sentence(variable)} adjusted"
        return Product(label, self._network.fit(settings, progress).homogeniser.apply(), {"variable": variable})

    def files(self, settings: Settings) -> list[Download]:
        def adjusted() -> xr.Dataset:
            return self._network.fit(settings, silent).homogeniser.predict()

        def as_csv(table: pd.DataFrame) -> bytes:
            return to_csv(table.to_xarray()).encode()

        variable = settings.variable
        edits = parse_edits(settings.edits)
        rows = [
            Download("Adjusted record", {"nc": lambda _: as_netcdf(self.product(settings, silent).dataset)}),
            Download("Adjustments", {"csv": lambda _: to_csv(adjusted()).encode()}, f"{variable}-adjustments"),
        ]
        if edits:
            rows.append(Download("Edits for --history", {"csv": lambda _: as_csv(history(edits))}, "history"))
        return rows

    def _stages(self, settings: Settings, progress: Progress, *, quick: bool) -> Iterator[dict[str, Figure]]:
        """The station's charts come first, since that is where a visitor who edits is looking."""
        network = self._network
        variable = settings.variable
        station = settings.station
        fit = network.fit(settings, progress, quick=quick)
        caveat = _ROUGH if quick else ""
        comparison = self._memo("comparison", (fit, station), lambda: fit.homogeniser.comparison(station))
        breaks = fit.breaks_at(station)
        place = place_name(network.stations.named(station))
        edits = [edit for edit in edits_of(settings) if edit.station == station]
        compared = comparison["difference"].dropna("time")["time"].to_numpy().astype("datetime64[M]")
        self.shown = Shown(variable, station, breaks, compared)
        self.notes = fit.homogeniser.notes_
        yield {
            "difference": difference_chart(comparison, breaks, edits, variable, place, caveat),
            "series": series_chart(comparison, variable, place, caveat),
        }
        trends = network.trends(settings, progress, quick=quick)
        self._finding = _finding(fit, trends, settings, caveat)
        yield {
            "before": self._memo(
                "before", (variable, trends.years, station), lambda: self._map(trends, "trend_before", settings, {}, "")
            ),
            "after": self._map(trends, "trend", settings, self._links(comparison), caveat),
            "variogram": self._memo("variogram", (trends,), lambda: _variogram(trends, variable, caveat)),
        }

    def _links(self, comparison: xr.Dataset) -> dict[int, float]:
        weights = comparison["weight"].to_series().nlargest(_MOST_LINKS)
        rows = pd.Index(self._network.stations.ids).get_indexer(weights.index)
        return dict(zip(rows.tolist(), weights.tolist(), strict=True))

    def _map(self, trends: Trends, name: str, settings: Settings, links: dict[int, float], caveat: str) -> Map:
        variable = settings.variable
        values = trends.table[name].to_numpy()
        is_before = name == "trend_before"
        first, last = trends.years
        return Map(
            title=f"{VARIABLE_NAMES[variable]} trends, {'observed' if is_before else 'adjusted'}",
            subtitle=f"{caveat}{first}–{last}, {trends.known.sizes['station']} stations",
            basemap=self._network.basemap,
            scale=trend_scale(trends, variable),
            picked=self._network.stations.named(settings.station),
            values=values,
            markers=np.where(np.isfinite(values), "circle", "dot").tolist(),
            links=links,
            numbers=trends.table[["trend_before"]] if is_before else trends.table.drop_vars("trend_before"),
        )


def _variogram(trends: Trends, variable: str, caveat: str) -> Chart:
    table = trends.variograms
    marks = {}
    for key, name, colour in (("observed", "semivariance_before", ORANGE), ("adjusted", "semivariance", BLUE)):
        distance, values = ([], []) if table is None else (table["distance"], table[name])
        marks[f"{key} line"] = Mark.line(distance, values, colour=colour, width=1.5)
        marks[key] = Mark.dots(distance, values, key.capitalize(), colour=colour, size=6)
    squared = Quantity("", "(% per century)²") if variable == "prcp" else Quantity("", "(°C per century)²", "variance")
    return Chart(
        title="Variogram of the trends",
        subtitle="Too few stations span these years" if table is None else f"{caveat}Semivariance",
        x=DISTANCE,
        y=squared,
        marks=marks,
        from_zero=True,
        numbers=table,
    )


def _finding(fit: Fit, trends: Trends, settings: Settings, caveat: str) -> Wording:
    breaks = fit.breaks
    edits = len(edits_of(settings))
    first, last = trends.years
    lead = "From a rough fit, while the full one runs: " if caveat else ""
    lead += (
        f"{len(breaks):,} likely breaks at {breaks['station'].nunique()} of {len(fit.homogeniser.stations_)} stations"
    )
    lead += f", with {edits} edit{'s' * (edits > 1)} of yours." if edits else "."
    if not trends.known.sizes["station"]:
        return f"{lead} No station reports enough of {first}–{last} for a trend."
    before = trends.known["trend_before"]
    after = trends.known["trend"]
    quantity = trend_quantity(settings.variable)
    style = ".0f" if settings.variable == "prcp" else ".2f"
    signed = f"+{style}"

    def sentence(units: Units) -> str:
        return (
            f"{lead} Over {first}–{last}, adjusting takes the stations' mean trend from "
            f"{units.number(before.mean(), quantity, signed)} to {units.amount(after.mean(), quantity, signed)}, "
            f"and the SD among them from {units.number(before.std(), quantity, style)} to "
            f"{units.number(after.std(), quantity, style)}."
        )

    return sentence
