"""From one visitor's settings to the interpolation's figures."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray as xr

from thermoscape.interpolation import MinuteInterpolator, front_sentences, inverse_distance, score
from thermoscape.plot import Chart, Map, Mark, Quantity, Scale, Units
from thermoscape.plot.colours import BLUE, GREEN, GREY, ORANGE, YELLOW
from thermoscape.plot.detail import Detail
from thermoscape.plot.figure import Figure
from thermoscape.plot.quantities import DATES, DISTANCE
from thermoscape.plot.units import Wording
from thermoscape.runtime.progress import Progress
from thermoscape.spatial import Grid, Sites
from thermoscape.spatial.reach import reach_notes
from thermoscape.stations.kinds import DIFFERENCE
from thermoscape_dashboard.frame import publishing
from thermoscape_dashboard.frame.background import Task
from thermoscape_dashboard.frame.layout import Split
from thermoscape_dashboard.frame.memo import Memo
from thermoscape_dashboard.frame.naming import place_name
from thermoscape_dashboard.frame.parts import PageViews
from thermoscape_dashboard.frame.picking import nearest
from thermoscape_dashboard.frame.plots import ChartPlot, MapPlot, PannedPlot, StripPlot
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.pages.interpolation.model import CELLS, MARGIN, MEMBERS, NOBODY, Choice, Network

_DEPARTURE_ATTRS = {"long_name": "temperature less the map's mean", "units": "degC", "units_metadata": DIFFERENCE}
_WAITING = "The model is being fitted"
_SERIES_MARKS = {
    "band": Mark.band([], [], [], alpha=0.25),
    **{f"member{number}": Mark.line([], [], colour=GREEN, width=1, alpha=0.55) for number in range(MEMBERS)},
    "truth": Mark.line([], [], colour=ORANGE, width=1.3),
    "mean": Mark.line([], [], width=1.5),
}
"""Every series has them all, filled or not, so that its plot is built only once."""


def shows_arrival(fronts: xr.Dataset, settings: Settings) -> bool:
    return settings.layer == "arrival" and settings.front in fronts["front"][fronts["used"]]


class Views(PageViews):
    layout = Split.row(
        (48, Split.column((65, "map"), (35, "variogram"))),
        (52, Split.column((47, "series"), (18, "radiation"), (35, "coherence"))),
    )
    has_field = True

    def __init__(self, network: Network) -> None:
        self._network, self._memo = network, Memo()
        self.model: MinuteInterpolator | None = None
        self.is_playing = False
        self.map = MapPlot("map", "Map", network.basemap)
        self.series = PannedPlot("series", "Series", network.time(0), network.time(network.length))
        radiation = StripPlot("radiation", "Radiation", self.series)
        charts = [ChartPlot("variogram", "Variogram"), ChartPlot("coherence", "Coherence")]
        self.plots = {plot.name: plot for plot in (self.map, self.series, radiation, *charts)}

    def figures(self, settings: Settings, task: Task) -> Iterator[dict[str, Figure]]:
        network, memo, choice = self._network, self._memo, Choice.of(settings)
        site = network.site(settings)
        if not memo.has("fit", (choice,)):
            yield self._preview(site, settings)
        model = self.model = memo("fit", (choice,), lambda: network.fit(choice, task.progress))
        self.notes = [*model.notes_, *reach_notes(model.stations_, site), *network.grid.terrain_notes]
        charts = self._charts(model, site, settings, task.progress)
        if shows_arrival(model.fronts_, settings):
            wanted: tuple = (choice, "front", settings.front)
        else:
            wanted = (choice, "minute", settings.minute)
        if not memo.has("sharp", wanted):
            draft = memo("draft", wanted, lambda: self._field(model, settings, network.quick_grid, task.progress))
            yield {"map": self._map(model, site, settings, draft)} | charts
            if self.is_playing and not shows_arrival(model.fronts_, settings):
                return
            task.wait_until_still()
        sharp = memo("sharp", wanted, lambda: self._field(model, settings, network.grid, task.sharpening))
        yield {"map": self._map(model, site, settings, sharp)} | charts

    def python(self, settings: Settings, progress: Progress) -> str:
        fronts = self._network.fit(Choice.of(settings), progress).fronts_
        return _python(self._network, settings, shows_arrival(fronts, settings))

    def finding(self) -> Wording:
        return lambda units: " ".join(self.front_sentences(units))

    def front_sentences(self, units: Units) -> list[str]:
        if (model := self.model) is None:
            return []
        return self._memo("fronts", (model, units), lambda: front_sentences(model.fronts_, fahrenheit=units.fahrenheit))

    def _charts(
        self, model: MinuteInterpolator, site: Sites, settings: Settings, progress: Progress
    ) -> dict[str, Figure]:
        network, memo, day = self._network, self._memo, settings.minute // 1440
        place, view = (model, settings.lon, settings.lat), self._ends(settings)
        band = network.band(settings, progress)
        series = memo("series", (*place, *view), lambda: self._series(band, site, settings, place))
        return {
            "series": replace(series, cursor=network.time(settings.minute)),
            "radiation": memo("radiation", (model, *view), lambda: self._radiation(model, settings)),
            "variogram": memo("variogram", (model, day), lambda: self._variogram(model, day)),
            "coherence": memo("coherence", (model,), lambda: _coherence(model)),
        }

    def _ends(self, settings: Settings) -> tuple[np.datetime64, np.datetime64]:
        """Of the part of the series that is in view."""
        start = settings.view_start
        return self._network.time(start), self._network.time(start + settings.view_minutes)

    def _view(self, times: np.ndarray, settings: Settings) -> tuple[Detail, slice]:
        first, last = np.searchsorted(times, self._ends(settings)).clip(0, len(times) - 1)
        return Detail(len(times), first, last), slice(first, last + 1)

    def _preview(self, site: Sites, settings: Settings) -> dict[str, Figure]:
        network = self._network
        station = nearest(network.stations, site)
        record = network.observed["temperature"].sel(station=station.ids[0])
        times, values = record["time"].to_numpy(), record.to_numpy()
        detail, visible = self._view(times, settings)
        moment = network.observed.sel(time=[network.time(settings.minute)], method="nearest")
        readings = {"truth": _filled("truth", "Observed", *detail.line(times, values))}
        return {
            "map": Map(
                title="Preview by inverse distance",
                subtitle=_WAITING,
                basemap=network.basemap,
                scale=self._scale(settings),
                field=inverse_distance(moment, network.quick_grid).isel(time=0),
                picked=site,
            ),
            "series": self._timeline(
                f"Readings at {place_name(station)}", _WAITING, readings, values[visible], settings
            ),
        }

    def _scale(self, settings: Settings) -> Scale:
        """Over the series' view, so that colours hold still while time moves."""

        def spanning_view() -> Scale:
            readings = self._network.observed["temperature"].sel(time=slice(*self._ends(settings)))
            return Scale(Quantity.temperature(), *_limits(readings.to_numpy(), 0), "heat")

        return self._memo("scale", self._ends(settings), spanning_view)

    def _field(self, model: MinuteInterpolator, settings: Settings, grid: Grid, progress: Progress) -> xr.DataArray:
        if shows_arrival(model.fronts_, settings):
            return model.arrival(settings.front, grid)
        moving = self._network.field(Choice.of(settings), grid, progress)
        return moving.at(self._network.time(settings.minute), progress=progress)

    def _map(self, model: MinuteInterpolator, site: Sites, settings: Settings, field: xr.DataArray) -> Map:
        network = self._network
        if shows_arrival(model.fronts_, settings):
            title, subtitle = f"Arrival of front {settings.front}", f"From {_clock(field.min().to_numpy())} UTC"
            field = (field - field.min()) / np.timedelta64(1, "h")
            scale = Scale.fitting(Quantity("Later by", "hours"), field)
        else:
            title, subtitle = f"{_clock(field['time'].to_numpy())} UTC", "Conditional mean"
            scale = self._scale(settings)
            if settings.layer == "departure":
                field = (field - field.mean()).assign_attrs(_DEPARTURE_ATTRS)
                scale = Scale(Quantity.difference("Less the map's mean"), -3, 3, "signed")
            elif settings.layer == "arrival":
                subtitle = "No front is in use, so this is the temperature"
        return Map(
            title=title,
            subtitle=subtitle,
            basemap=network.basemap,
            scale=scale,
            field=field,
            picked=site,
            markers=np.where(np.isin(network.stations.ids, model.stations_.ids), "circle", "x").tolist(),
            numbers=field.to_dataset(name=settings.layer),
        )

    def _series(self, band: xr.Dataset, site: Sites, settings: Settings, place: tuple) -> Chart:
        times, own = band["time"].to_numpy(), {str(name): values.to_numpy()[..., 0, :] for name, values in band.items()}
        detail, visible = self._view(times, settings)
        extremes = [own["temperature_lower"], own["temperature_upper"]]
        marks = {
            "band": _filled("band", "90% band", *detail.band(times, *extremes)),
            "mean": _filled("mean", "Mean", *detail.line(times, own["temperature"])),
        }
        for number, member in enumerate(own["temperature_members"]):
            key = f"member{number}"
            marks[key] = _filled(key, "Members" * (number == 0), *detail.line(times, member))
        title = place_name(site)
        subtitle: Wording = "Interpolated from the stations"
        if site.ids[0]:
            truth, scores = self._memo("truth", place, lambda: self._truth(band))
            marks["truth"] = _filled("truth", "Hidden truth", *detail.line(times, truth))
            title, subtitle = f"{title}, hidden from the fit", _verdict(scores)
            extremes.append(truth)
        return replace(self._timeline(title, subtitle, marks, np.array(extremes)[:, visible], settings), numbers=band)

    def _timeline(
        self, title: str, subtitle: Wording, marks: dict[str, Mark], in_view: np.ndarray, settings: Settings
    ) -> Chart:
        return Chart(
            title=title,
            subtitle=subtitle,
            x=DATES.named("Time (UTC)"),
            y=Quantity.temperature(),
            marks=_SERIES_MARKS | marks,
            x_limits=self._ends(settings),
            y_limits=_limits(in_view),
        )

    def _truth(self, band: xr.Dataset) -> tuple[np.ndarray, xr.Dataset]:
        own = self._network.observed.sel(station=band["station"].to_numpy()).dropna("time")
        own = own.reindex(
            time=band["time"], method="nearest", tolerance=(band["time"][1] - band["time"][0]).to_numpy() // 2
        )
        return own["temperature"].to_numpy()[0], score(band, own).sel(period="all")

    def _radiation(self, model: MinuteInterpolator, settings: Settings) -> Chart:
        radiation = model.radiation_
        times, values = radiation["time"].to_numpy(), radiation.to_numpy()
        x, lower, upper = self._view(times, settings)[0].band(times, 0 * values, values)
        return Chart(
            title="Radiation" if radiation.attrs["source"] == "measured" else "Sunshine, from the sun's elevation",
            x=DATES,
            y=Quantity("", "W m⁻²"),
            marks={"radiation": Mark.band(x, lower, upper, colour=YELLOW, alpha=0.8)},
            x_limits=self._ends(settings),
            y_limits=(0, max(1.05 * values.max(), 1)),
            numbers=radiation.to_dataset(name="radiation"),
        )

    def _variogram(self, model: MinuteInterpolator, day: int) -> Chart:
        start = self._network.time(1440 * day)
        table = model.variogram(start, start + np.timedelta64(1439, "m"))
        whole = self._memo("whole", (model,), model.variogram)
        return Chart(
            title="Variogram of the weather",
            x=DISTANCE,
            y=Quantity.variance(),
            marks={
                "whole": Mark.dots(whole["distance"], whole["semivariance"], "All", colour=GREY, size=4, alpha=0.7),
                "day": Mark.dots(
                    table["distance"], table["semivariance"], f"{start.item():%d %b}", colour=BLUE, size=4
                ),
            },
            from_zero=True,
            numbers=table.assign(whole_record=whole["semivariance"]),
        )


