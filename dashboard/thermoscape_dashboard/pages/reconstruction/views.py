"""From one visitor's settings to the reconstruction's figures. The map comes first."""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from thermoscape.plot import Chart, Map, Mark, Quantity, Scale, Units
from thermoscape.plot.colours import BLUE
from thermoscape.plot.figure import Figure
from thermoscape.plot.quantities import DATES, ELEVATION
from thermoscape.plot.units import Wording
from thermoscape.plot.variograms import describe_variogram
from thermoscape.reconstruction import FLAGS, day_variogram, elevation_profile, recovery_scores, reports
from thermoscape.reconstruction.remarks import SMOOTHER
from thermoscape.runtime.notes import Notes
from thermoscape.runtime.progress import Progress
from thermoscape.spatial import Grid, Sites
from thermoscape_dashboard.frame.background import Task
from thermoscape_dashboard.frame.downloads import Download, as_netcdf
from thermoscape_dashboard.frame.layout import Split
from thermoscape_dashboard.frame.memo import Memo
from thermoscape_dashboard.frame.naming import VARIABLE_NAMES, place_name, quantity_of
from thermoscape_dashboard.frame.parts import PageViews
from thermoscape_dashboard.frame.picking import named, picked_site
from thermoscape_dashboard.frame.plots import ChartPlot, MapPlot
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.pages.reconstruction.model import Fit, Network, field_name, member_of
from thermoscape_dashboard.pages.reconstruction.snippet import python_for
from thermoscape_dashboard.pages.reconstruction.wording import day_name, lapse_phrase, recovery_sentence

_COLOUR_STEP = 5.0
_SD_COLOUR_STEP = 1.0
"""°C. The colours' limits are rounded outwards to these, so that they seldom move while dates are played."""
_LEAST_ANOMALY_LIMIT = 10.0
"""°C. A quiet day should look quiet."""


