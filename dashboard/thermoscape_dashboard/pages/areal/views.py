"""From one visitor's settings to the areal mean's pictures."""

from collections.abc import Iterator
from dataclasses import astuple, replace
from functools import partial

import numpy as np
import xarray as xr

from thermoscape.areal import ArealKriging, Mixture, Structure, finding
from thermoscape.areal.series import FEWEST_YEARS
from thermoscape.progress import Progress
from thermoscape_dashboard.frame.background import Task
from thermoscape_dashboard.frame.memo import Memo
from thermoscape_dashboard.frame.parts import PageViews
from thermoscape_dashboard.frame.picking import picked_site
from thermoscape_dashboard.frame.plots.base import Picture
from thermoscape_dashboard.frame.plots.chart import BLUE, GREY, ORANGE, Chart, ChartPicture, Mark, Trace
from thermoscape_dashboard.frame.plots.map import Map, MapPicture, Scale
from thermoscape_dashboard.frame.publishing import reading_line, snippet, terrain_argument
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.frame.text import VARIABLE_NAMES, change_units, in_sentence, place_name, shorten, units
from thermoscape_dashboard.pages.areal.model import KEPT_MAPS, MAP_CELLS, MAP_NODES, Network, nearest_year, parse_box

HAND_SET = ("range_km", "smoothness", "nugget_share")


def by_hand(model: ArealKriging, year: int, settings: Settings) -> Structure | None:
    """Whichever of the three the visitor has not set is at its most likely value."""
    given = {name: getattr(settings, name) for name in HAND_SET if getattr(settings, name) is not None}
    return replace(model.posterior(year).maximum_likelihood(), **given) if given else None


def threshold_of(network: Network, model: ArealKriging, settings: Settings) -> float:
    """By default, what half of the map exceeds in an ordinary year."""
    usual = round(float(np.median(model.long_term(network.grid, MAP_NODES).mean)), 0 if model.variable == "prcp" else 1)
    return usual if settings.threshold is None else settings.threshold


