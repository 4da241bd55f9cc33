"""The charts through time: the interpolated series, and the radiation beneath it."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from thermoscape.interpolation import score
from thermoscape.plot import Chart, Mark, Quantity, Units
from thermoscape.plot.colours import GREEN, ORANGE, YELLOW
from thermoscape.plot.detail import Detail
from thermoscape.plot.quantities import DATES
from thermoscape.plot.units import Wording
from thermoscape.spatial import Sites
from thermoscape_dashboard.frame.naming import place_name
from thermoscape_dashboard.frame.picking import nearest
from thermoscape_dashboard.pages.interpolation.model import MEMBERS, WAITING, Network, Window, limits

_MARKS = {
    "band": Mark.band([], [], [], alpha=0.25),
    **{f"member{number}": Mark.line([], [], colour=GREEN, width=1, alpha=0.55) for number in range(MEMBERS)},
    "truth": Mark.line([], [], colour=ORANGE, width=1.3),
    "mean": Mark.line([], [], width=1.5),
}
"""Every series has them all, filled or not, so that its plot is built only once."""
_MARGIN_DEGREES = 0.4
"""Above and below the lines in view."""


@dataclass(frozen=True)
class Truth:
    """A hidden station's readings at the times of its band, and how well the band holds them."""

    readings: np.ndarray
    coverage: float
    rmse: float

    @classmethod
    def of(cls, network: Network, band: xr.Dataset) -> "Truth":
        half_step = (band["time"][1] - band["time"][0]).to_numpy() // 2
        own = network.observed.sel(station=band["station"].to_numpy()).dropna("time")
        own = own.reindex(time=band["time"], method="nearest", tolerance=half_step)
        scores = score(band, own).sel(period="all")
        return cls(own["temperature"].to_numpy()[0], scores["coverage"].item(), scores["rmse"].item())

    def verdict(self, units: Units) -> str:
        return f"{self.coverage:.1%} of its readings lie in the band; RMSE {units.difference(self.rmse, '.2f')}"


class _Timeline:
    """Collects a chart's marks, each thinned to what the screen can show of the window."""

    def __init__(self, times: np.ndarray, window: Window) -> None:
        first, last = np.searchsorted(times, window).clip(0, len(times) - 1)
        self.detail = Detail(len(times), first, last)
        self._times = times
        self._window = window
        self._in_view = slice(first, last + 1)
        self._marks = dict(_MARKS)

    def add_line(self, key: str, label: str, values: np.ndarray) -> None:
        x, y = self.detail.line(self._times, values)
        self._marks[key] = replace(_MARKS[key], label=label, x=x, y=y)

    def add_band(self, label: str, lower: np.ndarray, upper: np.ndarray) -> None:
        x, lower, upper = self.detail.band(self._times, lower, upper)
        self._marks["band"] = replace(_MARKS["band"], label=label, x=x, y=lower, upper=upper)

    def chart(self, title: str, subtitle: Wording, spanning: list[np.ndarray]) -> Chart:
        """Its vertical axis spans the part of these series that is in view."""
        return Chart(
            title=title,
            subtitle=subtitle,
            x=DATES.named("Time (UTC)"),
            y=Quantity.temperature(),
            marks=self._marks,
            x_limits=self._window,
            y_limits=limits(np.array(spanning)[:, self._in_view], _MARGIN_DEGREES),
        )


def preview(network: Network, site: Sites, window: Window) -> Chart:
    """The nearest station's readings, until there is a fit."""
    station = nearest(network.stations, site)
    record = network.observed["temperature"].sel(station=station.ids[0])
    timeline = _Timeline(record["time"].to_numpy(), window)
    timeline.add_line("truth", "Observed", record.to_numpy())
    return timeline.chart(f"Readings at {place_name(station)}", WAITING, [record.to_numpy()])


def interpolated(band: xr.Dataset, site: Sites, truth: Truth | None, window: Window) -> Chart:
    own = band.isel(station=0)
    lower = own["temperature_lower"].to_numpy()
    upper = own["temperature_upper"].to_numpy()
    timeline = _Timeline(band["time"].to_numpy(), window)
    timeline.add_band("90% band", lower, upper)
    timeline.add_line("mean", "Mean", own["temperature"].to_numpy())
    for number, member in enumerate(own["temperature_members"].to_numpy()):
        timeline.add_line(f"member{number}", "Members" if number == 0 else "", member)
    if truth:
        timeline.add_line("truth", "Hidden truth", truth.readings)
        title = f"{place_name(site)}, hidden from the fit"
        chart = timeline.chart(title, truth.verdict, [lower, upper, truth.readings])
    else:
        chart = timeline.chart(place_name(site), "Interpolated from the stations", [lower, upper])
    return replace(chart, numbers=band)


def radiation(series: xr.DataArray, window: Window) -> Chart:
    times = series["time"].to_numpy()
    values = series.to_numpy()
    x, ground, top = _Timeline(times, window).detail.band(times, np.zeros(len(values)), values)
    return Chart(
        title=radiation_title(series),
        x=DATES,
        y=Quantity("", "W m⁻²"),
        marks={"radiation": Mark.band(x, ground, top, colour=YELLOW, alpha=0.8)},
        x_limits=window,
        y_limits=(0, max(1.05 * values.max(), 1)),
        numbers=series.to_dataset(name="radiation"),
    )


def radiation_title(series: xr.DataArray) -> str:
    return "Radiation" if series.attrs["source"] == "measured" else "Sunshine, from the sun's elevation"
