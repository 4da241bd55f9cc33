"""From one visitor's settings to the interpolation's figures: which are made, in what order, and which are kept."""

from collections.abc import Iterator
from dataclasses import replace

from thermoscape.interpolation import MinuteInterpolator, front_sentences
from thermoscape.plot import Chart, Scale, Units
from thermoscape.plot.figure import Figure
from thermoscape.plot.units import Wording
from thermoscape.runtime.progress import Progress
from thermoscape.spatial import Grid
from thermoscape.spatial.reach import reach_notes
from thermoscape_dashboard.frame.background import Task
from thermoscape_dashboard.frame.layout import Split
from thermoscape_dashboard.frame.memo import Memo
from thermoscape_dashboard.frame.parts import PageViews
from thermoscape_dashboard.frame.plots import ChartPlot, MapPlot, PannedPlot, StripPlot
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.pages.interpolation import maps, series, spatial_charts
from thermoscape_dashboard.pages.interpolation.model import Choice, Network, is_station
from thermoscape_dashboard.pages.interpolation.snippet import snippet


class Views(PageViews):
    layout = Split.row(
        (48, Split.column((65, "map"), (35, "variogram"))),
        (52, Split.column((47, "series"), (18, "radiation"), (35, "coherence"))),
    )
    has_field = True

    def __init__(self, network: Network) -> None:
        self._network = network
        self._memo = Memo()
        self.model: MinuteInterpolator | None = None
        self.is_playing = False
        self.map = MapPlot("map", "Map", network.basemap)
        self.series = PannedPlot("series", "Series", network.time(0), network.time(network.length))
        radiation = StripPlot("radiation", "Radiation", self.series)
        charts = [ChartPlot("variogram", "Variogram"), ChartPlot("coherence", "Coherence")]
        self.plots = {plot.name: plot for plot in (self.map, self.series, radiation, *charts)}

    def figures(self, settings: Settings, task: Task) -> Iterator[dict[str, Figure]]:
        """A preview while the model is fitted, then all with a coarse map, and the sharp map once time stands still."""
        network = self._network
        choice = Choice.of(settings)
        site = network.site(settings)
        if not self._memo.has("fit", (choice,)):
            yield {
                "map": maps.preview(network, settings, self._scale(settings)),
                "series": series.preview(network, site, network.view(settings)),
            }
        model = self._memo("fit", (choice,), lambda: network.fit(choice, task.progress))
        self.model = model
        self.notes = [*model.notes_, *reach_notes(model.stations_, site), *network.grid.terrain_notes]
        charts = self._charts(model, settings, task.progress)

        is_arrival = maps.shows_arrival(model.fronts_, settings)
        wanted = (choice, "front", settings.front) if is_arrival else (choice, "minute", settings.minute)

        def with_map(name: str, grid: Grid, progress: Progress) -> dict[str, Figure]:
            if is_arrival:
                arrival = self._memo(name, wanted, lambda: model.arrival(settings.front, grid))
                layer = maps.Layer.of_arrival(settings.front, arrival)
            else:
                field = self._memo(name, wanted, lambda: network.temperature(settings, grid, progress))
                layer = maps.Layer.of_temperature(settings.layer, field, self._scale(settings))
            return {"map": maps.fitted(network, settings, layer, model.stations_)} | charts

        if not self._memo.has("sharp", wanted):
            yield with_map("draft", network.quick_grid, task.progress)
            if self.is_playing and not is_arrival:
                return
            task.wait_until_still()
        yield with_map("sharp", network.grid, task.sharpening)

    def python(self, settings: Settings, progress: Progress) -> str:
        return snippet(self._network, settings, self._network.fit(Choice.of(settings), progress).fronts_)

    def finding(self) -> Wording:
        return lambda units: " ".join(self.front_sentences(units))

    def front_sentences(self, units: Units) -> list[str]:
        model = self.model
        if model is None:
            return []
        return self._memo("fronts", (model, units), lambda: front_sentences(model.fronts_, fahrenheit=units.fahrenheit))

    def _charts(self, model: MinuteInterpolator, settings: Settings, progress: Progress) -> dict[str, Figure]:
        view = self._network.view(settings)
        day = self._network.day(settings)
        whole = self._memo("whole", (model,), model.variogram)
        return {
            "series": replace(self._series(model, settings, progress), cursor=self._network.time(settings.minute)),
            "radiation": self._memo("radiation", (model, view), lambda: series.radiation(model.radiation_, view)),
            "variogram": self._memo("variogram", (model, day), lambda: spatial_charts.variogram(model, day, whole)),
            "coherence": self._memo("coherence", (model,), lambda: spatial_charts.coherence(model)),
        }

    def _series(self, model: MinuteInterpolator, settings: Settings, progress: Progress) -> Chart:
        network = self._network
        site = network.site(settings)
        view = network.view(settings)
        band = network.band(settings, progress)
        place = (model, settings.lon, settings.lat)
        truth = self._memo("truth", place, lambda: series.Truth.of(network, band) if is_station(site) else None)
        return self._memo("series", (*place, view), lambda: series.interpolated(band, site, truth, view))

    def _scale(self, settings: Settings) -> Scale:
        view = self._network.view(settings)
        return self._memo("scale", (view,), lambda: maps.temperature_scale(self._network, view))