def _coherence(model: MinuteInterpolator) -> Chart:
    apart = model.stations_.distances_to(model.stations_)
    spacing = np.median(np.where(apart > 0, apart, np.inf).min(axis=1))
    table = model.coherence([float(f"{km:.1g}") for km in (spacing / 2, 2 * spacing)])
    columns = np.unique(np.geomspace(1, table.sizes["frequency"], 200).astype(int)) - 1
    near, far = table[:, columns].sel(frequency=slice(0.2, None))
    return Chart(
        title="Coherence",
        x=Quantity("Cycles a day"),
        y=Quantity("Coherence"),
        marks={
            key: Mark.line(row["frequency"], row, f"{row['distance'].item():g} km", colour=colour)
            for key, row, colour in (("near", near, BLUE), ("far", far, ORANGE))
        },
        from_zero=True,
        log_x=True,
        numbers=table.to_dataset(),
    )


def _filled(key: str, label: str, x: np.ndarray, y: np.ndarray, upper: np.ndarray | None = None) -> Mark:
    return replace(_SERIES_MARKS[key], label=label, x=x, y=y, upper=upper)


def _verdict(scores: xr.Dataset) -> Wording:
    coverage, rmse = scores["coverage"].item(), scores["rmse"].item()
    return lambda units: f"{coverage:.1%} of its readings lie in the band; RMSE {units.difference(rmse, '.2f')}"


