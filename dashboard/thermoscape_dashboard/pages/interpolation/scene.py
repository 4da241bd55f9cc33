"""From one visitor's settings to the interpolation's pictures."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray as xr

from thermoscape.interpolation import MinuteInterpolator, inverse_distance, score
from thermoscape.progress import Progress
from thermoscape.spatial import Sites
from thermoscape_dashboard.background import Task
from thermoscape_dashboard.pages.interpolation.fits import Choice, Network
from thermoscape_dashboard.pages.memo import Memo
from thermoscape_dashboard.pages.picking import nearest
from thermoscape_dashboard.pages.tabs import Settings
from thermoscape_dashboard.plots.base import Picture
from thermoscape_dashboard.plots.chart import ChartPicture, Trace
from thermoscape_dashboard.plots.detail import Detail
from thermoscape_dashboard.plots.map import MapPicture, Scale
from thermoscape_dashboard.text import place_name

_DEGREES = "Temperature (°C)"


def shows_arrival(fronts: xr.Dataset, settings: Settings) -> bool:
    return settings.layer == "arrival" and settings.front in fronts["front"][fronts["used"]]


class Scene:
    def __init__(self, network: Network) -> None:
        self._network, self._memo = network, Memo()
        self.model: MinuteInterpolator | None = None

    def pictures(self, settings: Settings, task: Task) -> Iterator[dict[str, Picture]]:
        network, memo, choice = self._network, self._memo, Choice.of(settings)
        site, now = network.site(settings), network.time(settings.minute)
        if not memo.has("fit", (choice,)):
            yield self._preview(site, settings)
        model = self.model = memo("fit", (choice,), lambda: network.fit(choice, task.progress))
        place, view = (choice, settings.lon, settings.lat), (settings.view_start, settings.view_minutes)
        band = network.band(settings, task.progress)
        series = memo("series", (*place, *view), lambda: self._series(band, site, settings, place))
        sunshine = memo("radiation", (choice, *view), lambda: self._radiation(model, settings))
        day = settings.minute // 1440
        charts: dict[str, Picture] = {
            "series": replace(series, cursor=now),
            "radiation": sunshine,
            "variogram": memo("variogram", (choice, day), lambda: self._variogram(model, day)),
            "coherence": memo("coherence", (choice,), lambda: self._coherence(model)),
        }
        if not memo.has("field", (choice,)):
            yield charts
        yield {"map": self._map(model, site, settings, task.progress)} | charts

    def _view(self, times: np.ndarray, settings: Settings) -> tuple[Detail, slice]:
        ends = [self._network.time(settings.view_start + length) for length in (0, settings.view_minutes)]
        first, last = np.searchsorted(times, ends).clip(0, len(times) - 1)
        return Detail(len(times), first, last), slice(first, last + 1)

    def _shown(self, settings: Settings) -> xr.DataArray:
        temperature = self._network.observed["temperature"]
        return temperature.sel(
            time=slice(*(self._network.time(settings.view_start + length) for length in (0, settings.view_minutes)))
        )

    def _preview(self, site: Sites, settings: Settings) -> dict[str, Picture]:
        network = self._network
        station = nearest(network.stations, site)
        record = network.observed["temperature"].sel(station=station.ids[0])
        times, values = record["time"].to_numpy(), record.to_numpy()
        detail, visible = self._view(times, settings)
        moment = network.observed.sel(time=[network.time(settings.minute)], method="nearest")
        field = inverse_distance(moment, network.grid).to_numpy()[..., 0]
        waiting = "The model is being fitted"
        return {
            "map": MapPicture(
                title="Preview by inverse distance",
                subtitle=waiting,
                field=field,
                scale=self._scale(settings),
                picked=site,
            ),
            "series": ChartPicture(
                title=f"Readings at {place_name(station)}",
                subtitle=waiting,
                x_label="",
                y_label=_DEGREES,
                traces={"truth": Trace("Observed", *detail.line(times, values))},
                y_limits=_limits(values[visible]),
            ),
        }

    def _scale(self, settings: Settings) -> Scale:
        """Over the series' view, so that colours hold still while time moves."""
        view = (settings.view_start, settings.view_minutes)
        return self._memo("scale", view, lambda: Scale(_DEGREES, *_limits(self._shown(settings).to_numpy(), 0), "heat"))

    def _map(self, model: MinuteInterpolator, site: Sites, settings: Settings, progress: Progress) -> MapPicture:
        network, choice = self._network, Choice.of(settings)
        shown = self._memo("field", (choice,), lambda: network.field(choice, progress)).at(
            network.time(settings.minute)
        )
        when, subtitle = _clock(shown["time"].to_numpy()), "Conditional mean; tap a point or a station"
        title, scale = f"{when} UTC", self._scale(settings)
        if settings.layer == "departure":
            shown, scale = shown - shown.mean(), Scale("Less the map's mean (Δ°C)", -3, 3, "signed")
        elif shows_arrival(model.fronts_, settings):
            arrival = self._memo(
                "arrival", (choice, settings.front), lambda: model.arrival(settings.front, network.grid)
            )
            shown = (arrival - arrival.min()) / np.timedelta64(1, "h")
            title, subtitle = f"Arrival of front {settings.front}", f"From {_clock(arrival.min().to_numpy())} UTC"
            scale = Scale.of("Hours later", shown)
        elif settings.layer == "arrival":
            subtitle = "No front is in use, so this is the temperature"
        return MapPicture(
            title=title,
            subtitle=subtitle,
            field=shown.to_numpy(),
            scale=scale,
            picked=site,
            markers=np.where(np.isin(network.stations.ids, model.stations_.ids), "circle", "x").tolist(),
            numbers=shown.to_dataset(name=settings.layer),
        )

    def _series(self, band: xr.Dataset, site: Sites, settings: Settings, place: tuple) -> ChartPicture:
        times, own = band["time"].to_numpy(), {str(name): values.to_numpy()[..., 0, :] for name, values in band.items()}
        detail, visible = self._view(times, settings)
        traces = {
            "band": Trace("90% band", *detail.band(times, own["temperature_lower"], own["temperature_upper"])),
            "mean": Trace("Mean", *detail.line(times, own["temperature"])),
        }
        for number, member in enumerate(own["temperature_members"]):
            traces[f"member{number}"] = Trace("Members" * (number == 0), *detail.line(times, member))
        subtitle, extremes = (
            "Drag to pan, scroll to zoom, tap for the map",
            [own["temperature_lower"], own["temperature_upper"]],
        )
        if site.ids[0]:
            truth, scores = self._memo("truth", place, lambda: self._truth(band))
            traces["truth"] = Trace("Hidden truth", *detail.line(times, truth))
            subtitle = (
                f"{scores['coverage'].item():.1%} of its readings lie in the band; RMSE {scores['rmse'].item():.2f} Δ°C"
            )
            extremes.append(truth)
        return ChartPicture(
            title=place_name(site) + ", hidden from the fit" * bool(site.ids[0]),
            subtitle=subtitle,
            x_label="",
            y_label=_DEGREES,
            traces=traces,
            y_limits=_limits(np.array(extremes)[:, visible]),
            numbers=band,
        )

    def _truth(self, band: xr.Dataset) -> tuple[np.ndarray, xr.Dataset]:
        own = self._network.observed.sel(station=band["station"].to_numpy()).dropna("time")
        own = own.reindex(
            time=band["time"], method="nearest", tolerance=(band["time"][1] - band["time"][0]).to_numpy() // 2
        )
        return own["temperature"].to_numpy()[0], score(band, own).sel(period="all")

    def _radiation(self, model: MinuteInterpolator, settings: Settings) -> ChartPicture:
        radiation = model.radiation_
        times, values = radiation["time"].to_numpy(), radiation.to_numpy()
        return ChartPicture(
            title="Radiation" if radiation.attrs["source"] == "measured" else "Sunshine, from the sun's elevation",
            x_label="",
            y_label="W m⁻²",
            traces={"radiation": Trace("", *self._view(times, settings)[0].band(times, 0 * values, values))},
            y_limits=(0, max(1.05 * values.max(), 1)),
            numbers=radiation.to_dataset(name="radiation"),
        )

    def _variogram(self, model: MinuteInterpolator, day: int) -> ChartPicture:
        start = self._network.time(1440 * day)
        table = model.variogram(start, start + np.timedelta64(1439, "m"))
        whole = self._memo("whole", (model,), model.variogram)
        return ChartPicture(
            title="Variogram of the weather",
            x_label="Distance (km)",
            y_label="Semivariance (°C²)",
            traces={
                "whole": Trace("All", whole["distance"], whole["semivariance"]),
                "day": Trace(_clock(start)[:-11], table["distance"], table["semivariance"]),
            },
            numbers=table.assign(whole_record=whole["semivariance"]),
        )

    def _coherence(self, model: MinuteInterpolator) -> ChartPicture:
        apart = model.stations_.distances_to(model.stations_)
        near = np.median(np.where(apart > 0, apart, np.inf).min(axis=1))
        table = model.coherence([float(f"{km:.1g}") for km in (near / 2, 2 * near)])
        thinned = table[:, np.unique(np.geomspace(1, table.sizes["frequency"], 200).astype(int)) - 1].sel(
            frequency=slice(0.2, None)
        )
        return ChartPicture(
            title="Coherence",
            x_label="Cycles a day",
            y_label="Coherence",
            traces={
                key: Trace(f"{row['distance'].item():g} km", row["frequency"], row)
                for key, row in zip(("near", "far"), thinned, strict=True)
            },
            numbers=table.to_dataset(),
        )


def _clock(time: np.ndarray | np.datetime64) -> str:
    return f"{time.astype('datetime64[m]').item():%d %b %Y %H:%M}"


def _limits(values: np.ndarray, margin: float = 0.4) -> tuple[float, float]:
    known = values[np.isfinite(values)]
    return (float(known.min()) - margin, float(known.max()) + margin + 0.01) if known.size else (0.0, 1.0)
