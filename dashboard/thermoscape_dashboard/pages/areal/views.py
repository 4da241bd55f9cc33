"""From one visitor's settings to the areal mean's figures."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import xarray as xr

from thermoscape.areal import ArealKriging, Structure
from thermoscape.plot import Chart, Map, Mark, Quantity, Units
from thermoscape.plot.colours import GREY, ORANGE
from thermoscape.plot.figure import Figure
from thermoscape.plot.labels import shorten
from thermoscape.plot.quantities import DISTANCE, capitalised
from thermoscape.plot.units import Wording
from thermoscape.runtime.progress import Progress
from thermoscape_dashboard.frame.background import Task
from thermoscape_dashboard.frame.channel import Update
from thermoscape_dashboard.frame.memo import Memo
from thermoscape_dashboard.frame.naming import in_sentence, place_name, quantity_of
from thermoscape_dashboard.frame.parts import PageViews
from thermoscape_dashboard.frame.picking import picked_site
from thermoscape_dashboard.frame.plots import ChartPlot, Display, MapPlot
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.pages.areal import snippet
from thermoscape_dashboard.pages.areal.model import KEPT_DRAFTS, Network
from thermoscape_dashboard.pages.areal.surfaces import MAP_NODES, Surface, Year, chosen_year


@dataclass(frozen=True)
class _Series:
    chart: Chart
    sentence: Wording
    notes: list[str]


class VariogramPlot(ChartPlot):
    """Tells the sliders when a year's estimates are on show, which can be long before the series is."""

    def __init__(self) -> None:
        super().__init__("variogram", "Variogram")
        self.on_show: Callable[[], None] = lambda: None

    def prepare(self, figure: Figure, display: Display) -> Update:
        change = super().prepare(figure, display)

        def show() -> None:
            change()
            self.on_show()

        return show


