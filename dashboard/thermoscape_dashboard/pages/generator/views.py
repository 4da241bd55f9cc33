"""From one visitor's settings to figures. Each figure is made again only when its inputs change."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from thermoscape.generator import DailyGenerator
from thermoscape.plot import Chart, Map, Mark, Quantity
from thermoscape.plot.colours import GREEN
from thermoscape.plot.figure import Figure
from thermoscape.plot.quantities import DATES
from thermoscape.plot.variograms import describe_variogram
from thermoscape.progress import Progress
from thermoscape.spatial import Sites
from thermoscape.stations import day_of_year
from thermoscape_dashboard.frame import publishing
from thermoscape_dashboard.frame.background import Task
from thermoscape_dashboard.frame.layout import Split
from thermoscape_dashboard.frame.memo import Memo
from thermoscape_dashboard.frame.naming import VARIABLE_NAMES, place_name, quantity_of
from thermoscape_dashboard.frame.parts import PageViews
from thermoscape_dashboard.frame.picking import nearest, picked_site
from thermoscape_dashboard.frame.plots import ChartPlot, MapPlot
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.pages.generator.model import (
    CELLS,
    COEFFICIENT_LAYERS,
    OTHER,
    SEED,
    TAIL,
    WEATHER_LAYERS,
    Layer,
    Network,
    tuned,
)

MEMBERS = 40
_SETTLE_SECONDS = 0.08


class Views(PageViews):
    has_field = True

    def __init__(self, network: Network) -> None:
        self.network, self.notes, self._memo = network, network.notes, Memo()
        self.maps = [MapPlot("map", "Map", network.basemap)]
        if network.truth:
            self.maps.append(MapPlot("truth", "Truth", network.basemap))
            charts = Split.row((1, "series"), (1, "sd"), (1, "variogram"))
            self.layout = Split.column((62, Split.row((1, "map"), (1, "truth"))), (38, charts))
        self.dated_charts = [ChartPlot("series", "Series"), ChartPlot("sd", "SD")]
        plots = [*self.maps, *self.dated_charts, ChartPlot("variogram", "Variogram")]
        self.plots = {plot.name: plot for plot in plots}

    def figures(self, settings: Settings, task: Task) -> Iterator[dict[str, Figure]]:
        network, memo = Network.of(self.network.source, settings.preset, task.progress), self._memo
        self.network, self.notes = network, network.notes
        place = (network, settings.station, settings.lon, settings.lat)
        site = memo("site", place, lambda: picked_site(network.stations, settings, network.source.terrain))
        layer, tuning = Layer.of(settings, site), (network, settings.bandwidth, settings.time_bandwidth)
        sharp = network.fields.find(layer)
        is_retuned = memo.has("generator") and not memo.has("generator", tuning)
        if is_retuned and sharp is None and layer.name in WEATHER_LAYERS:
            rough = tuned(network, settings, preview=True)
            yield {"map": self._map(rough, layer, layer.numbers(rough, network.rough_grid))}
            task.pause(_SETTLE_SECONDS)
        generator = memo("generator", tuning, lambda: tuned(network, settings))
        # The browser paints the map while the rest is computed.
        draft = layer.numbers(generator, network.quick_grid, task.progress) if sharp is None else sharp
        yield {"map": self._map(generator, layer, draft)}
        yield from self._charts(generator, layer, settings, task.progress)
        if sharp is None:
            task.wait_until_still()
            sharp = network.fields.get(layer, lambda: layer.numbers(generator, network.grid, task.sharpening))
            yield {"map": self._map(generator, layer, sharp)}
        if layer.name in WEATHER_LAYERS:
            mapped = OTHER[layer.variable] if layer.name == "cross" else layer.variable
            task.when_idle(lambda progress: generator.prepare(network.quick_grid, mapped, progress=progress))

    def python(self, settings: Settings, progress: Progress) -> str:
        return _python(self.network, settings)

    def _charts(
        self, generator: DailyGenerator, layer: Layer, settings: Settings, progress: Progress
    ) -> Iterator[dict[str, Figure]]:
        memo, site, date = self._memo, layer.site, settings.date
        sd = memo("sd", (generator, site, layer.variable, date.year), lambda: _sd(generator, site, settings))
        quick: dict[str, Figure] = {
            "variogram": memo("variogram", (generator, layer, site, date), lambda: _variogram(generator, layer, date)),
            "sd": replace(sd, cursor=np.datetime64(date)),
        }
        if self.network.truth:
            quick["truth"] = memo("truth", (self.network, layer, site), partial(self._truth, layer))
        # The first ensemble of a generator takes a moment; those at other sites reuse most of it.
        drivers = (generator, dt.date(date.year, 12, 31).timetuple().tm_yday)
        if not memo.has("ensemble drivers", drivers):
            yield quick
        wanted = (generator, site, layer.variable, date.year)
        series = memo("series", wanted, lambda: self._series(generator, site, settings, progress))
        memo("ensemble drivers", drivers, lambda: None)
        yield quick | {"series": replace(series, cursor=np.datetime64(date))}

    def _map(self, generator: DailyGenerator, layer: Layer, numbers: xr.Dataset) -> Map:
        name, place = VARIABLE_NAMES[layer.variable], place_name(layer.site)
        day, terrain = _day(layer.date) if layer.date else "", self.network.basemap.terrain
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
                f"Simulated {name} on {day} {layer.date and layer.date.year}",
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

    def _described(self, layer: Layer, numbers: xr.Dataset, title: str, subtitle: str) -> Map:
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

    def _series(self, generator: DailyGenerator, site: Sites, settings: Settings, progress: Progress) -> Chart:
        year, variable = settings.date.year, settings.variable
        period = {"start": dt.date(year, 1, 1), "end": dt.date(year, 12, 31)}
        simulated = generator.simulate(site, **period, members=MEMBERS, seed=SEED, progress=progress)
        members = simulated[variable].isel(station=0, drop=True)
        station, time = nearest(self.network.stations, site), members["time"]
        lower, median, upper = np.quantile(members, [0.05, 0.5, 0.95], axis=0)
        record = self.network.dataset[variable].sel(station=station.ids[0], drop=True)
        observed = record.reindex(time=time).to_numpy()
        columns = {"observed": observed, "lower": lower, "median": median, "upper": upper}
        seen = "Observed" if site is station else "Nearest"
        return Chart(
            title=f"{VARIABLE_NAMES[variable]} at {place_name(site)}, {year}",
            x=DATES,
            y=quantity_of(variable),
            marks={
                "band": Mark.band(time, lower, upper, "Simulated 90%"),
                "median": Mark.line(time, median, width=1),
                "observed": Mark.dots(time, observed, seen if np.isfinite(observed).any() else "No reports", size=3),
            },
            numbers=xr.Dataset({key: ("time", values) for key, values in columns.items()}, {"time": time}),
        )


def _sd(generator: DailyGenerator, site: Sites, settings: Settings) -> Chart:
    year, table = settings.date.year, generator.sd_through_year(site, settings.variable)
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
    name, site = VARIABLE_NAMES[layer.variable], layer.site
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


def _python(network: Network, settings: Settings) -> str:
    source, layer = network.source, settings.layer
    kriged = f"generator.coefficient({settings.coefficient!r}, grid, variable)"
    field = {
        "correlation": f"generator.correlation(site, grid, date, variable, tail={TAIL})",
        "cross": f"generator.correlation(site, grid, date, variable, {OTHER[settings.variable]!r}, tail={TAIL})",
        "sd": f"generator.local_sd(grid, date, variable, tail={TAIL})",
        "nugget": "generator.nugget(grid, date, variable)",
        "coefficient": kriged,
        "coefficient_sd": f"{kriged}['sd']",
        "simulated": f"generator.day_field(grid, date, seed={SEED})[variable]",
        "terrain": 'grid.label(grid.elevation, {"long_name": "elevation", "units": "m"})',
    }[layer]
    variogram = f"variogram(site, date, variable, tail={TAIL})"
    if layer in COEFFICIENT_LAYERS:
        variogram = f"coefficient_variogram({settings.coefficient!r}, variable)"
    is_tuned = bool(settings.bandwidth or settings.time_bandwidth)
    tuning = f".with_bandwidths({settings.bandwidth}, {settings.time_bandwidth})" if is_tuned else ""
    site = picked_site(network.stations, settings, source.terrain)
    return publishing.snippet(
        source,
        f"""
        from thermoscape import plot
        from thermoscape.generator import DailyGenerator
        from thermoscape.io import read
        from thermoscape.spatial import Box, Grid, Sites

        {publishing.reading_line(source)}
        generator = DailyGenerator(paper={settings.preset == "paper"}).fit(data){tuning}
        stations = generator.stations_
        site = {publishing.site_code(site, "stations", source)}
        grid = Grid.with_cells(Box.around(stations), {CELLS}, at_least=True{publishing.terrain_argument(source)})
        date, variable = "{settings.date}", {settings.variable!r}
        year = dict(start="{settings.date.year}-01-01", end="{settings.date.year}-12-31")

        map_numbers = {field}
        members = generator.simulate(site, **year, members={MEMBERS}, seed={SEED})[variable]
        band = members.quantile([0.05, 0.5, 0.95], "member")
        series_numbers = band.assign_coords(quantile=["lower", "median", "upper"]).to_dataset("quantile")
        sd_numbers = generator.sd_through_year(site, variable)
        variogram_numbers = generator.{variogram}
        """,
        publishing.drawing_lines(
            f"field_map(map_numbers, stations=stations, picked=site{publishing.map_options(settings, source)})",
            "series(members, observed=data[variable])" if site.ids[0] else "series(members)",
            "series(sd_numbers)",
            "variogram(variogram_numbers)",
        ),
    )
