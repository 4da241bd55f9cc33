"""From one visitor's settings to the infilling's pictures."""

import calendar
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from thermoscape.infill import FLAGS
from thermoscape.progress import Progress
from thermoscape_dashboard.frame.background import Task
from thermoscape_dashboard.frame.memo import Memo
from thermoscape_dashboard.frame.parts import PageViews
from thermoscape_dashboard.frame.plots.base import Picture
from thermoscape_dashboard.frame.plots.chart import BLUE, ORANGE, Chart, ChartPicture, Mark, Trace
from thermoscape_dashboard.frame.plots.map import Map, MapPicture, Scale
from thermoscape_dashboard.frame.publishing import reading_line, snippet
from thermoscape_dashboard.frame.sources import Source
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.frame.text import VARIABLE_NAMES, change_units, in_sentence, place_name, units
from thermoscape_dashboard.pages.infill.model import MEMBERS, Fit, Records


class Views(PageViews):
    def __init__(self, records: Records) -> None:
        self._records, self._memo = records, Memo()
        self.fit: Fit | None = None
        self.notes = records.monthly.attrs.get("notes", "").splitlines()
        self.map = Map("map", "Map", records.basemap, coloured_stations=True)
        self.series = Chart(
            "series",
            "Series",
            {
                "band": Mark("band", BLUE, alpha=0.3),
                "filled": Mark("dots", BLUE, 5),
                "observed": Mark("dots", ORANGE, 5),
            },
        )
        correlogram = Chart(
            "correlogram",
            "Correlogram",
            {"empirical": Mark("dots", ORANGE, 4, 0.7), "prior": Mark("dots", BLUE, 3, 0.8)},
        )
        self.plots = {"map": self.map, "series": self.series, "correlogram": correlogram}

    def pictures(self, settings: Settings, task: Task) -> Iterator[dict[str, Picture]]:
        fit = self.fit = self._records.fit(settings.variable, settings.preset, task.progress)
        station, memo, own = settings.station, self._memo, None
        if station in fit.infiller.stations_.ids:
            tuning = {"neighbours": settings.neighbours, "nu": settings.nu}
            own = memo("station", (fit, station, *tuning.values()), lambda: fit.infiller.explain(station, **tuning))
        yield {"map": self._map(fit, own, settings, task.progress)}
        if own is None:
            title = f"{place_name(self._records.stations.named(station))} has no record of this variable"
            yield dict.fromkeys(("series", "correlogram"), ChartPicture(title=title, x_label="", y_label="", traces={}))
            return
        series = memo(
            "series",
            (fit, station, settings.neighbours, settings.nu, settings.month),
            lambda: self._series(own, settings),
        )
        correlogram = memo("correlogram", (fit, station, settings.month), lambda: self._correlogram(fit, settings))
        yield {"series": replace(series, cursor=settings.year), "correlogram": correlogram}

    def python(self, settings: Settings, progress: Progress) -> str:
        return _python(self._records.source, settings)

    def tables(self) -> Mapping[str, xr.Dataset]:
        if self.fit is None:
            return {}
        return {"Completed record": self.fit.result.drop_dims("month").drop_vars(["anomaly", "cv_residual"])}

    def _map(self, fit: Fit, own: xr.Dataset | None, settings: Settings, progress: Progress) -> MapPicture:
        stations, variable, month = self._records.stations, settings.variable, settings.month
        field, title, scale = self._memo("layer", (fit, settings.layer), lambda: self._layer(fit, settings, progress))
        flags = self._memo("flags", (fit,), lambda: fit.result[f"{variable}_flag"].sel(station=stations.ids))
        # A record may start or end in mid-year.
        when = int(np.abs(flags["time"].to_numpy() - np.datetime64(f"{settings.year:04}-{month:02}")).argmin())
        shown, flags = field.isel(time=when) if "time" in field.dims else field.sel(month=month), flags.isel(time=when)
        observed, links = flags.to_numpy() == FLAGS["observed"], {}
        if own is not None:
            pairs = zip(own["neighbour"].to_numpy()[when], own["weight"].to_numpy()[when], strict=True)
            links = {int(np.argmax(stations.ids == name)): float(weight) for name, weight in pairs if name}
        weights = np.zeros(len(stations))
        weights[list(links)] = list(links.values())
        date = flags["time"].dt.strftime("%B %Y").item() if "time" in field.dims else calendar.month_name[month]
        return MapPicture(
            title=f"{title}, {date}",
            subtitle=f"Circles: {observed.sum()} observed · triangles: {(~observed).sum()} filled",
            scale=scale,
            picked=stations.named(settings.station),
            values=shown.to_numpy(),
            markers=np.where(observed, "circle", "triangle").tolist(),
            links=links,
            numbers=xr.Dataset({settings.layer: shown, "flag": flags, "weight": ("station", weights)}),
        )

    def _layer(self, fit: Fit, settings: Settings, progress: Progress) -> tuple[xr.DataArray, str, Scale]:
        """The layer at all times, so that its colours hold still from month to month."""
        variable, layer, result = settings.variable, settings.layer, fit.result
        name, unit = VARIABLE_NAMES[variable], units(variable)
        diverging = "wetness" if variable == "prcp" else "signed"

        def spanning(label: str, values: xr.DataArray, palette: str = "amount") -> Scale:
            return Scale.of(label, np.nanquantile(values.to_numpy().ravel()[::7], [0.005, 0.995]), palette)

        if layer == "anomaly":
            field, title, scale = result["anomaly"], f"{name} anomaly", Scale("Standard deviations", -3, 3, diverging)
        elif layer == "error":
            field, title = (
                result[f"{variable}_sd"],
                f"Standard error of {in_sentence(variable)}",
            )
            scale = spanning(f"Standard error ({change_units(variable)})", field)
        elif layer == "nu":
            field, title = result["nu"], "ν, the weight of the prior"
            scale = Scale("ν", 0, float(field.max()))
        elif layer == "skill":
            field, title, scale = (
                result["skill"],
                "Cross-validated error over the station's SD",
                Scale("0 perfect, 1 no skill", 0, 1),
            )
        elif layer == "value":
            field, title = result[variable], name
            scale = spanning(f"{name} ({unit})", field, "amount" if variable == "prcp" else "heat")
        else:
            members = self._records.members(fit, progress)
            field, title = (
                members.isel(member=int(layer[-1]) - 1) - result[variable],
                f"Member {layer[-1]} less the estimate",
            )
            scale = spanning(f"Difference ({change_units(variable)})", members - result[variable], diverging)
        return field.sel(station=self._records.stations.ids), title, scale

    def _series(self, own: xr.Dataset, settings: Settings) -> ChartPicture:
        variable, site = settings.variable, self._records.stations.named(settings.station)
        record = own[[variable + suffix for suffix in ("", "_sd", "_lower", "_upper", "_flag")]]
        table = record.isel(time=record.indexes["time"].month == settings.month)
        years, values, observed = (
            table.indexes["time"].year,
            table[variable].to_numpy(),
            table[f"{variable}_flag"].to_numpy() == FLAGS["observed"],
        )
        return ChartPicture(
            title=f"{calendar.month_name[settings.month]} at {place_name(site)}",
            subtitle=f"{observed.sum()} years observed, {(~observed).sum()} filled; tap a year",
            x_label="",
            y_label=f"{VARIABLE_NAMES[variable]} ({units(variable)})",
            traces={
                "band": Trace("90% band", years, table[f"{variable}_lower"], table[f"{variable}_upper"]),
                "filled": Trace("Filled", years, np.where(observed, np.nan, values)),
                "observed": Trace("Observed", years, np.where(observed, values, np.nan)),
            },
            numbers=record,
        )

    def _correlogram(self, fit: Fit, settings: Settings) -> ChartPicture:
        table = fit.infiller.correlogram(settings.station, settings.month)
        months = calendar.month_name[settings.month] if fit.infiller.paper else "All months"
        return ChartPicture(
            title=f"Correlation with {place_name(self._records.stations.named(settings.station))}",
            subtitle=f"{months}; the prior also depends on direction",
            x_label="Distance (km)",
            y_label="Correlation",
            traces={
                "empirical": Trace("Observed", table["distance"], table["empirical"]),
                "prior": Trace("Prior", table["distance"], table["prior"]),
            },
            numbers=table,
        )


def _python(source: Source, settings: Settings) -> str:
    variable, layer = settings.variable, settings.layer
    when = f'.sel(time="{settings.year:04}-{settings.month:02}-01", method="nearest")'
    names = {"value": variable, "anomaly": "anomaly", "error": f"{variable}_sd"}
    if layer in names:
        field = f"result[{names[layer]!r}]{when}"
    elif layer in ("nu", "skill"):
        field = f"result[{layer!r}].sel(month={settings.month})"
    else:
        field = f"(result['{variable}_members'][{int(layer[-1]) - 1}] - result[{variable!r}]){when}"
    return snippet(
        source,
        f"""
        from thermoscape.infill import MonthlyInfiller
        from thermoscape.io import read

        {reading_line(source)}
        infiller = MonthlyInfiller({variable!r}, paper={settings.preset == "paper"}).fit(data)
        result = infiller.predict({f"members={MEMBERS}" * layer.startswith("member")})

        map_numbers = {field}
        series_numbers = infiller.explain({settings.station!r}, neighbours={settings.neighbours}, nu={settings.nu})
        correlogram_numbers = infiller.correlogram({settings.station!r}, month={settings.month})
    """,
    )