class Views(PageViews):
    has_headline = has_field = True

    def __init__(self, network: Network) -> None:
        self._network = network
        self._memo = Memo()
        self.best: Structure | None = None
        self.threshold = 0.0
        self._sentence: Wording = ""
        self.map = MapPlot("map", "Map", network.basemap)
        self.series = ChartPlot("series", "Series")
        self.variogram = VariogramPlot()
        self.plots = {plot.name: plot for plot in (self.map, self.series, self.variogram)}

    def figures(self, settings: Settings, task: Task) -> Iterator[dict[str, Figure]]:
        network = self._network
        memo = self._memo
        model = network.model(settings, task.progress)
        wanted = (model, settings.region, settings.box, settings.first_year, settings.last_year)
        is_new_series = not (memo.has("series", wanted) or memo.has("check", wanted))
        if is_new_series:
            self._sentence = ""
            self.notes = [*model.notes_, *network.terrain_notes]
        year = chosen_year(model, settings)
        self.threshold = network.threshold(model, settings, task.progress)
        is_sharp = network.sharp.has(year, settings.layer)
        yield {"map": self._map(year, network.sharp if is_sharp else network.draft, settings, task.progress)}

        charts: dict[str, Figure] = {"variogram": memo("variogram", (year,), lambda: self._variogram(year))}
        if is_new_series:
            yield charts
        is_checked = memo.has("check", wanted) or (not settings.homogenise and network.is_checked(settings))
        if is_checked:
            yield charts | self._checked_series(wanted, year, settings, task)
        else:
            if is_new_series:
                for done in network.first_years(settings, task.progress):
                    yield {"series": _unfinished(done, model, settings)}
            found = memo("series", wanted, lambda: _series(network, settings, task.progress, checked=False))
            yield charts | self._shown(found, year)
        if not is_sharp:
            yield self._sharpened(year, settings, task)
        if not (settings.homogenise or is_checked):
            # Last, so that no figure waits for it.
            yield self._checked_series(wanted, year, settings, task)
        task.when_idle(partial(self._prepare_other_years, year, settings.layer))

    def python(self, settings: Settings, progress: Progress) -> str:
        return snippet.python(self._network, settings, progress)

    def finding(self) -> Wording:
        return self._sentence

    def _checked_series(self, wanted: tuple, year: Year, settings: Settings, task: Task) -> dict[str, Figure]:
        found = self._memo("check", wanted, lambda: _series(self._network, settings, task.progress, checked=True))
        return self._shown(found, year)

    def _shown(self, series: _Series, year: Year) -> dict[str, Figure]:
        self._sentence = series.sentence
        self.notes = list(dict.fromkeys([*series.notes, *self._network.terrain_notes]))
        return {"series": replace(series.chart, cursor=year.number)}

    def _sharpened(self, year: Year, settings: Settings, task: Task) -> dict[str, Figure]:
        task.wait_until_still()
        return {"map": self._map(year, self._network.sharp, settings, task.sharpening)}

    def _prepare_other_years(self, year: Year, layer: str, progress: Progress) -> None:
        model = year.model
        draft = self._network.draft
        prepare = draft.distribution if layer == "exceedance" else draft.field
        for near in sorted(model.years_.tolist(), key=lambda other: abs(other - year.number))[: KEPT_DRAFTS // 2]:
            progress(0.0, "Preparing other years")
            prepare(Year(model, near), progress)
            model.posterior(near).maximum_likelihood()

    def _map(self, year: Year, surface: Surface, settings: Settings, progress: Progress) -> Map:
        network = self._network
        model = year.model
        layer = settings.layer
        threshold = self.threshold
        place = (settings.station, settings.lon, settings.lat)
        site = self._memo("site", place, lambda: picked_site(network.stations, settings, network.source.terrain))
        numbers = surface.numbers(year, layer, threshold, progress)
        here = model.distribution(year.number, site, structure=year.structure, nodes=MAP_NODES)
        least = 0 if model.variable == "prcp" else -np.inf
        mean, _, lower, upper = (max(part.item(), least) for part in here.summary(0.9))
        reporting = np.isin(network.stations.ids, model.posterior(year.number).stations.ids)
        quantity = quantity_of(model.variable)
        name = f"{model.season} {in_sentence(model.variable)}"

        def title(units: Units) -> str:
            subject = {
                "mean": capitalised(name),
                "sd": f"Uncertainty of {name}",
                "anomaly": f"Anomaly of {name}",
                "exceedance": f"Chance that {name} exceeded {units.amount(threshold, quantity)}",
            }[layer]
            skipped = f" ({settings.year} has too few stations)" * (year.number != settings.year)
            basis = f"{reporting.sum():,} stations" + " · set by hand" * bool(year.structure)
            return f"{subject}, {year.number}{skipped} · {basis}"

        def subtitle(units: Units) -> str:
            interval = f"90%: {units.number(lower, quantity)} to {units.number(upper, quantity)}"
            return f"{place_name(site)}: {units.amount(mean, quantity)} ({interval})"

        return Map(
            title=title,
            subtitle=subtitle,
            basemap=network.basemap,
            scale=network.scale(model, layer, progress),
            field=numbers[layer],
            sd=numbers["sd"] if layer == "mean" else None,
            picked=site,
            markers=np.where(reporting, "circle", "dot").tolist(),
            outline=self._memo("outline", (settings.region, settings.box), lambda: self._outline(settings)),
            numbers=numbers,
        )

    def _outline(self, settings: Settings) -> np.ndarray:
        if settings.region == "box" and not settings.box:
            return np.empty((0, 2))
        return self._network.region(settings).outline(self._network.basemap.box.centre[0])

    def _variogram(self, year: Year) -> Chart:
        field = year.model.posterior(year.number)
        by_hand = year.structure
        best = field.maximum_likelihood()
        self.best = best
        shown = by_hand or best
        height, variance = field.log_likelihood(shown)
        peak, _ = self._memo("peak", (field,), lambda: field.log_likelihood(best))
        table = self._memo("band", (field,), field.variogram)
        curve = variance * shown.matern().semivariance(table["lag"])
        table = table.assign(model=("lag", curve, table["median"].attrs | {"long_name": "model's semivariance"}))
        verdict = f", {peak - height:.1f} below its maximum" if by_hand else " at its maximum"
        is_root = year.model.variable == "prcp" and not year.model.paper
        anomalies = "anomalies of √mm" if is_root else "anomalies"
        subject = "values" if year.model.paper else anomalies
        return Chart(
            title=f"Variogram of {subject} less drift, {year.number}",
            subtitle=f"Log-likelihood {height:.1f}{verdict}",
            x=DISTANCE,
            y=Quantity("Semivariance", "mm") if is_root else Quantity.of(table["median"], "Semivariance"),
            marks={
                "band": Mark.band(table["lag"], table["lower"], table["upper"], "90% band"),
                "model": Mark.line(table["lag"], curve, "By hand" if by_hand else "Most likely"),
                "empirical": Mark.dots(table["distance"], table["empirical"], "Observed", size=6),
            },
            from_zero=True,
            numbers=table,
        )


def _unfinished(done: xr.Dataset, model: ArealKriging, settings: Settings) -> Chart:
    """The stations' average needs no kriging, so it spans all the years and holds the axes still."""
    chosen = model.seasonal_.sel(year=model.years_).sel(year=slice(settings.first_year, settings.last_year))
    average = chosen.mean("station")
    years = done["year"]
    return Chart(
        title="Mean over the region",
        subtitle=f"Unfinished: {len(years)} of {len(average)} years · 90% band",
        x=Quantity("Year"),
        y=quantity_of(settings.variable),
        marks={
            "stations": Mark.line(average["year"], average, "Stations", colour=GREY, width=1),
            "band": Mark.band(years, done["areal_mean_lower"], done["areal_mean_upper"], alpha=0.35),
            "mean": Mark.line(years, done["areal_mean"], "Region", width=1.2),
        },
        numbers=done,
    )


def _series(network: Network, settings: Settings, progress: Progress, *, checked: bool) -> _Series:
    found = network.finding(settings, progress, checked=checked)
    areal = found.drop_vars("sentence")
    years = found["year"]
    celsius, fahrenheit = map(str, found["sentence"].to_numpy())
    if settings.homogenise:
        marks = {"unadjusted": Mark.line(years, areal["unadjusted_areal_mean"], "Unadjusted", colour=GREY, width=1)}
    else:
        marks = {"stations": Mark.line(years, areal["station_average"], "Stations", colour=GREY, width=1)}
    marks["band"] = Mark.band(years, areal["areal_mean_lower"], areal["areal_mean_upper"], alpha=0.35)
    marks["mean"] = Mark.line(years, areal["areal_mean"], "Homogenised" if settings.homogenise else "Region", width=1.2)
    if "line" in areal:
        marks["trend_band"] = Mark.band(years, areal["line_lower"], areal["line_upper"], colour=ORANGE, alpha=0.25)
        marks["trend"] = Mark.line(years, areal["line"], "Trend", colour=ORANGE)
    if "unadjusted_line" in areal:
        marks["unadjusted_trend"] = Mark.dashed(years, areal["unadjusted_line"], width=1.5)
    chart = Chart(
        title=f"Mean over {shorten(areal.attrs['region'], 44)}",
        subtitle=f"{areal.attrs['area_km2']:,.0f} km² · 90% bands",
        x=Quantity("Year"),
        y=quantity_of(settings.variable),
        marks=marks,
        numbers=areal,
    )
    notes = areal.attrs.get("notes", "").splitlines()
    return _Series(chart, lambda units: fahrenheit if units.fahrenheit else celsius, notes)
