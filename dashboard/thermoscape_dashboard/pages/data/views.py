"""The Data page's map of stations, and its chart of who reports when."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import xarray as xr

from thermoscape.plot import Chart, Map, Mark, Quantity, Scale, Units
from thermoscape.plot.figure import Figure
from thermoscape.plot.quantities import DATES
from thermoscape.quality import availability, completeness
from thermoscape.spatial import Box, Region
from thermoscape.stations import is_synthetic
from thermoscape_dashboard.frame.channel import Channel, Update
from thermoscape_dashboard.frame.downloads import Download, plot_download
from thermoscape_dashboard.frame.plots import ChartPlot, Display, MapPlot
from thermoscape_dashboard.frame.slots import Slot
from thermoscape_dashboard.frame.text import html_pane
from thermoscape_dashboard.pages.data.model import Choices, Loaded, Preview

_MOST_ROWS = 250
"""Of the chart of who reports when: about one for each pixel of its height."""
_NO_MAP = "No station has a position, so there is no map. Upload a station list together with the data."


class Views:
    """The plots of one reading of the files. It is made in the background."""

    def __init__(
        self, channel: Channel, loaded: Loaded, on_station: Callable[[str | None], None], on_box: Callable[[Box], None]
    ) -> None:
        self.loaded = loaded
        self.map = MapPlot("map", "Map", loaded.basemap) if loaded.basemap else None
        if self.map:
            self.map.on_tap(lambda station, lon, lat: on_station(station))
            self.map.on_box(on_box)
        chart = ChartPlot("availability", "Availability")
        self.slots = {plot.name: Slot(channel, plot) for plot in (self.map, chart) if plot}
        self.parts = [slot.view for slot in self.slots.values()]
        if self.map is None:
            self.parts.insert(0, html_pane(_NO_MAP, width=300))
        self._display = Display(Units(), is_synthetic(loaded.dataset))

    def prepare(self, preview: Preview, choices: Choices) -> list[Update]:
        """Runs in the background. The updates show the preview."""
        figures: dict[str, Figure] = {"availability": _availability(preview.result)}
        if stations := _stations(self.loaded, preview.result, choices):
            figures["map"] = stations
        return [self.slots[name].prepare(figure, self._display) for name, figure in figures.items()]

    def downloads(self) -> list[Download]:
        plots = [slot.plot for slot in self.slots.values()]
        return [plot_download(plot.label, plot.figure) for plot in plots if plot.figure]


def _stations(loaded: Loaded, result: xr.Dataset, choices: Choices) -> Map | None:
    basemap = loaded.basemap
    if basemap is None or basemap.stations is None:
        return None
    by_year = completeness(result)
    shares = 100 * by_year.weighted(by_year["steps"]).mean("year").reindex(station=basemap.stations.ids)
    figure = Map(
        title="Stations",
        subtitle="Tap one to exclude it; the dashed-box tool picks a region",
        basemap=basemap,
        scale=Scale(Quantity("Complete", "%"), 0, 100),
        values=shares.to_numpy(),
        markers=np.where(shares.isnull(), "x", "circle").tolist(),
        outline=np.empty((0, 2)),
    )
    if choices.region is None:
        return figure
    region = Region.named(choices.region) if isinstance(choices.region, str) else Region.of_box(choices.region)
    return replace(figure, outline=region.outline(basemap.box.centre[0]))


def _availability(dataset: xr.Dataset) -> Chart:
    table = availability(dataset)
    is_active = table.to_numpy()  # On (station, period).
    period_edges = np.append(table["time"], dataset["time"][-1])
    by_first_report = np.argsort(is_active.argmax(axis=1), kind="stable")
    stride = math.ceil(len(is_active) / _MOST_ROWS)
    shown = is_active[by_first_report[::stride]]
    # A station switches on and off in turn, so each pair of switches is one span.
    row, edge = np.nonzero(np.diff(shown, axis=1, prepend=False, append=False))
    span_dates = period_edges[edge].reshape(-1, 2)
    span_heights = (1 + row * stride).reshape(-1, 2)
    return Chart(
        title="When each station reports",
        subtitle="One line for each" if stride == 1 else "One line for each of a sample",
        x=DATES,
        y=Quantity("Stations, by first report"),
        marks={"spans": Mark.line(span_dates, span_heights, width=1.2)},
    )
