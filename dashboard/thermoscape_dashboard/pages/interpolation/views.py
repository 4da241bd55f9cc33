"""From one visitor's settings to the interpolation's pictures."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray as xr

from thermoscape.interpolation import MinuteInterpolator, front_sentences, inverse_distance, score
from thermoscape.progress import Progress
from thermoscape.spatial import Sites
from thermoscape_dashboard.frame.background import Task
from thermoscape_dashboard.frame.layout import Split
from thermoscape_dashboard.frame.memo import Memo
from thermoscape_dashboard.frame.parts import PageViews
from thermoscape_dashboard.frame.picking import nearest
from thermoscape_dashboard.frame.plots.base import Picture
from thermoscape_dashboard.frame.plots.chart import BLUE, GREEN, GREY, ORANGE, Chart, ChartPicture, Mark, Trace
from thermoscape.plot.detail import Detail
from thermoscape_dashboard.frame.plots.map import Map, MapPicture, Scale
from thermoscape_dashboard.frame.publishing import reading_line, site_code, snippet, terrain_argument
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.frame.text import place_name
from thermoscape_dashboard.pages.interpolation.model import MAP_CELLS, MARGIN, MEMBERS, NOBODY, Choice, Network

_DEGREES = "Temperature (°C)"


def shows_arrival(fronts: xr.Dataset, settings: Settings) -> bool:
    return settings.layer == "arrival" and settings.front in fronts["front"][fronts["used"]]


class Views(PageViews):
    layout = Split.row(
        (42, Split.column((66, "map"), (34, "variogram"))),
        (58, Split.column((48, "series"), (18, "radiation"), (34, "coherence"))),
    )

    def __init__(self, network: Network) -> None:
        self._network, self._memo = network, Memo()
        self.model: MinuteInterpolator | None = None
        members = {f"member{number}": Mark("line", GREEN, 1, 0.55) for number in range(MEMBERS)}
        marks = {
            "band": Mark("band", BLUE, alpha=0.25),
            **members,
            "truth": Mark("line", ORANGE, 1.3),
            "mean": Mark("line", BLUE, 1.5),
        }
        self.series = Chart(
            "series", "Series", marks, dates=True, zoom=True, x_range=(network.time(0), network.time(network.length))
        )
        radiation = Chart(
            "radiation",
            "Radiation",
            {"radiation": Mark("band", "#e6b400", alpha=0.8)},
            dates=True,
            beneath=self.series,
        )
        self.map = Map("map", "Map", network.basemap)
        self.plots = {
            "map": self.map,
            "series": self.series,
            "radiation": radiation,
            "variogram": Chart(
                "variogram",
                "Variogram",
                {"whole": Mark("dots", GREY, 4, 0.7), "day": Mark("dots", BLUE, 4)},
                from_zero=True,
            ),
            "coherence": Chart(
                "coherence",
                "Coherence",
                {"near": Mark("line", BLUE), "far": Mark("line", ORANGE)},
                from_zero=True,
                log_x=True,
            ),
        }

    def pictures(self, settings: Settings, task: Task) -> Iterator[dict[str, Picture]]:
        network, memo, choice = self._network, self._memo, Choice.of(settings)
        site, now = network.site(settings), network.time(settings.minute)
        if not memo.has("fit", (choice,)):
            yield self._preview(site, settings)
        model = self.model = memo("fit", (choice,), lambda: network.fit(choice, task.progress))
        self.notes = [*model.notes_, *network.grid.terrain_notes]
        place, view = (choice, settings.lon, settings.lat), (settings.view_start, settings.view_minutes)
        band = network.band(settings, task.progress)
        series = memo("series", (*place, *view), lambda: self._series(band, site, settings, place))
        sunshine = memo("radiation", (choice, *view), lambda: self._radiation(model, settings))
        day = settings.minute // 1440
        charts: dict[str, Picture] = {
            "series": replace(series, cursor=now),
            "radiation": sunshine,
            "variogram": memo("variogram", (choice, day), lambda: self._variogram(model, day)),
            "coherence": memo("coherence", (choice,), lambda: self._coherence(model)),
        }
        if not memo.has("field", (choice,)):
            yield charts
        yield {"map": self._map(model, site, settings, task.progress)} | charts

    def python(self, settings: Settings, progress: Progress) -> str:
        fronts = self._network.fit(Choice.of(settings), progress).fronts_
        return _python(self._network, settings, shows_arrival(fronts, settings))

    def finding(self) -> str:
        return " ".join(self.front_sentences())

    def front_sentences(self) -> list[str]:
        return [one.replace("°C", "Δ°C") for one in front_sentences(self.model.fronts_)] if self.model else []

    def _view(self, times: np.ndarray, settings: Settings) -> tuple[Detail, slice]:
        ends = [self._network.time(settings.view_start + length) for length in (0, settings.view_minutes)]
        first, last = np.searchsorted(times, ends).clip(0, len(times) - 1)
        return Detail(len(times), first, last), slice(first, last + 1)

    def _shown(self, settings: Settings) -> xr.DataArray:
        temperature = self._network.observed["temperature"]
        return temperature.sel(
            time=slice(*(self._network.time(settings.view_start + length) for length in (0, settings.view_minutes)))
        )

    def _preview(self, site: Sites, settings: Settings) -> dict[str, Picture]:
        network = self._network
        station = nearest(network.stations, site)
        record = network.observed["temperature"].sel(station=station.ids[0])
        times, values = record["time"].to_numpy(), record.to_numpy()
        detail, visible = self._view(times, settings)
        moment = network.observed.sel(time=[network.time(settings.minute)], method="nearest")
        field = inverse_distance(moment, network.grid).to_numpy()[..., 0]
        waiting = "The model is being fitted"
        return {
            "map": MapPicture(
                title="Preview by inverse distance",
                subtitle=waiting,
                field=field,
                scale=self._scale(settings),
                picked=site,
            ),
            "series": ChartPicture(
                title=f"Readings at {place_name(station)}",
                subtitle=waiting,
                x_label="",
                y_label=_DEGREES,
                traces={"truth": Trace("Observed", *detail.line(times, values))},
                y_limits=_limits(values[visible]),
            ),
        }

    def _scale(self, settings: Settings) -> Scale:
        """Over the series' view, so that colours hold still while time moves."""
        view = (settings.view_start, settings.view_minutes)
        return self._memo("scale", view, lambda: Scale(_DEGREES, *_limits(self._shown(settings).to_numpy(), 0), "heat"))

    def _map(self, model: MinuteInterpolator, site: Sites, settings: Settings, progress: Progress) -> MapPicture:
        network, choice = self._network, Choice.of(settings)
        shown = self._memo("field", (choice,), lambda: network.field(choice, progress)).at(
            network.time(settings.minute)
        )
        when, subtitle = _clock(shown["time"].to_numpy()), "Conditional mean; tap a point or a station"
        title, scale = f"{when} UTC", self._scale(settings)
        if settings.layer == "departure":
            shown, scale = shown - shown.mean(), Scale("Less the map's mean (Δ°C)", -3, 3, "signed")
        elif shows_arrival(model.fronts_, settings):
            arrival = self._memo(
                "arrival", (choice, settings.front), lambda: model.arrival(settings.front, network.grid)
            )
            shown = (arrival - arrival.min()) / np.timedelta64(1, "h")
            title, subtitle = f"Arrival of front {settings.front}", f"From {_clock(arrival.min().to_numpy())} UTC"
            scale = Scale.of("Hours later", shown)
        elif settings.layer == "arrival":
            subtitle = "No front is in use, so this is the temperature"
        return MapPicture(
            title=title,
            subtitle=subtitle,
            field=shown.to_numpy(),
            scale=scale,
            picked=site,
            markers=np.where(np.isin(network.stations.ids, model.stations_.ids), "circle", "x").tolist(),
            numbers=shown.to_dataset(name=settings.layer),
        )

    def _series(self, band: xr.Dataset, site: Sites, settings: Settings, place: tuple) -> ChartPicture:
        times, own = band["time"].to_numpy(), {str(name): values.to_numpy()[..., 0, :] for name, values in band.items()}
        detail, visible = self._view(times, settings)
        traces = {
            "band": Trace("90% band", *detail.band(times, own["temperature_lower"], own["temperature_upper"])),
            "mean": Trace("Mean", *detail.line(times, own["temperature"])),
        }
        for number, member in enumerate(own["temperature_members"]):
            traces[f"member{number}"] = Trace("Members" * (number == 0), *detail.line(times, member))
        subtitle, extremes = (
            "Drag to pan, scroll to zoom, tap for the map",
            [own["temperature_lower"], own["temperature_upper"]],
        )
        if site.ids[0]:
            truth, scores = self._memo("truth", place, lambda: self._truth(band))
            traces["truth"] = Trace("Hidden truth", *detail.line(times, truth))
            subtitle = (
                f"{scores['coverage'].item():.1%} of its readings lie in the band; RMSE {scores['rmse'].item():.2f} Δ°C"
            )
            extremes.append(truth)
        return ChartPicture(
            title=place_name(site) + ", hidden from the fit" * bool(site.ids[0]),
            subtitle=subtitle,
            x_label="",
            y_label=_DEGREES,
            traces=traces,
            y_limits=_limits(np.array(extremes)[:, visible]),
            numbers=band,
        )

    def _truth(self, band: xr.Dataset) -> tuple[np.ndarray, xr.Dataset]:
        own = self._network.observed.sel(station=band["station"].to_numpy()).dropna("time")
        own = own.reindex(
            time=band["time"], method="nearest", tolerance=(band["time"][1] - band["time"][0]).to_numpy() // 2
        )
        return own["temperature"].to_numpy()[0], score(band, own).sel(period="all")

    def _radiation(self, model: MinuteInterpolator, settings: Settings) -> ChartPicture:
        radiation = model.radiation_
        times, values = radiation["time"].to_numpy(), radiation.to_numpy()
        return ChartPicture(
            title="Radiation" if radiation.attrs["source"] == "measured" else "Sunshine, from the sun's elevation",
            x_label="",
            y_label="W m⁻²",
            traces={"radiation": Trace("", *self._view(times, settings)[0].band(times, 0 * values, values))},
            y_limits=(0, max(1.05 * values.max(), 1)),
            numbers=radiation.to_dataset(name="radiation"),
        )

    def _variogram(self, model: MinuteInterpolator, day: int) -> ChartPicture:
        start = self._network.time(1440 * day)
        table = model.variogram(start, start + np.timedelta64(1439, "m"))
        whole = self._memo("whole", (model,), model.variogram)
        return ChartPicture(
            title="Variogram of the weather",
            x_label="Distance (km)",
            y_label="Semivariance (°C²)",
            traces={
                "whole": Trace("All", whole["distance"], whole["semivariance"]),
                "day": Trace(_clock(start)[:-11], table["distance"], table["semivariance"]),
            },
            numbers=table.assign(whole_record=whole["semivariance"]),
        )

    def _coherence(self, model: MinuteInterpolator) -> ChartPicture:
        apart = model.stations_.distances_to(model.stations_)
        near = np.median(np.where(apart > 0, apart, np.inf).min(axis=1))
        table = model.coherence([float(f"{km:.1g}") for km in (near / 2, 2 * near)])
        thinned = table[:, np.unique(np.geomspace(1, table.sizes["frequency"], 200).astype(int)) - 1].sel(
            frequency=slice(0.2, None)
        )
        return ChartPicture(
            title="Coherence",
            x_label="Cycles a day",
            y_label="Coherence",
            traces={
                key: Trace(f"{row['distance'].item():g} km", row["frequency"], row)
                for key, row in zip(("near", "far"), thinned, strict=True)
            },
            numbers=table.to_dataset(),
        )


