"""From one visitor's settings to the imputation's pictures."""

import datetime as dt
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from thermoscape.imputation import HourlyImputer, score
from thermoscape.progress import Progress
from thermoscape.spatial import Grid
from thermoscape_dashboard.frame.background import Task
from thermoscape_dashboard.frame.layout import Split
from thermoscape_dashboard.frame.memo import Memo
from thermoscape_dashboard.frame.parts import PageViews
from thermoscape_dashboard.frame.picking import nearest
from thermoscape_dashboard.frame.plots.base import Picture
from thermoscape_dashboard.frame.plots.chart import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PINK,
    Chart,
    ChartPicture,
    Mark,
    Trace,
    broken,
)
from thermoscape_dashboard.frame.plots.map import Map, MapPicture, Scale
from thermoscape_dashboard.frame.publishing import reading_line, snippet
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.frame.text import place_name, shorten
from thermoscape_dashboard.pages.imputation.model import Case

LEVEL, DRAWS, SHOWN_DRAWS = 0.8, 600, 3
_MOST_TO_FIT_AHEAD = 5


def period(settings: Settings) -> dict[str, Any]:
    return {"start": settings.date, "end": settings.date + dt.timedelta(days=settings.days - 1)}


def imputed(case: Case, settings: Settings, progress: Progress, **options: Any) -> xr.Dataset:
    imputer = case.imputer(settings.station, settings.preset, settings.kernel, progress)
    return imputer.impute(
        case.readings(settings), settings.hour, utc_offset=case.offset(settings), progress=progress, **options
    )


def local(times: xr.DataArray, offset: float) -> np.ndarray:
    return times.to_numpy() + np.timedelta64(round(offset * 60), "m")


def clock_label(offset: float) -> str:
    return f"Local standard time (UTC{offset:+g})"


