"""From one visitor's settings to the infilling's figures."""

import calendar
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from thermoscape.infill import FLAGS
from thermoscape.plot import Chart, Map, Mark, Quantity
from thermoscape.plot.colours import BLUE, Scale
from thermoscape.plot.figure import Figure
from thermoscape.plot.quantities import DISTANCE
from thermoscape.runtime.progress import Progress
from thermoscape_dashboard.frame import publishing
from thermoscape_dashboard.frame.background import Task
from thermoscape_dashboard.frame.memo import Memo
from thermoscape_dashboard.frame.naming import in_sentence, place_name, quantity_of
from thermoscape_dashboard.frame.parts import PageViews
from thermoscape_dashboard.frame.plots import ChartPlot, MapPlot
from thermoscape_dashboard.frame.sources import Source
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.pages.infill.model import MEMBERS, Fit, Records

_COLOUR_STRIDE = 7
"""Colours are fitted to every seventh value, which passes through all months of the year."""


@dataclass(frozen=True)
class _Layer:
    """A map's values at all times, so that its colours hold still from month to month."""

    values: xr.DataArray
    title: str
    scale: Scale


class Views(PageViews):
    def __init__(self, records: Records) -> None:
        self._records = records
        self._memo = Memo()
        self.fit: Fit | None = None
        self.notes = records.monthly.attrs.get("notes", "").splitlines()
        self.map = MapPlot("map", "Map", records.basemap)
        self.series = ChartPlot("series", "Series")
        self.plots = {plot.name: plot for plot in (self.map, self.series, ChartPlot("correlogram", "Correlogram"))}

    def figures(self, settings: Settings, task: Task) -> Iterator[dict[str, Figure]]:
        fit = self._records.fit(settings.variable, settings.preset, task.progress)
        self.fit = fit
        station = settings.station
        memo = self._memo
        own = None
        if station in fit.infiller.stations_.ids:
            tuning = {"neighbours": settings.neighbours, "nu": settings.nu}
            own = memo("station", (fit, station, *tuning.values()), lambda: fit.infiller.explain(station, **tuning))
        yield {"map": self._map(fit, own, settings, task.progress)}
        if own is None:
            title = f"{place_name(self._records.stations.named(station))} has no record of this variable"
            yield {
                "series": Chart(title=title, x=Quantity("Year"), y=quantity_of(settings.variable)),
                "correlogram": Chart(title=title, x=DISTANCE, y=Quantity("Correlation")),
            }
            return
        series = memo(
            "series",
            (fit, station, settings.neighbours, settings.nu, settings.month),
            lambda: self._series(own, settings),
        )
        correlogram = memo("correlogram", (fit, station, settings.month), lambda: self._correlogram(fit, settings))
        yield {"series": replace(series, cursor=settings.year), "correlogram": correlogram}

    def python(self, settings: Settings, progress: Progress) -> str:
        fit = self._records.fit(settings.variable, settings.preset, progress)
        return _python(self._records.source, settings, has_record=settings.station in fit.infiller.stations_.ids)

    def tables(self) -> Mapping[str, xr.Dataset]:
        if self.fit is None:
            return {}
        return {"Completed record": self.fit.result.drop_dims("month").drop_vars(["anomaly", "cv_residual"])}

    def _map(self, fit: Fit, own: xr.Dataset | None, settings: Settings, progress: Progress) -> Map:
        stations = self._records.stations
        month = settings.month
        layer = self._memo("layer", (fit, settings.layer), lambda: self._layer(fit, settings, progress))
        field = layer.values
        flags = self._memo("flags", (fit,), lambda: fit.result[f"{settings.variable}_flag"].sel(station=stations.ids))
        # A record may start or end in mid-year.
        when = int(np.abs(flags["time"].to_numpy() - np.datetime64(f"{settings.year:04}-{month:02}")).argmin())
        shown = field.isel(time=when) if "time" in field.dims else field.sel(month=month)
        flags = flags.isel(time=when)
        observed = flags.to_numpy() == FLAGS["observed"]
        links = {}
        if own is not None:
            pairs = zip(own["neighbour"].to_numpy()[when], own["weight"].to_numpy()[when], strict=True)
            links = {int(np.argmax(stations.ids == name)): float(weight) for name, weight in pairs if name}
        weights = np.zeros(len(stations))
        weights[list(links)] = list(links.values())
        date = flags["time"].dt.strftime("%B %Y").item() if "time" in field.dims else calendar.month_name[month]
        return Map(
            title=f"{layer.title}, {date}",
            subtitle=f"Circles: {observed.sum()} observed · triangles: {(~observed).sum()} filled",
            basemap=self._records.basemap,
            scale=layer.scale,
            picked=stations.named(settings.station),
            values=shown.to_numpy(),
            markers=np.where(observed, "circle", "triangle").tolist(),
            links=links,
            numbers=xr.Dataset({settings.layer: shown, "flag": flags, "weight": ("station", weights)}),
        )

    def _layer(self, fit: Fit, settings: Settings, progress: Progress) -> _Layer:
        variable = settings.variable
        layer = settings.layer
        result = fit.result
        quantity = quantity_of(variable)
        diverging = "wetness" if variable == "prcp" else "signed"

        def spanning(measured: Quantity, values: xr.DataArray, palette: str | None = None) -> Scale:
            return Scale.fitting(measured, values.to_numpy().ravel()[::_COLOUR_STRIDE], palette)

        if layer == "anomaly":
            field = result["anomaly"]
            title = f"{quantity.name} anomaly"
            scale = Scale(Quantity("Standard deviations"), -3, 3, diverging)
        elif layer == "error":
            field = result[f"{variable}_sd"]
            title = f"Standard error of {in_sentence(variable)}"
            scale = spanning(quantity.change("Standard error"), field, "spread")
        elif layer == "nu":
            field = result["nu"]
            title = "ν, the weight of the prior"
            scale = Scale(Quantity("ν"), 0, float(field.max()))
        elif layer == "skill":
            field = result["skill"]
            title = "Cross-validated error over the station's SD"
            scale = Scale(Quantity("0 perfect, 1 no skill"), 0, 1)
        elif layer == "value":
            field = result[variable]
            title = quantity.name
            scale = spanning(quantity, field)
        else:
            departures = self._records.members(fit, progress) - result[variable]
            field = departures.isel(member=int(layer[-1]) - 1)
            title = f"Member {layer[-1]} less the estimate"
            scale = spanning(quantity.change("Difference"), departures, diverging)
        return _Layer(field.sel(station=self._records.stations.ids), title, scale)

    def _series(self, own: xr.Dataset, settings: Settings) -> Chart:
        variable = settings.variable
        site = self._records.stations.named(settings.station)
        record = own[[variable + suffix for suffix in ("", "_sd", "_lower", "_upper", "_flag")]]
        table = record.isel(time=record.indexes["time"].month == settings.month)
        years = table.indexes["time"].year
        values = table[variable].to_numpy()
        observed = table[f"{variable}_flag"].to_numpy() == FLAGS["observed"]
        return Chart(
            title=f"{calendar.month_name[settings.month]} at {place_name(site)}",
            subtitle=f"{observed.sum()} years observed, {(~observed).sum()} filled",
            x=Quantity("Year"),
            y=quantity_of(variable),
            marks={
                "band": Mark.band(years, table[f"{variable}_lower"], table[f"{variable}_upper"], "90% band"),
                "filled": Mark.dots(years, np.where(observed, np.nan, values), "Filled", colour=BLUE),
                "observed": Mark.dots(years, np.where(observed, values, np.nan), "Observed"),
            },
            numbers=record,
        )

    def _correlogram(self, fit: Fit, settings: Settings) -> Chart:
        table = fit.infiller.correlogram(settings.station, settings.month)
        months = calendar.month_name[settings.month] if fit.infiller.paper else "All months"
        return Chart(
            title=f"Correlation with {place_name(self._records.stations.named(settings.station))}",
            subtitle=f"{months}; the prior varies with direction",
            x=DISTANCE,
            y=Quantity("Correlation"),
            marks={
                "empirical": Mark.dots(table["distance"], table["empirical"], "Observed", size=4, alpha=0.7),
                "prior": Mark.dots(table["distance"], table["prior"], "Prior", colour=BLUE, size=3, alpha=0.8),
            },
            numbers=table,
        )


