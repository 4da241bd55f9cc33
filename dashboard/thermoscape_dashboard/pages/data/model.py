"""One visitor's data on its way from files to the other pages."""

from collections.abc import Callable
from dataclasses import dataclass, field

import xarray as xr

from thermoscape.io.options import Options
from thermoscape.plot import Basemap
from thermoscape.quality import CHECKS, QualityReport, subset
from thermoscape.quality.contradictions.table import can_be_judged
from thermoscape.runtime.progress import Progress
from thermoscape.spatial import Box, Region, Sites
from thermoscape.stations.screening import is_placed
from thermoscape_dashboard.frame.memo import Memo

SLOW_CHECK = "contradicted"
"""It fits a model, so the page is shown without waiting for it."""
_MOST_CHECKED_DAYS = 8_000_000
"""Of all stations together. That model then takes about 2 GB, which no visitor has asked to spend."""


@dataclass(frozen=True, eq=False)
class Origin:
    label: str
    load: Callable[[Options, Progress], xr.Dataset]
    is_upload: bool = False
    is_on_offer: bool = False
    """Whether the other pages have it already."""


@dataclass(frozen=True)
class Choices:
    """A visitor's answers. None leaves a question to the reader of the files."""

    units: str | None = None
    time_zone: str | None = None
    day_first: bool | None = None
    variable: str | None = None
    step: str | None = None
    encoding: str | None = None
    crs: str | None = None
    columns: tuple[tuple[str, str], ...] = ()
    """Headings, each with its role."""
    region: Box | str | None = None
    years: tuple[int, int] | None = None
    excluded: frozenset[str] = frozenset()
    """Stations' ids."""
    fixes: frozenset[str] = frozenset()
    """The checks whose remedy is ticked."""

    @property
    def reading(self) -> tuple:
        """All that the reading of the files depends on."""
        return (
            self.units,
            self.time_zone,
            self.day_first,
            self.columns,
            self.variable,
            self.step,
            self.encoding,
            self.crs,
        )

    @property
    def part(self) -> tuple:
        """All that the quality report depends on."""
        return (*self.reading, self.region, self.years)


@dataclass(frozen=True)
class Loaded:
    """The data as it was read. It has no basemap if no station has a position."""

    dataset: xr.Dataset
    basemap: Basemap | None
    regions: list[str]


@dataclass(frozen=True)
class Preview:
    loaded: Loaded
    report: QualityReport
    result: xr.Dataset
    is_fully_checked: bool
    """Whether the report includes the slow check, or has no use for it."""

    @property
    def is_too_large_to_check(self) -> bool:
        sizes = self.report.dataset.sizes
        return sizes["station"] * sizes["time"] > _MOST_CHECKED_DAYS


@dataclass
class Bench:
    """Outlives the page, so that the visitor can come back and change their mind."""

    origin: Origin
    choices: Choices = Choices()
    headings: dict[str, str | None] = field(default_factory=dict)
    _memo: Memo = field(default_factory=Memo)

    def preview(self, choices: Choices, progress: Progress) -> Preview:
        loaded = self._memo("loaded", choices.reading, lambda: self._load(choices, progress))
        part = choices.part
        report = self._memo("report", part, lambda: self._report(loaded.dataset, choices, progress))
        is_full = SLOW_CHECK in choices.fixes or self._memo.has("full report", part)
        if is_full:
            report = self.full_report(report, choices, progress)
        mended = self._memo("mended", (*part, choices.fixes), lambda: report.apply(choices.fixes))
        result = subset(mended, exclude=choices.excluded & set(mended["station"].to_numpy()))
        return Preview(loaded, report, result, is_full or not can_be_judged(report.dataset))

    def full_report(self, report: QualityReport, choices: Choices, progress: Progress) -> QualityReport:
        return self._memo("full report", choices.part, lambda: report.including([SLOW_CHECK], progress))

    def _load(self, choices: Choices, progress: Progress) -> Loaded:
        options = Options(
            units=choices.units,
            time_zone=choices.time_zone,
            day_first=choices.day_first,
            columns=dict(choices.columns),
            variable=choices.variable,
            step=choices.step,
            encoding=choices.encoding,
            crs=choices.crs,
        )
        try:
            dataset = self.origin.load(options, progress)
        finally:
            self.headings = options.headings_seen
        placed = is_placed(dataset)
        if not placed.any():
            return Loaded(dataset, None, [])
        stations = Sites.of(dataset.isel(station=placed))
        return Loaded(dataset, Basemap(stations, margin=0.1, fade=False), list(Region.holding(stations)))

    def _report(self, dataset: xr.Dataset, choices: Choices, progress: Progress) -> QualityReport:
        within = Region.named(choices.region) if isinstance(choices.region, str) else choices.region
        quick = [name for name in CHECKS if name != SLOW_CHECK]
        return QualityReport(subset(dataset, within=within, years=choices.years), checks=quick, progress=progress)
