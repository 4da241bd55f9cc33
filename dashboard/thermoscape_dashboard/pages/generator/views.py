"""From one visitor's settings to pictures. Each picture is made again only when its inputs change."""

import datetime as dt
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from thermoscape.generator import DailyGenerator
from thermoscape.generator.covariates import is_lag
from thermoscape.progress import Progress
from thermoscape.spatial import Grid, Sites
from thermoscape.stations import day_of_year
from thermoscape_dashboard.frame.background import Task
from thermoscape_dashboard.frame.layout import Split
from thermoscape_dashboard.frame.memo import Memo
from thermoscape_dashboard.frame.parts import PageViews
from thermoscape_dashboard.frame.picking import nearest, picked_site
from thermoscape_dashboard.frame.plots.base import Picture
from thermoscape_dashboard.frame.plots.chart import BLUE, GREEN, ORANGE, Chart, ChartPicture, Mark, Trace
from thermoscape_dashboard.frame.plots.map import Map, MapPicture, Scale
from thermoscape_dashboard.frame.publishing import reading_line, site_code, snippet, terrain_argument
from thermoscape_dashboard.frame.sources import Source
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.frame.text import VARIABLE_NAMES, place_name
from thermoscape_dashboard.pages.generator.model import CELLS, TAIL, TERRAIN_CELLS, Network

NAMES = {name: VARIABLE_NAMES[name] for name in ("tmin", "tmax")}
OTHER = {"tmin": "tmax", "tmax": "tmin"}
WEATHER_LAYERS = ("correlation", "cross", "sd", "nugget")
COEFFICIENT_LAYERS = ("coefficient", "coefficient_sd")
MEMBERS, SEED = 40, 0
_UNITS = {"degC": "Δ°C", "degC per century": "Δ°C per century", "1": "no unit"}
_SETTLE_SECONDS = 0.08


def tuned(network: Network, settings: Settings, *, preview: bool = False) -> DailyGenerator:
    if settings.bandwidth is None and settings.time_bandwidth is None:
        return network.generator
    return network.generator.with_bandwidths(settings.bandwidth, settings.time_bandwidth, preview=preview)


