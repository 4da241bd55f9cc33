"""The Data page's map of stations, and its chart of who reports when."""

from dataclasses import replace

import numpy as np
import xarray as xr

from thermoscape.quality import availability, completeness
from thermoscape.spatial import Region
from thermoscape.stations import is_synthetic
from thermoscape_dashboard.frame.channel import Channel
from thermoscape_dashboard.frame.downloads import Download, plot_download
from thermoscape_dashboard.frame.plots.base import Display, Picture
from thermoscape_dashboard.frame.plots.chart import BLUE, Chart, ChartPicture, Mark, Trace, broken
from thermoscape_dashboard.frame.plots.map import Map, MapPicture, Scale
from thermoscape_dashboard.frame.slots import Slot
from thermoscape_dashboard.frame.text import html_pane
from thermoscape_dashboard.pages.data.model import Choices, Loaded, Preview

_MOST_ROWS = 250
_NO_MAP = "No station has a position, so there is no map. Upload a station list together with the data."


class Views:
    """The plots of one reading of the files. It is made in the background."""

    def __init__(self, channel: Channel, loaded: Loaded) -> None:
        self.loaded = loaded
        self.map = Map("map", "Map", loaded.basemap, coloured_stations=True) if loaded.basemap else None
        chart = Chart("availability", "Availability", {"spans": Mark("line", BLUE, 1.2)}, dates=True)
        self.slots = {plot.name: Slot(channel, plot) for plot in (self.map, chart) if plot}
        self.parts = [slot.view for slot in self.slots.values()]
        if self.map is None:
            self.parts.insert(0, html_pane(_NO_MAP, width=300))
        self._display = Display(synthetic=is_synthetic(loaded.dataset))

    def pictures(self, preview: Preview, choices: Choices) -> dict[str, Picture]:
        """Runs in the background."""
        pictures: dict[str, Picture] = {"availability": _availability(preview.result)}
        if stations := _stations(self.loaded, preview.result, choices):
            pictures["map"] = stations
        for name, picture in pictures.items():
            self.slots[name].prepare(picture, self._display)
        return pictures

    def show(self, pictures: dict[str, Picture]) -> None:
        for name, picture in pictures.items():
            self.slots[name].show(picture, self._display)

    def downloads(self) -> list[Download]:
        plots = [slot.plot for slot in self.slots.values()]
        return [plot_download(plot.label, plot.picture, self._display) for plot in plots if plot.picture]


def _stations(loaded: Loaded, result: xr.Dataset, choices: Choices) -> MapPicture | None:
    if (basemap := loaded.basemap) is None:
        return None
    by_year = completeness(result)
    shares = 100 * by_year.weighted(by_year["steps"]).mean("year").reindex(station=basemap.stations.ids)
    picture = MapPicture(
        title="Stations",
        subtitle="Tap one to exclude it; the dashed-box tool picks a region",
        scale=Scale("Complete (%)", 0, 100),
        values=shares.to_numpy(),
        markers=np.where(shares.isnull(), "x", "circle").tolist(),
        outline=np.empty((0, 2)),
    )
    if choices.region is None:
        return picture
    region = Region.named(choices.region) if isinstance(choices.region, str) else Region.of_box(choices.region)
    return replace(picture, outline=basemap.clipped(region.outline(basemap.box.centre[0])))


def _availability(dataset: xr.Dataset) -> ChartPicture:
    table = availability(dataset)
    active, edges = table.to_numpy(), np.append(table["time"], dataset["time"][-1])
    ordered = active[np.argsort(active.argmax(axis=1), kind="stable")][:: -(-len(active) // _MOST_ROWS)]
    row, edge = np.nonzero(np.diff(ordered, axis=1, prepend=False, append=False))
    spans = broken(edges[edge].reshape(-1, 2), (1 + row * -(-len(active) // _MOST_ROWS)).reshape(-1, 2))
    return ChartPicture(
        title="When each station reports",
        subtitle="One line for each" if len(ordered) == len(active) else "One line for each of a sample",
        x_label="",
        y_label="Stations, by first report",
        traces={"spans": Trace("", *spans)},
    )