class Views(PageViews):
    has_field = True
    has_headline = True
    asides = (SMOOTHER,)
    layout = Split.column(
        (70, Split.row((62, "map"), (38, Split.column((1, "elevation"), (1, "variogram"))))), (30, "series")
    )

    def __init__(self, network: Network) -> None:
        self._network = network
        self.notes = network.notes
        self._memo = Memo()
        self._finding: Wording = ""
        self._tables: dict[str, xr.Dataset] = {}
        self.map = MapPlot("map", "Map", network.basemap)
        self.series = ChartPlot("series", "Series")
        plots = [self.map, self.series, ChartPlot("elevation", "Elevation"), ChartPlot("variogram", "Variogram")]
        self.plots = {plot.name: plot for plot in plots}

    def figures(self, settings: Settings, task: Task) -> Iterator[dict[str, Figure]]:
        network = self._network
        memo = self._memo
        date = settings.date
        variable = settings.variable
        self._finding = ""
        fit = network.fit(settings, task.progress)
        place = (settings.station, settings.lon, settings.lat)
        site = memo("site", place, lambda: picked_site(network.stations, settings, network.source.terrain))
        layer = (variable, member_of(settings.layer))
        is_sharp = layer in fit.sharp_layers
        yield {"map": self._map(fit, network.grid if is_sharp else network.quick_grid, site, settings)}

        year = memo("year", (fit, site, date.year), lambda: self._year(fit, site, date.year, task.progress))
        series = memo("series", (fit, site, date.year, variable), lambda: _series(year, site, variable))
        self._finding = _sentence(fit, year, site, settings)
        self._take_notes(year, site)
        yield {
            "series": replace(series, cursor=np.datetime64(date)),
            "elevation": memo("elevation", (fit, date, variable), lambda: _elevation(fit, date, variable)),
            "variogram": memo("variogram", (fit, date, variable), lambda: _variogram(fit, date, variable)),
        }
        if not is_sharp:
            task.sharpening(0.0, "")
            sharp = self._map(fit, network.grid, site, settings)
            fit.sharp_layers.add(layer)
            yield {"map": sharp}
        task.when_idle(lambda _: fit.day_field(network.grid, network.day_after(date), *layer))

    def python(self, settings: Settings, progress: Progress) -> str:
        return python_for(self._network, settings)

    def finding(self) -> Wording:
        return self._finding

    def tables(self) -> Mapping[str, xr.Dataset]:
        return self._tables

    def files(self, settings: Settings) -> list[Download]:
        reconstructor = self._network.reconstructor
        return [Download("Completed record", {"nc": lambda _: as_netcdf(reconstructor.predict())})]

    def _take_notes(self, year: xr.Dataset, site: Sites) -> None:
        """Those that name the picked place come first, where they are not folded away."""
        notes = dict.fromkeys(note for note in (*Notes.of(year.attrs), *self._network.notes) if note not in self.asides)
        place = str(named(site).ids[0])
        self.notes = sorted(notes, key=lambda note: place not in note)

    def _map(self, fit: Fit, grid: Grid, site: Sites, settings: Settings) -> Map:
        network = self._network
        date = settings.date
        variable = settings.variable
        layer = settings.layer
        member = member_of(layer)
        name = VARIABLE_NAMES[variable]
        day = fit.day_field(grid, date, variable, member)
        # A hidden station keeps its dot, which is then a test of the field around it.
        observed = reports(network.reconstructor, date, variable)
        self._tables = {"The day's reports": observed}
        has_reported = observed[variable].notnull().to_numpy()
        dots = observed[f"{variable}_anomaly" if layer == "anomaly" else variable].to_numpy()
        markers = np.select([~has_reported, observed["is_late"].to_numpy()], ["x", "triangle"], "circle")
        field = day[field_name(settings)]
        titles = {"value": name, "anomaly": f"{name} anomaly", "sd": f"SD of {name}"}
        title = f"{titles.get(layer, name)} on {day_name(date)}"
        return Map(
            title=title if member is None else f"{title}, member {member + 1}",
            subtitle=_map_subtitle(observed, has_reported, is_hidden=fit.recovery is not None),
            basemap=network.basemap,
            scale=self._scale(field, dots, settings),
            field=field,
            sd=None if layer == "sd" else day[f"{variable}_sd"],
            # A report has no error, which is the low end of the SD's colours.
            values=0 * dots if layer == "sd" else dots,
            markers=markers.tolist(),
            picked=site,
            numbers=day,
        )

    def _scale(self, field: xr.DataArray, dots: np.ndarray, settings: Settings) -> Scale:
        """Temperatures' colours span the month's reports too, so that they hold still from day to day."""
        variable = settings.variable
        month = f"{settings.date.year:04}-{settings.date.month:02}"
        if settings.layer == "sd":
            return _rounded(Scale.fitting(Quantity.difference("SD"), field, "spread"), _SD_COLOUR_STEP, 0.0)
        if settings.layer == "anomaly":
            scale = Scale.fitting(Quantity.difference("Anomaly"), np.append(field, dots), "signed")
            return _rounded(scale, _COLOUR_STEP, -_LEAST_ANOMALY_LIMIT, _LEAST_ANOMALY_LIMIT)
        quantity = quantity_of(variable)
        record = self._network.dataset[variable]
        usual = self._memo("month", (variable, month), lambda: _span(record.sel(time=slice(month, month))))
        return _rounded(Scale.fitting(quantity, field), _COLOUR_STEP, *usual)

    def _year(self, fit: Fit, site: Sites, year: int, progress: Progress) -> xr.Dataset:
        start, end = self._network.days_of(year)
        if fit.recovery is not None:
            return fit.recovery.sel(time=slice(str(start), str(end)))
        return fit.reconstructor.predict(named(site), start=start, end=end, progress=progress).isel(station=0)


def _span(values: xr.DataArray) -> tuple[float, ...]:
    scale = Scale.fitting(Quantity.temperature(), values)
    return (scale.low, scale.high) if values.count() else ()


def _rounded(scale: Scale, step: float, *included: float) -> Scale:
    """Widened to whole steps, and to the `included` values."""
    ends = np.array([scale.low, scale.high, *included]) / step
    return replace(scale, low=step * float(np.floor(ends.min())), high=step * float(np.ceil(ends.max())))