class Views(PageViews):
    def __init__(self, network: Network) -> None:
        self.network = network
        self._source = network.source
        self._memo = Memo()
        maps = {"map": Map("map", "Map", network.basemap)}
        if network.truth:
            maps["truth"] = Map("truth", "Truth", network.basemap)
            self.layout = Split.column(
                (56, Split.row((1, "map"), (1, "truth"))), (44, Split.row((1, "series"), (1, "sd"), (1, "variogram")))
            )
        series = Chart(
            "series",
            "Series",
            {
                "band": Mark("band", BLUE, alpha=0.3),
                "median": Mark("line", BLUE, 1),
                "observed": Mark("dots", ORANGE, 3),
            },
            dates=True,
        )
        sd = Chart(
            "sd",
            "SD",
            {
                "empirical": Mark("dots", ORANGE, 3, 0.7),
                "total": Mark("line", BLUE, 2.5),
                "nugget": Mark("dashed", GREEN),
            },
            dates=True,
            from_zero=True,
        )
        variogram = Chart(
            "variogram",
            "Variogram",
            {
                "empirical": Mark("dots", ORANGE, 6, 0.8),
                "model": Mark("dots", BLUE, 5, 0.8),
                "curve": Mark("line", BLUE, 2.5),
            },
            from_zero=True,
        )
        self.plots = {**maps, "series": series, "sd": sd, "variogram": variogram}
        self.maps = list(maps.values())
        self.dated_charts = [series, sd]
        self.notes = network.notes

    def pictures(self, settings: Settings, task: Task) -> Iterator[dict[str, Picture]]:
        network, memo = Network.of(self._source, settings.preset, task.progress), self._memo
        self.network, self.notes = network, network.notes
        site = memo(
            "site",
            (network, settings.station, settings.lon, settings.lat),
            lambda: picked_site(network.stations, settings, network.source.terrain),
        )
        tuning = (network, settings.bandwidth, settings.time_bandwidth)
        if memo.has("map") and not memo.has("generator", tuning) and settings.layer in WEATHER_LAYERS:
            rough = tuned(network, settings, preview=True)
            yield {"map": self._weather_map(rough, network, network.coarse_grid, site, settings)}
            task.pause(_SETTLE_SECONDS)
        generator = memo("generator", tuning, lambda: tuned(network, settings))
        view = (generator, site, settings.variable, settings.date, settings.layer, settings.coefficient)
        # The browser paints the map while the rest is computed.
        yield {"map": memo("map", view, lambda: self._map(generator, network, site, settings, task.progress))}
        quick: dict[str, Picture] = {
            "variogram": memo("variogram", view, lambda: self._variogram(generator, site, settings)),
            "sd": self._sd(generator, site, settings),
        }
        if network.truth:
            quick["truth"] = memo("truth", (network, *view[1:5]), lambda: self._truth(network, site, settings))
        # The first ensemble of a generator takes a moment; those at other sites reuse most of it.
        if not memo.has("ensemble drivers", (generator, _days_in(settings.date.year))):
            yield quick
        yield quick | {"series": self._series(generator, network, site, settings, task.progress)}
        memo("ensemble drivers", (generator, _days_in(settings.date.year)), lambda: None)
        if settings.layer in WEATHER_LAYERS:
            mapped = OTHER[settings.variable] if settings.layer == "cross" else settings.variable
            task.when_idle(lambda progress: generator.prepare(network.grid, mapped, progress=progress))

    def python(self, settings: Settings, progress: Progress) -> str:
        return _python(self._source, self.network, settings)

    def _map(
        self, generator: DailyGenerator, network: Network, site: Sites, settings: Settings, progress: Progress
    ) -> MapPicture:
        name = NAMES[settings.variable]
        if settings.layer in WEATHER_LAYERS:
            return self._weather_map(generator, network, network.grid, site, settings)
        if settings.layer == "terrain":
            return _terrain(
                network, site, network.source.terrain.name if network.source.terrain else "Bundled elevation model"
            )
        if settings.layer == "simulated":
            year = settings.date.year
            days = self._memo(
                "year",
                (generator, year),
                lambda: generator.simulate(network.grid, **_whole(year), seed=SEED, progress=progress),
            )[settings.variable].isel(member=0)
            scale = self._memo(
                "heat",
                (generator, year, name),
                lambda: Scale.of(f"{name} (°C)", np.quantile(days, [0.002, 0.998]), "heat"),
            )
            title = f"Simulated {name} on {settings.date.day} {settings.date:%B %Y}"
            return _picture(
                days.sel(time=str(settings.date)),
                title,
                "One possible day, not that day's weather",
                scale,
                site,
            )
        key = (network, settings.coefficient, name)
        kriged = self._memo(
            "kriged",
            key,
            lambda: generator.coefficient(settings.coefficient, network.terrain_grid, settings.variable),
        )
        units, subject = _UNITS[kriged["sd"].attrs["units"]], f"{name}'s coefficient “{settings.coefficient}”"
        if settings.layer == "coefficient_sd":
            field, title, scale = (
                kriged["sd"],
                f"Kriging SD of {subject}",
                Scale.of(f"SD ({units})", kriged["sd"]),
            )
        else:
            field, title = kriged["estimate"], subject
            # The default's intercept is a mean temperature. The paper's is neither a temperature nor a difference.
            units = units if settings.coefficient != "intercept" else "℃" if generator.paper else "°C"
            signed = settings.coefficient != "intercept" and field.min() < 0 < field.max()
            scale = Scale.of(f"Coefficient ({units})", field, "signed" if signed else "amount")
        return _picture(field, title, "Kriged from each station's regression", scale, site)

    def _weather_map(
        self, generator: DailyGenerator, network: Network, grid: Grid, site: Sites, settings: Settings
    ) -> MapPicture:
        field, title, scale = _weather_layer(generator, network, grid, site, settings, tail=TAIL)
        subtitle = (
            f"{_day(settings.date)} · bandwidths {generator.bandwidth_:.0f} km and {generator.time_bandwidth_:g} days"
        )
        return _picture(field, title, subtitle, scale, site)

    def _truth(self, network: Network, site: Sites, settings: Settings) -> MapPicture:
        if settings.layer not in WEATHER_LAYERS:
            return _terrain(network, site, "The truth is shown for correlation, SD and nugget")
        field, _, scale = _weather_layer(network.truth, network, network.grid, site, settings)
        return _picture(
            field, "The truth", f"{_day(settings.date)} · the model that made the synthetic data", scale, site
        )

    def _series(
        self, generator: DailyGenerator, network: Network, site: Sites, settings: Settings, progress: Progress
    ) -> ChartPicture:
        year, variable = settings.date.year, settings.variable

        def draw() -> ChartPicture:
            members = generator.simulate(site, **_whole(year), members=MEMBERS, seed=SEED, progress=progress)[
                variable
            ].isel(station=0, drop=True)
            station, time = nearest(network.stations, site), members["time"]
            lower, middle, upper = np.quantile(members, [0.05, 0.5, 0.95], axis=0)
            observed = network.dataset[variable].sel(station=station.ids[0], drop=True).reindex(time=time).to_numpy()
            columns = {"observed": observed, "lower": lower, "median": middle, "upper": upper}
            seen = "Observed" if site is station else "Nearest"
            return ChartPicture(
                title=f"{NAMES[variable]} at {place_name(site)}, {year}",
                subtitle="Tap to pick a date",
                x_label="",
                y_label=f"{NAMES[variable]} (°C)",
                traces={
                    "band": Trace("Simulated 90%", time, lower, upper),
                    "median": Trace("", time, middle),
                    "observed": Trace(seen if np.isfinite(observed).any() else "No reports", time, observed),
                },
                numbers=xr.Dataset({key: ("time", values) for key, values in columns.items()}, {"time": time}),
            )

        return replace(
            self._memo("series", (generator, site, variable, year), draw), cursor=np.datetime64(settings.date)
        )

    def _sd(self, generator: DailyGenerator, site: Sites, settings: Settings) -> ChartPicture:
        year, variable = settings.date.year, settings.variable
        sd = self._memo("sd", (generator, site, variable), lambda: generator.sd_through_year(site, variable))
        dates = np.arange(f"{year}-01-01", f"{year + 1}-01-01", dtype="datetime64[D]")
        labels = {"empirical": "Observed" * bool(site.ids[0]), "total": "Model", "nugget": "Nugget"}
        return ChartPicture(
            title="SD of the weather through the year",
            subtitle=f"{NAMES[variable]} at {place_name(site)}",
            x_label="",
            y_label="SD (Δ°C)",
            traces={
                key: Trace(label, dates, sd[key].to_numpy()[day_of_year(dates) - 1]) for key, label in labels.items()
            },
            cursor=np.datetime64(settings.date),
            numbers=sd,
        )

    def _variogram(self, generator: DailyGenerator, site: Sites, settings: Settings) -> ChartPicture:
        name = NAMES[settings.variable]
        if settings.layer in COEFFICIENT_LAYERS:
            table = generator.coefficient_variogram(settings.coefficient, settings.variable)
            title, subtitle, y_label = (
                f"Variogram of “{settings.coefficient}”",
                f"{name}, all pairs of stations",
                "Semivariance (no unit)" if is_lag(settings.coefficient) else "Semivariance (°C²)",
            )
            traces = {
                "empirical": Trace("Observed", table["distance"], table["empirical"]),
                "curve": Trace("Fitted Matérn", table["distance"], table["model"]),
            }
        else:
            table = generator.variogram(site, settings.date, settings.variable, tail=TAIL)
            title, subtitle, y_label = (
                f"Variogram from {place_name(site)}",
                f"{name}, {_day(settings.date)}",
                "Semivariance (°C²)",
            )
            labels = {"empirical": "Observed" if site.ids[0] else "Nearest station", "model": "Model"}
            traces = {
                key: Trace(label, table["distance"], table[key], names=table["name"]) for key, label in labels.items()
            }
        return ChartPicture(
            title=title,
            subtitle=subtitle,
            x_label="Distance (km)",
            y_label=y_label,
            traces=traces,
            numbers=table,
        )


