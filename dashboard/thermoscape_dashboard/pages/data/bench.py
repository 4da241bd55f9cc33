"""One visitor's data on its way from files to the other pages."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from thermoscape.io.options import Options
from thermoscape.progress import Progress
from thermoscape.quality import QualityReport, availability, completeness, subset
from thermoscape.spatial import Box, Region, Sites
from thermoscape.stations.screening import is_placed
from thermoscape_dashboard.pages.memo import Memo
from thermoscape_dashboard.plots.chart import ChartPicture, Trace, broken
from thermoscape_dashboard.plots.map import Basemap, MapPicture, Scale

_MOST_ROWS = 250


@dataclass(frozen=True, eq=False)
class Origin:
    label: str
    load: Callable[[Options, Progress], xr.Dataset]
    is_upload: bool = False
    is_on_offer: bool = False
    """Whether the other pages have it already."""


@dataclass(frozen=True)
class Choices:
    units: str | None = None
    time_zone: str | None = None
    day_first: bool | None = None
    variable: str | None = None
    step: str | None = None
    encoding: str | None = None
    columns: tuple[tuple[str, str], ...] = ()
    region: Box | str | None = None
    years: tuple[int, int] | None = None
    excluded: frozenset[str] = frozenset()
    fixes: frozenset[str] = frozenset()

    @property
    def reading(self) -> tuple:
        return self.units, self.time_zone, self.day_first, self.columns, self.variable, self.step, self.encoding


@dataclass(frozen=True)
class Loaded:
    dataset: xr.Dataset
    basemap: Basemap | None
    regions: list[str]


@dataclass(frozen=True)
class Preview:
    loaded: Loaded
    report: QualityReport
    result: xr.Dataset
    map: MapPicture | None
    availability: ChartPicture


@dataclass
class Bench:
    """Outlives the page, so that the visitor can come back and change their mind."""

    origin: Origin
    choices: Choices = Choices()
    headings: dict[str, str | None] = field(default_factory=dict)
    _memo: Memo = field(default_factory=Memo)

    def preview(self, choices: Choices, progress: Progress) -> Preview:
        loaded = self._memo("loaded", choices.reading, lambda: self._load(choices, progress))
        part = (*choices.reading, choices.region, choices.years)
        report = self._memo("report", part, lambda: self._report(loaded.dataset, choices, progress))
        mended = self._memo("mended", (*part, choices.fixes), lambda: report.apply(choices.fixes))
        result = subset(mended, exclude=choices.excluded & set(mended["station"].to_numpy()))
        return Preview(loaded, report, result, _map(loaded, result, choices), _availability(result))

    def _load(self, choices: Choices, progress: Progress) -> Loaded:
        options = Options(
            choices.units,
            choices.time_zone,
            choices.day_first,
            dict(choices.columns),
            choices.variable,
            choices.step,
            choices.encoding,
        )
        try:
            dataset = self.origin.load(options, progress)
        finally:
            self.headings = options.headings_seen
        if not (placed := is_placed(dataset)).any():
            return Loaded(dataset, None, [])
        stations = Sites.of(dataset.isel(station=placed))
        return Loaded(dataset, Basemap(stations, margin=0.1, fade=False), list(Region.holding(stations)))

    def _report(self, dataset: xr.Dataset, choices: Choices, progress: Progress) -> QualityReport:
        within = Region.named(choices.region) if isinstance(choices.region, str) else choices.region
        return QualityReport(subset(dataset, within=within, years=choices.years), progress=progress)


def _map(loaded: Loaded, result: xr.Dataset, choices: Choices) -> MapPicture | None:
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