def _clock(time: np.ndarray | np.datetime64) -> str:
    return f"{time.astype('datetime64[m]').item():%d %b %Y %H:%M}"


def _limits(values: np.ndarray, margin: float = 0.4) -> tuple[float, float]:
    known = values[np.isfinite(values)]
    return (float(known.min()) - margin, float(known.max()) + margin + 0.01) if known.size else (0.0, 1.0)


def _python(network: Network, settings: Settings, shows_arrival: bool) -> str:
    choice, day = Choice.of(settings), 1440 * (settings.minute // 1440)
    site = publishing.site_code(network.site(settings), "stations", network.source)
    hiding = f'data["temperature"] = data["temperature"].where(data["station"] != {choice.hidden!r})'
    moment = f'model.field(grid).at("{network.time(settings.minute)}")'
    terrain, drawing = publishing.terrain_argument(network.source), publishing.map_options(settings, network.source)
    if shows_arrival:
        field = f"""
            arrival = model.arrival({settings.front}, grid)
            map_numbers = (arrival - arrival.min()).dt.total_seconds() / 3600
            map_numbers.attrs = {{"long_name": "arrival of front {settings.front}", "units": "hours"}}
        """
    elif settings.layer == "departure":
        field = f"""
            temperature = {moment}
            map_numbers = temperature - temperature.mean()
            map_numbers.attrs = {_DEPARTURE_ATTRS!r}
        """
    else:
        field = f"map_numbers = {moment}"
    first, last = (network.time(settings.view_start + minutes) for minutes in (0, settings.view_minutes))
    return publishing.snippet(
        network.source,
        f"""
        from thermoscape import plot
        from thermoscape.interpolation import MinuteInterpolator
        from thermoscape.io import read
        from thermoscape.spatial import Box, Grid, Sites

        {publishing.reading_line(network.source)}
        placed = data.dropna("station", subset=["lon", "lat"])
        stations = Sites.of(placed.dropna("station", how="all", subset=["temperature"]))
        grid = Grid.with_cells(Box.around(stations, {MARGIN}), {CELLS}, at_least=True{terrain})
        """,
        *[hiding] * (choice.hidden != NOBODY),
        f"model = MinuteInterpolator(paper={choice.paper}, reject={list(choice.rejected)}).fit(data)\n\n",
        field,
        f"""
        series_numbers = model.predict({site}, members={MEMBERS})
        radiation_numbers = model.radiation_
        variogram_numbers = model.variogram("{network.time(day)}", "{network.time(day + 1439)}")
        in_view = slice("{first}", "{last}")
        """,
        publishing.drawing_lines(
            f"field_map(map_numbers, stations=stations{drawing})",
            "series(series_numbers.sel(time=in_view))",
            "series(radiation_numbers.sel(time=in_view))",
            "variogram(variogram_numbers)",
        ),
    )