class Views(PageViews):
    has_headline = True

    def __init__(self, network: Network) -> None:
        self._network, self._memo = network, Memo()
        self.best: Structure | None = None
        self.threshold, self.sentence, self.notes = 0.0, "", list[str]()
        self.map = Map("map", "Map", network.basemap)
        self.series = Chart(
            "series",
            "Series",
            {
                "stations": Mark("line", GREY, 1),
                "band": Mark("band", BLUE, alpha=0.35),
                "mean": Mark("line", BLUE, 1.2),
                "trend_band": Mark("band", ORANGE, alpha=0.25),
                "trend": Mark("line", ORANGE),
            },
        )
        marks = {
            "band": Mark("band", BLUE, alpha=0.3),
            "model": Mark("line", BLUE),
            "empirical": Mark("dots", ORANGE, 6),
        }
        self.plots = {
            "map": self.map,
            "series": self.series,
            "variogram": Chart("variogram", "Variogram", marks, from_zero=True),
        }

    def pictures(self, settings: Settings, task: Task) -> Iterator[dict[str, Picture]]:
        network, memo = self._network, self._memo
        model = network.model(settings, task.progress)
        year, self.notes = nearest_year(model, settings.year), [*model.notes_, *network.grid.terrain_notes]
        structure = by_hand(model, year, settings)
        yield {"map": self._map(model, year, structure, settings)}
        pictures: dict[str, Picture] = {
            "variogram": memo("variogram", (model, year, structure), lambda: self._variogram(model, year, structure))
        }
        wanted = (model, settings.region, settings.box, settings.first_year, settings.last_year)
        if not memo.has("series", wanted):
            self.sentence = ""
            yield pictures
        series, self.sentence, notes = memo(
            "series", wanted, lambda: self._series(network.areal_mean(settings, task.progress), settings)
        )
        self.notes = list(dict.fromkeys([*notes, *network.grid.terrain_notes]))
        yield pictures | {"series": replace(series, cursor=year)}
        task.when_idle(partial(self._prefetch, model, year))

    def python(self, settings: Settings, progress: Progress) -> str:
        return _python(self._network, settings, progress)

    def finding(self) -> str:
        return self.sentence

    def _prefetch(self, model: ArealKriging, year: int, progress: Progress) -> None:
        for near in sorted(model.years_.tolist(), key=lambda other: abs(other - year))[: KEPT_MAPS // 2]:
            progress(0.0, "Preparing other years")
            self._network.field(model, near)
            model.posterior(near).maximum_likelihood()

    def _map(self, model: ArealKriging, year: int, structure: Structure | None, settings: Settings) -> MapPicture:
        network, layer, unit = self._network, settings.layer, units(model.variable)
        name, site = (
            f"{model.season} {in_sentence(model.variable)}",
            self._memo(
                "site",
                (settings.station, settings.lon, settings.lat),
                lambda: picked_site(network.stations, settings, network.source.terrain),
            ),
        )
        ordinary = model.long_term(network.grid, MAP_NODES)
        field = self._memo(
            "field",
            (model, year, structure),
            lambda: (
                model.distribution(year, network.grid, structure=structure, nodes=MAP_NODES)
                if structure
                else network.field(model, year)
            ),
        )
        swing, widest = self._memo("limits", (model,), lambda: self._limits(model))
        wet = model.variable == "prcp"
        self.threshold = threshold_of(network, model, settings)
        if layer == "mean":
            low, high = np.quantile(ordinary.mean, [0.002, 0.998]) + swing * np.array([-0.5, 0.5])
            values, title = np.maximum(field.mean, 0) if wet else field.mean, name
            scale = Scale(f"Posterior mean ({unit})", max(low, 0) if wet else low, high, "amount" if wet else "heat")
        elif layer == "sd":
            values, title, scale = (
                field.sd,
                f"Uncertainty of {name}",
                Scale(f"Posterior SD ({change_units(model.variable)})", 0, widest),
            )
        elif layer == "anomaly":
            values, title = field.mean - ordinary.mean, f"Anomaly of {name}"
            scale = Scale(
                f"From an ordinary year ({change_units(model.variable)})", -swing, swing, "wetness" if wet else "signed"
            )
        else:
            values, title = 1 - field.cdf(self.threshold), f"Chance that {name} exceeded {self.threshold:.1f} {unit}"
            scale = Scale("Probability", 0, 1)
        here = model.distribution(year, site, structure=structure, nodes=MAP_NODES)
        reporting = np.isin(network.stations.ids, model.posterior(year).stations.ids)
        skipped = f" ({settings.year} has too few stations)" * (year != settings.year)
        basis = f"{reporting.sum()} stations" + " · set by hand" * bool(structure)
        shown = network.grid.label(values)
        return MapPicture(
            title=f"{title[0].upper()}{title[1:]}, {year}{skipped}",
            subtitle=f"{place_name(site)}: {_described(here, unit)} · {basis}",
            field=shown.to_numpy(),
            scale=scale,
            picked=site,
            markers=np.where(reporting, "circle", "dot").tolist(),
            outline=self._memo("outline", (settings.region, settings.box), lambda: self._outline(settings)),
            numbers=shown.to_dataset(name=layer),
        )

    def _outline(self, settings: Settings) -> np.ndarray:
        if settings.region == "box" and not settings.box:
            return np.empty((0, 2))
        basemap = self._network.basemap
        return basemap.clipped(self._network.region(settings).outline(basemap.box.centre[0]))

    def _limits(self, model: ArealKriging) -> tuple[float, float]:
        """A large anomaly and a large SD, so that colours hold still from year to year."""
        anomalies = model.seasonal_ - model.climatology_.field.to_numpy()[:, None]
        middle = self._network.field(model, nearest_year(model, int(np.median(model.years_))))
        return max(float(np.nanquantile(np.abs(anomalies), 0.99)), 0.1), max(
            1.3 * float(np.quantile(middle.sd, 0.95)), 0.1
        )

    def _variogram(self, model: ArealKriging, year: int, structure: Structure | None) -> ChartPicture:
        field = model.posterior(year)
        table, self.best = self._memo("band", (field,), field.variogram), field.maximum_likelihood()
        shown = structure or self.best
        (height, variance), (peak, _) = (
            field.log_likelihood(shown),
            self._memo("peak", (field,), lambda: field.log_likelihood(field.maximum_likelihood())),
        )
        table = table.assign(model=("lag", variance * shown.matern().semivariance(table["lag"])))
        verdict = f", {peak - height:.1f} below its maximum" if structure else " at its maximum"
        return ChartPicture(
            title=f"Variogram of the {'values' if model.paper else 'anomalies'} about their drift, {year}",
            subtitle=f"Log-likelihood {height:.1f}{verdict}",
            x_label="Distance (km)",
            y_label=f"Semivariance ({units(model.variable)}²)",
            traces={
                "band": Trace("90% band", table["lag"], table["lower"], table["upper"]),
                "model": Trace("By hand" if structure else "Most likely", table["lag"], table["model"]),
                "empirical": Trace("Observed", table["distance"], table["empirical"]),
            },
            numbers=table,
        )

    def _series(self, areal: xr.Dataset, settings: Settings) -> tuple[ChartPicture, str, list[str]]:
        table, years = areal.drop_dims("other_year"), areal["year"]
        traces = {
            "band": Trace("", years, areal["areal_mean_lower"], areal["areal_mean_upper"]),
            "mean": Trace("Region", years, areal["areal_mean"]),
            "stations": Trace("Stations", years, areal["station_average"]),
        }
        if len(years) >= FEWEST_YEARS:
            table = table.merge(ArealKriging.series(areal).trend())
            traces["trend"] = Trace("Trend", years, table["line"])
            traces["trend_band"] = Trace("", years, table["line_lower"], table["line_upper"])
        picture = ChartPicture(
            title=f"Mean over {shorten(areal.attrs['region'], 44)}",
            subtitle=f"{areal.attrs['area_km2']:,.0f} km² · 90% bands; tap a year",
            x_label="",
            y_label=f"{VARIABLE_NAMES[settings.variable]} ({units(settings.variable)})",
            traces=traces,
            numbers=table,
        )
        sentence = finding(areal).replace("°C", "Δ°C" if len(years) >= FEWEST_YEARS else "°C")
        return picture, sentence, areal.attrs.get("notes", "").splitlines()


def _described(point: Mixture, unit: str) -> str:
    mean, _, lower, upper = (max(part.item(), 0 if unit == "mm" else -np.inf) for part in point.summary(0.9))
    return f"{mean:.1f} {unit} (90%: {lower:.1f} to {upper:.1f} {unit})"


def _python(network: Network, settings: Settings, progress: Progress) -> str:
    model = network.model(settings, progress)
    year = nearest_year(model, settings.year)
    structure = by_hand(model, year, settings)
    fixed = f", structure=Structure{astuple(structure)}".replace("inf", 'float("inf")') if structure else ""
    region = {"network": "Region.of_box(Box.around(stations, 0))"}.get(
        settings.region, f"Region.named({settings.region!r})"
    )
    if settings.region == "box":
        region = f"Region.of_box(Box{astuple(parse_box(settings.box))})"
    region += ".on(terrain)" * (network.source.terrain is not None)
    field = {
        "mean": "field.mean" + ".clip(0)" * (settings.variable == "prcp"),
        "sd": "field.sd",
        "anomaly": f"field.mean - model.long_term(grid, nodes={MAP_NODES}).mean",
        "exceedance": f"1 - field.cdf({threshold_of(network, model, settings)})",
    }[settings.layer]
    return snippet(
        network.source,
        f"""
        from thermoscape.areal import ArealKriging, Structure
        from thermoscape.io import read
        from thermoscape.spatial import Box, Grid, Region, Sites

        {reading_line(network.source)}
        model = ArealKriging({settings.variable!r}, {settings.season!r}, paper={settings.preset == "paper"}).fit(data)
        stations = Sites.of(data.dropna("station", subset=["lon", "lat"]))
        grid = Grid.with_cells(Box.around(stations), {MAP_CELLS}{terrain_argument(network.source)})
        field = model.distribution({year}, grid, nodes={MAP_NODES}{fixed})

        map_numbers = grid.label({field})
        variogram_numbers = model.posterior({year}).variogram()
        series_numbers = model.areal_mean({region}).sel(year=slice({settings.first_year}, {settings.last_year}))
        series = model.series(series_numbers)  # has trend(), compare(), persistence() and years_to_detect()
    """,
    )
