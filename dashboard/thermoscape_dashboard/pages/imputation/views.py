"""From one visitor's settings to the imputation's figures."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from thermoscape.imputation import HourlyImputer, score
from thermoscape.plot import Chart, Map, Mark, Quantity, Scale
from thermoscape.plot.colours import PINK
from thermoscape.plot.figure import Figure
from thermoscape.plot.quantities import DATES, ELEVATION
from thermoscape.plot.units import Wording
from thermoscape.plot.variograms import describe_variogram
from thermoscape.runtime.progress import Progress
from thermoscape_dashboard.frame import publishing
from thermoscape_dashboard.frame.background import Task
from thermoscape_dashboard.frame.layout import Split
from thermoscape_dashboard.frame.memo import Memo
from thermoscape_dashboard.frame.naming import place_name
from thermoscape_dashboard.frame.parts import PageViews
from thermoscape_dashboard.frame.picking import nearest
from thermoscape_dashboard.frame.plots import ChartPlot, MapPlot
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.pages.imputation.model import MAP_CELLS, Case, load_sampler

LEVEL = 0.8
"""That of the paper's figures."""
DRAWS = 600
SHOWN_DRAWS = 3
_MOST_TO_FIT_AHEAD = 5
"""With up to this many targets, every one's imputer is fitted while the visitor reads."""
_LINK_WEIGHT = 0.1
_MOST_LARGE_DOTS_A_DAY = 100
"""More readings than this would merge into a thick line."""


def period(settings: Settings) -> dict[str, Any]:
    return {"start": settings.date, "end": settings.date + dt.timedelta(days=settings.days - 1)}


def local(times: xr.DataArray, offset: float) -> np.ndarray:
    return times.to_numpy() + np.timedelta64(round(offset * 60), "m")


def local_clock(offset: float) -> Quantity:
    return DATES.named(f"Local standard time (UTC{offset:+g})")


class Views(PageViews):
    layout = Split.column((50, "series"), (50, Split.row((1, "map"), (1, "variogram"))))

    def __init__(self, case: Case) -> None:
        self._case = case
        self._memo = Memo()
        self.synthetic = case.synthetic
        self._data_notes = [
            *case.source.load().attrs.get("notes", "").splitlines(),
            *case.notes,
            *case.grid.terrain_notes,
        ]
        readings_a_day = case.hourly["temperature"].count("time").max() / ((case.last - case.first).days + 1)
        self._dot_size = 4 if readings_a_day <= _MOST_LARGE_DOTS_A_DAY else 1.5
        self.map = MapPlot("map", "Stations", case.basemap)
        self.series = ChartPlot("series", "Series")
        self.plots = {plot.name: plot for plot in (self.map, self.series, ChartPlot("variogram", "Variogram"))}

    def figures(self, settings: Settings, task: Task) -> Iterator[dict[str, Figure]]:
        case = self._case
        station = settings.station
        hour = case.recorded_hour(station)
        hour_notes = [f"This station's file says that it was read at {hour}:00."] if hour else []
        self.notes = hour_notes + self._data_notes
        if not self._memo.has("map"):
            yield {"map": self._memo("map", (), lambda: self._map(station, []))}
        imputer = case.imputer(station, settings.preset, settings.kernel, task.progress)
        is_opening = not self._memo.has("variogram")
        result = case.imputed(
            settings, task.progress, keep=is_opening, **period(settings), members=SHOWN_DRAWS, draws=DRAWS, level=LEVEL
        )
        used = result["neighbours"].item()
        yield {
            "series": self._series(imputer, result, settings),
            "map": self._memo("map", (station, used), lambda: self._map(station, used.splitlines())),
            "variogram": self._memo("variogram", (imputer, station), lambda: self._variogram(imputer, station)),
        }
        if is_opening:
            task.when_idle(load_sampler)
        if settings.preset == "default" and len(case.targets) <= _MOST_TO_FIT_AHEAD:
            for other in case.targets:
                task.when_idle(partial(case.imputer, other, "default", settings.kernel))

    def python(self, settings: Settings, progress: Progress) -> str:
        return _python(self._case, settings)

    def _map(self, station: str, used: list[str]) -> Map:
        case = self._case
        grid = case.grid
        stations = case.stations
        site = stations.named(station)
        kinds = np.where(np.isin(stations.ids, list(case.daily)), "daily", "hourly")
        neighbours = np.isin(stations.ids, used)
        # The sea bed, which is not painted, must not take a share of the colours.
        land = np.maximum(grid.elevation, min(0, stations.elevation.min()))
        return Map(
            title=f"{place_name(site)} and its neighbours",
            subtitle="Circles: hourly · squares: daily only" if case.daily else "Lines lead to the neighbours in use",
            basemap=case.basemap,
            scale=Scale.fitting(ELEVATION, land),
            field=grid.label(grid.elevation),
            picked=site,
            markers=np.where(kinds == "daily", "square", "circle").tolist(),
            links=dict.fromkeys(np.flatnonzero(neighbours).tolist(), _LINK_WEIGHT),
            numbers=xr.Dataset({"kind": ("station", kinds), "used": ("station", neighbours)}, stations.coords),
        )

    def _series(self, imputer: HourlyImputer, result: xr.Dataset, settings: Settings) -> Chart:
        case = self._case
        own = result.isel(station=0)
        site = case.stations.named(settings.station)
        offset = case.offset(settings)
        truth = case.truth(settings.station)
        time = local(own["time"], offset)
        # The neighbours say nothing of the site's level, so their curve is drawn at the imputation's.
        predicted = imputer.predict(site, **period(settings))["temperature"]
        alone = predicted.isel(station=0, drop=True).sel(time=own["time"])
        alone = alone + (own["temperature"] - alone).mean().item()
        hidden = Mark.dots([], [], size=self._dot_size)
        if truth is not None:
            record = truth["temperature"][0].sel(time=slice(*own["time"][[0, -1]].to_numpy())).dropna("time")
            hidden = Mark.dots(local(record["time"], offset), record, "Hidden truth", size=self._dot_size)
        return Chart(
            title=f"{place_name(site)}, imputed from Tmin and Tmax read at {settings.hour}:00",
            subtitle=_verdict(result, truth),
            x=local_clock(offset),
            y=Quantity.temperature(),
            marks={
                "band": Mark.band(time, own["temperature_lower"], own["temperature_upper"], f"{LEVEL:.0%} band"),
                "draws": Mark.line(time, own["temperature_members"], "Draws", width=0.8, alpha=0.6),
                "alone": Mark.dashed(time, alone, "Neighbours only", width=1.5),
                "mean": Mark.line(time, own["temperature"], "Mean", width=2.2),
                "extremes": _extremes(own, case.readings(settings), offset),
                "truth": hidden,
            },
            numbers=result[["temperature", "temperature_sd", "temperature_lower", "temperature_upper"]].assign(
                neighbours_only=alone
            ),
        )

    def _variogram(self, imputer: HourlyImputer, station: str) -> Chart:
        origin = nearest(imputer.stations_, self._case.stations.named(station))
        removed = "means" if imputer.paper else "usual cycles"
        table = imputer.variograms(origin.ids[0])
        chart = describe_variogram(table)
        marks = dict(chart.marks)
        # The legend has room for the neighbours' distances alone, so their names show on hover.
        for number, (name, km) in enumerate(zip(table["name"].to_numpy(), table["distance"].to_numpy(), strict=True)):
            line = f"model{number}"
            dots = f"empirical{number}"
            marks[line] = replace(marks[line], label=f"{km:.0f} km" if number else "Itself")
            marks[dots] = replace(marks[dots], names=[name] * table.sizes["lag"])
        return replace(
            chart,
            marks=marks,
            title=f"Variograms from {place_name(origin)}",
            subtitle=f"Dots observed, lines fitted; {removed} removed",
        )