def _weather_layer(
    model: Any, network: Network, grid: Grid, site: Sites, settings: Settings, **speed: float
) -> tuple[xr.DataArray, str, Scale]:
    """The field, its title and its colours, from a generator or from the known truth."""
    date, variable = settings.date, settings.variable
    name, place = NAMES[variable], place_name(site)
    layers: dict[str, Callable[[], tuple[xr.DataArray, str, Scale]]] = {
        "correlation": lambda: (
            model.correlation(site, grid, date, variable, **speed),
            f"Correlation of {name} weather with {place}",
            Scale("Correlation", 0, 1),
        ),
        "cross": lambda: (
            model.correlation(site, grid, date, variable, OTHER[variable], **speed),
            f"Correlation of {NAMES[OTHER[variable]]} weather with {name} at {place}",
            Scale("Cross-correlation", -0.6, 0.6, "signed"),
        ),
        "sd": lambda: (
            model.local_sd(grid, date, variable, **speed),
            f"Local SD of {name} weather",
            Scale("SD (Δ°C)", *network.sd_limits[variable]),
        ),
        "nugget": lambda: (
            model.nugget(grid, date, variable),
            f"Nugget of {name}: weather that no neighbour shares",
            Scale("Nugget SD (Δ°C)", 0, 0.7 * network.sd_limits[variable][1]),
        ),
    }
    field, title, scale = layers[settings.layer]()
    return field.rename(settings.layer), title, scale


