"""From one visitor's settings to figures. Each figure is made again only when its inputs change."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from thermoscape.generator import INDICES, DailyGenerator
from thermoscape.io.streaming import Stream
from thermoscape.plot import Chart, Map, Mark, Quantity, Units
from thermoscape.plot.colours import GREEN
from thermoscape.plot.figure import Figure
from thermoscape.plot.quantities import DATES
from thermoscape.plot.units import Wording
from thermoscape.plot.variograms import describe_variogram
from thermoscape.runtime.notes import Notes
from thermoscape.runtime.progress import Progress
from thermoscape.spatial import Sites
from thermoscape.stations import day_of_year
from thermoscape_dashboard.frame.background import Task
from thermoscape_dashboard.frame.layout import Split
from thermoscape_dashboard.frame.memo import Memo
from thermoscape_dashboard.frame.naming import VARIABLE_NAMES, place_name, quantity_of
from thermoscape_dashboard.frame.parts import PageViews
from thermoscape_dashboard.frame.picking import named, nearest, picked_site
from thermoscape_dashboard.frame.plots import ChartPlot, MapPlot
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.pages.generator import indices
from thermoscape_dashboard.pages.generator.indices import DRAFT, SHARP, AtPlace, Question
from thermoscape_dashboard.pages.generator.model import (
    MEMBERS,
    OTHER,
    SEED,
    TAIL,
    WEATHER_LAYERS,
    Layer,
    Network,
    tuned,
)
from thermoscape_dashboard.pages.generator.scenario import in_scenario, scenario_name, with_scenario
from thermoscape_dashboard.pages.generator.snippet import python_for

_SETTLE_SECONDS = 0.08
"""After a rough map, so that a slider still in motion cancels the slower work before it starts."""


class Views(PageViews):
    has_field = True
    has_headline = True

    def __init__(self, network: Network) -> None:
        self.network = network
        self.notes = network.notes
        self._memo = Memo()
        self._finding: Wording = ""
        self._tables: dict[str, xr.Dataset] = {}
        self.maps = [MapPlot("map", "Map", network.basemap)]
        if network.truth:
            self.maps.append(MapPlot("truth", "Truth", network.basemap))
            charts = Split.row((1, "series"), (1, "sd"), (1, "variogram"))
            self.layout = Split.column((62, Split.row((1, "map"), (1, "truth"))), (38, charts))
        self.dated_charts = [ChartPlot("series", "Series"), ChartPlot("sd", "SD")]
        plots = [*self.maps, *self.dated_charts, ChartPlot("variogram", "Variogram")]
        self.plots = {plot.name: plot for plot in plots}

    def figures(self, settings: Settings, task: Task) -> Iterator[dict[str, Figure]]:
        network = Network.of(self.network.source, settings.preset, task.progress)
        memo = self._memo
        self.network = network
        self._finding = ""
        self._tables = {}
        place = (network, settings.station, settings.lon, settings.lat)
        site = memo("site", place, lambda: picked_site(network.stations, settings, network.source.terrain))
        is_index = settings.layer in INDICES
        self.plots["variogram"].label = "Warming scenarios" if is_index else "Variogram"
        figures_of = self._index_figures if is_index else self._field_figures
        yield from figures_of(Layer.of(settings, site), settings, task)

    def python(self, settings: Settings, progress: Progress) -> str:
        return python_for(self.network, settings)

    def finding(self) -> Wording:
        return self._finding

    def tables(self) -> Mapping[str, xr.Dataset]:
        return self._tables

    def _field_figures(self, layer: Layer, settings: Settings, task: Task) -> Iterator[dict[str, Figure]]:
        """A rough map if a bandwidth has moved, a draft, the charts, and once the visitor is still, the sharp map."""
        network = self.network
        memo = self._memo
        date = settings.date
        tuning = (network, settings.bandwidth, settings.time_bandwidth)
        sharp = network.fields.find(layer)
        is_retuned = memo.has("generator") and not memo.has("generator", tuning)
        depends_on_bandwidths = layer.name in WEATHER_LAYERS
        if is_retuned and depends_on_bandwidths and sharp is None:
            rough = tuned(network, settings, preview=True)
            yield {"map": self._map(rough, layer, layer.numbers(rough, network.rough_grid))}
            task.pause(_SETTLE_SECONDS)
        generator = memo("generator", tuning, lambda: tuned(network, settings))
        # The browser paints the map while the rest is computed.
        draft = layer.numbers(generator, network.quick_grid, task.progress) if sharp is None else sharp
        yield {"map": self._map(generator, layer, draft)}
        # A stream has its notes before anything is simulated.
        self._take_notes(memo("notes", (generator, layer.site), lambda: _notes(generator.stream(named(layer.site)))))
        self._finding = _spread_sentence(generator, layer.site, settings)
        variogram = memo("variogram", (generator, layer, layer.site, date), lambda: _variogram(generator, layer, date))
        yield from self._charts(generator, layer, variogram, settings, task.progress)
        if sharp is None:
            task.wait_until_still()
            sharp = network.fields.get(layer, lambda: layer.numbers(generator, network.grid, task.sharpening))
            yield {"map": self._map(generator, layer, sharp)}
        if generator is network.generator and not network.has_index_draft:
            task.when_idle(partial(indices.prepare_first_map, network, settings, layer.site))
        if layer.name in WEATHER_LAYERS:
            mapped = OTHER[layer.variable] if layer.name == "cross" else layer.variable
            task.when_idle(lambda progress: generator.prepare(network.quick_grid, mapped, progress=progress))

    def _index_figures(self, layer: Layer, settings: Settings, task: Task) -> Iterator[dict[str, Figure]]:
        """A draft map, the index at the picked place, and once the visitor is still, the sharp map."""
        network = self.network
        memo = self._memo
        site = layer.site
        question = Question.of(settings)
        warming = settings.warming or 0.0
        bandwidths = (settings.bandwidth, settings.time_bandwidth)
        is_retuned = memo.has("generator") and not memo.has("generator", (network, *bandwidths))
        if is_retuned:
            task.wait_until_still()
        generator = memo("generator", (network, *bandwidths), lambda: tuned(network, settings))
        draft = indices.grid_sample(network, settings, DRAFT, task.progress)
        scale = network.index_scales.get(
            (question, bandwidths), partial(indices.steady_scale, network, question, draft)
        )
        mapped = (question, bandwidths, warming)
        sharp = network.index_fields.find(mapped)
        numbers = question.simulated(draft, warming, task.progress) if sharp is None else sharp
        yield {"map": indices.index_map(network, question, warming, numbers, scale, site)}

        sample = memo("sample", (generator, site), lambda: indices.place_sample(generator, named(site), task.progress))
        place = memo("index at place", (sample, question), lambda: AtPlace(network, question, site, sample))
        observed = question.observed(network)
        self._finding = place.sentence(warming)
        self._tables = {"Observed index": question.with_threshold(observed.to_dataset())}
        self._take_notes(_notes(place.at(warming)), [*_notes(numbers), *_notes(observed)])
        yield from self._charts(generator, layer, place.chart(warming), settings, task.progress)
        if sharp is None:
            task.wait_until_still()
            fine = indices.grid_sample(network, settings, SHARP, task.sharpening)
            sharp = network.index_fields.get(mapped, partial(question.simulated, fine, warming, task.sharpening))
            self._take_notes(_notes(place.at(warming)), [*_notes(sharp), *_notes(observed)])
            yield {"map": indices.index_map(network, question, warming, sharp, scale, site)}

    def _take_notes(self, of_place: Sequence[str], routine: Sequence[str] = ()) -> None:
        """Those that only the picked place has come first, where they are not folded away."""
        general = self.network.notes
        self.notes = [*(note for note in of_place if note not in (*routine, *general)), *general]
        self.asides = [note for note in dict.fromkeys(routine) if note not in general]

    def _charts(
        self, generator: DailyGenerator, layer: Layer, last: Chart, settings: Settings, progress: Progress
    ) -> Iterator[dict[str, Figure]]:
        """All plots but the map. The `last` chart depends on the kind of layer."""
        memo = self._memo
        site = layer.site
        date = settings.date
        sd = memo("sd", (generator, site, layer.variable, date.year), lambda: _sd(generator, site, settings))
        quick: dict[str, Figure] = {"variogram": last, "sd": replace(sd, cursor=np.datetime64(date))}
        if self.network.truth:
            quick["truth"] = memo("truth", (self.network, layer, site), partial(self._truth, layer))
        # The first ensemble of a generator and a year takes a moment; those at other sites reuse most of it.
        drivers = (generator, date.year)
        if not memo.has("ensemble drivers", drivers):
            yield quick
        wanted = (generator, site, date.year, settings.warming)
        ensemble = memo("ensemble", wanted, lambda: _ensemble(generator, site, settings, progress))
        memo("ensemble drivers", drivers, lambda: None)
        series = memo("series", (*wanted, layer.variable), lambda: self._series(ensemble, site, settings))
        yield quick | {"series": replace(series, cursor=np.datetime64(date))}

    def _map(self, generator: DailyGenerator, layer: Layer, numbers: xr.Dataset) -> Map:
        name = VARIABLE_NAMES[layer.variable]
        place = place_name(layer.site)
        day = _day(layer.date) if layer.date else ""
        terrain = self.network.basemap.terrain
        smoothing = f"{day} · bandwidths {generator.bandwidth_:.0f} km and {generator.time_bandwidth_:g} days"
        kriged = "Kriged from each station's regression"
        title, subtitle = {
            "correlation": (f"Correlation of {name} weather with {place}", smoothing),
            "cross": (f"{VARIABLE_NAMES[OTHER[layer.variable]]} weather with {name} at {place}", smoothing),
            "sd": (f"Local SD of {name} weather", smoothing),
            "nugget": (f"Nugget of {name}: weather that no neighbour shares", smoothing),
            "coefficient": (f"{name}'s coefficient “{layer.coefficient}”", kriged),
            "coefficient_sd": (f"Kriging SD of {name}'s coefficient “{layer.coefficient}”", kriged),
            "simulated": (
                in_scenario(f"Simulated {name} on {day} {layer.date and layer.date.year}", layer.warming),
                "One possible day, less its local noise; not that day's weather",
            ),
            "terrain": ("Terrain", f"From {terrain.name}"),
        }[layer.name]
        return self._described(layer, numbers, title, subtitle)

    def _truth(self, layer: Layer) -> Map:
        network = self.network
        if layer.name not in WEATHER_LAYERS:
            terrain = replace(layer, name="terrain", coefficient=None)
            numbers = terrain.numbers(network.generator, network.grid)
            return self._described(terrain, numbers, "Terrain", "The truth is shown for correlation, SD and nugget")
        assert layer.date
        untuned = replace(layer, bandwidths=None)
        numbers = network.truths.get(
            untuned, lambda: layer.weather(network.truth, network.grid).to_dataset(name=layer.name)
        )
        subtitle = f"{_day(layer.date)} · the model that made the synthetic data"
        return self._described(layer, numbers, "The truth", subtitle)

    def _described(self, layer: Layer, numbers: xr.Dataset, title: Wording, subtitle: str) -> Map:
        field, *rest = numbers.data_vars.values()
        return Map(
            title=title,
            subtitle=subtitle,
            basemap=self.network.basemap,
            scale=self.network.scale(layer, field),
            field=field,
            sd=rest[0] if rest else None,
            picked=layer.site,
            numbers=numbers,
        )

    def _series(self, ensemble: xr.Dataset, site: Sites, settings: Settings) -> Chart:
        year = settings.date.year
        variable = settings.variable
        members = ensemble[variable].isel(station=0, drop=True)
        station = nearest(self.network.stations, site)
        time = members["time"]
        lower, median, upper = np.quantile(members, [0.05, 0.5, 0.95], axis=0)
        record = self.network.dataset[variable].sel(station=station.ids[0], drop=True)
        observed = record.reindex(time=time).to_numpy()
        columns = {"observed": observed, "lower": lower, "median": median, "upper": upper}
        seen = "Observed" if site is station else "Nearest"
        numbers = xr.Dataset({key: ("time", values) for key, values in columns.items()}, {"time": time})
        name = VARIABLE_NAMES[variable]
        place = place_name(site)
        warming = settings.warming
        return Chart(
            title=in_scenario(f"{name}, {year}", warming) if warming else f"{name} at {place}, {year}",
            subtitle=place if warming else "",
            x=DATES,
            y=quantity_of(variable),
            marks={
                "band": Mark.band(time, lower, upper, "Simulated 90%"),
                "median": Mark.line(time, median, width=1),
                "observed": Mark.dots(time, observed, seen if np.isfinite(observed).any() else "No reports", size=3),
            },
            numbers=with_scenario(numbers, warming),
        )


def _ensemble(generator: DailyGenerator, site: Sites, settings: Settings, progress: Progress) -> xr.Dataset:
    year = settings.date.year
    warming = settings.warming or 0.0
    period = {"start": dt.date(year, 1, 1), "end": dt.date(year, 12, 31)}
    return generator.simulate(site, **period, members=MEMBERS, seed=SEED, warming=warming, progress=progress)


def _notes(result: xr.Dataset | xr.DataArray | Stream) -> list[str]:
    return Notes.of(result.attrs)


def _spread_sentence(generator: DailyGenerator, site: Sites, settings: Settings) -> Wording:
    name = VARIABLE_NAMES[settings.variable]
    date = settings.date
    warming = settings.warming
    sd = generator.local_sd(site, date, settings.variable, tail=TAIL).item()

    def worded(units: Units) -> str:
        text = f"On {_day(date)}, {name} weather at {place_name(site)} has an SD of {units.difference(sd)}."
        if warming:
            return f"{text} A {scenario_name(warming, units)} shifts the simulated temperatures, and not their spread."
        return f"{text} The map's layers also count frost days, hot days, degree days and more."

    return worded


def _sd(generator: DailyGenerator, site: Sites, settings: Settings) -> Chart:
    year = settings.date.year
    table = generator.sd_through_year(site, settings.variable)
    dates = np.arange(f"{year}-01-01", f"{year + 1}-01-01", dtype="datetime64[D]")
    sd = table.isel(day=day_of_year(dates) - 1)
    return Chart(
        title=f"SD of {VARIABLE_NAMES[settings.variable]} weather through the year",
        subtitle=place_name(site),
        x=DATES,
        y=Quantity.difference("SD"),
        marks={
            "empirical": Mark.dots(dates, sd["empirical"], "Observed" if site.ids[0] else "", size=3, alpha=0.7),
            "total": Mark.line(dates, sd["total"], "Model", width=2.5),
            "nugget": Mark.dashed(dates, sd["nugget"], "Nugget", colour=GREEN),
        },
        from_zero=True,
        numbers=table,
    )


def _variogram(generator: DailyGenerator, layer: Layer, date: dt.date) -> Chart:
    name = VARIABLE_NAMES[layer.variable]
    site = layer.site
    if layer.coefficient:
        chart = describe_variogram(generator.coefficient_variogram(layer.coefficient, layer.variable))
        return replace(chart, title=f"Variogram of “{layer.coefficient}”", subtitle=f"{name}, all pairs of stations")
    chart = describe_variogram(generator.variogram(site, date, layer.variable, tail=TAIL))
    observed = replace(chart.marks["empirical"], label="Observed" if site.ids[0] else "Nearest station")
    return replace(
        chart,
        title=f"Variogram from {place_name(site)}",
        subtitle=f"{name}, {_day(date)}",
        marks={**chart.marks, "empirical": observed},
    )


def _day(date: dt.date) -> str:
    return f"{date.day} {date:%B}"