class Views(PageViews):
    layout = Split.column((56, "series"), (44, Split.row((1, "map"), (1, "variogram"))))

    def __init__(self, case: Case) -> None:
        self._case, self._memo = case, Memo()
        self._terrain = Grid.with_cells(case.basemap.box, 10_000, terrain=case.source.terrain)
        self.synthetic = case.synthetic
        self._data_notes = [
            *case.source.load().attrs.get("notes", "").splitlines(),
            *case.notes,
            *self._terrain.terrain_notes,
        ]
        series = {
            "band": Mark("band", BLUE, alpha=0.3),
            "draws": Mark("line", BLUE, 0.8, 0.6),
            "alone": Mark("dashed", GREY, 1.5),
            "mean": Mark("line", BLUE, 2.2),
            "extremes": Mark("line", PINK, 2.5),
            "truth": Mark("dots", ORANGE, 4),
        }
        variogram: dict[str, Mark] = {}
        for number, colour in enumerate((BLUE, ORANGE, GREEN, PINK)):
            variogram |= {f"model{number}": Mark("line", colour), f"empirical{number}": Mark("dots", colour, 3.5, 0.8)}
        self.map = Map("map", "Stations", case.basemap)
        self.series = Chart("series", "Series", series, dates=True)
        self.plots = {
            "map": self.map,
            "series": self.series,
            "variogram": Chart("variogram", "Variogram", variogram, from_zero=True),
        }

    def pictures(self, settings: Settings, task: Task) -> Iterator[dict[str, Picture]]:
        case, station = self._case, settings.station
        hour = case.recorded_hour(station)
        self.notes = [f"This station's file says that it was read at {hour}:00."] * bool(hour) + self._data_notes
        if not self._memo.has("map"):
            yield {"map": self._memo("map", (), lambda: self._map(station, []))}
        imputer = case.imputer(station, settings.preset, settings.kernel, task.progress)
        result = imputed(
            case, settings, task.progress, **period(settings), members=SHOWN_DRAWS, draws=DRAWS, level=LEVEL
        )
        used = result["neighbours"].item()
        yield {
            "series": self._series(imputer, result, settings),
            "map": self._memo("map", (station, used), lambda: self._map(station, used.splitlines())),
            "variogram": self._memo("variogram", (imputer, station), lambda: self._variogram(imputer, station)),
        }
        if settings.preset == "default" and len(case.targets) <= _MOST_TO_FIT_AHEAD:
            for other in case.targets:
                task.when_idle(partial(case.imputer, other, "default", settings.kernel))

    def python(self, settings: Settings, progress: Progress) -> str:
        return _python(self._case, settings)

    def _map(self, station: str, used: list[str]) -> MapPicture:
        case, terrain = self._case, self._terrain
        site, stations = case.stations.named(station), case.stations
        kinds = np.where(np.isin(stations.ids, list(case.daily)), "daily", "hourly")
        neighbours = np.isin(stations.ids, used)
        return MapPicture(
            title=f"{place_name(site)} and its neighbours",
            subtitle="Circles: hourly" + " · squares: daily only" * bool(case.daily) + " · tap one",
            field=terrain.label(terrain.elevation).to_numpy(),
            scale=Scale.of("Elevation (m)", terrain.elevation, "height"),
            picked=site,
            markers=np.where(kinds == "daily", "square", "circle").tolist(),
            links=dict.fromkeys(np.flatnonzero(neighbours).tolist(), 0.15),
            numbers=xr.Dataset({"kind": ("station", kinds), "used": ("station", neighbours)}, stations.coords),
        )

    def _series(self, imputer: HourlyImputer, result: xr.Dataset, settings: Settings) -> ChartPicture:
        case, own = self._case, result.isel(station=0)
        site, offset, truth = case.stations.named(settings.station), case.offset(settings), case.truth(settings.station)
        time = local(own["time"], offset)
        # The neighbours say nothing of the site's level, so their curve is drawn at the imputation's.
        alone = (
            imputer.predict(site, **period(settings))["temperature"].isel(station=0, drop=True).sel(time=own["time"])
        )
        alone = alone + (own["temperature"] - alone).mean().item()
        edges = local(own["reading_time"], offset).clip(time[0], time[-1])
        windows, extremes = (
            np.column_stack([edges[:-1], edges[1:]]),
            case.readings(settings).reindex(time=own["date"].to_numpy()[1:]),
        )
        levels = [np.repeat(extremes[name].to_numpy().T, 2, axis=1) for name in ("tmin", "tmax") if name in extremes]
        traces = {
            "band": Trace(f"{LEVEL:.0%} band", time, own["temperature_lower"], own["temperature_upper"]),
            "draws": Trace("Draws", *broken([time] * SHOWN_DRAWS, own["temperature_members"].to_numpy())),
            "mean": Trace("Mean", time, own["temperature"]),
            "alone": Trace("Neighbours only", time, alone),
            "extremes": Trace("Tmin, Tmax", *broken(np.vstack([windows] * len(levels)), np.vstack(levels))),
        }
        facts = [f"effective draws {own['ess'].median():.0f}"]
        if truth is not None:
            scored, hidden = (
                score(result, truth),
                truth["temperature"][0].sel(time=slice(*own["time"][[0, -1]].to_numpy())).dropna("time"),
            )
            traces["truth"] = Trace("Hidden truth", local(hidden["time"], offset), hidden)
            if scored["mse"].notnull():
                facts.insert(
                    0,
                    f"RMSE {np.sqrt(scored['mse'].item()):.2f} Δ°C, {scored['coverage'].item():.0%} of the truth in "
                    "the band",
                )
        if odd := int(own["at_odds"].sum()):
            facts.append(f"{odd} day{'s' * (odd > 1)} at odds with the neighbours")
        return ChartPicture(
            title=f"{place_name(site)}, imputed from Tmin and Tmax read at {settings.hour}:00",
            subtitle=" · ".join(facts),
            x_label=clock_label(offset),
            y_label="Temperature (°C)",
            traces=traces,
            numbers=result[["temperature", "temperature_sd", "temperature_lower", "temperature_upper"]].assign(
                neighbours_only=alone
            ),
        )

    def _variogram(self, imputer: HourlyImputer, station: str) -> ChartPicture:
        origin = nearest(imputer.stations_, self._case.stations.named(station))
        table, traces = imputer.variograms(origin.ids[0]), {}
        for number in range(table.sizes["station"]):
            pair = table.isel(station=number)
            label = f"{shorten(str(pair['name'].item()), 8)} {pair['distance']:.0f} km" if number else "Itself"
            traces[f"model{number}"] = Trace(label, table["lag"], pair["model"])
            traces[f"empirical{number}"] = Trace("", table["lag"], pair["empirical"])
        removed = "means" if imputer.paper else "usual cycles"
        return ChartPicture(
            title=f"Variograms from {place_name(origin)}",
            subtitle=f"Dots observed, lines fitted; {removed} removed",
            x_label="Lag (hours)",
            y_label="Semivariance (°C²)",
            traces=traces,
            numbers=table,
        )


def _python(case: Case, settings: Settings) -> str:
    start, end = period(settings).values()
    if settings.station in case.daily:
        own = str(case.daily[settings.station]["station"].item())
        readings = f"""
            {reading_line(case.daily_sources[settings.station], "daily")}
            readings = daily.sel(station=[{own!r}], time=slice("{case.first}", "{case.last}"))
        """
    else:
        readings = f"""
            readings = daily_extremes(data.sel(station=[{settings.station!r}]), hour, utc_offset)
            data = data.drop_sel(station={settings.station!r})  # hidden from the fit
        """
    return snippet(
        case.source,
        f"""
        from thermoscape.imputation import HourlyImputer, daily_extremes
        from thermoscape.io import read
        from thermoscape.spatial import Sites

        {reading_line(case.source)}
        hour, utc_offset = {settings.hour}, {case.offset(settings)}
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
        """,
    )