def _terrain(network: Network, site: Sites, subtitle: str) -> MapPicture:
    field = network.terrain_grid.label(network.terrain_grid.elevation).rename("terrain")
    return _picture(field, "Terrain", subtitle, Scale.of("Elevation (m)", field, "height"), site)


def _picture(field: xr.DataArray, title: str, subtitle: str, scale: Scale, site: Sites) -> MapPicture:
    return MapPicture(
        title=title,
        subtitle=subtitle,
        field=field.to_numpy(),
        scale=scale,
        picked=site,
        numbers=field.to_dataset(),
    )


def _day(date: dt.date) -> str:
    return f"{date.day} {date:%B}"


def _whole(year: int) -> dict[str, Any]:
    return {"start": dt.date(year, 1, 1), "end": dt.date(year, 12, 31)}


def _days_in(year: int) -> int:
    return dt.date(year, 12, 31).timetuple().tm_yday


def _python(source: Source, network: Network, settings: Settings) -> str:
    layer, kriged = settings.layer, f"generator.coefficient({settings.coefficient!r}, grid, variable)"
    field = {
        "correlation": f"generator.correlation(site, grid, date, variable, tail={TAIL})",
        "cross": f"generator.correlation(site, grid, date, variable, {OTHER[settings.variable]!r}, tail={TAIL})",
        "sd": f"generator.local_sd(grid, date, variable, tail={TAIL})",
        "nugget": "generator.nugget(grid, date, variable)",
        "coefficient": f"{kriged}['estimate']",
        "coefficient_sd": f"{kriged}['sd']",
        "simulated": f"generator.simulate(grid, **year, seed={SEED})[variable].sel(member=0, time=date)",
        "terrain": "grid.label(grid.elevation)",
    }[layer]
    variogram = (
        f"coefficient_variogram({settings.coefficient!r}, variable)"
        if layer in COEFFICIENT_LAYERS
        else f"variogram(site, date, variable, tail={TAIL})"
    )
    tuned = f".with_bandwidths({settings.bandwidth}, {settings.time_bandwidth})" * bool(
        settings.bandwidth or settings.time_bandwidth
    )
    site = picked_site(network.stations, settings, source.terrain)
    cells = TERRAIN_CELLS if layer in (*COEFFICIENT_LAYERS, "terrain") else CELLS
    return snippet(
        source,
        f"""
        from thermoscape.generator import DailyGenerator
        from thermoscape.io import read
        from thermoscape.spatial import Box, Grid, Sites

        {reading_line(source)}
        generator = DailyGenerator(paper={settings.preset == "paper"}).fit(data){tuned}
        site = {site_code(site, "generator.stations_", source)}
        grid = Grid.with_cells(Box.around(generator.stations_), {cells}{terrain_argument(source)})
        date, variable = "{settings.date}", {settings.variable!r}
        year = dict(start="{settings.date.year}-01-01", end="{settings.date.year}-12-31")

        map_numbers = {field}
        members = generator.simulate(site, **year, members={MEMBERS}, seed={SEED})[variable]
        band = members.quantile([0.05, 0.5, 0.95], "member")
        series_numbers = band.assign_coords(quantile=["lower", "median", "upper"]).to_dataset("quantile")
        sd_numbers = generator.sd_through_year(site, variable)
        variogram_numbers = generator.{variogram}
    """,
    )