def _extremes(own: xr.Dataset, readings: xr.Dataset, offset: float) -> Mark:
    """Each reading as a level line over the hours that it covers."""
    time = local(own["time"], offset)
    edges = local(own["reading_time"], offset).clip(time[0], time[-1])
    windows = np.column_stack([edges[:-1], edges[1:]])
    shown = readings.reindex(time=own["date"].to_numpy()[1:])
    levels = [np.repeat(shown[name].to_numpy().T, 2, axis=1) for name in ("tmin", "tmax") if name in shown]
    return Mark.line(np.vstack([windows] * len(levels)), np.vstack(levels), "Tmin, Tmax", colour=PINK, width=2.5)


def _verdict(result: xr.Dataset, truth: xr.Dataset | None) -> Wording:
    facts = f"effective draws {result['ess'].median():.0f}"
    odd = int(result["at_odds"].sum())
    if odd:
        facts += f" · {odd} day{'s' * (odd > 1)} at odds with the neighbours"
    scored = None if truth is None else score(result, truth)
    if scored is None or scored["mse"].isnull():
        return facts
    rmse = np.sqrt(scored["mse"].item())
    coverage = scored["coverage"].item()
    return lambda units: f"RMSE {units.difference(rmse, '.2f')}, {coverage:.0%} of the truth in the band · {facts}"


def _python(case: Case, settings: Settings) -> str:
    start, end = period(settings).values()
    box = case.basemap.box
    terrain = publishing.terrain_argument(case.source)
    if settings.station in case.daily:
        own = str(case.daily[settings.station]["station"].item())
        readings = f"""
            {publishing.reading_line(case.daily_sources[settings.station], "daily")}
            readings = daily.sel(station=[{own!r}], time=slice("{case.first}", "{case.last}"))
        """
    else:
        readings = f"""
            readings = daily_extremes(data.sel(station=[{settings.station!r}]), hour, utc_offset)
            data = data.drop_sel(station={settings.station!r})  # hidden from the fit
        """
    return publishing.snippet(
        case.source,
        f"""
        from thermoscape import plot
        from thermoscape.imputation import HourlyImputer, daily_extremes
        from thermoscape.io import read
        from thermoscape.spatial import Box, Grid, Sites

        {publishing.reading_line(case.source)}
        hour = {settings.hour}
        utc_offset = {case.offset(settings)}
        """,
        readings,
        f"""
        imputer = HourlyImputer(paper={settings.preset == "paper"}, kernel={settings.kernel!r}).fit(data, cache=True)

        series_numbers = imputer.impute(
            readings, hour, utc_offset=utc_offset, start="{start}", end="{end}",
            members={SHOWN_DRAWS}, draws={DRAWS}, level={LEVEL},
        )
        nearest = Sites.of(readings).distances_to(imputer.stations_).argmin()
        variogram_numbers = imputer.variograms(imputer.stations_.ids[nearest])

        site = Sites.of(readings)
        neighbours = imputer.stations_
        box = Box({box.west}, {box.south}, {box.east}, {box.north})
        grid = Grid.with_cells(box, {MAP_CELLS}, at_least=True{terrain})
        elevation = grid.label(grid.elevation, {{"long_name": "elevation", "units": "m"}})
        """,
        publishing.drawing_lines(
            "series(series_numbers)",
            f"field_map(elevation, stations=neighbours, picked=site{terrain})",
            "variogram(variogram_numbers)",
        ),
    )