def _python(source: Source, settings: Settings, *, has_record: bool) -> str:
    variable = settings.variable
    layer = settings.layer
    when = f'.sel(time="{settings.year:04}-{settings.month:02}-01", method="nearest")'
    names = {"value": variable, "anomaly": "anomaly", "error": f"{variable}_sd"}
    if layer in names:
        field = f"result[{names[layer]!r}]{when}"
    elif layer in ("nu", "skill"):
        field = f"result[{layer!r}].sel(month={settings.month})"
    else:
        departure = f"(result['{variable}_members'][{int(layer[-1]) - 1}] - result[{variable!r}]){when}"
        field = f"{departure}\nmap_numbers.attrs = result['{variable}_sd'].attrs | {{'long_name': 'difference'}}"
    numbers = [f"map_numbers = {field}"]
    field_map = f"field_map(map_numbers{publishing.map_options(settings, source)})"
    if has_record:
        tuning = f"neighbours={settings.neighbours}, nu={settings.nu}"
        numbers += [
            f"series_numbers = infiller.explain({settings.station!r}, {tuning})",
            f"correlogram_numbers = infiller.correlogram({settings.station!r}, month={settings.month})",
        ]
        series = f"series(series_numbers.sel(time=series_numbers.time.dt.month == {settings.month}), {variable!r})"
        drawing = publishing.drawing_lines(field_map, series, "variogram(correlogram_numbers)")
    else:
        drawing = f"figure = plot.{field_map}"
    return publishing.snippet(
        source,
        f"""
        from thermoscape import plot
        from thermoscape.infill import MonthlyInfiller
        from thermoscape.io import read

        {publishing.reading_line(source)}
        infiller = MonthlyInfiller({variable!r}, paper={settings.preset == "paper"}).fit(data)
        result = infiller.predict({f"members={MEMBERS}" * layer.startswith("member")})

        """,
        *numbers,
        drawing,
    )