def _clock(time: np.ndarray | np.datetime64) -> str:
    return f"{time.astype('datetime64[m]').item():%d %b %Y %H:%M}"


def _limits(values: np.ndarray, margin: float = 0.4) -> tuple[float, float]:
    known = values[np.isfinite(values)]
    return (float(known.min()) - margin, float(known.max()) + margin + 0.01) if known.size else (0.0, 1.0)


def _python(network: Network, settings: Settings, shows_arrival: bool) -> str:
    choice, day = Choice.of(settings), 1440 * (settings.minute // 1440)
    site = site_code(network.site(settings), "stations", network.source)
    hiding = f'data["temperature"] = data["temperature"].where(data["station"] != {choice.hidden!r})'
    moment = f'model.field(grid).at("{network.time(settings.minute)}")'
    if shows_arrival:
        field = (
            f"arrival = model.arrival({settings.front}, grid)\nmap_numbers = (arrival - "
            "arrival.min()).dt.total_seconds() / 3600"
        )
    else:
        field = f"map_numbers = {moment}" + "\nmap_numbers -= map_numbers.mean()" * (settings.layer == "departure")
    return snippet(
        network.source,
        f"""
        from thermoscape.interpolation import MinuteInterpolator
        from thermoscape.io import read
        from thermoscape.spatial import Box, Grid, Sites

        {reading_line(network.source)}
        placed = data.dropna("station", subset=["lon", "lat"])
        stations = Sites.of(placed.dropna("station", how="all", subset=["temperature"]))
        grid = Grid.with_cells(Box.around(stations, {MARGIN}), {MAP_CELLS}{terrain_argument(network.source)})
        """,
        *[hiding] * (choice.hidden != NOBODY),
        f"model = MinuteInterpolator(paper={choice.paper}, reject={list(choice.rejected)}).fit(data)\n\n",
        field,
        f"""
        series_numbers = model.predict({site}, members={MEMBERS})
        radiation_numbers = model.radiation_
        variogram_numbers = model.variogram("{network.time(day)}", "{network.time(day + 1439)}")
        """,
    )