def _map_subtitle(observed: xr.Dataset, has_reported: np.ndarray, *, is_hidden: bool) -> str:
    count = int(has_reported.sum())
    late = int(observed["is_late"].sum())
    parts = [f"{count} report{'s' * (count != 1)}" if count else "No report on this day"]
    if late:
        parts.append(f"triangles: {late} a day late")
    if is_hidden:
        parts.append("star hidden")
    return " · ".join(parts)


def _observed(year: xr.Dataset, variable: str) -> xr.DataArray:
    if f"{variable}_observed" in year:
        return year[f"{variable}_observed"]
    return year[variable].where(year[f"{variable}_flag"] == FLAGS["observed"])


def _series(year: xr.Dataset, site: Sites, variable: str) -> Chart:
    time = year["time"]
    observed = _observed(year, variable)
    is_hidden = f"{variable}_observed" in year
    dots = ("Hidden reports" if is_hidden else "Reports") if observed.count() else ""
    return Chart(
        title=f"{VARIABLE_NAMES[variable]} at {place_name(site)}, {time.dt.year[0].item()}",
        x=DATES,
        y=quantity_of(variable),
        marks={
            "band": Mark.band(time, year[f"{variable}_lower"], year[f"{variable}_upper"], "90% band"),
            "estimate": Mark.line(time, year[variable], "Best estimate", width=1),
            "observed": Mark.dots(time, observed, dots, size=3),
        },
        numbers=year[[name for name in year.data_vars if str(name).startswith(variable)]],
    )


def _elevation(fit: Fit, date: dt.date, variable: str) -> Chart:
    table = elevation_profile(fit.reconstructor, date, variable)
    height = table["elevation"].to_numpy()
    names = table["name"].to_numpy()
    ends = [height.argmin(), height.argmax()]
    lapse_rate = table["lapse_rate"].item()
    return Chart(
        title=lambda units: f"{VARIABLE_NAMES[variable]} {lapse_phrase(lapse_rate, units)}",
        x=ELEVATION,
        y=quantity_of(variable),
        marks={
            "reports": Mark.dots(height, table[variable], "Reports", size=4, alpha=0.8, names=names),
            "estimates": Mark.dots(height, table[f"{variable}_estimate"], "Filled", colour=BLUE, size=4, names=names),
            "normal": Mark.dashed(height[ends], table[f"{variable}_normal_line"].to_numpy()[ends], "Normal"),
            "line": Mark.line(height[ends], table[f"{variable}_line"].to_numpy()[ends], "Day"),
        },
        numbers=table,
    )


def _variogram(fit: Fit, date: dt.date, variable: str) -> Chart:
    table = day_variogram(fit.reconstructor, date, variable)
    title = "Variogram of the day's anomalies" if table.sizes["distance"] else "Too few reports for a variogram"
    return describe_variogram(table, title=title)


def _sentence(fit: Fit, year: xr.Dataset, site: Sites, settings: Settings) -> Wording:
    variable = settings.variable
    date = settings.date
    day = year.sel(time=str(date))
    value, lower, upper = (day[variable + suffix].item() for suffix in ("", "_lower", "_upper"))
    flag = day[f"{variable}_flag"].item()
    report = _observed(day, variable).item()
    subject = f"On {day_name(date)}, {VARIABLE_NAMES[variable]} at {place_name(site)}"
    scores = None if fit.recovery is None else recovery_scores(fit.recovery, variable)

    def worded(units: Units) -> str:
        if flag == FLAGS["observed"] and scores is None:
            return f"{subject} was reported as {units.temperature(value)}. Tap any place on the map, or a date below."
        if np.isnan(value):
            return f"{subject} could not be estimated."
        interval = f"{units.number(lower, quantity_of(variable))} to {units.temperature(upper)}"
        text = f"{subject} was about {units.temperature(value)} (90% interval {interval})"
        if flag == FLAGS["climatology"]:
            text += ", which is only the climate, as no station reported"
        if np.isfinite(report):
            text += f"; its hidden report is {units.temperature(report)}"
        return f"{text}." if scores is None else f"{text}. {recovery_sentence(scores, units)}"

    return worded
